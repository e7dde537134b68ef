//! The documents' commands, the example workflows, and the programs that read our output.

use crate::support::*;

const MAKE: &str = "MAKEFLAGS= make --no-print-directory -f $EXAMPLES/Makefile CONTRAST=control:treated";

/// Runs each `console` block of a document. What it shows below a command must be the output.
fn check_document(name: &str) {
    let (dir, text) = (Dir::new(), std::fs::read_to_string(format!("{ROOT}/{name}")).unwrap());
    dir.out("cp -r $EXAMPLES/* .; cp -r $EXAMPLES .");
    let blocks = text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let mut count = 0;
    for entry in blocks.flat_map(|block| block.split("\n$ ").skip(1)).filter(|entry| !entry.starts_with('#'))
    {
        let length = entry.lines().position(|line| !line.ends_with(['\\', '|'])).unwrap() + 1;
        let lines: Vec<_> = entry.lines().collect();
        let run = dir.sh(&format!("set +o pipefail; {}", lines[..length].join("\n")));
        let printed = if entry.contains("error[") { run.text() } else { run.ok() };
        let words = |text: &str| {
            text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>()
        };
        assert!(
            lines.len() == length || words(&printed) == words(&lines[length..].join("\n")),
            "{name}: {entry}\n{printed}"
        );
        count += 1;
    }
    assert!(count >= 3, "{name}");
}

#[test]
fn the_documents_commands_run_and_print_what_they_show() {
    ["README.md", "docs/cookbook.md", "docs/cohorts.md", "docs/switching.md"]
        .into_iter()
        .for_each(check_document);
}

#[test]
fn the_makefile_is_safe_in_parallel_and_resumes() {
    let dir = Dir::new();
    dir.out(&format!("{MAKE} OUT=serial; {MAKE} -j8 OUT=parallel; diff -r serial parallel"));
    assert!(
        dir.read("serial/dtu.tsv").contains("true")
            && dir.read("serial/report.html").contains("Splicing events")
    );
    dir.out("splice-count -a serial/isoforms.gtf $EXAMPLES/reads/*.sam | cmp - serial/counts.tsv");
    assert!(!dir.out(&format!("{MAKE} OUT=serial")).contains("splice-"));
    for pause in ["0.01", "0.03", "0.06", "0.1", "0.2"] {
        dir.out(&format!("rm -rf cut; set -m; {MAKE} -j4 OUT=cut & sleep {pause}; kill -KILL -- -$! || true; wait; sleep 0.1; {MAKE} -j4 OUT=cut; diff -r -x '.gxf-*' -x '.*.building' serial cut"));
    }
    let fewer = dir.out(&format!(
        "{MAKE} OUT=serial READS=\"$EXAMPLES/reads/*[12].sam\"; grep ^samples serial/tables/overview.tsv"
    ));
    assert!(fewer.ends_with("samples\t4\n") && !fewer.contains("splice-match"));
}

#[test]
fn a_wrong_setting_stops_a_workflow_before_any_work() {
    let dir = Dir::new();
    let settings = [
        ("CONTRAST=control:treted", "two of the groups control treated"),
        ("CONTRAST=control:control", "must be A:B"),
        ("CONTRAST=control", "must be A:B"),
        ("GENOME=absent.fa", "absent.fa"),
        ("ANNOTATION=absent.gtf", "absent.gtf"),
        ("PRESET=nanopore", "none of auto"),
        ("MIN_READS=x", "whole number"),
    ];
    for (setting, words) in settings {
        dir.sh(&format!("{MAKE} {setting}")).fails(2, words);
    }
    assert!(dir.names().is_empty());
    need!("snakemake");
    for (setting, words) in &settings[..4] {
        let run = dir.sh(&format!(
            "HOME=$PWD snakemake -s $EXAMPLES/Snakefile -c1 --config {}",
            setting.to_lowercase()
        ));
        assert!(run.code != 0 && (run.stderr.clone() + &run.text()).contains(words), "{setting}");
    }
    assert!(!dir.names().contains(&"results".to_owned()));
}

#[test]
fn settings_reach_every_step_that_takes_them() {
    let commands = Dir::new().out(&format!("{MAKE} PRESET=ont STRAND=none MIN_MAPQ=7 | tr -d \"'\""));
    for (option, tools) in [
        ("--preset ont", &["match", "discover", "count"][..]),
        ("--strand none", &["match", "discover", "count", "collapse"]),
        ("--min-mapq 7", &["match", "count", "collapse"]),
        (" -g ", &["discover", "classify", "collapse"]),
    ] {
        for tool in tools {
            let mut runs =
                commands.lines().filter(|line| line.starts_with(&format!("splice-{tool} "))).peekable();
            assert!(runs.peek().is_some() && runs.all(|line| line.contains(option)), "{tool} {option}");
        }
    }
    assert_eq!(commands.matches("splice-index --strand none --min-mapq 7").count(), 6);
}

#[test]
fn snakemake_gives_the_makefiles_results_through_a_tree_of_merges() {
    need!("snakemake");
    let dir = Dir::new();
    dir.out(&format!("{MAKE} OUT=made; HOME=$PWD snakemake -s $EXAMPLES/Snakefile --cores 2 --config fan_in=2 contrast=control:treated"));
    assert_eq!(dir.out("diff -r -x '.*' -x merges made results; ls results/merges | wc -l"), "5\n");
}

#[test]
fn multiqc_shows_the_summaries() {
    need!("multiqc");
    let dir = Dir::new();
    dir.out("for name in control_rep1 treated_rep1; do splice-match -a $EXAMPLES/genes.gtf $EXAMPLES/reads/$name.sam --summary ${name}_mqc.json -o $name.tsv; done
             splice-classify -a $EXAMPLES/genes.gtf $EXAMPLES/genes.gtf --summary classes_mqc.json
             splice-count -a $EXAMPLES/genes.gtf -m $EXAMPLES/samples.tsv --summary counts_mqc.json
             splice-discover $EXAMPLES/reads/*.sam --summary isoforms_mqc.json
             gxf-compare -a $EXAMPLES/genes.gtf $EXAMPLES/predicted.gff3 --summary accuracy_mqc.json
             HOME=$PWD multiqc --strict --no-version-check --no-ai .");
    let plotted = dir.out("cat multiqc_data/*splice_match_plot*.txt");
    assert!(
        plotted.contains("ExactJunctionChain")
            && plotted.contains("\ncontrol_rep1\t")
            && plotted.contains("\ntreated_rep1\t"),
        "{plotted}"
    );
    assert!(
        [
            "splice_match_plot",
            "splice_classify_plot",
            "splice_count_plot",
            "splice_discover_plot",
            "gxf_compare_plot"
        ]
        .iter()
        .all(|id| dir.read("multiqc_report.html").contains(id))
    );
}

#[test]
fn pandas_and_duckdb_load_every_table() {
    need!("python:pandas", "python:duckdb");
    let dir = Dir::new();
    dir.write("load.py", "
import glob, duckdb, pandas
files = glob.glob('**/*.tsv', recursive=True)
for file in files:
    lines = open(file).read().splitlines()
    shape = (len(lines) - 1, lines[0].count('\\t') + 1)
    assert pandas.read_csv(file, sep='\\t', na_values='.').shape == shape, file
    assert duckdb.read_csv(file, sep='\\t', header=True, na_values='.').df().shape == shape, file
for frame in pandas.read_json('q.json', lines=True), duckdb.read_json('q.json').df(), pandas.read_csv('q.tsv', sep='\\t', na_values='.'):
    assert frame['control_rep1_count'].sum() == 25 and frame['detected'].all()
assert pandas.read_csv('s.csv').shape == duckdb.read_csv('s.csv').df().shape == (32, 7)
assert duckdb.sql(\"from read_csv('results/cohort.sidx/segments.tsv.gz', sep='\\t', header=true)\").df().shape == (7, 12)
print(len(files))");
    dir.out(&format!(
        "{MAKE}; cp $EXAMPLES/genes.gtf a; index='-i results/cohort.sidx'; gxf-select 'start,attr *' a --csv -o s.csv; gxf-select 'start,attr *' a -o s.tsv
         gxf-stats --tsv a -o stats.tsv; gxf-fetch CDS --tsv -g $EXAMPLES/genome.fa a -o f.tsv; splice-match -a a $EXAMPLES/reads/treated_rep1.sam -o m.tsv
         splice-query $index -g a -o q.tsv; splice-query $index -g a --json -o q.json; splice-query $index -s chr1:301-600 -o j.tsv; splice-fusion $index -a a -o u.tsv"
    ));
    assert_eq!(dir.out("python3 load.py"), "40\n");
}
