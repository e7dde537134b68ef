//! Alternative splicing events among the transcripts of a gene, as SUPPA2 defines and names them.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::region::blocks::gaps;
use crate::{Interval, Strand};

pub(crate) struct SplicingEvent {
    /// `SE`, `MX`, `A5`, `A3`, `RI`, `AF` or `AL`.
    pub(crate) kind: &'static str,
    /// The coordinates in its ID, counting from 1.
    pub(crate) places: String,
    /// The transcripts whose share PSI is.
    pub(crate) included: Vec<usize>,
    pub(crate) excluded: Vec<usize>,
}

/// A structure as what its alternatives share, and what sets it apart from them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Anchored<A, V> {
    anchor: A,
    variant: V,
}

/// The transcripts that have each structure.
type TranscriptsWith<K> = BTreeMap<K, Vec<usize>>;

/// Calls `visit` with an anchor and each two of its variants with their transcripts, the lesser first.
fn for_each_alternative<A: PartialEq + Copy, V: Copy>(
    structures: &TranscriptsWith<Anchored<A, V>>,
    mut visit: impl FnMut(A, (V, &[usize]), (V, &[usize])),
) {
    for group in structures.iter().collect_vec().chunk_by(|(a, _), (b, _)| a.anchor == b.anchor) {
        for (at, (lesser, with_lesser)) in group.iter().enumerate() {
            for (greater, with_greater) in &group[at + 1..] {
                visit(lesser.anchor, (lesser.variant, with_lesser), (greater.variant, with_greater));
            }
        }
    }
}

/// The last base of one exon and the first of the next.
fn junction(end: u64, start: u64) -> String {
    format!("{end}-{}", start + 1)
}

/// The junctions into and out of an exon that lies in `gap`.
fn junctions_around(exon: Interval, gap: Interval) -> String {
    format!("{}:{}", junction(gap.start, exon.start), junction(exon.end, gap.end))
}

/// The events among transcripts of one strand, which are numbered as they are given.
pub(crate) fn find(transcripts: &[&[Interval]], strand: Strand) -> Vec<SplicingEvent> {
    let mut finder = EventFinder { transcripts, strand, events: Vec::new() };
    let introns = finder
        .group(|exons| gaps(exons).map(|intron| Anchored { anchor: intron.start, variant: intron.end }));
    finder.cassette_exons(&introns);
    finder.retained_introns();
    finder.alternative_sites(&introns);
    finder.alternative_terminal_exons();
    finder.events
}

struct EventFinder<'a> {
    transcripts: &'a [&'a [Interval]],
    strand: Strand,
    events: Vec<SplicingEvent>,
}

impl<'a> EventFinder<'a> {
    fn group<K: Ord, I: Iterator<Item = K>>(
        &self,
        structures: impl Fn(&'a [Interval]) -> I,
    ) -> TranscriptsWith<K> {
        let mut groups = TranscriptsWith::new();
        for (at, exons) in self.transcripts.iter().enumerate() {
            structures(exons).for_each(|structure| groups.entry(structure).or_default().push(at));
        }
        groups
    }

    fn add(&mut self, kind: &'static str, places: String, included: &[usize], excluded: &[usize]) {
        self.events.push(SplicingEvent {
            kind,
            places,
            included: included.to_vec(),
            excluded: excluded.to_vec(),
        });
    }

    /// Finds skipped exons (`SE`) and mutually exclusive exons (`MX`).
    fn cassette_exons(&mut self, introns: &TranscriptsWith<Anchored<u64, u64>>) {
        let inner_exons = self.group(|exons| {
            let in_gap = |&[before, exon, after]: &[Interval; 3]| Anchored {
                anchor: Interval::new(before.end, after.start),
                variant: exon,
            };
            exons.array_windows().map(in_gap)
        });
        for (&Anchored { anchor: gap, variant: exon }, including) in &inner_exons {
            if let Some(skipping) = introns.get(&Anchored { anchor: gap.start, variant: gap.end }) {
                self.add("SE", junctions_around(exon, gap), including, skipping);
            }
        }
        for_each_alternative(&inner_exons, |gap, (left, with_left), (right, with_right)| {
            if left.end <= right.start {
                let places = format!("{}:{}", junctions_around(left, gap), junctions_around(right, gap));
                self.add("MX", places, with_left, with_right);
            }
        });
    }

    /// Finds retained introns (`RI`).
    fn retained_introns(&mut self) {
        let single_exons = self.group(|exons| exons.iter().copied());
        for (&[left, right], spliced) in &self.group(|exons| exons.array_windows().copied()) {
            if let Some(retaining) = single_exons.get(&left.hull(right)) {
                let places = format!("{}:{}:{}", left.start + 1, junction(left.end, right.start), right.end);
                self.add("RI", places, retaining, spliced);
            }
        }
    }

    /// `A5` and `A3`. The nearer of two sites is an alternative only in transcripts whose exon there
    /// reaches over the other.
    fn alternative_sites(&mut self, introns_by_start: &TranscriptsWith<Anchored<u64, u64>>) {
        let (left_kind, right_kind) = self.strand.orient("A5", "A3");
        for_each_alternative(introns_by_start, |start, (near, with_near), (far, with_far)| {
            if let Some(reaching) = self.covering(with_near, Interval::new(near, far + 1)) {
                let places = format!("{}:{}", junction(start, near), junction(start, far));
                self.add(right_kind, places, &reaching, with_far);
            }
        });
        let introns_by_end = self
            .group(|exons| gaps(exons).map(|intron| Anchored { anchor: intron.end, variant: intron.start }));
        for_each_alternative(&introns_by_end, |end, (far, with_far), (near, with_near)| {
            if let Some(reaching) = self.covering(with_near, Interval::new(far - 1, near)) {
                let places = format!("{}:{}", junction(near, end), junction(far, end));
                self.add(left_kind, places, &reaching, with_far);
            }
        });
    }

    /// The transcripts among `candidates` that have `bases` in one exon, if any has.
    fn covering(&self, candidates: &[usize], bases: Interval) -> Option<Vec<usize>> {
        let covers = |&at: &usize| self.transcripts[at].iter().any(|exon| exon.contains(bases));
        let covering = candidates.iter().copied().filter(covers).collect_vec();
        (!covering.is_empty()).then_some(covering)
    }

    /// Finds alternative first exons (`AF`) and last exons (`AL`).
    fn alternative_terminal_exons(&mut self) {
        let (left_kind, right_kind) = self.strand.orient("AF", "AL");
        let leftmost = self.group(|exons| {
            let pair = exons.first_chunk().into_iter();
            pair.map(|&[exon, next]| Anchored { anchor: next.start, variant: exon })
        });
        for_each_alternative(&leftmost, |next_start, (far, with_far), (near, with_near)| {
            let format = |exon: Interval| format!("{}:{}", exon.start + 1, junction(exon.end, next_start));
            if far.end <= near.start {
                self.add(left_kind, format!("{}:{}", format(far), format(near)), with_far, with_near);
            }
        });
        let rightmost = self.group(|exons| {
            let pair = exons.last_chunk().into_iter();
            pair.map(|&[previous, exon]| Anchored { anchor: previous.end, variant: exon })
        });
        for_each_alternative(&rightmost, |previous_end, (near, with_near), (far, with_far)| {
            let format = |exon: Interval| format!("{}:{}", junction(previous_end, exon.start), exon.end);
            if near.end <= far.start {
                self.add(right_kind, format!("{}:{}", format(near), format(far)), with_near, with_far);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isoform::intervals;

    #[test]
    fn two_transcripts_give_the_event_that_parts_them() {
        // The transcript that counts as included, the other, the kind on each strand, and the places.
        for (included, excluded, kinds, places) in [
            ("0-10 20-30 60-70", "0-10 60-70", ["SE", "SE"], "10-21:30-61"),
            ("0-10 20-30 60-70", "0-10 40-50 60-70", ["MX", "MX"], "10-21:30-61:10-41:50-61"),
            ("0-30", "0-10 20-30", ["RI", "RI"], "1:10-21:30"),
            ("0-15 20-30", "0-10 20-30", ["A5", "A3"], "15-21:10-21"),
            ("0-10 20-30", "0-10 25-30", ["A3", "A5"], "10-21:10-26"),
            ("0-10 60-70", "20-30 60-70", ["AF", "AL"], "1:10-61:21:30-61"),
            ("0-10 20-30", "0-10 60-70", ["AL", "AF"], "10-21:30:10-61:70"),
            // Exons that only touch are two exons, and not two sites of one.
            ("0-10 60-70", "10-30 60-70", ["AF", "AL"], "1:10-61:11:30-61"),
            ("0-10 20-30", "0-10 30-70", ["AL", "AF"], "10-21:30:10-31:70"),
        ] {
            for (strand, kind) in [Strand::Forward, Strand::Reverse].into_iter().zip(kinds) {
                let events = find(&[&intervals(excluded), &intervals(included)], strand);
                let [event] = &events[..] else { panic!("{places} on {strand}: {} events", events.len()) };
                assert_eq!((event.kind, &event.places[..]), (kind, places));
                assert_eq!([&event.included[..], &event.excluded], [[1], [0]], "{kind} {places}");
            }
        }
    }

    #[test]
    fn other_differences_are_no_event() {
        for (a, b) in
            [("0-10 20-30", "5-10 20-35"), ("0-35", "0-10 20-30"), ("0-10 20-30 60-70", "0-12 62-70")]
        {
            assert!(find(&[&intervals(a), &intervals(b)], Strand::Forward).is_empty(), "{a} / {b}");
        }
    }
}
