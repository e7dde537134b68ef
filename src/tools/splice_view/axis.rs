//! From positions to pixels, with the introns shrunk.

use crate::Interval;
use crate::region::blocks::joined;

/// The share of the width that the stretches between exons get together.
const GAPS_SHARE: f64 = 0.3;

#[derive(Clone, Copy)]
struct AxisPoint {
    position: u64,
    x: f64,
}

pub(super) struct ExonAxis {
    /// Where each stretch that is to scale starts and ends.
    points: Vec<AxisPoint>,
}

impl ExonAxis {
    /// Exons are drawn to one scale. A gap's width follows the logarithm of its length.
    pub(super) fn new(exons: impl Iterator<Item = Interval>, left: f64, width: f64) -> Self {
        let blocks = joined(exons);
        let gap = |pair: &[Interval]| ((pair[1].start - pair[0].end) as f64).ln_1p();
        let bases: f64 = blocks.iter().map(|block| block.len() as f64).sum();
        let gaps: f64 = blocks.windows(2).map(gap).sum();
        let share = GAPS_SHARE.min(0.08 * blocks.len().saturating_sub(1) as f64);
        let (mut x, mut points) = (left, Vec::new());
        for (at, block) in blocks.iter().enumerate() {
            x += if at > 0 { width * share * gap(&blocks[at - 1..]) / gaps } else { 0.0 };
            points.push(AxisPoint { position: block.start, x });
            x += width * (1.0 - share) * block.len() as f64 / bases;
            points.push(AxisPoint { position: block.end, x });
        }
        Self { points }
    }

    pub(super) fn x(&self, position: u64) -> f64 {
        let at = self.points.partition_point(|point| point.position <= position);
        match (at.checked_sub(1).map(|before| self.points[before]), self.points.get(at)) {
            (Some(a), Some(b)) => {
                a.x + (b.x - a.x) * (position - a.position) as f64 / (b.position - a.position) as f64
            }
            (before, after) => before.or(after.copied()).map_or(0.0, |point| point.x),
        }
    }

    /// The stretches that are drawn to scale.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Interval> {
        self.points.chunks(2).map(|ends| Interval::new(ends[0].position, ends[1].position))
    }
}
