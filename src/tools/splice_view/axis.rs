//! From positions to pixels, with the introns shrunk.

use itertools::Itertools;

use crate::Interval;
use crate::region::blocks::joined;

/// The most of the width that the stretches between exons get together.
const GAPS_SHARE: f64 = 0.35;

/// A stretch of the axis: exons, or what lies between them.
#[derive(Clone, Copy)]
pub(super) struct AxisPiece {
    pub(super) bases: Interval,
    pub(super) is_exonic: bool,
    left: f64,
    width: f64,
}

pub(super) struct ExonAxis {
    /// The pieces that cover the window, from left to right.
    pieces: Vec<AxisPiece>,
    pub(super) window: Interval,
    pub(super) left: f64,
    pub(super) right: f64,
    /// The width of an exon's base.
    pub(super) scale: f64,
}

impl ExonAxis {
    /// Exons are drawn to one scale. A gap's width follows the logarithm of its length, unless it is
    /// narrower at that scale.
    pub(super) fn new(
        exons: impl Iterator<Item = Interval>,
        window: Interval,
        left: f64,
        width: f64,
    ) -> Self {
        let blocks = joined(exons.filter_map(|exon| within(exon, window)));
        let edges = [window.start]
            .into_iter()
            .chain(blocks.iter().flat_map(|block| [block.start, block.end]))
            .chain([window.end]);
        let piece = |(at, (start, end)): (usize, _)| AxisPiece {
            bases: Interval::new(start, end),
            is_exonic: at % 2 == 1,
            left,
            width: 0.0,
        };
        let mut pieces = edges
            .tuple_windows()
            .enumerate()
            .map(piece)
            .filter(|piece| !piece.bases.is_empty())
            .collect_vec();
        let log_len = |piece: &AxisPiece| (piece.bases.len() as f64).ln_1p();
        let gap_logs = pieces.iter().filter(|piece| !piece.is_exonic).map(log_len).collect_vec();
        let room =
            if blocks.is_empty() { width } else { width * GAPS_SHARE.min(0.12 * gap_logs.len() as f64) };
        let width_a_log = room / gap_logs.iter().sum::<f64>();
        let width_at = |piece: &AxisPiece, scale: f64| {
            let to_scale = scale * piece.bases.len() as f64;
            if piece.is_exonic { to_scale } else { to_scale.min(width_a_log * log_len(piece)) }
        };
        let mut scale = width / window.len() as f64;
        for _ in 0..60 {
            scale *= width / pieces.iter().map(|piece| width_at(piece, scale)).sum::<f64>();
        }
        let mut x = left;
        for piece in &mut pieces {
            (piece.left, piece.width) = (x, width_at(piece, scale));
            x += piece.width;
        }
        Self { pieces, window, left, right: left + width, scale }
    }

    /// A position outside the window is at its edge.
    pub(super) fn x(&self, position: u64) -> f64 {
        let at = self.pieces.partition_point(|piece| piece.bases.end <= position);
        self.pieces.get(at).map_or(self.right, |piece| {
            piece.left
                + piece.width * position.saturating_sub(piece.bases.start) as f64 / piece.bases.len() as f64
        })
    }

    pub(super) fn pieces(&self) -> &[AxisPiece] {
        &self.pieces
    }

    pub(super) fn is_to_scale(&self) -> bool {
        self.scale * self.window.len() as f64 <= 1.001 * (self.right - self.left)
    }
}

/// The part of some bases that is in a window.
pub(super) fn within(bases: Interval, window: Interval) -> Option<Interval> {
    bases.overlaps(window).then(|| Interval::new(bases.start.max(window.start), bases.end.min(window.end)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exons_have_one_scale_and_no_gap_is_stretched() {
        let exons = [(0, 100), (110, 210), (100_000, 100_200)].map(|(start, end)| Interval::new(start, end));
        let axis = ExonAxis::new(exons.into_iter(), Interval::new(50, 100_100), 10.0, 500.0);
        let width = |start, end| axis.x(end) - axis.x(start);
        assert!((axis.x(0) - 10.0).abs() < 1e-6 && (axis.x(100_099) + axis.scale - 510.0).abs() < 1e-6);
        assert!((width(110, 210) - 2.0 * width(50, 100)).abs() < 1e-6);
        assert!((width(100, 110) - width(110, 120)).abs() < 1e-6 && !axis.is_to_scale());
    }
}
