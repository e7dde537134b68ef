//! gxf-select.

use serde_json::json;

use crate::support::*;

fn sample() -> Dir {
    Dir::with(
        "a",
        "c|s|gene|1|90|1.50|+|.|ID=g;source=lab;tag=a,b
         c|s|CDS|11|19|.|-|0|Note=x%09y%0Az;ID==SUM(A1)",
    )
}

#[test]
fn columns_are_fields_attributes_or_expressions() {
    let table = sample().out(
        "gxf-select 'type,score,attr tag,field end - field start as span,has attr tag as tagged,attr Note' a",
    );
    assert_eq!(
        table,
        tabs("type|score|tag|span|tagged|Note\ngene|1.50|a,b|89|true|.\nCDS|.|.|8|false|x\\ty\\nz")
    );
    assert_eq!(sample().out("gxf-select -H --missing NA 'phase,attr tag' a"), tabs("NA|a,b\n0|NA"));
}

#[test]
fn every_attribute_gets_a_column_with_its_own_name() {
    let expected = tabs("source|tag|ID|attr_source|Note\ns|a,b|g|lab|.\ns|.|=SUM(A1)|.|x\\ty\\nz");
    assert_eq!(sample().out("cat a | gxf-select 'source,attr tag,attr *'"), expected);
    assert!(sample().out("gxf-select 'start,start' a").starts_with("start\tstart_2\n"));
}

#[test]
fn json_has_numbers_arrays_and_nulls() {
    let rows = json_lines(&sample().out("gxf-select --json 'start,score,phase,attr tag,attr Note' a"));
    assert_eq!(rows[0], json!({"start": 1, "score": 1.5, "phase": null, "tag": ["a", "b"], "Note": null}));
    assert_eq!(rows[1], json!({"start": 11, "score": null, "phase": 0, "tag": null, "Note": "x\ty\nz"}));
}

#[test]
fn csv_is_quoted_and_runs_no_formula() {
    let csv = sample().out("gxf-select --csv 'strand,attr ID,attr tag,0 - field start as n' a");
    assert_eq!(csv, "strand,ID,tag,n\r\n+,g,\"a,b\",-1\r\n-,'=SUM(A1),.,-11\r\n");
}

#[test]
fn a_stray_quote_does_not_swallow_the_next_rows() {
    let dir = Dir::with("a", "c|s|gene|1|9|.|+|.|Note=\"5 prime\nc|s|gene|1|9|.|+|.|Note=x");
    assert_eq!(dir.out("gxf-select -H 'attr Note' a"), "\"\"\"5 prime\"\nx\n");
}

#[test]
fn an_unknown_column_gets_a_suggestion() {
    sh("gxf-select 'seqname,strat'").fails(2, "did you mean 'start'?");
    sh("gxf-select 'gene_name'").fails(2, "did you mean 'attr gene_name'?");
}
