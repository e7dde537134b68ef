//! A transcript for each stray exon, CDS or other part: one that the file has, or a new one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use super::evidence::{KinTags, Kinship, id_stem, is_named_after};
use super::strays::{StrayParts, find_strays, is_gene};
use super::{Adoption, StrayCause};
use crate::Interval;
use crate::model::gene::identity::Id;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::phases::next_phase;
use crate::model::gene::proteins::LONGEST_SLIP;
use crate::model::gene::tree::Tree;
use crate::region::index::IntervalIndex;
use crate::sorting::SharedSorted;

/// The longest intron that a shared `locus_tag` or gene may bridge.
const FAR: u64 = 1_000_000;
/// The longest that a shared name, or the order of lines alone, may bridge.
const NEAR: u64 = 50_000;
/// No more homes than this are tried for a part.
const MOST_CANDIDATES: usize = 256;

#[derive(Default)]
pub(crate) struct PartPlaces {
    pub(crate) adoptions: Vec<Adoption>,
    pub(crate) new_transcripts: Vec<NewTranscript>,
}

/// Parts that make a transcript which has no line and no name.
pub(crate) struct NewTranscript {
    /// The lines of the parts, in input order.
    pub(crate) lines: Vec<u32>,
    pub(crate) gene: Option<u32>,
    /// The linker reads these lines otherwise.
    pub(crate) is_guess: bool,
}

impl NewTranscript {
    pub(crate) fn message(&self, tree: &Tree<'_>) -> String {
        let first = tree[self.lines[0]].label();
        match self.gene {
            Some(gene) => format!("{first} names no parent, but seems to belong to {}", tree[gene].label()),
            None => format!(
                "{first} names no parent, but seems to be one of {} lines of a transcript",
                self.lines.len()
            ),
        }
    }
}

/// A transcript that strays may join.
struct Home<'a> {
    /// `None` for a new one.
    node: Option<u32>,
    /// The transcript's own node, or its first part.
    lead: u32,
    gene: Option<u32>,
    span: Interval,
    tags: KinTags<'a>,
    /// The end of each part, by its kind and start.
    parts: BTreeMap<(FeatureKind, u64), u64>,
    /// The kinds of part that the file gives it.
    stated_kinds: Vec<FeatureKind>,
    /// A line of its CDS, and whether that CDS is known to be whole.
    cds: Option<(u32, bool)>,
    joined: Vec<u32>,
    is_guess: bool,
}

impl<'a> Home<'a> {
    fn new(tree: &Tree<'a>, lead: u32, gene: Option<u32>) -> Self {
        let gene_tags =
            gene.map(|gene| KinTags { transcript_id: None, name: None, ..KinTags::of(&tree[gene].record) });
        Self {
            node: None,
            lead,
            gene,
            span: tree[lead].interval,
            tags: KinTags::of(&tree[lead].record).or(gene_tags.unwrap_or_default()),
            parts: BTreeMap::new(),
            stated_kinds: Vec::new(),
            cds: None,
            joined: Vec::new(),
            is_guess: false,
        }
    }

    fn of_transcript(tree: &Tree<'a>, head: u32) -> Self {
        let gene = tree.parents(head).iter().copied().find(|&parent| is_gene(tree, parent));
        let mut home = Self { node: Some(head), span: tree.span(head), ..Self::new(tree, head, gene) };
        home.note(tree, tree.children(head), false);
        home.stated_kinds =
            tree.children(head).iter().map(|&child| tree[child].kind).shared_sorted().dedup().collect();
        home
    }

    fn note(&mut self, tree: &Tree<'_>, lines: &[u32], is_whole_cds: bool) {
        for &line in lines {
            let node = &tree[line];
            self.parts.insert((node.kind, node.interval.start), node.interval.end);
            if node.kind == FeatureKind::Cds {
                self.cds.get_or_insert((line, is_whole_cds || tree.lines(node.head).len() > 1));
            }
        }
    }

    /// The last part of a kind that overlaps some bases.
    fn part_over(&self, kind: FeatureKind, bases: Interval) -> Option<Interval> {
        let (&(_, start), &end) = self.parts.range((kind, 0)..(kind, bases.end)).next_back()?;
        (end > bases.start).then_some(Interval::new(start, end))
    }

    fn has(&self, kind: FeatureKind) -> bool {
        self.part_over(kind, Interval::new(0, u64::MAX)).is_some()
    }

    /// Whether nothing speaks against it.
    fn has_room(&self, tree: &Tree<'_>, stray: &StrayParts<'_>) -> bool {
        let (lead, first) = (&tree[self.lead], &tree[stray.lines[0]]);
        let is_free = |&line: &u32| {
            let node = &tree[line];
            let allowed = if node.kind == FeatureKind::Cds { LONGEST_SLIP } else { 0 };
            self.part_over(node.kind, node.interval).is_none_or(|part| part.overlap(node.interval) <= allowed)
        };
        let can_code = || {
            self.node.is_none()
                || ["mRNA", "mrna", "ranscript", "_segment"]
                    .iter()
                    .any(|end| lead.type_name().ends_with_str(end))
        };
        let has_other_protein = || {
            self.cds.is_some_and(|(cds, is_whole)| {
                let protein_ids =
                    tree[cds].record.attribute("protein_id").zip(first.record.attribute("protein_id"));
                let is_same = tree[cds].id.is_some() && tree[cds].id == first.id;
                !is_same && (is_whole || stray.is_whole_cds || protein_ids.is_some_and(|(a, b)| a != b))
            })
        };
        lead.seqname() == first.seqname()
            && lead.strand.matches(first.strand)
            && (stray.cause != StrayCause::OnGene || stray.gene == self.gene)
            && tree.parents(stray.lines[0]).first().copied().is_none_or(|parent| Some(parent) != self.node)
            && stray.lines.iter().all(is_free)
            && (matches!(stray.kind, FeatureKind::Exon | FeatureKind::Other) || can_code())
            && !(stray.kind == FeatureKind::Cds && has_other_protein())
    }
}

/// How well parts fit a transcript. Fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct HomeFit {
    is_named_after: bool,
    kinship: Kinship,
    is_in_file: bool,
    is_inside: bool,
    /// Whether the parts lie in the transcript's exons, or are exons around its CDS.
    matches_parts: bool,
    is_above: bool,
    lines_away: Reverse<u32>,
}

/// What new transcripts can be looked up by.
#[derive(PartialEq, Eq, Hash)]
enum HomeKey<'a> {
    Gene(u32),
    Tag(Id<'a>),
}

struct PartPlacer<'t, 'a> {
    tree: &'t Tree<'a>,
    homes: Vec<Home<'a>>,
    by_key: HashMap<HomeKey<'a>, Vec<usize>>,
    /// The transcript lines, in order.
    transcript_lines: Vec<u32>,
    /// The home in the file that each text has gone to.
    by_text: HashMap<&'a [u8], usize>,
}

/// Places every stray part that can be placed.
pub(crate) fn place_parts(tree: &Tree<'_>) -> PartPlaces {
    let mut strays = find_strays(tree);
    if strays.is_empty() {
        return PartPlaces::default();
    }
    guess_genes(tree, &mut strays);
    let mut placer = PartPlacer::new(tree, &strays);
    let mut adoptions = Vec::new();
    for same_kind in
        strays.chunk_by(|a, b| a.kind.min(FeatureKind::StartCodon) == b.kind.min(FeatureKind::StartCodon))
    {
        let by_place = by_sequence(
            placer.homes.iter().zip(0..).map(|(home, at)| (tree[home.lead].seqname(), home.span, at)),
        );
        let mut previous = None;
        for stray in same_kind {
            let near = by_place
                .get(tree[stray.lines[0]].seqname())
                .into_iter()
                .flat_map(|index| index.overlapping(stray.span.widened(1)));
            let found = placer.best_home(stray, near.map(|&(_, at)| at));
            let Some(at) = found.or_else(|| placer.start_or_continue(stray, previous)) else { continue };
            previous = Some((at, stray));
            placer.join(at, stray);
            if let Some(parent) = placer.homes[at].node {
                adoptions.extend(stray.lines.iter().map(|&child| Adoption {
                    child,
                    parent,
                    cause: stray.cause,
                }));
            }
        }
    }
    let new_homes = placer.homes.into_iter().filter(|home| home.node.is_none());
    let new_transcripts = new_homes.map(|Home { joined, gene, is_guess, .. }| NewTranscript {
        lines: joined.into_iter().shared_sorted().collect(),
        gene,
        is_guess,
    });
    PartPlaces {
        adoptions,
        new_transcripts: new_transcripts.shared_sorted_by_key(|new| new.lines[0]).collect(),
    }
}

pub(super) fn by_sequence<'a, T>(
    places: impl Iterator<Item = (&'a [u8], Interval, T)>,
) -> HashMap<&'a [u8], IntervalIndex<T>> {
    let grouped = places.map(|(seqname, span, value)| (seqname, (span, value))).into_group_map();
    grouped.into_iter().map(|(seqname, spans)| (seqname, IntervalIndex::new(spans))).collect()
}

/// Parts with no parent are in a gene that has their tag, or that holds them and nothing else.
fn guess_genes<'a>(tree: &Tree<'a>, strays: &mut [StrayParts<'a>]) {
    let mut orphans = strays.iter_mut().filter(|stray| stray.cause == StrayCause::NoParent).peekable();
    if orphans.peek().is_none() {
        return;
    }
    let genes = tree.heads(FeatureKind::Gene).filter(|&gene| is_gene(tree, gene));
    let genes = by_sequence(genes.map(|gene| (tree[gene].seqname(), tree.span(gene), gene)));
    for stray in orphans {
        let first = &tree[stray.lines[0]];
        let near = genes.get(first.seqname()).into_iter().flat_map(|index| index.overlapping(stray.span));
        let fit = |&(span, gene): &(Interval, u32)| {
            let kinship = stray.tags.gene_kinship(&KinTags::of(&tree[gene].record));
            let is_kin =
                kinship >= Kinship::SameName || is_named_after(first.id.as_deref(), tree[gene].id.as_deref());
            let is_vacant = span.contains(stray.span)
                && tree.children_of_kind(gene, FeatureKind::Transcript).next().is_none();
            (tree[gene].strand.matches(first.strand)
                && kinship != Kinship::Contradicted
                && (is_kin || is_vacant))
                .then_some((is_kin, kinship, Reverse(span.len()), gene))
        };
        stray.gene = near.take(MOST_CANDIDATES).filter_map(fit).max().map(|(.., gene)| gene);
    }
}

impl<'t, 'a> PartPlacer<'t, 'a> {
    fn new(tree: &'t Tree<'a>, strays: &[StrayParts<'a>]) -> Self {
        // Most strays are a pseudogene's exons, which can join no other gene's transcript.
        let transcripts = if strays.iter().all(|stray| stray.cause == StrayCause::OnGene) {
            let genes = strays.iter().filter_map(|stray| stray.gene).unique();
            genes
                .flat_map(|gene| tree.children_of_kind(gene, FeatureKind::Transcript))
                .map(|line| tree[line].head)
                .unique()
                .collect_vec()
        } else {
            tree.heads(FeatureKind::Transcript).collect()
        };
        let transcript_lines = transcripts.iter().map(|&head| tree[head].position).shared_sorted().collect();
        let mut placer = Self {
            tree,
            homes: Vec::new(),
            by_key: HashMap::default(),
            transcript_lines,
            by_text: HashMap::default(),
        };
        for head in transcripts
            .into_iter()
            .filter(|&head| !tree[head].is_damaged && !tree.is_gene_in_all_but_type(head))
        {
            placer.add(Home::of_transcript(tree, head));
        }
        placer
    }

    fn keys(
        &self,
        lead: u32,
        gene: Option<u32>,
        tags: &KinTags<'a>,
    ) -> impl Iterator<Item = HomeKey<'a>> + use<'a> {
        let stem = self.tree[lead].id.as_deref().and_then(id_stem).map(|stem| stem.to_vec().into());
        let names = [tags.strongest().cloned(), tags.of_gene().cloned(), stem];
        gene.map(HomeKey::Gene).into_iter().chain(names.into_iter().flatten().dedup().map(HomeKey::Tag))
    }

    fn add(&mut self, home: Home<'a>) -> usize {
        for key in self.keys(home.lead, home.gene, &home.tags) {
            self.by_key.entry(key).or_default().push(self.homes.len());
        }
        self.homes.push(home);
        self.homes.len() - 1
    }

    fn join(&mut self, at: usize, stray: &StrayParts<'a>) {
        let home = &mut self.homes[at];
        home.note(self.tree, &stray.lines, stray.is_whole_cds);
        home.is_guess |=
            stray.cause == StrayCause::NoParent && (home.gene.is_some() || !home.joined.is_empty());
        home.joined.extend(&stray.lines);
        match home.node {
            None => home.span = home.span.hull(stray.span),
            Some(_) => drop(self.by_text.insert(self.tree[stray.lines[0]].record.as_bytes(), at)),
        }
    }

    fn best_home(&self, stray: &StrayParts<'a>, near: impl Iterator<Item = usize>) -> Option<usize> {
        let keyed =
            self.keys(stray.lines[0], stray.gene, &stray.tags).filter_map(|key| self.by_key.get(&key));
        let keyed = keyed.flat_map(|homes| homes.iter().rev().take(MOST_CANDIDATES).copied());
        let fits = near
            .take(MOST_CANDIDATES)
            .chain(keyed)
            .filter_map(|at| Some((self.fit(&self.homes[at], stray)?, at)));
        // A line that no other transcript has room for is a duplicate.
        fits.max()
            .map(|(_, at)| at)
            .or(self.by_text.get(self.tree[stray.lines[0]].record.as_bytes()).copied())
    }

    fn fit(&self, home: &Home<'a>, stray: &StrayParts<'a>) -> Option<HomeFit> {
        let tree = self.tree;
        let (lead, first) = (&tree[home.lead], &tree[stray.lines[0]]);
        let kinship = stray.tags.kinship(&home.tags);
        if kinship == Kinship::Contradicted || !home.has_room(tree, stray) {
            return None;
        }
        let matches_part = |&line: &u32| {
            let (kind, bases) = (tree[line].kind, tree[line].interval);
            let touches = |kind| home.part_over(kind, bases.widened(1)).is_some();
            match kind {
                FeatureKind::Exon => [FeatureKind::Cds, FeatureKind::Utr]
                    .iter()
                    .any(|&kind| home.part_over(kind, bases).is_some()),
                FeatureKind::Other => touches(FeatureKind::Exon) || touches(FeatureKind::Cds),
                _ => {
                    home.part_over(FeatureKind::Exon, bases).is_some_and(|exon| exon.contains(bases))
                        || (kind != FeatureKind::Cds && touches(FeatureKind::Cds))
                        || (kind == FeatureKind::Utr && touches(FeatureKind::StopCodon))
                }
            }
        };
        let fit = HomeFit {
            is_named_after: match home.node {
                Some(_) => is_named_after(first.id.as_deref(), lead.id.as_deref()),
                // Flat files number their CDSs after the sequence, as in contig1_cds_2.
                None => {
                    stem_of(tree, home.lead).is_some_and(|stem| Some(stem) == stem_of(tree, stray.lines[0]))
                        && (home.has(FeatureKind::Exon) || stray.kind != FeatureKind::Cds)
                }
            },
            kinship,
            is_in_file: home.node.is_some(),
            is_inside: home.span.contains(stray.span),
            matches_parts: stray.lines.iter().all(matches_part),
            is_above: lead.position < first.position,
            lines_away: Reverse(lead.position.abs_diff(first.position)),
        };
        let is_believed = if home.node.is_some() {
            self.is_of_known(home, stray, &fit)
        } else {
            is_of_new(tree, home, stray, &fit)
        };
        is_believed.then_some(fit)
    }

    /// Whether there is reason to put parts in a transcript that the file has.
    fn is_of_known(&self, home: &Home<'a>, stray: &StrayParts<'a>, fit: &HomeFit) -> bool {
        let lead = &self.tree[home.lead];
        let is_first_of_kind = !home.stated_kinds.contains(&stray.kind)
            && (stray.kind == FeatureKind::Exon || !home.has(FeatureKind::Exon));
        let shares_end =
            !lead.is_implied && (home.span.start == stray.span.start || home.span.end == stray.span.end);
        let follows_it = || {
            let above = self.transcript_lines.partition_point(|&line| line < stray.lines[0]);
            stray.kind == FeatureKind::Exon && above > 0 && self.transcript_lines[above - 1] == lead.position
        };
        let is_kin = fit.is_named_after || fit.kinship >= Kinship::SameGene;
        match stray.cause {
            StrayCause::NoParent => {
                (is_kin && home.span.gap(stray.span) <= NEAR)
                    || (fit.is_inside
                        && (is_first_of_kind || fit.matches_parts || shares_end || follows_it()))
            }
            // Beside a transcript that has its exons, a gene's own are another isoform's.
            StrayCause::OnGene => {
                home.span.overlaps(stray.span)
                    && (is_first_of_kind || fit.matches_parts || (is_kin && stray.kind != FeatureKind::Exon))
                    || (lead.is_implied && is_kin && stray.kind == FeatureKind::Exon && !fit.is_inside)
            }
            StrayCause::Dangling | StrayCause::Misplaced => {
                let is_alone = stray.lines.len() == 1;
                let fills_it = stray.kind != FeatureKind::Exon
                    || home.stated_kinds.is_empty()
                    || shares_end
                    || fit.matches_parts;
                !lead.is_implied
                    && fit.is_inside
                    && (fit.is_named_after
                        || fit.matches_parts
                        || (is_first_of_kind && fills_it)
                        || (is_alone && (shares_end || follows_it())))
            }
        }
    }

    /// A new transcript for an exon or CDS, unless the order of lines puts it in that of the stray before.
    fn start_or_continue(
        &mut self,
        stray: &StrayParts<'a>,
        previous: Option<(usize, &StrayParts<'a>)>,
    ) -> Option<usize> {
        if stray.kind > FeatureKind::Cds
            || matches!(stray.cause, StrayCause::Dangling | StrayCause::Misplaced)
        {
            return None;
        }
        let continued = previous.filter(|&(at, before)| {
            let home = &self.homes[at];
            home.node.is_none()
                && (home.gene, stray.gene) == (None, None)
                && stray.tags.kinship(&home.tags) == Kinship::Unknown
                && home.span.gap(stray.span) <= NEAR
                && home.has_room(self.tree, stray)
                && continues(self.tree, home, before, stray)
        });
        Some(
            continued
                .map_or_else(|| self.add(Home::new(self.tree, stray.lines[0], stray.gene)), |(at, _)| at),
        )
    }
}

fn stem_of<'t>(tree: &'t Tree<'_>, line: u32) -> Option<&'t [u8]> {
    tree[line].id.as_deref().and_then(id_stem)
}

/// Whether there is reason to put parts with others that have no transcript.
fn is_of_new(tree: &Tree<'_>, home: &Home<'_>, stray: &StrayParts<'_>, fit: &HomeFit) -> bool {
    if home.gene.is_some() && stray.gene.is_some() {
        return home.gene == stray.gene;
    }
    // A viral genome's own UTRs touch its first and last genes, but lie outside them.
    let is_outside_gene =
        home.gene.is_some_and(|gene| !tree[gene].is_implied && !tree.span(gene).contains(stray.span));
    if is_outside_gene
        && stray.kind == FeatureKind::Utr
        && !fit.is_named_after
        && fit.kinship <= Kinship::Unknown
    {
        return false;
    }
    let distance = home.span.gap(stray.span);
    let is_gene_by_itself = stray.kind == FeatureKind::Cds && tree[stray.lines[0]].id.is_some();
    fit.matches_parts
        || ((fit.is_named_after || fit.kinship >= Kinship::SameGene) && distance <= FAR)
        || (fit.kinship == Kinship::SameName && distance <= NEAR && !is_gene_by_itself)
}

/// Whether a line with nothing but its place to go by continues the transcript of the one before.
fn continues(tree: &Tree<'_>, home: &Home<'_>, before: &StrayParts<'_>, stray: &StrayParts<'_>) -> bool {
    let (last, next) = (before.lines[before.lines.len() - 1], stray.lines[0]);
    if next < last
        || tree[last].record.source() != tree[next].record.source()
        || stem_of(tree, last) != stem_of(tree, next)
    {
        return false;
    }
    if stray.kind == FeatureKind::Cds {
        // One whole reading frame after another is a row of bacterial genes.
        let (upstream, downstream) =
            if tree[last].interval < tree[next].interval { (last, next) } else { (next, last) };
        let (upstream, downstream) = tree[next].strand.orient(upstream, downstream);
        let left = tree.stated_phase(upstream).map(|phase| next_phase(phase, tree[upstream].interval));
        let is_open = home.joined.iter().map(|&line| tree[line].interval.len()).sum::<u64>() % 3 != 0;
        return !home.has(FeatureKind::Exon)
            && left == tree.stated_phase(downstream)
            && (left > Some(0) || (left.is_some() && is_open));
    }
    let is_part = |line: u32| tree[line].kind.is_part() || tree[line].type_name() == b"intron";
    // Where exons come in a block with the CDS after them, the next block is another transcript's.
    let ends_block =
        next > last + 1 && home.joined.len() > 1 && home.joined[home.joined.len() - 2] + 1 == last;
    let turns_back = home.span.contains(stray.span);
    !ends_block && !turns_back && tree.lines(tree[next].head).len() == 1 && (last + 1..next).all(is_part)
}
