//! The library's genes, and its streaming reader of them.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::locus::Isoform;
use super::transcript::{Transcript, TranscriptDetails};
use super::tree::Tree;
use crate::io::background::{BackgroundJob, BatchSender};
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::io::report::{Warning, WarningList};
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::{Interval, Location, Record, RecordBuf, Result, Strand};

/// A gene with its transcripts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gene {
    transcripts: Vec<Transcript>,
}

impl Gene {
    /// All that a [`GeneReader`] gives for a GTF or GFF3 file.
    ///
    /// # Errors
    /// If the file cannot be read, has a bad line, or has a cycle of parents.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        GeneReader::open(path, &ReadOptions::default())?.collect()
    }

    /// All that a [`GeneReader`] gives for GTF or GFF3 from any source.
    ///
    /// # Errors
    /// As for [`Gene::from_path`].
    pub fn from_reader(source: impl Read) -> Result<Vec<Self>> {
        GeneReader::new(source, &ReadOptions::default())?.collect()
    }

    /// The gene's `gene_id`.
    pub fn id(&self) -> &[u8] {
        self.transcripts[0].gene_id()
    }

    /// The gene's `gene_name` or `Name`.
    pub fn name(&self) -> Option<&[u8]> {
        self.transcripts[0].gene_name()
    }

    /// The sequence that it is on.
    pub fn seqname(&self) -> &[u8] {
        self.transcripts[0].seqname()
    }

    /// The bases from the first to the last of its transcripts, on their strand if they have the same.
    pub fn location(&self) -> Location<'_> {
        let cover = |all: Location<'_>, next: &Transcript| {
            let strand = if next.strand() == all.strand { all.strand } else { Strand::Unknown };
            Location::new(self.seqname(), all.interval.hull(next.span()), strand)
        };
        self.transcripts.iter().fold(self.transcripts[0].location(), cover)
    }

    /// The gene's `gene_biotype`, `gene_type` or `biotype`, such as `protein_coding`.
    pub fn biotype(&self) -> Option<Cow<'_, [u8]>> {
        self.transcripts[0].gene_biotype()
    }

    /// The first value of one of its attributes. [`Gene::record`] has them all.
    pub fn attribute(&self, key: impl AsRef<[u8]>) -> Option<Cow<'_, [u8]>> {
        self.record().attribute(key)
    }

    /// The gene's line, with its source, type and attributes. If the file has no line for it, this is one
    /// with the attributes on which its transcripts agree.
    pub fn record(&self) -> Record<'_> {
        let details = self.transcripts[0].details.as_ref();
        details.expect("`read_genes` makes every gene, and gives it a line").gene_line.as_record()
    }

    /// The gene's transcripts. There is at least one.
    pub fn transcripts(&self) -> &[Transcript] {
        &self.transcripts
    }

    /// The gene's transcripts, to keep or to add to an [`AnnotationBuilder`](crate::AnnotationBuilder).
    pub fn into_transcripts(self) -> Vec<Transcript> {
        self.transcripts
    }
}

/// Iterates over the genes of GTF or GFF3 that have a transcript, in the order of the file, and holds only a
/// few at a time. Lines may be in any order, and gene or transcript lines may be missing.
///
/// The whole input is read once before the first gene comes, so a bad line anywhere is the first item. No
/// item follows an error.
pub struct GeneReader {
    genes: BackgroundJob<Gene>,
}

impl GeneReader {
    /// Opens a file, or standard input for `-`. Errors will name it.
    ///
    /// # Errors
    /// If there is no such file.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::start(Input::all(&[path.as_ref().to_owned()])?.remove(0), *options)
    }

    /// Reads from any source, by way of a temporary file.
    ///
    /// # Errors
    /// If the source cannot be read.
    pub fn new(source: impl Read, options: &ReadOptions) -> Result<Self> {
        Self::start(Input::from_reader(source)?, *options)
    }

    fn start(input: Input, read: ReadOptions) -> Result<Self> {
        let genes =
            BackgroundJob::start(WarningList::default(), move |send| read_genes(&input, &read, send))?;
        Ok(Self { genes })
    }

    /// The warnings so far, such as of lines that were skipped or of IDs that two genes have.
    pub fn warnings(&self) -> Vec<Warning> {
        self.genes.warnings()
    }
}

impl Iterator for GeneReader {
    type Item = Result<Gene>;

    fn next(&mut self) -> Option<Self::Item> {
        self.genes.next()
    }
}

/// Sends the genes of an input, with their CDSs and attributes, a batch at a time.
pub(crate) fn read_genes(input: &Input, read: &ReadOptions, send: BatchSender<'_, Gene>) -> Result<()> {
    let plan = Plan::make(std::slice::from_ref(input), read, PlanOptions::MODELS)?;
    let work = |genes: &mut Vec<Gene>, Batch { tree, .. }: &Batch<'_>| {
        let mut last_gene = None::<(u32, Arc<RecordBuf>)>;
        plan.transcripts(tree, |mut transcript, lines| {
            let (locus, isoform) = (lines.locus, lines.isoform);
            last_gene.take_if(|(root, _)| *root != locus.root);
            let (_, gene_line) = last_gene.get_or_insert_with(|| {
                let line =
                    tree.gene_line(locus).map_or_else(|| tree.gene_stand_in(locus), |line| line.to_buf());
                (locus.root, Arc::new(line))
            });
            let line = tree
                .transcript_line(isoform)
                .map_or_else(|| tree.transcript_stand_in(isoform), |line| line.to_buf());
            let (cds, cds_phase) = longest_cds(tree, isoform);
            let details = TranscriptDetails { cds, cds_phase, line, gene_line: Arc::clone(gene_line) };
            transcript.details = Some(Arc::new(details));
            match genes.last_mut().filter(|gene| gene.transcripts[0].shares_gene(&transcript)) {
                Some(gene) => gene.transcripts.push(transcript),
                None => genes.push(Gene { transcripts: vec![transcript] }),
            }
            Ok(())
        })
    };
    plan.run(work, |genes| send(std::mem::take(genes)).map(|()| Flow::Continue)).map(drop)
}

/// The stretches of a transcript's longest CDS that are on its own sequence, from left to right, and its
/// phase.
fn longest_cds(tree: &Tree<'_>, isoform: &Isoform) -> (Box<[Interval]>, u8) {
    let proteins = isoform.coding_parts(tree, &|_| None).into_iter().rev();
    let Some(cds) = proteins.max_by_key(|cds| cds.len()) else { return Default::default() };
    let on_sequence = cds.locations.iter().filter(|part| part.seqname == tree[isoform.lead()].seqname());
    let mut stretches: Vec<_> = on_sequence.map(|part| part.interval).collect();
    stretches.sort_unstable();
    // GTF has the stop codon on a line of its own.
    stretches.dedup_by(|next, last| {
        let touches = last.end == next.start;
        last.end = if touches { next.end } else { last.end };
        touches
    });
    (stretches.into(), tree.stated_phase(cds.first_line).unwrap_or(0))
}
