//! gxf-merge: one annotation from several.
//!
//! Each input is first repaired and put into the output's format, so the rest deals with sound files.
//!
//! - `catalog`: the genes of all inputs; `decide`: what becomes of each transcript.
//! - `biotype`: the kinds of gene that cannot be one; `sequences`: the FASTA section.
//! - `names`: identifiers that are distinct in the output; `render`: the lines that are kept.
//! - `assemble`: those in position order; `fates`: the table and the notice of what happened.

mod assemble;
mod biotype;
mod catalog;
mod decide;
mod fates;
mod names;
mod render;
mod sequences;

use std::path::{Path, PathBuf};

use itertools::Itertools;

use self::assemble::Assembler;
use self::catalog::Catalog;
use self::decide::MergeRule;
use self::names::OutputNames;
use crate::cli::Args;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::report;
use crate::io::tally::Tally;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::model::repair::job::repair_as;
use crate::model::repair::scope::RepairSettings;
use crate::record::options::ReadOptions;
use crate::record::scan::Scan;
use crate::region::names::Aliases;
use crate::words::counted;
use crate::{Error, Format, Result};

/// A run of gxf-merge.
struct MergeJob {
    files: Vec<PathBuf>,
    read: ReadOptions,
    aliases: Option<PathBuf>,
    rule: MergeRule,
    to: Option<Format>,
    id_map: Option<PathBuf>,
    output: Option<PathBuf>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["complement", "end-tolerance"])?;
    if args.has("by") && !args.has("complement") {
        return Err(args.misuse("--by goes with --complement"));
    }
    let rule = match args.has("complement") {
        true => MergeRule::Complement {
            by_cds: args.choice("by", &[("exon", false), ("cds", true)]).unwrap_or(false),
        },
        false => MergeRule::Union { end_tolerance: args.count("end-tolerance")?.unwrap_or(100) },
    };
    MergeJob {
        read: args.strict_read_options()?,
        aliases: args.path("aliases"),
        rule,
        to: args.output_format(),
        id_map: args.path("id-map"),
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

/// What `sources` calls each file: its name, with its folder only where that tells two apart.
fn source_names(inputs: &[Input]) -> Vec<String> {
    let short =
        |input: &Input| Path::new(&input.name).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_distinct = inputs.iter().unique_by(|input| &input.name).map(short).all_unique();
    inputs.iter().map(|input| if is_distinct { short(input) } else { input.name.clone() }).collect()
}

impl MergeJob {
    fn run(&self) -> Result<()> {
        let (inputs, aliases) = (Input::all(&self.files)?, Aliases::read(self.aliases.as_deref())?);
        let mut output = Output::create(self.output.as_deref(), self.read.threads)?;
        let id_map = self.id_map.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        let format = match self.to {
            Some(format) => format,
            None => Scan::open(&inputs[0], &self.read, Pass::NotLast)?.head.dialect.format,
        };
        let sources = source_names(&inputs);
        let sound: Vec<_> = inputs.into_iter().map(|input| self.repaired(input, format)).try_collect()?;
        let read = ReadOptions { format: Some(format), ..self.read };
        let wants = PlanOptions::MODELS.with_genome(true).with_fasta(true);
        let mut plans: Vec<_> =
            sound.iter().map(|input| Plan::make(std::slice::from_ref(input), &read, wants)).try_collect()?;

        let mut catalog = Catalog::default();
        for plan in &plans {
            catalog.add_file(plan, &aliases, self.rule)?;
        }
        let names = OutputNames::new(&plans, &catalog);
        let mut assembler = Assembler::new(&plans, &catalog, format, &mut output)?;
        let mut tally = Tally::default();
        render::render_all(&plans, &catalog, &names, &sources, format, &mut assembler, &mut tally)?;
        assembler.finish()?;
        let id_map = id_map.map(|file| (file, fates::table(&catalog, &names, &sources)));
        fates::report(&catalog, &names, &sources);
        fates::count_other_features(&catalog, &mut tally);
        sequences::write_all(&mut plans, &catalog, &mut output, &mut tally)?;
        tally.report();
        format.warn_of_other_ending(self.output.as_deref(), "--to chooses the format");
        output.finish_with(id_map)
    }

    fn repaired(&self, input: Input, format: Format) -> Result<Input> {
        let (name, settings) = (input.name.clone(), RepairSettings::default());
        let (outcome, sound) = Output::revise(input, |input, scratch| {
            repair_as(
                std::slice::from_ref(input),
                &self.read,
                &settings,
                Some(format),
                scratch,
                |_, _| Ok(()),
            )
        })?;
        if outcome.clashes_left > 0 && outcome.clashes_left == outcome.errors_left {
            let (count, first) = (counted(outcome.errors_left, "error"), &outcome.listed[0]);
            report::warn(format!(
                "{name}: merged with {count} that gxf-fix cannot repair; the first is {first}"
            ));
        } else if outcome.errors_left > 0 {
            let message = format!(
                "it has {} that cannot be repaired:\n{}",
                counted(outcome.errors_left, "error"),
                outcome.listed.join("\n")
            );
            return Err(Error::data(message).in_file(name));
        }
        if !outcome.counts.is_empty() {
            report::notice(format!(
                "{name}: made {}, as gxf-fix does",
                counted(outcome.counts.values().sum(), "repair")
            ));
        }
        Ok(sound)
    }
}
