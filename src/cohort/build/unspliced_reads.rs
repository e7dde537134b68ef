//! The unspliced reads of a bundle: fragments of its segments, retained introns, and one-exon genes.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::absorb::Absorber;
use super::hosts::UnsplicedHosts;
use super::placement::{ReadsWithEnds, SegmentFit, match_options, narrow};
use super::rules::AbsorptionRule;
use super::rules::TranscriptFate::{Absorbed, Dropped, Kept};
use super::spliced_reads::ReadChain;
use crate::Interval;
use crate::cohort::rows::UnsplicedReads;
use crate::isoform::ends::ReadEnds;
use crate::isoform::fit::fit_chain;
use crate::isoform::piles::{PiledReads, piles};
use crate::isoform::termini::{has_supported_end, isoform_spans, read_count};
use crate::region::index::IntervalIndex;

impl Absorber<'_, '_> {
    pub(super) fn add_unspliced_reads(&mut self, unspliced: &[UnsplicedReads], hosts: &UnsplicedHosts) {
        let is_long = |reads: &&UnsplicedReads| self.samples[reads.sample as usize].has_long_reads();
        let exons = self.exons_of_parents(&unspliced.iter().filter(is_long).collect_vec());
        let (mut by_retained, mut loose, mut fits) = (BTreeMap::<_, Vec<_>>::new(), Vec::new(), Vec::new());
        for reads in unspliced {
            let ends = ReadEnds { span: reads.span, marks: reads.marks, reads: reads.count as u32 };
            let (read, is_long) = (
                ReadsWithEnds { sample: reads.sample, ends },
                self.samples[reads.sample as usize].has_long_reads(),
            );
            if is_long {
                self.fit_unspliced(reads, &exons, &mut fits);
                narrow(&mut fits, ends);
                if !fits.is_empty() {
                    self.undecided.place(read, false, &fits, self.tolerance, &mut self.segments.all);
                    continue;
                }
            } else if self.segments.has_unspliced()
                && let Some(host) =
                    self.segments.with_same_exons(&[reads.span], reads.strand, Some(self.tolerance))
            {
                self.segments.all[host].add_reads(read.sample, read.count(), AbsorptionRule::SameExons);
                continue;
            }
            match hosts.judge(reads.span, reads.strand) {
                Kept(_) => by_retained
                    .entry(hosts.retained_stretch(reads.span, reads.strand))
                    .or_default()
                    .push(read),
                _ if is_long => {
                    let strand = reads.strand.or(reads.marks.tail.unwrap_or_default());
                    loose.push(PiledReads { ends, strand, sample: reads.sample });
                }
                Absorbed { rule, host } => self.segments.all[host].add_reads(read.sample, read.count(), rule),
                Dropped(rule) => self.dropped[rule] += read.count(),
            }
        }
        for (retained, reads) in by_retained {
            let strand = retained.map(|stretch| stretch.strand).unwrap_or_default();
            self.create(ReadChain { strand, introns: &[] }, &reads, AbsorptionRule::RetainsIntron);
        }
        self.add_one_exon_genes(loose, hosts);
    }

    /// The exons that some of these reads may be fragments of, with their segments' numbers.
    fn exons_of_parents(&self, reads: &[&UnsplicedReads]) -> IntervalIndex<usize> {
        if reads.is_empty() {
            return IntervalIndex::default();
        }
        let mut reads_before = reads.iter().map(|reads| (reads.span.start, reads.count as u64)).collect_vec();
        reads_before.sort_unstable();
        let mut total = 0;
        for (_, count) in &mut reads_before {
            (*count, total) = (total, total + *count);
        }
        let starting_before = |position: u64| {
            let next = reads_before.get(reads_before.partition_point(|&(start, _)| start < position));
            next.map_or(total, |&(_, count)| count)
        };
        let mut exons = Vec::new();
        for (number, segment) in
            self.segments.all.iter().enumerate().filter(|(_, segment)| segment.may_take_reads(0))
        {
            let may_take = |exon: &&Interval| {
                segment.exact_reads().is_none()
                    || !segment.is_spliced()
                    || segment.may_take_reads(starting_before(exon.end) - starting_before(exon.start))
            };
            exons.extend(segment.exons.iter().filter(may_take).map(|&exon| (exon, number)));
        }
        IntervalIndex::new(exons)
    }

    /// Makes `fits` those of the segments that a long read could come from.
    fn fit_unspliced(
        &self,
        reads: &UnsplicedReads,
        exons: &IntervalIndex<usize>,
        fits: &mut Vec<SegmentFit>,
    ) {
        fits.clear();
        let Some(platform) = self.platform(reads.sample) else { return };
        let options = match_options(platform, self.tolerance);
        for &(exon, number) in exons.overlapping(reads.span) {
            let segment = &self.segments.all[number];
            if exon.widened(options.max_5p_overhang.max(options.max_3p_overhang)).contains(reads.span)
                && segment.strand.matches(reads.strand)
                && !fits.iter().any(|fit| fit.number == number)
            {
                let mut found = None;
                fit_chain(&[reads.span], &segment.exons, segment.strand, &options, |fit| {
                    found = found.or(fit.room.contains(reads.span).then_some(fit));
                });
                fits.extend(found.map(|fit| SegmentFit::new(fit, number, segment)));
            }
        }
    }

    /// Long reads that fit nothing are a gene if they end together, away from spliced genes' exons.
    fn add_one_exon_genes(&mut self, reads: Vec<PiledReads>, hosts: &UnsplicedHosts) {
        for pile in piles(reads) {
            let (ends, strand) = (pile.ends(), pile.strand);
            if has_supported_end(&ends, strand)
                && !hosts.touches_exon(isoform_spans(&ends, strand, &[])[0], strand)
            {
                let reads =
                    pile.reads.iter().map(|read| ReadsWithEnds { sample: read.sample, ends: read.ends });
                self.create(
                    ReadChain { strand, introns: &[] },
                    &reads.collect_vec(),
                    AbsorptionRule::UnsplicedGene,
                );
            } else {
                self.dropped[AbsorptionRule::OtherUnspliced] += read_count(&ends);
            }
        }
    }
}
