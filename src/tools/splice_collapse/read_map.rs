//! `--read-map`: what became of each record. The names wait on disk until the clusters are known.

use std::collections::BTreeMap;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

use tempfile::SpooledTempFile;

use super::cluster::Member;
use crate::alignment::SkipReason;
use crate::io::input::{spool, spool_error};
use crate::io::output::Output;
use crate::io::table::{Table, TableStyle};
use crate::{Result, Strand};

const CHAIN: u8 = 100;
const PILE: u8 = 101;

pub(super) struct ReadMap {
    kept: BufWriter<SpooledTempFile>,
    count: u64,
    /// The transcript of each member; `None` if it had too few reads.
    pub(super) transcripts: BTreeMap<Member, Option<std::sync::Arc<[u8]>>>,
}

impl ReadMap {
    pub(super) fn new() -> Self {
        Self { kept: BufWriter::new(spool()), count: 0, transcripts: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, name: &[u8], fate: std::result::Result<Member, SkipReason>) -> Result<()> {
        let (kind, number, start) = match fate {
            Ok(Member::Chain(number)) => (CHAIN, number, 0),
            Ok(Member::Pile(sequence, strand, start)) => (PILE + strand as u8, sequence, start),
            Err(reason) => (reason as u8, 0, 0),
        };
        self.count += 1;
        let parts = [&[kind, name.len() as u8][..], &number.to_le_bytes(), &start.to_le_bytes(), name];
        parts.iter().try_for_each(|part| self.kept.write_all(part)).map_err(spool_error)
    }

    pub(super) fn write(self, output: &mut Output) -> Result<()> {
        let mut kept = self.kept.into_inner().map_err(|failure| spool_error(failure.into_error()))?;
        kept.rewind().map_err(spool_error)?;
        let (mut kept, table) =
            (BufReader::new(kept), Table::new(TableStyle::Tsv, ["read", "transcript_id", "skipped"]));
        let (mut text, mut head, mut number, mut start, mut name) =
            (table.header(), [0; 2], [0; 4], [0; 8], [0; 256]);
        for _ in 0..self.count {
            [&mut head[..], &mut number, &mut start]
                .into_iter()
                .try_for_each(|part| kept.read_exact(part))
                .map_err(spool_error)?;
            let name = &mut name[..usize::from(head[1])];
            kept.read_exact(name).map_err(spool_error)?;
            let (number, start) = (u32::from_le_bytes(number), u64::from_le_bytes(start));
            let member = match head[0] {
                CHAIN => Some(Member::Chain(number)),
                PILE.. => {
                    let strand =
                        [Strand::Forward, Strand::Reverse, Strand::Unknown][usize::from(head[0] - PILE)];
                    Some(Member::Pile(number, strand, start))
                }
                _ => None,
            };
            let transcript =
                member.and_then(|member| self.transcripts.range(..=member).next_back()?.1.as_ref());
            let reason = SkipReason::NAMES.get(usize::from(head[0])).unwrap_or(&"too_few_reads");
            table
                .row(&mut text)
                .text(name)
                .optional(transcript)
                .optional(transcript.is_none().then_some(reason))
                .end();
            output.take(&mut text)?;
        }
        output.take(&mut text)
    }
}
