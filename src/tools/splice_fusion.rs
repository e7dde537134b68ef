//! splice-fusion: the reads that join two places, or two genes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::{Itertools, iproduct};

use crate::alignment::chimeric::BreakpointSide;
use crate::cli::Args;
use crate::cohort::rows::{self, escaped};
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleCounts, SampleMeasure, SampleTable, positive, total};
use crate::cohort::tables::IndexTable;
use crate::io::list::{for_each_line, is_blank_or_comment};
use crate::io::table::RowWriter;
use crate::io::table_output::TableOptions;
use crate::isoform::index::SpliceIndex;
use crate::record::options::ReadOptions;
use crate::region::blocks::first_overlapping;
use crate::region::names::names_on;
use crate::region::set::position;
use crate::region::typed::{PositionPair, two_places};
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand, Transcript};

const PLACE_COLUMNS: [&str; 8] =
    ["chrom1", "pos1", "chrom2", "pos2", "detected", "total_reads", "positive_samples", "sample_size"];
const GENE_COLUMNS: [&str; 12] = [
    "gene1_id",
    "gene1_name",
    "gene2_id",
    "gene2_name",
    "chrom1",
    "pos1",
    "strand1",
    "chrom2",
    "pos2",
    "strand2",
    "total_reads",
    "positive_samples",
];

/// What splice-fusion is asked.
#[derive(Clone, Debug)]
pub enum FusionQuestion {
    /// For pairs of places as typed, and those of files.
    Places(Vec<Vec<u8>>, Vec<PathBuf>),
    /// For all pairs of this annotation's genes.
    Genes(PathBuf),
}

/// A run of splice-fusion.
#[derive(Clone, Debug)]
pub struct Fusion {
    /// The index.
    pub index: PathBuf,
    /// What is asked.
    pub question: FusionQuestion,
    /// How to read an annotation.
    pub read: ReadOptions,
    /// Other names of sequences.
    pub aliases: Option<PathBuf>,
    /// How far a breakpoint may be off.
    pub flank: u64,
    /// The least count of a positive sample.
    pub min_reads: f64,
    /// A row for each sample.
    pub long: bool,
    /// The output.
    pub to: TableOptions,
}

fn read_places(typed: &[Vec<u8>], files: &[PathBuf]) -> Result<Vec<PositionPair>> {
    const HINT: &str = "write chr1:POS,chr2:POS, counting from 1; a file may also have those four in columns";
    let wrong = |text: &[u8]| format!("{} is not a pair of places", quoted(text));
    let parse = |text: &Vec<u8>| two_places(text).ok_or_else(|| Error::usage(wrong(text)).with_hint(HINT));
    let mut all: Vec<_> = typed.iter().map(parse).try_collect()?;
    for path in files {
        let mut is_first = true;
        for_each_line(path, |_, line| {
            let cells = names_on(line);
            let in_columns = || {
                Some([
                    (cells.first()?.to_vec(), position(cells.get(1)?)?),
                    (cells.get(2)?.to_vec(), position(cells.get(3)?)?),
                ])
            };
            let is_header = cells.len() >= 4
                && [1, 3].iter().all(|&at| cells[at].first().is_some_and(u8::is_ascii_alphabetic));
            let spelt = || two_places(crate::io::list::bare(line.split_str("\t").next()?));
            match spelt().or_else(|| two_places(&cells.get(..2)?.join(&b','))).or_else(in_columns) {
                _ if is_blank_or_comment(line) => return Ok(()),
                Some(places) => all.push(places),
                None if is_first && is_header => {}
                None => return Err(Error::data(wrong(line)).with_hint(HINT)),
            }
            is_first = false;
            Ok(())
        })?;
    }
    Ok(all)
}

/// The ID and name of each of two genes.
type Genes<'t> = [(&'t [u8], Option<&'t [u8]>); 2];

/// A gene pair's reads, and how many have each breakpoint.
#[derive(Default)]
struct Pair {
    found: SampleCounts,
    breakpoints: BTreeMap<[BreakpointSide; 2], f64>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.no_operands()?;
    args.never_together(&["annotation"], &["places", "places-file"])?;
    let question = match args.path("annotation") {
        Some(path) => FusionQuestion::Genes(path),
        None if args.has("places") || args.has("places-file") => {
            FusionQuestion::Places(args.texts("places"), args.paths("places-file"))
        }
        None => return Err(args.missing("one of -p, -P and -a is required")),
    };
    Fusion {
        index: args.index()?,
        question,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        min_reads: args.min_reads()?,
        long: args.has("long"),
        to: args.destination()?,
    }
    .run()
}

impl Fusion {
    /// Does the job.
    ///
    /// # Errors
    /// For bad usage, bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        match &self.question {
            FusionQuestion::Places(typed, files) => {
                let asked = read_places(typed, files)?;
                self.places(&Cohort::open(&self.index)?, &asked, !files.is_empty())
            }
            FusionQuestion::Genes(path) => self.genes(&Cohort::open(&self.index)?, path),
        }
    }

    fn table<'a>(&self, cohort: &'a Cohort, columns: &[&str]) -> Result<SampleTable<'a>> {
        SampleTable::start(
            cohort,
            &self.to,
            columns,
            vec![SampleMeasure::Count, SampleMeasure::Cpm],
            self.long,
        )
    }

    fn places(&self, cohort: &Cohort, asked: &[PositionPair], has_file: bool) -> Result<()> {
        let mut table = self.table(cohort, &PLACE_COLUMNS)?;
        let sequences = cohort.find_sequences(
            asked.iter().flatten().map(|own| &own.0[..]),
            self.aliases.as_deref(),
            has_file,
        )?;
        for (places, sequences) in asked.iter().zip(sequences.chunks(2)) {
            let near =
                |at: usize| Interval::new(places[at].1.saturating_sub(1), places[at].1).widened(self.flank);
            let mut paths = HashMap::default();
            if let [Some(first), Some(second)] = *sequences {
                let is_at = |site: &BreakpointSide, at: usize| {
                    site.seqname == cohort.names[[first, second][at]]
                        && near(at).contains(Interval::new(site.base, site.base + 1))
                };
                // A read has a row at each of its ends, and several may be near. Its path is the same in all.
                cohort.read(
                    IndexTable::Fusions,
                    Some(&[(first, vec![near(0)])].into_iter().collect()),
                    |_, row| {
                        let joins = |[a, b]: &[BreakpointSide; 2]| {
                            (is_at(a, 0) && is_at(b, 1)) || (is_at(a, 1) && is_at(b, 0))
                        };
                        if row.interval.overlaps(near(0)) && rows::parse_path(row.key)?.iter().any(joins) {
                            paths.insert(row.key.to_vec(), row.counts(cohort.entry_count())?);
                        }
                        Some(Ok(()))
                    },
                )?;
            }
            let mut found = SampleCounts::default();
            paths.into_values().flatten().for_each(|(sample, count)| found.add(sample, count));
            table.add(found, |amounts| {
                let (reads, positive, size) =
                    (total(amounts), positive(amounts, self.min_reads).count(), amounts.len());
                Some(move |row: &mut RowWriter<'_>| {
                    places.iter().for_each(|(name, position)| _ = row.text(name).integer(*position));
                    row.boolean(positive > 0).rounded(reads).integer(positive).integer(size);
                })
            })?;
        }
        table.finish()
    }

    fn genes(&self, cohort: &Cohort, path: &Path) -> Result<()> {
        let mut table = self.table(cohort, &GENE_COLUMNS)?;
        let index = SpliceIndex::load(path, &self.read)?;
        let paired = index.pair_names(path, (&cohort.name(), &cohort.names), self.aliases.as_deref())?;
        let genes_at = |site: &BreakpointSide| {
            let (bases, sequence) = (
                Interval::new(site.base, site.base + 1).widened(self.flank),
                cohort.number(escaped(&site.seqname).as_bytes()),
            );
            let near = sequence
                .and_then(|own| paired[own])
                .into_iter()
                .flat_map(|sequence| index.overlapping(sequence, bases));
            near.map(|(_, own)| (own, first_overlapping(own.exons(), bases).is_some())).collect_vec()
        };
        let mut pairs = BTreeMap::<Genes<'_>, Pair>::new();
        cohort.read(IndexTable::Fusions, None, |sequence, row| {
            let (path, counts) = (rows::parse_path(row.key)?, row.counts(cohort.entry_count())?);
            // A read has a row at each of its ends, and counts at the first.
            if (&path[0][0].seqname, path[0][0].base) == (&cohort.names[sequence], row.interval.start) {
                let joined =
                    path.iter().flat_map(|sites| joined_genes(sites, sites.each_ref().map(genes_at)));
                for (genes, sites) in joined.unique_by(|own| own.0) {
                    let pair = pairs.entry(genes).or_default();
                    *pair.breakpoints.entry(sites).or_default() +=
                        counts.iter().map(|own| own.1).sum::<f64>();
                    counts.iter().for_each(|&(sample, count)| pair.found.add(sample, count));
                }
            }
            Some(Ok(()))
        })?;
        for (genes, Pair { found, breakpoints }) in
            pairs.into_iter().sorted_by_key(|own| Reverse(own.1.breakpoints.values().sum::<f64>() as u64))
        {
            let consensus = breakpoints.iter().min_by_key(|own| Reverse(*own.1 as u64)).map(|own| own.0);
            table.add(found, |amounts| {
                let (reads, positive) = (total(amounts), positive(amounts, self.min_reads).count());
                (positive > 0).then_some(move |row: &mut RowWriter<'_>| {
                    genes.iter().for_each(|(id, name)| _ = row.text(id).optional(*name));
                    consensus.into_iter().flatten().for_each(|site| {
                        _ = row.text(&site.seqname).integer(site.base + 1).text(site.strand.as_str())
                    });
                    row.rounded(reads).integer(positive);
                })
            })?;
        }
        table.finish()
    }
}

/// The pairs of genes that a breakpoint joins, the 5' one first, each with the breakpoint that way
/// round. `near` has the transcripts at each end, and whether an exon is there. Of overlapping genes,
/// those on strands that make one transcript are preferred, and then those with exons there.
fn joined_genes<'t>(
    sites: &[BreakpointSide; 2],
    near: [Vec<(&'t Transcript, bool)>; 2],
) -> Vec<(Genes<'t>, [BreakpointSide; 2])> {
    let [first, second] = near.map(|all| {
        all.into_iter().sorted_by_key(|own| !own.1).unique_by(|own| own.0.gene_id()).collect_vec()
    });
    if first.iter().any(|a| second.iter().any(|b| a.0.gene_id() == b.0.gene_id())) {
        return Vec::new();
    }
    let against =
        |own: &Transcript, at: usize| own.strand() != Strand::Unknown && own.strand() != sites[at].strand;
    let best = iproduct!(&first, &second)
        .max_set_by_key(|(a, b)| (against(a.0, 0) == against(b.0, 1), u8::from(a.1) + u8::from(b.1)));
    let turned = [1, 0].map(|at| BreakpointSide { strand: sites[at].strand.opposite(), ..sites[at].clone() });
    let orient = |(a, b): (&(&'t Transcript, bool), &(&'t Transcript, bool))| {
        let is_turned = if against(a.0, 0) == against(b.0, 1) { against(a.0, 0) } else { turned < *sites };
        let genes = if is_turned { [b.0, a.0] } else { [a.0, b.0] };
        (
            genes.map(|own| (own.gene_id(), own.gene_name())),
            if is_turned { turned.clone() } else { sites.clone() },
        )
    };
    best.into_iter().map(orient).collect()
}
