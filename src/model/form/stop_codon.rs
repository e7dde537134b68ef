//! GTF leaves the stop codon out of the CDS; GFF3 has it in.
//!
//! Only `stop_codon` lines say where it is, so a CDS with none is left alone. A file that already
//! follows the other format's rule gets a mark on its stop codons, so that converting back does
//! not move a CDS that converting there did not.

use foldhash::HashMap;
use itertools::Itertools;

use crate::io::tally::Tally;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::Tree;
use crate::sorting::SharedSort;
use crate::{Format, Interval, Strand};

/// The key of the mark. Its value is [`mark_from`] the file's format.
pub(crate) const MARK: &[u8] = b"original_cds";

pub(super) fn mark_from(format: Format) -> &'static [u8] {
    if format == Format::Gtf { b"includes_stop" } else { b"excludes_stop" }
}

#[derive(Clone, Copy)]
pub(crate) enum StopCodonEdit {
    /// Gives a CDS line these bases, which may be none.
    Resize(Interval),
    /// Adds a CDS line, modelled on line `like`, for a stop codon in an exon of its own.
    AddCds { like: u32, phase: u8 },
    /// Adds the marker attribute to a stop codon line.
    Mark,
}

pub(crate) type StopCodonEdits = HashMap<u32, StopCodonEdit>;

/// Adds the edits that take an isoform to the rule of format `to`.
pub(super) fn plan_edits(
    tree: &Tree<'_>,
    isoform: &Isoform,
    to: Format,
    edits: &mut StopCodonEdits,
    tally: &mut Tally,
) {
    if tree[isoform.lead()].record.format() == to {
        return;
    }
    let before = edits.len();
    if add_edits(tree, isoform, to, edits) {
        let what = if to == Format::Gtf {
            "took the stop codon out of {} CDS(s)"
        } else {
            "put the stop codon into {} CDS(s)"
        };
        tally.add(what, usize::from(edits.len() > before), || tree[isoform.lead()].example());
    }
}

/// The edits that put into its CDS a stop codon that a GFF3 isoform has outside.
pub(crate) fn edits_to_include(tree: &Tree<'_>, isoform: &Isoform) -> StopCodonEdits {
    let mut edits = StopCodonEdits::default();
    if tree[isoform.lead()].record.format() != Format::Gff3
        || !add_edits(tree, isoform, Format::Gff3, &mut edits)
    {
        edits.clear();
    }
    edits
}

/// Returns false if the CDS is to stay as it is.
fn add_edits(tree: &Tree<'_>, isoform: &Isoform, to: Format, edits: &mut StopCodonEdits) -> bool {
    let mut stops = isoform.of_kind(tree, FeatureKind::StopCodon).take(17).collect_vec();
    let cds = || isoform.of_kind(tree, FeatureKind::Cds);
    let is_marked = |&stop: &u32| tree[stop].record.attribute(MARK).is_some();
    // Many stop codons in one transcript are no gene model, and would take quadratic time.
    if stops.is_empty() || stops.len() > 16 || cds().next().is_none() {
        return false;
    }
    let is_inside = |&stop: &u32| cds().any(|line| tree[line].interval.overlaps(tree[stop].interval));
    let follows_rule = stops.iter().any(is_inside) == (to == Format::Gff3);
    if (follows_rule && tree[isoform.lead()].record.format() == to) || stops.iter().any(is_marked) {
        return false;
    }
    if follows_rule {
        edits.extend(stops.iter().map(|&stop| (stop, StopCodonEdit::Mark)));
        return false;
    }
    let is_reverse = tree[stops[0]].strand == Strand::Reverse;
    // In these coordinates both strands run from left to right.
    let along = |interval: Interval| {
        if is_reverse { Interval::new(!interval.end, !interval.start) } else { interval }
    };
    stops.shared_sort_by_key(|&stop| along(tree[stop].interval));
    let mut bases_before = 0;
    for stop in stops {
        let codon = along(tree[stop].interval);
        let bases = |line: u32| along(tree[line].interval);
        if to == Format::Gtf {
            for line in cds().filter(|&line| bases(line).end == codon.end && bases(line).start <= codon.start)
            {
                edits.insert(
                    line,
                    StopCodonEdit::Resize(along(Interval::new(bases(line).start, codon.start))),
                );
            }
        } else if let Some(last) =
            cds().filter(|&line| bases(line).end <= codon.start).max_by_key(|&line| bases(line).end)
        {
            if bases(last).end == codon.start {
                edits.insert(last, StopCodonEdit::Resize(along(bases(last).hull(codon))));
            } else if cds().all(|line| bases(line).end <= codon.start) {
                edits.insert(
                    stop,
                    StopCodonEdit::AddCds { like: last, phase: ((3 - bases_before % 3) % 3) as u8 },
                );
            }
        }
        bases_before += codon.len();
    }
    true
}
