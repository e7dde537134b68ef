//! Absorption: from the transcripts of a bundle to its segments. splice-index(1) has the rules.
//!
//! No choice here looks at a sample's number, so the order of the inputs changes nothing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use crate::cohort::header::{Role, Sample};
use crate::cohort::rows::{Chain, Entry, Label, Unspliced};
use crate::isoform::chains::{EndRanges, chain_distance, exons_of};
use crate::region::blocks::{gaps, span};
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

/// Transcripts with the same introns are one if both ends are this near.
const END_REACH: u64 = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    Annotated,
    SameExons,
    SameIntrons,
    RetainsIntron,
    InUnspliced,
    OtherUnspliced,
    FivePrime,
    ThreePrime,
    FragmentOfAnnotated,
    FragmentOfNovel,
    New,
    NovelLocus,
}

impl Rule {
    pub(super) const NAMES: [&str; 12] = [
        "annotated",
        "merged_same_exons",
        "absorbed_same_introns",
        "kept_unspliced_over_intron",
        "merged_unspliced",
        "dropped_unspliced",
        "kept_5prime_fragment",
        "absorbed_3prime_fragment",
        "dropped_fragment_of_annotated",
        "kept_fragment_of_novel",
        "kept_new",
        "dropped_outside_annotated_loci",
    ];
}

pub(super) type Cases = [u64; Rule::NAMES.len()];

pub(super) struct Segment<'a> {
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    /// The annotated transcript that it is.
    pub(super) annotated: Option<Entry<'a>>,
    /// How many of the first entries have its very exons.
    pub(super) founders: usize,
    pub(super) entries: Vec<Entry<'a>>,
}

pub(super) struct Absorber<'s, 'a> {
    samples: &'s [Sample],
    absorbs: bool,
    tolerance: u64,
    segments: Vec<Segment<'a>>,
    /// Every intron, with its segment and its place in that.
    introns: BTreeSet<(Interval, usize, usize)>,
    unspliced: BTreeSet<(Interval, usize)>,
    cases: &'s mut Cases,
}

impl<'s, 'a> Absorber<'s, 'a> {
    pub(super) fn new(samples: &'s [Sample], absorbs: bool, tolerance: u64, cases: &'s mut Cases) -> Self {
        Self {
            samples,
            absorbs,
            tolerance,
            segments: Vec::new(),
            introns: BTreeSet::new(),
            unspliced: BTreeSet::new(),
            cases,
        }
    }

    pub(super) fn run(mut self, chains: Vec<Chain<'a>>, reads: &[Unspliced]) -> Vec<Segment<'a>> {
        let (mut annotated, mut others) = (Vec::new(), Vec::new());
        for Chain { strand, introns, mut entries } in chains {
            // The ends of reads say where they broke off, not where the transcript ends, so all
            // samples' reads with one chain go together.
            let key = |entry: &Entry<'_>| {
                let sample = &self.samples[entry.sample as usize];
                (
                    sample.role == Role::Annotation,
                    !sample.absorb,
                    (!entry.is_reads()).then_some(entry.ends.outer),
                )
            };
            entries.sort_by_key(|entry| (key(entry), entry.labels));
            for same in entries.chunk_by(|a, b| key(a) == key(b)) {
                let whole = same.iter().fold(same[0].ends.outer, |whole, entry| whole.hull(entry.ends.outer));
                let segment = Segment {
                    strand,
                    exons: exons_of(whole, &introns),
                    annotated: None,
                    founders: same.len(),
                    entries: same.to_vec(),
                };
                if key(&same[0]).0 { annotated.push(segment) } else { others.push(segment) }
            }
        }
        annotated.sort_by(|a, b| (&a.exons, a.strand).cmp(&(&b.exons, b.strand)));
        annotated.into_iter().for_each(|same| self.add_annotated(&same));
        others.sort_by_cached_key(|own| {
            let weight = own.entries.iter().fold(0_u64, |sum, entry| sum.saturating_add(entry.count as u64));
            let is_loose = (self.is_absorbed(own), own.strand == Strand::Unknown, own.entries[0].is_reads());
            (
                Reverse(own.exons.len()),
                is_loose,
                Reverse((own.entries.len(), weight)),
                own.exons.clone(),
                own.strand,
            )
        });
        let unspliced = others.split_off(others.partition_point(|own| own.exons.len() > 1));
        others.into_iter().for_each(|own| self.place(own, Self::judge_spliced));
        let hosts = Hosts::new(&self.segments);
        for own in unspliced {
            self.place(own, |this, own| this.judge_unspliced(own.exons[0], own.strand, &hosts));
        }
        self.add_reads(reads, &hosts);
        self.segments
    }

    fn is_absorbed(&self, own: &Segment<'_>) -> bool {
        self.absorbs && self.samples[own.entries[0].sample as usize].absorb
    }

    /// Transcripts with the same exons stay apart if one annotation has both.
    fn add_annotated(&mut self, same: &Segment<'a>) {
        let (first, mut earlier) = (self.segments.len(), HashMap::<u32, usize>::default());
        for &entry in &same.entries {
            self.cases[Rule::Annotated as usize] += 1;
            let copy = earlier.entry(entry.sample).or_default();
            match self.segments.get_mut(first + std::mem::replace(copy, *copy + 1)) {
                Some(segment) => segment.entries.push(entry),
                None => self.keep(Segment {
                    exons: same.exons.clone(),
                    annotated: Some(entry),
                    founders: 1,
                    entries: vec![entry],
                    ..*same
                }),
            }
        }
    }

    fn keep(&mut self, own: Segment<'a>) {
        let number = self.segments.len();
        self.introns.extend(gaps(&own.exons).enumerate().map(|(at, intron)| (intron, number, at)));
        self.unspliced.extend((own.exons.len() == 1).then(|| (own.exons[0], number)));
        self.segments.push(own);
    }

    fn place(&mut self, mut own: Segment<'a>, judge: impl Fn(&Self, &Segment<'a>) -> (Rule, Option<usize>)) {
        let (rule, host) = match self.same_exons(
            &own.exons,
            own.strand,
            self.samples[own.entries[0].sample as usize].absorb,
        ) {
            Some(host) => (Rule::SameExons, Some(host)),
            None if self.is_absorbed(&own) => judge(self, &own),
            None => (Rule::New, None),
        };
        // Where several have made one segment, the first made it and the others were merged.
        let is_kept = host.is_none() && !matches!(rule, Rule::OtherUnspliced | Rule::FragmentOfAnnotated);
        let followers = if is_kept { own.entries.len() - 1 } else { 0 };
        self.cases[rule as usize] += (own.entries.len() - followers) as u64;
        self.cases[if own.entries[0].is_reads() { Rule::SameIntrons } else { Rule::SameExons } as usize] +=
            followers as u64;
        match host {
            Some(host) => self.segments[host].entries.append(&mut own.entries),
            None if is_kept => self.keep(own),
            None => {}
        }
    }

    /// The segments that have a run of junctions like those of `exons`: each one's number, the place
    /// where the run starts, and how far off it is.
    fn runs(
        &self,
        exons: &[Interval],
        strand: Strand,
        tolerance: u64,
    ) -> impl Iterator<Item = (usize, usize, u64)> {
        let starts = Interval::new(exons[0].end, exons[0].end).widened(tolerance);
        let near = self
            .introns
            .range((Interval::new(starts.start, 0), 0, 0)..=(Interval::new(starts.end, u64::MAX), 0, 0));
        near.filter_map(move |&(_, number, at)| {
            let run = self.segments[number]
                .exons
                .get(at..at + exons.len())
                .filter(|_| self.segments[number].strand.matches(strand))?;
            Some((number, at, chain_distance(gaps(run), gaps(exons), tolerance)?))
        })
    }

    fn same_exons(&self, exons: &[Interval], strand: Strand, is_fuzzy: bool) -> Option<usize> {
        let tolerance = if is_fuzzy { self.tolerance } else { 0 };
        let rank = |number: usize| {
            let other = Some(&self.segments[number])
                .filter(|other| other.strand == strand || (is_fuzzy && other.strand.matches(strand)))?;
            Some((chain_distance(other.exons.iter().copied(), exons.iter().copied(), tolerance)?, number))
        };
        let best = if exons.len() > 1 {
            self.runs(exons, strand, tolerance).filter_map(|run| rank(run.0)).min()
        } else {
            let starts = Interval::new(exons[0].start, exons[0].start).widened(tolerance);
            let near = self
                .unspliced
                .range((Interval::new(starts.start, 0), 0)..=(Interval::new(starts.end, u64::MAX), 0));
            near.filter_map(|own| rank(own.1)).min()
        };
        best.map(|own| own.1)
    }

    fn judge_spliced(&self, own: &Segment<'_>) -> (Rule, Option<usize>) {
        let (count, ends) = (own.exons.len(), span(&own.exons));
        let runs = self
            .runs(&own.exons, own.strand, self.tolerance)
            .map(|run| (&self.segments[run.0], run))
            .collect_vec();
        let is_alike = |other: &Segment<'_>| {
            other.exons.len() == count
                && (own.entries[0].is_reads() || span(&other.exons).offset(ends) <= END_REACH)
        };
        let rank = |&(other, (number, _, off)): &(&Segment<'_>, _)| {
            (off, other.annotated.is_none(), span(&other.exons).distance(ends), number)
        };
        if let Some((_, run)) = runs.iter().filter(|run| is_alike(run.0)).min_by_key(|run| rank(run)) {
            return (Rule::SameIntrons, Some(run.0));
        }
        let shortest =
            own.entries.iter().map(|entry| entry.ends).reduce(EndRanges::with).map_or(ends, |all| all.inner);
        // An end that reaches over an intron into the next exon is retention, not a break.
        let is_parent = |&&(other, (_, at, _)): &&(&Segment<'_>, (usize, usize, u64))| {
            other.exons[..at].last().is_none_or(|before| before.end <= shortest.start)
                && other.exons.get(at + count).is_none_or(|after| shortest.end <= after.start)
        };
        let Some(&(parent, (number, at, _))) = runs
            .iter()
            .filter(is_parent)
            .min_by_key(|run| (Reverse(run.0.exons.len()), run.0.annotated.is_none(), rank(run)))
        else {
            return (Rule::New, None);
        };
        let strand = if parent.strand == Strand::Unknown { own.strand } else { parent.strand };
        match strand.orient(at, parent.exons.len() - count - at) {
            (0, 0) => (Rule::New, None),
            (0, _) => (Rule::FivePrime, None),
            // Without a strand, a fragment of either end may be the 5' one.
            (_, 0) if strand == Strand::Unknown => (Rule::FivePrime, None),
            (1 | 2, 0) => (Rule::ThreePrime, Some(number)),
            _ if parent.annotated.is_some() => (Rule::FragmentOfAnnotated, None),
            _ => (Rule::FragmentOfNovel, None),
        }
    }

    fn judge_unspliced(&self, bases: Interval, strand: Strand, hosts: &Hosts) -> (Rule, Option<usize>) {
        if hosts.retained(bases, strand).next().is_some() {
            return (Rule::RetainsIntron, None);
        }
        let near =
            hosts.unspliced.overlapping(bases).filter(|host| self.segments[host.1].strand.matches(strand));
        let host = near
            .min_by_key(|host| (Reverse(host.0.overlap(bases)), host.0.distance(bases), host.1))
            .map(|host| host.1);
        (if host.is_some() { Rule::InUnspliced } else { Rule::OtherUnspliced }, host)
    }

    /// Unspliced reads that retain the same introns make one segment.
    fn add_reads(&mut self, reads: &[Unspliced], hosts: &Hosts) {
        let (mut retaining, mut counts) =
            (BTreeMap::<_, Vec<Entry<'a>>>::new(), BTreeMap::<(usize, u32), f64>::new());
        let entry = |sample, count, span| Entry { sample, count, ends: EndRanges::of(span), labels: b"" };
        for read in reads {
            let same = (!self.unspliced.is_empty())
                .then(|| self.same_exons(&[read.span], read.strand, true))
                .flatten();
            match same.map_or_else(
                || self.judge_unspliced(read.span, read.strand, hosts),
                |host| (Rule::SameExons, Some(host)),
            ) {
                (Rule::RetainsIntron, _) => {
                    let key =
                        hosts.retained(read.span, read.strand).reduce(|a, b| (a.0.hull(b.0), a.1.min(b.1)));
                    retaining.entry(key).or_default().push(entry(read.sample, read.count, read.span));
                }
                (rule, host) => {
                    self.cases[rule as usize] += 1;
                    host.into_iter()
                        .for_each(|host| *counts.entry((host, read.sample)).or_default() += read.count);
                }
            }
        }
        for ((host, sample), count) in counts {
            let bases = self.segments[host].exons[0];
            self.segments[host].entries.push(entry(sample, count, bases));
        }
        for (key, entries) in retaining {
            let exons = Vec::from_iter(entries.iter().map(|entry| entry.ends.outer).reduce(Interval::hull));
            let own = Segment {
                strand: key.map_or(Strand::Unknown, |key| key.1),
                exons,
                annotated: None,
                founders: entries.len(),
                entries,
            };
            self.place(own, |_, _| (Rule::RetainsIntron, None));
        }
    }
}

/// What an unspliced transcript is judged against.
struct Hosts {
    /// Sorted.
    introns: Vec<(Interval, Strand)>,
    shortest_intron: u64,
    /// The annotated unspliced transcripts.
    unspliced: IntervalIndex<usize>,
}

impl Hosts {
    fn new(segments: &[Segment<'_>]) -> Self {
        let introns = segments
            .iter()
            .flat_map(|own| gaps(&own.exons).map(|intron| (intron, own.strand)))
            .sorted_unstable()
            .dedup()
            .collect_vec();
        let unspliced =
            segments.iter().enumerate().filter(|(_, own)| own.exons.len() == 1 && own.annotated.is_some());
        Self {
            shortest_intron: introns.iter().map(|own| own.0.len()).min().unwrap_or(u64::MAX),
            introns,
            unspliced: IntervalIndex::new(unspliced.map(|(number, own)| (own.exons[0], number)).collect()),
        }
    }

    /// The introns that `bases` reach over.
    fn retained(&self, bases: Interval, strand: Strand) -> impl Iterator<Item = (Interval, Strand)> {
        let all = &self.introns;
        let from = if bases.len() > self.shortest_intron {
            all.partition_point(|own| own.0.start <= bases.start)
        } else {
            all.len()
        };
        let inside = all[from..].iter().copied().take_while(move |own| own.0.start < bases.end);
        inside.filter(move |own| own.0.end < bases.end && own.1.matches(strand))
    }
}

impl<'a> Segment<'a> {
    /// A label of each transcript that has its very exons.
    pub(super) fn own_labels(&self, label: Label) -> impl Iterator<Item = &'a [u8]> {
        self.entries[..self.founders].iter().map(move |entry| entry.label(label)).filter(|own| *own != b".")
    }
}
