//! Real files, the ways people save them, and bad ones.

use serde_json::json;

use crate::support::*;

#[test]
fn real_files_are_read_whole_and_filtered_as_awk_does() {
    need!("data", "mawk");
    for (file, lines) in real_annotations() {
        assert_eq!(sh(&format!("gxf-filter -c '' {file}")).quiet(), format!("{lines}\n"), "{file}");
        let awk = sh(&format!("gzip -dcf {file} | mawk -F'\t' '!/^#/ && $3 == \"exon\"'")).stdout;
        assert!(sh(&format!("gxf-filter -H 'field feature == exon' {file}")).stdout == awk, "{file}");
        assert_eq!(out(&format!("gxf-filter --json '' {file}")).lines().count(), lines, "{file}");
    }
}

#[test]
fn the_cases_are_read_as_described() {
    need!("data");
    let attributes = |case: &str| -> Vec<_> {
        json_lines(&out(&format!("gxf-filter --json '' $CASES/{case}-*")))
            .iter()
            .map(|r| r["attributes"].clone())
            .collect()
    };
    assert_eq!(out("gxf-select -H feature -w 'attr transcript_id != \"\"' $CASES/01-*"), "exon\n");
    assert_eq!(attributes("02")[0]["note"], "one; two, three");
    assert_eq!(attributes("03"), [json!({"gene_id": "g1", "transcript_id": "t1"})]);
    assert_eq!(out("gxf-filter -c 'attr tag == a and attr tag == b' $CASES/04-*"), "1\n");
    assert_eq!(attributes("05"), [json!({"ID": "g1", "Name": "n"})]);
    assert_eq!(attributes("06")[..2], [json!({"gene_id": "g1"}), json!({"transcript_id": "t1"})]);
    assert_eq!(out("gxf-filter -c 'field strand == ?' $CASES/07-*"), "1\n");
    assert_eq!(out("gxf-select -H length -w 'attr ID == p1' $CASES/08-*"), "30\n30\n");
    assert_eq!(out("gxf-filter -c '' $CASES/09-*"), "1\n");
    assert_eq!(attributes("10")[0]["Note"], "a;b,c 5%");
    assert_eq!(out("gxf-filter '' $CASES/10-*"), out("cat $CASES/10-*"));
    sh("gxf-filter '' $CASES/11-*").fails(1, ".gtf:1: columns are separated by spaces");
    sh("tail -1 $CASES/11-* | gxf-filter ''").fails(1, "<stdin>:1: column 8 (phase) is empty");
}

#[test]
fn odd_gtf_attributes_are_read_as_meant() {
    for (column, expected) in [
        (r#"a "x" b "y""#, json!({"a": "x", "b": "y"})),
        (r#"a  "x" ; ; b 2 ;"#, json!({"a": "x", "b": "2"})),
        (r#"a "x; b y"; # b "z";"#, json!({"a": "x; b y"})),
        (r#"a "say \"hi\"; ok"; b "Dmel\tra";"#, json!({"a": "say \"hi\"; ok", "b": "Dmel\\tra"})),
        (r#"a "C:\"; b "y";"#, json!({"a": "C:\\", "b": "y"})),
        (r#"a "5"end"; b "y";"#, json!({"a": "5\"end", "b": "y"})),
        (r#"Target "Motif:x" 1 459"#, json!({"Target": ["Motif:x", "1", "459"]})),
        (r#"a two words; pseudo; c "50%3B";"#, json!({"a": "two words", "pseudo": "", "c": "50%3B"})),
    ] {
        let dir = Dir::with("a.gtf", &format!("c|s|exon|1|9|.|+|.|{column}"));
        assert_eq!(json_lines(&dir.out("gxf-filter --json '' a.gtf"))[0]["attributes"], expected, "{column}");
    }
}

const CLEAN: &str = "c1|s|gene|100000|200000|.|+|.|gene_id \"g1\"; note \"é, b\";
c1|s|exon|100000|100090|.|+|.|gene_id \"g1\"; transcript_id \"t1\";
c2|s|gap|5|9|.|.|.|.";

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let clean = tabs(CLEAN);
    let utf16 =
        |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let each_line =
        |change: &dyn Fn(&str) -> String| clean.lines().map(|line| change(line) + "\n").collect::<String>();
    let quote_last = |line: &str| {
        let (front, last) = line.rsplit_once('\t').unwrap();
        format!("{front}\t\"{}\"", last.replace('"', "\"\""))
    };
    let quote_as_r = |line: &str| {
        line.split('\t')
            .map(|cell| format!("\"{}\"", cell.replace('"', "\\\"")))
            .collect::<Vec<_>>()
            .join("\t")
    };
    let (first, second) = clean.as_bytes().split_at(70);
    let variants: Vec<Vec<u8>> = vec![
        gzip(clean.as_bytes()),
        [gzip(first), gzip(second)].concat(),
        [bgzf(first), bgzf(second)].concat(),
        format!("\u{feff}{clean}").into(),
        gzip(format!("\u{feff}{}", clean.replace('\n', "\r\n")).as_bytes()),
        utf16(u16::to_le_bytes, &format!("\u{feff}{}", clean.replace('\n', "\r\n"))),
        utf16(u16::to_be_bytes, &format!("\u{feff}{clean}")),
        utf16(u16::to_le_bytes, &clean),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.trim_end().into(),
        clean.replace('\n', "\n\n \n\t\t\n").into(),
        format!("browser position c1:1-9\ntrack name=\"x y\"\n{clean}").into(),
        format!("My genes\n\n{clean}").into(),
        format!("seqname\tsource\tfeature\tstart\tend\tscore\tstrand\tframe\tattribute\n{clean}").into(),
        clean.replace('\n', "\t\t\n").into(),
        clean.replace("\t.\t.\t.\t.\n", "\t.\t.\t.\n").into(),
        each_line(&quote_last).into(),
        each_line(&quote_as_r).into(),
        clean.replace("100000", "1e+05").replace("200000", "200000.0").into(),
    ];
    for (number, variant) in variants.iter().enumerate() {
        let dir = Dir::new();
        dir.write("in", variant);
        for command in ["gxf-filter '' in", "cat in | gxf-filter ''", "GXF_BLOCK_SIZE=7 gxf-filter -@3 '' in"]
        {
            assert_eq!(dir.out(command), clean, "variant {number}: {command}");
        }
    }
}

#[test]
fn a_title_is_warned_of_and_a_trailing_comment_is_no_attribute() {
    let dir = Dir::with("a.gtf", &format!("Table S1\n{CLEAN}"));
    dir.sh("gxf-filter '' a.gtf").says("a.gtf:1: ignored a title");
    dir.write("b.gtf", tabs("c|s|exon|1|9|.|+|.|a \"x\"; # was; b \"y\";\nc|s|exon|1|9|.|+|.|a \"x\";|# b"));
    assert_eq!(dir.out("gxf-select -H 'attributes,attr b' b.gtf"), "a \"x\";\t.\n".repeat(2));
}

#[test]
fn latin1_passes_through_and_is_converted_for_json() {
    let (dir, line) = (Dir::new(), b"c\ts\tgene\t1\t9\t.\t+\t.\tnote \"caf\xe9\";\n");
    assert_eq!(dir.write("a", line).sh("gxf-filter '' a").stdout, line);
    assert_eq!(dir.out("gxf-select --json 'attr note' a"), "{\"note\":\"café\"}\n");
}

#[test]
fn joined_files_lose_no_record_to_a_fasta_section_or_a_change_of_format() {
    let gff3 = tabs("##gff-version 3\nc|s|CDS|1|9|.|+|0|ID=p\n##FASTA\n>c\nATG\nAAA");
    let dir = Dir::new();
    dir.write("a", format!("{gff3}{gff3}{}", tabs("c|s|CDS|1|9|.|+|0|ID \"p\";")));
    for size in [1, 5, 1000] {
        assert_eq!(dir.out(&format!("GXF_BLOCK_SIZE={size} gxf-filter -c 'attr ID == p' a")), "3\n");
        let kept = dir.out(&format!("GXF_BLOCK_SIZE={size} gxf-filter --keep-fasta '' a"));
        assert!(kept.ends_with("\"p\";\n##FASTA\n>c\nATG\nAAA\n>c\nATG\nAAA\n"), "{kept}");
    }
}

#[test]
fn a_bad_line_is_named_at_any_thread_count_and_leaves_no_output() {
    let good = tabs(CLEAN).repeat(3000);
    for (bad, cause) in [
        ("c1 s exon 1 9 . + . gene_id \"g\";", "columns are separated by spaces"),
        ("c1,s,exon,1,9,.,+,.,ID=g", "columns are separated by commas"),
        ("c1|s|exon|1|9", "too few columns: 5"),
        ("ACGT", "too few columns: 1"),
        ("c1|s|exon|1|9|.|+|.|a=b|c=d", "too many columns: 10"),
        ("c1|s|exon|x|9|.|+|.|a=b", "the start is 'x', not a positive integer"),
        ("c1|s|exon|1.23457e+08|9|.|+|.|a=b", "the start is '1.23457e+08'"),
    ] {
        let dir = Dir::new();
        dir.write("a.gtf", format!("{good}{}{good}{}", tabs(bad), tabs(bad)));
        for threads in [1, 2, 5] {
            let filter = format!("gxf-filter -@{threads} -o out 'field start > 0'");
            dir.sh(&format!("{filter} a.gtf")).fails(1, &format!("gxf-filter: a.gtf:9001: {cause}"));
            dir.sh(&format!("{filter} <(gzip -1c a.gtf)")).fails(1, &format!(":9001: {cause}"));
        }
        assert_eq!(dir.names(), ["a.gtf"]);
        assert_eq!(
            dir.sh("gxf-filter --skip-invalid -c 'field start > 0' a.gtf").says("1 more invalid"),
            "18000\n"
        );
    }
}

#[test]
fn columns_are_counted_in_blocks_that_cannot_match() {
    let dir = Dir::new();
    dir.write("a.gtf", tabs(CLEAN).repeat(40_000) + "c1\ts\texon\n");
    dir.sh("gxf-filter 'attr gene_id == absent' a.gtf").fails(1, "a.gtf:120001: too few columns");
}

#[test]
fn a_cut_or_damaged_compressed_file_is_an_error() {
    let text = tabs(CLEAN).repeat(2000);
    let (gz, bgz, dir) = (gzip(text.as_bytes()), bgzf(text.as_bytes()), Dir::new());
    for cut in
        [&gz[..5], &gz[..gz.len() / 2], &gz[..gz.len() - 3], &bgz[..bgz.len() / 2], &bgz[..bgz.len() - 28]]
    {
        dir.write("a.gz", cut).sh("gxf-filter '' a.gz -o out").fails(1, "the compressed file is truncated");
    }
    dir.sh("gxf-filter '' a.gz -o out").fails(1, "a.gz:6001: ");
    let mut damaged = gz.clone();
    damaged[gz.len() - 6] ^= 1;
    dir.write("a.gz", damaged).sh("gxf-filter '' a.gz -o out").fails(1, "the compressed file is damaged");
    assert_eq!(dir.names(), ["a.gz"]);
}

#[test]
fn other_formats_are_named() {
    let dir = Dir::new();
    for (content, name) in [
        (&b"c1\t0\t90\n"[..], "BED"),
        (b"c1\t0\t90\tt\t0\t+\t0\t90\t0\n", "BED"),
        (b"track name=x\nc1\t0\t90\tt\t0\t+\t0\t90\t0\t1\t90,\t0,\n", "BED"),
        (b"##fileformat=VCFv4.2\n#CHROM\tPOS\nc1\t5\t.\tA\tT\t.\tPASS\tDP=3\n", "VCF"),
        (b">c1\nACGT\n", "FASTA"),
        (b"@HD\tVN:1.6\n", "SAM"),
        (&bgzf(b"BAM\x01\0\0\0\0"), "BAM"),
        (b"PK\x03\x04\x14\0", "xlsx"),
    ] {
        dir.write("a", content).sh("gxf-filter '' a").fails(1, name);
    }
    dir.sh("gxf-filter '' .").fails(1, "is a folder");
    dir.sh("gxf-filter '' absent").fails(1, "absent: No such file");
    need!("bzip2", "xz", "zstd");
    for tool in ["bzip2", "xz", "zstd"] {
        dir.sh(&format!("{tool} -c < $EXAMPLES/genes.gtf > a; gxf-filter '' a"))
            .fails(1, &format!("compressed with {tool}"));
    }
}

#[test]
fn a_feature_line_has_a_limit_but_a_sequence_line_has_none() {
    sh("gxf-filter '' < <(tr '\\0' a < /dev/zero)")
        .fails(1, "<stdin>:1: the line is longer than the limit of 64 MiB");
    let dir = Dir::with("a.gff3", "##gff-version 3\nc|s|CDS|1|9|.|+|0|ID=p\n##FASTA\n>c");
    dir.out("head -c 70000000 /dev/zero | tr '\\0' A >> a.gff3; echo >> a.gff3");
    dir.out("gxf-filter --keep-fasta '' a.gff3 | cmp - a.gff3");
    dir.sh("echo 'c s' >> a.gff3; gxf-filter '' a.gff3").fails(1, "a.gff3:6: too few columns");
}
