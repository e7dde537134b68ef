//! The stage that gives each transcript exons which hold all its other parts and do not overlap.

use itertools::Itertools;

use super::duplicates::merge_into;
use super::edits::{Edits, FamilyIds, blank_line, put_in, range, set_link};
use crate::model::check::codes::FindingCode;
use crate::model::check::hierarchy::lacks_exons;
use crate::model::check::isoform::{CheckedParts, outside_code};
use crate::model::form::columns::{FixedColumns, is_inherited};
use crate::model::gene::identity::is_exception;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::Tree;
use crate::region::blocks::{gaps, joined, span};
use crate::{Format, Interval, Location, RecordBuf, Result};

pub(super) fn complete_exons(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    for isoform in edits.isoforms() {
        let Some(transcript) = isoform.node.filter(|&node| tree[node].id.is_some()) else { continue };
        if edits.is_in_doubt(isoform) {
            continue;
        }
        if lacks_exons(tree, isoform) {
            add_all_exons(edits, isoform, transcript)?;
        } else if let Some(parts) = CheckedParts::new(edits.plan, tree, isoform, &[]) {
            correct_exons(edits, &parts, transcript)?;
        }
    }
    Ok(())
}

fn add_all_exons(edits: &mut Edits<'_, '_>, isoform: &Isoform, transcript: u32) -> Result<()> {
    let tree = edits.tree;
    let exons = implied_exons(tree, isoform, transcript);
    let action = || {
        format!(
            "gave {} exons: {}",
            tree[transcript].label(),
            exons.iter().map(|exon| range(exon.interval)).join(", ")
        )
    };
    if edits.begin(FindingCode::MissingExon, transcript, action) {
        let last_line = tree.lines(transcript).last().map_or(transcript, |&line| tree[line].position);
        for exon in exons {
            let like = isoform
                .members
                .iter()
                .copied()
                .find(|&line| tree[line].seqname() == exon.seqname)
                .unwrap_or(transcript);
            edits.add_below(last_line, new_exon(tree, transcript, like, exon)?);
        }
    }
    Ok(())
}

/// The CDS and UTRs, out to the ends of the transcript; or what its introns leave of it.
fn implied_exons<'a>(tree: &Tree<'a>, isoform: &Isoform, transcript: u32) -> Vec<Location<'a>> {
    let lines = tree.lines(transcript);
    let parts = isoform.members.iter().copied().filter(|&line| tree[line].kind.is_part()).collect_vec();
    let molecule =
        tree.parts(if parts.is_empty() { lines.to_vec() } else { parts.clone() }, transcript, &|_| None);
    if molecule.is_scattered || (parts.is_empty() && lines.len() > 1) {
        return molecule.locations;
    }
    let is_intron = |&&line: &&u32| tree[line].type_name().ends_with(b"intron");
    let introns = joined(isoform.members.iter().filter(is_intron).map(|&line| tree[line].interval));
    let stated = joined(parts.iter().map(|&line| tree[line].interval));
    let whole = stated.iter().copied().fold(tree.span(transcript), Interval::hull);
    // Beyond the outermost parts, all that is no intron is exon.
    let open = match stated[..] {
        [] => vec![whole],
        _ if lines.len() > 1 => lines.iter().map(|&line| tree[line].interval).collect(),
        _ => {
            vec![Interval::new(whole.start, span(&stated).start), Interval::new(span(&stated).end, whole.end)]
        }
    };
    let between_introns =
        joined([Interval::new(0, 0), Interval::new(u64::MAX, u64::MAX)].into_iter().chain(introns));
    let clipped = open.iter().cartesian_product(gaps(&between_introns).collect_vec());
    let unspliced = clipped
        .map(|(a, b)| Interval::new(a.start.max(b.start), a.end.min(b.end)))
        .filter(|bases| !bases.is_empty());
    let exons = joined(unspliced.chain(stated));
    molecule.with(exons.into_iter()).unwrap_or(molecule).locations
}

fn new_exon(tree: &Tree<'_>, transcript: u32, like: u32, exon: Location<'_>) -> Result<RecordBuf> {
    let mut record = blank_line(FixedColumns::added(&tree[like], b"exon", exon.interval, exon.strand))?;
    put_in(
        &mut record,
        FeatureKind::Exon,
        FamilyIds { transcript: tree[transcript].id.as_deref(), ..FamilyIds::of(tree, transcript) },
    );
    let owner = &tree[transcript].record;
    if owner.format() == Format::Gtf {
        let inherited = owner.attributes().filter(|found| is_inherited(found, FeatureKind::Transcript));
        inherited.for_each(|found| record.set_attribute(found.key, found.values()));
    }
    // The exons of a trans-spliced CDS need the same excuse.
    if exon.strand != tree[transcript].strand && is_exception(&tree[like].record) {
        record.set_attribute("exception", tree[like].record.attribute_values("exception"));
    }
    Ok(record)
}

/// Joins exons that overlap, and lengthens or adds those that other parts need.
fn correct_exons(edits: &mut Edits<'_, '_>, parts: &CheckedParts<'_, '_>, transcript: u32) -> Result<()> {
    let (tree, exons) = (edits.tree, parts.exons());
    let mut needs = Vec::new();
    for (exon, other) in parts.overlaps(&exons) {
        let bases = tree[exon].interval.hull(tree[other].interval);
        if edits.begin(FindingCode::OverlappingExons, exon, || {
            format!("joined two exons of {} into {}", tree[transcript].label(), range(bases))
        }) {
            needs.push(bases);
        }
    }
    for part in parts.untranscribed(&exons) {
        let (bases, code) = (tree[part].interval, outside_code(tree[part].kind));
        if let Some(pieces) = spliced_cds(tree, transcript, part, &exons) {
            if edits.begin(code, part, || format!("took the introns out of {}", tree[part].label())) {
                split_cds(edits, part, &pieces)?;
            }
        } else if edits.begin(code, part, || {
            format!("made {} part of an exon of {}", range(bases), tree[transcript].label())
        }) {
            needs.push(bases);
        }
    }
    // Exons that merely touch stay apart, unless one of these touches them.
    let needs = joined(needs.into_iter());
    let is_reached = |bases: Interval| {
        needs
            .get(needs.partition_point(|need| need.end < bases.start))
            .is_some_and(|need| need.start <= bases.end)
    };
    let reached = exons.iter().copied().filter(|&exon| is_reached(tree[exon].interval)).collect_vec();
    let mut reached_in_order = reached.iter().copied().peekable();
    for wanted in joined(reached.iter().map(|&exon| tree[exon].interval).chain(needs.iter().copied())) {
        let inside =
            reached_in_order.peeking_take_while(|&exon| wanted.contains(tree[exon].interval)).collect_vec();
        replace_exons(edits, transcript, &inside, exons[0], wanted)?;
    }
    Ok(())
}

/// Makes one exon of `old`, which may be none. An exon that other transcripts have too stays theirs.
fn replace_exons(
    edits: &mut Edits<'_, '_>,
    transcript: u32,
    old: &[u32],
    like: u32,
    wanted: Interval,
) -> Result<()> {
    let tree = edits.tree;
    let mut kept = None;
    for &exon in old {
        let id = tree[transcript].id.as_deref();
        let others = edits
            .line(exon)
            .as_record()
            .attribute_values("Parent")
            .filter(|parent| Some(&**parent) != id)
            .map(|parent| parent.into_owned())
            .collect_vec();
        match kept {
            _ if !others.is_empty() && tree.parents(exon).len() > 1 => {
                set_link(edits.line(exon), b"Parent", others)
            }
            None => kept = Some(exon),
            Some(first) if tree.children(exon).is_empty() => {
                merge_into(edits, exon, first)?;
                if tree[first].record.format() == Format::Gff3 {
                    set_link(edits.line(first), b"Parent", id);
                }
            }
            Some(_) => return Ok(()),
        }
    }
    match kept {
        Some(exon) => edits.resize(exon, wanted),
        None => {
            let exon = Location { interval: wanted, ..tree.location(like) };
            let before = tree
                .children_of_kind(transcript, FeatureKind::Exon)
                .filter(|&other| tree[other].interval < wanted)
                .last();
            new_exon(tree, transcript, like, exon)
                .map(|record| edits.add_below(before.unwrap_or(tree[transcript].position), record))
        }
    }
}

/// The pieces of a CDS that one line gives from start to stop, if only without its introns it has
/// whole codons.
fn spliced_cds(tree: &Tree<'_>, transcript: u32, line: u32, exons: &[u32]) -> Option<Vec<Interval>> {
    let cds = tree[line].interval;
    if tree.children_of_kind(transcript, FeatureKind::Cds).ne([line]) || tree.parents(line).len() > 1 {
        return None;
    }
    let clipped = exons.iter().map(|&exon| {
        Interval::new(tree[exon].interval.start.max(cds.start), tree[exon].interval.end.min(cds.end))
    });
    let pieces = joined(clipped.filter(|bases| !bases.is_empty()));
    let spliced: u64 = pieces.iter().map(|piece| piece.len()).sum();
    (span(&pieces) == cds && spliced.is_multiple_of(3) && !cds.len().is_multiple_of(3)).then_some(pieces)
}

/// The next round gives the pieces their phases.
fn split_cds(edits: &mut Edits<'_, '_>, line: u32, pieces: &[Interval]) -> Result<()> {
    for &piece in &pieces[1..] {
        let mut copy = edits.tree[line].record.to_buf();
        copy.set_interval(piece)?;
        edits.add_below(line, copy);
    }
    edits.resize(line, pieces[0])
}
