//! Whole numbers for cells, most of whose counts are fractions of one read.
//!
//! Rounding each alone would lose those. So a gene keeps its total in each cell, and a transcript that is
//! rounded down in one cell is the likelier to be rounded up in the next.

use itertools::Itertools;

use super::columns::RowValue;
use crate::sorting::{SharedSort, SharedSorted};

/// Sums of fractions are off by this much from having been cut to four decimals.
const SLACK: f64 = 0.01;

pub(super) struct CellRounder {
    /// For each row, what earlier cells have lost by rounding.
    owed: Vec<f64>,
}

impl CellRounder {
    pub(super) fn new(rows: usize) -> Self {
        Self { owed: vec![0.0; rows] }
    }

    pub(super) fn round(&mut self, values: &mut Vec<RowValue>, gene_of: impl Fn(u32) -> u32) {
        let fractional = values.iter_mut().filter(|found| found.value.fract() > 0.0);
        let mut fractional = fractional.shared_sorted_by_key(|found| gene_of(found.row)).collect_vec();
        for gene in fractional.chunk_by_mut(|a, b| gene_of(a.row) == gene_of(b.row)) {
            let claim = |found: &RowValue| found.value.fract() + self.owed[found.row as usize];
            gene.shared_sort_by(|a, b| claim(b).total_cmp(&claim(a)));
            let spare: f64 = gene.iter().map(|found| found.value.fract()).sum();
            let claimed: f64 = gene.iter().map(|found| claim(found)).sum();
            let raised = claimed.round().max((spare + SLACK).floor()).min((spare - SLACK).ceil()) as usize;
            for (rank, found) in gene.iter_mut().enumerate() {
                let whole = found.value.floor() + f64::from(rank < raised);
                self.owed[found.row as usize] += std::mem::replace(&mut found.value, whole) - whole;
            }
        }
        values.retain(|found| found.value > 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_and_transcripts_keep_their_totals() {
        let (mut rounder, mut totals) = (CellRounder::new(3), [0.0; 3]);
        for _ in 0..100 {
            let mut values =
                [0.45, 0.35, 0.2].into_iter().zip(0..).map(|(value, row)| RowValue { row, value }).collect();
            rounder.round(&mut values, |_| 0);
            let [RowValue { row, value: 1.0 }] = values[..] else { panic!("not one read") };
            totals[row as usize] += 1.0;
        }
        assert_eq!(totals, [45.0, 35.0, 20.0]);
    }
}
