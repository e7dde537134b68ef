//! gxf-sort: annotations of any size, by position, gene or identifier. The sort is in `model::sort`.

use crate::cli::Args;
use crate::io::output::names_bgzf;
use crate::model::sort::job::{SortOutcome, SortedForm, Sorter};
use crate::region::indexer::{IndexedColumns, write_index};
use crate::{Error, Result, SortBy, SortOptions};

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["check", "write-index", "json"])?;
    args.at_most_one(&["check", "output"])?;
    let orders = [("position", SortBy::Position), ("gene", SortBy::Gene), ("id", SortBy::Id)];
    let by = args.choice("by", &orders).unwrap_or_default();
    if by == SortBy::Id && args.has("order") {
        return Err(args.misuse("--by id keeps the input's order, so --order does not apply"));
    }
    let io = args.annotation_io()?;
    let options = SortOptions { by, order: args.path("order"), aliases: args.path("aliases"), read: io.read };
    let form = match () {
        () if args.has("json") => SortedForm::Json,
        () if args.has("write-index") => SortedForm::ForTabix,
        () => SortedForm::Lines,
    };
    let indexed = io.output.as_deref().filter(|&path| form == SortedForm::ForTabix && names_bgzf(path));
    if form == SortedForm::ForTabix && (indexed.is_none() || by != SortBy::Position) {
        return Err(Error::usage("--write-index needs position order and -o FILE.gz"));
    }
    let (sorter, inputs) = (Sorter::new(&options, form)?, io.inputs()?);
    if args.has("check") {
        return sorter.check(&inputs);
    }
    let mut output = io.create_output()?;
    let SortOutcome { last_base, format } = sorter.run(&inputs, &mut output)?;
    format.warn_of_other_ending(io.output.as_deref(), "gxf-convert converts");
    match indexed {
        Some(path) => write_index(output.complete()?, path, IndexedColumns::Gff, last_base),
        None => output.finish(),
    }
}
