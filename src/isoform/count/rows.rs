//! From transcripts to the rows of a table.

use foldhash::HashMap;
use itertools::Itertools;

use super::placement::Placement;
use crate::io::table::RowWriter;
use crate::isoform::index::SpliceIndex;
use crate::sorting::SharedSorted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CountLevel {
    Transcript,
    Gene,
}

impl CountLevel {
    /// The columns that a row starts with.
    pub(crate) fn id_columns(self) -> [&'static str; 2] {
        match self {
            Self::Transcript => ["transcript_id", "gene_id"],
            Self::Gene => ["gene_id", "gene_name"],
        }
    }
}

/// A row for each transcript or each gene.
pub(crate) struct CountRows<'a> {
    pub(crate) index: &'a SpliceIndex,
    pub(crate) level: CountLevel,
    /// For each transcript, the row that it counts toward.
    row_of: Vec<u32>,
    /// For each row, its first transcript.
    transcripts: Vec<u32>,
}

impl<'a> CountRows<'a> {
    pub(crate) fn by_position(index: &'a SpliceIndex, level: CountLevel) -> Self {
        Self::new(index, level, 0..index.transcripts().len() as u32)
    }

    pub(crate) fn in_annotation_order(index: &'a SpliceIndex, level: CountLevel) -> Self {
        let numbers = 0..index.transcripts().len() as u32;
        Self::new(index, level, numbers.shared_sorted_by_key(|&number| index.file_order[number as usize]))
    }

    fn new(index: &'a SpliceIndex, level: CountLevel, numbers: impl Iterator<Item = u32>) -> Self {
        let (mut row_of, mut transcripts) = (vec![0; index.transcripts().len()], Vec::new());
        let mut genes = HashMap::default();
        for number in numbers {
            let next = transcripts.len() as u32;
            let row = match level {
                CountLevel::Gene => *genes.entry(index.get(number).gene_id()).or_insert(next),
                CountLevel::Transcript => next,
            };
            transcripts.extend((row == next).then_some(number));
            row_of[number as usize] = row;
        }
        Self { index, level, row_of, transcripts }
    }

    pub(crate) fn len(&self) -> usize {
        self.transcripts.len()
    }

    #[inline]
    pub(crate) fn of(&self, transcript: u32) -> u32 {
        self.row_of[transcript as usize]
    }

    /// The number of a row's first transcript.
    pub(crate) fn transcript(&self, row: u32) -> u32 {
        self.transcripts[row as usize]
    }

    /// The rows in which a class has hits, in order.
    pub(crate) fn hit_by(&self, class: &[Placement]) -> Vec<u32> {
        let hits = class.iter().filter(|placement| placement.is_hit);
        hits.map(|hit| self.of(hit.transcript)).sorted_unstable().dedup().collect()
    }

    /// Writes the cells of [`CountLevel::id_columns`].
    pub(crate) fn write_ids(&self, row: u32, cells: &mut RowWriter<'_>) {
        let transcript = self.index.get(self.transcript(row));
        match self.level {
            CountLevel::Gene => cells.text(transcript.gene_id()).optional(transcript.gene_name()),
            CountLevel::Transcript => cells.text(transcript.id()).text(transcript.gene_id()),
        };
    }
}
