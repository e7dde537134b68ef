//! gxf-fix.

use std::collections::BTreeSet;

use crate::support::*;

/// The feature lines that gxf-fix writes, as `type start-end phase attributes`.
fn fixed(text: &str, options: &str) -> String {
    let dir = Dir::with("a", text);
    dir.out(&format!("gxf-fix {options} a > b; gxf-validate b >&2; gxf-fix {options} b | cmp - b"));
    dir.out("awk -F'\\t' '!/^#/ { print $3, $4 \"-\" $5 $7, $8, $9 }' b")
}

#[test]
fn every_real_file_keeps_the_promises() {
    need!("data");
    for (file, lines) in real_annotations() {
        let dir = Dir::new();
        dir.out(&format!("gzip -cdf {file} > a; gxf-fix --log log a > b"));
        let left = dir.out("gxf-validate --json b");
        assert!(!left.contains("\"fixable\":true"), "{file}\n{left}");
        dir.sh("GXF_BLOCK_SIZE=5000 gxf-fix b | cmp - b; cat a | GXF_BLOCK_SIZE=5000 gxf-fix -q | cmp - b")
            .quiet();
        let (log, before, after) = (dir.read("log"), dir.read("a"), dir.read("b"));
        let repairs = log.lines().skip(1).count();
        assert_eq!(repairs == 0, before == after, "{file}");
        let dropped = log.lines().filter(|row| row.contains("\tdropped ")).count();
        assert!(dir.out("gxf-filter -c '' b").trim().parse::<usize>().unwrap() + dropped >= lines, "{file}");
        // A new transcript or a new name also changes the lines that point to it.
        if !["missing-", "duplicate-id", "no-parent"].iter().any(|code| log.contains(code)) {
            let kept: BTreeSet<_> = after.lines().collect();
            assert!(before.lines().filter(|line| !kept.contains(line)).count() <= repairs, "{file}");
        }
    }
}

#[test]
fn other_programs_accept_every_repaired_annotation() {
    need!("data", "gffread", "gt", "featureCounts");
    for (file, _) in real_annotations().iter().filter(|(file, _)| file.contains("/annotations/")) {
        let dir = Dir::new();
        dir.out(&format!(
            "gxf-fix {file} > own; gxf-fix --to gff3 {file} > a.gff3; gxf-fix --to gtf {file} > a.gtf"
        ));
        if dir.out("gxf-filter -c 'field feature == exon' a.gtf") != "0\n" {
            dir.out(
                "gt gff3validator a.gff3; for f in own a.gff3 a.gtf; do gffread $f -o out; test -s out; done",
            );
            dir.out("featureCounts -a a.gtf -o counts $EXAMPLES/reads/control_rep1.sam");
        }
    }
}

#[test]
fn complete_genes_are_untouched_and_whole_proteins_stay() {
    need!("data");
    for file in [
        "gencode_human.gff3",
        "gencode_human.gtf.gz",
        "ensembl75_human.gtf.gz",
        "ensembl85_human.gff3.gz",
        "ensembl_anolis.gtf.gz",
    ] {
        sh(&format!("gxf-fix $DATA/annotations/{file} | cmp - <(gzip -cdf $DATA/annotations/{file})"))
            .quiet();
    }
    for (file, _) in real_annotations().iter().filter(|(file, _)| file.contains("/genomes/")) {
        let genome = out(&format!("f={file}; ls ${{f%%.g[tf]f*}}.fa* 2> /dev/null | head -1 || true"));
        let proteins = |filter: &str| {
            let fetch = format!("gxf-fetch -q CDS -t --width 0 -g {}", genome.trim());
            out(&format!("{filter} {file} | {fetch} | {{ grep '^M[A-Z]*$' || true; }} | sort -u"))
        };
        if !genome.trim().is_empty() {
            let (before, after) = (proteins("gzip -cdf"), proteins(&format!("gxf-fix -g {}", genome.trim())));
            let after: BTreeSet<_> = after.lines().collect();
            assert!(before.lines().all(|protein| after.contains(protein)), "{file}");
        }
    }
}

#[test]
fn agats_answers_are_matched_but_for_one() {
    need!("data", "python3");
    let scores = out("$DATA/../bench/score-repairs $DATA/agat/in $DATA/agat/out 'gxf-fix --to gff3 {}'");
    // In 43 AGAT cuts the last exon short of its mRNA, and so loses the stop codon.
    assert!(scores.contains("same\t21/22") && scores.contains("differ\t1/22\t43"), "{scores}");
}

#[test]
fn the_cases_are_repaired_as_described() {
    need!("data");
    let dir = Dir::new();
    let table = |case: &str, columns: &str, condition: &str| {
        dir.out(&format!(
            "gxf-fix $CASES/models/{case}-* | gxf-select -H '{columns}' -w '{condition}' | tr '\\t' ' '"
        ))
    };
    assert_eq!(
        table("04", "feature", "").replace('\n', " "),
        "region gene mRNA exon CDS gene tRNA exon gene rRNA exon gene ncRNA exon "
    );
    assert_eq!(table("04", "attr ID,attr Parent", "field feature == CDS"), "AB_00010 AB_00010-transcript\n");
    assert_eq!(table("08", "attr ID,attr Parent", ""), "g .\nt g\ne1 t\ne2 t\n");
    assert_eq!(table("09", "attr ID,attr Parent", "has attr ID"), "y1-gene .\ny1 y1-gene\n");
    assert_eq!(table("14", "start,end", "field feature == CDS"), "131 200\n301 400\n501 570\n");
    for case in ["12", "13"] {
        assert_eq!(table(case, "phase", "field feature == CDS"), "0\n2\n1\n1\n0\n");
    }
    assert_eq!(
        table("03", "attr ID,feature,attr Parent", "attr ID starts_with AB_00020"),
        "AB_00020 tRNA AB_00020_gene\nAB_00020_gene gene .\nAB_00020_mRNA sequence_feature AB_00020\n"
    );
}

#[test]
fn a_file_with_nothing_to_repair_comes_out_byte_for_byte() {
    let dir = Dir::new();
    let body = "##gff-version 3.1.26\n# note \n\nc\ts\tregion\t1\t9\t.\t.\t.\tID=r; Name=x;\n###\n";
    for text in [
        body.to_owned(),
        body.replace('\n', "\r\n"),
        format!("\u{feff}{}", body.trim_end()),
        format!("{body}##FASTA\n>c  first\nACGT \n\nAC\n# end\n>d\nA"),
        format!("{body}track name=x\n>c\r\nACGT\r\n"),
        String::new(),
    ] {
        dir.write("a", &text);
        for size in [1, 1000] {
            assert_eq!(dir.sh(&format!("cat a | GXF_BLOCK_SIZE={size} gxf-fix")).quiet(), text);
        }
    }
}

#[test]
fn new_lines_get_the_line_ends_of_the_file() {
    let dir = Dir::new();
    dir.write("a", "c\ts\tgene\t1\t9\t.\t+\t.\tID=g\r\nc\ts\ttRNA\t1\t9\t.\t+\t.\tID=t;Parent=g");
    assert_eq!(
        dir.out("gxf-fix a"),
        format!("##gff-version 3\r\n{}\r\nc\ts\texon\t1\t9\t.\t+\t.\tParent=t\r\n", dir.read("a"))
    );
}

#[test]
fn several_files_become_one_with_the_sequences_last() {
    let dir = Dir::new();
    let file = |name: &str| {
        format!(
            "##gff-version 3\n##sequence-region c 1 9\nc\ts\tregion\t1\t9\t.\t.\t.\tID={name}\n##FASTA\n>{name}\nAC"
        )
    };
    dir.write("a", file("a")).write("b", file("b"));
    let lines = dir.out("gxf-fix a b | tee c | cut -f9 | xargs; gxf-validate --strict c");
    assert_eq!(lines, "##gff-version 3 ##sequence-region c 1 9 ID=a ID=b ##FASTA >a AC >b AC\n");
}

#[test]
fn what_cannot_be_repaired_is_listed_and_kept() {
    let dir = Dir::with(
        "a",
        "##gff-version 3
        c|s|gene|1|90|.|+|.|ID=g
        c|s|mRNA|1|90|.|+|.|ID=t;Parent=g
        c|s|CDS|1|x|.|+|0|Parent=t
        c|s|CDS|51|Parent=t
        no feature at all
        c|s|gene|200|100|.|+|.|ID=h",
    );
    let run = dir.sh("gxf-fix -q a -o b");
    run.fails(1, "a:4: error[coordinate]: the end is 'x'");
    run.fails(1, "a:5: error[columns]: too few columns");
    run.fails(1, "a:6: error[columns]");
    run.fails(1, "3 errors not repaired");
    assert_eq!(dir.read("b"), dir.read("a").replace("200\t100", "100\t200"));
    let converted = dir.sh("gxf-fix --to gtf a");
    converted.fails(1, "a:4: error[coordinate]");
    assert_eq!(converted.text().matches("# unreadable: ").count(), 3);
}

#[test]
fn only_and_ignore_choose_and_the_log_has_each_repair() {
    let dir = Dir::with("a", "c|s|mRNA|1|9|.|+|.|ID=t;k=5%\nc|s|CDS|1|9|.|+|.|Parent=t");
    dir.sh("gxf-fix --log log a")
        .says("made 5 repairs: 1 missing-phase, 1 escape, 1 version, 1 missing-gene, 1 missing-exon");
    let log = "file|line|code|repair
        a|1|version|put ##gff-version 3 first
        a|1|escape|changed 'k=5%' to 'k=5%25'
        a|1|missing-gene|added gene 't-gene' at 1-9
        a|1|missing-exon|gave mRNA 't' exons: 1-9
        a|2|missing-phase|gave CDS the phase 0";
    assert_eq!(dir.read("log"), tabs(log));
    let only = dir.sh("gxf-fix --only missing-phase,version a");
    only.fails(1, "a:1: error[escape]");
    assert_eq!(only.text(), format!("##gff-version 3\n{}", dir.read("a").replace(".\tParent", "0\tParent")));
    assert_eq!(
        dir.out("gxf-fix --ignore missing-gene --ignore missing-exon a | cut -sf3 | xargs"),
        "mRNA CDS\n"
    );
    dir.sh("gxf-fix --only missing-exons a").fails(2, "did you mean 'missing-exon'?");
}

#[test]
fn a_genome_decides_the_phase_and_finds_the_stop_codon() {
    let dir = Dir::new();
    // The first and the third frame have a stop inside, and the second has one just after its end.
    dir.write("g.fa", ">c\nTAACCTAACCCCCCCCCCCTAACCC\n");
    dir.write("a", tabs("##gff-version 3\nc|s|CDS|1|19|.|+|.|ID=p"));
    let cds = |options: &str| {
        dir.out(&format!("gxf-fix {options} a | gxf-select -H end,phase -w 'field feature == CDS'"))
    };
    assert_eq!(cds(""), "19\t0\n");
    assert_eq!(cds("-g g.fa"), "22\t1\n");
    dir.write("a", tabs("c|s|CDS|1|19|.|+|1|gene_id \"g\"; transcript_id \"t\";"));
    assert_eq!(
        dir.out("gxf-fix -g g.fa a | cut -f3,5 | xargs"),
        "gene 22 transcript 22 exon 22 CDS 19 stop_codon 22\n"
    );
    dir.write("other.fa", ">d\nACGT\n");
    dir.sh("gxf-fix -g other.fa a").fails(1, "no sequence name in common");
}

#[test]
fn a_small_rna_in_an_intron_and_a_neighbouring_cds_are_genes_of_their_own() {
    let text = "c|s|gene|1|900|.|+|.|ID=g
        c|s|mRNA|1|900|.|+|.|ID=t;Parent=g
        c|s|exon|1|100|.|+|.|Parent=t
        c|s|exon|801|900|.|+|.|Parent=t
        c|s|snoRNA|201|280|.|+|.|ID=sno
        c|s|CDS|301|399|.|+|0|ID=c_cds_1;gene=tnpA
        c|s|CDS|401|499|.|+|0|ID=c_cds_2;gene=tnpA";
    assert_eq!(fixed(text, "").lines().filter(|line| line.starts_with("gene")).count(), 4);
}

#[test]
fn a_shared_exon_is_changed_for_one_transcript_only() {
    let text = "c|s|gene|1|90|.|+|.|ID=g
        c|s|mRNA|1|90|.|+|.|ID=a;Parent=g
        c|s|mRNA|1|90|.|+|.|ID=b;Parent=g
        c|s|exon|1|60|.|+|.|Parent=a,b
        c|s|CDS|1|90|.|+|0|Parent=b";
    let exons = fixed(text, "");
    assert!(
        exons.contains("exon 1-60+ . Parent=a\n") && exons.contains("exon 1-90+ . Parent=b\n"),
        "{exons}"
    );
}

#[test]
fn a_wrong_parent_gives_way_to_the_line_that_fits() {
    let text = "c|s|gene|1|90|.|+|.|ID=g
        c|s|mRNA|1|90|.|+|.|ID=t;Parent=gene-g
        c|s|exon|1|30|.|+|.|Parent=T
        c|s|exon|61|90|.|+|.|Parent=T
        ###
        c|s|gene|201|290|.|-|.|ID=h
        c|s|mRNA|201|290|.|-|.|ID=u;Parent=h
        c|s|exon|201|290|.|-|.|Parent=u
        c|s|CDS|1|30|.|+|0|Parent=u";
    let lines = fixed(text, "");
    assert!(
        lines.starts_with(
            "gene 1-90+ . ID=g\nmRNA 1-90+ . ID=t;Parent=g\nexon 1-30+ . Parent=t\nexon 61-90+ . Parent=t\n"
        ),
        "{lines}"
    );
    assert!(lines.ends_with("exon 201-290- . Parent=u\nCDS 1-30+ 0 Parent=t\n"), "{lines}");
}

#[test]
fn introns_give_exons_and_a_cds_with_introns_in_it_is_cut() {
    let front = "c|s|gene|1|90|.|+|.|ID=g\nc|s|mRNA|1|90|.|+|.|ID=t;Parent=g\n";
    let from_introns = fixed(&format!("{front}c|s|intron|31|60|.|+|.|Parent=t"), "");
    assert!(from_introns.contains("exon 1-30+ . Parent=t\nexon 61-90+ . Parent=t\n"), "{from_introns}");
    let cut = fixed(
        &format!(
            "{front}c|s|exon|1|31|.|+|.|Parent=t\nc|s|exon|61|90|.|+|.|Parent=t\nc|s|CDS|1|80|.|+|0|ID=p;Parent=t"
        ),
        "",
    );
    assert!(cut.ends_with("CDS 1-31+ 0 ID=p;Parent=t\nCDS 61-80+ 2 ID=p;Parent=t\n"), "{cut}");
}

#[test]
fn a_repeated_cds_is_dropped_whatever_other_genes_have() {
    let text = "c|s|gene|1|90|.|+|.|ID=g\nc|s|CDS|1|90|.|+|0|Parent=g\nc|s|exon|500|580|.|+|.|Parent=x\nc|s|CDS|1|90|.|+|0|Parent=g";
    assert_eq!(
        Dir::with("a", text).out("gxf-fix a | gxf-select -H --per gene 'gene transcripts' | xargs"),
        "1 1\n"
    );
}

#[test]
fn gff2_without_genes_becomes_gtf_when_asked() {
    let dir = Dir::with("a", "c|s|similarity|19|162|.|-|.|Target \"Motif:x\" 1 144");
    assert_eq!(
        dir.out("gxf-fix --to gtf a | grep -c gene_id; gxf-merge $EXAMPLES/genes.gtf a | gxf-validate >&2"),
        "1\n"
    );
}

#[test]
fn a_bacterial_start_codon_is_one_after_repair_too() {
    let dir = Dir::with("a", "c|s|CDS|1|15|.|+|0|ID=a");
    dir.write("g.fa", ">c\nGTGAAACCCGGGTAA\n");
    assert_eq!(dir.out("gxf-fix a | gxf-select -H -g g.fa --per transcript 'transcript orf'"), "complete\n");
}
