//! Gene models that a repair, a merge or a conversion must not lose or change in silence.

use crate::support::*;

/// A folder with the cases of `silent/`.
pub fn cases() -> Dir {
    let dir = Dir::new();
    dir.out("cp -r $CASES/silent/* .");
    dir
}

/// The cells of some columns of the lines of one type, on one line.
pub fn cells(dir: &Dir, command: &str, feature: &str, columns: &str) -> String {
    let select = format!("gxf-select -qH '{columns}' -w 'field feature == {feature}'");
    dir.out(&format!("{command} | {select} | xargs")).trim().to_owned()
}

const GENES: &str = "gxf-select -qH --per transcript 'transcript id,gene id' | sort | xargs";

#[test]
fn a_merge_joins_no_genes_of_other_kinds_or_with_no_coding_base_in_common() {
    need!("data");
    let dir = cases();
    for command in ["02-genes* 02-trna*", "02-trna* 02-genes*", "--complement --by cds 02-genes* 02-trna*"] {
        assert_eq!(
            cells(&dir, &format!("gxf-merge {command}"), "gene", "start,end"),
            "1000 5000 4000 4071",
            "{command}"
        );
        assert_eq!(cells(&dir, &format!("gxf-merge {command}"), "tRNA", "attr gene_biotype"), "tRNA");
    }
    assert_eq!(dir.out(&format!("gxf-merge 02-genes* 02-orf* | {GENES}")), "b1.t b1 t1 g1\n");
    assert_eq!(dir.out(&format!("grep -v CDS 02-orf* | gxf-merge 02-genes* - | {GENES}")), "b1.t g1 t1 g1\n");
    let long_rna = "grep -v CDS 02-orf* | sed s/mRNA/lnc_RNA/";
    assert_eq!(dir.out(&format!("{long_rna} | gxf-merge 02-genes* - | {GENES}")), "b1.t b1 t1 g1\n");
}

#[test]
fn a_merge_keeps_earlier_sources_every_fasta_section_and_genetic_codes() {
    need!("data");
    let dir = cases();
    dir.out("gxf-merge 02-genes* 02-orf* -o both.gff3");
    let sources = cells(&dir, "gxf-merge both.gff3 02-trna*", "mRNA", "attr sources");
    assert_eq!(sources, "02-genes.gff3,both.gff3 02-orf-in-utr.gff3,both.gff3");
    dir.write("a.gff3", tabs("c|s|gene|1|4|.|+|.|ID=a\n##FASTA\n>c\nACGT"));
    dir.write("b.gff3", tabs("d|s|gene|1|4|.|+|.|ID=b\n##FASTA\n>c\nAAAA\n>d\nGGCC"));
    let merged = dir.sh("gxf-merge a.gff3 b.gff3").says("left out 1 FASTA sequence with other bases");
    assert!(merged.ends_with("##FASTA\n>c\nACGT\n>d\nGGCC\n"), "{merged}");
    let proteins = "gxf-merge 05*.gff | gxf-fetch CDS --translate -g 05*.fa | grep -v '>' | xargs";
    assert_eq!(dir.out(proteins), "MKWK MKPK\n");
}

#[test]
fn a_name_that_is_not_the_transcript_id_gets_a_warning_and_a_cure() {
    need!("data");
    let dir = cases();
    for command in ["gxf-fetch exon -g 03-refseq.fa", "gxf-convert --to bed12"] {
        assert!(dir.sh(&format!("{command} 03*.gff3")).says("--name 'transcript id'").contains("rna-NM_1.1"));
        let named = dir.sh(&format!("{command} --name 'transcript id' 03*.gff3")).quiet();
        assert!(named.contains("NM_1.1") && !named.contains("rna-"), "{named}");
    }
    assert_eq!(
        dir.out("gxf-convert --to bed6 --name 'gene attr Name' 03*.gff3 | cut -f4 | xargs"),
        "ABC1 ABC1 ABC1\n"
    );
    dir.sh("gxf-convert --to gtf --name 'attr ID' 03*.gff3").fails(2, "--name goes with");
}

#[test]
fn a_stop_codon_is_taken_from_the_utr_even_across_an_intron() {
    need!("data");
    let dir = cases();
    dir.out("gxf-fix -g 06*.fa 06*.gff3 -o fixed.gff3; gxf-validate fixed.gff3; gxf-fix -g 06*.fa fixed.gff3 | cmp - fixed.gff3");
    assert_eq!(cells(&dir, "cat fixed.gff3", "CDS", "start,end,phase"), "11 29 0 64 65 2 11 31 0");
    assert_eq!(cells(&dir, "cat fixed.gff3", "three_prime_UTR", "start,end"), "66 85 32 51");
    let in_gtf = "gxf-convert --to gtf 06*.gff3 | gxf-fix -g 06*.fa";
    assert_eq!(cells(&dir, in_gtf, "stop_codon", "start,end,phase"), "29 29 0 64 65 2 29 31 0");
    assert!(dir.out("sed 's/\t32\t/\t29\t/' fixed.gff3 | gxf-validate").contains("warning[long-utr]"));
    assert!(
        dir.sh("sed 's/\t32\t/\t20\t/' fixed.gff3 | gxf-validate").text().contains("error[utr-overlaps-cds]")
    );
    let gencode =
        dir.sh("gxf-convert --to gff3 $DATA/annotations/gencode_human.gtf.gz -o g.gff3; gxf-validate g.gff3");
    assert!(!gencode.says("took the stop codon out of").contains("utr"));
    let utrs = |command: &str| {
        dir.out(&format!("{command} | gxf-select -H start,end -w 'field feature == UTR' | sort"))
    };
    assert_eq!(utrs("gxf-convert --to gtf g.gff3"), utrs("cat $DATA/annotations/gencode_human.gtf.gz"));
}

#[test]
fn a_genomes_own_utrs_move_no_gene() {
    need!("data");
    let dir = cases();
    for format in ["gff3", "gtf"] {
        assert_eq!(
            cells(&dir, &format!("gxf-fix --to {format} 07*"), "gene", "start,end"),
            "266 565 600 716"
        );
    }
    let gene_last =
        "(grep -v 'gene\t' 07*; grep 'gene\t' 07*) | gxf-fix | cut -sf3 | grep -x -e gene -e mRNA | xargs";
    assert_eq!(dir.out(gene_last), "gene mRNA gene mRNA\n");
}

#[test]
fn a_trans_spliced_protein_survives_repair() {
    need!("data");
    let dir = cases();
    let protein =
        |command: &str| dir.out(&format!("{command} | gxf-fetch -q CDS --translate -g 10*.fa | sed 1d"));
    let whole = protein("cat 10*.gff3");
    assert!(whole.starts_with("MHRNSP") && whole.ends_with("SRATS\n"));
    assert_eq!(protein("gxf-fix 10*.gff3"), whole);
    assert_eq!(protein("gxf-fix 10*.gff3 | gxf-fix --to gtf"), whole);
    for genome in ["", "-g 10*.fa"] {
        let unmarked = format!("sed 's/trans_splicing=;//' 10*.gff3 | gxf-fix {genome} > left.gff3");
        dir.sh(&unmarked).fails(1, "error[parent-strand]");
        assert_eq!(protein("cat left.gff3"), whole);
    }
}

#[test]
fn overlapping_cds_lines_are_an_error_but_slippage_is_none() {
    need!("data");
    let dir = cases();
    assert!(dir.sh("gxf-validate 11*").text().contains("error[overlapping-cds]"));
    dir.sh("gxf-fix 11*").fails(1, "error[overlapping-cds]");
    dir.out("gxf-validate $CASES/29-slippage.gff3 $DATA/genomes/sarscov2.gff3");
}

#[test]
fn the_longest_cds_is_one_protein() {
    need!("data");
    let dir = cases();
    assert_eq!(cells(&dir, "gxf-filter --longest cds 12*", "CDS", "attr protein_id"), "V2.1 V2.1 V2.1");
    dir.sh("gxf-filter --longest cds 12*").says("left out 2 shorter proteins");
    let of_two_genes = "gxf-filter --longest cds $CASES/formats/02-*";
    assert_eq!(cells(&dir, of_two_genes, "CDS", "attr ID"), "pA pB");
}

#[test]
fn utrs_under_a_gene_belong_to_the_transcript_that_has_them() {
    need!("data");
    let dir = cases();
    for command in ["gxf-convert --to gtf 13*", "gxf-fix --to gtf 13*"] {
        assert_eq!(
            dir.out(&format!("{command} | grep -c 'UTR.*transcript_id \"rna-L1\"'")),
            "2\n",
            "{command}"
        );
    }
}

#[test]
fn gene_finders_groups_are_transcripts_with_a_cds() {
    need!("data");
    let dir = cases();
    let geneid =
        "sed 's/SNAP/geneid/; s/Einit/First/; s/Exon/Internal/; s/Eterm/Terminal/; s/Esngl/Single/' 14*";
    for source in ["cat 14*", geneid, "sed -E 's/E(init|xon|term|sngl)/CDS/' 14*"] {
        for step in ["gxf-fix", "gxf-fix --to gff3"] {
            let command = format!("{source} | {step}");
            assert_eq!(
                cells(&dir, &command, "gene", "start,end"),
                "101 730 1201 1555 2001 2300",
                "{command}"
            );
            assert!(
                cells(&dir, &command, "CDS", "start,end").starts_with("101 245 401 447 701 730 "),
                "{command}"
            );
        }
        assert_eq!(
            dir.out(&format!("{source} | gxf-select -H --per transcript 'transcript cds_length' | xargs")),
            "222 195 300\n"
        );
    }
}

#[test]
fn a_transcript_of_any_type_gets_exons() {
    need!("data");
    assert_eq!(cells(&cases(), "gxf-fix 15*", "exon", "start,end"), "101 250 551 700");
}

#[test]
fn genepred_has_each_exons_own_frame_and_its_codons() {
    need!("data");
    let dir = cases();
    assert_eq!(dir.out("gxf-convert --to genepred 16* | tee a.gp | cut -f15"), "0,0,\n");
    assert_eq!(cells(&dir, "gxf-convert --to gtf a.gp", "CDS", "phase"), "0 0");
    dir.write("plain.gp", tabs("t|c|-|0|100|10|70|2|0,60,|30,100,"));
    let coding = "gxf-convert --to gtf plain.gp | cut -f3-5 | grep -e CDS -e codon | xargs";
    assert_eq!(dir.out(coding), "CDS 61 70 CDS 14 30 start_codon 68 70 stop_codon 11 13\n");
}

#[test]
fn distant_genes_of_one_name_in_refflat_stay_apart() {
    let rows = [("t1", 0), ("t2", 50), ("t3", 5_000_000), ("t1", 9000)]
        .map(|(id, at)| format!("MIR|{id}|c|+|{at}|{0}|{0}|{0}|1|{at},|{0},\n", at + 100));
    let dir = Dir::with("a.txt", &rows.concat());
    let genes = dir
        .sh(&format!("gxf-convert --to gtf a.txt | {GENES}"))
        .says("put 2 transcripts in a copy of their gene");
    assert_eq!(genes, "t1 MIR t1-copy2 MIR-copy3 t2 MIR t3 MIR-copy2\n");
}

#[test]
fn a_gene_with_no_line_has_only_the_attributes_of_all_its_transcripts() {
    let dir = Dir::with(
        "a.gtf",
        r#"c|s|exon|1|9|.|+|.|gene_id "g"; transcript_id "a"; gene_name "G"; TPM "1";
        c|s|exon|5|19|.|+|.|gene_id "g"; transcript_id "b"; gene_name "G"; TPM "2";"#,
    );
    assert_eq!(
        dir.out("gxf-select -H --per gene 'attr gene_name,attr transcript_id,attr TPM' a.gtf"),
        "G\t.\t.\n"
    );
}

#[test]
fn compare_closes_short_introns_on_request() {
    let dir = Dir::with(
        "r.gtf",
        "c|s|exon|1|100|.|+|.|transcript_id \"r\";\nc|s|exon|201|300|.|+|.|transcript_id \"r\";",
    );
    dir.out("sed 's/\t1\t100/\t1\t50/; 1{p; s/\t1\t50/\t55\t100/}' r.gtf > q.gtf");
    for (flag, code) in [("", "j\n"), ("--max-gap 4", "j\n"), ("--max-gap 5", "=\n")] {
        assert_eq!(dir.out(&format!("gxf-compare -H {flag} -a r.gtf q.gtf | cut -f3")), code, "{flag}");
    }
}

#[test]
fn whatever_a_conversion_drops_or_changes_is_counted_with_an_example() {
    let dir = Dir::with(
        "a.gff3",
        "c|s|mRNA|1|90|0.5|+|.|ID=t\nc|s|exon|1|40|.|+|.|Parent=t\nc|s|exon|41|90|.|+|.|Parent=t\nc|s|repeat|5|9|.|+|.|ID=r",
    );
    for (format, words) in [
        ("bed12", "made 1 score a whole number from 0 to 1000, as BED needs ('0.5')"),
        ("bed12", "joined 1 exon to one that it touches or overlaps (mRNA 't')"),
        ("genepred", "left out 1 line that is in no transcript (repeat 'r')"),
        ("saf", "left out 1 feature that is in no gene (repeat 'r')"),
    ] {
        dir.sh(&format!("gxf-convert --to {format} a.gff3")).says(words);
    }
}
