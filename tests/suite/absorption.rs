//! splice-index: the rules that turn transcripts into segments.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const REFERENCE: &str = "a.1 1001-1200 2001-2200 3001-3200 4001-4200 5001-5200 6001-6400
    a.2 5001-5200 6001-6400
    m.1 20001-21000";
const NOVEL: &str = "n.1 31001-31200 32001-32200 33001-33200 34001-34200 35001-35200";

/// The rule that a sample's transcript meets, and the segment and gene that it ends in.
fn fate(exons: &str, options: &str) -> String {
    let [forward, reverse] = ['+', '-'].map(|strand| {
        let dir = Dir::new();
        dir.write("a", annotation(REFERENCE, strand)).write("other", annotation(NOVEL, strand));
        dir.write("s", transcript("s.1", strand, &on_strand(exons, strand)));
        let rules = |files: &str| dir.out(&format!("splice-index {options} -o c -a a {files}; splice-inspect overview -i c | grep -P '^(merged|absorbed|kept|dropped)'"));
        let (before, after) = (rules("other"), rules("other s"));
        let rule = after.lines().filter(|line| !before.lines().contains(line)).filter_map(|line| line.split('\t').next()).join("+");
        let ids = dir.out("splice-export -i c --sample s | gxf-select -H 'attr transcript_id,attr gene_id' -w 'field feature == transcript'");
        assert_eq!(dir.out("splice-export -i c --sample a | grep -cP '\ttranscript\t'; splice-query -i c -g s -H | cut -f8"), "3\ntrue\n");
        format!("{rule} {}", ids.replace('\t', " ")).trim().to_owned()
    });
    assert_eq!(forward, reverse, "{exons}");
    forward
}

#[test]
fn every_rule_on_both_strands() {
    for (exons, expected) in [
        ("996-1205 2001-2200 3001-3200 4001-4200 5001-5200 6001-6405", "merged_same_exons a.1 a"),
        ("951-1200 2001-2200 3001-3200 4001-4200 5001-5200 6001-6350", "absorbed_same_introns a.1 a"),
        ("950-1200 2001-2200 3001-3200 4001-4200 5001-5200 6001-6400", "kept_new s.1 a"),
        ("1001-1206 2001-2200 3001-3200 4001-4200 5001-5200 6001-6400", "kept_new s.1 a"),
        ("1200-2001", "kept_unspliced_over_intron s.1 a"),
        ("1101-2000", "dropped_unspliced"),
        ("20501-21500", "merged_unspliced m.1 m"),
        ("50001-51000", "dropped_unspliced"),
        ("1101-1200 2001-2200 3001-3100", "kept_5prime_fragment s.1 a"),
        ("2101-2200 3001-3200 4001-4200 5001-5200 6001-6400", "absorbed_3prime_fragment a.1 a"),
        ("3101-3200 4001-4200 5001-5200 6001-6400", "absorbed_3prime_fragment a.1 a"),
        ("4101-4200 5001-5200 6001-6400", "dropped_fragment_of_annotated"),
        ("5101-5200 6001-6400", "dropped_fragment_of_annotated"),
        ("2101-2200 3001-3200", "dropped_fragment_of_annotated"),
        ("1200-2200 3001-3200 4001-4200 5001-5200 6001-6400", "kept_new s.1 a"),
        ("1201-2200 3001-3200 4001-4200 5001-5200 6001-6400", "absorbed_3prime_fragment a.1 a"),
        ("2101-2200 3001-4001", "kept_new s.1 a"),
        ("2101-2200 3001-4000", "dropped_fragment_of_annotated"),
        ("34101-34200 35001-35200", "kept_fragment_of_novel s.1 n"),
        ("32101-32200 33001-33200", "kept_fragment_of_novel s.1 n"),
        ("33101-33200 34001-34200 35001-35200", "absorbed_3prime_fragment n.1 n"),
    ] {
        assert_eq!(fate(exons, ""), expected, "{exons}");
    }
}

#[test]
fn options_change_the_segments_and_nothing_else() {
    assert_eq!(fate("2101-2200 3001-3200", "--no-absorb"), "kept_new s.1 a");
    assert_eq!(fate("5001-5206 6001-6400", "--fuzzy-tolerance 6"), "merged_same_exons a.2 a");
    assert_eq!(fate("61001-61200 62001-62200", "--annotated-loci-only"), "dropped_outside_annotated_loci");
}

#[test]
fn reads_make_one_segment_of_a_chain_wherever_they_end() {
    let dir = Dir::new();
    let reads =
        |all: &[&str]| HEADER.to_owned() + &all.iter().map(|exons| read("r", '+', &blocks(exons))).join("");
    dir.write("a", annotation("m.1 20001-21000", '+'));
    dir.write("x.sam", reads(&["101-900 2001-2200", "851-2100", "20101-20200", "40001-40100"]));
    dir.write("y.sam", reads(&["801-900 2001-2900", "801-900 2001-2800", "871-2300", "20901-21100"]));
    let columns = "gxf-select -H 'start,end,attr expression' -w 'field feature == transcript'";
    assert_eq!(
        dir.out(&format!("splice-index -o c -a a x.sam y.sam; splice-export -i c | {columns}")),
        tabs("801|2800|1,2\n851|2100|1,1\n20001|21000|1,1")
    );
    assert_eq!(
        dir.out(&format!("splice-index -o c --no-absorb c; splice-export -i c | {columns} | wc -l")),
        "7\n"
    );
}
