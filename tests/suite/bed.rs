//! The forms of valid BED, in every tool that reads it.

use crate::support::*;

fn converted(line: &str, then: &str) -> Run {
    Dir::with("a.bed", line).sh(&format!("gxf-convert --to gtf a.bed | {then}"))
}

#[test]
fn spaces_may_part_the_columns() {
    let line = "c 10 41 t 0 + 10 41 0 2 9,12, 0,19,";
    assert_eq!(
        converted(line, "gxf-select -H start,end -w 'field feature == CDS'").ok(),
        tabs("11|19\n30|41")
    );
    Dir::with("a.bed", line).sh("gxf-sort a.bed").fails(1, "this looks like BED");
    let dir = Dir::with("a.bed", "chr1 100 1200 j 0 + 100 1200 0 2 200,100 0,1000");
    let script = "splice-index -o c -a $EXAMPLES/genes.gtf; splice-query -Hi c -S a.bed | cut -f1 | uniq";
    assert_eq!(dir.out(script), "chr1:301-1100\n");
}

#[test]
fn columns_that_are_not_beds_become_attributes() {
    for (later, has_cds, attributes) in [
        ("500|.|5.2|3.1|2.2|12", false, "7=5.2 8=3.1 9=2.2 10=12"),
        ("500|.|12|30|2|12", false, "7=12 8=30 9=2 10=12"),
        ("500|.|5.2|-1|-1", false, "7=5.2 8=-1 9=-1"),
        ("0|+|note", false, "7=note"),
        ("0|0.5", false, "6=0.5"),
        ("high", false, "5=high"),
        ("0|+|10|41|0|7|85.5", true, "10=7 11=85.5"),
        ("0|+|10|41|0|7|85.5|6", true, "10=7 11=85.5 12=6"),
        ("0|+|10|41|0|1|31|0|x", true, "13=x"),
    ] {
        let gtf = converted(&format!("c|10|41|p|{later}"), "cat").ok();
        let transcript = gtf.lines().find(|line| line.contains("\ttranscript\t11\t41\t")).unwrap();
        let kept: String = transcript.split("bed_column").skip(1).collect();
        assert_eq!(kept.replace(" \"", "=").replace("\";", ""), attributes, "{later}");
        assert_eq!(gtf.contains("\tCDS\t"), has_cds, "{later}");
    }
    converted("c|10|41|p|0|plus", "cat").says("no strand in column 6");
    converted("c|10|41|p|0|+|10|41|0|2|9,12,", "cat").fails(1, "no block starts");
    converted("c|10|41|p|0|x|10|41|0|2|9,12,|0,19,", "cat").fails(1, "the strand is 'x'");
}

#[test]
fn a_feature_of_no_length_has_the_base_on_its_left() {
    let exons = "gxf-select -H start,end -w 'field feature == exon'";
    let lines = "c|10|20|a\nc|15|15|insertion\nc|0|0|first\nc|7|7|blocks|0|+|7|7|0|1|0,|0,";
    assert_eq!(converted(lines, exons).says("3 BED lines of no length"), tabs("11|20\n15|15\n1|1\n7|7"));
    converted("c|15|14", "cat").fails(1, "the end (14) is before the start (15)");
    let dir = Dir::with("a", "c|s|gene|1|15|.|+|.|ID=left\nc|s|gene|16|30|.|+|.|ID=right");
    assert_eq!(dir.write("r.bed", "c 15 15\n").out("gxf-select -H 'attr ID' -R r.bed a"), "left\n");
}

#[test]
fn json_with_two_numbers_between_spaces_is_not_bed() {
    let dir = Dir::with("a", "c|s|match|1|9|.|+|.|ID=m;Target=est 1 9 +");
    assert!(dir.out("gxf-convert --to json a | gxf-convert --to gff3").contains("Target=est 1 9 +"));
}
