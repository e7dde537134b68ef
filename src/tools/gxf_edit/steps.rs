//! What is done to each line, in order: join, set, drop, rename IDs, rename sequences.

use std::ops::Range;

use super::Edit;
use super::join::{TableJoin, lost_value};
use super::orphans::LinkCensus;
use super::rename::SequenceRenamer;
use super::rename_ids::IdRenamer;
use super::renumber::BatchNames;
use crate::expr::assign::{AssignTarget, Formula};
use crate::expr::relatives::ModelNeeds;
use crate::expr::watch::KeyWatch;
use crate::io::report;
use crate::io::seen::NameList;
use crate::io::tally::Tally;
use crate::model::gene::membership::{BatchModels, LineModel};
use crate::model::passes::restore::LineOutput;
use crate::record::directive::is_version_line;
use crate::record::lines::Line;
use crate::region::set::RegionSet;
use crate::sequence::coding::CodeComment;
use crate::words::quoted;
use crate::{Column, Expr, Format, Record, RecordBuf, Result};

/// One block's share of the result, and buffers that a thread reuses.
#[derive(Default)]
pub(super) struct EditedBlock {
    pub(super) text: Vec<u8>,
    pub(super) fasta: Vec<u8>,
    pub(super) tally: Tally,
    /// The sequences met in renaming.
    sequences: NameList,
    /// How many of the records with the attribute to join on had a row in the table.
    with_row: u64,
    without_row: u64,
    links: LinkCensus,
    /// How many records of this block have been edited.
    edited: usize,
    /// The format of the first record.
    format: Option<Format>,
    keys: NameList,
    line: Vec<u8>,
    values: Vec<u8>,
    ends: Vec<Range<usize>>,
}

impl LineOutput for EditedBlock {
    fn text(&mut self) -> &mut Vec<u8> {
        &mut self.text
    }
}

impl EditedBlock {
    pub(super) fn take_counts(&mut self, other: &mut Self) {
        self.tally.take_from(&mut other.tally);
        self.sequences.take_from(&mut other.sequences);
        self.links.take_from(&mut other.links);
        self.format = self.format.or(other.format);
        other.edited = 0;
        self.with_row += std::mem::take(&mut other.with_row);
        self.without_row += std::mem::take(&mut other.without_row);
    }
}

pub(super) struct EditSteps<'a> {
    job: &'a Edit,
    condition: Expr,
    join: Option<TableJoin>,
    assignments: Vec<(AssignTarget, Formula)>,
    pub(super) renamer: Option<SequenceRenamer>,
    id_renamer: Option<IdRenamer>,
    watch: KeyWatch,
    /// Whether the edits may part children from their parents, in GFF3 and in GTF.
    may_orphan: [bool; 2],
}

/// What a line has from its batch.
#[derive(Clone, Copy, Default)]
pub(super) struct LineRelatives<'r> {
    /// The line's own node or, for a new line, one with the same relatives.
    pub(super) node: u32,
    pub(super) models: Option<&'r BatchModels<'r>>,
    pub(super) names: Option<&'r BatchNames<'r>>,
}

impl<'a> EditSteps<'a> {
    pub(super) fn new(job: &'a Edit) -> Result<Self> {
        let condition = Expr::compile(&job.condition, job.left_to_right)?;
        let assignments = job
            .set
            .iter()
            .map(|text| Formula::assignment(text, job.left_to_right))
            .collect::<Result<Vec<_>>>()?;
        let join = job.join.as_ref().map(TableJoin::read).transpose()?;
        let is_made = |key: &[u8]| {
            join.as_ref().is_some_and(|join| join.adds(key))
                || assignments.iter().any(|(target, _)| target.is_attribute(key))
        };
        let read = assignments.iter().flat_map(|(_, formula)| formula.keys()).filter(|key| !is_made(key));
        let stripped = job.drop.iter().chain(job.keep.iter().flatten()).filter(|key| !is_made(key));
        let watch = KeyWatch::new(
            condition.keys().iter().chain(read).chain(stripped).chain(join.iter().map(|join| &join.on.name)),
        );
        let changes = |keys: [&[u8]; 2]| {
            keys.iter().any(|key| is_made(key) || job.drop.iter().any(|dropped| dropped == key))
        };
        // In GTF every line has the identifiers, so an edit of all lines keeps them together.
        let may_orphan = [
            changes([b"ID", b"Parent"]),
            changes([b"gene_id", b"transcript_id"]) && !job.condition.is_empty(),
        ];
        Ok(Self {
            may_orphan,
            job,
            condition,
            join,
            assignments,
            renamer: job.rename.as_deref().map(SequenceRenamer::new).transpose()?,
            id_renamer: job.rename_ids.as_deref().map(IdRenamer::read).transpose()?,
            watch,
        })
    }

    pub(super) fn needs(&self) -> ModelNeeds {
        self.assignments
            .iter()
            .map(|(_, formula)| formula.needs())
            .fold(self.condition.needs(), ModelNeeds::and)
    }

    pub(super) fn regions(&self) -> impl Iterator<Item = &RegionSet> {
        let assigned = self.assignments.iter().flat_map(|(_, formula)| formula.regions());
        self.condition.regions().iter().chain(assigned)
    }

    pub(super) fn regions_mut(&mut self) -> Vec<&mut RegionSet> {
        let assigned = self.assignments.iter_mut().flat_map(|(_, formula)| formula.regions_mut());
        self.condition.regions_mut().iter_mut().chain(assigned).collect()
    }

    #[inline]
    pub(super) fn line(&self, line: Line<'_>, is_first_file: bool, out: &mut EditedBlock) -> Result<()> {
        match line {
            Line::Record(record) => self.record(&record, LineRelatives::default(), out)?,
            Line::Comment(text) if is_first_file || !is_version_line(text) => {
                let renamed = self.renamer.as_ref().and_then(|renamer| renamer.directive(text));
                self.count_lost_code(text, &mut out.tally);
                out.text.extend_from_slice(renamed.as_deref().unwrap_or(text));
                out.text.push(b'\n');
            }
            Line::Fasta { text, ends_line } => {
                SequenceRenamer::push_fasta(self.renamer.as_ref(), text, ends_line, &mut out.fasta)
            }
            _ => {}
        }
        Ok(())
    }

    /// Counts a comment that gives the genetic code of a sequence by a name which `--set` may change.
    fn count_lost_code(&self, comment: &[u8], tally: &mut Tally) {
        if self.assignments.iter().any(|(target, _)| matches!(target, AssignTarget::Column(Column::Seqname)))
            && let Some(CodeComment::Sequence(name)) = CodeComment::parse(comment)
        {
            let what = "warning: {} comment(s) give the genetic code under a name that --set does not change; \
                        --rename-seqids does";
            tally.add(what, 1, || quoted(name));
        }
    }

    #[inline]
    pub(super) fn record(
        &self,
        record: &Record<'_>,
        relatives: LineRelatives<'_>,
        out: &mut EditedBlock,
    ) -> Result<()> {
        self.watch.see(&mut out.keys, record);
        let LineRelatives { node, models, names } = relatives;
        let chosen_models = match models {
            Some(models) => self.condition.matching(record, models.of_line(node))?,
            None => self.condition.matches(record)?.then(Vec::new),
        };
        let watches_links =
            self.may_orphan[usize::from(*out.format.get_or_insert_with(|| record.format()) == Format::Gtf)];
        if chosen_models.is_none()
            && self.renamer.is_none()
            && self.id_renamer.is_none()
            && names.is_none()
            && !watches_links
        {
            record.write_to(&mut out.text);
            return Ok(());
        }
        let mut changed = RecordBuf::reusing(std::mem::take(&mut out.line), record);
        if let Some(models) = &chosen_models {
            match self.join.as_ref().map_or(Ok(None), |join| join.apply(&mut changed, &mut out.tally))? {
                Some(true) => out.with_row += 1,
                Some(false) => out.without_row += 1,
                None => {}
            }
            self.assign(&mut changed, models, out)?;
            self.strip(&mut changed, out);
        }
        if watches_links {
            out.links.see(record, &changed.as_record());
        }
        names.iter().for_each(|names| names.apply(node, &mut changed, &mut out.tally));
        self.id_renamer.iter().for_each(|renamer| renamer.apply(&mut changed));
        if let Some(renamer) = &self.renamer {
            renamer.record(&mut changed, &mut out.sequences);
        }
        changed.as_record().write_to(&mut out.text);
        out.line = changed.into_bytes();
        Ok(())
    }

    fn assign(
        &self,
        record: &mut RecordBuf,
        models: &[LineModel<'_>],
        EditedBlock { values, ends, tally, edited, .. }: &mut EditedBlock,
    ) -> Result<()> {
        let mut has_moved = false;
        *edited += 1;
        // An attribute that a bare word may have been meant for is looked for in a few records of each block.
        let is_sampled = *edited <= 4 || edited.is_power_of_two();
        for (target, formula) in &self.assignments {
            if is_sampled && !matches!(target, AssignTarget::Column(Column::Feature)) {
                formula.note_attributes_meant(&record.as_record());
            }
            values.clear();
            ends.clear();
            formula.values(&record.as_record(), models, |value| {
                values.extend((!ends.is_empty()).then_some(b','));
                values.extend_from_slice(value);
                ends.push(values.len() - value.len()..values.len());
            })?;
            match *target {
                AssignTarget::Attribute(ref key) => {
                    let new = ends.iter().map(|range| &values[range.clone()]);
                    // A formula that reads the attribute asks for it to be replaced.
                    if !ends.is_empty() && formula.keys().contains(&key.name) {
                        record.set_key(key, new);
                        continue;
                    }
                    let what = if ends.is_empty() {
                        "--set removed {} value(s), since it gave nothing"
                    } else {
                        "--set replaced {} value(s)"
                    };
                    record.replace_key(key, new, |lost| tally.add(what, 1, || lost_value(key, lost)));
                }
                AssignTarget::Column(column) => {
                    record.set_column(column, values);
                    check_column(&record.as_record(), column, values)
                        .map_err(|error| error.context("after --set"))?;
                    has_moved |= matches!(column, Column::Start | Column::End);
                }
            }
        }
        // Only now, so that both ends can be moved, one after the other.
        if has_moved {
            record.as_record().interval().map(drop).map_err(|error| error.context("after --set"))
        } else {
            Ok(())
        }
    }

    fn strip(&self, record: &mut RecordBuf, out: &mut EditedBlock) {
        let Edit { drop, keep, .. } = self.job;
        if drop.is_empty() && keep.is_none() {
            return;
        }
        let links: [&[u8]; 2] = match record.as_record().format() {
            Format::Gff3 => [b"ID", b"Parent"],
            _ => [b"gene_id", b"transcript_id"],
        };
        let mut loses_link = false;
        record.retain_attributes(|key| {
            let is_listed = keep.as_ref().is_none_or(|keep| keep.iter().any(|kept| kept == key));
            loses_link |= !is_listed && links.contains(&key);
            is_listed && drop.iter().all(|dropped| dropped != key)
        });
        out.tally.add(
            "warning: --keep-attr took from {} record(s) an identifier that ties a gene together",
            usize::from(loses_link),
            || format!("a line of the type {}", quoted(record.as_record().feature())),
        );
    }

    /// Says what did not fit.
    pub(super) fn report(&self, all: &mut EditedBlock, input: &str) -> Result<()> {
        self.renamer.iter().try_for_each(|renamer| renamer.report(&all.sequences.order, input))?;
        self.id_renamer.iter().try_for_each(IdRenamer::report)?;
        all.links.count_orphans(&mut all.tally);
        self.join.iter().filter(|_| all.with_row > 0).for_each(|join| join.count_unused_rows(&mut all.tally));
        all.tally.report();
        self.watch.warn();
        self.condition.warn_of_near_values();
        self.assignments.iter().for_each(|(_, formula)| formula.warn_of_bare_words());
        all.format.iter().for_each(|format| {
            format.warn_of_other_ending(self.job.io.output.as_deref(), "gxf-convert converts")
        });
        let (found, missed) = (all.with_row, all.without_row);
        match &self.join {
            Some(join) if found == 0 && missed > 0 => report::warn(join.nothing_matched()),
            Some(join) if missed > 0 => {
                report::notice(format!(
                    "{} has no row for {missed} of {} records",
                    join.file,
                    found + missed
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

fn check_column(record: &Record<'_>, column: Column, text: &[u8]) -> Result<()> {
    match column {
        Column::Seqname | Column::Feature if text.is_empty() => {
            Err(record.error(format!("the {} is empty", column.name())))
        }
        Column::Start | Column::End => record.coordinate(column).map(drop),
        Column::Score => record.score().map(drop),
        Column::Strand => record.strand().map(drop),
        Column::Phase => record.phase().map(drop),
        _ => Ok(()),
    }
}
