//! What becomes of the transcripts of one more file.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::biotype::GeneClass;
use super::catalog::{Catalog, MergedTranscript, TranscriptFate};
use crate::Interval;
use crate::isoform::twins::TwinFinder;
use crate::region::blocks::{common_bases, joined, span};
use crate::region::index::IntervalIndex;
use crate::sorting::SharedSorted;

#[derive(Clone, Copy)]
pub(super) enum MergeRule {
    Union { end_tolerance: u64 },
    Complement { by_cds: bool },
}

/// The written loci of the earlier files, by sequence.
struct EarlierLoci(Vec<IntervalIndex<usize>>);

impl EarlierLoci {
    fn new(catalog: &Catalog, count: usize) -> Self {
        let mut by_sequence = vec![Vec::new(); catalog.seqnames.len()];
        for (at, locus) in catalog.loci[..count].iter().enumerate().filter(|(_, locus)| locus.is_written) {
            by_sequence[locus.sequence].push((locus.span, at));
        }
        Self(by_sequence.into_iter().map(IntervalIndex::new).collect())
    }

    fn near(&self, catalog: &Catalog, locus: usize) -> impl Iterator<Item = usize> + use<'_> {
        let locus = &catalog.loci[locus];
        self.0[locus.sequence].overlapping(locus.span).map(|&(_, at)| at)
    }
}

/// The loci from `first` on are the new file's.
pub(super) fn decide(catalog: &mut Catalog, first: usize, rule: MergeRule) {
    let earlier = EarlierLoci::new(catalog, first);
    match rule {
        MergeRule::Union { end_tolerance } => {
            merge_alike(catalog, first, &earlier, end_tolerance);
            join_genes(catalog, first, &earlier);
        }
        MergeRule::Complement { by_cds } => {
            (first..catalog.loci.len()).for_each(|at| complement(catalog, at, &earlier, by_cds))
        }
    }
    for at in first..catalog.loci.len() {
        let locus = &catalog.loci[at];
        let is_twin = |other: usize| {
            let other = &catalog.loci[other];
            (other.span, other.strand, &other.feature) == (locus.span, locus.strand, &locus.feature)
        };
        catalog.loci[at].is_written &= match rule {
            _ if !locus.transcripts.is_empty() => catalog.written_in(at).next().is_some(),
            MergeRule::Complement { .. } => locus.is_gene,
            MergeRule::Union { .. } => !earlier.near(catalog, at).any(is_twin),
        };
        if matches!(rule, MergeRule::Union { .. }) && !catalog.loci[at].is_written {
            hand_over_features(catalog, at);
        }
    }
}

/// Hands a merged gene's features, other than transcripts, over to the earlier gene if that lacks them.
fn hand_over_features(catalog: &mut Catalog, at: usize) {
    let Some(merged_into) =
        catalog.loci[at].transcripts.clone().find_map(|transcript| catalog.host_of(transcript))
    else {
        return;
    };
    let mut features = std::mem::take(&mut catalog.loci[at].features);
    let host = &mut catalog.loci[merged_into];
    let known: HashSet<_> = host.features.iter().cloned().collect();
    features.retain(|feature| !known.contains(feature));
    host.span = features.iter().fold(host.span, |bases, feature| bases.hull(feature.bases));
    host.has_grown |= !features.is_empty();
    host.features.extend_from_slice(&features);
    (catalog.loci[at].merged_into, catalog.loci[at].features) = (Some(merged_into), features);
}

/// The bases of a locus's exons or CDSs. A gene with no transcript is one exon.
fn footprint(catalog: &Catalog, at: usize, by_cds: bool) -> Vec<Interval> {
    let transcripts = catalog.written_in(at).map(|transcript| &catalog.transcripts[transcript]);
    let parts =
        transcripts.flat_map(|transcript| if by_cds { &transcript.coding } else { &transcript.exons });
    let locus = &catalog.loci[at];
    joined(
        parts
            .copied()
            .chain((locus.is_gene && locus.transcripts.is_empty() && !by_cds).then_some(locus.span)),
    )
}

fn complement(catalog: &mut Catalog, at: usize, earlier: &EarlierLoci, by_cds: bool) {
    // A gene with no CDS would overlap nothing, and be added even to itself.
    let has_cds = by_cds && !footprint(catalog, at, true).is_empty();
    let is_rival = |&other: &usize| {
        !by_cds || has_cds || !catalog.loci[at].class.differs_from(&catalog.loci[other].class)
    };
    let by_cds = has_cds;
    let bases = footprint(catalog, at, by_cds);
    let shared = |other: usize| (common_bases(&bases, &footprint(catalog, other, by_cds)), Reverse(other));
    if let Some((1.., Reverse(other))) = earlier.near(catalog, at).filter(is_rival).map(shared).max() {
        catalog.loci[at].is_written = false;
        catalog.transcripts[catalog.loci[at].transcripts.clone()]
            .iter_mut()
            .for_each(|transcript| transcript.fate = TranscriptFate::DroppedFor(other));
    }
}

/// How far the ends of two transcripts with the same introns are apart in all, if they are one.
fn distance_if_alike(a: &MergedTranscript, b: &MergedTranscript, end_tolerance: u64) -> Option<u64> {
    let (ours, theirs) = (span(&a.exons), span(&b.exons));
    let distances = [ours.start.abs_diff(theirs.start), ours.end.abs_diff(theirs.end)];
    let is_alike = distances.iter().all(|&distance| distance <= end_tolerance)
        && (a.exons.len() > 1 || 2 * ours.overlap(theirs) >= ours.len().min(theirs.len()))
        && a.strand.matches(b.strand)
        && a.coding == b.coding;
    is_alike.then(|| distances.iter().sum())
}

/// How much a transcript differs from an earlier one. Less is better. Fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AlikePair {
    distance: u64,
    is_renamed: bool,
    new: usize,
    kept: usize,
}

/// Pairs this file's transcripts with the earlier ones that they repeat. Each earlier transcript stands for
/// at most one of this file, the nearest.
fn merge_alike(catalog: &mut Catalog, first: usize, earlier: &EarlierLoci, end_tolerance: u64) {
    let mut pairs = Vec::new();
    for at in first..catalog.loci.len() {
        let is_like = |&other: &usize| !catalog.loci[at].class.differs_from(&catalog.loci[other].class);
        let candidates = earlier
            .near(catalog, at)
            .filter(is_like)
            .flat_map(|other| catalog.written_in(other))
            .collect_vec();
        let exons_of = |transcript: usize| &catalog.transcripts[transcript].exons[..];
        let finder = TwinFinder::new(candidates, exons_of);
        let with_twins =
            |new: usize| finder.with_introns(exons_of(new), exons_of).iter().map(move |&kept| (new, kept));
        for (new, kept) in catalog.loci[at].transcripts.clone().flat_map(with_twins) {
            let (ours, theirs) = (&catalog.transcripts[new], &catalog.transcripts[kept]);
            let pair = |distance| AlikePair { distance, is_renamed: ours.id != theirs.id, new, kept };
            pairs.extend(distance_if_alike(ours, theirs, end_tolerance).map(pair));
        }
    }
    for AlikePair { new, kept, .. } in pairs.into_iter().sorted_unstable() {
        let file = catalog.loci[catalog.transcripts[new].locus].file;
        if matches!(catalog.transcripts[new].fate, TranscriptFate::WrittenIn(_))
            && catalog.transcripts[kept].also_in.last() != Some(&file)
        {
            catalog.transcripts[new].fate = TranscriptFate::MergedInto(kept);
            catalog.transcripts[kept].also_in.push(file);
        }
    }
}

/// Whether two genes overlap too little to be one, as neighbours in operons and mitochondria do.
fn only_touch(shared: u64, a: &[Interval], b: &[Interval]) -> bool {
    let len = |exons: &[Interval]| exons.iter().map(|exon| exon.len()).sum::<u64>();
    shared == 0 || (shared < 50 && 10 * shared < len(a).min(len(b)))
}

/// Whether a new gene may join an earlier one whose exons it overlaps. Two that code must share coding bases.
fn may_be_one_gene(catalog: &Catalog, at: usize, host: usize) -> bool {
    let shares_coding_bases = || {
        let transcripts = &catalog.transcripts[catalog.loci[at].transcripts.clone()];
        let ours = joined(transcripts.iter().flat_map(|transcript| &transcript.coding).copied());
        let theirs = footprint(catalog, host, true);
        ours.is_empty() || theirs.is_empty() || !only_touch(common_bases(&ours, &theirs), &ours, &theirs)
    };
    catalog.loci[at].class.may_join(&catalog.loci[host].class) && shares_coding_bases()
}

/// What speaks for a new gene being an earlier one. More is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct GeneClaim {
    merged_transcripts: usize,
    shared_bases: u64,
}

/// An earlier gene takes transcripts from one new gene at most, or else those two would be fused.
fn join_genes(catalog: &mut Catalog, first: usize, earlier: &EarlierLoci) {
    // By new gene and earlier gene, and the bases that each new transcript shares with each earlier gene.
    let (mut claims, mut overlaps) =
        (HashMap::<(usize, usize), GeneClaim>::default(), HashMap::<usize, Vec<(u64, usize)>>::default());
    let can_host = |host: usize, transcript: &MergedTranscript| {
        catalog.loci[host].is_gene
            && catalog.loci[host].strand == transcript.strand.or(catalog.loci[host].strand)
    };
    for at in first..catalog.loci.len() {
        let has_new = catalog.written_in(at).next().is_some();
        let hosts = earlier
            .near(catalog, at)
            .filter(|&host| has_new && may_be_one_gene(catalog, at, host))
            .map(|host| (host, footprint(catalog, host, false)))
            .collect_vec();
        for new in catalog.loci[at].transcripts.clone() {
            let transcript = &catalog.transcripts[new];
            if let TranscriptFate::MergedInto(kept) = transcript.fate {
                if let TranscriptFate::WrittenIn(host) = catalog.transcripts[kept].fate {
                    claims.entry((at, host)).or_default().merged_transcripts += 1;
                }
                continue;
            }
            for (host, bases) in hosts.iter().filter(|(host, _)| can_host(*host, transcript)) {
                let shared = common_bases(&transcript.exons, bases);
                if !only_touch(shared, &transcript.exons, bases) {
                    claims.entry((at, *host)).or_default().shared_bases += shared;
                    overlaps.entry(new).or_default().push((shared, *host));
                }
            }
        }
    }
    let (mut taken, mut hosts_of) = (HashSet::default(), HashMap::<usize, Vec<usize>>::default());
    for ((gene, host), _) in claims.into_iter().shared_sorted_by_key(|&(pair, claim)| (Reverse(claim), pair))
    {
        if taken.insert(host) {
            hosts_of.entry(gene).or_default().push(host);
        }
    }
    let mut moves = Vec::new();
    for (&gene, hosts) in &hosts_of {
        for new in catalog.written_in(gene) {
            let shared = overlaps.get(&new).into_iter().flatten().filter(|(_, host)| hosts.contains(host));
            let best = shared.max_by_key(|&&(shared, host)| (shared, Reverse(host))).map(|&(_, host)| host);
            // One that overlaps no such gene goes with its siblings.
            let host = best
                .or_else(|| hosts.iter().copied().find(|&host| can_host(host, &catalog.transcripts[new])));
            moves.extend(host.map(|host| (new, host)));
        }
    }
    for (new, host) in moves.into_iter().sorted_unstable() {
        catalog.transcripts[new].fate = TranscriptFate::WrittenIn(host);
        let class = catalog.loci[catalog.transcripts[new].locus].class.clone();
        let locus = &mut catalog.loci[host];
        if locus.class == GeneClass::Unknown {
            locus.class = class;
        }
        locus.span = locus.span.hull(catalog.transcripts[new].extent);
        locus.joined.push(new);
        locus.has_grown = true;
    }
}
