//! gxf-fetch: the sequences of features.
//!
//! - `groups`: which lines make up each sequence.
//! - `write`: its flanks, reading frame, name and layout.

mod groups;
mod write;

use std::cell::RefCell;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use self::groups::{PartGrouper, WantedParts};
use self::write::{SequenceBuffers, SequenceWriter};
use crate::cli::Args;
use crate::expr::assign::Formula;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::peek::Peek;
use crate::io::report::{self, handle_fault};
use crate::io::seen::NameList;
use crate::io::table::{Table, TableStyle};
use crate::io::tally::Tally;
use crate::model::gene::membership::BatchModels;
use crate::model::gene::orf::CodingGenome;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::AnnotationIo;
use crate::region::names::Aliases;
use crate::sequence::coding::{CodeChoice, CodeSources};
use crate::sequence::fasta::is_fasta;
use crate::sequence::genome::GenomeFile;
use crate::words::{counted, misspelt, quoted, some_of};
use crate::{Error, Result};

const COLUMNS: [&str; 7] = ["name", "seqname", "start", "end", "strand", "length", "sequence"];

/// What is done to a sequence's reading frame.
#[derive(Clone, Debug, Default)]
struct FrameOptions {
    /// Whether the protein is written instead of the bases.
    translate: bool,
    /// Drop the bases before the first whole codon.
    phase: bool,
    /// Start in the frame with the fewest stops.
    frame: bool,
    /// Drop the bases after the last whole codon.
    trim_end: bool,
    /// The genetic code of each sequence.
    tables: CodeChoice,
}

/// The bases beside a feature.
#[derive(Clone, Copy, Debug, Default)]
struct Flanks {
    /// How many to add at the 5' end.
    upstream: u64,
    /// How many to add at the 3' end.
    downstream: u64,
    /// Leave out the feature itself.
    only: bool,
}

/// A run of gxf-fetch.
#[derive(Clone, Debug)]
struct Fetch {
    /// The type of feature whose sequence is written.
    feature: Vec<u8>,
    /// The type of ancestor that groups parts, if that is not their transcript.
    parent_type: Option<Vec<u8>>,
    /// Whether the parts of a transcript are joined into one sequence.
    assemble: bool,
    /// The genome. Without it, a first file that is FASTA serves, or else the FASTA section.
    genome: Option<PathBuf>,
    /// Other names of its sequences.
    aliases: Option<PathBuf>,
    /// How the reading frame is chosen and translated.
    framing: FrameOptions,
    /// The flanking bases to fetch with each sequence.
    flanks: Flanks,
    /// The expression that names a sequence.
    name: Option<Vec<u8>>,
    /// Write a table rather than FASTA.
    style: Option<TableStyle>,
    /// Whether a table has a header row.
    header: bool,
    /// The letters on a line of FASTA; 0 for all.
    width: usize,
    io: AnnotationIo,
}

/// One batch's share of the result.
#[derive(Default)]
struct FetchedBatch {
    text: Vec<u8>,
    count: u64,
    tally: Tally,
    /// Features that the genome does not hold.
    faults: Vec<Error>,
    /// The proteins that have a stop inside.
    stopped: Vec<Vec<u8>>,
    /// The names that `--name` has given.
    chosen_names: Vec<Vec<u8>>,
    /// The types of a batch that gave nothing.
    types: NameList,
    buffers: SequenceBuffers,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["tsv", "json", "width"])?;
    args.at_most_one(&["no-assemble", "parent-type"])?;
    args.never_together(&["upstream", "downstream"], &["translate", "phase", "frame", "trim-end", "fix"])?;
    let (upstream, downstream) =
        (args.count("upstream")?.unwrap_or(0), args.count("downstream")?.unwrap_or(0));
    if args.has("flank-only") && upstream == 0 && downstream == 0 {
        return Err(args.misuse("--flank-only needs --upstream or --downstream"));
    }
    let (mut genome, mut feature) = (args.path("genome"), args.operand("TYPE")?);
    let first = std::path::PathBuf::from(std::ffi::OsString::from_vec(feature.clone()));
    if first.extension().is_some() && first.is_file() {
        if genome.replace(first).is_some() || args.peek_operand().is_none() {
            return Err(args.misuse("TYPE, such as exon or CDS, comes before the files"));
        }
        feature = args.operand("TYPE")?;
    }
    let fixes = |flag| args.has(flag) || args.has("fix");
    Fetch {
        feature,
        parent_type: args.text("parent-type"),
        assemble: !args.has("no-assemble"),
        genome,
        aliases: args.path("aliases"),
        framing: FrameOptions {
            translate: args.has("translate"),
            phase: fixes("phase"),
            frame: fixes("frame"),
            trim_end: fixes("trim-end"),
            tables: args.genetic_codes()?,
        },
        flanks: Flanks { upstream, downstream, only: args.has("flank-only") },
        name: args.text("name"),
        style: args.has("json").then_some(TableStyle::Json).or(args.has("tsv").then_some(TableStyle::Tsv)),
        header: !args.has("no-header"),
        width: args.count("width")?.unwrap_or(60),
        io: args.annotation_io()?,
    }
    .run()
}

impl Fetch {
    fn run(&self) -> Result<()> {
        let name = self.name.as_deref().map(|text| Formula::compile(text, false)).transpose()?;
        let aliases = Aliases::read(self.aliases.as_deref())?;
        let (genome, inputs) = self.inputs()?;
        let mut output = self.io.create_output()?;
        let (plan, genome) = self.plan_and_genome(&inputs, genome.as_ref())?;
        let genome = genome.pair_with(&plan.sequences, &aliases);
        genome.check_names(&plan.inputs[0].name, &plan.sequences)?;
        self.framing.tables.check_names(&plan.sequences.names.order);
        let coding = CodingGenome {
            genome,
            codes: CodeSources { chosen: &self.framing.tables, commented: &plan.codes },
        };
        let genome = &coding.genome;
        let table = self.style.map(|style| Table::new(style, COLUMNS));
        output.write(&table.as_ref().filter(|_| self.header).map(Table::header).unwrap_or_default())?;
        let grouper = PartGrouper { job: self, wanted: WantedParts::of(&self.feature), plan: &plan, genome };
        let has_models = name.as_ref().is_some_and(|name| name.needs().models);
        let writer = SequenceWriter { job: self, plan: &plan, genome, codes: coding.codes, name, table };
        let work = |fetched: &mut FetchedBatch, batch: &Batch<'_>| {
            let groups = grouper.groups(&batch.tree, &mut fetched.tally)?;
            if groups.is_empty() {
                fetched.types.add_all(batch.tree.nodes.iter().map(|node| node.record.feature()));
            }
            let pages = RefCell::default();
            let models = has_models
                .then(|| BatchModels::new(&plan, &batch.tree, Some(&coding), &pages))
                .transpose()?;
            groups.iter().try_for_each(|group| writer.group(&batch.tree, models.as_ref(), group, fetched))
        };
        let (mut all, mut used_names) = (FetchedBatch::default(), foldhash::HashSet::default());
        plan.run(work, |fetched| {
            fetched.faults.drain(..).try_for_each(|fault| handle_fault(fault, self.io.read.on_fault()))?;
            all.count += std::mem::take(&mut fetched.count);
            all.tally.take_from(&mut fetched.tally);
            for name in fetched.chosen_names.drain(..).filter_map(|name| used_names.replace(name)) {
                all.tally.add("warning: --name gave {} sequence(s) the name of an earlier one", 1, || {
                    quoted(name)
                });
            }
            all.stopped.append(&mut fetched.stopped);
            all.types.take_from(&mut fetched.types);
            output.take(&mut fetched.text).map(|()| Flow::Continue)
        })?;
        output.finish()?;
        self.report(&all);
        Ok(())
    }

    /// Makes the first pass over the annotations, and opens `genome` or else their FASTA section.
    fn plan_and_genome<'a>(
        &'a self,
        inputs: &'a [Input],
        genome: Option<&Input>,
    ) -> Result<(Plan<'a>, GenomeFile)> {
        let wants = PlanOptions::MODELS.with_genome(true).with_fasta(genome.is_none());
        let (mut plan, genome) = std::thread::scope(|scope| {
            // Neither reading keeps all cores busy, so they go side by side.
            let open = || genome.map(GenomeFile::open).transpose();
            let beside = (self.io.read.threads > 1)
                .then(|| std::thread::Builder::new().spawn_scoped(scope, open).ok());
            let plan = Plan::make(inputs, &self.io.read, wants);
            let genome = beside.flatten().and_then(|thread| thread.join().ok()).unwrap_or_else(open);
            Ok::<_, Error>((plan?, genome?))
        })?;
        let genome = match (genome, std::mem::take(&mut plan.fasta).into_reader()?) {
            (Some(genome), _) => genome,
            (None, Some(section)) => {
                GenomeFile::copy(format!("{} (FASTA section)", inputs[0].name), &mut Peek::new(section))?
            }
            (None, None) => {
                let error = Error::data("there is no genome: the annotation has no ##FASTA section");
                return Err(error.in_file(&inputs[0].name).with_hint("name a FASTA file with -g"));
            }
        };
        Ok((plan, genome))
    }

    /// The genome, if it is a file of its own, and the annotations.
    fn inputs(&self) -> Result<(Option<Input>, Vec<Input>)> {
        let mut paths: Vec<_> = self.genome.iter().chain(&self.io.files).cloned().collect();
        paths.extend(self.io.files.is_empty().then(|| "-".into()));
        let mut inputs = Input::all(&paths)?;
        let has_genome = self.genome.is_some()
            || (inputs[0].path.is_some() || inputs.len() > 1)
                && is_fasta(inputs[0].open(Pass::NotLast)?.text.peek(64));
        let genome = has_genome.then(|| inputs.remove(0));
        Ok((genome, if inputs.is_empty() { Input::all(&[])? } else { inputs }))
    }

    fn report(&self, all: &FetchedBatch) {
        all.tally.report();
        if !all.stopped.is_empty() {
            let (count, names) = (counted(all.stopped.len() as u64, "protein"), some_of(&all.stopped));
            report::warn(format!("an internal stop, written *, is in {count}: {names}"));
        }
        if all.count == 0 && !all.types.order.is_empty() {
            let types = all.types.order.iter().filter_map(|name| str::from_utf8(name).ok());
            let is_asked = |word: &str| {
                self.feature.strip_suffix(b"s").unwrap_or(&self.feature).eq_ignore_ascii_case(word.as_bytes())
            };
            let advice = match misspelt(&String::from_utf8_lossy(&self.feature), types) {
                _ if ["protein", "polypeptide", "pep"].iter().any(|word| is_asked(word)) => {
                    "'CDS --translate' gives proteins".to_owned()
                }
                _ if ["mRNA", "transcript", "cDNA"].iter().any(|word| is_asked(word)) => {
                    format!(
                        "'exon' gives spliced transcripts, and the types are {}",
                        some_of(&all.types.order)
                    )
                }
                Some(guess) if guess.as_bytes() != self.feature => format!("did you mean {}?", quoted(guess)),
                _ => format!("the types are {}", some_of(&all.types.order)),
            };
            let under = self
                .parent_type
                .as_ref()
                .map_or(String::new(), |parent| format!(" under a {}", quoted(parent)));
            report::warn(format!("found no {}{under} to fetch; {advice}", quoted(&self.feature)));
        }
    }
}
