//! splice-match's counts, junctions and summary.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const GENES: &str = "g.1 1001-1200 1501-1600 2001-2300\ng.2 1001-1200 2001-2300\nh.1 2201-2500";

struct SamMate<'a> {
    flag: u16,
    start: u64,
    cigar: &'a str,
}

fn mate(flag: u16, start: u64, cigar: &str) -> SamMate<'_> {
    SamMate { flag, start, cigar }
}

fn pair(name: &str, first: SamMate<'_>, second: SamMate<'_>) -> [String; 2] {
    let line = |SamMate { flag, start, cigar }: &SamMate<'_>, mate_start| {
        format!("{name}\t{flag}\tc\t{start}\t60\t{cigar}\t=\t{mate_start}\t0\t*\t*\n")
    };
    [line(&first, second.start), line(&second, first.start)]
}

#[test]
fn mates_are_one_fragment_whose_hits_are_intersected_in_any_order() {
    let pairs = [
        pair("both", mate(65, 1001, "50M"), mate(129, 2001, "50M")),
        pair("first", mate(65, 1001, "50M"), mate(129, 1501, "50M")),
        pair("conflict", mate(65, 1151, "50M800N9M"), mate(129, 1501, "50M")),
        pair("genes", mate(65, 2201, "50M"), mate(129, 2211, "50M")),
        pair("half", mate(65, 1501, "50M"), mate(129 + 512, 1301, "50M")),
    ];
    let dir = Dir::new();
    dir.write("a.gtf", annotation(GENES, '+'))
        .write("r", pairs.as_flattened().concat())
        .write("head", HEADER);
    for order in ["cat", "sort -k4,4n", SHUFFLE] {
        let counts = |level: &str| {
            dir.out(&format!(
                "{order} < r | cat head - | splice-match -qH -a a.gtf --counts {level} | cut -f1,3,4"
            ))
        };
        assert_eq!(counts("transcript"), tabs("g.1|2|2\ng.2|0|2\nh.1|0|1"));
        assert_eq!(counts("gene"), tabs("g|3|1\nh|0|1"));
    }
}

#[test]
fn reads_whose_mates_never_come_count_once_in_a_sorted_file() {
    let lines = (0..80_000).map(|at| {
        let [first, second] =
            pair(&format!("r{at}"), mate(65, 1001 + at / 1000, "9M"), mate(129, 1001 + at / 1000, "9M"));
        if at % 8 == 0 { first + &second } else { first }
    });
    let dir = Dir::new();
    dir.write("a.gtf", annotation(GENES, '+'))
        .write("r.sam", format!("@HD\tVN:1.6\tSO:coordinate\n{HEADER}{}", lines.format("")));
    assert_eq!(dir.sh("splice-match -H -a a.gtf --counts gene r.sam | cut -f3").quiet(), "80000\n0\n");
}

/// Simulates reads of known abundance, and returns each transcript's true and estimated count.
fn simulate(length: Option<usize>, options: &str) -> Vec<(f64, f64)> {
    let models =
        ["1001-1200 1501-1600 2001-2300", "1001-1200 2001-2300", "1001-1200 1501-1600 2001-2300 3001-4500"];
    let (mut random, mut lines) = (Random::new(1), HEADER.to_owned());
    let truth = [6000, 3000, 1000];
    for (model, count) in models.iter().zip(truth) {
        let bases = blocks(model).into_iter().flat_map(|(start, end)| start..=end).collect_vec();
        for _ in 0..count {
            let (start, len) = match length {
                Some(len) => (random.below((bases.len() - len + 1) as u64) as usize, len),
                None => random.below(220).try_into().map(|start| (start, bases.len() - start)).unwrap(),
            };
            let blocks = bases[start..start + len]
                .chunk_by(|a, b| a + 1 == *b)
                .map(|run| (run[0], run[run.len() - 1]));
            lines += &read("r", '+', &blocks.collect_vec());
        }
    }
    let dir = Dir::new();
    let gtf = models
        .iter()
        .enumerate()
        .map(|(at, model)| transcript(&format!("g.{at}"), '+', &blocks(model)))
        .join("");
    dir.write("a.gtf", gtf).write("r.sam", lines);
    let estimates =
        dir.out(&format!("splice-match -H -a a.gtf --counts transcript {options} r.sam | cut -f5"));
    truth.into_iter().map(f64::from).zip(estimates.lines().map(|line| line.parse().unwrap())).collect()
}

#[test]
fn em_adds_up_and_recovers_known_abundances() {
    for counts in [simulate(Some(75), "--preset short"), simulate(None, "--preset ont")] {
        assert!((counts.iter().map(|(_, estimate)| estimate).sum::<f64>() - 10_000.0).abs() < 0.01);
        assert!(counts.iter().all(|(truth, estimate)| (truth - estimate).abs() < 200.0), "{counts:?}");
    }
}

#[test]
fn counts_are_split_by_barcode() {
    need!("data", "samtools");
    let run = "cd $DATA/reads/ont_singlecell; splice-match --preset ont -a annotation.gtf.gz reads.bam";
    let by_cell = out(&format!("{run} -H --counts gene --group-by BC | cut -f1,4"));
    let tagged =
        format!("{run} -O sam | grep -E 'ZC:Z:(Exact|Compat)' | grep -o 'BC:Z:[ACGT]*' | sort | uniq -c");
    assert_eq!(by_cell, out(&format!("{tagged} | awk '{{ print substr($2, 6) \"\\t\" $1 }}'")));
    assert!(by_cell.lines().count() > 1);
    sh(&format!("{run} --counts gene --group-by CB")).fails(1, "no read has the tag 'CB'");
}

#[test]
fn junctions_have_regtools_counts() {
    need!("data");
    let set = "$DATA/reads/illumina_junctions";
    let ours = format!(
        "splice-match -H --junctions --secondary {set}/hcc1395.bam |
         awk '$7 >= 8 && $8 >= 8 && $3 - $2 >= 69 {{ print $1, $2, $3, $4, $5 }}' | sort"
    );
    let theirs = format!(
        "awk '{{ split($11, a, \",\"); print $1, $2 + a[1] + 1, $3 - a[2], $6, $5 }}' {set}/regtools_expected.bed | sort"
    );
    assert_eq!(out(&ours), out(&theirs));
}

#[test]
fn junctions_say_whether_they_are_annotated() {
    let dir = Dir::new();
    dir.write("a.gtf", annotation(GENES, '+'))
        .write("r.sam", sam("a 0 1191 10M300N20M\nb 0 1171 30M300N5M\nc 0 1191 10M301N20M"));
    assert_eq!(
        dir.out("splice-match -H --junctions -a a.gtf r.sam"),
        tabs("c|1201|1500|.|2|true|30|20\nc|1201|1501|.|1|false|10|20")
    );
}

#[test]
fn gene_counts_are_featurecounts_less_the_fragments_that_fit_no_transcript() {
    need!("data", "featureCounts");
    let (dir, set) = (Dir::new(), "$DATA/reads/illumina_pe12");
    for bam in dir.out(&format!("ls {set}/*.bam")).lines() {
        let number = |script: &str| dir.out(script).trim().parse::<f64>().unwrap();
        let run =
            format!("splice-match -qH -a {set}/annotation.gtf.gz --preset short --strand reverse {bam}");
        let ours = number(&format!("{run} --counts gene | cut -f3"));
        let options = format!("-p --countReadPairs -s2 -M --primary -R CORE -a {set}/annotation.gtf.gz");
        let theirs = number(&format!("featureCounts {options} -o fc {bam} 2> log; tail -1 fc | cut -f7"));
        let unfit = number(&format!(
            "{run} | awk '$6 !~ /^(Exact|Compat)/ {{ print $1 }}' | sort -u > unfit
             awk '$2 == \"Assigned\" {{ print $1 }}' *.featureCounts | sort | comm -12 - unfit | wc -l; rm *.featureCounts"
        ));
        // The rest are mates that fit different isoforms.
        assert!(
            (0.0..=0.005 * theirs).contains(&(theirs - unfit - ours)),
            "{bam}: {theirs} - {unfit} - {ours}"
        );
    }
}

#[test]
fn the_summary_accounts_for_every_record() {
    let dir = Dir::new();
    dir.write("a.gtf", annotation(GENES, '+'))
        .write("s1.sam", sam("a 0 1501 9M\nb 0 1001 9M\nc 0 9 9M\nd 256 9 9M"));
    let summary: serde_json::Value =
        dir.out("splice-match -q -a a.gtf s1.sam --summary s.json -o rows; cat s.json").parse().unwrap();
    assert_eq!(summary["data"]["s1"]["Compatible"], 2);
    assert_eq!(
        ["records", "reads", "unique", "ambiguous"].map(|key| summary["totals"][key].as_u64().unwrap()),
        [4, 3, 1, 1]
    );
    dir.sh("splice-match -q -a a.gtf s1.sam --summary /dev/full -o other").fails(1, "cannot write");
    assert!(!dir.path("other").exists());
}
