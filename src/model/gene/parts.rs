//! The stretches of the genome that make up a molecule, from 5' to 3'.

use bstr::ByteSlice;
use itertools::{AllEqualValueError, Itertools};

use super::kind::FeatureKind;
use super::locus::Isoform;
use super::tree::Tree;
use crate::region::blocks::{gaps, joined, span};
use crate::sorting::{SharedSort, SharedSorted};
use crate::{Interval, Location, Strand};

#[derive(Clone)]
pub(crate) struct MoleculeParts<'a> {
    /// There is at least one.
    pub(crate) locations: Vec<Location<'a>>,
    /// The lines of the first and the last.
    pub(crate) first_line: u32,
    pub(crate) last_line: u32,
    /// Whether the parts lie apart on the genome, or in another order than in the molecule.
    pub(crate) is_scattered: bool,
}

/// What parts must know of a sequence: its length, if it is circular.
pub(crate) type CircleLength<'c> = &'c dyn Fn(&[u8]) -> Option<u64>;

impl<'a> Tree<'a> {
    pub(crate) fn location(&self, line: u32) -> Location<'a> {
        Location::new(self[line].seqname(), self[line].interval, self[line].strand)
    }

    /// Lines, of which there is at least one, in the order in which they are read. That is along
    /// their strand, or for trans-splicing by NCBI's `part` numbers or the order of the file.
    pub(crate) fn parts(
        &self,
        mut lines: Vec<u32>,
        owner: u32,
        circle: CircleLength<'_>,
    ) -> MoleculeParts<'a> {
        let stranded =
            lines.iter().map(|&line| self[line].strand).filter(|&strand| strand != Strand::Unknown);
        let strand = stranded
            .into_iter()
            .all_equal_value()
            .or_else(|AllEqualValueError(differing)| differing.map_or(Ok(self[owner].strand), Err));
        let is_marked = |line: u32| {
            let column = self[line].record.attribute_text();
            column.contains_str("trans-splicing") && self[line].record.attribute("exception").is_some()
        };
        let is_scattered = lines.len() > 1
            && (strand.is_err()
                || !lines.iter().map(|&line| self[line].seqname()).all_equal()
                || is_marked(owner)
                || is_marked(lines[0]));
        if is_scattered {
            let number = |line: u32, key| self[line].record.parse_attribute::<u32>(key).ok().flatten();
            let key = ["part", "exon_number"]
                .into_iter()
                .find(|key| lines.iter().all(|&line| number(line, key).is_some()));
            lines.shared_sort_by_cached_key(|&line| (key.and_then(|key| number(line, key)), line));
        } else {
            lines.shared_sort_by_key(|&line| self[line].interval);
            lines.dedup_by_key(|&mut line| self[line].interval);
            if let Some(len) = circle(self[lines[0]].seqname()) {
                self.turn_to_origin(&mut lines, len);
            }
            if strand == Ok(Strand::Reverse) {
                lines.reverse();
            }
        }
        let location =
            |&line: &u32| Location { strand: strand.unwrap_or(self[line].strand), ..self.location(line) };
        let locations = lines.iter().map(location).collect();
        MoleculeParts { locations, first_line: lines[0], last_line: lines[lines.len() - 1], is_scattered }
    }

    /// A feature that is cut in two at the origin begins after its widest gap.
    fn turn_to_origin(&self, lines: &mut [u32], len: u64) {
        if self[lines[0]].interval.start == 0 && self[lines[lines.len() - 1]].interval.end == len {
            let gap =
                |&at: &usize| self[lines[at]].interval.start.saturating_sub(self[lines[at - 1]].interval.end);
            let widest = (1..lines.len()).max_by_key(gap).filter(|at| gap(at) > 0);
            lines.rotate_left(widest.unwrap_or(0));
        }
    }
}

impl MoleculeParts<'_> {
    /// The number of bases in the molecule.
    pub(crate) fn len(&self) -> u64 {
        self.locations.iter().map(|part| part.interval.len()).sum()
    }

    /// Joins neighbours that touch or overlap, as exons do that were made from a CDS and its UTRs.
    pub(crate) fn merged(mut self) -> Self {
        if !self.is_scattered {
            self.locations.dedup_by(|next, last| {
                let joins =
                    next.interval.start <= last.interval.end && last.interval.start <= next.interval.end;
                last.interval = if joins { last.interval.hull(next.interval) } else { last.interval };
                joins
            });
        }
        self
    }

    /// Other stretches, given from left to right, of the same sequence and strand; `None` if there
    /// are none.
    pub(crate) fn with(&self, intervals: impl DoubleEndedIterator<Item = Interval>) -> Option<Self> {
        let like = self.locations[0];
        let mut locations = intervals.map(|interval| Location { interval, ..like }).collect_vec();
        if like.strand == Strand::Reverse {
            locations.reverse();
        }
        (!locations.is_empty()).then_some(Self { locations, ..*self })
    }

    /// The stretches between the parts; `None` if there are none, or trans-splicing leaves them open.
    pub(crate) fn gaps(&self) -> Option<Self> {
        let sorted = joined(self.locations.iter().map(|part| part.interval));
        let is_in_order = self.locations.is_sorted_by(|a, b| {
            let (left, right) = a.strand.orient(a, b);
            left.interval.start <= right.interval.start
        });
        self.with(gaps(&sorted)).filter(|_| !self.is_scattered && is_in_order)
    }
}

impl Isoform {
    /// The parts of the mature transcript.
    pub(crate) fn spliced<'a>(&self, tree: &Tree<'a>, circle: CircleLength<'_>) -> MoleculeParts<'a> {
        let mut lines = self.exon_lines(tree);
        if lines.is_empty() {
            lines.push(self.lead());
        }
        tree.parts(lines, self.lead(), circle).merged()
    }

    /// The CDS of each protein, with its stop codon where GTF has that apart.
    pub(crate) fn coding_parts<'a>(
        &self,
        tree: &Tree<'a>,
        circle: CircleLength<'_>,
    ) -> Vec<MoleculeParts<'a>> {
        let proteins = self.proteins(tree);
        let is_only = proteins.len() == 1;
        let stops = self.of_kind(tree, FeatureKind::StopCodon).take(16).collect_vec();
        let with_stop = |lines: Vec<u32>| {
            let mut parts = tree.parts(lines, self.lead(), circle);
            let is_apart =
                |&stop: &u32| !parts.locations.iter().any(|part| part.overlaps(tree.location(stop)));
            let apart = stops.iter().copied().filter(is_apart).collect_vec();
            let (last, mut wanted) = (parts.locations[parts.locations.len() - 1], 3);
            for stop in (!apart.is_empty())
                .then(|| tree.parts(apart, self.lead(), circle).locations)
                .into_iter()
                .flatten()
            {
                let (left, right) = last.strand.orient(last.interval, stop.interval);
                let follows = left.end == right.start || ((is_only || wanted < 3) && left.end < right.start);
                if stop.interval.len() <= wanted && (follows || parts.is_scattered) {
                    wanted -= stop.interval.len();
                    parts.locations.push(Location { strand: last.strand, ..stop });
                }
            }
            parts
        };
        proteins.into_iter().map(with_stop).collect()
    }

    /// The 5' and the 3' UTR: what the exons have before the CDS, and after its stop codon.
    pub(crate) fn utrs<'a>(&self, tree: &Tree<'a>) -> [Option<MoleculeParts<'a>>; 2] {
        self.utrs_around(tree, span(&self.coding(tree)))
    }

    /// The transcript's two UTRs, given a CDS with the span `coding`.
    pub(crate) fn utrs_around<'a>(
        &self,
        tree: &Tree<'a>,
        coding: Interval,
    ) -> [Option<MoleculeParts<'a>>; 2] {
        let exons = self.spliced(tree, &|_| None);
        let strand = exons.locations[0].strand;
        if coding.is_empty() || exons.is_scattered || strand == Strand::Unknown {
            return [None, None];
        }
        let sorted = exons.locations.iter().map(|exon| exon.interval).shared_sorted().collect_vec();
        let within = |side: Interval| {
            let clipped =
                sorted.iter().map(|exon| Interval::new(exon.start.max(side.start), exon.end.min(side.end)));
            exons.with(clipped.filter(|bases| !bases.is_empty()))
        };
        strand
            .orient(within(Interval::new(0, coding.start)), within(Interval::new(coding.end, u64::MAX)))
            .into()
    }
}
