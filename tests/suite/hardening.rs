//! What every tool does when its input or its surroundings fail.

use itertools::Itertools;

use crate::cli::tools;
use crate::support::*;

/// Each tool's main job, with `IN` for an input that may be a pipe, and a good such input.
const JOBS: &[(&str, &str)] = &[
    ("gxf-filter '' IN", "genes.gtf"),
    ("gxf-select start IN", "genes.gtf"),
    ("gxf-validate --for tabix --max-shown 0 IN", "genes.gtf"),
    ("gxf-sort IN", "genes.gtf"),
    ("gxf-convert --to gff3 IN", "genes.gtf"),
    ("gxf-convert --to gtf IN", "genes.genepred"),
    ("gxf-fetch exon -g genome.fa IN", "genes.gtf"),
    ("gxf-fetch exon genes.gtf -g IN", "genome.fa"),
    ("gxf-edit --set 'attr a = b' IN", "genes.gtf"),
    ("gxf-edit --on gene_id genes.gtf --join IN", "counts.tsv"),
    ("gxf-fix IN", "genes.gtf"),
    ("gxf-compare -a genes.gtf IN", "genes.gtf"),
    ("gxf-merge genes.gtf IN", "genes.gtf"),
    ("gxf-edit --renumber X IN", "genes.gtf"),
    ("gxf-filter 'transcript exons > 0' IN", "genes.gtf"),
    ("gxf-stats IN", "genes.gtf"),
    ("splice-match -a genes.gtf IN", "reads/treated_rep1.sam"),
    ("splice-collapse IN", "reads/treated_rep1.sam"),
    ("splice-count -a genes.gtf IN", "reads/treated_rep1.sam"),
    ("splice-discover -a genes.gtf IN", "reads/treated_rep1.sam"),
    ("splice-classify -a genes.gtf IN", "genes.gtf"),
    ("splice-index IN", "genes.gtf"),
    ("splice-query -i c.sidx -g IN", "genes.gtf"),
    ("splice-fusion -i c.sidx -a IN", "genes.gtf"),
    ("splice-export -i c.sidx -R IN", "regions.bed"),
    ("splice-inspect events -a IN", "genes.gtf"),
    ("splice-dtu --contrast a:b --counts IN", "counts.tsv"),
    ("splice-classify -a genes.gtf genes.gtf -g IN", "genome.fa"),
    ("splice-view --gene ALPHA -a IN", "genes.gtf"),
    ("splice-view --report IN", "classes.tsv"),
];

fn prepared() -> Dir {
    let dir = Dir::with("counts.tsv", "transcript_id|gene_id|a|b\nt|G1|1|5\nu|G2|3|1");
    dir.write("regions.bed", "chr1\t0\t5000\n");
    dir.out("cp -r $EXAMPLES/* .; splice-index -o c.sidx -m samples.tsv; splice-classify -a c.sidx genes.gtf -o classes.tsv");
    dir.out("gxf-convert -q --to genepred genes.gtf > genes.genepred");
    dir
}

/// Runs `script` for each job, with `JOB` for it and `GOOD` for its input. Nothing may be left behind.
fn for_each_job(script: &str, check: impl Fn(&str, Run)) {
    let dir = prepared();
    let names = dir.names();
    for (job, good) in JOBS {
        check(job, dir.sh(&script.replace("JOB", &job.replace("IN", "-")).replace("GOOD", good)));
        let left = dir.names().into_iter().filter(|name| !names.contains(name)).collect_vec();
        assert!(left.is_empty(), "{job} left {left:?}");
    }
}

/// gxf-validate reports what is wrong with its input as its output.
fn assert_refused(job: &str, run: &Run, words: &[&str]) {
    let said = run.stderr.clone() + &run.text();
    assert!(
        run.code == 1 && words.iter().any(|word| said.contains(word)),
        "{job}: exit {}, {said}",
        run.code
    );
}

#[test]
fn every_tool_has_a_job_here() {
    assert_eq!(
        JOBS.iter().map(|(job, _)| job.split(' ').next().unwrap()).sorted().dedup().collect_vec(),
        tools()
    );
}

#[test]
fn empty_input_gives_an_empty_result_or_says_so() {
    for_each_job("JOB -o out < /dev/null; rm -r out", |job, run| {
        if run.code != 0 {
            assert_refused(job, &run, &["empty", "no transcripts", "no sequence"]);
        }
    });
}

const REPORT: &str =
    "|| { code=$?; [ $(ls -A | grep -c ^out) = 0 ] || { grep error out && rm out; }; exit $code; }";

#[test]
fn a_wrong_format_is_refused() {
    for input in
        ["printf 'PK\\3\\4 workbook'", "printf '<html>\\n<p>404</p>\\n'", "gzip -c GOOD | head -c -9"]
    {
        for_each_job(&format!("JOB -o out < <({input}) {REPORT}"), |job, run| {
            assert_refused(job, &run, &["<stdin>"])
        });
    }
}

#[test]
fn an_endless_line_ends_under_a_memory_cap() {
    for start in [":", "head -3 GOOD"] {
        let script = format!(
            "ulimit -v 1500000 -f 300000 -t 20; JOB -@2 -o out < <({start}; yes 7 | tr -d '\\n') {REPORT}"
        );
        for_each_job(&script, |job, run| {
            assert_refused(job, &run, &["limit", "not SAM", "FASTA", "no base"])
        });
    }
}

#[test]
fn a_full_disk_is_an_error() {
    for_each_job("trap '' XFSZ; ulimit -f 0; JOB -o out < GOOD", |job, run| {
        assert_refused(job, &run, &["File too large"])
    });
}

#[test]
fn a_closed_pipe_is_silent() {
    for_each_job(
        "mkfifo p; exec 4<> p 3> p 4<&-; rm p; case \"JOB\" in splice-index*) exit;; esac; JOB < GOOD >&3",
        |job, run| {
            // The exit code of gxf-validate is its verdict.
            assert!(
                run.code == i32::from(job.starts_with("gxf-validate")) && !run.stderr.contains("pipe"),
                "{job}: {}",
                run.stderr
            );
        },
    );
}

#[test]
fn a_kill_leaves_no_output() {
    for_each_job("JOB -o out < <(cat GOOD; sleep 1) & sleep 0.2; kill $!; wait $!", |job, run| {
        assert_eq!(run.code, 143, "{job}")
    });
}

#[test]
fn memory_of_the_streaming_tools_does_not_follow_their_input() {
    need!("/usr/bin/time");
    let dir = prepared();
    dir.out("for n in {1..1000}; do tail -n+2 genes.gtf; done > lines.gtf; for n in {1..1000}; do grep -v ^@ reads/control_rep1.sam; done > lines.sam");
    for job in [
        "gxf-filter ''",
        "gxf-select start",
        "gxf-edit --drop-attr tag",
        "gxf-convert --to json",
        "splice-match -a genes.gtf",
        "splice-collapse",
    ] {
        let [small, large] = [3, 30].map(|copies| {
            let (head, body) = if job.starts_with("gxf") { (":", "lines.gtf") } else { ("grep ^@ reads/control_rep1.sam", "lines.sam") };
            let peak = dir.out(&format!("({head}; for n in {{1..{copies}}}; do cat {body}; done) | /usr/bin/time -f %M -o peak {job} -@1 > /dev/null; cat peak"));
            peak.trim().parse::<u64>().unwrap()
        });
        assert!(large < small + 4000, "{job}: {small} kB, then {large} kB");
    }
}
