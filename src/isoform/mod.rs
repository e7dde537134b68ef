//! Reads and transcripts compared by their exons and introns.
//!
//! - `index`: the transcripts of an annotation, by position.
//! - `fit`: how one read fits one transcript; `starts`: what its start says; `assign`: its best transcripts,
//!   cached.
//! - `count`: the fragments of each transcript or gene, in a sample or a cell.
//! - `chains`: the distinct intron chains of reads; `ends`: where those start and end.
//! - `twins`: finding transcripts by their exact introns; `chain_trie`: within a tolerance.
//! - `termini`: the isoforms that a chain's ends show; `piles`: unspliced reads, by gene.
//! - `strands`: a read's strand by an annotation or a genome.
//! - `discover`: judging which isoforms the reads support.
//! - `loci`: transcript models grouped into genes; `naming`: IDs for novel ones.
//! - `category`: SQANTI3's categories; `detail`: what we add to them; `quality`: what the genome says of an
//!   isoform.
//! - `compare`: gffcompare's class codes and accuracy, and changes between releases.
//! - `events`: alternative splicing events.

pub(crate) mod assign;
pub(crate) mod category;
pub(crate) mod chain_trie;
pub(crate) mod chains;
pub(crate) mod compare;
pub(crate) mod count;
pub(crate) mod detail;
#[cfg(feature = "bam")]
pub(crate) mod discover;
pub(crate) mod ends;
pub(crate) mod events;
pub(crate) mod fit;
pub(crate) mod index;
pub(crate) mod loci;
pub(crate) mod naming;
pub(crate) mod piles;
pub(crate) mod quality;
mod starts;
#[cfg_attr(not(feature = "bam"), allow(dead_code, reason = "only tools that need htslib use some of it"))]
pub(crate) mod strands;
pub(crate) mod termini;
pub(crate) mod twins;

/// Intervals from `"0-10 20-30"`, which counts from 0, half-open.
#[cfg(test)]
pub(crate) fn intervals(text: &str) -> Vec<crate::Interval> {
    let parse = |interval: &str| {
        let (start, end) = interval.split_once('-').unwrap();
        crate::Interval::new(start.parse().unwrap(), end.parse().unwrap())
    };
    text.split_whitespace().map(parse).collect()
}
