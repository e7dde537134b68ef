//! The expression language.

use crate::support::*;

fn sample() -> Dir {
    Dir::with(
        "a.gff3",
        "01|s|gene|100|300|.|+|.|ID=a;Name=HLA-A;tag=x,y;level=2.0
         1|s|exon|201|210|5|-|.|ID=b;Name=p%3Bq;level=high
         chr2|two%2Cwords|CDS|5000000001|5000000003|1e3|.|0|ID=c;Name=gene:X1",
    )
}

#[test]
fn each_operator_means_what_the_manual_says() {
    let dir = sample();
    dir.write("names.txt", "\u{feff}HLA-A\r\n\r\n\"gene:X1\"\r\n")
        .write("r.bed", "01\t0\t150\n01\t120\t200\n");
    for (expression, ids) in [
        ("", "abc"),
        ("field seqname == 1", "b"),
        ("field chrom==01", "a"),
        ("field source == \"two,words\"", "c"),
        ("field strand == -", "b"),
        ("(field end - field start) > 100", "a"),
        ("field length * 2 + 1 == 21", "b"),
        ("field start > 5000000000", "c"),
        ("field score == 1000", "c"),
        ("field score == .", "a"),
        ("field score < 10", "b"),
        ("field phase == 0", "c"),
        ("attr Name == HLA-A", "a"),
        ("attrib Name == gene:X1", "c"),
        ("attribute Name == \"p;q\"", "b"),
        ("attr tag == y", "a"),
        ("attr tag != y", "bc"),
        ("attr tag == \"\"", "bc"),
        ("attr tag !~ ^x", "bc"),
        ("attr level == 2", "a"),
        ("attr level == \"2\"", ""),
        ("attr level >= 0", "a"),
        ("attr Name ~ \"^HLA-\\w$\"", "a"),
        ("attr Name contains : or attr Name starts_with p", "bc"),
        ("attr Name ends_with -A", "a"),
        ("lower(attr Name) == hla-a", "a"),
        ("upper(field feature) == EXON", "b"),
        ("replace(attr Name, \"^(.*):.*\", \"$1\") == gene", "c"),
        ("field feature in (exon, CDS)", "bc"),
        ("attr Name in @names.txt", "ac"),
        ("has attr level and not has attr tag", "b"),
        ("not (attr ID == a or attr ID == b)", "c"),
        ("attr ID == a and has attr tag or attr ID == c", "ac"),
        ("overlaps 1:210-1,000", "b"),
        ("overlaps 1:211-1,000", ""),
        ("within 01:100-300", "a"),
        ("within 01:101-300", ""),
        ("covers 01:150-160", "a"),
        ("before 1:211-220", "b"),
        ("after 1:1-200", "b"),
        ("after 1:1-201", ""),
        ("coverage 1:1-205 == 0.5", "b"),
        ("coverage @r.bed * 201 > 100.9 and coverage @r.bed * 201 < 101.1", "a"),
    ] {
        let found = dir.out(&format!("gxf-select -H 'attr ID' -w '{expression}' a.gff3"));
        assert_eq!(found.replace('\n', ""), ids, "{expression}");
    }
}

#[test]
fn mistakes_are_refused_before_any_input_is_read() {
    for (expression, words) in [
        ("feature == exon", "did you mean 'field feature'?"),
        ("gene_name in (a, b)", "did you mean 'attr gene_name'?"),
        (
            "field featrue == exon",
            "\n  field featrue == exon\n        ^^^^^^^\n  hint: did you mean 'feature'?",
        ),
        ("feild feature == exon", "did you mean 'field'?"),
        ("field feature = exon", "compare with =="),
        ("field start+1 > 2", "needs a space"),
        ("field start > abc", "'abc' is not a number"),
        ("attr a == b && attr c == d", "as words"),
        ("attr a == b AND attr c == d", "did you mean 'and'?"),
        ("attr a == two words", "put quotes"),
        ("attr a == \"open", "never closed"),
        ("(attr a == b", "expected ), but the expression ends"),
        ("attr a", "has attr a"),
        ("attr a ~ \"(\"", "invalid regular expression"),
        ("overlaps c:9-1", "ends before it starts"),
        ("(attr a == b) + 1 > 0", "where a value is needed"),
    ] {
        sh(&format!("gxf-filter '{expression}' absent.gtf")).fails(2, words);
    }
}

#[test]
fn two_readings_are_shown_and_left_to_right_picks_the_old_one() {
    let dir = sample();
    let logic = "'attr ID == a or attr ID == b and field strand == -' a.gff3";
    let refused = dir.sh(&format!("gxf-filter {logic}"));
    refused.fails(2, "attr ID == a or (attr ID == b and field strand == -)");
    refused.fails(2, "(attr ID == a or attr ID == b) and field strand == -");
    assert_eq!(dir.out(&format!("gxf-filter -c --left-to-right {logic}")), "1\n");
    dir.sh("gxf-select 'field start + 1 * 2' a.gff3").fails(2, "field start + (1 * 2)");
    assert!(dir.out("gxf-select -H --left-to-right 'field start + 1 * 2' a.gff3").starts_with("202\n"));
}

#[test]
fn depth_is_limited_but_length_is_not() {
    let dir = sample();
    let nested =
        |depth| format!("gxf-filter -c '{}attr ID == a{}' a.gff3", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(dir.out(&nested(256)), "1\n");
    dir.sh(&nested(257)).fails(2, "limit of 256");
    dir.sh(&format!("gxf-filter '{}has attr a' a.gff3", "not ".repeat(20_000))).fails(2, "limit of 256");
    assert_eq!(
        dir.out(&format!("gxf-filter -c '{}attr ID == a' a.gff3", "attr ID == z or ".repeat(5000))),
        "1\n"
    );
}

#[test]
fn an_attribute_that_never_occurs_gets_a_suggestion() {
    let dir = sample();
    dir.sh("gxf-filter 'attr name == HLA-A' a.gff3")
        .says("no record has the attribute 'name'; the nearest is 'Name'");
    dir.sh("gxf-select 'attr levl' a.gff3").says("the nearest is 'level'");
    dir.sh("gxf-filter 'attr Name == nothing' a.gff3").quiet();
    dir.sh("gxf-filter 'attr name == x or attr ID == a' a.gff3").quiet();
    dir.sh("gxf-filter -q 'attr name == HLA-A' a.gff3").quiet();
}
