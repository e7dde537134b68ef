//! Transcripts that own their data, for jobs that need more than one batch at a time.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

use super::kind::FeatureKind;
use super::locus::{Isoform, Locus};
use super::tree::Tree;
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::io::report;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::region::blocks::{FEW_BLOCKS, gaps, joined, span};
use crate::words::quoted;
use crate::{Error, Genome, Interval, Location, Record, RecordBuf, Result, Strand};

/// What the transcripts of a gene share.
#[derive(Debug, PartialEq, Eq)]
struct GeneLabel {
    id: Box<[u8]>,
    name: Option<Box<[u8]>>,
    seqname: Box<[u8]>,
}

/// What the library keeps of a transcript besides its names and exons. The tools do without it.
#[derive(Debug)]
pub(super) struct TranscriptDetails {
    pub(super) cds: Box<[Interval]>,
    pub(super) cds_phase: u8,
    pub(super) line: RecordBuf,
    pub(super) gene_line: Arc<RecordBuf>,
}

/// One isoform: its exons and, if it was read from an annotation, its CDS and attributes.
///
/// Two are equal if they have the same names, sequence, strand and exons. So a transcript equals itself in
/// another format, whatever became of its attributes.
#[derive(Clone, Debug)]
pub struct Transcript {
    id: Box<[u8]>,
    gene: Arc<GeneLabel>,
    strand: Strand,
    exons: Box<[Interval]>,
    /// The number of bases up to the end of each exon, kept only for a transcript with many exons.
    sums: Box<[u64]>,
    pub(super) details: Option<Arc<TranscriptDetails>>,
}

impl PartialEq for Transcript {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
            && self.gene == other.gene
            && self.strand == other.strand
            && self.exons == other.exons
    }
}

impl Eq for Transcript {}

fn running_sums(exons: &[Interval]) -> Box<[u64]> {
    let add = |sum: &mut u64, exon: &Interval| {
        *sum += exon.len();
        Some(*sum)
    };
    if exons.len() > FEW_BLOCKS { exons.iter().scan(0, add).collect() } else { Box::default() }
}

impl Transcript {
    /// A transcript from exons in any order. Those that touch or overlap are joined.
    ///
    /// # Errors
    /// If no exon has a base.
    pub fn new(
        id: impl AsRef<[u8]>,
        gene_id: impl AsRef<[u8]>,
        seqname: impl AsRef<[u8]>,
        strand: Strand,
        exons: impl IntoIterator<Item = Interval>,
    ) -> Result<Self> {
        let exons = joined(exons.into_iter().filter(|exon| !exon.is_empty()));
        if exons.is_empty() {
            return Err(Error::data("a transcript needs an exon"));
        }
        let gene = GeneLabel { id: gene_id.as_ref().into(), name: None, seqname: seqname.as_ref().into() };
        Ok(Self {
            id: id.as_ref().into(),
            gene: Arc::new(gene),
            strand,
            sums: running_sums(&exons),
            exons: exons.into(),
            details: None,
        })
    }

    /// The transcript with other exons, which must be sorted and apart.
    pub(crate) fn with_exons(self, exons: &[Interval]) -> Self {
        Self { exons: exons.into(), sums: running_sums(exons), ..self }
    }

    pub(crate) fn with_gene_name(self, name: &[u8]) -> Self {
        let GeneLabel { id, seqname, .. } = &*self.gene;
        let name = (!name.is_empty()).then(|| name.into());
        Self { gene: Arc::new(GeneLabel { id: id.clone(), name, seqname: seqname.clone() }), ..self }
    }

    /// The transcript's `transcript_id`, as gxf-convert would write it in GTF.
    pub fn id(&self) -> &[u8] {
        &self.id
    }

    /// The transcript's `gene_id`, as gxf-convert would write it in GTF.
    pub fn gene_id(&self) -> &[u8] {
        &self.gene.id
    }

    /// The `gene_name` or `Name` of the transcript's gene.
    pub fn gene_name(&self) -> Option<&[u8]> {
        self.gene.name.as_deref()
    }

    /// The sequence that it is on.
    pub fn seqname(&self) -> &[u8] {
        &self.gene.seqname
    }

    /// The transcript's strand.
    pub fn strand(&self) -> Strand {
        self.strand
    }

    /// The transcript's exons from left to right, on either strand. There is at least one.
    pub fn exons(&self) -> &[Interval] {
        &self.exons
    }

    /// The stretches of its CDS from left to right, with the stop codon in either format; none if it codes
    /// for nothing. Two overlap where the ribosome slips. A transcript with several proteins gives its
    /// longest.
    pub fn cds(&self) -> &[Interval] {
        self.details.as_ref().map_or(&[], |details| &details.cds)
    }

    /// How many bases at the 5' end of its CDS precede the first whole codon: 0, unless the CDS is cut off.
    pub fn cds_phase(&self) -> u8 {
        self.details.as_ref().map_or(0, |details| details.cds_phase)
    }

    /// The transcript's `transcript_biotype`, `transcript_type` or `biotype`, such as `protein_coding`. Where
    /// it states none, as in RefSeq's GFF3, this is its gene's biotype.
    pub fn biotype(&self) -> Option<Cow<'_, [u8]>> {
        self.record().and_then(|record| stated_biotype(&record)).or_else(|| self.gene_biotype())
    }

    pub(super) fn gene_biotype(&self) -> Option<Cow<'_, [u8]>> {
        let TranscriptDetails { line, gene_line, .. } = &**self.details.as_ref()?;
        gene_biotype(&BIOTYPE_KEYS.map(|key| gene_line.as_record().attribute(key)), &line.as_record())
    }

    /// The first value of one of its attributes. [`Transcript::record`] has them all.
    pub fn attribute(&self, key: impl AsRef<[u8]>) -> Option<Cow<'_, [u8]>> {
        self.record()?.attribute(key)
    }

    /// The transcript's line, with its source, type and attributes; `None` if it was made by
    /// [`Transcript::new`]. If the file has no line for it, this is one with the attributes on which its
    /// exons and CDS agree.
    pub fn record(&self) -> Option<Record<'_>> {
        self.details.as_ref().map(|details| details.line.as_record())
    }

    /// Whether the two are of one gene, on one sequence.
    pub(super) fn shares_gene(&self, other: &Self) -> bool {
        self.gene == other.gene
    }

    /// The transcript's introns from left to right.
    pub fn introns(&self) -> impl Iterator<Item = Interval> {
        gaps(&self.exons)
    }

    /// The bases from its first to its last.
    pub fn span(&self) -> Interval {
        span(&self.exons)
    }

    /// The transcript's span, with its sequence and strand.
    pub fn location(&self) -> Location<'_> {
        Location::new(self.seqname(), self.span(), self.strand)
    }

    /// The number of bases in its exons.
    pub fn length(&self) -> u64 {
        self.bases_in_first(self.exons.len())
    }

    /// The number of bases in so many exons from the left.
    #[inline]
    pub(crate) fn bases_in_first(&self, count: usize) -> u64 {
        let known = self.sums.get(count.wrapping_sub(1)).copied();
        known.unwrap_or_else(|| self.exons[..count].iter().map(|exon| exon.len()).sum())
    }

    /// The number of its exons' bases to the left of a position.
    pub(crate) fn bases_left_of(&self, position: u64) -> u64 {
        let passed = self.exons.partition_point(|exon| exon.end <= position);
        self.bases_in_first(passed)
            + self.exons.get(passed).map_or(0, |exon| position.saturating_sub(exon.start))
    }
}

/// The lines that a transcript was made from.
pub(crate) struct TranscriptLines<'t, 'a> {
    pub(crate) tree: &'t Tree<'a>,
    pub(crate) locus: &'t Locus,
    pub(crate) isoform: &'t Isoform,
    /// What the gene's line has for each of [`BIOTYPE_KEYS`], looked up once for all its transcripts.
    gene_biotypes: &'t OnceCell<[Option<Cow<'a, [u8]>>; 3]>,
}

const BIOTYPE_KEYS: [&str; 3] = ["gene_biotype", "gene_type", "biotype"];

/// The biotype that a transcript's own line states.
pub(crate) fn stated_biotype<'a>(transcript: &Record<'a>) -> Option<Cow<'a, [u8]>> {
    ["transcript_biotype", "transcript_type", "biotype"].iter().find_map(|key| transcript.attribute(key))
}

/// A gene's biotype, from what its line has for each of [`BIOTYPE_KEYS`] and from a transcript's line.
fn gene_biotype<'a>(of_gene: &[Option<Cow<'a, [u8]>>; 3], transcript: &Record<'a>) -> Option<Cow<'a, [u8]>> {
    let [specific @ .., general] = of_gene;
    let on_either = |(stated, key): (&Option<_>, &str)| stated.clone().or_else(|| transcript.attribute(key));
    specific.iter().zip(BIOTYPE_KEYS).find_map(on_either).or_else(|| general.clone())
}

impl<'a> TranscriptLines<'_, 'a> {
    /// The transcript's own line, or its first part's if it has none.
    pub(crate) fn record(&self) -> Record<'a> {
        self.tree[self.isoform.lead()].record
    }

    /// The value of an attribute on that line or, as some programs have it, on its first exon's.
    pub(crate) fn attribute(&self, key: &[u8]) -> Option<(u32, Cow<'a, [u8]>)> {
        // What very many transcripts share is about none of them, and slow to search for each.
        let exon = self
            .isoform
            .of_kind(self.tree, FeatureKind::Exon)
            .take(1)
            .filter(|&exon| !self.tree.is_widely_shared(exon));
        [self.isoform.lead()]
            .into_iter()
            .chain(exon)
            .find_map(|line| Some((line, self.tree[line].record.attribute(key)?)))
    }

    /// The span from the transcript's first coding base to the last of the stop codon, if it has a CDS.
    pub(crate) fn coding_span(&self) -> Option<Interval> {
        self.isoform.coding_span(self.tree)
    }

    pub(crate) fn gene_biotype(&self) -> Option<Cow<'a, [u8]>> {
        let gene = self.tree[self.locus.root].record;
        gene_biotype(
            self.gene_biotypes.get_or_init(|| BIOTYPE_KEYS.map(|key| gene.attribute(key))),
            &self.record(),
        )
    }

    fn gene_name(&self) -> Option<Box<[u8]>> {
        let name = self.locus.stated_name(self.tree).or_else(|| self.record().attribute("gene_name"));
        name.filter(|name| !name.is_empty()).map(Box::from)
    }
}

impl Locus {
    /// The gene's name, from its top line or else from its first transcript's.
    pub(crate) fn name<'a>(&self, tree: &Tree<'a>) -> Option<Cow<'a, [u8]>> {
        let on_transcript = || tree[self.isoforms.first()?.lead()].record.attribute("gene_name");
        self.stated_name(tree).or_else(on_transcript).filter(|name| !name.is_empty())
    }

    /// The gene's biotype, from its top line or else from its first transcript's.
    pub(crate) fn biotype<'a>(&self, tree: &Tree<'a>) -> Option<Cow<'a, [u8]>> {
        let transcript = self.isoforms.first().map_or(self.root, Isoform::lead);
        let of_gene = BIOTYPE_KEYS.map(|key| tree[self.root].record.attribute(key));
        gene_biotype(&of_gene, &tree[transcript].record).filter(|biotype| !biotype.is_empty())
    }

    /// The gene's name, if its top line has one.
    pub(crate) fn stated_name<'a>(&self, tree: &Tree<'a>) -> Option<Cow<'a, [u8]>> {
        let root = &tree[self.root];
        let is_gene_line = root.kind == FeatureKind::Gene && !root.is_implied;
        let keys: &[&str] =
            if is_gene_line { &["gene_name", "Name", "gene"] } else { &["gene_name", "gene"] };
        keys.iter().find_map(|key| root.record.attribute(key))
    }
}

/// Calls `each` with every transcript in the order of the file, and with what `describe` takes
/// from its lines.
pub(crate) fn for_each_transcript<T: Send>(
    input: &Input,
    read: &ReadOptions,
    describe: impl Fn(&TranscriptLines<'_, '_>) -> Result<T> + Sync,
    each: impl FnMut(Transcript, T) -> Result<()> + Send,
) -> Result<()> {
    Plan::make(std::slice::from_ref(input), read, PlanOptions::MODELS)?.for_each_transcript(describe, each)
}

impl Plan<'_> {
    /// Calls `each` with every transcript in the order of the inputs, and with what `describe` takes from its
    /// lines.
    pub(crate) fn for_each_transcript<T: Send>(
        &self,
        describe: impl Fn(&TranscriptLines<'_, '_>) -> Result<T> + Sync,
        mut each: impl FnMut(Transcript, T) -> Result<()> + Send,
    ) -> Result<()> {
        let work = |found: &mut Vec<(Transcript, T)>, batch: &Batch<'_>| {
            self.transcripts(&batch.tree, |transcript, origin| {
                found.push((transcript, describe(origin)?));
                Ok(())
            })
        };
        self.run(work, |found| {
            found.drain(..).try_for_each(|(transcript, more)| each(transcript, more)).map(|()| Flow::Continue)
        })
        .map(drop)
    }

    /// The genes that have no transcript, such as some pseudogenes, each as one exon.
    pub(crate) fn bare_genes(&self) -> Result<Vec<Transcript>> {
        let (mut all, is_bare) = (Vec::new(), |locus: &Locus| locus.is_gene && locus.isoforms.is_empty());
        let work = |found: &mut Vec<Transcript>, Batch { tree, .. }: &Batch<'_>| {
            for locus in tree.loci()?.into_iter().filter(is_bare) {
                let (id, root) = (self.gene_id(tree, &locus), &tree[locus.root]);
                found.push(Transcript::new(&id, &id, root.seqname(), root.strand, [tree.span(locus.root)])?);
            }
            Ok(())
        };
        self.run(work, |found| {
            all.append(found);
            Ok(Flow::Continue)
        })?;
        Ok(all)
    }

    /// Calls `each` with every transcript of a tree.
    pub(crate) fn transcripts<'a>(
        &self,
        tree: &Tree<'a>,
        mut each: impl FnMut(Transcript, &TranscriptLines<'_, 'a>) -> Result<()>,
    ) -> Result<()> {
        self.transcripts_of(tree, &tree.loci()?, &mut each)
    }

    /// Calls `each` with every transcript of some loci.
    pub(crate) fn transcripts_of<'a>(
        &self,
        tree: &Tree<'a>,
        loci: &[Locus],
        each: &mut dyn FnMut(Transcript, &TranscriptLines<'_, 'a>) -> Result<()>,
    ) -> Result<()> {
        for locus in loci {
            let (mut label, gene_biotypes) = (None::<Arc<GeneLabel>>, &OnceCell::new());
            for isoform in &locus.isoforms {
                let (origin, seqname) =
                    (TranscriptLines { tree, locus, isoform, gene_biotypes }, tree[isoform.lead()].seqname());
                label.take_if(|label| *label.seqname != *seqname);
                let gene = label.get_or_insert_with(|| {
                    let id = self.gene_id(tree, locus).into();
                    Arc::new(GeneLabel { id, name: origin.gene_name(), seqname: seqname.into() })
                });
                let exons = isoform.exons(tree);
                let transcript = Transcript {
                    id: self.transcript_id(tree, locus, isoform).into(),
                    gene: Arc::clone(gene),
                    strand: isoform.strand(tree),
                    sums: running_sums(&exons),
                    exons: exons.into(),
                    details: None,
                };
                if transcript.strand == Strand::Unknown
                    && isoform
                        .of_kind(tree, FeatureKind::Exon)
                        .any(|line| tree[line].strand != Strand::Unknown)
                {
                    report::warn_once("transcripts are on both strands", || {
                        let text = format!(
                            "{} has exons on both strands, so its strand is taken as unknown",
                            quoted(transcript.id())
                        );
                        tree.error(isoform.lead(), text).headline()
                    });
                }
                each(transcript, &origin)?;
            }
        }
        Ok(())
    }
}

pub(crate) fn no_transcripts(input: &Input) -> Error {
    Error::data("the annotation has no transcripts")
        .in_file(&input.name)
        .with_hint("it needs exon or CDS lines, or lines of a transcript type such as mRNA")
}

impl Genome {
    /// The exons of a transcript, joined from 5' to 3'.
    ///
    /// # Errors
    /// As for [`Genome::fetch`].
    pub fn spliced(&self, transcript: &Transcript) -> Result<Vec<u8>> {
        self.join(transcript.seqname(), transcript.exons(), transcript.strand())
    }
}
