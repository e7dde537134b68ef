//! The stages that put right the phases and the stop codon of a CDS.

use foldhash::HashMap;
use itertools::Itertools;

use super::edits::{Edits, range};
use crate::model::check::codes::FindingCode;
use crate::model::check::genome::CdsReading;
use crate::model::check::isoform::CheckedParts;
use crate::model::check::syntax::is_codon;
use crate::model::form::stop_codon::{StopCodonEdit, edits_to_include};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::phases::next_phase;
use crate::sorting::SharedSorted;
use crate::{Column, Format, Interval, RecordBuf, Result};

fn set_phase(record: &mut RecordBuf, phase: u8) {
    record.set_column(Column::Phase, &[b'0' + phase]);
}

/// GFF3 has the stop codon in the CDS.
pub(super) fn include_stop_codons(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, mut done) = (edits.tree, foldhash::HashSet::default());
    for isoform in
        edits.isoforms().filter(|isoform| isoform.members.iter().all(|&line| !tree[line].is_damaged))
    {
        for (line, edit) in
            edits_to_include(tree, isoform).into_iter().shared_sorted_by_key(|&(line, _)| line)
        {
            let action = || format!("put the stop codon into the CDS of {}", tree[isoform.lead()].label());
            if !done.insert(line) || !edits.begin(FindingCode::StopOutsideCds, line, action) {
                continue;
            }
            match edit {
                StopCodonEdit::Resize(bases) => edits.resize(line, bases)?,
                StopCodonEdit::AddCds { like, phase } => {
                    let mut cds = tree[like].record.to_buf();
                    cds.set_interval(tree[line].interval)?;
                    set_phase(&mut cds, phase);
                    edits.add_below(line, cds);
                }
                StopCodonEdit::Mark => {}
            }
        }
    }
    Ok(())
}

/// The bases of the protein that has this line, if there is a genome.
fn read_protein(edits: &mut Edits<'_, '_>, isoform: &Isoform, first_line: u32) -> Result<Option<CdsReading>> {
    let Some(genome) = &edits.checker.genome else { return Ok(None) };
    let cds = genome.proteins(edits.tree, isoform).into_iter().find(|cds| cds.first_line == first_line);
    cds.map_or(Ok(None), |cds| genome.read(edits.tree, isoform, &cds, edits.pages))
}

/// A phase that a line should have, and the finding that it cures.
#[derive(Clone, Copy)]
struct DuePhase {
    phase: u8,
    code: FindingCode,
}

pub(super) fn correct_phases(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    // `None` for a line that two of its transcripts need in different phases.
    let mut due: HashMap<u32, Option<DuePhase>> = HashMap::default();
    for isoform in edits.isoforms().filter(|isoform| isoform.of_kind(tree, FeatureKind::Cds).next().is_some())
    {
        let Some(parts) = CheckedParts::new(edits.plan, tree, isoform, &[]) else { continue };
        let is_in_doubt = parts.is_in_doubt();
        for lines in parts.phased_proteins() {
            let is_broken = !parts.phase_breaks(&lines).is_empty();
            let has_gaps = lines.iter().any(|&line| tree.stated_phase(line).is_none());
            let reading = read_protein(edits, isoform, lines[0])?;
            let (first, code) = match reading.as_ref().and_then(CdsReading::better_phase) {
                _ if is_broken || has_gaps => {
                    let likely = tree.likely_first_phase(isoform, &lines);
                    (reading.map_or(likely, |reading| reading.best_phase(likely)), FindingCode::PhaseChain)
                }
                Some(better) => (better, FindingCode::InternalStop),
                None => (tree.stated_phase(lines[0]).unwrap_or(0), FindingCode::PhaseChain),
            };
            // After a frameshift that the file declares, the chain goes on from the stated phase.
            let mut next = first;
            for &line in &lines {
                let stated = tree.stated_phase(line);
                let phase = stated.filter(|_| is_in_doubt || parts.is_excused(line)).unwrap_or(next);
                let wanted =
                    DuePhase { phase, code: if stated.is_none() { FindingCode::MissingPhase } else { code } };
                due.entry(line)
                    .or_insert(Some(wanted))
                    .take_if(|other| other.phase != phase && stated.is_some());
                next = next_phase(phase, tree[line].interval);
            }
        }
    }
    // A CDS on a circle, or with no strand, has no chain to check but needs its phases.
    for (line, phase) in
        tree.missing_phases(edits.loci()).into_iter().filter(|&(line, _)| !tree[line].is_damaged)
    {
        due.entry(line).or_insert(Some(DuePhase { phase, code: FindingCode::MissingPhase }));
    }
    for (line, DuePhase { phase, code }) in
        due.into_iter().filter_map(|(line, due)| Some((line, due?))).shared_sorted_by_key(|&(line, _)| line)
    {
        let stated = tree.stated_phase(line);
        let action = || match stated {
            Some(old) => format!("changed the phase of {} from {old} to {phase}", tree[line].label()),
            None => format!("gave {} the phase {phase}", tree[line].label()),
        };
        if stated != Some(phase) && edits.begin(code, line, action) {
            set_phase(edits.line(line), phase);
        }
    }
    Ok(())
}

/// A CDS that ends just before a stop codon gets that: in GFF3 as its last bases, in GTF as a line.
pub(super) fn add_stop_codons(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, Some(genome)) = (edits.tree, &edits.checker.genome) else { return Ok(()) };
    let mut done = foldhash::HashSet::default();
    for isoform in
        edits.isoforms().filter(|isoform| isoform.members.iter().all(|&line| !tree[line].is_damaged))
    {
        for cds in genome.proteins(tree, isoform) {
            let Some(reading) = genome.read(tree, isoform, &cds, edits.pages)? else { continue };
            let Some(pieces) = genome.stop_after(tree, isoform, &cds, &reading, edits.pages)? else {
                continue;
            };
            let last = &tree[cds.last_line];
            let action = || {
                let place = pieces.iter().map(|&piece| range(piece)).join(", ");
                format!("added the stop codon at {place} to {}", tree[isoform.lead()].label())
            };
            // Another transcript that has the line may go on with another exon.
            let is_past_intron = pieces.len() > 1 || last.interval.gap(pieces[0]) > 0;
            if (is_past_intron && tree.parents(cds.last_line).len() > 1)
                || edits.is_in_doubt(isoform)
                || !done.insert(cds.last_line)
                || !edits.begin(FindingCode::StopCodon, cds.last_line, action)
            {
                continue;
            }
            let (is_gff3, mut phase) = (last.record.format() == Format::Gff3, 0);
            for &piece in &pieces {
                if is_gff3 && last.interval.gap(piece) == 0 {
                    edits.resize(cds.last_line, last.interval.hull(piece))?;
                } else {
                    let mut line = last.record.to_buf();
                    line.set_column(
                        Column::Feature,
                        if is_gff3 { last.record.feature() } else { b"stop_codon" },
                    );
                    line.set_interval(piece)?;
                    set_phase(&mut line, phase);
                    edits.add_below(cds.last_line, line);
                }
                phase = next_phase(phase, piece);
            }
            // GENCODE's `UTR` has the stop codon by design.
            let is_apart = |&utr: &u32| is_gff3 || tree[utr].type_name() != b"UTR";
            for utr in isoform.of_kind(tree, FeatureKind::Utr).filter(is_apart) {
                let Interval { start, end } = tree[utr].interval;
                if let Some(piece) = pieces.iter().rfind(|piece| piece.overlaps(tree[utr].interval)) {
                    let rests = [(start, piece.start.max(start)), (piece.end.min(end), end)]
                        .map(|(from, to)| Interval::new(from, to));
                    shorten_utr(edits, utr, last.strand.orient(rests[0], rests[1]).1)?;
                }
            }
        }
    }
    Ok(())
}

fn shorten_utr(edits: &mut Edits<'_, '_>, utr: u32, rest: Interval) -> Result<()> {
    if rest.is_empty() {
        edits.remove(utr);
        return Ok(());
    }
    edits.resize(utr, rest)
}

/// In GFF3 a UTR gives up the bases that are plainly the CDS's, such as those of a stop codon.
pub(super) fn trim_utrs(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, plan) = (edits.tree, edits.plan);
    for parts in edits.isoforms().filter_map(|isoform| CheckedParts::new(plan, tree, isoform, &[])) {
        for (utr, rest) in parts.utrs_to_trim() {
            let action = || {
                format!("took the coding bases out of {} {}", tree[utr].label(), range(tree[utr].interval))
            };
            if edits.begin(FindingCode::LongUtr, utr, action) {
                shorten_utr(edits, utr, rest)?;
            }
        }
    }
    Ok(())
}

/// A codon has frame 0, except for its second piece where an intron parts it.
pub(super) fn give_codons_frames(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    let lacks_frame = |&line: &u32| {
        let node = &tree[line];
        is_codon(node)
            && !node.is_damaged
            && node.record.format() == Format::Gtf
            && matches!(node.record.phase(), Ok(None))
    };
    for line in
        (0..tree.line_count).filter(lacks_frame).filter(|_| edits.plan.traits.has_gtf_ids).collect_vec()
    {
        let codon = &tree[line];
        let is_before = |bases: &Interval| {
            codon.strand.orient(bases.end <= codon.interval.start, bases.start >= codon.interval.end).0
        };
        let siblings =
            tree.parents(line).iter().flat_map(|&parent| tree.children_of_kind(parent, codon.kind));
        let earlier =
            siblings.map(|piece| tree[piece].interval).filter(|bases| bases.len() < 3 && is_before(bases));
        let frame = if codon.interval.len() < 3 { earlier.fold(0, next_phase) } else { 0 };
        if edits
            .begin(FindingCode::CodonFrame, line, || format!("gave the {} the frame {frame}", codon.label()))
        {
            set_phase(edits.line(line), frame);
        }
    }
    Ok(())
}
