//! Writing a `.tbi` or `.csi` index for a sorted BGZF file.

use std::fs::{self, File};
use std::io::{self, BufRead, Seek};
use std::path::Path;

use bstr::ByteSlice;
use noodles_core::Position;
use noodles_csi::binning_index::index::header::{self, ReferenceSequenceNames};
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles_csi::binning_index::index::reference_sequence::index::{BinnedIndex, LinearIndex};
use noodles_csi::binning_index::index::{Header, ReferenceSequence, reference_sequence};
use noodles_csi::binning_index::{Index, Indexer, ReferenceSequence as _};

use super::tabix::beside;
use crate::error::InFile;
use crate::io::number::whole;
use crate::io::output::{CompleteOutput, Output};
use crate::{Error, Result};

const MIN_SHIFT: u8 = 14;
/// The depth of a `.tbi`, which reaches to 2^29.
const TBI_DEPTH: u8 = 5;

/// Which columns hold a line's start and end, counting from 1.
#[derive(Clone, Copy)]
pub(crate) enum IndexedColumns {
    Gff,
    /// The second and the third. The index is always a `.csi`.
    Table,
}

/// Indexes `data`, whose last base is `last_base`, then gives both files their names.
pub(crate) fn write_index(
    data: CompleteOutput,
    path: &Path,
    layout: IndexedColumns,
    last_base: u64,
) -> Result<()> {
    let file = data
        .file()
        .ok_or_else(|| Error::usage("only a regular file can be indexed").in_file(path.display()))?;
    let depth = (TBI_DEPTH..=9).find(|depth| last_base < 1 << (MIN_SHIFT + 3 * depth));
    let depth = depth.ok_or_else(|| Error::data("no index reaches past 2^41").in_file(path.display()))?;
    let is_tbi = depth == TBI_DEPTH && matches!(layout, IndexedColumns::Gff);
    let (extension, other_extension) = if is_tbi { ("tbi", "csi") } else { ("csi", "tbi") };
    let bytes = if is_tbi { tbi(file, layout) } else { csi(file, layout, depth) }.in_file(path.display())?;
    let mut index = Output::create_as(Some(&beside(path, extension)), false, 1)?;
    index.write(&bytes)?;
    let index = index.complete()?;
    // An index of the file's earlier content must never be found beside the new.
    for stale in [extension, other_extension]
        .map(|extension| beside(path, extension))
        .iter()
        .filter(|path| path.is_file())
    {
        fs::remove_file(stale).in_file(stale.display())?;
        if *stale == beside(path, other_extension) {
            crate::io::report::notice(format!(
                "removed {}, the index of the file that is replaced",
                stale.display()
            ));
        }
    }
    data.publish()?;
    index.publish()
}

fn tbi(file: &File, layout: IndexedColumns) -> io::Result<Vec<u8>> {
    let (header, index) = build::<LinearIndex>(file, layout, TBI_DEPTH)?;
    let sequences = index.reference_sequences().to_vec();
    let mut writer = noodles_tabix::io::Writer::new(Vec::new());
    writer.write_index(&Index::builder().set_header(header).set_reference_sequences(sequences).build())?;
    writer.into_inner().finish()
}

fn csi(file: &File, layout: IndexedColumns, depth: u8) -> io::Result<Vec<u8>> {
    let (header, index) = build::<BinnedIndex>(file, layout, depth)?;
    // noodles gives each bin the offset of its own first record, where htslib expects that of the
    // first record to overlap it and so would miss long features. No offset is always right.
    let without_offsets = |sequence: &ReferenceSequence<BinnedIndex>| {
        ReferenceSequence::new(sequence.bins().clone(), BinnedIndex::default(), sequence.metadata().cloned())
    };
    let sequences = index.reference_sequences().iter().map(without_offsets).collect();
    let builder = Index::builder().set_min_shift(MIN_SHIFT).set_depth(depth).set_header(header);
    let mut writer = noodles_csi::io::Writer::new(Vec::new());
    writer.write_index(&builder.set_reference_sequences(sequences).build())?;
    writer.into_inner().finish()
}

fn build<I: reference_sequence::Index + Default>(
    mut file: &File,
    layout: IndexedColumns,
    depth: u8,
) -> io::Result<(Header, Index<I>)> {
    let (header, start_column) = match layout {
        IndexedColumns::Gff => (header::Builder::gff(), 3),
        IndexedColumns::Table => {
            (header::Builder::gff().set_start_position_index(1).set_end_position_index(Some(2)), 1)
        }
    };
    file.rewind()?;
    let mut reader = noodles_bgzf::io::Reader::new(file);
    let mut indexer = Indexer::<I>::new(MIN_SHIFT, depth).ok_or(io::ErrorKind::InvalidInput)?;
    let (mut names, mut line) = (ReferenceSequenceNames::default(), Vec::new());
    loop {
        let offset = reader.virtual_position();
        line.clear();
        if reader.read_until(b'\n', &mut line)? == 0 {
            break;
        }
        let mut cells = line.trim_ascii_end().split_str("\t");
        let Some(name) = cells.next().filter(|name| !name.starts_with(b"#")) else { continue };
        if names.last().is_none_or(|last| last != name) {
            names.insert(name.into());
        }
        let mut positions = cells.skip(start_column - 1).map(|cell| Position::new(whole(cell)? as usize));
        let (start, end) =
            positions.next().flatten().zip(positions.next().flatten()).ok_or(io::ErrorKind::InvalidData)?;
        let chunk = Chunk::new(offset, reader.virtual_position());
        indexer.add_record(Some((names.len() - 1, start, end, true)), chunk).map_err(io::Error::other)?;
    }
    let index = indexer.build(names.len());
    Ok((header.set_reference_sequence_names(names).build(), index))
}
