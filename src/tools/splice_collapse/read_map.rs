//! `--read-map`: what became of each record. The names wait on disk until the clusters are known.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::sync::Arc;

use tempfile::SpooledTempFile;

use super::cluster::{ClusterMember, MemberSource, ReadCluster};
use crate::alignment::SkipReason;
use crate::io::input::{spool, spool_error};
use crate::io::output::Output;
use crate::io::table::{Table, TableStyle};
use crate::{Interval, Result, Strand};

const CHAIN: u8 = 100;
const UNSPLICED: u8 = 101;

/// What became of a record, as it is stored before its name.
struct StoredFate {
    /// A [`SkipReason`], `CHAIN`, or `UNSPLICED` plus a strand.
    kind: u8,
    name_len: u8,
    /// The number of the read's chain, or of its sequence if it is unspliced.
    number: u32,
    span: Interval,
}

impl StoredFate {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&[self.kind, self.name_len])?;
        out.write_all(&self.number.to_le_bytes())?;
        out.write_all(&self.span.start.to_le_bytes())?;
        out.write_all(&self.span.end.to_le_bytes())
    }

    fn read(source: &mut impl Read) -> io::Result<Self> {
        let [kind, name_len] = read_bytes(source)?;
        let number = u32::from_le_bytes(read_bytes(source)?);
        let [start, end] = [read_bytes(source)?, read_bytes(source)?].map(u64::from_le_bytes);
        Ok(Self { kind, name_len, number, span: Interval::new(start, end) })
    }

    /// `None` if the record was skipped.
    fn member(&self) -> Option<ClusterMember> {
        let source = match self.kind {
            CHAIN => MemberSource::Chain(self.number),
            UNSPLICED.. => MemberSource::Unspliced {
                sequence: self.number,
                strand: [Strand::Forward, Strand::Reverse, Strand::Unknown]
                    [usize::from(self.kind - UNSPLICED)],
            },
            _ => return None,
        };
        Some(ClusterMember { source, span: self.span })
    }
}

fn read_bytes<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes).map(|()| bytes)
}

pub(super) struct ReadMap {
    kept: BufWriter<SpooledTempFile>,
    count: u64,
    /// The transcript of each member that has one.
    transcripts: Vec<(ClusterMember, Arc<[u8]>)>,
}

impl ReadMap {
    pub(super) fn new() -> Self {
        Self { kept: BufWriter::new(spool()), count: 0, transcripts: Vec::new() }
    }

    pub(super) fn add(
        &mut self,
        name: &[u8],
        fate: std::result::Result<ClusterMember, SkipReason>,
    ) -> Result<()> {
        let name_len = name.len() as u8;
        let stored = match fate {
            Ok(ClusterMember { source: MemberSource::Chain(number), span }) => {
                StoredFate { kind: CHAIN, name_len, number, span }
            }
            Ok(ClusterMember { source: MemberSource::Unspliced { sequence, strand }, span }) => {
                StoredFate { kind: UNSPLICED + strand as u8, name_len, number: sequence, span }
            }
            Err(reason) => StoredFate { kind: reason as u8, name_len, number: 0, span: Interval::default() },
        };
        self.count += 1;
        stored.write(&mut self.kept).and_then(|()| self.kept.write_all(name)).map_err(spool_error)
    }

    /// Gives the reads of a cluster their transcript's ID.
    pub(super) fn set_transcript(&mut self, cluster: &ReadCluster, id: &[u8]) {
        let id = Arc::from(id);
        self.transcripts.extend(cluster.members.iter().map(|&member| (member, Arc::clone(&id))));
    }

    pub(super) fn write(mut self, output: &mut Output) -> Result<()> {
        self.transcripts.sort_unstable_by_key(|&(member, _)| member);
        let mut kept = self.kept.into_inner().map_err(|failure| spool_error(failure.into_error()))?;
        kept.rewind().map_err(spool_error)?;
        let mut kept = BufReader::new(kept);
        let table = Table::new(TableStyle::Tsv, ["read", "transcript_id", "skipped"]);
        let (mut text, mut name) = (table.header(), [0; 256]);
        for _ in 0..self.count {
            let fate = StoredFate::read(&mut kept).map_err(spool_error)?;
            let name = &mut name[..usize::from(fate.name_len)];
            kept.read_exact(name).map_err(spool_error)?;
            let transcript = fate.member().and_then(|member| {
                let at = self.transcripts.binary_search_by_key(&member, |&(known, _)| known).ok()?;
                Some(&self.transcripts[at].1)
            });
            let reason = SkipReason::NAMES.get(usize::from(fate.kind)).unwrap_or(&"too_few_reads");
            let mut row = table.row(&mut text);
            row.text(name).optional(transcript).optional(transcript.is_none().then_some(reason)).end();
            output.take(&mut text)?;
        }
        output.take(&mut text)
    }
}
