//! gxf-compare.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const REAL: &str = "gxf-compare -H -a $DATA/sqanti/reference.gtf.gz $DATA/sqanti/query.gtf.gz";

#[test]
fn class_codes_are_gffcompares() {
    need!("data");
    let theirs = "<(tail -n+2 $DATA/gffcompare/sqanti.tmap | awk '{ print $5, $3 }' | sort)";
    let pairs = out(&format!("{REAL} | awk '{{ print $1, $3 }}' | sort | join - {theirs}"));
    let differing = pairs.lines().filter(|line| !line.split(' ').skip(1).all_equal()).collect_vec();
    assert!(pairs.lines().count() == 3925 && differing.len() <= 5, "{differing:?}");
}

#[test]
fn accuracy_is_gffcompares() {
    need!("data");
    let numbers =
        |text: String| text.split_whitespace().map(|number| number.parse::<f64>().unwrap()).collect_vec();
    let ours = numbers(out(&format!("{REAL} --accuracy | cut -f2,3")));
    let theirs = numbers(out("grep level: $DATA/gffcompare/sqanti.stats | cut -d: -f2 | tr -d '|'"));
    assert!(ours.iter().zip_eq(&theirs).all(|(a, b)| (a - b).abs() < 0.25), "{ours:?} {theirs:?}");
}

#[test]
fn a_file_matches_itself_in_any_format_and_order() {
    need!("data");
    for by in ["exon", "cds"] {
        let compare = format!(
            "a=$DATA/genomes/mouse_gencode.gtf.gz; gxf-convert -q --to gff3 $a | {SHUFFLE} | gxf-compare -H -a $a --by {by}"
        );
        assert_eq!(out(&format!("{compare} --accuracy | cut -f2- | uniq")), "100\t100\t100\n");
        assert_eq!(
            out(&format!("{compare} | awk '$1 != $4 || $2 != $5 || $3 != \"=\"'; {compare} --missed")),
            ""
        );
        assert_eq!(out(&format!("{compare} --changes | cut -f3 | uniq")), "same\n");
    }
}

#[test]
fn a_prediction_is_judged_by_its_cds() {
    let compare = "cd $EXAMPLES; gxf-compare -H -a genes.gtf predicted.gff3";
    assert_eq!(out(compare), tabs("g1.t1|g1|=|G1.1|G1\ng2.t1|g2|=|G2.1|G2\ng3.t1|g3|u|.|."));
    assert_eq!(out(&format!("{compare} --by cds | cut -f3")), "=\n~\nu\n");
    assert_eq!(out(&format!("{compare} --by cds --missed | cut -f1")), "G1.2\nG2.1\n");
    assert_eq!(
        out(&format!("{compare} --by cds --accuracy | tail -3")),
        tabs("intron_chain|66.7|100|80\ntranscript|33.3|33.3|33.3\nlocus|50|33.3|40")
    );
    let tagged = "cd $EXAMPLES; gxf-compare -a genes.gtf predicted.gff3 -O gtf | gxf-filter 'transcript attr class_code == u'";
    assert_eq!(out(&format!("{tagged} | cut -f3,4")), tabs("gene|101\ntranscript|101\nCDS|101"));
}

#[test]
fn each_change_between_releases_is_named() {
    let old = "same.1 101-200 301-400\nold.1 1001-1100\nutr.1 2001-2100 2201-2300\niso.1 3001-3100 3201-3300
               long.1 4001-4100 4201-4300 4401-4500 4601-4700\nleft.1 5001-5100\nright.1 5301-5400\ngone.1 6001-6100";
    let new = "same.1 101-200 301-400\nnew.1 1001-1100\nutr.1 1901-2100 2201-2300\niso.1 3001-3100 3201-3300\niso.2 3001-3300
               long.1 4001-4100 4201-4300\npiece.1 4401-4500 4601-4700\nboth.1 5001-5100 5301-5400\nthrough.1 351-400 701-900";
    let coding =
        |start| format!("c\ts\tCDS\t{start}\t7300\t.\t+\t0\tgene_id \"cds\"; transcript_id \"cds.1\";\n");
    let dir = Dir::new();
    dir.write("old", annotation(old, '+') + &coding(7001)).write("new", annotation(new, '+') + &coding(7031));
    assert_eq!(
        dir.out("gxf-compare -H -a old new --changes | cut -f1-3"),
        tabs(
            "same|same|same\nthrough|.|added\nnew|old|renamed\nutr|utr|utr_changed\niso|iso|isoforms_changed\nlong|long|split
             piece|long|split\nboth|left|merged\nboth|right|merged\n.|gone|removed\ncds|cds|cds_changed"
        )
    );
}

#[test]
fn a_gene_with_no_transcript_can_be_added_or_removed() {
    let dir = Dir::with(
        "a",
        "c|s|exon|1|90|.|+|.|Parent=t\nc|s|pseudogene|900|1400|.|+|.|ID=p\nd|s|gene|5|50|.|-|.|ID=q",
    );
    let changes = |old: &str, new: &str| {
        dir.out(&format!("gxf-compare -H --changes -a <({old}) <({new}) | cut -f3 | xargs"))
    };
    assert_eq!(changes("cat a", "head -1 a"), "same removed removed\n");
    assert_eq!(changes("head -1 a", "cat a"), "same added added\n");
    assert_eq!(changes("cat a", "cat a"), "same same same\n");
}
