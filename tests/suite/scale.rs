//! Shapes of input that would overflow a stack or take quadratic time. A limit on processor time
//! turns the latter into a failure; it is some twenty times what the jobs need.

use std::fmt::Write;

use crate::support::*;

const MODEL_JOBS: [&str; 7] = [
    "gxf-convert --to gtf",
    "gxf-convert --to gff3",
    "gxf-convert --to bed12",
    "gxf-convert --to json-tree",
    "gxf-filter --longest cds",
    "gxf-filter 'field start == 5' --whole-gene",
    "gxf-filter 'field start == 5' --parents --children",
];

fn file(count: usize, line: impl Fn(usize) -> String) -> Dir {
    let mut text = "##gff-version 3\n".to_owned();
    (0..count).for_each(|at| writeln!(text, "{}", line(at)).unwrap());
    Dir::with("a", &text)
}

fn run(dir: &Dir, job: &str) -> Run {
    dir.sh(&format!("ulimit -t 120; {job} a | wc -l"))
}

#[test]
fn a_cycle_is_an_error_except_for_sorting() {
    let dir = file(100_000, |at| format!("c|s|mRNA|5|9|.|+|.|ID=n{at};Parent=n{}", (at + 1) % 100_000));
    MODEL_JOBS.iter().for_each(|job| run(&dir, job).fails(1, "a:2: mRNA 'n0' is its own ancestor"));
    assert_eq!(dir.sh("gxf-validate a").text().lines().count(), 1);
    assert_eq!(run(&dir, "gxf-sort").ok(), "100001\n");
    assert_eq!(run(&dir, "gxf-sort --by gene").ok(), "100001\n");
}

#[test]
fn a_chain_of_parents_has_a_limit() {
    let chain = |count| {
        file(count, |at| {
            format!(
                "c|s|part|5|9|.|+|.|ID=n{at}{}",
                if at > 0 { format!(";Parent=n{}", at - 1) } else { String::new() }
            )
        })
    };
    let (longest, too_long) = (chain(1001), chain(100_000));
    for job in MODEL_JOBS {
        run(&longest, job).ok();
        run(&too_long, job)
            .fails(1, "a:1003: part 'n1001' has a chain of parents longer than the limit of 1000");
    }
    longest.out("gxf-validate --strict a");
    assert!(too_long.sh("gxf-validate a").text().starts_with("a:1003: error[depth]"));
    assert_eq!(run(&too_long, "gxf-sort --by gene").ok(), "100001\n");
}

#[test]
fn shared_parents_do_not_multiply_the_work() {
    let dir = file(400, |at| {
        format!(
            "c|s|mRNA|5|9|.|+|.|ID=n{at}{}",
            if at > 1 { format!(";Parent=n{},n{}", at / 2 * 2 - 2, at / 2 * 2 - 1) } else { String::new() }
        )
    });
    MODEL_JOBS.iter().for_each(|job| assert!(run(&dir, job).ok().trim().parse::<usize>().unwrap() <= 401));
}

#[test]
fn a_gene_may_have_100_000_transcripts() {
    let dir =
        file(100_000, |at| format!("c|s|exon|5|9|.|+|.|Parent=t{at}\nc|s|mRNA|5|9|.|+|.|ID=t{at};Parent=g"));
    let all = (0..5000).map(|at| format!("t{at}")).collect::<Vec<_>>().join(",");
    dir.write(
        "a",
        dir.read("a") + &tabs(&format!("c|s|gene|5|99|.|+|.|ID=g\nc|s|CDS|5|7|.|+|0|Parent={all}")),
    );
    let lines = MODEL_JOBS.map(|job| run(&dir, job).ok().trim().parse::<usize>().unwrap());
    assert_eq!(lines, [205_001, 200_003, 100_000, 1, 5, 200_003, 200_003]);
    dir.out("ulimit -t 120; gxf-validate --strict a; gxf-sort a | gxf-sort --check; gxf-sort --by gene a | gxf-sort --by gene --check");
}

#[test]
fn an_assembly_may_have_a_million_sequences_that_reuse_one_id() {
    let dir = file(1_000_000, |at| {
        format!("s{}|s|exon|5|9|.|+|.|gene_id \"g\"; transcript_id \"t\";", 1_000_000 - at)
    });
    assert_eq!(run(&dir, "gxf-convert --to gff3").ok(), "3000001\n");
    assert_eq!(
        dir.out("ulimit -t 120; gxf-sort -m 8M a | sed -n '2p;$p' | cut -f1 | xargs"),
        "s1 s1000000\n"
    );
    assert!(dir.sh("ulimit -t 120; gxf-validate a").text().contains("999999 in all"));
}

/// Runs jobs on an input that bench/shapes.py makes, and returns the number of lines that each writes.
#[cfg(feature = "bam")]
fn lines_on_shape<const N: usize>(shape: &str, jobs: [&str; N]) -> [usize; N] {
    let dir = Dir::new();
    dir.out(&format!("python3 $ROOT/bench/shapes.py {shape} ."));
    jobs.map(|job| dir.sh(&format!("ulimit -t 30; {job} | wc -l")).ok().trim().parse().unwrap())
}

#[cfg(feature = "bam")]
#[test]
fn noisy_reads_at_one_locus_are_not_each_compared_with_all() {
    need!("python3");
    let jobs = [
        "splice-collapse --read-map - -o models reads.sam",
        "splice-index -o i reads.sam && splice-query -H -i i -g b.gtf | grep -w true",
    ];
    assert_eq!(lines_on_shape("jittered 100000", jobs), [100_001, 100_000]);
}

#[cfg(feature = "bam")]
#[test]
fn a_gene_of_20_000_isoforms_is_compared_with_itself() {
    need!("python3");
    let jobs = [
        "splice-classify -a a.gtf a.gtf | grep reference_match",
        "gxf-compare -a a.gtf a.gtf | grep -w =",
        "gxf-merge a.gtf a.gtf | grep -P '\\ttranscript\\t'",
    ];
    assert_eq!(lines_on_shape("isoforms 20000", jobs), [20_000; 3]);
}

#[cfg(feature = "bam")]
#[test]
fn a_transcript_may_have_100_000_exons_and_as_many_reads() {
    need!("python3");
    let jobs = [
        "splice-match --preset ont -a a.gtf reads.sam | grep Compatible",
        "splice-match -H --junctions -a a.gtf reads.sam",
        "splice-count --preset ont -a a.gtf reads.sam | grep -w 100000",
    ];
    assert_eq!(lines_on_shape("exons 100000", jobs), [100_000, 100_001, 1]);
}

#[cfg(feature = "bam")]
#[test]
fn what_many_transcripts_share_is_parsed_once() {
    need!("python3");
    assert_eq!(
        lines_on_shape(
            "attributes 30000",
            ["splice-index -o i -a a.gff3 && gzip -dc i/segments.tsv.gz | grep -v '^#'"]
        ),
        [30_000]
    );
    assert_eq!(lines_on_shape("parents 200000", ["gxf-convert --to gtf a.gff3"]), [600_001]);
}
