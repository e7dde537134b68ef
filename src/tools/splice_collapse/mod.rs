//! splice-collapse: transcript models from reads.

mod cluster;
mod piles;
mod read_map;

use std::cmp::Reverse;
use std::path::PathBuf;

use foldhash::HashMap;
use itertools::Itertools;

use self::cluster::{ClusterMember, ReadCluster};
use self::piles::{PileId, StrandedPiles};
use self::read_map::ReadMap;
use crate::Result;
use crate::alignment::read::ReadShape;
use crate::alignment::record::Alignment;
use crate::alignment::{AlignmentFile, AlignmentOptions, NeededFields, SkipCounts, SkipReason};
use crate::cli::Args;
use crate::io::output::Output;
use crate::io::report;
use crate::isoform::chains::{ChainCounter, ChainRead, ReadBatch};
use crate::isoform::index::SpliceIndex;
use crate::isoform::loci::{DisjointSets, TranscriptModel, write_gene};
use crate::record::options::ReadOptions;
use crate::region::blocks::{close_gaps, span};
use crate::region::natural::natural;
use crate::words::counted;

/// A run of splice-collapse.
#[derive(Clone, Debug)]
struct CollapseJob {
    /// The alignments.
    reads: PathBuf,
    /// How to read them.
    alignments: AlignmentOptions,
    /// An annotation whose junctions are preferred.
    annotation: Option<PathBuf>,
    /// How to read it.
    read: ReadOptions,
    /// Other names of its sequences.
    aliases: Option<PathBuf>,
    /// How far a site may be from its cluster's.
    tolerance: u64,
    /// A shorter gap is no junction.
    max_gap: u64,
    /// The fewest reads of a model that is written.
    min_reads: u64,
    /// What identifiers start with.
    prefix: Vec<u8>,
    /// Where to write each read's model.
    read_map: Option<PathBuf>,
    /// The output.
    output: Option<PathBuf>,
}

#[derive(Default)]
struct CollapseBatch {
    shape: ReadShape,
    reads: ReadBatch,
    skipped: SkipCounts,
    /// For the read map, every record.
    names: Vec<(Vec<u8>, Option<SkipReason>)>,
}

/// All reads, as far as clustering needs them.
#[derive(Default)]
struct GatheredReads {
    chains: ChainCounter,
    piles: HashMap<u32, StrandedPiles>,
    skipped: SkipCounts,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    CollapseJob {
        alignments: args.alignment_options()?,
        annotation: args.path("annotation"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        tolerance: args.count("junction-tolerance")?.unwrap_or(5),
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
        let reads = AlignmentFile::open(&self.reads, &self.alignments, NeededFields::Tails)?;
        let names = reads.header.names.clone();
        let (index, paired) =
            SpliceIndex::load_for(self.annotation.as_deref(), &self.read, &reads, self.aliases.as_deref())?;
        let mut map = map_output.is_some().then(ReadMap::new);
        let GatheredReads { chains, mut piles, skipped } = self.gather(reads, &mut map)?;
        let mut chains = chains.into_vec().into_iter().into_group_map_by(|chain| chain.sequence);
        let sequences = chains.keys().chain(piles.keys()).copied().unique();
        let sequences = sequences.sorted_by(|&a, &b| natural(&names[a as usize], &names[b as usize]));
        // splice-index reads this line.
        let mut text = b"##expression_attribute: counts\n".to_vec();
        let (mut genes, mut left_out) = (0, 0);
        for sequence in sequences {
            let is_annotated = |intron, strand| {
                paired[sequence as usize].is_some_and(|paired| index.has_intron(paired, intron, strand))
            };
            let mut clusters =
                cluster::spliced(&chains.remove(&sequence).unwrap_or_default(), self.tolerance, is_annotated);
            clusters.extend(cluster::unspliced(sequence, &piles.remove(&sequence).unwrap_or_default()));
            for weak in clusters.extract_if(.., |cluster| cluster.reads < self.min_reads) {
                left_out += weak.reads;
                if let Some(map) = &mut map {
                    map.set_transcript(&weak, None);
                }
            }
            for gene in into_genes(clusters) {
                genes += 1;
                self.write(&names[sequence as usize], genes, &gene, &mut map, &mut text);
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
        if left_out > 0 {
            report::notice(format!("left out {} in clusters below --min-reads", counted(left_out, "read")));
        }
        Ok(())
    }

    fn gather(&self, reads: AlignmentFile, map: &mut Option<ReadMap>) -> Result<GatheredReads> {
        let (mut all, mut members) = (GatheredReads::default(), Vec::new());
        let has_map = map.is_some();
        let visit = |batch: &mut CollapseBatch, alignment: &Alignment<'_>| {
            let skip = alignment.shape(&self.alignments, &mut batch.shape)?;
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
                let ChainRead { sequence, strand, span, .. } = read;
                members.push(match chain {
                    Some(number) => ClusterMember::Chain(number),
                    None => {
                        all.piles.entry(sequence).or_default().add(strand, span);
                        ClusterMember::Pile { sequence, pile: PileId { strand, start: span.start } }
                    }
                });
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
                map.set_transcript(cluster, Some(id));
            }
            let labels = vec![(&b"counts"[..], cluster.reads.to_string().into_bytes())];
            models.push(TranscriptModel {
                id,
                source: b"splice-collapse",
                strand: cluster.strand,
                exons: &cluster.exons,
                labels,
            });
        }
        write_gene(out, seqname, &gene_id, &Vec::new(), &models);
    }
}

/// Genes by position, each with its commonest model first.
fn into_genes(mut clusters: Vec<ReadCluster>) -> Vec<Vec<ReadCluster>> {
    clusters.sort_by(|a, b| (span(&a.exons), a.strand, &a.exons).cmp(&(span(&b.exons), b.strand, &b.exons)));
    let mut sets =
        DisjointSets::by_overlap(clusters.iter().map(|cluster| (cluster.strand, &cluster.exons[..])));
    let numbered = clusters.into_iter().enumerate().map(|(at, cluster)| (sets.first_with(at), cluster));
    let sorted = numbered.sorted_by_key(|(gene, cluster)| (*gene, Reverse(cluster.reads)));
    let genes = sorted.chunk_by(|&(gene, _)| gene);
    genes.into_iter().map(|(_, gene)| gene.map(|(_, cluster)| cluster).collect()).collect()
}
