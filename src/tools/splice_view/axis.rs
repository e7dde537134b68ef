//! From positions to pixels, with the introns shrunk.

use crate::Interval;
use crate::region::blocks::joined;

/// The share of the width that the stretches between exons get together.
const GAPS_SHARE: f64 = 0.3;

/// The position and the pixel at which each stretch starts or ends.
pub(super) struct Axis(Vec<(u64, f64)>);

impl Axis {
    /// Exons are drawn to one scale. A gap's width follows the logarithm of its length.
    pub(super) fn new(exons: impl Iterator<Item = Interval>, left: f64, width: f64) -> Self {
        let blocks = joined(exons);
        let gap = |pair: &[Interval]| ((pair[1].start - pair[0].end) as f64).ln_1p();
        let (bases, gaps): (f64, f64) =
            (blocks.iter().map(|own| own.len() as f64).sum(), blocks.windows(2).map(gap).sum());
        let share = GAPS_SHARE.min(0.08 * blocks.len().saturating_sub(1) as f64);
        let (mut x, mut points) = (left, Vec::new());
        for (at, block) in blocks.iter().enumerate() {
            x += if at > 0 { width * share * gap(&blocks[at - 1..]) / gaps } else { 0.0 };
            points.push((block.start, x));
            x += width * (1.0 - share) * block.len() as f64 / bases;
            points.push((block.end, x));
        }
        Self(points)
    }

    pub(super) fn x(&self, position: u64) -> f64 {
        let at = self.0.partition_point(|point| point.0 <= position);
        match (at.checked_sub(1).map(|before| self.0[before]), self.0.get(at)) {
            (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (position - a.0) as f64 / (b.0 - a.0) as f64,
            (before, after) => before.or(after.copied()).map_or(0.0, |point| point.1),
        }
    }

    /// The stretches that are drawn to scale.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Interval> {
        self.0.chunks(2).map(|ends| Interval::new(ends[0].0, ends[1].0))
    }
}
