//! gxf-filter's options that follow parents and children.

use crate::support::*;

const GENES: &str = "c|s|gene|1|900|.|+|.|ID=g1;n=g
c|s|mRNA|1|900|.|+|.|ID=t1;Parent=g1;n=A
c|s|exon|1|900|.|+|.|Parent=t1;n=a
c|s|CDS|1|90|.|+|0|Parent=t1;n=p
c|s|mRNA|1|990|.|+|.|ID=t2;Parent=g1;tag=basic,pick;n=B
c|s|exon|1|300|.|+|.|Parent=t2;n=b
c|s|CDS|1|300|.|+|0|Parent=t2;n=q
c|s|exon|981|990|.|+|.|Parent=t1,t2;n=s
c|s|enhancer|1|9|.|.|.|ID=e;n=e";

#[test]
fn relatives_are_kept_or_dropped_in_any_line_order() {
    let dir = Dir::with("a", GENES);
    dir.write("ids", "t1\n");
    for (options, expected) in [
        ("'attr ID == t2' --parents", "gB"),
        ("'attr ID == t2' --children", "Bbqs"),
        ("'attr tag == pick' --parents --children", "gBbqs"),
        ("'attr n == q' --whole-gene", "gAapBbqs"),
        ("'attr n == s' --parents", "gABs"),
        ("-v 'attr ID == t1' --children", "gBbqse"),
        ("-v 'attr ID == g1' --children", "e"),
        ("-v 'attr n == q' --whole-gene", "e"),
        ("-v 'field feature != CDS' --parents", "gApBq"),
        ("-v --ids ids", "gBbqse"),
        ("'' --longest cds", "gBbqse"),
        ("--longest exons", "gAapse"),
        ("'attr ID == t1' --parents --children --longest cds", "gAaps"),
        ("'' -r c:985-986 --parents", "gABs"),
    ] {
        let names = "gxf-select -H 'attr n' | tr -d '\\n'";
        assert_eq!(dir.out(&format!("gxf-filter {options} a | {names}")), expected, "{options}");
        assert_eq!(
            dir.out(&format!("tac a | GXF_BLOCK_SIZE=1 gxf-filter {options} | tac | {names}")),
            expected,
            "{options}"
        );
    }
}

#[test]
fn no_parent_points_at_a_removed_record() {
    let dir = Dir::with("a", GENES);
    for options in ["'attr ID == t2' --parents --children", "-v 'attr ID == t1' --children", "--longest cds"]
    {
        assert!(dir.out(&format!("gxf-filter {options} a")).contains("\tParent=t2;n=s\n"), "{options}");
    }
    need!("data");
    for (file, _) in
        real_annotations().iter().filter(|(file, _)| file.contains(".gff3") && !file.contains("/large/"))
    {
        for options in [
            "--longest cds",
            "-v 'field feature == mRNA and field length > 2000' --children",
            "'field length < 99' --parents",
        ] {
            let report = sh(&format!("gxf-filter {options} {file} | gxf-validate")).text();
            assert!(!report.contains("missing-parent"), "{options} {file}: {report}");
        }
    }
}

#[test]
fn gtf_has_a_hierarchy_too() {
    let ids = |options: &str| {
        out(&format!(
            "gxf-filter {options} $EXAMPLES/genes.gtf | gxf-select -H 'attr transcript_id' | uniq | xargs"
        ))
    };
    assert_eq!(ids("'attr tag == MANE_Select' --parents --children"), ". G1.1 . G2.1\n");
    assert_eq!(ids("--longest exons"), ". G1.1 . G2.1 . G3.1\n");
    assert_eq!(ids("'field start == 601' --whole-gene"), ". G1.1 G1.2\n");
}

#[test]
fn the_cases_are_filtered_as_described() {
    need!("data");
    let t2 = out("sed -n '1,2p;6,8p' $CASES/24-*");
    for options in [
        "'attr ID == t2' --parents --children",
        "'attr tag == pick' --parents --children",
        "-v 'attr ID == t1' --children",
        "'' --longest cds",
    ] {
        assert_eq!(out(&format!("gxf-filter {options} $CASES/24-*")), t2);
    }
    assert_eq!(out("gxf-filter '' --longest exons $CASES/24-*"), out("head -5 $CASES/24-*"));
    assert_eq!(out("gxf-filter '' --ids <(echo T1) $CASES/25-*"), out("sed 2d $CASES/25-*"));
    assert_eq!(out("gxf-filter '' --ids <(echo T1) --parents $CASES/25-*"), out("cat $CASES/25-*"));
}

#[test]
fn a_list_sees_through_prefixes_and_versions_but_not_isoform_numbers() {
    let line = |id| format!("c|s|mRNA|1|9|.|+|.|ID={id}\n");
    let dir = Dir::with(
        "a",
        &["transcript:ENST01.5", "ENST02", "AT1G1", "AT1G1.1", "AT1G1.2", "x;Name=TP53", "PB.1.1"]
            .map(line)
            .concat(),
    );
    for (entry, expected) in [
        ("ENST01", "transcript:ENST01.5"),
        ("ENST01.4", "transcript:ENST01.5"),
        ("transcript:ENST02.3", "ENST02"),
        ("AT1G1.1", "AT1G1.1"),
        ("AT1G1", "AT1G1"),
        ("TP53", "x"),
        ("PB.1.2", ""),
    ] {
        assert_eq!(
            dir.out(&format!("gxf-filter -H --ids <(echo {entry}) --select 'attr ID' a")).trim(),
            expected
        );
    }
    dir.write("ids", "TP53\nnothing\n")
        .sh("gxf-filter --ids ids a")
        .says("ids: 1 ID matched nothing: nothing");
}

#[test]
fn the_output_format_can_change() {
    let dir = Dir::with("a", GENES);
    let exons = dir.out("gxf-filter 'field feature == exon' --gtf-output a | gxf-select -H 'attr n,attr gene_id,attr transcript_id'");
    assert_eq!(exons, tabs("a|g1|t1\ns|g1|t1\nb|g1|t2\ns|g1|t2"));
    assert_eq!(
        out("gxf-filter '' --gff3-output --keep-pragmas $EXAMPLES/genes.gtf"),
        out("gxf-convert --to gff3 $EXAMPLES/genes.gtf")
    );
}

#[test]
fn a_shared_exon_brings_no_dropped_isoform_into_gtf() {
    let dir = Dir::with(
        "a",
        "c|s|gene|1|90|.|+|.|ID=g
c|s|mRNA|1|90|.|+|.|ID=t1;Parent=g
c|s|mRNA|1|90|.|+|.|ID=t2;Parent=g
c|s|exon|1|9|.|+|.|Parent=t1,t2
c|s|exon|41|50|.|+|.|Parent=t1
c|s|exon|61|90|.|+|.|Parent=t2",
    );
    let exons = |options: &str| {
        dir.out(&format!("gxf-filter {options} --gtf-output a | gxf-select -H 'start,attr transcript_id' -w 'field feature == exon'"))
    };
    for options in ["--longest exons", "'attr ID == t2' --children", "-v --children 'attr ID == t1'"] {
        assert_eq!(exons(options), tabs("1|t2\n61|t2"), "{options}");
    }
    assert_eq!(exons("'attr ID == t2 or (field start < 50 and field feature == exon)'"), tabs("41|t1\n1|t2"));
    assert_eq!(exons("'field feature == exon'"), tabs("1|t1\n41|t1\n1|t2\n61|t2"));
}
