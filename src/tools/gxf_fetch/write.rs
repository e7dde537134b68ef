//! From a group of lines to its entry: flanks, reading frame, name and layout.

use itertools::Itertools;

use super::groups::PartGroup;
use super::{Fetch, FetchedBatch};
use crate::expr::assign::Formula;
use crate::io::table::Table;
use crate::io::tally::Tally;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::membership::BatchModels;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::push_column;
use crate::region::blocks::joined;
use crate::sequence::coding::{CodeSources, ReadingFrame};
use crate::sequence::genome::{NamedGenome, PageCache, SequenceExtent};
use crate::words::quoted;
use crate::{Interval, Location, Result, Strand};

/// Buffers that a thread reuses.
#[derive(Default)]
pub(super) struct SequenceBuffers {
    pages: PageCache,
    bases: Vec<u8>,
    protein: Vec<u8>,
}

pub(super) struct SequenceWriter<'a> {
    pub(super) job: &'a Fetch,
    pub(super) plan: &'a Plan<'a>,
    pub(super) genome: &'a NamedGenome<'a>,
    pub(super) codes: CodeSources<'a>,
    pub(super) name: Option<Formula>,
    pub(super) table: Option<Table>,
}

impl SequenceWriter<'_> {
    pub(super) fn group(
        &self,
        tree: &Tree<'_>,
        models: Option<&BatchModels<'_>>,
        group: &PartGroup<'_>,
        out: &mut FetchedBatch,
    ) -> Result<()> {
        let (parts, flanks) = (&group.parts.locations, self.job.flanks);
        if let Some((part, fault)) =
            parts.iter().find_map(|&part| Some((part, self.genome.check(part).err()?)))
        {
            let is_at_fault = |&line: &u32| {
                tree[line].seqname() == part.seqname && tree[line].interval.end == part.interval.end
            };
            let lines = [group.parts.first_line, group.parts.last_line];
            out.faults.push(tree.locate(lines.into_iter().find(is_at_fault).unwrap_or(lines[0]), fault));
            return Ok(());
        }
        let name = self.name(tree, models, group, out)?;
        self.count_surprises(tree, group, &mut out.tally);
        let upstream = self.flank(parts[0], flanks.upstream, true, out)?;
        let downstream = self.flank(parts[parts.len() - 1], flanks.downstream, false, out)?;
        if !flanks.only {
            let all = upstream.into_iter().chain(parts.iter().copied()).chain(downstream).collect_vec();
            return self.entry(tree, group, &name, &all, out);
        }
        for (flank, side) in [(upstream, "::upstream"), (downstream, "::downstream")] {
            let side = if flanks.upstream > 0 && flanks.downstream > 0 { side } else { "" };
            flank.iter().try_for_each(|&flank| {
                self.entry(tree, group, &[&name, side.as_bytes()].concat(), &[flank], out)
            })?;
        }
        Ok(())
    }

    /// Counts what the user may not expect of a sequence.
    fn count_surprises(&self, tree: &Tree<'_>, group: &PartGroup<'_>, tally: &mut Tally) {
        let (owner, parts) = (&tree[group.owner], &group.parts.locations);
        if self.name.is_none() && owner.kind == FeatureKind::Transcript {
            self.plan.count_other_name(owner, tally);
        }
        tally.add_if(
            parts[0].strand == Strand::Unknown,
            "read {} feature(s) with no strand from the + strand",
            || owner.example(),
        );
        if group.parts.first_line != group.owner || self.job.flanks.only {
            return;
        }
        let has_introns = || {
            let parts = tree.children(owner.head).iter().filter(|&&child| tree[child].kind.is_part());
            joined(parts.map(|&part| tree[part].interval)).len() > 1
        };
        let what = match owner.kind {
            FeatureKind::Transcript if has_introns() => {
                "note: wrote {} transcript(s) with their introns; the type 'exon' gives spliced transcripts, and \
                 'CDS --translate' proteins"
            }
            FeatureKind::Protein => {
                "note: wrote the unspliced bases of {} protein line(s); 'CDS --translate' gives proteins"
            }
            _ => return,
        };
        tally.add(what, 1, || owner.example());
    }

    fn name(
        &self,
        tree: &Tree<'_>,
        models: Option<&BatchModels<'_>>,
        group: &PartGroup<'_>,
        out: &mut FetchedBatch,
    ) -> Result<Vec<u8>> {
        let chosen = |formula: &Formula| {
            formula.name_of(tree, models, [group.owner, group.parts.first_line], &mut out.tally)
        };
        let name = self.name.as_ref().map_or(Ok(None), chosen)?.unwrap_or_else(|| group.name.to_vec());
        Ok([name, group.suffix.clone().into_bytes()].concat())
    }

    /// The bases beside a part, as far as its sequence goes.
    fn flank<'l>(
        &self,
        part: Location<'l>,
        count: u64,
        is_upstream: bool,
        out: &mut FetchedBatch,
    ) -> Result<Option<Location<'l>>> {
        if count == 0 {
            return Ok(None);
        }
        let SequenceExtent { len, is_circular } = self.genome.extent(part.seqname)?;
        let Interval { start, end } = part.interval;
        let interval = match (is_upstream == (part.strand != Strand::Reverse), is_circular) {
            (true, false) => Interval::new(start.saturating_sub(count), start),
            (false, false) => Interval::new(end, len.min(end.saturating_add(count))),
            (is_left, true) => {
                let count = count.min(len);
                let first = if is_left { start + len - count } else { end } % len;
                Interval::new(first, first + count)
            }
        };
        out.tally.add(
            "cut {} flank(s) short at the end of a sequence",
            usize::from(interval.len() < count),
            || format!("beside {part}"),
        );
        Ok(Some(Location { interval, ..part }).filter(|_| !interval.is_empty()))
    }

    fn entry(
        &self,
        tree: &Tree<'_>,
        group: &PartGroup<'_>,
        name: &[u8],
        parts: &[Location<'_>],
        out: &mut FetchedBatch,
    ) -> Result<()> {
        let (SequenceBuffers { pages, bases, protein }, framing) = (&mut out.buffers, &self.job.framing);
        bases.clear();
        self.genome.push(parts, pages, bases)?;
        let mut letters = &bases[..];
        if framing.translate || framing.phase || framing.frame {
            let coding = ReadingFrame::new(tree, &group.parts, &group.siblings, self.codes)?;
            let mut offset = if framing.translate || framing.phase { coding.phase } else { 0 };
            if offset > 0 && coding.has_wrong_phase(bases, protein) {
                out.tally.add("warning: read {} CDS(s) from the first base, which gives a whole protein where the stated phase gives stops", 1, || quoted(name));
                offset = 0;
            }
            if framing.frame {
                let stated = offset;
                offset = coding.best_frame(bases, stated, protein);
                out.tally.add_if(
                    offset != stated,
                    "read {} sequence(s) in another frame, which has fewer stops",
                    || quoted(name),
                );
            }
            letters = bases.get(offset..).unwrap_or_default();
            if framing.translate {
                coding.translate(bases, offset, protein);
                out.tally.add(
                    "warning: {} CDS(s) have a transl_except for bases outside them",
                    usize::from(coding.has_stray_exception),
                    || quoted(name),
                );
                out.stopped.extend(memchr::memchr(b'*', protein).map(|_| name.to_vec()));
                letters = protein;
            }
        }
        if framing.trim_end && !framing.translate {
            letters = &letters[..letters.len() - letters.len() % 3];
        }
        out.count += 1;
        out.chosen_names.extend(self.name.is_some().then(|| name.to_vec()));
        match &self.table {
            Some(table) => write_row(table, name, parts, letters, &mut out.text),
            None => write_fasta(name, letters, self.job.width, &mut out.text),
        }
        Ok(())
    }
}

fn write_row(table: &Table, name: &[u8], parts: &[Location<'_>], letters: &[u8], out: &mut Vec<u8>) {
    let on_first_sequence = parts.iter().filter(|part| part.seqname == parts[0].seqname);
    let span = on_first_sequence.fold(parts[0].interval, |span, part| span.hull(part.interval));
    let strand = parts.iter().map(|part| part.strand).all_equal_value().unwrap_or_default();
    let mut row = table.row(out);
    row.text(name).text(parts[0].seqname).integer(span.start + 1).integer(span.end).text(strand.as_str());
    row.integer(letters.len()).optional(Some(letters)).end();
}

fn write_fasta(name: &[u8], letters: &[u8], width: usize, out: &mut Vec<u8>) {
    out.push(b'>');
    push_column(out, name);
    out.push(b'\n');
    for line in letters.chunks(if width == 0 { usize::MAX } else { width }) {
        out.extend_from_slice(line);
        out.push(b'\n');
    }
}
