//! What users of atroplex, Isopedia and gff3-pltools expect.

use crate::support::*;

fn cohort() -> Dir {
    let dir = Dir::new();
    dir.out("cp -r $EXAMPLES/* .; splice-index -o c -m samples.tsv; mkdir tmp");
    dir
}

#[test]
fn a_manifest_gives_what_its_index_gives_and_leaves_nothing() {
    let dir = cohort();
    for job in [
        "splice-inspect samples",
        "splice-query -g genes.gtf",
        "splice-export",
        "splice-fusion",
        "splice-view --gene ALPHA",
    ] {
        assert_eq!(
            dir.out(&format!("TMPDIR=tmp {job} -m samples.tsv")),
            dir.out(&format!("{job} -i c")),
            "{job}"
        );
        dir.sh(&format!("{job} -i c -m samples.tsv")).fails(2, "--manifest");
    }
    dir.sh("TMPDIR=tmp splice-export -m samples.tsv --sample absent")
        .fails(1, "samples.tsv: there is no sample");
    assert_eq!(dir.out("ls -A tmp"), "");
}

#[test]
fn a_cohort_is_counted_by_sequence() {
    assert_eq!(
        cohort().out("splice-inspect sequences -i c | cut -f1,2,4,6"),
        tabs("chrom|genes|segments|novel_segments\nchr1|2|6|3\nchr2|1|1|0")
    );
}

#[test]
fn a_query_carries_its_attributes_and_names() {
    let dir = cohort();
    dir.write(
        "q",
        tabs("chr1|s|exon|101|300|.|+|.|gene_id \"g\"; transcript_id \"t\"; tag \"a\"; tag \"b\";"),
    );
    let run = dir.sh("splice-query -i c -g q --attributes tag,gene_id,absent --attributes all | cut -f27-");
    let expected = "tag|attr_gene_id|absent|attributes\na,b|g|.|gene_id \"g\"; transcript_id \"t\"; tag \"a\"; tag \"b\";";
    assert_eq!(run.says("has the attribute 'absent'"), tabs(expected));

    let typed = dir.out("splice-query -i c -s chr1:301-1100 -H");
    for line in ["chr1\t300\tchr1\t1100\tj1", "chr1:300,chr1:1100 j1"] {
        assert_eq!(
            dir.write("j", line).out("splice-query -i c -S j -H"),
            typed.replace('\n', "\tj1\n"),
            "{line}"
        );
    }
    dir.write("j", "chr1\t300\tchr2\t1100").sh("splice-query -i c -S j").fails(1, "j:1: ");
}

#[test]
fn an_annotation_is_not_silently_taken_for_a_sample() {
    let dir = cohort();
    assert!(dir.sh("splice-index -o d genes.gtf").stderr.contains("give it with -a"));
    for inputs in ["-a genes.gtf", "--no-absorb genes.gtf", "<(splice-collapse -q reads/control_rep1.sam)"] {
        assert!(!dir.sh(&format!("splice-index -o d {inputs}")).stderr.contains("warning"), "{inputs}");
    }
    let ids = dir.out("cp genes.gtf s.gtf; cp reads/control_rep1.sam s.sam; splice-index -o d -a s.gtf s.sam; splice-inspect samples -H -i d | cut -f1");
    assert_eq!(ids, "s_annotation\ns\n");
    dir.sh("splice-index -o d s.gtf s.sam").fails(1, "duplicate sample id");
}

#[test]
fn gff3_sorts_flags_change_nothing() {
    let sort = "gxf-sort $EXAMPLES/predicted.gff3";
    assert_eq!(out(&format!("{sort} --keep-comments --keep-pragmas --keep-fasta")), out(sort));
}
