//! Random gene models, written in each dialect and damaged, must come back from gxf-fix; and every
//! tool must see the same genes in a file.

use std::collections::BTreeSet;

use itertools::Itertools;
use proptest::prelude::*;

use crate::support::*;

/// First and last base, counting from 1.
pub type Span = (u64, u64);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Isoform {
    is_reverse: bool,
    exons: Vec<Span>,
    /// From 5' to 3', with the stop codon, each with its phase.
    cds: Vec<(Span, u64)>,
}

pub type Gene = Vec<Isoform>;

/// Every isoform has the gene's first exon, and some of its others. All are coding.
fn gene() -> impl Strategy<Value = Gene> {
    let sizes = prop::collection::vec((30..200_u64, 40..300_u64), 2..6);
    (any::<bool>(), sizes, prop::collection::vec((any::<u8>(), 1..9_u64, 1..9_u64), 1..4)).prop_map(
        |(is_reverse, sizes, choices)| {
            let place = |next: &mut u64, &(exon, intron): &Span| {
                let start = std::mem::replace(next, *next + exon + intron);
                Some((start, start + exon - 1))
            };
            let all = sizes.iter().scan(1, place).collect_vec();
            let isoform = |(chosen, left_utr, right_utr): (u8, u64, u64)| {
                let is_kept =
                    |&(at, _): &(usize, &Span)| at == 0 || at == all.len() - 1 || chosen >> at & 1 == 1;
                let exons = all.iter().enumerate().filter(is_kept).map(|(_, &exon)| exon).collect_vec();
                let (mut coding, last) = (exons.clone(), exons.len() - 1);
                coding[0].0 += left_utr;
                coding[last].1 -= right_utr;
                coding[last].1 -= coding.iter().map(|(start, end)| end - start + 1).sum::<u64>() % 3;
                if is_reverse {
                    coding.reverse();
                }
                let phased = coding.into_iter().scan(0, |before, (start, end)| {
                    Some(((start, end), (3 - std::mem::replace(before, *before + end - start + 1) % 3) % 3))
                });
                Isoform { is_reverse, exons, cds: phased.collect() }
            };
            choices.into_iter().map(isoform).unique_by(|isoform| isoform.exons.clone()).collect()
        },
    )
}

/// Genes side by side on one sequence.
pub fn genes() -> impl Strategy<Value = Vec<Gene>> {
    prop::collection::vec(gene(), 2..5).prop_map(|mut genes| {
        for (gene, shift) in genes.iter_mut().zip((0..).step_by(5000)) {
            for isoform in gene {
                let spans = isoform.exons.iter_mut().chain(isoform.cds.iter_mut().map(|(span, _)| span));
                spans.for_each(|span| *span = (span.0 + shift, span.1 + shift));
            }
        }
        genes
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Dialect {
    Gff3,
    Gtf,
    /// GTF with bare identifiers on gene and transcript lines.
    Augustus,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Damage {
    NoGenes,
    NoTranscripts,
    NoExons,
    NoParents,
    NoPhases,
    ZeroPhases,
    StopOutside,
    ShortParents,
    SwappedEnds,
    DoubledLines,
    SplitExons,
    SameIds,
    Spaces,
    WrongStrandOnParent,
    Mixed,
}

/// Damages that may go together. Where parents are lost, the lines to link to must stay.
fn damages() -> impl Strategy<Value = Vec<Damage>> {
    use Damage::*;
    let of_links = vec![
        vec![],
        vec![NoGenes],
        vec![NoTranscripts],
        vec![NoGenes, NoTranscripts],
        vec![NoParents],
        vec![SameIds],
        vec![ShortParents],
        vec![WrongStrandOnParent],
        vec![Mixed],
    ];
    let one_of = |choices: &'static [Damage]| prop::sample::subsequence(choices, 0..=1);
    (
        prop::sample::select(of_links),
        one_of(&[NoExons, SplitExons]),
        one_of(&[NoPhases, ZeroPhases, StopOutside]),
        one_of(&[SwappedEnds, DoubledLines, Spaces]),
    )
        .prop_map(|(links, exons, coding, syntax)| [links, exons, coding, syntax].concat())
}

struct Line {
    feature: &'static str,
    span: Span,
    phase: Option<u64>,
}

/// The lines below a transcript.
fn parts(isoform: &Isoform, has_stop_outside: bool) -> Vec<Line> {
    let line = |feature, span, phase| Line { feature, span, phase };
    let mut lines = isoform.exons.iter().map(|&exon| line("exon", exon, None)).collect_vec();
    let mut cds = isoform.cds.clone();
    let (left, right) = cds
        .iter()
        .fold((u64::MAX, 0), |(left, right), ((start, end), _)| (left.min(*start), right.max(*end)));
    let (last, _) = cds.last_mut().unwrap();
    let stop = if isoform.is_reverse { (last.0, last.0 + 2) } else { (last.1 - 2, last.1) };
    if has_stop_outside {
        *last = if isoform.is_reverse { (last.0 + 3, last.1) } else { (last.0, last.1 - 3) };
    }
    lines.extend(cds.into_iter().map(|(span, phase)| line("CDS", span, Some(phase))));
    lines.push(line("stop_codon", stop, Some(0)));
    lines.push(line("UTR", (isoform.exons[0].0, left - 1), None));
    lines.push(line("UTR", (right + 1, isoform.exons.last().unwrap().1), None));
    lines
}

fn written(genes: &[Gene], dialect: Dialect, damages: &[Damage]) -> String {
    let has = |damage| damages.contains(&damage);
    let mut text = String::new();
    for (number, gene) in genes.iter().enumerate() {
        let dialect = match dialect {
            Dialect::Gff3 if has(Damage::Mixed) && number % 2 == 1 => Dialect::Gtf,
            _ if has(Damage::Mixed) && number % 2 == 1 => Dialect::Gff3,
            dialect => dialect,
        };
        let gene_id = format!("g{}", if has(Damage::SameIds) { 0 } else { number });
        let mut write = |Line { feature, span: (mut start, mut end), mut phase }: Line, transcript: &str| {
            let is_parent = matches!(feature, "gene" | "transcript");
            let attributes = match (dialect, feature) {
                (Dialect::Gff3, "gene") => format!("ID={gene_id}"),
                (Dialect::Gff3, "transcript") if has(Damage::NoParents) => format!("ID={transcript}"),
                (Dialect::Gff3, "transcript") => format!("ID={transcript};Parent={gene_id}"),
                (Dialect::Gff3, _) if has(Damage::NoParents) => "source=lab".to_owned(),
                (Dialect::Gff3, _) => format!("Parent={transcript}"),
                (Dialect::Augustus, "gene") => gene_id.clone(),
                (Dialect::Augustus, "transcript") => transcript.to_owned(),
                (_, "gene") => format!("gene_id \"{gene_id}\";"),
                (_, "CDS" | "UTR") if has(Damage::NoParents) && !has(Damage::NoExons) => {
                    format!("gene_id \"{gene_id}\";")
                }
                _ => format!("gene_id \"{gene_id}\"; transcript_id \"{transcript}\";"),
            };
            if is_parent && has(Damage::ShortParents) {
                (start, end) = (start + 20, end - 20);
            }
            if feature == "CDS" {
                phase = phase
                    .filter(|_| !has(Damage::NoPhases))
                    .map(|phase| if has(Damage::ZeroPhases) { 0 } else { phase });
            }
            let is_reverse = gene[0].is_reverse != (feature == "gene" && has(Damage::WrongStrandOnParent));
            let pieces = match feature {
                "gene" if has(Damage::NoGenes) => vec![],
                "transcript" if has(Damage::NoTranscripts) => vec![],
                "exon" if has(Damage::NoExons) => vec![],
                "exon" if has(Damage::SplitExons) && !has(Damage::NoParents) => {
                    vec![(start, start + 15), (start + 10, end)]
                }
                _ if has(Damage::DoubledLines) && !has(Damage::NoParents) => vec![(start, end); 2],
                _ if has(Damage::SwappedEnds) && gene[0].is_reverse => vec![(end, start)],
                _ => vec![(start, end)],
            };
            for (start, end) in pieces {
                let (strand, phase) =
                    (if is_reverse { '-' } else { '+' }, phase.map_or(".".into(), |phase| phase.to_string()));
                let line = format!("c\ts\t{feature}\t{start}\t{end}\t.\t{strand}\t{phase}\t{attributes}\n");
                text += &if has(Damage::Spaces) && feature == "UTR" { line.replace('\t', " ") } else { line };
            }
        };
        let span = (gene[0].exons[0].0, gene[0].exons.last().unwrap().1);
        write(Line { feature: "gene", span, phase: None }, "");
        for (isoform, rank) in gene.iter().zip(1..) {
            let transcript = format!("{gene_id}.t{rank}");
            write(Line { feature: "transcript", span, phase: None }, &transcript);
            parts(isoform, dialect != Dialect::Gff3 || has(Damage::StopOutside))
                .into_iter()
                .for_each(|line| write(line, &transcript));
        }
    }
    text
}

pub fn sound_gff3(genes: &[Gene]) -> String {
    written(genes, Dialect::Gff3, &[])
}

/// The models in GFF3 that has every line, read with no help from the tools.
pub fn models_in(gff3: &str) -> BTreeSet<BTreeSet<Isoform>> {
    let rows = gff3
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split('\t').collect_vec())
        .collect_vec();
    let attribute = |row: &[&str], key: &str| {
        row[8].split(';').find_map(|pair| pair.strip_prefix(key)).map(str::to_owned)
    };
    let below = |parent: &[&str], features: &[&str]| {
        let id = attribute(parent, "ID=");
        rows.iter().filter(|row| features.contains(&row[2]) && attribute(row, "Parent=") == id).collect_vec()
    };
    let span = |row: &[&str]| (row[3].parse().unwrap(), row[4].parse().unwrap());
    let isoform = |row: &Vec<&str>| {
        let is_reverse = row[6] == "-";
        let mut cds = below(row, &["CDS"])
            .iter()
            .map(|row| (span(row), row[7].parse().unwrap()))
            .sorted()
            .collect_vec();
        if is_reverse {
            cds.reverse();
        }
        Isoform {
            is_reverse,
            exons: below(row, &["exon"]).iter().map(|row| span(row)).sorted().collect(),
            cds,
        }
    };
    rows.iter()
        .filter(|row| row[2] == "gene")
        .map(|gene| below(gene, &["transcript", "mRNA"]).into_iter().map(isoform).collect())
        .collect()
}

fn dialect() -> impl Strategy<Value = Dialect> {
    prop::sample::select(&[Dialect::Gff3, Dialect::Gff3, Dialect::Gtf, Dialect::Augustus][..])
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn damaged_models_come_back(genes in genes(), dialect in dialect(), damages in damages()) {
        let dir = Dir::new();
        dir.write("a", written(&genes, dialect, &damages));
        let repaired = dir.out("GXF_BLOCK_SIZE=300 gxf-fix --log log a | tee b | gxf-convert -q --to gff3");
        let expected: BTreeSet<_> = genes.iter().map(|gene| gene.iter().cloned().collect()).collect();
        prop_assert_eq!(models_in(&repaired), expected, "{}\n{}", dir.read("a"), repaired);
        prop_assert_eq!(dir.sh("gxf-validate --strict b; gxf-fix b | cmp - b").quiet(), "");
        prop_assert_eq!(dir.read("log").lines().count() == 1, dir.read("a") == dir.read("b"));
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn every_tool_sees_the_same_genes(
        genes in genes(),
        dialect in dialect(),
        damages in prop::sample::subsequence(&[Damage::SameIds, Damage::NoGenes, Damage::NoExons, Damage::DoubledLines][..], 0..=2),
    ) {
        let dir = Dir::new();
        dir.write("a", written(&genes, dialect, &damages)).write("g.fa", format!(">c\n{}\n", "ACGT".repeat(7000)));
        let pairs = "gxf-select -H 'attr gene_id,attr transcript_id' -w 'field feature == transcript' | uniq";
        let expected = dir.out(&format!("gxf-convert --to gtf a | {pairs}"));
        let column = |at: usize| expected.lines().map(|row| format!("{}\n", row.split('\t').nth(at).unwrap())).collect::<String>();
        let counts = format!("{} {}\n", genes.len(), genes.concat().len());
        prop_assert_eq!(&format!("{} {}\n", column(0).lines().unique().count(), column(1).lines().unique().count()), &counts);
        prop_assert_eq!(&dir.out("gxf-stats a | awk 'NR == 2 { print $4, $5 }'"), &counts);
        for same in ["gxf-convert --for star a", "gxf-convert --to gff3 a | gxf-convert --to gtf", "gxf-filter '' --gtf-output a", "gxf-fix --to gtf a"] {
            prop_assert_eq!(&dir.out(&format!("export GXF_BLOCK_SIZE=300; {same} | {pairs}")), &expected, "{}", same);
        }
        for names in ["gxf-convert --to bed12 a | cut -f4", "gxf-fetch exon -g g.fa --tsv -H a | cut -f1", "splice-classify -H -a a a | cut -f1"] {
            prop_assert_eq!(dir.out(names), column(1), "{}", names);
        }
        prop_assert_eq!(dir.out("splice-classify -H -a a a | cut -f8"), column(0));
        let library = gxf::Gene::from_path(dir.path("a")).unwrap();
        prop_assert_eq!(library.iter().map(|gene| gene.transcripts().len()).collect_vec(), genes.iter().map(Vec::len).collect_vec());
        prop_assert_eq!(dir.out("gxf-filter --longest cds a | gxf-convert --to bed12 | wc -l"), format!("{}\n", genes.len()));
    }
}
