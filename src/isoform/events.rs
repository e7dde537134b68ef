//! Alternative splicing events among the transcripts of a gene, as SUPPA2 defines and names them.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::{Interval, Strand};

pub(crate) struct Event {
    /// `SE`, `MX`, `A5`, `A3`, `RI`, `AF` or `AL`.
    pub(crate) kind: &'static str,
    /// The coordinates in its ID, counting from 1.
    pub(crate) places: String,
    /// The transcripts whose share PSI is.
    pub(crate) included: Vec<usize>,
    pub(crate) excluded: Vec<usize>,
}

/// The transcripts that have each structure.
type Having<K> = BTreeMap<K, Vec<usize>>;

fn having<'a, K: Ord, I: Iterator<Item = K>>(
    transcripts: &[&'a [Interval]],
    keys: impl Fn(&'a [Interval]) -> I,
) -> Having<K> {
    let mut having = Having::new();
    for (at, exons) in transcripts.iter().enumerate() {
        keys(exons).for_each(|key| having.entry(key).or_default().push(at));
    }
    having
}

/// Each two structures that agree in `.0`, the lesser first.
fn rivals<A: PartialEq + Copy, B: Copy>(
    having: &Having<(A, B)>,
    mut each: impl FnMut(A, (B, &[usize]), (B, &[usize])),
) {
    for group in having.iter().collect_vec().chunk_by(|a, b| a.0.0 == b.0.0) {
        for (at, a) in group.iter().enumerate() {
            group[at + 1..].iter().for_each(|b| each(a.0.0, (a.0.1, a.1), (b.0.1, b.1)));
        }
    }
}

/// The events among transcripts of one strand, which are numbered as they are given.
pub(crate) fn find(transcripts: &[&[Interval]], strand: Strand) -> Vec<Event> {
    let mut events = Vec::new();
    let mut add = |kind, places, (included, excluded): (&[usize], &[usize])| {
        events.push(Event { kind, places, included: included.to_vec(), excluded: excluded.to_vec() });
    };
    let junction = |end: u64, start: u64| format!("{end}-{}", start + 1);
    let through =
        |(from, to), exon: Interval| format!("{}:{}", junction(from, exon.start), junction(exon.end, to));
    let junctions = having(transcripts, |exons| exons.windows(2).map(|pair| (pair[0].end, pair[1].start)));
    let inner =
        having(transcripts, |exons| exons.windows(3).map(|three| ((three[0].end, three[2].start), three[1])));
    for (&(sides, exon), with) in &inner {
        junctions
            .get(&sides)
            .into_iter()
            .for_each(|without| add("SE", through(sides, exon), (with, without)));
    }
    rivals(&inner, |sides, (left, a), (right, b)| {
        if left.end <= right.start {
            add("MX", format!("{}:{}", through(sides, left), through(sides, right)), (a, b));
        }
    });

    let whole = having(transcripts, |exons| exons.iter().copied());
    for (&(left, right), spliced) in
        &having(transcripts, |exons| exons.windows(2).map(|pair| (pair[0], pair[1])))
    {
        if let Some(retained) = whole.get(&left.hull(right)) {
            add(
                "RI",
                format!("{}:{}:{}", left.start + 1, junction(left.end, right.start), right.end),
                (retained, spliced),
            );
        }
    }

    // The nearer of two sites is an alternative only in transcripts whose exon there reaches over the other.
    let reaching = |all: &[usize], from: u64, to: u64| {
        let covers = |exons: &[Interval]| exons.iter().any(|exon| exon.start <= from && to < exon.end);
        Some(all.iter().copied().filter(|&at| covers(transcripts[at])).collect_vec())
            .filter(|own| !own.is_empty())
    };
    let (left_site, right_site) = strand.orient("A5", "A3");
    rivals(&junctions, |from, (near, a), (far, b)| {
        if let Some(a) = reaching(a, near, far) {
            add(right_site, format!("{}:{}", junction(from, near), junction(from, far)), (&a, b));
        }
    });
    rivals(
        &junctions.iter().map(|(key, own)| ((key.1, key.0), own.clone())).collect(),
        |to, (far, b), (near, a)| {
            if let Some(a) = reaching(a, far - 1, near - 1) {
                add(left_site, format!("{}:{}", junction(near, to), junction(far, to)), (&a, b));
            }
        },
    );

    let (left_exon, right_exon) = strand.orient("AF", "AL");
    rivals(
        &having(transcripts, |exons| exons.windows(2).take(1).map(|pair| (pair[1].start, pair[0]))),
        |to, (far, a), (near, b)| {
            let spell = |exon: Interval| format!("{}:{}", exon.start + 1, junction(exon.end, to));
            if far.end <= near.start {
                add(left_exon, format!("{}:{}", spell(far), spell(near)), (a, b));
            }
        },
    );
    rivals(
        &having(transcripts, |exons| exons.windows(2).rev().take(1).map(|pair| (pair[0].end, pair[1]))),
        |from, (near, a), (far, b)| {
            let spell = |exon: Interval| format!("{}:{}", junction(from, exon.start), exon.end);
            if near.end <= far.start {
                add(right_exon, format!("{}:{}", spell(near), spell(far)), (a, b));
            }
        },
    );
    events
}
