//! gxf-edit: changing records and leaving the rest of each line alone.
//!
//! - `steps`: what is done to each line, in order.
//! - `join`, `rename`, `rename_ids`, `renumber`: `--join`, `--rename-seqids`, `--rename-ids` and
//!   `--renumber`.
//! - `add`, `add_cds`: `--add`.
//! - `orphans`: the warning for an edit that parts children from their parents.

mod add;
mod add_cds;
mod join;
mod orphans;
mod rename;
mod rename_ids;
mod renumber;
mod steps;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;

use self::add::{Additions, InsertionPoint};
use self::add_cds::CdsFinder;
use self::join::JoinOptions;
use self::rename::SequenceRenamer;
use self::renumber::Renumbering;
use self::steps::{EditSteps, EditedBlock, LineRelatives};
use crate::cli::Args;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::model::gene::genome_option::{GenomeOptions, OpenGenome};
use crate::model::gene::membership::BatchModels;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::record::fasta_section::{FastaPiece, FastaSection, for_each_piece};
use crate::record::lines::Line;
use crate::record::options::AnnotationIo;
use crate::record::restrict::{RegionAccess, RestrictedInputs};
use crate::{Record, Result};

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
    join: Option<JoinOptions>,
    /// The prefix of new identifiers.
    renumber: Option<Vec<u8>>,
    id_map: Option<PathBuf>,
    /// A table of old and new identifiers.
    rename_ids: Option<PathBuf>,
    genome: GenomeOptions,
    /// The fewest residues of a CDS that is added.
    min_protein: u64,
    /// `ucsc`, `ensembl`, or a file of old and new names.
    rename: Option<PathBuf>,
    /// The lines to add.
    add: Additions,
    /// Whether genes and transcripts are made to end where their children do.
    fit_parents: bool,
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
    let add = Additions::named(&args.list("add"))?;
    for (flag, has_use, partner) in [
        ("split", args.has("join"), "--join"),
        ("missing", args.has("join"), "--join"),
        ("id-map", args.has("renumber"), "--renumber"),
        ("min-protein", add.cds, "--add cds"),
    ] {
        if args.has(flag) && !has_use {
            return Err(args.misuse(format!("--{flag} goes with {partner}")));
        }
    }
    // New lines would need new identifiers too, so those are two runs.
    args.never_together(&["renumber"], &["add", "rename-ids"])?;
    if !changes_records
        && !["rename-seqids", "add", "renumber", "rename-ids", "fit-parents"]
            .iter()
            .any(|flag| args.has(flag))
    {
        return Err(args.missing("no change is asked for"));
    }
    Edit {
        condition: args.text("where").unwrap_or_default(),
        set: args.texts("set"),
        left_to_right: args.has("left-to-right"),
        drop: args.list("drop-attr"),
        keep: args.has("keep-attr").then(|| args.list("keep-attr")),
        join: args.path("join").zip(args.text("on")).map(|(table, on)| JoinOptions {
            table,
            on,
            split: args.list("split"),
            missing: args.texts("missing"),
        }),
        renumber: args.text("renumber"),
        id_map: args.path("id-map"),
        rename_ids: args.path("rename-ids"),
        genome: args.genome_options()?,
        min_protein: args.count("min-protein")?.unwrap_or(100),
        rename: args.path("rename-seqids"),
        add,
        fit_parents: args.has("fit-parents"),
        io: args.annotation_io()?,
    }
    .run()
}

impl Edit {
    fn run(&self) -> Result<()> {
        let (mut steps, inputs) = (EditSteps::new(self)?, self.io.inputs()?);
        let mut output = self.io.create_output()?;
        let mut id_map = self.id_map.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        let genome = self.genome.open(steps.needs().genome.or(self.add.cds.then_some("--add cds")))?;
        let is_by_line = self.add == Additions::default()
            && self.renumber.is_none()
            && !self.fit_parents
            && !steps.needs().models;
        let access = if is_by_line { RegionAccess::Whole } else { RegionAccess::Elsewhere };
        let mut source = RestrictedInputs::new(
            &inputs,
            &self.io.read,
            &mut steps.regions_mut(),
            &self.genome.aliases()?,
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
            self.edit_models(&inputs, &steps, genome.as_ref(), id_map.as_mut(), &mut drain)?;
        }
        source.finish(steps.regions())?;
        steps.report(&mut all, &inputs[0].name)?;
        fasta.write_to(&mut output)?;
        output.finish_with(id_map.map(|file| (file, Vec::new())))
    }

    fn edit_models(
        &self,
        inputs: &[Input],
        steps: &EditSteps<'_>,
        genome: Option<&OpenGenome<'_>>,
        id_map: Option<&mut Output>,
        mut drain: impl FnMut(&mut EditedBlock) -> Result<Flow> + Send,
    ) -> Result<()> {
        let wants = PlanOptions::new(PlanPurpose::Lines).with_fasta(true);
        let mut plan = Plan::make(inputs, &self.io.read, wants.with_genome(genome.is_some()))?;
        let fasta = std::mem::take(&mut plan.fasta);
        let genome = genome.map(|genome| genome.pair_with(&plan)).transpose()?;
        let finder = genome
            .as_ref()
            .filter(|_| self.add.cds)
            .map(|genome| CdsFinder { genome, min_protein: self.min_protein });
        let renumbering =
            self.renumber.as_ref().map(|prefix| Renumbering::new(&plan, prefix, id_map)).transpose()?;
        let has_models = steps.needs().models;
        let work = |edited: &mut EditedBlock, batch: &Batch<'_>| {
            let (tree, pages) = (&batch.tree, RefCell::default());
            let added = self.add.lines(tree, finder.as_ref(), &mut pages.borrow_mut(), &mut edited.tally)?;
            let models =
                has_models.then(|| BatchModels::new(&plan, tree, genome.as_ref(), &pages)).transpose()?;
            let names = renumbering.as_ref().map(|renumbering| renumbering.of_batch(tree)).transpose()?;
            let loci = if self.fit_parents { tree.loci()? } else { Vec::new() };
            let misfits: BTreeMap<_, _> = loci.iter().flat_map(|locus| tree.misfit_parents(locus)).collect();
            let (mut added, mut asides) = (added.iter().peekable(), batch.asides.iter().peekable());
            for line in 0..=tree.line_count {
                let edit = |record: Record<'_>, node, edited: &mut EditedBlock| {
                    let near = line.min(tree.line_count.saturating_sub(1));
                    let relatives = LineRelatives { node, models: models.as_ref(), names: names.as_ref() };
                    steps.record(&record, relatives, edited).map_err(|error| tree.locate(near, error))
                };
                while let Some(new) = added.next_if(|new| new.place == InsertionPoint::above_comments(line)) {
                    edit(new.record.as_record(), new.like, edited)?;
                }
                while let Some(aside) = asides.next_if(|aside| aside.position == line) {
                    batch.begin_line(aside.place, false, edited.text.len());
                    steps.line(aside.line, aside.place.file == 0, edited)?;
                }
                if line < tree.line_count {
                    batch.begin_line(tree[line].place(), true, edited.text.len());
                }
                while let Some(new) = added.next_if(|new| new.place == InsertionPoint::below_comments(line)) {
                    edit(new.record.as_record(), new.like, edited)?;
                }
                if let Some(&bases) = misfits.get(&line) {
                    let mut fitted = tree[line].record.to_buf();
                    fitted.set_interval(bases)?;
                    edited.tally.add("fitted {} gene or transcript line(s) to the children", 1, || {
                        tree[line].example()
                    });
                    edit(fitted.as_record(), line, edited)?;
                } else if line < tree.line_count {
                    edit(tree[line].record, line, edited)?;
                }
            }
            Ok(())
        };
        plan.run_in_line_order(work, &mut drain)?;
        match fasta.into_reader()? {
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
    let mut edited = EditedBlock::default();
    for_each_piece(fasta, |FastaPiece { text, starts_line, ends_line }| {
        SequenceRenamer::push_fasta(renamer.filter(|_| starts_line), text, ends_line, &mut edited.fasta);
        drain(&mut edited).map(drop)
    })
}
