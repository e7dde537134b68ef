//! The order of sequences, and of identifiers.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::path::Path;

use bstr::ByteSlice;
use foldhash::HashMap;
use foldhash::quality::FixedState;
use itertools::Itertools;

use crate::io::list::{bare, for_each_line, is_blank_or_comment};
use crate::io::report;
use crate::io::seen::NameList;
use crate::model::gene::identity::{GtfIds, ID, id_of};
use crate::region::names::{Aliases, match_names, nothing_in_common, stem};
use crate::region::natural::natural;
use crate::sorting::SharedSort;
use crate::words::{counted, some_of};
use crate::{Format, Record, Result};

/// The sequences met so far, numbered as they came.
pub(super) struct SequenceOrder {
    names: NameList,
    /// `--order`: its name and its sequences.
    file: Option<(String, Vec<Vec<u8>>)>,
    /// The place of each sequence in the `--order` file.
    place_by_name: HashMap<Vec<u8>, usize>,
    place_by_stem: HashMap<Vec<u8>, usize>,
    aliases: Aliases,
}

impl SequenceOrder {
    pub(super) fn new(order: Option<&Path>, aliases: Option<&Path>) -> Result<Self> {
        let file = order
            .map(|path| read_order(path).map(|names| (path.display().to_string(), names)))
            .transpose()?;
        let listed = || file.iter().flat_map(|(_, names)| names.iter().enumerate().rev());
        let place_by_name = listed().map(|(at, name)| (name.clone(), at)).collect();
        let place_by_stem = listed().map(|(at, name)| (stem(name).to_vec(), at)).collect();
        Ok(Self {
            names: NameList::default(),
            file,
            place_by_name,
            place_by_stem,
            aliases: Aliases::read(aliases)?,
        })
    }

    #[inline]
    pub(super) fn number(&mut self, name: &[u8]) -> u32 {
        self.names.add(name) as u32
    }

    /// A sequence's place in the `--order` file. It must not depend on which names have been met, since runs
    /// are sorted before all have.
    fn place(&self, name: &[u8]) -> Option<usize> {
        let exact = |name: &[u8]| self.place_by_name.get(name);
        let by_alias = || self.aliases.of(name).iter().find_map(|alias| exact(alias));
        exact(name).or_else(by_alias).or_else(|| self.place_by_stem.get(stem(name))).copied()
    }

    pub(super) fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        let place = |name| self.file.as_ref().and_then(|_| self.place(name)).unwrap_or(usize::MAX);
        place(a).cmp(&place(b)).then_with(|| natural(a, b))
    }

    /// Sorts sequence numbers.
    pub(super) fn sort(&self, numbers: &mut [u32]) {
        if numbers.len() > 1 {
            numbers.shared_sort_by(|&a, &b| {
                self.compare(&self.names.order[a as usize], &self.names.order[b as usize])
            });
        }
    }

    pub(super) fn len(&self) -> usize {
        self.names.order.len()
    }

    /// Reports the input's sequences that `--order` lacks, and fails if it lacks them all.
    pub(super) fn check_against(&self, input: &str) -> Result<()> {
        let Some((file, listed)) = self.file.as_ref().filter(|_| !self.names.order.is_empty()) else {
            return Ok(());
        };
        let unlisted = self.names.order.iter().filter(|name| self.place(name).is_none()).collect_vec();
        if unlisted.len() == self.names.order.len() {
            return Err(nothing_in_common((file, listed), (input, &self.names.order)));
        }
        // For its notice of names that were paired by convention.
        match_names(&self.names.order, listed, &self.aliases);
        if !unlisted.is_empty() {
            let count = counted(unlisted.len() as u64, "sequence");
            report::warn(format!("{file} lacks {count}, put last: {}", some_of(unlisted)));
        }
        Ok(())
    }
}

/// The names in a .fai, a SAM header, a Picard dictionary or a list.
fn read_order(path: &Path) -> Result<Vec<Vec<u8>>> {
    let (mut names, mut is_sam) = (Vec::new(), false);
    for_each_line(path, |_, line| {
        is_sam |= matches!(line, [b'@', _, _, b'\t', ..]);
        if line.starts_with(b"@SQ\t") {
            names.extend(
                line.split_str("\t").find_map(|field| field.strip_prefix(b"SN:")).map(<[u8]>::to_vec),
            );
        } else if !is_sam && !is_blank_or_comment(line) {
            names.extend(
                line.split(u8::is_ascii_whitespace)
                    .find(|word| !word.is_empty())
                    .map(|name| bare(name).to_vec()),
            );
        }
        Ok(())
    })?;
    Ok(names)
}

/// Gives the lines of one feature the place of its first.
#[derive(Default)]
pub(super) struct IdOrder {
    /// The place of each feature's first line, by the halves of its key, which need less padding than a
    /// `u128`.
    first: HashMap<(u64, u64), u64>,
    count: u64,
}

impl IdOrder {
    /// A hash, too long to collide, of a record's `ID` or, in GTF, its transcript or gene; 0 for none.
    pub(super) fn key(record: &Record<'_>) -> u128 {
        let id = match record.format() {
            Format::Gff3 => id_of(record, &ID).map(|id| (id, false)),
            _ => {
                let ids = GtfIds::of(record);
                ids.transcript.map(|id| (id, false)).or(ids.gene.map(|id| (id, true)))
            }
        };
        id.map_or(0, |id| {
            u128::from(FixedState::with_seed(1).hash_one(&id)) << 64
                | u128::from(FixedState::with_seed(2).hash_one(&id))
        })
    }

    /// The place of the next record.
    pub(super) fn place(&mut self, key: u128) -> u64 {
        self.count += 1;
        if key == 0 {
            self.count
        } else {
            *self.first.entry(((key >> 64) as u64, key as u64)).or_insert(self.count)
        }
    }
}
