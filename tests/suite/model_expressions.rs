//! Expressions that ask about a line's transcript, gene or parent.

use crate::support::*;

const CASES: &str = "cd $CASES/models;";
const GENES: &str = "##gff-version 3
c|s|region|1|9000|.|.|.|ID=c
c|s|operon|1|3000|.|+|.|ID=op
c|s|gene|101|900|.|+|.|ID=g;Name=G;Parent=op
c|s|mRNA|101|900|.|+|.|ID=a;Parent=g;tag=x,y
c|s|mRNA|101|200|.|+|.|ID=b;Parent=g
c|s|exon|101|200|.|+|.|ID=e1;Parent=a,b
c|s|exon|301|400|.|+|.|ID=e2;Parent=a
c|s|exon|801|900|.|+|.|ID=e3;Parent=a
c|s|CDS|151|200|.|+|0|ID=p;Parent=a
c|s|CDS|301|340|.|+|1|ID=p;Parent=a
c|s|gene|5001|5100|.|-|.|ID=h
c|s|ncRNA|5001|5100|.|-|.|ID=n;Parent=h
c|s|pseudogene|7001|7100|.|-|.|ID=lone";

#[test]
fn the_cases_of_orfs_lists_and_biotypes() {
    need!("data");
    let ids = "gxf-select -H 'attr ID' -w 'field feature == gene' | xargs";
    assert_eq!(
        out(&format!("{CASES} gxf-filter -g chr1.fa 'transcript orf == complete' 16-* | {ids}")),
        "g1 g2 g3\n"
    );
    sh(&format!("{CASES} gxf-filter 'transcript orf == complete' 16-*")).fails(2, "-g");
    let joined = format!(
        "{CASES} gxf-edit -q --join 17-* --on ID --split GOs --missing - 16-* | grep -P 'mRNA.*g[12]' | cut -f9"
    );
    let joined = out(&joined);
    let (first, second) = joined.split_once('\n').unwrap();
    assert!(first.contains(";GOs=GO:0000166,GO:0003674;") && first.contains("kinase%2C putative"), "{first}");
    assert!(second.ends_with("evalue=1e-20\n"), "{second}");
    let set = format!("{CASES} gxf-edit --set 'attr gene_biotype = gene attr gene_biotype' 18-*");
    assert_eq!(
        out(&format!("{set} | gxf-select -H 'attr gene_biotype' | uniq -c | xargs")),
        "4 protein_coding 3 lncRNA\n"
    );
}

#[test]
fn a_transcript_has_the_same_values_in_any_format_and_order() {
    let dir = Dir::with("a", GENES);
    let columns = "transcript id,gene id,gene attr Name,transcript exons,transcript length,transcript cds_length,\
                   transcript utr5_length,transcript utr3_length,transcript longest_intron,transcript shortest_intron,\
                   gene transcripts,transcript field end";
    let expected = tabs(
        "a|g|G|3|300|90|50|160|400|100|2|900\nb|g|G|1|100|0|0|0|0|.|2|200\nn|h|.|1|100|0|0|0|0|.|1|5100",
    );
    for input in ["cat a".to_owned(), format!("{SHUFFLE} a"), "gxf-convert -q --to gtf a".to_owned()] {
        assert_eq!(
            dir.out(&format!("{input} | gxf-select -H --per transcript '{columns}' | sort")),
            expected,
            "{input}"
        );
    }
    assert_eq!(
        dir.out("gxf-select --per gene 'gene id,end,gene attr gene_name,transcript id,gene transcripts' a"),
        tabs(
            "gene_id|end|gene_name|transcript_id|gene_transcripts\ng|900|.|a,b|2\nh|5100|.|n|1\nlone|7100|.|.|0"
        )
    );
    let parents = "gxf-select -H 'attr ID,parent attr ID,parent field feature' -w 'attr ID in (e2, a, c)' a";
    assert_eq!(dir.out(parents), tabs("c|.|.\na|g|gene\ne2|a|mRNA"));
}

#[test]
fn a_filter_keeps_whole_models_also_when_inverted() {
    let dir = Dir::with("a", GENES);
    for (arguments, expected) in [
        ("'transcript exons > 1'", "op g a e1 e2 e3 p p"),
        ("-v 'transcript exons > 1'", "c op g b e1 h n lone"),
        ("'transcript attr tag == y'", "op g a e1 e2 e3 p p"),
        ("'not has gene attr Name'", "c h n lone"),
        ("'gene transcripts == 1'", "h n"),
    ] {
        dir.out(&format!("gxf-filter {arguments} a > kept; gxf-validate kept"));
        assert_eq!(dir.out("gxf-select -H 'attr ID' kept | xargs").trim(), expected, "{arguments}");
    }
    assert_eq!(dir.out("gxf-filter -c 'field feature == exon and transcript id == b' a"), "1\n");
}

#[test]
fn transcript_and_gene_alone_stay_words() {
    let dir = Dir::with("a", GENES);
    for (expression, count) in [
        ("field feature == gene and field strand == +", "1"),
        ("gene == field feature or field feature in (transcript, parent)", "2"),
        ("(field feature == gene) != (field strand == +)", "9"),
    ] {
        assert_eq!(dir.out(&format!("gxf-filter -c '{expression}' a")).trim(), count, "{expression}");
    }
    dir.sh("gxf-filter 'transcript exon > 1' a").fails(2, "did you mean 'transcript exons'?");
    dir.sh("gxf-filter 'gene start > 1' a").fails(2, "'gene field start'");
    dir.sh("gxf-filter -g a 'transcript orf == whole' a").fails(2, "no_start");
}

#[test]
fn a_fasta_header_is_made_of_several_values() {
    let name = r#"concat(gene attr gene_name, "|", transcript id, " ", transcript exons)"#;
    let headers =
        out(&format!("cd $EXAMPLES; gxf-fetch CDS -g genome.fa --name '{name}' genes.gtf | grep '>'"));
    assert_eq!(headers, ">ALPHA|G1.1 4\n>ALPHA|G1.2 3\n>BETA|G2.1 3\n");
}

#[test]
fn real_files_filter_as_gffread_does() {
    need!("data", "gffread");
    let dir = Dir::new();
    dir.out("zcat $DATA/genomes/mouse_gencode.gtf.gz > a.gtf; zcat $DATA/genomes/mouse_gencode.fa.gz > g.fa");
    for (expression, options) in [
        ("transcript exons > 1", "-U"),
        ("transcript orf == complete", "-C -J"),
        ("transcript cds_length > 0", "-C"),
        ("transcript exons == 1 or transcript longest_intron <= 5000", "-i 5000"),
    ] {
        let ours = dir.out(&format!(
            "gxf-select -H -g g.fa --per transcript 'transcript id' -w '{expression}' a.gtf | sort"
        ));
        assert_eq!(
            ours,
            dir.out(&format!("gffread -g g.fa {options} --table @id a.gtf | sort")),
            "{expression}"
        );
        assert!(!ours.is_empty());
    }
}
