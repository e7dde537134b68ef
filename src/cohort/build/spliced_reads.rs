//! The reads of one intron chain, each judged by its own ends.

use foldhash::HashMap;
use itertools::Itertools;

use super::absorb::Absorber;
use super::drafts::{DraftSegment, SegmentOrigin, add_reads, overruns};
use super::placement::{ReadsWithEnds, SegmentFit, for_novel, match_options, narrow};
use super::rules::{AbsorptionRule, TranscriptFate};
use crate::alignment::Platform;
use crate::isoform::chains::{EndRanges, exons_of};
use crate::isoform::fit::{END_REACH, fit_chain};
use crate::isoform::strands::{agreed_strand, strand_by_sites};
use crate::isoform::termini::{
    EndDistance, Quorum, isoform_spans, nearest_span, three_prime_end, three_prime_sites,
};
use crate::region::blocks::{close_gaps, gaps, span};
use crate::{Interval, Strand};

/// What some reads have in common.
#[derive(Clone, Copy)]
pub(super) struct ReadChain<'i> {
    pub(super) strand: Strand,
    pub(super) introns: &'i [Interval],
}

/// The segments that have a chain's junctions.
#[derive(Default)]
struct ChainParents {
    /// The segments that the chain fits, for each platform of which there are reads.
    fits: [Vec<SegmentFit>; 3],
    /// The novel ones that have no other junctions, and take any read with these.
    twins: Vec<usize>,
    /// The chain's reads, and those that show the best supported of the segments.
    depth: u64,
}

impl ChainParents {
    /// Makes `best` the segments between which a read cannot decide.
    #[inline]
    fn best_for(&self, read: ReadsWithEnds, platform: Platform, best: &mut Vec<SegmentFit>) {
        best.clear();
        best.extend(
            self.fits[platform as usize].iter().filter(|fit| fit.chain.room.contains(read.ends.span)),
        );
        narrow(best, read.ends);
    }
}

/// `None` if they make no sense.
fn reads_of(chain: &DraftSegment<'_>) -> Option<Vec<ReadsWithEnds>> {
    let mut reads = Vec::with_capacity(chain.entries.len());
    for entry in &chain.entries {
        let mut count = 0;
        entry.for_each_read_end(|ends| {
            count += u64::from(ends.reads);
            reads.push(ReadsWithEnds { sample: entry.sample, ends });
        })?;
        if count == 0 || count as f64 != entry.count {
            return None;
        }
    }
    Some(reads)
}

fn count(reads: &[ReadsWithEnds]) -> u64 {
    reads.iter().map(ReadsWithEnds::count).sum()
}

impl<'a> Absorber<'_, 'a> {
    #[inline]
    pub(super) fn platform(&self, sample: u32) -> Option<Platform> {
        self.samples[sample as usize].platform
    }

    /// Gives reads without a strand that of the annotated splice sites, or else of the other reads with
    /// their chain and of their tails.
    pub(super) fn settle_strands(&self, candidates: &mut Vec<DraftSegment<'a>>) -> Option<()> {
        let has_ends = |chain: &DraftSegment<'_>| chain.entries[0].has_read_ends();
        let unknown = candidates.extract_if(.., |chain| chain.strand == Strand::Unknown && has_ends(chain));
        let unknown = unknown.collect_vec();
        if unknown.is_empty() {
            return Some(());
        }
        let key = |chain: &DraftSegment<'_>| (self.is_exempt(chain), gaps(&chain.exons).collect_vec());
        let mut stranded = HashMap::<_, Vec<usize>>::default();
        for (at, chain) in candidates.iter().enumerate().filter(|(_, chain)| has_ends(chain)) {
            stranded.entry(key(chain)).or_default().push(at);
        }
        for mut chain in unknown {
            let key @ (_, introns) = &key(&chain);
            let twins = stranded.get(key).map_or(&[][..], Vec::as_slice);
            let annotated =
                self.annotated.overlapping(span(introns)).map(|&(_, number)| &self.segments.all[number]);
            chain.strand = strand_by_sites(introns, annotated.map(|known| (known.strand, &known.exons[..])));
            if chain.strand == Strand::Unknown {
                let reads = reads_of(&chain)?;
                let tails = reads.iter().map(|read| (read.ends.marks.tail.unwrap_or_default(), read.count()));
                let tags = twins.iter().map(|&at| (candidates[at].strand, candidates[at].evidence));
                chain.strand = agreed_strand(tails.chain(tags));
            }
            match twins.iter().find(|&&at| candidates[at].strand == chain.strand) {
                Some(&at) => {
                    candidates[at].evidence = candidates[at].evidence.saturating_add(chain.evidence);
                    candidates[at].entries.append(&mut chain.entries);
                }
                None => candidates.push(chain),
            }
        }
        Some(())
    }

    /// `None` if their ends make no sense.
    pub(super) fn add_chain_of_reads(&mut self, candidate: DraftSegment<'a>) -> Option<()> {
        let (mut reads, introns) = (reads_of(&candidate)?, gaps(&candidate.exons).collect_vec());
        let chain = ReadChain { strand: candidate.strand, introns: &introns };
        if !self.may_absorb(&candidate) {
            self.create(chain, &reads, AbsorptionRule::New);
            return Some(());
        }
        let parents = self.parents_of(&candidate, chain);
        self.place_fitting(chain, &parents, &mut reads);
        if reads.is_empty() {
            return Some(());
        }
        if !parents.twins.is_empty() {
            self.give_to_twins(&parents.twins, &reads);
            return Some(());
        }
        let aligned = || parents.fits.iter().flatten().filter(|fit| !fit.chain.is_trimmed);
        if aligned().next().is_none() {
            // Most chains are new, and nothing can have their exons.
            for model in models_of(chain, &reads) {
                self.apply(TranscriptFate::Kept(AbsorptionRule::New), model);
            }
            return Some(());
        }
        let (retaining, others): (Vec<_>, Vec<_>) = reads.into_iter().partition(|read| {
            aligned().all(|fit| overruns(read.ends.span, [fit.chain.exon_before, fit.chain.exon_after]))
        });
        self.create(chain, &retaining, AbsorptionRule::New);
        if Quorum::CROWD.is_met(count(&others), parents.depth) {
            self.create(chain, &others, AbsorptionRule::New);
        } else {
            self.dropped[AbsorptionRule::BeyondExons] += count(&others);
        }
        Some(())
    }

    fn parents_of(&self, candidate: &DraftSegment<'_>, chain: ReadChain<'_>) -> ChainParents {
        let (mut parents, reads) = (ChainParents::default(), candidate.evidence);
        let mut novel = Vec::new();
        for found in self.segments.junction_matches(&candidate.exons, chain.strand, self.tolerance) {
            let (segment, is_twin) = (found.segment, found.has_same_introns());
            if !segment.is_annotated() {
                novel.extend(segment.may_take_reads(if is_twin { 0 } else { reads }).then_some(found.number));
                parents.twins.extend((is_twin && segment.has_own_chain).then_some(found.number));
            }
        }
        let annotated = self.annotated.overlapping(candidate.span()).map(|&(_, number)| number);
        let numbers =
            annotated.chain(novel).filter(|&number| self.segments.all[number].strand.matches(chain.strand));
        let numbers = numbers.collect_vec();
        if numbers.is_empty() {
            return parents;
        }
        let mut ranges = [None::<EndRanges>; 3];
        for entry in &candidate.entries {
            let range = &mut ranges[self.platform_or_guess(entry.sample) as usize];
            *range = Some(range.map_or(entry.ends, |range| range.with(entry.ends)));
        }
        for (platform, range) in [Platform::Short, Platform::Pacbio, Platform::Ont].into_iter().zip(ranges) {
            let Some(range) = range else { continue };
            let options = match_options(platform, self.tolerance);
            let mut blocks = exons_of(range.inner, chain.introns);
            close_gaps(&mut blocks, options.max_gap);
            for &number in &numbers {
                let segment = &self.segments.all[number];
                let options = if segment.is_annotated() { options } else { for_novel(options) };
                fit_chain(&blocks, &segment.exons, segment.strand, &options, |fit| {
                    parents.fits[platform as usize].push(SegmentFit::new(fit, number, segment));
                    parents.depth = parents.depth.max(segment.evidence);
                });
            }
        }
        parents.depth = parents.depth.saturating_add(reads);
        parents
    }

    /// A file's first reads may all have been skipped, and then tell nothing.
    #[inline]
    fn platform_or_guess(&self, sample: u32) -> Platform {
        self.platform(sample).unwrap_or(Platform::Pacbio)
    }

    /// Takes out and places the reads that fit a segment.
    fn place_fitting(
        &mut self,
        chain: ReadChain<'_>,
        parents: &ChainParents,
        reads: &mut Vec<ReadsWithEnds>,
    ) {
        if parents.fits.iter().all(Vec::is_empty) {
            return;
        }
        // Those that have tails where no segment ends, or that start with one and stop exons early, may
        // be an isoform of their own.
        let (mut best, mut elsewhere, mut at_known_ends) = (Vec::new(), Vec::new(), 0);
        reads.retain(|&read| {
            let platform = self.platform_or_guess(read.sample);
            parents.best_for(read, platform, &mut best);
            let ends_elsewhere = |fit: &SegmentFit| match fit.ends_early() {
                true => fit.misses_tail(read.ends) || !fit.starts_late(),
                false => fit.misses_tail(read.ends) && !fit.starts_late(),
            };
            if best.is_empty() {
                return true;
            } else if platform != Platform::Short && best.iter().all(ends_elsewhere) {
                elsewhere.push(read);
                return false;
            }
            let end = three_prime_end(read.ends.span, chain.strand);
            if best.iter().any(|fit| three_prime_end(fit.span, chain.strand).abs_diff(end) <= END_REACH) {
                at_known_ends += read.count();
            }
            self.undecided.place(read, true, &best, self.tolerance, &mut self.segments.all);
            false
        });
        if !elsewhere.is_empty() {
            self.create_at_new_ends(chain, parents, at_known_ends, &mut elsewhere);
        }
        for read in elsewhere {
            parents.best_for(read, self.platform_or_guess(read.sample), &mut best);
            self.undecided.place(read, true, &best, self.tolerance, &mut self.segments.all);
        }
    }

    /// Takes out the reads that show a 3' end that no segment has, and makes segments of them.
    fn create_at_new_ends(
        &mut self,
        chain: ReadChain<'_>,
        parents: &ChainParents,
        at_known_ends: u64,
        reads: &mut Vec<ReadsWithEnds>,
    ) {
        let mut sites =
            three_prime_sites(&reads.iter().map(|read| read.ends).collect_vec(), chain.strand, parents.depth);
        let wholes = parents.fits.iter().flatten().filter(|fit| fit.chain.is_whole());
        let known_ends = wholes.map(|fit| three_prime_end(fit.span, chain.strand)).collect_vec();
        // Annotated ends are often too far out. If no reads end there, the nearest site stands for them.
        if at_known_ends < 2 && !known_ends.is_empty() {
            let distance = |site: &&u64| known_ends.iter().map(|end| end.abs_diff(**site)).min();
            let nearest = sites.iter().min_by_key(distance).copied();
            sites.retain(|&site| Some(site) != nearest);
        }
        let rule = if known_ends.is_empty() { AbsorptionRule::FivePrime } else { AbsorptionRule::New };
        for site in sites {
            let is_at_site = |read: &mut ReadsWithEnds| {
                three_prime_end(read.ends.span, chain.strand).abs_diff(site) <= END_REACH
            };
            self.create(chain, &reads.extract_if(.., is_at_site).collect_vec(), rule);
        }
    }

    /// Reads that pass the ends of a novel segment count for it, but are no evidence for it.
    fn give_to_twins(&mut self, twins: &[usize], reads: &[ReadsWithEnds]) {
        for read in reads {
            let segments = &mut self.segments.all;
            let distance = |number: usize| {
                EndDistance::between(read.ends.span, segments[number].span(), segments[number].strand)
            };
            let Some((_, number)) = twins.iter().map(|&number| (distance(number), number)).min() else {
                return;
            };
            segments[number].add_reads(read.sample, read.count(), AbsorptionRule::SameIntrons);
        }
    }

    /// Makes segments of reads that differ by their ends from any others with their junctions.
    pub(super) fn create(&mut self, chain: ReadChain<'_>, reads: &[ReadsWithEnds], rule: AbsorptionRule) {
        for mut model in models_of(chain, reads) {
            model.has_own_chain = false;
            let fate = match self.settled_fate(&model) {
                Some(fate @ TranscriptFate::Absorbed { .. }) => fate,
                _ => TranscriptFate::Kept(rule),
            };
            self.apply(fate, model);
        }
    }
}

/// A candidate for each isoform that the ends of some reads show.
fn models_of<'a>(chain: ReadChain<'_>, reads: &[ReadsWithEnds]) -> Vec<DraftSegment<'a>> {
    let spans = isoform_spans(&reads.iter().map(|read| read.ends).collect_vec(), chain.strand, &[]);
    let mut entries = vec![Vec::new(); spans.len()];
    for read in reads {
        add_reads(
            &mut entries[nearest_span(read.ends.span, &spans, chain.strand)],
            read.sample,
            read.count(),
        );
    }
    let models = spans.into_iter().zip(entries).filter(|(_, entries)| !entries.is_empty());
    models
        .map(|(span, entries)| {
            DraftSegment::new(SegmentOrigin::Reads, chain.strand, exons_of(span, chain.introns), entries)
        })
        .collect()
}
