//! gxf-convert.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::*;

fn is_gff3(file: &str) -> bool {
    file.contains(".gff3")
}

/// Some columns of a converted case, with spaces between columns and semicolons between rows.
fn columns(case: &str, options: &str, columns: &str) -> String {
    let table = out(&format!("gxf-convert {options} $CASES/{case}-*.g* | gxf-select -H '{columns}'"));
    table.trim_end().replace('\t', " ").replace('\n', "; ")
}

#[test]
fn the_cases_convert_to_gff3_as_described() {
    need!("data");
    let links = "feature,attr ID,attr Parent";
    assert_eq!(columns("01", "--to gff3", links), "gene g1 .; transcript t1 g1; exon . t1");
    assert!(out("gxf-convert --to gff3 $CASES/02-*").contains(";note=one%3B two%2C three\n"));
    assert!(out("gxf-convert --to gff3 $CASES/04-*").contains(";tag=a,b\n"));
    assert_eq!(columns("06", "--to gff3", links), "gene g1 .; transcript t1 g1; CDS . t1");
    assert!(out("gxf-convert --to gff3 $CASES/09-*").ends_with("ID=p1\n##FASTA\n>c1\nATGAAATAA\n"));
    assert_eq!(out("gxf-convert --to gff3 $CASES/10-*"), out("cat $CASES/10-*"));
    let cds = "gxf-select -H feature,start,end,phase -w 'field feature in (CDS, stop_codon)'";
    assert_eq!(
        out(&format!("gxf-convert --to gff3 $CASES/17-* | {cds}")),
        tabs("CDS|1|31|0\nstop_codon|31|31|0\nCDS|61|62|2\nstop_codon|61|62|2")
    );
    assert_eq!(
        out(&format!("gxf-convert --to gff3 $CASES/17-* | gxf-convert --to gtf | {cds}")),
        out(&format!("{cds} $CASES/17-*"))
    );
    assert_eq!(
        columns("18", "--to gff3", links),
        "gene g1 .; transcript t1 g1; exon . t1; gene g1-copy2 .; transcript t1-copy2 g1-copy2; exon . t1-copy2"
    );
}

#[test]
fn the_cases_convert_to_gtf_and_bed_as_described() {
    need!("data");
    let ids = "feature,attr gene_id,attr transcript_id";
    assert!(out("gxf-convert --to gtf $CASES/03-*").lines().all(|line| line.ends_with(';')));
    assert_eq!(columns("06", "--to gtf", "attributes").matches("gene_id \"g1\";").count(), 3);
    assert!(!sh("gxf-convert --to gtf $CASES/09-*").says("left out the FASTA").contains("ATG"));
    assert_eq!(columns("12", "--to gtf", ids), "transcript r1 r1; exon r1 r1");
    assert_eq!(
        columns("13", "--for star", "feature,start,end,attr transcript_id"),
        "gene 1 90 .; transcript 1 90 p1; exon 1 90 p1; CDS 1 90 p1"
    );
    assert_eq!(columns("14", "--to gtf", ids), "gene g1 .; transcript g1 t1; exon g1 t1");
    assert_eq!(
        columns("15", "--to gtf", "feature,attr description"),
        "gene kinase; transcript .; exon .; enhancer ."
    );
    assert_eq!(columns("16", "--to gtf", "feature,start,end"), "intron 10 80");
    assert_eq!(columns("23", "--to gtf", ids), "gene g1 .; transcript g1 t1; exon g1 t1");
    assert_eq!(columns("25", "--to gtf", ids), "gene G1 .; transcript G1 T1");
    let exon =
        "c1|Curated_Genomic|exon|1|90|.|+|.|gene_id \"g1\"; transcript_id \"t1\"; note \"old gene_id zz\";";
    assert!(out("gxf-convert --for star $CASES/20-*").ends_with(&tabs(exon)));
    assert_eq!(
        out("gxf-convert --to bed12 $CASES/19-*"),
        tabs("c1|0|300|t1|0|+|50|240|0|2|100,100|0,200\nc1|400|500|t2|0|+|400|400|0|1|100|0")
    );
    assert_eq!(out("gxf-convert --to bed12 $CASES/18-*").lines().count(), 2);
}

/// Asserts that every record of `before` is in `after` with at least its attributes, and that only
/// genes and transcripts are new.
#[track_caller]
fn assert_nothing_lost(before: &str, after: &str, what: &str) {
    let split = |mut record: Value| (record["attributes"].take(), record.to_string());
    let mut remaining: HashMap<String, Vec<Value>> = HashMap::new();
    for (attributes, columns) in json_lines(after).into_iter().map(split) {
        remaining.entry(columns).or_default().push(attributes);
    }
    for (attributes, columns) in json_lines(before).into_iter().map(split) {
        let is_kept = |other: &Value| {
            let survives = |(key, value): (&String, &Value)| {
                other[key] == *value || other["bare_id"] == *value || (key == "transcript_id" && value == "")
            };
            attributes.as_object().unwrap().iter().all(survives)
        };
        let candidates = remaining.entry(columns.clone()).or_default();
        let found = candidates
            .iter()
            .position(is_kept)
            .unwrap_or_else(|| panic!("{what}: lost {columns} {attributes}; have {candidates:?}"));
        candidates.remove(found);
    }
    for (columns, _) in remaining.iter().filter(|(_, extra)| !extra.is_empty()) {
        assert!(
            columns.contains(r#""feature":"gene""#) || columns.contains(r#""feature":"transcript""#),
            "{what}: invented {columns}"
        );
    }
}

#[test]
fn there_and_back_loses_nothing_and_line_order_changes_no_model() {
    need!("data");
    for (file, _) in real_annotations() {
        let dir = Dir::new();
        let (there, back) = if is_gff3(&file) { ("gtf", "gff3 --keep-case") } else { ("gff3", "gtf") };
        dir.out(&format!("gxf-convert --to {there} {file} > there; gxf-convert --to {back} there > back"));
        // GFF2's lists of words have no like in GTF or GFF3.
        if !file.contains(".gff2") {
            assert_nothing_lost(
                &dir.out(&format!("gxf-filter --json '' {file}")),
                &dir.out("gxf-filter --json '' back"),
                &file,
            );
        }
        let models = |input: &str| {
            dir.out(&format!("{input} | gxf-convert --to bed12 | sed 's/-line[0-9]*//' | sort"))
        };
        let expected = models(&format!("cat {file}"));
        assert!(models("cat back") == expected, "{file}");
        let shuffled = format!("gxf-filter -H '' {file} | {SHUFFLE}");
        let genes = |input: &str| {
            dir.out(&format!("{input} | gxf-convert --to gtf | gxf-select -H 'seqname,feature,start,end,attr gene_id,attr transcript_id' | sed 's/-line[0-9]*//g' | sort"))
        };
        assert!(genes(&shuffled) == genes(&format!("cat {file}")), "{file}");
    }
}

#[test]
fn gtf_becomes_gff3_that_genometools_accepts() {
    need!("data", "gt");
    for (file, _) in real_annotations().iter().filter(|(file, _)| !is_gff3(file)) {
        assert_eq!(
            out(&format!("gxf-convert --to gff3 {file} > a; gt gff3validator a")),
            "input is valid GFF3\n"
        );
    }
}

#[test]
fn bed12_has_the_blocks_that_gffread_finds() {
    need!("data", "gffread");
    let blocks = "cut -f1-3,10-12 | sed 's/,\t/\t/; s/,\\(;.*\\)\\?$//' | sort";
    let mut compared = 0;
    for (file, _) in real_annotations().iter().filter(|(file, _)| !file.contains(".gff2")) {
        let dir = Dir::new();
        if dir.sh(&format!("gzip -dcf {file} > in; gffread --bed in | {blocks} > theirs")).code == 0 {
            dir.out(&format!("gxf-convert --to bed12 in | {blocks} > ours"));
            // Only ours, and only gffread's. It makes transcripts of gene lines, lone UTRs, the second
            // line of one mRNA and each line of a lone CDS, and merges two proteins of one gene.
            let expected = match file.rsplit('/').next().unwrap() {
                "ensembl85_human.gff3.gz" => "0 2",
                "plastid_transsplice.gff3" => "0 1",
                "sarscov2.gff3" => "1 2",
                "wormbase_ws199.gff3" => "2 30",
                _ => "0 0",
            };
            assert_eq!(
                dir.out("echo $(comm -23 ours theirs | wc -l) $(comm -13 ours theirs | wc -l)").trim(),
                expected,
                "{file}"
            );
            compared += 1;
        }
    }
    assert!(compared > 30);
}

#[test]
fn featurecounts_counts_a_read_with_every_converted_file_that_has_genes() {
    need!("data", "featureCounts");
    for (file, _) in real_annotations() {
        let dir = Dir::new();
        let converted = dir.sh(&format!("gxf-convert --for featurecounts {file} -o a.gtf"));
        if ["repeatmasker", "ltrharvest", "pasa"].iter().any(|name| file.contains(name)) {
            converted.fails(1, "no gene or transcript");
            continue;
        }
        let exon = dir.out("gxf-filter -H -a1 'field feature == exon' --select seqname,start a.gtf");
        let (name, start) = exon.trim().split_once('\t').unwrap();
        dir.write(
            "r.sam",
            format!("@SQ\tSN:{name}\tLN:900000000\nr\t0\t{name}\t{start}\t60\t1M\t*\t0\t0\tA\tI\n"),
        );
        assert_eq!(
            dir.out("featureCounts -O -a a.gtf -o n r.sam; grep Assigned n.summary"),
            "Assigned\t1\n",
            "{file}"
        );
        assert!(!dir.sh("gxf-validate --for featurecounts a.gtf").text().contains("[for-"), "{file}");
    }
}

const AWKWARD: &str = "##gff-version 3
c1|Curated Genomic|gene|1|900|.|+|.|ID=g 1;Note=old gene_id zz%3B \"x\"
c1|Curated Genomic|mRNA|1|900|.|+|.|ID=t%3B1;Parent=g 1
c1|Curated Genomic|exon|1|300|.|+|.|Parent=t%3B1
c1|Curated Genomic|exon|601|900|.|+|.|Parent=t%3B1
c1|s|gene|1001|1300|.|-|.|ID=g2
c1|s|CDS|1001|1300|.|-|0|ID=p2;Parent=g2
c1|s|enhancer|1400|1500|.|.|.|ID=e
c1|s|tRNA|1601|1700|.|.|.|ID=r
c2|s|gene|1001|1300|.|-|.|ID=g2
c2|s|CDS|1001|1300|.|-|0|ID=p2;Parent=g2";

fn awkward() -> Dir {
    let dir = Dir::with("a.gff3", AWKWARD);
    let bases = |seed: u64| {
        (0..2000_u64)
            .map(|at| {
                b"ACGT"[((at + seed).pow(3).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 62) as usize] as char
            })
            .collect::<String>()
    };
    dir.write("g.fa", format!(">c1\n{}\n>c2\n{}\n", bases(1), bases(5000)));
    dir
}

#[test]
fn star_reads_what_is_written_for_it_and_misreads_what_the_validator_flags() {
    need!("STAR");
    let dir = awkward();
    let transcripts = |gtf: &str| {
        let index = format!(
            "STAR --runMode genomeGenerate --genomeDir i --genomeFastaFiles g.fa --genomeSAindexNbases 3 --sjdbGTFfile {gtf}"
        );
        dir.sh(&format!(
            "rm -rf i; mkdir i; {index} >&2; sed 1d i/transcriptInfo.tab | cut -f1 | sort | xargs"
        ))
        .text()
    };
    dir.out("gxf-convert --for star a.gff3 > good.gtf; gxf-convert --to gtf a.gff3 > plain.gtf");
    assert_eq!(transcripts("good.gtf"), "p2 p2-copy2 r t%3B1\n");
    assert!(!dir.sh("gxf-validate --for star good.gtf").text().contains("error["));
    assert!(!transcripts("plain.gtf").contains('t'));
    assert!(dir.sh("gxf-validate --for star plain.gtf").text().contains("error[for-space]"));
}

#[test]
fn rsem_takes_what_is_written_for_it_and_refuses_what_the_validator_flags() {
    need!("rsem-prepare-reference");
    let dir = awkward();
    dir.sh("gxf-convert --for rsem a.gff3 > good.gtf").says("left out 1 transcript with no single strand");
    assert_eq!(
        dir.out("rsem-prepare-reference --gtf good.gtf g.fa r >&2; grep '>' r.transcripts.fa | sort | xargs"),
        ">p2 >p2-copy2 >t%3B1\n"
    );
    dir.out("gxf-validate --for rsem good.gtf; gxf-convert --for cellranger a.gff3 | gxf-validate --strict --for cellranger");
    for damage in
        ["s/\t+\t/\t.\t/", "s/transcript_id \"p2\"/transcript_id \"\"/", "2s/^/\\n/", "s/p2-copy2/p2/"]
    {
        dir.out(&format!("sed '{damage}' good.gtf > bad.gtf; ! rsem-prepare-reference --gtf bad.gtf g.fa r"));
        assert_eq!(dir.sh("gxf-validate --for rsem bad.gtf").code, 1, "{damage}");
    }
}

#[test]
fn real_gff3_is_taken_by_rsem_and_star() {
    need!("data", "rsem-prepare-reference", "STAR");
    let dir = Dir::new();
    dir.out(
        "gzip -dc $DATA/genomes/human_refseq.fa.gz > g.fa; cp $DATA/genomes/human_refseq.gff3 a; mkdir i",
    );
    let count = dir.out("gxf-convert --to bed12 a | wc -l");
    assert_eq!(dir.out("gxf-convert --for rsem a > r.gtf; rsem-prepare-reference --gtf r.gtf g.fa r >&2; grep -c '>' r.transcripts.fa"), count);
    let index = "STAR --runMode genomeGenerate --genomeDir i --genomeFastaFiles g.fa --genomeSAindexNbases 8 --sjdbGTFfile s.gtf";
    assert_eq!(
        dir.out(&format!("gxf-convert --for star a > s.gtf; {index} >&2; head -1 i/transcriptInfo.tab")),
        count
    );
}

#[test]
fn capitalised_keys_are_lowered_and_restored() {
    let dir = Dir::with(
        "a.gtf",
        "c|s|gene|1|9|.|+|.|gene_id \"g\"; TPM \"2\"; tpm \"3\"; Note \"n\"; pseudo \"\";",
    );
    for options in ["", "--syntax-only"] {
        let gff3 = dir.out(&format!("gxf-convert --to gff3 {options} a.gtf | tee b"));
        assert!(
            gff3.contains("\n##gxf-key-case tpm_=TPM\n") && gff3.contains(";tpm_=2;tpm=3;Note=n;"),
            "{gff3}"
        );
        assert_eq!(dir.out(&format!("gxf-convert --to gtf {options} b")), dir.read("a.gtf"));
    }
    assert!(dir.out("gxf-convert --to gff3 --keep-case a.gtf").contains(";TPM=2;"));
}

#[test]
fn a_stop_codon_moves_on_either_strand_and_only_if_it_must() {
    for (strand, cds, stop, whole) in [
        ("+", "1|30", "31|33", "1\t33\n"),
        ("-", "4|33", "1|3", "1\t33\n"),
        ("+", "1|33", "31|33", "1\t33\n"),
    ] {
        let ids = "gene_id \"g\"; transcript_id \"t\";";
        let dir = Dir::with(
            "a",
            &format!("c|s|CDS|{cds}|.|{strand}|0|{ids}\nc|s|stop_codon|{stop}|.|{strand}|0|{ids}"),
        );
        assert_eq!(
            dir.out("gxf-convert --to gff3 a | tee b | gxf-select -H start,end -w 'field feature == CDS'"),
            whole
        );
        assert!(dir.out("gxf-convert --to gtf b").ends_with(&dir.read("a")));
    }
}

#[test]
fn one_name_for_a_gene_and_its_transcript_is_told_apart() {
    let dir = Dir::with("a.gtf", "c|s|exon|1|9|.|+|.|gene_id \"x\"; transcript_id \"x\";");
    assert_eq!(
        dir.out("gxf-convert --to gff3 a.gtf | gxf-select -H 'attr ID,attr Parent'"),
        tabs("x-gene|.\nx|x-gene\n.|x")
    );
    dir.write(
        "b",
        tabs("c|s|exon|1|9|.|+|.|Parent=x\nc|s|mRNA|1|9|.|+|.|ID=x;Parent=x\nc|s|gene|1|9|.|+|.|ID=x"),
    );
    assert_eq!(dir.out("gxf-convert --to gtf b | cut -f3 | xargs"), "gene transcript exon\n");
}

#[test]
fn a_transcript_id_that_two_transcripts_share_is_not_used() {
    let gff3 = "c|s|mRNA|1|9|.|+|.|ID=rna-A;transcript_id=A\nc|s|mRNA|21|29|.|+|.|ID=rna-A-2;transcript_id=A\nc|s|mRNA|41|49|.|+|.|ID=rna-B;transcript_id=B";
    let ids = Dir::with("a", gff3).out("GXF_BLOCK_SIZE=1 gxf-convert --to gtf a | gxf-select -H 'attr transcript_id,attr original_transcript_id'");
    assert_eq!(ids, tabs("rna-A|A\nrna-A-2|A\nB|."));
}

#[test]
fn bed_and_json_are_read_back() {
    let dir = Dir::with(
        "a.bed",
        "track name=x\nc|0|300|t|5|-|50|240|0|2|100,100|0,200\nc|400|500|t|0|+|400|400|0|1|100|0",
    );
    assert_eq!(
        dir.out("gxf-convert --to gff3 a.bed | gxf-convert --to bed12"),
        dir.out("sed '1d; 3s/\tt\t/\tt-copy2\t/' a.bed")
    );
    assert_eq!(
        dir.out("gxf-convert --to gtf a.bed | gxf-select -H start,end,phase -w 'field feature == CDS'"),
        tabs("201|240|0\n51|100|2")
    );
    dir.sh("sed 's/\t2\t/\t3\t/' a.bed | gxf-convert --to gtf").fails(1, "<stdin>:2: the block count");
    dir.sh("echo '{\"seqname\": 1}' | gxf-convert --to gtf")
        .fails(1, "<stdin>:1: the record has no \"feature\"");
    need!("data");
    for (file, _) in real_annotations().iter().filter(|(file, _)| !file.contains("/large/")) {
        let flat = out(&format!("gxf-convert --to json {file} | sort"));
        for shape in ["json", "json-tree"] {
            assert!(
                out(&format!("gxf-convert --to {shape} {file} | gxf-convert --to json | sort")) == flat,
                "{shape} {file}"
            );
        }
    }
}

#[test]
fn the_tree_nests_children_and_merges_parts() {
    let dir = Dir::with(
        "a",
        "c|s|CDS|1|30|.|+|0|ID=p;Parent=t\nc|s|mRNA|1|90|.|+|.|ID=t\nc|s|CDS|61|90|.|+|0|ID=p;Parent=t",
    );
    let tree = json_lines(&dir.out("gxf-convert --to json-tree a"));
    let cds = &tree[0]["children"][0];
    assert_eq!(
        (tree.len(), &cds["start"], &cds["end"], &cds["parts"][1]["start"]),
        (1, &json!(1), &json!(90), &json!(61))
    );
    assert_eq!(dir.out("gxf-convert --to bed6 a"), tabs("c|0|30|p|0|+\nc|0|90|t|0|+\nc|60|90|p|0|+"));
}

#[test]
fn pieces_threads_and_pipes_change_nothing() {
    need!("data");
    for file in [
        "braker.gtf.gz",
        "flybase_r5.49.gff3.gz",
        "maker_dpp.gff3",
        "augustus_abinitio.gtf.gz",
        "ucsc_refgene.gtf",
    ] {
        for job in [
            "gxf-convert --to gtf",
            "gxf-convert --to gff3",
            "gxf-sort --by gene",
            "gxf-filter --longest cds",
            "gxf-validate -q --ignore duplicate-id",
        ] {
            let whole = out(&format!("GXF_BLOCK_SIZE=16000000 {job} -@1 < $DATA/annotations/{file}"));
            assert!(
                out(&format!("gzip -dcf $DATA/annotations/{file} | GXF_BLOCK_SIZE=90 {job} -@3")) == whole,
                "{job} {file}"
            );
        }
    }
}

#[test]
fn a_bad_line_stops_the_conversion_before_any_output() {
    let dir = Dir::with("a", "c|s|gene|1|9|.|+|.|ID=a\nc|s|gene|9|1|.|+|.|ID=b");
    let run = dir.sh("gxf-convert --to gtf a");
    run.fails(1, "a:2: the end (1) is before the start (9)");
    assert_eq!(run.text(), "");
    assert_eq!(dir.sh("gxf-convert --to gtf --skip-invalid a").says("line skipped").lines().count(), 1);
}
