//! gxf-filter's own options.

use serde_json::json;

use crate::support::*;

const GFF3: &str = "##gff-version 3.1.26
##sequence-region c 1 99
# a remark
c|s|gene|1|90|.|+|.|ID=g
c|s|CDS|1|9|0.5|+|0|Parent=g;tag=a,b
##FASTA
>c
ATG";

#[test]
fn only_the_version_line_is_kept_unless_more_is_asked_for() {
    let dir = Dir::with("a", GFF3);
    let whole = tabs(GFF3);
    let lines: Vec<_> = whole.split_inclusive('\n').collect();
    for (options, kept) in [
        ("", &[0, 3][..]),
        ("-H", &[3]),
        ("-v", &[0, 4]),
        ("--keep-comments", &[0, 2, 3]),
        ("--keep-pragmas", &[0, 1, 3]),
        ("--keep-fasta", &[0, 3, 5, 6, 7]),
    ] {
        let expected: String = kept.iter().map(|&at| lines[at]).collect();
        assert_eq!(dir.out(&format!("gxf-filter {options} 'has attr ID' a")), expected, "{options}");
    }
    assert_eq!(
        dir.out("sed 1d a | gxf-filter 'has attr ID' - a"),
        format!("##gff-version 3\n{0}{0}", lines[3])
    );
}

#[test]
fn at_most_stops_early_even_on_an_endless_pipe_or_before_a_bad_line() {
    let dir = Dir::with("a", "c|s|gene|1|9|.|+|.|a 1;\nc|s|gene|1|9|.|+|.|a 2;\nbad line");
    assert_eq!(dir.out("gxf-filter -a 3 -c '' <(yes \"$(head -1 a)\")"), "3\n");
    assert_eq!(dir.out("gxf-filter -a 2 --select 'attr a' '' a a"), "a\n1\n2\n");
    assert_eq!(dir.out("gxf-filter -a 0 '' a"), "");
    dir.sh("gxf-filter -a 3 '' a").fails(1, "a:3:");
}

#[test]
fn json_has_typed_columns() {
    let expected = json!({"seqname": "c", "source": "s", "feature": "CDS", "start": 1, "end": 9, "score": 0.5,
        "strand": "+", "phase": 0, "attributes": {"Parent": "g", "tag": ["a", "b"]}});
    let records = json_lines(&Dir::with("a", GFF3).out("gxf-filter --json '' a"));
    assert_eq!((&records[0]["score"], &records[1]), (&json!(null), &expected));
}

#[test]
fn the_format_is_told_by_content_unless_forced() {
    let dir = Dir::with("a.gff3", "##gff-version 3\nc|s|gene|1|9|.|+|.|note \"a=b\";");
    assert_eq!(dir.out("gxf-select -H 'attr note' a.gff3"), "a=b\n");
    assert_eq!(dir.out("gxf-select -H --gff3-input 'attr note' a.gff3"), ".\n");
}

#[test]
fn empty_input_is_no_error() {
    assert_eq!(sh("gxf-filter ''; gxf-filter -c ''; gxf-select start").quiet(), "0\nstart\n");
}
