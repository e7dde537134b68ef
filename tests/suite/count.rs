//! splice-count: its rules, its table and its messages.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const GENES: &str = "g.1 1001-1200 1501-1600 2001-2300\ng.2 1001-1200 2001-2300\nh.1 5001-5500";

fn with_genes(reads: &str) -> Dir {
    let dir = Dir::new();
    dir.write("a.gtf", annotation(GENES, '+')).write("s.sam", reads);
    dir
}

/// The counts of one sample, on both strands, which must agree.
fn counts(genes: &str, lines: &str) -> Vec<f64> {
    let [forward, reverse] = ['+', '-'].map(|strand| {
        let dir = Dir::new();
        dir.write("a.gtf", annotation(genes, strand)).write("s.sam", reads(lines, strand));
        let table = dir.out("splice-count -qH -a a.gtf --preset ont s.sam | cut -f3");
        let theirs =
            dir.out("splice-match -qH -a a.gtf --preset ont --counts transcript s.sam | sort | cut -f5");
        assert_eq!(table, theirs);
        table.lines().map(|count| count.parse().unwrap()).collect_vec()
    });
    assert_eq!(forward, reverse);
    forward
}

#[test]
fn the_cases_of_nuclei_umis_transcriptomes_and_clusters() {
    need!("data");
    let count = |options: &str| sh(&format!("cd $CASES/reads; splice-count -H -a one-gene.gtf {options}"));
    let sum = |options: &str| count(&format!("{options} | cut -f3- | paste -sd' '")).ok();
    for (rule, expected) in [("exon", "7\n"), ("span", "10\n"), ("fit --level gene", "2\n")] {
        assert_eq!(sum(&format!("--count-by {rule} 07-nuclear.sam")), expected);
    }
    count("07-nuclear.sam").says("under half of the fragments of 07-nuclear count: 60.0% reach into introns");
    assert_eq!(sum("--level gene --group-by CB 08-umis.sam"), "5\t1\n");
    assert_eq!(sum("--level gene --group-by CB --umi-tag UB 08-umis.sam"), "2\t1\n");
    count("09-transcriptome.sam").fails(1, "transcript IDs");
    let clusters = "cd $CASES/reads; splice-collapse -q 10-clustered.sam | splice-count -qH -a - --weight-tag is 10-clustered.sam";
    assert_eq!(out(&format!("{clusters} | cut -f3 | sort -n")), "3\n90\n");
}

#[test]
fn the_estimate_converges_where_ten_reads_in_100_000_decide() {
    need!("data");
    let dir = Dir::new();
    dir.write("s.sam", reads("100000 1101-1400\n10 1-100 1001-1400", '+'));
    for command in ["splice-count -H | cut -f3", "splice-match -H --counts transcript | cut -f5"] {
        let (tool, cut) = command.split_once('|').unwrap();
        assert_eq!(
            dir.out(&format!("{tool} -a $CASES/formats/12-two-starts.gtf s.sam | {cut}")),
            "100010\n0\n"
        );
    }
}

#[test]
fn truncated_reads_with_a_short_transcripts_chain_belong_to_the_long_one_unless_they_start_together() {
    let genes = "g.long 1001-1200 2001-2900 4001-4300\ng.short 2401-2900 4001-4300";
    let truncated = (0..30).map(|at| format!("1A {}-2900 4001-4300\n", 2420 + at * 15)).join("");
    let whole = "100A 1001-1200 2001-2900 4001-4300\n";
    assert_eq!(counts(genes, &format!("{whole}{truncated}")), [130.0, 0.0]);
    let [long, short] = counts(genes, &format!("{whole}50A 2403-2900 4001-4300"))[..] else { panic!() };
    assert!((long - 100.0).abs() < 2.0 && (short - 50.0).abs() < 2.0, "{long} {short}");
}

#[test]
fn where_reads_end_tells_transcripts_with_one_chain_apart() {
    let genes = "g.far 1001-1200 2001-3500\ng.near 1001-1200 2001-2500";
    let [far, near] = counts(genes, "20A 1001-1200 2001-3497\n60A 1001-1200 2001-2502")[..] else { panic!() };
    assert!((far - 20.0).abs() < 1.0 && (near - 60.0).abs() < 1.0, "{far} {near}");
}

#[test]
fn a_read_counts_despite_an_alignment_fault_but_not_with_a_novel_exon_or_an_intron() {
    let faulty = "1 1001-1230 1501-1600 2001-2300\n1 201-230 1501-1600 2001-2300\n1 1460-1600 2001-2300";
    let foreign = "1 1001-1200 1301-1400 2001-2300\n1 1001-1600 2001-2300";
    assert_eq!(counts(GENES, &format!("{faulty}\n{foreign}")), [3.0, 0.0, 0.0]);
}

#[test]
fn the_distance_between_mates_tells_whether_an_exon_lies_there() {
    let pair = |at: usize, first: u64, second: u64| {
        format!(
            "p{at}\t99\tc\t{first}\t60\t50M\t=\t{second}\t0\t*\t*\np{at}\t147\tc\t{second}\t60\t50M\t=\t{first}\t0\t*\t*\n"
        )
    };
    // Fragments have 150 bases, as the last 50 do without the middle exon.
    let pairs = (0..250).map(|at| if at < 200 { pair(at, 5001, 5101) } else { pair(at, 1131, 2031) });
    let dir = with_genes(&(HEADER.to_owned() + &pairs.collect::<String>() + &pair(250, 1501, 1551)));
    let table = dir.out("splice-count -qH -a a.gtf --round s.sam | cut -f3");
    assert_eq!(table, "1\n50\n200\n");
}

#[test]
fn samples_are_columns_in_every_unit() {
    let dir = with_genes(&sam("a 0 1501 100M\nb 0 1501 100M\nc 0 1001 100M\nd 0 5001 100M"));
    dir.write("t.sam", sam("a 0 5001 100M"))
        .write("m.tsv", tabs("file|id|type\na.gtf|a|annotation\nt.sam|one|sample"));
    let count = |options: &str| dir.out(&format!("splice-count -q -a a.gtf {options}"));
    assert_eq!(count("s.sam -m m.tsv"), tabs("transcript_id|gene_id|one|s\ng.1|g|0|3\ng.2|g|0|0\nh.1|h|1|1"));
    assert_eq!(count("s.sam --level gene --unit cpm"), tabs("gene_id|gene_name|s\ng|.|750000\nh|.|250000"));
    assert_eq!(count("s.sam -H --unit unique | cut -f3"), "2\n0\n1\n");
    // 3 fragments in 501 places and 1 in 401; 3 in 600 bases of exons and 1 in 500.
    assert_eq!(count("s.sam -H --unit tpm --round | cut -f3"), "705986\n0\n294014\n");
    assert_eq!(count("s.sam -H --unit tpm --round --count-by exon | cut -f3"), "714286\n285714\n");
    assert_eq!(json_lines(&count("--json < t.sam"))[2]["stdin"], 1);
}

#[test]
fn an_exon_beats_another_genes_intron() {
    let dir = Dir::new();
    dir.write("a.gtf", annotation("host.1 1001-1200 9001-9200\nguest.1 3001-3200 4001-4200", '+'))
        .write("s.sam", sam("exon 0 3001 50M\nboth 0 3501 50M\nhost 0 2001 50M\nmulti 0 2001 50M NH:i:2"));
    let count =
        |options: &str| dir.out(&format!("splice-count -qH -a a.gtf s.sam --count-by {options} | cut -f3"));
    assert_eq!([count("exon"), count("span"), count("span --multi")], ["0\n1\n", "1\n1\n", "2\n1\n"]);
}

#[test]
fn a_cells_ambiguous_read_follows_the_other_cells() {
    let known = "r 0 1001 200M300N100M400N300M CB:Z:A-1\n".repeat(30)
        + &"r 0 1001 200M800N300M CB:Z:B-1\n".repeat(10);
    let dir = with_genes(&sam(&(known + "r 0 2101 200M CB:Z:C-1\nr 0 5001 500M\nr 0 5001 500M CB:Z:-")));
    dir.write("cells.txt", "C\r\nB\r\nD\r\n").write("wrong.txt", "X\n");
    let count = "splice-count -q -a a.gtf --preset pacbio --group-by CB s.sam";
    let expected = "transcript_id|gene_id|A-1|B-1|C-1\ng.1|g|30|0|0.7\ng.2|g|0|10|0.2\nh.1|h|0|0|0";
    assert_eq!(dir.out(&format!(r"{count} | sed -E 's/(\.[0-9])[0-9]+/\1/'")), tabs(expected));
    assert_eq!(dir.out(&format!("cp s.sam t.sam; {count} t.sam --barcodes cells.txt --matrix m")), "");
    assert_eq!(dir.out("zcat m/barcodes.tsv.gz"), "s_B-1\ns_C-1\nt_B-1\nt_C-1\n");
    assert_eq!(
        dir.out("zcat m/matrix.mtx.gz"),
        "%%MatrixMarket matrix coordinate integer general\n3 4 4\n2 1 10\n2 2 1\n2 3 10\n2 4 1\n"
    );
    dir.sh(&format!("{count} --barcodes wrong.txt")).fails(1, "no read has a barcode of wrong.txt");
}

#[test]
fn the_summary_has_a_fate_for_every_fragment() {
    let lines =
        "a 0 1001 50M UB:Z:AA\nb 0 1001 50M UB:Z:AA\nc 0 1301 50M UB:Z:AA\nd 0 9001 50M UB:Z:AA\ne 0 1001 50M
                 f 16 1001 50M UB:Z:AA\ng 4 1 50M\nh 256 1001 50M\ni 512 1001 50M\nj 0 1001 25M9N25M UB:Z:AA";
    let summary = with_genes(&sam(lines)).out(
        "splice-count -q -a a.gtf --strand forward --umi-tag UB s.sam -o t.tsv --summary s.json; cat s.json",
    );
    let summary: serde_json::Value = summary.parse().unwrap();
    let fates = summary["data"]["s"].as_object().unwrap().iter().filter(|(_, count)| **count == 1);
    assert_eq!(
        fates.map(|(fate, _)| fate).join(" "),
        "counted umi_duplicate intronic junction_mismatch other_strand no_feature untagged filtered unmapped"
    );
    assert_eq!([&summary["totals"]["s"]["records"], &summary["totals"]["s"]["fragments"]], [10, 9]);
}

#[test]
fn a_bad_file_or_option_is_named_and_leaves_nothing() {
    let dir = with_genes(&sam("a 0 1001 50M RG:Z:x"));
    dir.write("bad.sam", sam("a 0 1001 50M") + "junk\n").write("other.sam", "@SQ\tSN:chrc\tLN:7\n");
    let names = dir.names();
    for (options, code, message) in [
        ("bad.sam", 1, "bad.sam:"),
        ("none.bam", 1, "none.bam"),
        ("other.sam", 1, "different references"),
        ("./s.sam", 1, "duplicate sample id 's'"),
        ("--group-by CB", 1, "s.sam: no read has the tag 'CB'"),
        ("--umi-tag UB", 1, "the first has RG"),
        ("--weight-tag RG", 1, "not a number of reads"),
        ("--count-by exon --level transcript", 2, "count genes"),
        ("--multi", 2, "--count-by exon"),
        ("--barcodes a.gtf", 2, "--group-by"),
    ] {
        dir.sh(&format!("splice-count -a a.gtf -o t.tsv --matrix m --summary s.json s.sam {options}"))
            .fails(code, message);
        assert_eq!(dir.names(), names, "{options}");
    }
}

#[test]
fn neither_threads_nor_the_order_of_reads_change_a_count() {
    need!("data", "samtools");
    for (set, options) in [("ont_drna", ""), ("ont_singlecell", "--group-by BC --umi-tag U8")] {
        let count = format!("splice-count -qH -a annotation.gtf.gz --preset ont --strand auto {options}");
        let shuffled = format!("{{ samtools view -H reads.bam; samtools view reads.bam | {SHUFFLE}; }}");
        assert_eq!(
            out(&format!("cd $DATA/reads/{set}; {count} -@1 reads.bam")),
            out(&format!("cd $DATA/reads/{set}; {shuffled} | {count} -@3"))
        );
    }
}

#[test]
fn real_spike_ins_are_counted_near_their_molarities() {
    need!("data", "python3");
    let scores = Dir::new().out(
        "set=$DATA/reads/sirv_drna_e2; splice-count -q -a $set/truth.gtf.gz $set/reads.bam -o counts.tsv
         $DATA/../bench/score-counts $set/truth.tsv counts.tsv transcript_id reads | tail -1 | cut -f4,5",
    );
    let (spearman, mard) =
        scores.split_whitespace().map(|score| score.parse::<f64>().unwrap()).collect_tuple().unwrap();
    assert!(spearman > 0.85 && mard < 0.34, "{scores}");
}

#[test]
fn rounding_loses_no_read_of_shallow_cells() {
    need!("data", "samtools");
    let (dir, reads) = (Dir::new(), "$DATA/reads/illumina_pe12");
    dir.out(&format!("samtools view -h {reads}/ENCFF756PUW.bam | awk '{{ print $0 (/^@/ ? \"\" : \"\\tCB:Z:\" $1) }}' > cells.sam"));
    let [exact, rounded] = ["", "--round"].map(|round| {
        let sums = "awk 'NR > 1 { sum = 0; for (at = 3; at <= NF; at++) sum += $at; print sum }'";
        let text = dir.out(&format!(
            "splice-count -a {reads}/annotation.gtf.gz --group-by CB {round} cells.sam | {sums}"
        ));
        text.lines().map(|sum| sum.parse::<f64>().unwrap()).collect_vec()
    });
    assert!(exact.iter().sum::<f64>() > 3000.0);
    assert!(exact.iter().zip(&rounded).all(|(a, b)| (a - b).abs() < 3.0), "{exact:?} {rounded:?}");
}

#[test]
fn barcodes_are_found_in_any_column_and_may_name_their_sample() {
    let dir = Dir::new();
    dir.out("awk '{ print $0 (/^@/ ? \"\" : NR % 2 ? \"\\tCB:Z:AAAACC-1\" : \"\\tCB:Z:GGGGTT-1\") }' $EXAMPLES/reads/control_rep1.sam | tee u.sam > v.sam");
    for (list, cells) in [
        ("Barcode,Cluster\nAAAACC-1,3\n", "u_AAAACC-1 v_AAAACC-1\n"),
        ("\"\",\"x\"\n\"1\",\"GGGGTT-1\"\n", "u_GGGGTT-1 v_GGGGTT-1\n"),
        ("u_AAAACC-1,v_GGGGTT-1\n", "u_AAAACC-1 v_GGGGTT-1\n"),
    ] {
        dir.write("list", list);
        let job = "splice-count -a $EXAMPLES/genes.gtf --group-by CB --barcodes list u.sam v.sam";
        assert_eq!(dir.out(&format!("{job} | sed -n 1p | cut -f3- | xargs")), cells);
    }
}
