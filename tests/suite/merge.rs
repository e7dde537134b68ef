//! gxf-merge.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::sam::*;
use crate::support::*;

const MODELS: &str = "gxf-select -H --per transcript 'gene id,transcript id,transcript attr sources'";

fn merged(first: &str, second: &str, options: &str) -> String {
    let dir = Dir::new();
    dir.write("a", annotation(first, '+')).write("b", annotation(second, '+'));
    let [gtf, gff3] = ["gtf", "gff3"]
        .map(|to| dir.out(&format!("gxf-merge --to {to} {options} a b > m; gxf-validate m; {MODELS} m")));
    assert_eq!(gtf, gff3);
    gtf
}

#[test]
fn alike_transcripts_are_one_and_others_join_their_gene() {
    let first = "g.1 1001-1200 2001-2200\nh.1 3001-3200 4001-4200";
    let second =
        "x.near 901-1200 2001-2250\nx.nearer 991-1200 2001-2200\nx.far 1001-1200 2001-2301\nx.apart 101-200
                  y.bridge 2150-2200 3001-3200\ng.1 7001-7100";
    assert_eq!(
        merged(first, second, ""),
        tabs("g|g.1|a,b\ng|x.near|b\ng|x.far|b\ng|x.apart|b\nh|h.1|a\nh|y.bridge|b\ng-file2|g.1-file2|b")
    );
    assert_eq!(merged(first, "x.far 1001-1200 2001-2301", "--end-tolerance 101"), tabs("g|g.1|a,b\nh|h.1|a"));
}

#[test]
fn genes_come_in_position_order_whatever_that_of_the_inputs() {
    let genes = ["a.1 101-200", "c.1 2001-2200", "e.1 4001-4200", "f.1 5001-5200"];
    let second = "g.1 6001-6200\nx.1 2001-2500\nd.1 3001-3200\nb.1 1001-1200";
    let expected = tabs("a|a.1|a\nb|b.1|b\nc|c.1|a\nc|x.1|b\nd|d.1|b\ne|e.1|a\nf|f.1|a\ng|g.1|b");
    for first in genes.into_iter().permutations(genes.len()) {
        assert_eq!(merged(&first.join("\n"), second, ""), expected, "{first:?}");
    }
}

#[test]
fn two_genes_of_a_later_file_stay_two() {
    let second = "x.1 1001-1200\ny.1 2001-2200 3001-3200";
    assert_eq!(merged("g.1 1001-1200 2001-2200 3001-3200", second, ""), tabs("g|g.1|a\ng|y.1|b\nx|x.1|b"));
}

#[test]
fn a_complement_adds_only_genes_that_overlap_none() {
    let second = "x.1 1150-1300\nx.2 1401-1500\ny.1 1601-1700";
    assert_eq!(merged("g.1 1001-1200 2001-2200", second, "--complement"), tabs("g|g.1|a\ny|y.1|b"));
    let dir = Dir::with("b", "chr1|s|CDS|1951|2250|.|+|0|ID=in_utr");
    let genes = |by: &str| {
        dir.out(&format!("gxf-merge -q --complement --by {by} $EXAMPLES/genes.gtf b | gxf-select -H --per gene start | xargs"))
    };
    assert_eq!([genes("exon"), genes("cds")], ["101 3001 501\n", "101 1951 3001 501\n"]);
}

#[test]
fn a_file_that_cannot_be_repaired_stops_the_run() {
    let dir = Dir::with(
        "bad",
        "c|s|exon|1|9|.|+|.|gene_id \"g\"; transcript_id \"t\";\nc|s|exon|x|9|.|+|.|gene_id \"g\";",
    );
    dir.sh("gxf-merge $EXAMPLES/genes.gtf bad -o m --id-map map").fails(1, "bad:2");
    assert_eq!(dir.names(), ["bad"]);
}

#[test]
fn every_real_file_merged_with_itself_or_a_shifted_copy_is_valid() {
    need!("data");
    let dir = Dir::new();
    let shapes = "gxf-convert -q --to bed12 | cut -f1-3,6- | sort";
    for (file, _) in real_annotations().into_iter().filter(|(file, _)| !file.contains("large")) {
        dir.out(&format!(
            "gxf-fix -q {file} > a; gxf-merge -q a a > m; gxf-validate -q m >&2
             cmp <(<a {shapes}) <(<m {shapes})
             test $(gxf-filter -qc '' a) = $(gxf-filter -qc '' m)
             grep -v '^##seq' a | gxf-edit -q --set 'field start = field start + 111' --set 'field end = field end + 111' > b
             for to in gtf gff3; do gxf-merge -q --to $to b a | gxf-validate -q >&2; done # {file}"
        ));
    }
}

fn random_genes(random: &mut Random) -> String {
    let mut gtf = String::new();
    for gene in 0..1 + random.below(6) {
        let (first, strand) = (random.below(12), ['+', '+', '-'][random.below(3) as usize]);
        for number in 0..1 + random.below(3) {
            let slots =
                (first..first + 4).filter(|&slot| slot == first + 1 || random.below(2) == 0).collect_vec();
            let mut exons = slots.iter().map(|slot| (1000 * slot + 501, 1000 * slot + 800)).collect_vec();
            exons[0].0 -= 70 * random.below(3);
            gtf += &transcript(&format!("g{gene}.{number}"), strand, &exons);
        }
    }
    gtf
}

#[test]
fn every_transcript_is_in_the_output_or_in_the_map_with_its_fate() {
    let dir = Dir::new();
    for seed in 0..40 {
        let mut random = Random::new(seed);
        for name in ["a", "b", "c"] {
            dir.write("gtf", random_genes(&mut random));
            dir.out(&format!(
                "gxf-convert -q --to {} gtf > {name}",
                ["gtf", "gff3"][random.below(2) as usize]
            ));
        }
        let options = if seed % 4 == 0 { "--complement" } else { "" };
        dir.out(&format!("gxf-merge {options} a b c --id-map map > m; gxf-validate m"));
        let shapes = |file: &str| {
            let rows = dir.out(&format!("gxf-convert -q --to genepred {file} | cut -f1,3,9,10,12"));
            let shape = |row: &str| {
                let (id, strand, starts, ends, gene) =
                    row.split('\t').map(str::to_owned).collect_tuple().unwrap();
                (id, (gene, [strand, starts.split_once(',').unwrap().1.to_owned(), ends]))
            };
            rows.lines().map(shape).collect::<BTreeMap<_, _>>()
        };
        let (output, inputs) =
            (shapes("m"), BTreeMap::from(["a", "b", "c"].map(|file| (file, shapes(file)))));
        let (map, mut targets, mut genes, mut written) =
            (dir.read("map"), BTreeSet::new(), BTreeMap::new(), 0);
        for row in map.lines().skip(1) {
            let (file, id, gene, fate, new_id, new_gene) = row.split('\t').collect_tuple().unwrap();
            assert!(file != "a" || (fate, new_id, new_gene) == ("kept", id, gene), "seed {seed}: {row}");
            if fate == "dropped" {
                assert!(
                    !options.is_empty() && output.values().any(|(gene, _)| gene == new_gene),
                    "seed {seed}: {row}"
                );
                continue;
            }
            assert_eq!(
                output[new_id],
                (new_gene.to_owned(), inputs[file][id].1.clone()),
                "seed {seed}: {row}"
            );
            assert!(targets.insert((file, new_id)), "seed {seed}: {row} is one with another of its file");
            if fate != "merged" {
                assert_eq!(
                    *genes.entry((file, new_gene)).or_insert(gene),
                    gene,
                    "seed {seed}: {row} fuses genes"
                );
                written += 1;
            }
        }
        assert_eq!(
            (written, map.lines().count() - 1),
            (output.len(), inputs.values().map(BTreeMap::len).sum())
        );
    }
}

#[test]
fn neighbours_that_share_a_few_bases_stay_two_genes() {
    for (first, second) in
        [("exon|100|172|.|+|.", "exon|170|242|.|+|."), ("CDS|100|399|.|+|0", "CDS|396|995|.|+|0")]
    {
        let dir = Dir::with("a", &format!("c|s|{first}|gene_id \"A\"; transcript_id \"a\";"));
        dir.write("b", tabs(&format!("c|s|{second}|gene_id \"B\"; transcript_id \"b\";")));
        assert_eq!(dir.out("gxf-merge a b | gxf-select -H --per transcript 'gene id' | xargs"), "A B\n");
    }
}

#[test]
fn a_gene_that_joins_another_brings_its_features_and_its_references() {
    let dir = Dir::with(
        "a",
        "c|s|gene|100|400|.|+|.|ID=g\nc|s|mRNA|100|400|.|+|.|ID=t;Parent=g\nc|s|exon|100|400|.|+|.|Parent=t",
    );
    let second =
        "c|s|gene|100|990|.|+|.|ID=h\nc|s|mRNA|100|400|.|+|.|ID=u;Parent=h\nc|s|exon|100|400|.|+|.|Parent=u
c|s|mRNA|100|950|.|+|.|ID=v;Parent=h\nc|s|exon|100|900|.|+|.|Parent=v
c|s|polyA_site|990|990|.|+|.|Parent=h\nc|s|polypeptide|100|396|.|+|.|Derives_from=u";
    dir.write("b", tabs(second));
    dir.out("gxf-merge a b b -o m; gxf-validate m");
    assert_eq!(
        dir.out(
            "gxf-select -H 'feature,end,attr Parent,attr Derives_from' -w 'field feature != exon' m | xargs"
        ),
        "gene 990 . . mRNA 400 g . mRNA 950 g . polyA_site 990 g . polypeptide 396 . t\n"
    );
    assert_eq!(
        dir.out("grep -v polyA b | gxf-merge a - | gxf-select -H end -w 'field feature == gene'"),
        "950\n"
    );
}

#[test]
fn genepred_keeps_its_complete_ends_and_may_have_a_header() {
    let dir = Dir::new();
    dir.out("gxf-convert --to genepred $EXAMPLES/genes.gtf > a; grep -q 'cmpl.cmpl' a; gxf-convert --to gtf a | gxf-convert --to genepred | cmp - a");
    let cds = |file: &str| {
        dir.out(&format!(
            "gxf-convert --to gtf {file} | grep -P '\\t(CDS|st.*_codon)\\t' | cut -f1,3-5,7,8 | sort"
        ))
    };
    assert_eq!(cds("a"), cds("$EXAMPLES/genes.gtf"));
    let header = "name|chrom|strand|txStart|txEnd|cdsStart|cdsEnd|exonCount|exonStarts|exonEnds\n";
    for header in ["", header] {
        dir.write("b", tabs(&format!("{header}T|c|+|99|1e+05|99|99|1|99,|100000,")));
        assert_eq!(dir.out("gxf-convert --to bed12 b | cut -f1-4"), "c\t99\t100000\tT\n");
    }
    dir.write("c", tabs("Y|a|c|+|9|40|40|40|1|9,|40,\nY|b|c|-|99|400|400|400|1|99,|400,"));
    assert!(dir.sh("gxf-convert --to gtf c").stderr.contains("in a copy of their gene"));
}
