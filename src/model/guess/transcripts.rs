//! A gene for each transcript that has none: one that the file has, or a new one.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use crate::disjoint_sets::DisjointSets;
use crate::sorting::{SharedSort, SharedSorted};

use super::evidence::{KinTags, Kinship, is_named_after};
use super::parts::by_sequence;
use super::strays::is_gene;
use super::{Adoption, StrayCause, is_misplaced};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::region::blocks::{common_bases, gaps, joined};
use crate::{Interval, Strand};

/// How far a transcript may lie from the line of a gene whose tag it has.
const NEAR: u64 = 10_000;
/// No more genes than this are tried for a transcript.
const MOST_CANDIDATES: usize = 256;

#[derive(Default)]
pub(crate) struct TranscriptPlaces {
    pub(crate) adoptions: Vec<Adoption>,
    /// The transcripts of each gene that has no line and no name, in input order.
    pub(crate) new_genes: Vec<Vec<u32>>,
}

struct StrayTranscript<'a> {
    head: u32,
    cause: StrayCause,
    span: Interval,
    exons: Vec<Interval>,
    tags: KinTags<'a>,
}

fn exons_of(tree: &Tree<'_>, transcript: u32) -> Vec<Interval> {
    let parts = tree.children(transcript).iter().filter(|&&child| tree[child].kind.is_part());
    let exons = joined(parts.map(|&part| tree[part].interval));
    if exons.is_empty() { vec![tree.span(transcript)] } else { exons }
}

fn find_strays<'a>(tree: &Tree<'a>) -> Vec<StrayTranscript<'a>> {
    let stray = |head: u32| {
        let cause = match *tree.parents(head) {
            // miRBase's mature miRNAs are cut from a precursor, and are no genes.
            [] if tree[head].record.attribute("Derives_from").is_some() && tree.children(head).is_empty() => {
                return None;
            }
            [] if tree.is_gene_in_all_but_type(head) => return None,
            [] => StrayCause::NoParent,
            [gene] if tree[gene].is_dangling() => StrayCause::Dangling,
            [_] if !tree[head].is_implied && is_misplaced(tree, head) => StrayCause::Misplaced,
            _ => return None,
        };
        let (span, exons, tags) = (tree.span(head), exons_of(tree, head), KinTags::of(&tree[head].record));
        Some(StrayTranscript { head, cause, span, exons, tags })
    };
    tree.heads(FeatureKind::Transcript).filter(|&head| !tree[head].is_damaged).filter_map(stray).collect()
}

/// A gene in the file, with what has been found of it.
struct GeneHome<'a> {
    head: u32,
    tags: KinTags<'a>,
    /// The bases of its transcripts.
    exons: Vec<Interval>,
    /// The type of the first transcript to join it, if the file gives it none.
    adopted_type: Option<&'a [u8]>,
}

impl<'a> GeneHome<'a> {
    fn new(tree: &Tree<'a>, head: u32) -> Self {
        let children = tree
            .children(head)
            .iter()
            .filter(|&&child| tree[child].kind == FeatureKind::Transcript || tree[child].kind.is_part());
        let exons = joined(children.flat_map(|&child| exons_of(tree, tree[child].head)));
        Self { head, tags: KinTags::of(&tree[head].record), exons, adopted_type: None }
    }

    /// Scores how well a stray transcript fits this gene. Greater is better.
    fn fit(&self, tree: &Tree<'a>, stray: &StrayTranscript<'a>) -> Option<impl Ord + use<>> {
        let (gene, transcript, span) = (&tree[self.head], &tree[stray.head], tree.span(self.head));
        let kinship = stray.tags.gene_kinship(&self.tags);
        let is_kin = kinship == Kinship::SameGene
            || (span.overlaps(stray.span)
                && (kinship == Kinship::SameName
                    || is_named_after(transcript.id.as_deref(), gene.id.as_deref())));
        let is_vacant = self.exons.is_empty() || self.adopted_type == Some(transcript.type_name());
        // A small RNA in an intron is not its host's transcript.
        let is_isoform = || {
            stray.cause == StrayCause::NoParent
                && 2 * common_bases(&self.exons, &stray.exons) >= bases(&stray.exons)
        };
        let is_inside = span.contains(stray.span);
        let is_believed = is_kin
            || (is_inside
                && (is_vacant || (is_isoform() && has_like_transcript(tree, self.head, stray.head))));
        (gene.strand.matches(transcript.strand) && kinship != Kinship::Contradicted && is_believed).then_some(
            (
                is_kin,
                kinship,
                is_inside,
                Reverse(span.len()),
                gene.position < transcript.position,
                Reverse(gene.position.abs_diff(transcript.position)),
            ),
        )
    }
}

fn bases(exons: &[Interval]) -> u64 {
    exons.iter().map(|exon| exon.len()).sum()
}

/// A tRNA that lies in an exon of an mRNA is a gene by itself, and so is another program's model.
fn has_like_transcript(tree: &Tree<'_>, gene: u32, transcript: u32) -> bool {
    let is_long = |node: u32| matches!(tree[node].type_name(), b"mRNA" | b"transcript");
    let is_like = |other: u32| {
        tree[other].type_name() == tree[transcript].type_name() || (is_long(other) && is_long(transcript))
    };
    let mut others = tree.children_of_kind(gene, FeatureKind::Transcript).peekable();
    tree[gene].record.source() == tree[transcript].record.source()
        && (others.peek().is_none() || others.any(is_like))
}

/// Places every transcript that has no gene, or not the right one.
pub(crate) fn place_transcripts(tree: &Tree<'_>) -> TranscriptPlaces {
    let mut strays = find_strays(tree);
    if strays.is_empty() {
        return TranscriptPlaces::default();
    }
    let genes =
        tree.heads(FeatureKind::Gene).filter(|&gene| is_gene(tree, gene) && !tree[gene].is_dangling());
    let mut homes = genes.map(|gene| GeneHome::new(tree, gene)).collect_vec();
    let by_place = by_sequence(
        homes.iter().zip(0..).map(|(home, at)| (tree[home.head].seqname(), tree.span(home.head), at)),
    );
    // The longest has the best claim to an empty gene.
    strays.shared_sort_by_key(|stray| Reverse(stray.span.len()));
    let (mut adoptions, mut homeless) = (Vec::new(), Vec::new());
    for stray in strays {
        let transcript = &tree[stray.head];
        let near = by_place
            .get(transcript.seqname())
            .into_iter()
            .flat_map(|index| index.overlapping(stray.span.widened(NEAR)));
        let fits = near
            .take(MOST_CANDIDATES)
            .filter_map(|&(_, at): &(_, usize)| Some((homes[at].fit(tree, &stray)?, at)));
        match fits.max() {
            Some((_, at)) => {
                let home = &mut homes[at];
                home.adopted_type =
                    home.adopted_type.or(home.exons.is_empty().then(|| transcript.type_name()));
                home.exons = joined(home.exons.iter().chain(&stray.exons).copied());
                adoptions.push(Adoption { child: stray.head, parent: home.head, cause: stray.cause });
            }
            None if stray.cause == StrayCause::NoParent => homeless.push(stray),
            // No gene can reach from one sequence to another.
            None if stray.cause == StrayCause::Misplaced
                && tree[tree.parents(stray.head)[0]].seqname() != transcript.seqname() =>
            {
                homeless.push(stray);
            }
            None => {}
        }
    }
    TranscriptPlaces { adoptions, new_genes: group_isoforms(tree, homeless) }
}

/// What transcripts of one gene may share, on one sequence and strand.
#[derive(PartialEq, Eq, Hash)]
enum IsoformLink<'s> {
    Tag(&'s [u8]),
    Donor(u64),
    Acceptor(u64),
}

/// Transcripts are isoforms if they have one gene's tag, or a splice site in common.
fn group_isoforms(tree: &Tree<'_>, mut strays: Vec<StrayTranscript<'_>>) -> Vec<Vec<u32>> {
    strays.shared_sort_by_key(|stray| stray.span);
    let mut genes = DisjointSets::new(strays.len());
    let mut last_with: HashMap<(&[u8], Strand, IsoformLink<'_>), usize> = HashMap::default();
    for (at, stray) in strays.iter().enumerate() {
        let node = &tree[stray.head];
        let sites = gaps(&stray.exons)
            .flat_map(|intron| [IsoformLink::Donor(intron.start), IsoformLink::Acceptor(intron.end)]);
        for link in stray.tags.of_gene().map(|tag| IsoformLink::Tag(tag)).into_iter().chain(sites) {
            let Some(other) = last_with.insert((node.seqname(), node.strand, link), at) else { continue };
            let (a, b) = (genes.first_with(other), genes.first_with(at));
            // Copies of a gene share its symbol, but not its place.
            let is_one_gene = match stray.tags.gene_kinship(&strays[other].tags) {
                Kinship::Contradicted => false,
                Kinship::SameGene => stray.span.gap(strays[other].span) <= NEAR,
                _ => stray.span.overlaps(strays[other].span),
            };
            if is_one_gene && strays[a].tags.gene_kinship(&strays[b].tags) != Kinship::Contradicted {
                genes.join(a, b);
            }
        }
    }
    let groups = (0..strays.len()).map(|at| (genes.first_with(at), strays[at].head)).into_group_map();
    let in_order =
        |heads: Vec<u32>| heads.into_iter().shared_sorted_by_key(|&head| tree[head].position).collect_vec();
    groups.into_values().map(in_order).shared_sorted_by_key(|heads| tree[heads[0]].position).collect()
}
