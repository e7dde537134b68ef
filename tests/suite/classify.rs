//! splice-classify.

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const REFERENCE: &str = "a.1 1001-1200 2001-2200 3001-3200 4001-4200 5001-5400
    a.2 501-600 3001-3200 4001-4200 6001-6200
    b.1 9001-9200 9501-9700
    m.1 20001-21000";

/// The row for one query, on both strands alike.
fn classified(exons: &str, options: &str) -> serde_json::Value {
    let [forward, reverse] = ['+', '-'].map(|strand| {
        let dir = Dir::new();
        dir.write("a", annotation(REFERENCE, strand))
            .write("q", transcript_with("q.1", strand, &on_strand(exons, strand), " counts 7;"));
        let mut row = json_lines(&dir.out(&format!("splice-classify --json {options} -a a q"))).remove(0);
        assert_eq!(row["strand"].take(), strand.to_string());
        row
    });
    assert_eq!(forward, reverse, "{exons}");
    forward
}

fn cells(row: &serde_json::Value, names: &str) -> String {
    names.split(' ').map(|name| row[name].to_string().replace('"', "")).join(" ")
}

#[test]
fn every_detail_on_both_strands() {
    for (exons, expected) in [
        ("1001-1200 2001-2200 3001-3200 4001-4200 6001-6200", "novel_in_catalog combination 0 0"),
        ("1001-1200 2001-3200 4001-4200 5001-5400", "novel_in_catalog intron_retention 0 0"),
        ("1001-2200", "novel_in_catalog intron_retention 0 0"),
        ("1001-1200 2001-2200 4001-4200 5001-5400", "novel_in_catalog exon_skipping 0 0"),
        ("501-600 2001-2200 3001-3200 4001-4200 5001-5400", "novel_in_catalog alternative_5end 0 0"),
        ("1001-1200 2001-2200 6001-6200", "novel_in_catalog alternative_3end 0 0"),
        ("1001-1200 2001-2230 3001-3200", "novel_not_in_catalog novel_donor 1 0"),
        ("1001-1200 2031-2200 3001-3200", "novel_not_in_catalog novel_acceptor 0 1"),
        ("1001-1190 2031-2200 3001-3200", "novel_not_in_catalog novel_both 1 1"),
        ("1001-1200 1501-1600 2001-2200", "novel_not_in_catalog novel_exon 1 1"),
    ] {
        assert_eq!(
            cells(&classified(exons, ""), "structural_category detail novel_donors novel_acceptors"),
            expected,
            "{exons}"
        );
    }
}

#[test]
fn ends_counts_and_tolerance() {
    let columns = "subcategory associated_transcript diff_to_TSS diff_to_TTS junction_match_score matching_junctions ref_junctions counts";
    assert_eq!(
        cells(&classified("951-1200 2001-2200 3001-3200 4001-4200 5001-5349", ""), columns),
        "alternative_3end a.1 50 -51 1 4 4 7"
    );
    assert_eq!(cells(&classified("4101-4200 5001-5400", ""), columns), "3prime_fragment a.1 -3100 0 1 1 4 7");
    let near = "1001-1203 1999-2200 3001-3200 4001-4200 5001-5400";
    assert_eq!(
        cells(&classified(near, "--junction-tolerance 2"), columns),
        "at_least_one_novel_splicesite novel null null 0.75 3 4 7"
    );
    assert_eq!(
        cells(&classified(near, "--junction-tolerance 3"), columns),
        "reference_match a.1 0 0 1 4 4 7"
    );
    let gene = |exons| cells(&classified(exons, ""), "structural_category associated_gene");
    assert_eq!(
        ["4001-4200 9501-9700", "1301-1400", "30001-30100", "20901-21500"].map(gene),
        ["fusion a_b", "genic_intron novelGene_1", "intergenic novelGene_1", "full-splice_match m"]
    );
}

#[test]
fn the_answers_are_sqanti3s() {
    need!("data");
    let normal = r"cut -f1-11 | sed -E 's/novelGene_[0-9]+\t/novelGene\t/; s/\tNA/\t./g' | sort";
    let ours = out(&format!("cd $DATA/sqanti; splice-classify -a reference.gtf.gz query.gtf.gz | {normal}"));
    let theirs = out(&format!("< $DATA/sqanti/expected.tsv {normal}"));
    assert_eq!(ours.lines().count(), 3926);
    assert_eq!(ours.lines().zip(theirs.lines()).filter(|(a, b)| a != b).collect_vec(), []);
}

#[test]
fn an_annotation_matches_itself() {
    need!("data");
    for (file, _) in real_annotations() {
        let run = sh(&format!("splice-classify -H -a {file} {file} | cut -f6 | sort -u"));
        assert!(
            run.text() == "full-splice_match\n" || run.stderr.contains("has no transcripts"),
            "{file}\n{}",
            run.stderr
        );
    }
}

#[test]
fn gtf_and_summary_and_bad_input() {
    let dir = Dir::new();
    dir.write("a", annotation(REFERENCE, '+')).write(
        "q",
        annotation("q.1 1001-1200 3001-3200\nr.1 40001-40100", '+')
            + &transcript("u.1", '.', &blocks("9001-9200 9501-9700")),
    );
    for query in ["cat q", "gxf-convert --to gff3 q"] {
        let columns = "gxf-select -H 'feature,attr transcript_id,attr structural_category,attr detail' -w 'has attr subcategory'";
        assert_eq!(
            dir.out(&format!("{query} | splice-classify -a a -o out.gtf --summary s.json; gxf-validate out.gtf; {columns} out.gtf")),
            tabs("transcript|q.1|novel_in_catalog|exon_skipping\ntranscript|r.1|intergenic|.\ntranscript|u.1|full-splice_match|.")
        );
    }
    let summary: serde_json::Value = serde_json::from_str(&dir.read("s.json")).unwrap();
    assert_eq!(
        (&summary["data"]["stdin"]["intergenic"], &summary["totals"]["details"]["exon_skipping"]),
        (&1.into(), &1.into())
    );
    dir.sh("sed s/^c/x/ q | splice-classify -a a -o none").fails(1, "no sequence name in common");
    dir.sh("splice-classify -a /dev/null q -o none").fails(1, "has no transcripts");
    dir.sh("(cat q; echo c) | splice-classify -a a -o none").fails(1, "<stdin>:6: too few columns");
    assert!(!dir.path("none").exists());
    assert_eq!(dir.out("splice-classify -a a < /dev/null | wc -l"), "1\n");
}

#[test]
fn an_index_as_the_reference_adds_its_samples() {
    let dir = Dir::new();
    let novel = transcript_with("n.1", '+', &blocks("1001-1200 3001-3200"), " counts 4;");
    dir.write("a", annotation(REFERENCE, '+'))
        .write("s1", &novel)
        .write("s2", annotation("x.1 9001-9200 9501-9700", '+'));
    let rows = |options: &str| {
        dir.out(&format!("cat s1 s2 | splice-classify {options} -a c.sidx | cut -f6,23- | tr '\t' ' '"))
    };
    dir.out("splice-index -o c.sidx -a a s1 s2");
    let header = "structural_category n_samples s1_present s1_expression s2_present s2_expression";
    assert_eq!(
        rows(""),
        format!("{header}\nfull-splice_match 1 true 4 false 0\nfull-splice_match 1 false 0 true 1\n")
    );
    assert_eq!(rows("--annotated-only"), rows("").replacen("full-splice_match", "novel_in_catalog", 1));
}
