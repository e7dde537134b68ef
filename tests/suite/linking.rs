//! Odd gene models, which every tool must read rightly and alike.

use crate::support::*;

/// Each transcript as `name start-end blocks`, from BED12.
fn transcripts(dir: &Dir, input: &str) -> String {
    dir.out(&format!("gxf-convert -q --to bed12 {input} | awk '{{ print $4, $2 + 1 \"-\" $3, $10 }}'"))
}

fn genes_and_transcripts(dir: &Dir, input: &str) -> String {
    dir.out(&format!("gxf-stats -q {input} | awk 'NR == 2 {{ print $4, $5 }}'"))
}

fn cases() -> Dir {
    let dir = Dir::new();
    dir.out("ln -s $CASES/models/* .");
    dir
}

#[test]
fn two_runs_that_both_start_at_g1_stay_apart() {
    need!("data");
    let dir = cases();
    dir.out("cat 01-* > both.gff3; for f in 01-*; do gxf-convert -q --to gtf $f > $f.gtf; done; cat 01-*.gtf > both.gtf");
    dir.out("gxf-sort both.gff3 > sorted.gff3; grep -v -P '\\t(gene|transcript)\\t' 01-*a.gff3.gtf > a.gtf; grep -P '\\texon\\t' 01-*b.gff3.gtf > b.gtf");
    for input in ["01-*.gff3", "both.gff3", "01-*.gtf", "both.gtf", "a.gtf b.gtf"] {
        assert_eq!(
            transcripts(&dir, input),
            "g1.t1 101-620 3\ng1.t1-copy2 1201-1260 1\ng2.t1 101-620 3\n",
            "{input}"
        );
        assert_eq!(genes_and_transcripts(&dir, input), "3 3\n", "{input}");
    }
    assert_eq!(genes_and_transcripts(&dir, "sorted.gff3"), "3 3\n");
    for to in ["gtf", "gff3"] {
        dir.sh(&format!("gxf-convert --to {to} both.gff3 > out"))
            .says("both.gff3:11: another gene has the ID 'g1', so this one is renamed 'g1-copy2'");
        assert_eq!(dir.sh("gxf-validate --strict out").quiet(), "");
    }
}

#[test]
fn a_reused_id_is_told_from_a_feature_of_several_lines() {
    let gene = |start, end, strand| {
        format!(
            "c|s|gene|{start}|{end}|.|{strand}|.|ID=g\nc|s|mRNA|{start}|{end}|.|{strand}|.|ID=t;Parent=g\n"
        )
    };
    let exon = |start, end, strand| format!("c|s|exon|{start}|{end}|.|{strand}|.|Parent=t\n");
    for (text, expected) in [
        // Overlapping, on the other strand, and in the same place with other exons.
        ([gene(1, 90, '+'), exon(1, 90, '+'), gene(50, 200, '+'), exon(50, 200, '+')].concat(), "2 2\n"),
        ([gene(1, 90, '+'), exon(1, 90, '+'), gene(1, 90, '-'), exon(1, 90, '-')].concat(), "2 2\n"),
        (
            [gene(1, 90, '+'), exon(1, 90, '+'), gene(1, 90, '+'), exon(1, 9, '+'), exon(50, 90, '+')]
                .concat(),
            "1 2\n",
        ),
        // The same twice, and one in two pieces.
        ([gene(1, 90, '+'), exon(1, 90, '+'), gene(1, 90, '+'), exon(1, 90, '+')].concat(), "1 1\n"),
        (
            [gene(1, 9, '+'), gene(50, 90, '+'), exon(1, 9, '+'), exon(50, 90, '+')]
                .concat()
                .replace("ID=g", "ID=g;part=1"),
            "1 1\n",
        ),
    ] {
        assert_eq!(genes_and_transcripts(&Dir::with("a", &text), "a"), expected, "{text}");
    }
}

#[test]
fn brakers_mrna_line_is_no_second_transcript() {
    need!("data", "gffread");
    let dir = cases();
    dir.out("gxf-convert -q --to gff3 02-* > a.gff3; gxf-convert -q --for star 02-* > b.gtf");
    for input in ["02-*", "a.gff3", "b.gtf"] {
        assert_eq!(
            dir.out(&format!("gxf-fetch exon -g chr1.fa --tsv -H {input} | cut -f1,6")),
            "g2.t1\t150\n"
        );
    }
    assert_eq!(dir.out("gffread --table @id,@covlen a.gff3"), "g2.t1\t150\n");
}

#[test]
fn prokkas_gene_and_mrna_are_one_locus() {
    need!("data", "featureCounts");
    let dir = cases();
    assert_eq!(genes_and_transcripts(&dir, "03-*"), "2 2\n");
    for make in ["gxf-convert --for featurecounts", "gxf-fix --to gtf"] {
        let counts = dir.out(&format!(
            "{make} 03-* > a.gtf; featureCounts -a a.gtf -o n chr1.sam 2> log; tail -n +3 n | cut -f1,7"
        ));
        assert_eq!(counts, "AB_00010_gene\t3\nAB_00020_gene\t1\n", "{make}");
    }
}

#[test]
fn a_placeholder_transcript_id_gives_the_same_distinct_names_everywhere() {
    need!("data");
    let dir = cases();
    for names in [
        "gxf-fetch exon -g chr1.fa --tsv -H 05-* | cut -f1",
        "gxf-convert --to bed12 05-* | cut -f4",
        "gxf-convert --to gtf 05-* | gxf-select -H 'attr transcript_id' -w 'field feature == transcript'",
        "gxf-convert --to gff3 05-* | gxf-convert -q --to bed12 | cut -f4",
        "gxf-convert --for rsem 05-* | gxf-select -H 'attr transcript_id' -w 'field feature == transcript'",
        "splice-classify -a 16-* -H 05-* | cut -f1",
    ] {
        assert_eq!(
            dir.sh(names).says("renamed"),
            "unknown_transcript_1\nunknown_transcript_1-copy2\n",
            "{names}"
        );
    }
}

#[test]
fn two_proteins_of_a_transcript_are_two_transcripts_in_gtf() {
    need!("data");
    let dir = cases();
    let proteins = dir.out("gxf-convert --to gtf 06-* | tee a.gtf | gxf-fetch CDS -t -g c1.fa");
    assert_eq!(proteins, ">t\nMAAAMKKKK\n>short\nMKKKK\n");
    assert_eq!(dir.sh("gxf-validate --strict a.gtf").quiet(), "");
    assert_eq!(genes_and_transcripts(&dir, "<(gxf-convert -q --to gff3 a.gtf)"), "1 1\n");
}

#[test]
fn a_gene_that_is_only_an_attribute_is_a_gene() {
    need!("data");
    let dir = cases();
    assert_eq!(genes_and_transcripts(&dir, "07-*"), "1 2\n");
    assert_eq!(
        dir.out("GXF_BLOCK_SIZE=1 gxf-filter --longest exons 07-* | gxf-convert --to bed12 | cut -f4"),
        "t1\n"
    );
    assert_eq!(
        dir.out("gxf-convert --to gff3 07-* | gxf-select -H 'attr ID,attr Parent' -w 'has attr ID'"),
        "G\t.\nt1\tG\nt2\tG\n"
    );
    let exons =
        "c|s|exon|1|9|.|+|.|gene_id=g;transcript_id=t\nc|s|exon|21|29|.|+|.|gene_id=g;transcript_id=t";
    assert_eq!(transcripts(&Dir::with("a", exons), "a"), "t 1-29 2\n");
}

#[test]
fn tools_name_gxf_fix_where_a_file_needs_a_guess() {
    need!("data");
    let dir = cases();
    for tool in ["gxf-stats", "gxf-convert --to gtf", "gxf-fetch exon -g c1.fa", "gxf-filter --longest cds"] {
        dir.sh(&format!("{tool} 08-*")).says("08-no-parent.gff3:3: mRNA 't' names no parent, but seems to belong to gene 'g'; it is read as it stands, and gxf-fix links it");
        dir.sh(&format!("{tool} 09-*")).fails(1, "gxf-fix");
    }
    dir.sh("gxf-stats 04-*").quiet();
}

#[test]
fn coding_exons_are_the_parts_of_an_acedb_cds() {
    need!("data");
    let dir = cases();
    dir.write("gff3", tabs("c1|.|CDS|1|80|.|+|.|ID=x.1\nc1|.|coding_exon|1|27|.|+|.|Parent=x.1\nc1|.|coding_exon|51|80|.|+|.|Parent=x.1"));
    for input in ["10-*", "gff3"] {
        assert!(dir.sh(&format!("gxf-validate {input}")).text().contains("warning[coding-exon]"));
        for filter in ["cat", "gxf-convert --to gff3", "gxf-convert --to gtf", "gxf-fix"] {
            assert_eq!(
                dir.out(&format!("{filter} {input} | gxf-fetch CDS -g c1.fa --tsv -H | cut -f1,6")),
                "x.1\t57\n",
                "{filter} {input}"
            );
        }
    }
}

#[test]
fn both_formats_get_the_missing_phases() {
    need!("data");
    for to in ["gtf", "gff3"] {
        let phases = cases().out(&format!(
            "gxf-convert --to {to} 12-* | gxf-select -H phase -w 'field feature == CDS' | xargs"
        ));
        assert_eq!(phases, "0 2 1 1 0\n");
    }
}

#[test]
fn prodigal_gives_the_code_and_the_partial_ends() {
    need!("data");
    let dir = cases();
    assert_eq!(dir.sh("gxf-fetch CDS -t -g 15-*.fa 15-*.gff").quiet(), ">1_1\nMKWKP\n");
    assert_eq!(
        dir.out("sed s/partial=00/partial=10/ 15-*.gff | gxf-fetch CDS -t -g 15-*.fa"),
        ">1_1\nVKWKP\n"
    );
    assert_eq!(dir.out("gxf-fetch CDS -t --table 11 -g 15-*.fa 15-*.gff"), ">1_1\nMK*KP\n");
    assert!(!dir.out("gxf-validate -g 15-*.fa 15-*.gff").contains("warning"));
}

#[test]
fn a_gene_goes_with_its_last_transcript() {
    need!("data");
    for choice in ["--ids <(echo g3.t1)", "'attr ID == g3.t1' --children"] {
        let genes = cases().out(&format!(
            "gxf-filter -v {choice} 16-* | gxf-select -H 'attr ID' -w 'field feature == gene' | xargs"
        ));
        assert_eq!(genes, "g1 g2 g4 g5\n");
    }
}

#[test]
fn the_validator_gives_one_true_finding_for_one_fault() {
    need!("data");
    let dir = cases();
    assert_eq!(dir.out("gxf-validate --strict 11-* | cut -d' ' -f2"), "note[missing-exon]:\n");
    assert!(
        dir.sh("gxf-validate 13-*").text().contains(
            ":9: error[phase-chain]: the phase is 2, but the CDS before it in mRNA 'g1.t1' leaves 1"
        )
    );
    assert!(dir.out("gxf-validate 14-*").contains("warning[stop-outside-cds]"));
    assert!(dir.sh("gxf-validate 20-*").text().contains("in gene 'g' leaves 0"));
    assert_eq!(dir.sh("gxf-validate 19-* | cut -d' ' -f2").text(), "error[empty-column]:\n");
    // The same, whatever is wrong with whichever line of a gene.
    for line in 2..10 {
        for damage in [
            "s/\\tx\\t/\\t\\t/",
            "s/\\t[0-9]*\\t/\\tx\\t/",
            "s/\\t/ /g",
            "s/\\t+\\t/\\t/",
            "s/\\t+\\t/\\t5\\t/",
            "s/\\t[0-9]*\\t/\\t\\t/",
        ] {
            let report = dir.sh(&format!("sed '{line}{damage}' 16-* | gxf-validate")).text();
            assert_eq!(report.lines().count(), 1, "{line}{damage}\n{report}");
        }
    }
}

#[test]
fn keys_survive_missing_semicolons_repeats_and_spaces() {
    need!("data");
    let dir = cases();
    assert_eq!(transcripts(&dir, "21-*"), "11 1-30 1\n12 1-80 1\n");
    assert!(dir.out("gxf-convert --to gff3 22-*").ends_with("ID=g;db_xref=A:1,B:2\n"));
    assert!(dir.out("gxf-convert --to gtf 23-* | gxf-convert --to gff3").ends_with(";my key=1\n"));
}

#[test]
fn a_function_of_a_missing_attribute_is_missing() {
    let dir = Dir::with("a", "c|s|gene|1|9|.|+|.|ID=g\nc|s|mRNA|1|9|.|+|.|ID=t;Parent=g");
    let prefixed =
        dir.out(r#"gxf-edit --set 'attr Parent = upper(replace(attr Parent, "^", "Sp_"))' a | cut -f9"#);
    assert_eq!(prefixed, "ID=g\nID=t;Parent=SP_G\n");
    assert_eq!(dir.out(r#"gxf-select -H 'replace(attr Parent, "^", "Sp_")' a"#), ".\nSp_g\n");
    dir.sh("gxf-filter 'field strand == 1' a").says("a strand is one of + - . ?");
}
