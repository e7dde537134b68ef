//! Counting what BED12, genePred and refFlat cannot hold, since they have one line for each transcript.

use crate::Interval;
use crate::io::tally::Tally;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::tree::Tree;
use crate::region::blocks::span;

/// Counts the lines of a locus that are in none of its transcripts.
pub(super) fn count_lines_left_out(tree: &Tree<'_>, locus: &Locus, tally: &mut Tally) {
    let lone_gene = if locus.is_gene && locus.isoforms.is_empty() { tree.lines(locus.root) } else { &[] };
    let mut lines = lone_gene.iter().chain(&locus.others).filter(|&&line| !tree[line].is_implied);
    tally.add(
        "left out {} line(s) that are in no transcript; bed6 has every line",
        lines.clone().count(),
        || lines.next().map(|&line| tree[line].example()).unwrap_or_default(),
    );
}

/// Counts how a transcript differs from its `exons` with one coding stretch.
pub(super) fn count_simplifications(
    tree: &Tree<'_>,
    isoform: &Isoform,
    exons: &[Interval],
    tally: &mut Tally,
) {
    let (lead, whole) = (&tree[isoform.lead()], span(exons));
    let (mut exon_lines, mut elsewhere, mut first_cds) = (0_usize, 0, None);
    let (mut is_cds_outside, mut has_several_ids) = (false, false);
    for part in isoform.members.iter().map(|&line| &tree[line]) {
        match part.kind {
            FeatureKind::Exon if part.shares_sequence(lead) => exon_lines += 1,
            FeatureKind::Exon => elsewhere += 1,
            FeatureKind::Cds => {
                is_cds_outside |= !whole.contains(part.interval);
                has_several_ids |= *first_cds.get_or_insert(part.head) != part.head && part.id.is_some();
            }
            _ => {}
        }
    }
    let has_several_proteins = has_several_ids && isoform.proteins(tree).len() > 1;
    for (what, count) in [
        ("left out {} exon(s) on another sequence than their transcript", elsewhere),
        ("joined {} exon(s) to one that it touches or overlaps", exon_lines.saturating_sub(exons.len())),
        ("cut the CDS of {} transcript(s) at the end of the exons", usize::from(is_cds_outside)),
        (
            "wrote one CDS from the first start to the last stop of {} transcript(s) with several",
            usize::from(has_several_proteins),
        ),
    ] {
        tally.add(what, count, || lead.example());
    }
}
