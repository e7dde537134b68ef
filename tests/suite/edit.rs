//! gxf-edit.

use proptest::prelude::*;

use crate::support::*;

/// The ninth column after an edit.
fn edited(column: &str, options: &str) -> String {
    let dir = Dir::with("a", &format!("c|s|gene|1|9|.|+|.|{column}"));
    dir.out(&format!("gxf-edit {options} a | cut -f9")).trim_end_matches('\n').to_owned()
}

#[test]
fn setting_and_dropping_leave_the_rest_of_the_line() {
    for (before, set, dropped) in [
        (r#"a "1";  x 2; b  "3"; # c"#, r#"a "1";  x "v"; b  "3"; # c"#, r#"a "1"; b  "3"; # c"#),
        (r#"x "1"; a "2"; x "3";"#, r#"x "v"; a "2";"#, r#"a "2";"#),
        (r#"a "x \"1\"; x 2""#, r#"a "x \"1\"; x 2"; x "v";"#, r#"a "x \"1\"; x 2""#),
        (r#"a 1; # x "2";"#, r#"a 1; x "v"; # x "2";"#, r#"a 1; # x "2";"#),
        (r#"a "open;"#, r#"a "open"; x "v";"#, r#"a "open;"#),
        ("g1", r#"gene_id "g1"; x "v";"#, "g1"),
        (r#"x "1""#, r#"x "v";"#, "."),
        (".", r#"x "v";"#, "."),
        ("ID=a%41;x=1,2;b=2", "ID=a%41;x=v;b=2", "ID=a%41;b=2"),
        ("ID=a;ax=1;", "ID=a;ax=1;x=v;", "ID=a;ax=1;"),
        ("ID=a;x=1", "ID=a;x=v", "ID=a"),
    ] {
        assert_eq!(edited(before, "--set 'attr x = v'"), set);
        assert_eq!(edited(before, "--drop-attr x"), dropped);
    }
    assert_eq!(
        edited("a=1;b=2,3;c=4", "--drop-attr b --set 'attr d = attr b' --set 'attr e = attr d + 1'"),
        "a=1;c=4;d=2,3;e=3"
    );
    assert_eq!(edited("a=1;b=2;c=3", "--keep-attr c,a --set 'attr a = attr none'"), "c=3");
    assert_eq!(edited("a=1", "--set 'attr a = 2' --where 'field feature == exon'"), "a=1");
}

#[test]
fn fields_are_set_and_checked() {
    let dir = Dir::with("a", "# note\nc|s|gene|1|9|.|+|.|ID=g");
    let moved = "--set 'field start = field start + 100' --set 'field end = field end + 100'";
    assert_eq!(
        dir.out(&format!("gxf-edit {moved} --set 'field seqname = \"#a b\t%\"' a")),
        tabs("# note\n%23a%20b%09%25|s|gene|101|109|.|+|.|ID=g")
    );
    dir.sh("gxf-edit --set 'field start = 10' a -o b")
        .fails(1, "a:2: after --set: the end (9) is before the start (10)");
    dir.sh("gxf-edit --set 'field end = field end / 2' a").fails(1, "the end is '4.5'");
    dir.sh("gxf-edit --set 'field strand = plus' a").fails(1, "the strand is 'plus'");
    dir.sh("gxf-edit --set 'field length = 1' a").fails(2, "cannot be set");
    dir.sh("gxf-edit --set 'x = 1' a").fails(2, "only 'attr NAME'");
    dir.sh("gxf-edit --drop-attr Id a").says("the nearest is 'ID'");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn a_table_joins_however_it_was_saved() {
    let dir =
        Dir::with("a", "c|s|mRNA|1|9|.|+|.|ID=t1\nc|s|mRNA|1|9|.|+|.|ID=t2;n=0\nc|s|mRNA|1|9|.|+|.|ID=t3");
    for table in [
        "ID\tn\tnote\nt1\t5\ta;b,c\nt2\t7\t\n",
        "\u{feff}n,id,note\r\n5,t1,\"a;b,c\"\r\n,,\r\n7,t2,\r\n",
        "sep=;\nname;n;note;;\rt1;5;\"a;b,c\";;\rt2;7".replace("\r", "\n").as_str(),
        "\"n\"\t\"note\"\n\"t1\"\t5\t\"a;b,c\"\n\"t2\"\t7\t.\n",
        "# Program: x, y\n#tx\tn\tnote\nt1\t5\ta;b,c\n\nt2\t7\nt2\t7\n",
    ] {
        for encoding in ["UTF-8", "UTF-16"] {
            let run = dir
                .write("t", table)
                .sh(&format!("iconv -f UTF-8 -t {encoding} t > u; gxf-edit --join u --on ID a | cut -f9"));
            assert_eq!(
                run.says("no row for 1 of 3"),
                "ID=t1;n=5;note=a%3Bb%2Cc\nID=t2;n=7\nID=t3\n",
                "{table}"
            );
        }
    }
    let join = |table: &str, on: &str| dir.write("t", table).sh(&format!("gxf-edit --join t --on {on} a"));
    join("ID,n\nt1,1\n\nt1,2\n", "ID").fails(1, "t:4: 't1' has other values already, on line 2");
    join("ID,n\nt1,\"1\nt2,2\n", "ID").fails(1, "t:2: a quote is opened and never closed");
    join("ID,n\nt1,1\nt2,2,5\n", "ID").fails(1, "t:3: the row has 3 cells");
    join("ID,n\nt1,1\n", "ID=tx").fails(1, "there is no column 'tx'");
    join(",Values,\nID,n,m\nt1,1,2\n", "ID").fails(1, "t:2: 'ID' is here, below the header");
    join("Table S1\nID,n\nt1,1\n", "ID").says("t:1: ignored a title");
    join("Table S1\nID\tn\tm\nt1\t1\t2\n", "ID").says("t:1: ignored a title");
    assert!(join("##Table S1,,\nID,n,m\nt1,1,2\n", "ID").ok().contains("ID=t1;n=1;m=2"));
    dir.write("t", b"ID,n\nt1,\xb5\n").sh("gxf-edit --join t --on ID a | wc -l").says("not UTF-8");
    join("t1,5\nt2,7\n", "ID").fails(1, "t:1: the table has no header");
    join("tx,ID\nt1,x\n", "ID=tx").says("its column 'ID' replaces");
    join("ID,n\nx,1\n", "ID").says("no record's 'ID' is in t, which has x");
}

#[test]
fn sequences_are_renamed_everywhere() {
    let text = |one: &str, mito: &str| {
        tabs(&format!(
            "##gff-version 3\n##sequence-region   {one} 1 9\n{one}|s|gene|1|9|.|+|.|ID=1\n{mito}|s|gene|1|9|.|+|.|ID=MT\nKI1.1|s|gene|1|9|.|+|.|ID=k\n##FASTA\n>{one} one\nACGT"
        ))
    };
    let dir = Dir::new();
    dir.write("a", text("1", "MT")).write("names", "old,new\n1,x\nMT,y\n").write("other", "7\tx\n");
    for more in ["", "--add tss"] {
        assert_eq!(
            dir.sh(&format!("gxf-edit {more} --rename-seqids ucsc a")).says("kept the old name: KI1.1"),
            text("chr1", "chrM")
        );
    }
    assert_eq!(dir.out("gxf-edit --rename-seqids ucsc a | gxf-edit --rename-seqids ensembl"), dir.read("a"));
    assert_eq!(dir.out("gxf-edit --rename-seqids names a"), text("x", "y"));
    dir.sh("gxf-edit --rename-seqids other a -o b").fails(1, "no sequence name in common");
}

#[test]
fn missing_parents_and_start_sites_are_added_once() {
    let ids = "gene_id \"g\"; transcript_id \"t\"; gene_name \"N\";";
    let dir =
        Dir::with("a", &format!("#top\nc|s|exon|1|9|.|-|.|{ids} n 1;\nc|s|exon|21|29|.|-|.|{ids}\n#end"));
    let expected = format!(
        "#top\nc|s|gene|1|29|.|-|.|gene_id \"g\"; gene_name \"N\";\nc|s|transcript|1|29|.|-|.|{ids}\nc|s|exon|1|9|.|-|.|{ids} n 1;
         c|s|exon|21|29|.|-|.|{ids}\nc|s|intron|10|20|.|-|.|{ids}\nc|s|TSS|29|29|.|-|.|{ids}\n#end"
    );
    let add = "gxf-edit --add parents,tss,introns,utrs";
    assert_eq!(dir.out(&format!("{add} a | {add}")), tabs(&expected));
    dir.sh("gxf-edit --add intron a").fails(2, "did you mean 'introns'?");
    need!("data");
    for (file, lines) in real_annotations() {
        let valid = sh(&format!("gxf-validate {file}")).code == 0;
        dir.out(&format!("{add} {file} -o b; gxf-filter -H '' {file} | sort > old; gxf-filter -H '' b | sort | comm -13 - old > lost"));
        assert!(dir.read("lost").is_empty() && dir.out("wc -l < old") == format!("{lines}\n"), "{file}");
        assert!(!valid || dir.sh("gxf-validate b").code == 0, "{file}");
    }
}

#[test]
fn added_introns_are_those_of_genometools() {
    need!("data", "gt");
    let introns = "gxf-select -H 'seqname,start,end,strand' -w 'field feature == intron' | sort";
    for file in [
        "genomes/human_refseq.gff3",
        "large/yeast_genbank_whole.gff3.gz",
        "annotations/ensembl85_human.gff3.gz",
        "annotations/gencode_human.gff3",
    ] {
        let ours = out(&format!("gxf-edit --add introns $DATA/{file} | {introns}"));
        assert!(
            !ours.is_empty()
                && ours == out(&format!("gzip -dcf $DATA/{file} | gt gff3 -tidy -addintrons | {introns}")),
            "{file}"
        );
    }
}

#[test]
fn added_utrs_are_those_that_ensembl_and_gencode_state() {
    need!("data");
    let is_utr = "lower(field feature) ends_with utr";
    let utrs = format!("gxf-select -H 'feature,seqname,start,end,strand' -w '{is_utr}' | sort");
    for file in ["../large/human_ensembl_subset.gtf.gz", "ensembl85_human.gff3.gz", "gencode_human.gff3"]
        .map(|name| format!("$DATA/annotations/{name}"))
    {
        let ours =
            out(&format!("gxf-filter -v '{is_utr}' {file} | {SHUFFLE} | gxf-edit --add utrs | {utrs}"));
        assert!(!ours.is_empty() && ours == out(&format!("< {file} {utrs}")), "{file}");
    }
    // GENCODE's GTF has the stop codon in the UTR.
    let file = "$DATA/annotations/gencode_human.gtf.gz";
    let bases = |more: &str| {
        format!(
            "gxf-select -H 'attr transcript_id,start,end' -w '{is_utr} {more}' | awk '{{ for (i = $2; i <= $3; i++) print $1, i }}' | sort"
        )
    };
    let ours = out(&format!(
        "gxf-filter -v '{is_utr}' {file} | gxf-edit --add utrs | {}",
        bases("or field feature == stop_codon")
    ));
    assert!(ours == out(&format!("< {file} {}", bases(""))));
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_value_that_is_set_reads_back_and_changes_no_other(
        column in r#"(([abx] ("[a-z;x =#]{0,4}"|[0-9]); ?){0,4}( # x "c";)?|([abx]=[a-z,% ]{0,3}[a-z];){1,4}(z=1)?)"#,
        value in r#"[a-z;=,%"\\# ]{0,6}[a-z"\\]"#,
    ) {
        let format = if column.contains("=") && !column.contains('"') { gxf::Format::Gff3 } else { gxf::Format::Gtf };
        let mut record = gxf::RecordBuf::parse(format!("c\ts\tx\t1\t9\t.\t+\t.\t{column}"), format).unwrap();
        let values = |record: &gxf::RecordBuf, key| record.as_record().attribute_values(key).map(|value| value.into_owned()).collect::<Vec<_>>();
        let before = ["a", "b", "z"].map(|key| values(&record, key));
        record.set_attribute("x", [&value, &value]);
        let read = gxf::RecordBuf::parse(record.as_record().as_bytes(), format).unwrap();
        prop_assert_eq!(values(&read, "x"), [value.as_bytes(); 2]);
        prop_assert_eq!(&["a", "b", "z"].map(|key| values(&read, key)), &before);
        record.retain_attributes(|key| key != b"x");
        prop_assert_eq!(["a", "b", "z"].map(|key| values(&record, key)), before);
        prop_assert!(values(&record, "x").is_empty());
    }
}

#[test]
fn a_group_in_a_replacement_ends_with_its_digits_and_must_exist() {
    let dir = Dir::with("a", "c|s|gene|1|9|.|+|.|ID=g7");
    let replace =
        |with: &str| dir.sh(&format!("gxf-select -H 'replace(attr ID, \"(g)(?<n>.)\", \"{with}\")' a"));
    assert_eq!(replace("$1_$2x ${1}0 $n-$$1 $").ok(), "g_7x g0 7-$1 $\n");
    replace("$3").fails(2, "has no group '3'");
    replace("$name").fails(2, "has no group 'name'");
}

#[test]
fn a_key_that_repeats_after_a_stray_quote_can_be_set() {
    let dir =
        Dir::with("a", "c|s|exon|1|9|.|+|.|gene_id \"g\"; transcript_id \"t\"; x\"; transcript_id \"t\";");
    assert_eq!(
        dir.out(
            "gxf-edit --set 'attr transcript_id = u' a | gxf-select -H 'attr transcript_id' | cut -d, -f1"
        ),
        "u\n"
    );
}
