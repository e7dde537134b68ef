//! splice-collapse.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

/// Each model as `counts strand exons...`.
fn models(reads: &[(char, &str, usize)], options: &str) -> Vec<String> {
    let dir = Dir::new();
    let lines = reads
        .iter()
        .map(|&(strand, exons, copies)| read("r", strand, &blocks(exons)).repeat(copies))
        .join("");
    dir.write("r.sam", HEADER.to_owned() + &lines).write("a", annotation("a.1 101-202 301-400", '+'));
    let gtf = dir.out(&format!("splice-collapse {options} r.sam | tee m | gxf-select -H 'feature,start,end,strand,attr counts'; gxf-validate --strict m"));
    let words = gtf.lines().map(|line| match line.split('\t').collect_vec()[..] {
        ["transcript", _, _, strand, counts] => format!("\n{counts} {strand}"),
        ["exon", start, end, ..] => format!(" {start}-{end}"),
        _ => String::new(),
    });
    words.collect::<String>().lines().skip(1).map(str::to_owned).collect()
}

#[test]
fn reads_join_within_the_tolerance_at_the_commonest_or_annotated_junction() {
    let reads = [
        ('+', "111-200 301-400", 3),
        ('+', "101-202 301-390", 1),
        ('.', "121-195 306-420", 1),
        ('+', "101-206 301-400", 2),
        ('-', "101-200 301-400", 1),
    ];
    assert_eq!(models(&reads, ""), ["5 + 111-200 301-400", "2 + 101-206 301-400", "1 - 101-200 301-400"]);
    assert_eq!(models(&reads, "-a a --min-reads 3"), ["5 + 111-202 301-400"]);
    assert_eq!(models(&reads, "--junction-tolerance 0").len(), 5);
    assert_eq!(models(&reads[..1], "-a a"), ["3 + 111-200 301-400"]);
    // Each junction has its own vote, and no read has the two winners together.
    let mixed = [
        ('+', "1-100 201-301 401-500", 3),
        ('+', "1-101 201-300 401-500", 2),
        ('+', "1-102 201-300 401-500", 2),
    ];
    assert_eq!(models(&mixed, ""), ["7 + 1-100 201-300 401-500"]);
}

#[test]
fn unspliced_reads_join_the_model_that_they_overlap() {
    let reads = [
        ('+', "101-200", 1),
        ('+', "301-400", 1),
        ('+', "200-301", 1),
        ('+', "401-450", 1),
        ('-', "101-150", 1),
        ('.', "91-110", 1),
        ('.', "901-999", 2),
    ];
    assert_eq!(
        models(&reads, ""),
        ["1 - 101-150", "3 + 101-200", "1 + 301-400", "1 + 401-450", "2 . 901-999"]
    );
}

#[test]
fn every_real_read_is_accounted_for_in_any_order() {
    need!("data", "samtools");
    for (reads, annotation) in [
        ("pacbio_ctl_vpa/CTL", "pacbio_ctl_vpa/annotation.gff3"),
        ("pacbio_ctl_vpa/VPA", "pacbio_ctl_vpa/annotation.gff3"),
        ("ont_drna/reads", "ont_drna/annotation.gtf"),
    ] {
        let (dir, bam) = (Dir::new(), format!("$DATA/reads/{reads}.bam"));
        let collapse = format!("splice-collapse --min-reads 2 -a $DATA/reads/{annotation}.gz");
        let gtf = dir.out(&format!("{collapse} --read-map map {bam} | tee gtf; gxf-validate --strict gtf"));
        assert!(
            gtf == dir
                .out(&format!("(samtools view -H {bam}; samtools view {bam} | {SHUFFLE}) | {collapse} -@1"))
        );
        assert!(dir.out("tail -n+2 map | cut -f1") == dir.out(&format!("samtools view {bam} | cut -f1")));
        assert_eq!(
            dir.out("grep -cP '\t(SC.*\t\\.|\\.\ttoo_few_reads)$' map"),
            dir.out(&format!("samtools view -c -F 0xb04 {bam}"))
        );
        let counted = dir.out("cut -f2 map | grep ^SC | sort | uniq -c | awk '{ print $2 \"\t\" $1 }'");
        assert_eq!(
            counted,
            dir.out("gxf-select -H 'attr transcript_id,attr counts' -w 'has attr counts' gtf | sort")
        );
    }
}
