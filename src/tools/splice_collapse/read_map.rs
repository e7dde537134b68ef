//! `--read-map`: what became of each record. The names wait on disk until the clusters are known.

use std::collections::BTreeMap;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::sync::Arc;

use tempfile::SpooledTempFile;

use super::cluster::{ClusterMember, ReadCluster};
use super::piles::PileId;
use crate::alignment::SkipReason;
use crate::io::input::{spool, spool_error};
use crate::io::output::Output;
use crate::io::table::{Table, TableStyle};
use crate::{Result, Strand};

const CHAIN: u8 = 100;
const PILE: u8 = 101;

/// What became of a record, as it is stored before its name.
struct StoredFate {
    /// A [`SkipReason`], `CHAIN`, or `PILE` plus a strand.
    kind: u8,
    name_len: u8,
    /// Of a chain, or of a pile's sequence.
    number: u32,
    start: u64,
}

impl StoredFate {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&[self.kind, self.name_len])?;
        out.write_all(&self.number.to_le_bytes())?;
        out.write_all(&self.start.to_le_bytes())
    }

    fn read(source: &mut impl Read) -> io::Result<Self> {
        let [kind, name_len] = read_bytes(source)?;
        let number = u32::from_le_bytes(read_bytes(source)?);
        Ok(Self { kind, name_len, number, start: u64::from_le_bytes(read_bytes(source)?) })
    }

    /// `None` if the record was skipped.
    fn member(&self) -> Option<ClusterMember> {
        match self.kind {
            CHAIN => Some(ClusterMember::Chain(self.number)),
            PILE.. => {
                let strand =
                    [Strand::Forward, Strand::Reverse, Strand::Unknown][usize::from(self.kind - PILE)];
                Some(ClusterMember::Pile {
                    sequence: self.number,
                    pile: PileId { strand, start: self.start },
                })
            }
            _ => None,
        }
    }
}

fn read_bytes<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes).map(|()| bytes)
}

pub(super) struct ReadMap {
    kept: BufWriter<SpooledTempFile>,
    count: u64,
    /// The transcript of each member; `None` if it had too few reads.
    transcripts: BTreeMap<ClusterMember, Option<Arc<[u8]>>>,
}

impl ReadMap {
    pub(super) fn new() -> Self {
        Self { kept: BufWriter::new(spool()), count: 0, transcripts: BTreeMap::new() }
    }

    pub(super) fn add(
        &mut self,
        name: &[u8],
        fate: std::result::Result<ClusterMember, SkipReason>,
    ) -> Result<()> {
        let name_len = name.len() as u8;
        let stored = match fate {
            Ok(ClusterMember::Chain(number)) => StoredFate { kind: CHAIN, name_len, number, start: 0 },
            Ok(ClusterMember::Pile { sequence, pile }) => {
                StoredFate { kind: PILE + pile.strand as u8, name_len, number: sequence, start: pile.start }
            }
            Err(reason) => StoredFate { kind: reason as u8, name_len, number: 0, start: 0 },
        };
        self.count += 1;
        stored.write(&mut self.kept).and_then(|()| self.kept.write_all(name)).map_err(spool_error)
    }

    /// Gives the reads of a cluster their transcript's ID; `None` if they are too few to have one.
    pub(super) fn set_transcript(&mut self, cluster: &ReadCluster, id: Option<&[u8]>) {
        let id = id.map(Arc::from);
        self.transcripts.extend(cluster.members.iter().map(|&member| (member, id.clone())));
    }

    pub(super) fn write(self, output: &mut Output) -> Result<()> {
        let mut kept = self.kept.into_inner().map_err(|failure| spool_error(failure.into_error()))?;
        kept.rewind().map_err(spool_error)?;
        let mut kept = BufReader::new(kept);
        let table = Table::new(TableStyle::Tsv, ["read", "transcript_id", "skipped"]);
        let (mut text, mut name) = (table.header(), [0; 256]);
        for _ in 0..self.count {
            let fate = StoredFate::read(&mut kept).map_err(spool_error)?;
            let name = &mut name[..usize::from(fate.name_len)];
            kept.read_exact(name).map_err(spool_error)?;
            // An unspliced read is stored with its start, which its pile's may come before.
            let transcript = fate.member().and_then(|member| {
                let (_, transcript) = self.transcripts.range(..=member).next_back()?;
                transcript.as_ref()
            });
            let reason = SkipReason::NAMES.get(usize::from(fate.kind)).unwrap_or(&"too_few_reads");
            let mut row = table.row(&mut text);
            row.text(name).optional(transcript).optional(transcript.is_none().then_some(reason)).end();
            output.take(&mut text)?;
        }
        output.take(&mut text)
    }
}
