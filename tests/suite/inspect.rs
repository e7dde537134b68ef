//! splice-inspect.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

#[test]
fn the_events_are_suppas() {
    need!("data");
    let events = |command: &str| {
        let row =
            |line: &str| line.split('\t').take(5).map(|cell| cell.split(',').sorted().join(",")).join(" ");
        out(command).lines().map(row).sorted().collect_vec()
    };
    let theirs = events("cat $DATA/suppa/events.ioe.tsv");
    assert_eq!(theirs.len(), 1113);
    for source in ["-a $DATA/sqanti/reference.gtf.gz", "-i c"] {
        let ours = events(&format!(
            "splice-index -o c -a $DATA/sqanti/reference.gtf.gz; splice-inspect events {source}"
        ));
        assert_eq!(ours.iter().zip_eq(&theirs).find(|(a, b)| a != b), None);
    }
}

#[test]
fn reports_of_a_small_cohort_on_both_strands() {
    let isoforms =
        ["101-200 301-400 901-999", "101-200 501-600 901-999", "101-200 901-999", "101-200 701-800 901-999"];
    for strand in ['+', '-'] {
        let dir = Dir::new();
        for (name, counts) in
            [("ref", [0, 0, 0, 1]), ("x", [6, 2, 2, 0]), ("y", [1, 0, 3, 0]), ("z", [5, 0, 0, 0])]
        {
            let isoform = |(at, count): (usize, &u32)| {
                transcript_with(
                    &format!("g.{at}"),
                    strand,
                    &on_strand(isoforms[at], strand),
                    &format!(" gene_type \"t\"; counts {count};"),
                )
            };
            dir.write(name, counts.iter().enumerate().filter(|&(_, &count)| count > 0).map(isoform).join(""));
        }
        dir.out("splice-index -o c -a ref x y z; splice-inspect all -i c --outdir t --min-branches 3");
        let table = |name: &str, columns: &str| {
            dir.out(&format!("tail -n+2 t/{name}.tsv | cut -f{columns} | sort | tr '\t\n' ' ;'"))
        };
        assert_eq!(table("segment-sharing", "1-"), "all 3 1 1 1;x 3 1 1 1;y 2 0 1 1;z 1 0 0 1;");
        assert_eq!(table("exon-sharing", "1-"), "all 4 1 0 3 2 2;x 4 1 0 3 2 2;y 3 0 0 3 2 1;z 3 0 0 3 3 0;");
        assert_eq!(table("conserved-exons", "7,9,11,12"), "false 6 1 g.0;true 10 4 g.0;true 10 4 g.0;");
        assert_eq!(table("hubs", "7-"), "4 1 2 3 1 1.585 2 1 1 1 1 0;");
        assert_eq!(
            table("branches", "9-13"),
            "0.25 0 0 0 0;0.25 0.3333 2 0 0;0.25 0.3333 2 0.5 3;0.25 0.3333 6 0.5 1;"
        );
        assert!(
            table("events", "4,6-").contains("g.0 SE 0.75 0.25 1;")
                && table("events", "4,6-").contains("g.1 SE 0.5 0 .;")
        );
        assert_eq!(table("biotypes", "1-7"), "t 1 7 4 1 3 5;");
        assert_eq!(
            table("samples", "1,2,5,8,14"),
            "ref annotation 1 1 .;x sample 10 3 1.371;y sample 4 2 0.8113;z sample 5 1 0;"
        );
        assert_eq!(dir.out("splice-inspect sources -i c --min-samples 2 -H | cut -f1-4; splice-inspect hubs -H --min-branches 4 -i c"), "s\t1\t5\t2\n");
    }
    sh("splice-inspect exon-shareing -i c").fails(2, "did you mean 'exon-sharing'?");
}
