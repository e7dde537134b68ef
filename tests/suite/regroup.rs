//! Jobs on genes under a memory cap, which regroup interleaved lines in a temporary file.

use crate::support::*;

const JOBS: [&str; 17] = [
    "gxf-convert --to gff3",
    "gxf-convert --to gtf",
    "gxf-convert --to bed12",
    "gxf-convert --to json-tree",
    "gxf-filter 'transcript exons > 2'",
    "gxf-filter --longest cds",
    "gxf-filter 'field feature == CDS' --whole-gene",
    "gxf-select --per transcript 'transcript length,gene transcripts'",
    "gxf-edit --add introns",
    "gxf-edit --renumber X",
    "gxf-fix",
    "gxf-validate --max-shown 0",
    "gxf-stats",
    "gxf-sort --by gene",
    "gxf-compare -a in",
    "gxf-merge in",
    "splice-classify -a in",
];

fn assert_cap_changes_nothing(dir: &Dir, cap: &str) {
    for job in JOBS {
        let [free, capped] = ["2G", cap].map(|memory| dir.sh(&format!("{job} -m {memory} in")));
        assert!(free.code < 2 && (free.code == 0 || job.contains("validate")), "{job}: {}", free.stderr);
        assert!(!free.text().is_empty() || job.contains("validate"), "{job}");
        assert!((free.code, free.text()) == (capped.code, capped.text()), "{job}: {}", capped.stderr);
    }
}

#[test]
fn a_cap_changes_no_output_of_the_examples() {
    let dir = Dir::new();
    for format in ["gtf", "gff3"] {
        dir.out(&format!("gxf-convert -q --to {format} $EXAMPLES/genes.gtf | grep -v '^#' | {SHUFFLE} > in"));
        assert_cap_changes_nothing(&dir, "2K");
    }
}

#[test]
fn a_cap_changes_no_output_of_shuffled_real_files() {
    need!("data");
    let dir = Dir::new();
    for name in
        ["annotations/gencode_human.gtf", "genomes/mouse_gencode.gtf", "annotations/ensembl85_human.gff3"]
    {
        dir.out(&format!("gzip -dc $DATA/{name}.gz | grep -v '^#' | {SHUFFLE} > in"));
        assert_cap_changes_nothing(&dir, "64K");
    }
}

#[test]
fn memory_follows_the_cap_and_not_a_shuffled_input() {
    need!("/usr/bin/time");
    let dir = Dir::new();
    let lines = r#"BEGIN { for (n = 0; n < 200000; n++) printf "c\ts\texon\t%d\t%d\t.\t+\t.\tgene_id \"g%d\"; transcript_id \"t%d\"; note \"%0300d\";\n", 100 * n + 1, 100 * n + 50, n % 20000, n % 20000, 0 }"#;
    dir.out(&format!("awk '{lines}' > in"));
    let peak =
        dir.out("/usr/bin/time -f %M -o peak gxf-convert -q -@2 -m 16M --to gff3 in | wc -l; cat peak");
    let [written, kilobytes] = [0, 1].map(|at| peak.lines().nth(at).unwrap().parse::<u64>().unwrap());
    assert!(written == 240_001 && kilobytes < 60_000, "{peak}");
}

#[test]
fn the_temporary_folder_must_be_usable() {
    let dir = Dir::new();
    dir.out(&format!("grep -v '^#' $EXAMPLES/genes.gtf | {SHUFFLE} > in"));
    dir.sh("gxf-convert --to gff3 -m 2K -T missing in -o out").fails(1, "missing");
    assert_eq!(dir.names(), ["in"]);
}
