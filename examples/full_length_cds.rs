//! How many long reads of each protein-coding gene hold a whole CDS? A library in which few do has degraded RNA
//! or incomplete reverse transcription, and says little about which proteins a gene makes.
//!
//! ```sh
//! cargo run --release --example full_length_cds examples/genes.gtf examples/reads/control_rep1.sam
//! ```

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, Write};

use gxf::{AlignmentOptions, AlignmentReader, AnnotationBuilder, GeneReader, MatchOptions, ReadOptions};
use gxf::{SplicedRead, Transcript};

#[derive(Default)]
struct GeneReads {
    assigned: u64,
    with_whole_cds: u64,
}

/// Whether a read reaches from the start codon of a transcript to its stop codon.
fn holds_cds(read: &SplicedRead, transcript: &Transcript) -> bool {
    let (blocks, cds) = (read.blocks(), transcript.cds());
    cds.first().zip(cds.last()).is_some_and(|(first, last)| {
        blocks[0].start <= first.start && last.end <= blocks[blocks.len() - 1].end
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, annotation, alignments] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: full_length_cds ANNOTATION READS".into());
    };
    let (mut genes, mut builder) =
        (GeneReader::open(annotation, &ReadOptions::default())?, AnnotationBuilder::new());
    let mut coding_genes = BTreeMap::new();
    for gene in &mut genes {
        let gene = gene?;
        if gene.transcripts().iter().any(|transcript| !transcript.cds().is_empty()) {
            coding_genes.insert(gene.id().to_vec(), GeneReads::default());
        }
        gene.into_transcripts().into_iter().for_each(|transcript| _ = builder.add_transcript(transcript));
    }
    let (index, tolerances) = (builder.build(), MatchOptions::ont());

    let mut reads = AlignmentReader::open(alignments, &AlignmentOptions::default())?;
    for read in &mut reads {
        let read = read?;
        let mut hits = index.match_transcripts(read.spliced(), &tolerances);
        hits.retain(|hit| hit.is_best && hit.class.is_assigned());
        // A read that fits two genes equally well counts for neither.
        let Some(gene_id) = hits.first().map(|hit| hit.transcript.gene_id()) else { continue };
        if hits.iter().all(|hit| hit.transcript.gene_id() == gene_id)
            && let Some(counts) = coding_genes.get_mut(gene_id)
        {
            counts.assigned += 1;
            counts.with_whole_cds +=
                u64::from(hits.iter().any(|hit| holds_cds(read.spliced(), hit.transcript)));
        }
    }
    genes.warnings().iter().chain(&reads.warnings()).for_each(|warning| eprintln!("{warning}"));

    let mut out = io::stdout().lock();
    writeln!(out, "gene_id\treads\twhole_cds")?;
    for (id, GeneReads { assigned, with_whole_cds }) in &coding_genes {
        writeln!(out, "{}\t{assigned}\t{with_whole_cds}", id.escape_ascii())?;
    }
    Ok(())
}
