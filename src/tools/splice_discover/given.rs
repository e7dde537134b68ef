//! The junctions of `--junctions`: STAR's `SJ.out.tab`, BED, or splice-match's table.

use std::path::PathBuf;

use crate::Result;
use crate::io::input::Input;
use crate::io::report;
use crate::io::seen::NameList;
use crate::isoform::discover::evidence::GivenJunction;
use crate::model::form::junction_file::{JunctionLine, read_junctions};
use crate::region::names::{Aliases, match_names, nothing_in_common};

/// One short read may be misaligned as well as a long one.
const FEWEST_READS: u64 = 2;

#[derive(Default)]
pub(super) struct GivenJunctions {
    file: String,
    names: NameList,
    /// Each with the number of its sequence's name.
    junctions: Vec<(usize, GivenJunction)>,
}

impl GivenJunctions {
    pub(super) fn read(paths: &[PathBuf]) -> Result<Self> {
        let mut given = Self::default();
        for path in paths {
            let (before, name) = (given.junctions.len(), Input::new(path).name);
            for JunctionLine { seqname, introns, strand, reads, is_one_block, .. } in read_junctions(path)? {
                let sequence = given.names.add(&seqname);
                if !is_one_block && reads.is_none_or(|reads| reads >= FEWEST_READS) {
                    given.junctions.extend(
                        introns.into_iter().map(|intron| (sequence, GivenJunction { intron, strand })),
                    );
                }
            }
            if given.junctions.len() == before {
                report::warn(format!("{name} has no junction with {FEWEST_READS} reads or more"));
            }
            given.file = name;
        }
        Ok(given)
    }

    /// The junctions on each of the reads' sequences, sorted.
    pub(super) fn pair_with(
        &self,
        reads: &str,
        names: &[Vec<u8>],
        aliases: &Aliases,
    ) -> Result<Vec<Vec<GivenJunction>>> {
        let paired = match_names(&self.names.order, names, aliases);
        if !paired.is_empty() && !names.is_empty() && paired.iter().all(Option::is_none) {
            return Err(nothing_in_common((&self.file, &self.names.order), (reads, names)));
        }
        let mut by_sequence = vec![Vec::new(); names.len()];
        for &(sequence, junction) in &self.junctions {
            paired[sequence].into_iter().for_each(|paired| by_sequence[paired].push(junction));
        }
        for junctions in &mut by_sequence {
            junctions.sort_unstable();
            junctions.dedup();
        }
        Ok(by_sequence)
    }
}
