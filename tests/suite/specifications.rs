//! The less used corners of GFF3 1.26 and GTF 2.2.

use proptest::prelude::*;

use crate::support::*;

fn cases() -> Dir {
    let dir = Dir::new();
    dir.out("ln -s $CASES/formats/* .");
    dir
}

fn codes(dir: &Dir, input: &str) -> String {
    dir.out(&format!("gxf-validate {input} | awk -F'[][]' '!/ note/ {{ print $2 }}' | xargs"))
}

#[test]
fn polycistronic_trans_spliced_and_frameshifted_transcripts_are_valid() {
    need!("data");
    let dir = cases();
    for case in ["02", "07", "08"] {
        assert_eq!(
            dir.sh(&format!("gxf-validate --strict {case}-*; gxf-fix {case}-* | cmp - {case}-*")).quiet(),
            ""
        );
    }
    for filter in ["cat", "gxf-convert --to gtf", "sed 's/;Derives_from=g.//'"] {
        assert_eq!(
            dir.out(&format!("{filter} 02-* | gxf-fetch CDS -t -g c.fa | grep -v '>'")),
            "MKP\nMGW\n",
            "{filter}"
        );
    }
}

#[test]
fn an_escaped_sequence_name_is_decoded_in_every_tool() {
    need!("data");
    let dir = cases();
    dir.out("gxf-sort 03-*.gff3 -o a.gff3.gz --write-index");
    for names in [
        "gxf-convert --to bed12 03-*.gff3 | cut -f1",
        "gxf-convert --to bed6 03-*.gff3 | cut -f1",
        "gxf-convert --to gtf 03-*.gff3 | cut -f1",
        "gxf-convert --to gtf --syntax-only 03-*.gff3 | cut -f1",
        "gxf-select -H seqname -r 'ctg#1:1-20' 03-*.gff3",
        "gxf-select -H seqname -r 'ctg#1:1-20' a.gff3.gz",
        "gxf-fetch exon -g 03-*.fa --tsv -H 03-*.gff3 | cut -f2",
        "splice-classify -H -a 03-*.gff3 03-*.gff3 | cut -f2",
    ] {
        assert_eq!(dir.out(&format!("{names} | uniq")), "ctg#1\n", "{names}");
    }
    #[cfg(feature = "bam")]
    assert_eq!(dir.out("splice-match -H -a 03-*.gff3 03-*.sam | cut -f8"), "t\n");
}

#[test]
fn columns_get_their_escapes_in_gff3() {
    need!("data");
    let dir = cases();
    for options in ["", "--syntax-only"] {
        let columns = dir.out(&format!("gxf-convert --to gff3 {options} 04-* | tee a | tail -1 | cut -f1,2"));
        assert_eq!(columns, "ctg%231\tblast95%25\n");
        assert_eq!(codes(&dir, "a"), "\n");
    }
}

#[test]
fn accessions_and_gtf_types_have_their_meaning() {
    need!("data");
    let dir = cases();
    assert_eq!(dir.out("gxf-convert --to bed12 06-* | cut -f2-4,7,8,10"), "10\t41\tt\t10\t41\t2\n");
    assert_eq!(dir.out("gxf-convert --to gtf 06-* | cut -f3 | uniq | xargs"), "gene transcript exon CDS\n");
    let types = dir
        .out("gxf-convert --to gff3 11-* | tee a | gxf-select -H feature | grep -v -e codon -e CDS | xargs");
    assert_eq!(
        types,
        "intergenic_region nc_conserved_region gene transcript five_prime_UTR nc_conserved_region three_prime_UTR\n"
    );
    for input in ["11-*", "a"] {
        let intergenic = dir.out(&format!("gxf-convert --to gtf {input} | cut -f3,9 | sed -n 1,2p"));
        assert_eq!(
            intergenic,
            "inter\tgene_id \"\"; transcript_id \"\";\ninter_CNS\tgene_id \"\"; transcript_id \"\";\n"
        );
    }
}

#[test]
fn what_the_specifications_ask_of_values_and_codons_is_checked() {
    need!("data");
    let dir = cases();
    assert_eq!(codes(&dir, "09-*"), "ampersand several-names needless-escape dbxref gap-length\n");
    assert_eq!(codes(&dir, "10-*"), "codon-frame codon-frame codon-length\n");
    assert_eq!(codes(&dir, "05-*"), "\n");
}

/// As GFF3 writes text: only what it must is escaped.
fn escaped(text: &str, also: &str) -> String {
    let spelt = |c: char| {
        if c.is_ascii_control() || also.contains(c) { format!("%{:02X}", c as u8) } else { c.into() }
    };
    text.chars().map(spelt).collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn every_key_and_value_comes_back_as_it_was(
        texts in prop::collection::vec(["x([a ;=,&#\"\\\\\t\x07é]|%(25|09|20|0a|3B)?){0,6}y"; 3], 20)
    ) {
        let line = |(at, [key, value, target]): (usize, &[String; 3])| {
            let [key, value] = [key, value].map(|text| escaped(text, ";=&,%"));
            format!("c\ts\tmatch\t1\t9\t.\t+\t.\tID=m{at};Target={} 1 9 +;note={value},z;{key}=1\n", escaped(target, ";=&,% "))
        };
        let (dir, text) = (Dir::new(), texts.iter().enumerate().map(line).collect::<String>());
        dir.write("a", format!("##gff-version 3\n{text}"));
        for way in [
            "gxf-convert --to gtf a | gxf-convert --to gff3 | gxf-edit --drop-attr gene_id",
            "gxf-convert --syntax-only --to gtf a | gxf-convert --syntax-only --to gff3",
            "gxf-convert --to json a | gxf-convert --to gff3",
            "gxf-edit --set 'attr note = attr note' --set 'attr Target = attr Target' a",
        ] {
            prop_assert_eq!(dir.out(way), dir.read("a"), "{}", way);
        }
    }
}
