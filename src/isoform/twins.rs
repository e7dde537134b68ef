//! Finding the transcripts that have exactly another's introns, without a look at each that overlaps it.

use std::cmp::Ordering;

use crate::Interval;
use crate::region::blocks::{gaps, span};
use crate::sorting::SharedSort;

/// The numbers of transcripts, in order of their introns and then of their spans. The caller keeps their
/// exons, and gives each method the same way to find them.
#[derive(Clone, Debug)]
pub(crate) struct TwinFinder<T>(Vec<T>);

fn by_introns(a: &[Interval], b: &[Interval]) -> Ordering {
    gaps(a).cmp(gaps(b))
}

fn by_exons(a: &[Interval], b: &[Interval]) -> Ordering {
    by_introns(a, b).then_with(|| span(a).cmp(&span(b)))
}

impl<T: Copy> TwinFinder<T> {
    pub(crate) fn new<'e>(mut numbers: Vec<T>, exons_of: impl Fn(T) -> &'e [Interval]) -> Self {
        numbers.shared_sort_by(|&a, &b| by_exons(exons_of(a), exons_of(b)));
        Self(numbers)
    }

    /// The transcripts with the same introns as `exons`. For one exon, these are all that have no intron.
    pub(crate) fn with_introns<'e>(
        &self,
        exons: &[Interval],
        exons_of: impl Fn(T) -> &'e [Interval],
    ) -> &[T] {
        self.equal_to(|number| by_introns(exons_of(number), exons))
    }

    /// The transcripts with exactly these exons, in the order in which they were given.
    pub(crate) fn with_exons<'e>(&self, exons: &[Interval], exons_of: impl Fn(T) -> &'e [Interval]) -> &[T] {
        self.equal_to(|number| by_exons(exons_of(number), exons))
    }

    fn equal_to(&self, order: impl Fn(T) -> Ordering) -> &[T] {
        let rest = &self.0[self.0.partition_point(|&number| order(number).is_lt())..];
        &rest[..rest.iter().take_while(|&&number| order(number).is_eq()).count()]
    }
}
