//! gxf-edit: changing records and leaving the rest of each line alone.
//!
//! - `steps`: what is done to each line, in order.
//! - `join`, `rename`, `add`: `--join`, `--rename-seqids` and `--add`.

mod add;
mod join;
mod rename;
mod steps;

use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;

use self::add::{Additions, InsertionPoint};
use self::rename::SequenceRenamer;
use self::steps::{EditSteps, EditedBlock};
use crate::Result;
use crate::cli::Args;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, PlanOptions, PlanPurpose};
use crate::record::fasta_section::FastaSection;
use crate::record::lines::Line;
use crate::record::options::AnnotationIo;
use crate::record::restrict::{RegionAccess, RestrictedInputs};
use crate::region::names::Aliases;

/// A run of gxf-edit.
#[derive(Clone, Debug)]
struct Edit {
    /// Which records are joined, set and stripped.
    condition: Vec<u8>,
    /// Assignments, each of which sees the results of those before it.
    set: Vec<Vec<u8>>,
    /// Run operators strictly from left to right.
    left_to_right: bool,
    /// Attributes to remove.
    drop: Vec<Vec<u8>>,
    /// The only attributes to leave.
    keep: Option<Vec<Vec<u8>>>,
    /// A table, and `ATTR` or `ATTR=COLUMN`.
    join: Option<(PathBuf, Vec<u8>)>,
    /// `ucsc`, `ensembl`, or a file of old and new names.
    rename: Option<PathBuf>,
    /// The lines to add.
    add: Additions,
    io: AnnotationIo,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let changes_records = ["set", "drop-attr", "keep-attr", "join"].iter().any(|flag| args.has(flag));
    if args.has("join") != args.has("on") {
        return Err(args.misuse("--join and --on go together"));
    }
    if !changes_records && args.has("where") {
        return Err(args.misuse("--where goes with --set, --drop-attr, --keep-attr or --join"));
    }
    if !changes_records && !args.has("rename-seqids") && !args.has("add") {
        return Err(args.missing("no change is asked for"));
    }
    Edit {
        condition: args.text("where").unwrap_or_default(),
        set: args.texts("set"),
        left_to_right: args.has("left-to-right"),
        drop: args.list("drop-attr"),
        keep: args.has("keep-attr").then(|| args.list("keep-attr")),
        join: args.path("join").zip(args.text("on")),
        rename: args.path("rename-seqids"),
        add: Additions::named(&args.list("add"))?,
        io: args.annotation_io()?,
    }
    .run()
}

impl Edit {
    fn run(&self) -> Result<()> {
        let (mut steps, inputs) = (EditSteps::new(self)?, self.io.inputs()?);
        let mut output = self.io.create_output()?;
        let access =
            if self.add == Additions::default() { RegionAccess::Whole } else { RegionAccess::Elsewhere };
        let mut source = RestrictedInputs::new(
            &inputs,
            &self.io.read,
            &mut steps.regions_mut(),
            &Aliases::default(),
            access,
        )?;
        let (mut all, mut fasta) = (EditedBlock::default(), FastaSection::default());
        let mut drain = |edited: &mut EditedBlock| {
            all.take_counts(edited);
            fasta.take(&mut edited.fasta)?;
            output.take(&mut edited.text).map(|()| Flow::Continue)
        };
        if access == RegionAccess::Whole {
            for at in 0..inputs.len() {
                let visit = |edited: &mut EditedBlock, line: Line<'_>, _| steps.line(line, at == 0, edited);
                source.run(at, source.open(at, Pass::Last)?, None, visit, &mut drain)?;
            }
        } else {
            self.add_lines(&inputs, &steps, &mut drain)?;
        }
        source.finish(steps.regions())?;
        steps.report(&all, &inputs[0].name)?;
        fasta.write_to(&mut output)?;
        output.finish()
    }

    fn add_lines(
        &self,
        inputs: &[Input],
        steps: &EditSteps<'_>,
        mut drain: impl FnMut(&mut EditedBlock) -> Result<Flow> + Send,
    ) -> Result<()> {
        let mut plan = Plan::make(
            inputs,
            &self.io.read,
            PlanOptions { purpose: PlanPurpose::Lines, fasta: true, ..PlanOptions::default() },
        )?;
        let work = |edited: &mut EditedBlock, batch: &Batch<'_>| {
            let tree = &batch.tree;
            let added = self.add.lines(tree, &mut edited.tally)?;
            let (mut added, mut asides) = (added.iter().peekable(), batch.asides.iter().peekable());
            for line in 0..=tree.line_count {
                let edit = |record, edited: &mut EditedBlock| {
                    let near = line.min(tree.line_count.saturating_sub(1));
                    steps.line(Line::Record(record), true, edited).map_err(|error| tree.locate(near, error))
                };
                while let Some(new) = added.next_if(|new| new.place == InsertionPoint::above_comments(line)) {
                    edit(new.record.as_record(), edited)?;
                }
                while let Some(aside) = asides.next_if(|aside| aside.position == line) {
                    steps.line(aside.line, aside.place.file == 0, edited)?;
                }
                while let Some(new) = added.next_if(|new| new.place == InsertionPoint::below_comments(line)) {
                    edit(new.record.as_record(), edited)?;
                }
                if line < tree.line_count {
                    edit(tree[line].record, edited)?;
                }
            }
            Ok(())
        };
        plan.run(work, &mut drain)?;
        match std::mem::take(&mut plan.fasta).into_reader()? {
            Some(fasta) => copy_fasta(fasta, steps.renamer.as_ref(), drain),
            None => Ok(()),
        }
    }
}

/// Passes on a FASTA section that was set aside, with its sequences renamed.
fn copy_fasta(
    fasta: impl Read,
    renamer: Option<&SequenceRenamer>,
    mut drain: impl FnMut(&mut EditedBlock) -> Result<Flow>,
) -> Result<()> {
    let (mut fasta, mut edited) = (BufReader::new(fasta), EditedBlock::default());
    let (mut text, mut in_line) = (Vec::new(), false);
    // A sequence may be one line of any length.
    while fasta.by_ref().take(1 << 20).read_until(b'\n', &mut text)? > 0 {
        let ends_line = text.pop_if(|last| *last == b'\n').is_some();
        SequenceRenamer::push_fasta(renamer.filter(|_| !in_line), &text, ends_line, &mut edited.fasta);
        in_line = !ends_line;
        text.clear();
        drain(&mut edited)?;
    }
    Ok(())
}
