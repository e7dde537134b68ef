//! Reading only the blocks of a BGZF file that its `.tbi` or `.csi` index points to.

use std::fs::{self, File};
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use noodles_core::Position;
use noodles_csi::BinningIndex;
use noodles_csi::binning_index::index::reference_sequence::bin::Chunk;
use noodles_csi::binning_index::merge_chunks;

use crate::error::InFile;
use crate::io::decode::is_bgzf;
use crate::io::report;
use crate::{Error, Interval, Result};

/// The empty block that ends every BGZF file has this many bytes, the last eight of them zero.
const END_BLOCK: u64 = 28;

pub(crate) struct IndexedFile {
    path: PathBuf,
    index_name: String,
    index: Box<dyn BinningIndex + Send + Sync>,
}

pub(crate) fn beside(path: &Path, extension: &str) -> PathBuf {
    path.with_added_extension(extension)
}

impl IndexedFile {
    /// The index beside `path`, if there is one that can be trusted.
    pub(crate) fn find(path: &Path) -> Result<Option<Self>> {
        let modified = |path: &Path| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
        let candidates = ["tbi", "csi"].map(|extension| beside(path, extension));
        let Some(index_path) =
            candidates.into_iter().filter(|path| path.is_file()).max_by_key(|path| modified(path))
        else {
            return Ok(None);
        };
        // Reading a file that is cut or not BGZF from its start gives the right result or error.
        if !path.is_file() || !is_whole_bgzf(path).in_file(path.display())? {
            return Ok(None);
        }
        let index_name = index_path.display().to_string();
        if modified(&index_path) < modified(path) {
            report::warn(format!("{index_name} is older than its file, so the whole file is read"));
            return Ok(None);
        }
        Self::open(path, &index_path).map(|indexed| indexed.index.header().is_some().then_some(indexed))
    }

    pub(crate) fn open(path: &Path, index_path: &Path) -> Result<Self> {
        let index_name = index_path.display().to_string();
        let index: io::Result<Box<dyn BinningIndex + Send + Sync>> = match index_path.extension() {
            Some(extension) if extension == "tbi" => {
                noodles_tabix::fs::read(index_path).map(|index| Box::new(index) as _)
            }
            _ => noodles_csi::fs::read(index_path).map(|index| Box::new(index) as _),
        };
        let index = index.map_err(|error| damaged(&index_name, &error))?;
        Ok(Self { path: path.to_owned(), index_name, index })
    }

    pub(crate) fn sequences(&self) -> Vec<Vec<u8>> {
        let names = self.index.header().into_iter().flat_map(|header| header.reference_sequence_names());
        names.map(|name| name.to_vec()).collect()
    }

    /// The lines that may overlap the intervals that `wanted` gives for each sequence: in file order,
    /// each once, and perhaps a few more.
    pub(crate) fn extract_by<I: Iterator<Item = Interval>>(
        &self,
        wanted: impl Fn(&[u8]) -> I,
    ) -> Result<IndexedLines> {
        self.extract_intervals(&|name| wanted(name).collect())
    }

    fn extract_intervals(&self, wanted: &dyn Fn(&[u8]) -> Vec<Interval>) -> Result<IndexedLines> {
        let mut chunks = Vec::new();
        for (id, name) in self.sequences().iter().enumerate() {
            for interval in wanted(name) {
                chunks.extend(self.chunks(id, interval).map_err(|error| damaged(&self.index_name, &error))?);
            }
        }
        let reader = noodles_bgzf::io::Reader::new(File::open(&self.path).in_file(self.path.display())?);
        Ok(IndexedLines {
            reader,
            chunks: merge_chunks(&chunks).into_iter(),
            current: None,
            index_name: self.index_name.clone(),
        })
    }

    fn chunks(&self, id: usize, interval: Interval) -> io::Result<Vec<Chunk>> {
        let bits = u32::from(self.index.min_shift()) + 3 * u32::from(self.index.depth());
        let last = 1_u64.checked_shl(bits).map_or(u64::MAX, |limit| limit - 1);
        let position = |at: u64| Position::new(at.min(last) as usize).unwrap_or(Position::MIN);
        self.index.query(id, (position(interval.start + 1)..=position(interval.end)).into())
    }
}

fn is_whole_bgzf(path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::FileExt;
    let file = File::open(path)?;
    let Some(last) = file.metadata()?.len().checked_sub(END_BLOCK) else { return Ok(false) };
    let mut block = [0; END_BLOCK as usize];
    file.read_exact_at(&mut block, last)?;
    Ok(is_bgzf(&block) && block.ends_with(&[0; 8]))
}

fn damaged(index_name: &str, error: &io::Error) -> Error {
    Error::data(format!("the index is damaged or is not this file's: {error}"))
        .in_file(index_name)
        .with_hint("delete it, or make it again with gxf-sort --write-index")
}

pub(crate) struct IndexedLines {
    reader: noodles_bgzf::io::Reader<File>,
    chunks: std::vec::IntoIter<Chunk>,
    current: Option<Chunk>,
    index_name: String,
}

impl IndexedLines {
    fn read_chunks(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let Some(chunk) = self.current.filter(|chunk| self.reader.virtual_position() < chunk.end())
            else {
                self.current = self.chunks.next();
                let Some(chunk) = self.current else { return Ok(0) };
                self.reader.seek(chunk.start())?;
                continue;
            };
            if self.reader.fill_buf()?.is_empty() {
                self.current = None;
                continue;
            }
            let (here, end) = (self.reader.virtual_position(), chunk.end());
            let most = match here.compressed().cmp(&end.compressed()) {
                std::cmp::Ordering::Less => out.len(),
                std::cmp::Ordering::Equal => {
                    usize::from(end.uncompressed().saturating_sub(here.uncompressed()))
                }
                std::cmp::Ordering::Greater => 0,
            };
            let count = self.reader.fill_buf()?.take(most as u64).read(out)?;
            self.reader.consume(count);
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
        }
    }
}

impl Read for IndexedLines {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.read_chunks(out).map_err(|error| damaged(&self.index_name, &error).into())
    }
}
