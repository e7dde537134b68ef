//! GENCODE's and UCSC's GTF may begin the 3' UTR with the stop codon. In GFF3 those bases are the CDS's alone.
//!
//! The stop codon's line notes the type of the UTR that had them, so that converting back restores it.

use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::Tree;
use crate::{Format, Interval};

/// The key of that note.
pub(super) const IN_UTR: &[u8] = b"original_utr";

/// A stop codon has three pieces at most, and a transcript few proteins.
const MOST_STOP_LINES: usize = 16;

/// A UTR line that begins with a stop codon, or with a piece of one.
pub(super) struct StopInUtr {
    pub(super) utr: u32,
    pub(super) stop: u32,
    /// The UTR's bases after the codon, which may be none.
    pub(super) rest: Interval,
}

/// What a UTR line must get back for a stop codon's line.
pub(super) enum UtrRestoration<'a> {
    Lengthen {
        utr: u32,
        bases: Interval,
    },
    /// The UTR had no other bases in that exon, so it needs a line of this type, with the attributes of `like`.
    Add {
        feature: &'a [u8],
        like: u32,
    },
}

fn stop_lines<'t>(tree: &'t Tree<'_>, isoform: &'t Isoform, format: Format) -> impl Iterator<Item = u32> {
    let is_in_format = tree[isoform.lead()].record.format() == format;
    isoform.of_kind(tree, FeatureKind::StopCodon).take(if is_in_format { MOST_STOP_LINES } else { 0 })
}

/// The UTR lines of a GTF transcript that have its stop codon.
pub(super) fn stops_in_utrs<'t>(tree: &'t Tree<'_>, isoform: &'t Isoform) -> impl Iterator<Item = StopInUtr> {
    stop_lines(tree, isoform, Format::Gtf).filter_map(|stop| {
        let (codon, strand) = (tree[stop].interval, tree[stop].strand);
        let begins_with_it = |&utr: &u32| {
            let bases = tree[utr].interval;
            bases.contains(codon) && strand.orient(bases.start == codon.start, bases.end == codon.end).0
        };
        let utr = isoform.of_kind(tree, FeatureKind::Utr).find(begins_with_it)?;
        isoform.of_kind(tree, FeatureKind::Cds).next()?;
        let Interval { start, end } = tree[utr].interval;
        let (_, rest) = strand.orient(Interval::new(start, codon.start), Interval::new(codon.end, end));
        Some(StopInUtr { utr, stop, rest })
    })
}

/// For each stop codon line of a GFF3 transcript that was in a UTR, how to put it back there.
pub(super) fn utr_restorations<'a>(tree: &Tree<'a>, isoform: &Isoform) -> Vec<(u32, UtrRestoration<'a>)> {
    let restoration = |stop: u32| {
        let feature = tree[stop].record.attributes().find(|found| found.key == IN_UTR)?.raw;
        let (codon, strand) = (tree[stop].interval, tree[stop].strand);
        let follows_it = |&utr: &u32| {
            strand.orient(tree[utr].interval.end == codon.start, tree[utr].interval.start == codon.end).1
        };
        match isoform.of_kind(tree, FeatureKind::Utr).find(follows_it) {
            Some(utr) => Some(UtrRestoration::Lengthen { utr, bases: tree[utr].interval.hull(codon) }),
            None if FeatureKind::of(feature) == FeatureKind::Utr => {
                let mut exons = isoform.of_kind(tree, FeatureKind::Exon);
                let exon = exons.find(|&exon| tree[exon].interval.contains(codon) && tree[exon].id.is_none());
                Some(UtrRestoration::Add { feature, like: exon.unwrap_or(stop) })
            }
            None => None,
        }
    };
    stop_lines(tree, isoform, Format::Gff3).filter_map(|stop| Some((stop, restoration(stop)?))).collect()
}
