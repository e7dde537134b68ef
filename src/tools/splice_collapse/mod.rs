//! splice-collapse: transcript models from reads.

mod cluster;
mod known;
mod read_map;

use std::cmp::Reverse;
use std::path::PathBuf;

use foldhash::HashMap;
use itertools::Itertools;

use self::cluster::{ClusterMember, Clusterer, MemberSource, ReadCluster};
use self::known::KnownStructures;
use self::read_map::ReadMap;
use crate::alignment::read::ReadShape;
use crate::alignment::record::Alignment;
use crate::alignment::survey::LibrarySurvey;
use crate::alignment::{
    AlignmentFile, AlignmentOptions, LibraryStrand, NeededFields, Platform, SkipCounts, SkipReason,
};
use crate::cli::Args;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::report;
use crate::isoform::chains::{ChainCounter, ReadBatch};
use crate::isoform::ends::EndTally;
use crate::isoform::fit::MatchOptions;
use crate::isoform::index::SpliceIndex;
use crate::isoform::loci::{SupportedExons, genes_by_overlap};
use crate::isoform::piles::PiledReads;
use crate::isoform::strands::{PairedAnnotation, PairedGenome, StrandClues};
use crate::model::form::gtf::blocks::{GeneModel, TranscriptModel};
use crate::record::options::ReadOptions;
use crate::region::blocks::{close_gaps, span};
use crate::region::names::Aliases;
use crate::region::natural::natural;
use crate::sequence::genome::GenomeFile;
use crate::sorting::{SharedSort, SharedSorted};
use crate::words::counted;
use crate::{Result, Strand};

const DEFAULT_TOLERANCE: u64 = 5;

/// A run of splice-collapse.
#[derive(Clone, Debug)]
struct CollapseJob {
    /// The file of alignments.
    reads: PathBuf,
    /// How to read the alignments.
    alignments: AlignmentOptions,
    /// An annotation whose junctions are preferred.
    annotation: Option<PathBuf>,
    /// How to read the annotation.
    read: ReadOptions,
    /// The genome, for splice motifs.
    genome: Option<PathBuf>,
    /// Other names of their sequences.
    aliases: Option<PathBuf>,
    /// How far a site may be from its cluster's, if the user says.
    tolerance: Option<u64>,
    /// A shorter gap is no junction.
    max_gap: u64,
    /// The fewest reads of a model that is written.
    min_reads: u64,
    /// What identifiers start with.
    prefix: Vec<u8>,
    /// Where to write each read's model.
    read_map: Option<PathBuf>,
    /// The file to write; `None` for standard output.
    output: Option<PathBuf>,
}

#[derive(Default)]
struct CollapseBatch {
    shape: ReadShape,
    reads: ReadBatch,
    skipped: SkipCounts,
    /// The name of every record and why it was skipped, if it was, for the read map.
    names: Vec<(Vec<u8>, Option<SkipReason>)>,
}

/// All reads, as far as clustering needs them.
#[derive(Default)]
struct GatheredReads {
    chains: ChainCounter,
    /// The ends of the unspliced reads, by sequence and strand.
    unspliced: HashMap<u32, [EndTally; 3]>,
    skipped: SkipCounts,
}

/// What became of the reads that were not skipped.
#[derive(Default)]
struct CollapseSummary {
    genes: u64,
    models: u64,
    in_models: u64,
    left_out: u64,
    /// The reads in models that have no strand.
    unstranded: u64,
}

impl CollapseSummary {
    fn add_gene(&mut self, gene: &[ReadCluster]) {
        self.genes += 1;
        for cluster in gene {
            self.models += 1;
            self.in_models += cluster.reads;
            let lacks_strand = cluster.strand == Strand::Unknown;
            self.unstranded += if lacks_strand { cluster.reads } else { 0 };
        }
    }

    fn report(&self, finds_strands: bool) {
        let Self { genes, models, in_models, left_out, unstranded } = *self;
        let [models, genes] = [counted(models, "model"), counted(genes, "gene")];
        report::notice(format!("{} in {models} of {genes}", counted(in_models, "read")));
        if left_out > 0 {
            report::notice(format!("left out {} in clusters below --min-reads", counted(left_out, "read")));
        }
        if unstranded > 0 && finds_strands {
            report::notice(format!(
                "note: the models of {} have no strand; give --strand for a stranded library, -a for annotated junctions or -g for splice motifs",
                counted(unstranded, "read")
            ));
        }
    }
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    CollapseJob {
        alignments: args.alignment_options()?,
        annotation: args.path("annotation"),
        read: args.read_options()?,
        genome: args.path("genome"),
        aliases: args.path("aliases"),
        tolerance: args.count("junction-tolerance")?,
        max_gap: args.count("max-gap")?.unwrap_or(0),
        min_reads: args.count("min-reads")?.unwrap_or(1),
        prefix: args.text("prefix").unwrap_or(b"SC".to_vec()),
        read_map: args.path("read-map"),
        output: args.path("output"),
        reads: args.one_file("annotation")?,
    }
    .run()
}

impl CollapseJob {
    fn run(&self) -> Result<()> {
        let threads = self.alignments.threads;
        let mut output = Output::create(self.output.as_deref(), threads)?;
        let map_output =
            self.read_map.as_deref().map(|path| Output::create(Some(path), threads)).transpose()?;
        let mut reads = AlignmentFile::open(&self.reads, &self.alignments, NeededFields::Tails)?;
        let (names, aliases) = (reads.header.names.clone(), self.aliases.as_deref());
        let (index, paired) = SpliceIndex::load_for(self.annotation.as_deref(), &self.read, &reads, aliases)?;
        let annotation = PairedAnnotation { index: &index, sequences: &paired };
        let genome = self.genome.as_deref().map(|path| GenomeFile::open(&Input::new(path))).transpose()?;
        let genome = genome
            .as_ref()
            .map(|file| file.named_as(&reads.name, &names, &Aliases::read(aliases)?))
            .transpose()?;
        let genome = genome.as_ref().map(|genome| PairedGenome { genome, names: &names });
        let mut alignments = self.alignments.clone();
        self.report_survey(&reads.survey(&mut alignments, &mut StrandClues::new(annotation, genome))?);
        let mut map = map_output.is_some().then(ReadMap::new);
        let GatheredReads { chains, mut unspliced, skipped } = self.gather(reads, &alignments, &mut map)?;
        let mut chains = chains.into_vec().into_iter().into_group_map_by(|chain| chain.sequence);
        let sequences = chains.keys().chain(unspliced.keys()).copied().unique();
        let sequences = sequences.shared_sorted_by(|&a, &b| natural(&names[a as usize], &names[b as usize]));
        // splice-index reads this line.
        let mut text = b"##expression_attribute: counts\n".to_vec();
        let mut summary = CollapseSummary::default();
        let tolerance = self.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        for sequence in sequences {
            let known = KnownStructures::on(sequence as usize, annotation, genome, tolerance);
            let (finds_strands, keeps_members) = (self.finds_strands(), map.is_some());
            let mut clusterer = Clusterer { sequence, known, tolerance, finds_strands, keeps_members };
            let mut clusters = clusterer.spliced(&chains.remove(&sequence).unwrap_or_default())?;
            clusters.extend(clusterer.unspliced(to_pile(unspliced.remove(&sequence).unwrap_or_default())));
            for weak in clusters.extract_if(.., |cluster| cluster.reads < self.min_reads) {
                summary.left_out += weak.reads;
            }
            for gene in into_genes(clusters) {
                summary.add_gene(&gene);
                self.write(&names[sequence as usize], summary.genes, &gene, &mut map, &mut text);
                output.take(&mut text)?;
            }
        }
        output.take(&mut text)?;
        let mut complete = vec![output.complete()?];
        if let Some((map, mut output)) = map.zip(map_output) {
            map.write(&mut output)?;
            complete.push(output.complete()?);
        }
        complete.into_iter().try_for_each(|output| output.publish())?;
        skipped.report();
        summary.report(self.finds_strands());
        Ok(())
    }

    fn finds_strands(&self) -> bool {
        self.alignments.library != LibraryStrand::None
    }

    fn report_survey(&self, survey: &LibrarySurvey) {
        survey.report_strand();
        match survey.profile.zip(survey.evident_platform()) {
            Some((profile, Platform::Short)) => report::warn(format!(
                "{profile}; short reads give only pieces of transcripts, since nothing is assembled"
            )),
            Some((profile, Platform::Ont)) if self.tolerance.is_none() => report::warn(format!(
                "{profile}, which does not suit the default --junction-tolerance of {DEFAULT_TOLERANCE}; try {}",
                MatchOptions::ont().junction_tolerance
            )),
            _ => {}
        }
    }

    fn gather(
        &self,
        reads: AlignmentFile,
        options: &AlignmentOptions,
        map: &mut Option<ReadMap>,
    ) -> Result<GatheredReads> {
        let (mut all, mut members) = (GatheredReads::default(), Vec::new());
        let has_map = map.is_some();
        let visit = |batch: &mut CollapseBatch, alignment: &Alignment<'_>| {
            let skip = alignment.shape(options, &mut batch.shape)?;
            batch.names.extend(has_map.then(|| (alignment.name.to_vec(), skip)));
            match skip {
                Some(reason) => batch.skipped.add(reason),
                None => {
                    alignment.cut_tail(&mut batch.shape);
                    close_gaps(&mut batch.shape.blocks, self.max_gap);
                    batch.reads.push(alignment.core.sequence as u32, &batch.shape);
                }
            }
            Ok(())
        };
        reads.run(visit, |batch| {
            all.skipped.take_from(&mut batch.skipped);
            all.chains.take(&mut batch.reads, |read, chain| {
                let source = chain.map_or_else(
                    || {
                        let strand = read.strand.or(read
                            .marks
                            .tail
                            .filter(|_| self.finds_strands())
                            .unwrap_or_default());
                        all.unspliced.entry(read.sequence).or_default()[strand as usize].add(read.ends());
                        MemberSource::Unspliced { sequence: read.sequence, strand }
                    },
                    MemberSource::Chain,
                );
                members.push(ClusterMember { source, span: read.span });
            });
            let mut members = members.drain(..);
            for (name, skip) in batch.names.drain(..) {
                let fate = skip.map_or_else(|| members.next().ok_or(SkipReason::Unmapped), Err);
                map.iter_mut().try_for_each(|map| map.add(&name, fate))?;
            }
            Ok(())
        })?;
        Ok(all)
    }

    fn write(
        &self,
        seqname: &[u8],
        number: u64,
        gene: &[ReadCluster],
        map: &mut Option<ReadMap>,
        out: &mut Vec<u8>,
    ) {
        let gene_id = [&self.prefix[..], format!(".{number}").as_bytes()].concat();
        let ids = (1..=gene.len())
            .map(|number| [&gene_id[..], format!(".{number}").as_bytes()].concat())
            .collect_vec();
        let mut models = Vec::new();
        for (cluster, id) in gene.iter().zip(&ids) {
            if let Some(map) = map {
                map.set_transcript(cluster, id);
            }
            let labels = vec![(&b"counts"[..], cluster.reads.to_string().into_bytes())];
            models.push(TranscriptModel::new(id, b"splice-collapse", cluster.strand, &cluster.exons, labels));
        }
        GeneModel::new(seqname, &gene_id, &models).write(out);
    }
}

fn to_pile(by_strand: [EndTally; 3]) -> Vec<PiledReads> {
    let tallies = by_strand.into_iter().zip([Strand::Forward, Strand::Reverse, Strand::Unknown]);
    let reads = tallies.flat_map(|(tally, strand)| {
        tally.into_sorted().into_iter().map(move |ends| PiledReads { ends, strand, sample: 0 })
    });
    reads.collect()
}

/// Genes by position, each with its commonest model first.
fn into_genes(mut clusters: Vec<ReadCluster>) -> Vec<Vec<ReadCluster>> {
    clusters.shared_sort_by(|a, b| {
        (span(&a.exons), a.strand, &a.exons).cmp(&(span(&b.exons), b.strand, &b.exons))
    });
    let models = clusters.iter().map(|ReadCluster { strand, exons, reads, .. }| SupportedExons {
        strand: *strand,
        exons,
        reads: *reads,
    });
    let mut sets = genes_by_overlap(&models.collect_vec());
    let numbered = clusters.into_iter().enumerate().map(|(at, cluster)| (sets.first_with(at), cluster));
    let sorted = numbered.shared_sorted_by_key(|(gene, cluster)| (*gene, Reverse(cluster.reads)));
    let genes = sorted.chunk_by(|&(gene, _)| gene);
    genes.into_iter().map(|(_, gene)| gene.map(|(_, cluster)| cluster).collect()).collect()
}
