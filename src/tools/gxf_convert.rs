//! gxf-convert: between GTF, GFF3, BED and JSON. The conversions are in `model::form`.

use crate::cli::Args;
use crate::expr::assign::Formula;
use crate::model::form::context::{BedNames, NameRule};
use crate::{ConvertOptions, Format, OutputFormat, Program, Result};

const FORMATS: &[(&str, OutputFormat)] = &[
    ("gff3", OutputFormat::Gff3),
    ("gtf", OutputFormat::Gtf),
    ("bed12", OutputFormat::Bed12),
    ("bed6", OutputFormat::Bed6),
    ("json", OutputFormat::Json),
    ("json-tree", OutputFormat::JsonTree),
    ("genepred", OutputFormat::GenePred),
    ("refflat", OutputFormat::RefFlat),
    ("saf", OutputFormat::Saf),
];

const PROGRAMS: &[(&str, Program)] = &[
    ("star", Program::Star),
    ("rsem", Program::Rsem),
    ("cellranger", Program::CellRanger),
    ("featurecounts", Program::FeatureCounts),
];

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let (program, syntax_only) = (args.choice("for", PROGRAMS), args.has("syntax-only"));
    let to = args.required("to", args.choice("to", FORMATS).or(program.map(|_| OutputFormat::Gtf)))?;
    args.at_most_one(&["for", "syntax-only"])?;
    if program.is_some() && to != OutputFormat::Gtf {
        return Err(args.misuse("--for writes GTF, so it goes with --to gtf"));
    }
    if syntax_only && !matches!(to, OutputFormat::Gff3 | OutputFormat::Gtf) {
        return Err(args.misuse("--syntax-only goes with --to gff3 or --to gtf"));
    }
    if args.has("name") && !matches!(to, OutputFormat::Bed12 | OutputFormat::Bed6) {
        return Err(args.misuse("--name goes with --to bed12 or --to bed6"));
    }
    let formula = args.text("name").map(|text| Formula::compile(&text, false)).transpose()?;
    let io = args.annotation_io()?;
    let options =
        ConvertOptions { to, program, keep_case: args.has("keep-case"), syntax_only, read: io.read };
    let (inputs, mut output) = (io.inputs()?, io.create_output()?);
    let tally = match &formula {
        Some(formula) => {
            let rule: NameRule<'_> =
                &|tree, models, nodes, tally| formula.name_of(tree, models, nodes, tally);
            options.run(inputs, Some(BedNames { rule, needs_models: formula.needs().models }), &mut output)?
        }
        None => options.run(inputs, None, &mut output)?,
    };
    if let Some(format) = [Format::Gtf, Format::Gff3].into_iter().find(|&format| to == format.into()) {
        format.warn_of_other_ending(io.output.as_deref(), "--to chooses the format");
    }
    output.finish().map(|()| tally.report())
}
