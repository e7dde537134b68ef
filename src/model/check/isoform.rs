//! Checks of how the exons, CDS, UTRs and codons of a transcript fit together.

use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use super::links::place;
use crate::Strand;
use crate::model::form::stop_codon::edits_to_include;
use crate::model::gene::identity::is_exception;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::phases::next_phase;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::region::blocks::joined;
use crate::sorting::SharedSort;

/// The parts of an isoform that can be held against each other.
pub(crate) struct CheckedParts<'t, 'a> {
    pub(super) tree: &'t Tree<'a>,
    pub(super) isoform: &'t Isoform,
    /// Duplicates, in order. They have a finding of their own.
    repeats: &'t [u32],
    is_circular: bool,
}

/// A CDS line whose phase does not follow from the lines before it.
pub(crate) struct PhaseBreak {
    line: u32,
    stated: u8,
    due: u8,
}

impl<'t, 'a> CheckedParts<'t, 'a> {
    /// `None` if a line cannot be read, so that any fault might come of that.
    pub(crate) fn new(
        plan: &Plan<'_>,
        tree: &'t Tree<'a>,
        isoform: &'t Isoform,
        repeats: &'t [u32],
    ) -> Option<Self> {
        let is_circular = plan.sequences.circular.contains(tree[isoform.lead()].seqname());
        isoform.members.iter().all(|&line| !tree[line].is_damaged).then_some(Self {
            tree,
            isoform,
            repeats,
            is_circular,
        })
    }

    pub(super) fn is_placed(&self, line: u32) -> bool {
        self.tree[line].shares_sequence(&self.tree[self.isoform.lead()])
            && self.repeats.binary_search(&line).is_err()
    }

    pub(crate) fn is_excused(&self, line: u32) -> bool {
        is_exception(&self.tree[line].record) || is_exception(&self.tree[self.isoform.lead()].record)
    }

    /// The transcript's exon lines, from left to right.
    pub(crate) fn exons(&self) -> Vec<u32> {
        let mut exons = self
            .isoform
            .of_kind(self.tree, FeatureKind::Exon)
            .filter(|&exon| self.is_placed(exon))
            .collect_vec();
        exons.shared_sort_by_key(|&exon| self.tree[exon].interval);
        exons
    }

    /// Each exon that overlaps one to its left, with that.
    pub(crate) fn overlaps(&self, exons: &[u32]) -> Vec<(u32, u32)> {
        // Exons straight under a gene may be those of several isoforms.
        let Some((&first, rest)) = exons.split_first().filter(|_| self.isoform.node.is_some()) else {
            return Vec::new();
        };
        let (tree, mut reach, mut overlaps) = (self.tree, first, Vec::new());
        for &exon in rest {
            if tree[exon].interval.overlaps(tree[reach].interval)
                && tree[exon].strand == tree[reach].strand
                && !self.is_excused(exon)
            {
                overlaps.push((exon, reach));
            }
            reach = if tree[exon].interval.end > tree[reach].interval.end { exon } else { reach };
        }
        overlaps
    }

    /// The CDS, UTR and codon lines that have bases in no exon, if there are exons.
    pub(crate) fn untranscribed(&self, exons: &[u32]) -> Vec<u32> {
        let tree = self.tree;
        if exons.is_empty() || self.is_circular || exons.len() == self.isoform.members.len() {
            return Vec::new();
        }
        let transcribed = joined(exons.iter().map(|&exon| tree[exon].interval));
        let is_outside = |&line: &u32| {
            let (kind, bases) = (tree[line].kind, tree[line].interval);
            if !kind.is_part() || kind == FeatureKind::Exon {
                return false;
            }
            let mut near = transcribed[transcribed.partition_point(|exon| exon.end <= bases.start)..].iter();
            // Some files give a UTR or a codon as one line, introns and all.
            let is_inside = near.next().is_some_and(|exon| exon.contains(bases));
            let spans_intron =
                kind != FeatureKind::Cds && near.next().is_some_and(|exon| exon.overlaps(bases));
            !is_inside && !spans_intron && self.is_placed(line) && !self.is_excused(line)
        };
        self.isoform.members.iter().copied().filter(is_outside).collect()
    }

    /// The CDS lines from 5' to 3' of each protein whose phases must follow from each other.
    pub(crate) fn phased_proteins(&self) -> Vec<Vec<u32>> {
        let (tree, seqname) = (self.tree, self.tree[self.isoform.lead()].seqname());
        if self.is_circular || self.isoform.strand(tree) == Strand::Unknown {
            return Vec::new();
        }
        let mut proteins = self.isoform.proteins(tree);
        proteins.retain(|lines| lines.iter().all(|&line| tree[line].seqname() == seqname));
        for lines in &mut proteins {
            lines.retain(|&line| self.is_placed(line));
            tree.sort_along_strand(lines);
        }
        proteins
    }

    /// One wrong phase is one finding: the chain goes on from what it should have been, or from what it is.
    pub(crate) fn phase_breaks(&self, lines: &[u32]) -> Vec<PhaseBreak> {
        let (mut from_stated, mut from_chain, mut breaks) = (None, None, Vec::new());
        for &line in lines {
            let stated = self.tree.stated_phase(line);
            let is_expected = stated.is_some() && (stated == from_stated || stated == from_chain);
            let due = from_chain.or(from_stated);
            if let (Some(stated), Some(due), false) = (stated, due, is_expected)
                && !self.is_excused(line)
            {
                breaks.push(PhaseBreak { line, stated, due });
            }
            let next = |phase: Option<u8>| phase.map(|phase| next_phase(phase, self.tree[line].interval));
            (from_stated, from_chain) = (next(stated), next(if is_expected { stated } else { due }));
        }
        breaks
    }
}

pub(super) fn check(
    plan: &Plan<'_>,
    tree: &Tree<'_>,
    isoform: &Isoform,
    repeats: &[u32],
    findings: &mut Findings,
) {
    let Some(parts) = CheckedParts::new(plan, tree, isoform, repeats) else { return };
    // Parts with no transcript are called by the gene that they hang on.
    let owner = || {
        tree[isoform.node.or_else(|| tree.parents(isoform.lead()).first().copied()).unwrap_or(isoform.lead())]
            .label()
    };
    let exons = parts.exons();
    for (exon, other) in parts.overlaps(&exons) {
        findings.at(&tree[exon], FindingCode::OverlappingExons, || {
            let (exon, other) = (&tree[exon], &tree[other]);
            format!(
                "exon {} of {} overlaps exon {} on line {}",
                place(exon),
                owner(),
                place(other),
                other.record.line_number()
            )
        });
    }
    for part in parts.untranscribed(&exons).into_iter().map(|line| &tree[line]) {
        findings.at(part, outside_code(part.kind), || {
            format!(
                "{} {} is not inside an exon of {}",
                crate::words::shown(part.type_name()),
                place(part),
                owner()
            )
        });
    }
    if isoform.of_kind(tree, FeatureKind::Cds).next().is_none() {
        return;
    }
    let proteins = parts.phased_proteins();
    parts.report_clashes(&parts.coding_clashes(&proteins, &exons), &owner, findings);
    for lines in &proteins {
        for PhaseBreak { line, stated, due } in parts.phase_breaks(lines) {
            findings.at(&tree[line], FindingCode::PhaseChain, || {
                format!("the phase is {stated}, but the CDS before it in {} leaves {due}", owner())
            });
        }
    }
    if !edits_to_include(tree, isoform).is_empty()
        && let Some(stop) = isoform.of_kind(tree, FeatureKind::StopCodon).next()
    {
        findings.at(&tree[stop], FindingCode::StopOutsideCds, || {
            format!("the stop codon of {} is outside its CDS, which in GFF3 includes it", owner())
        });
    }
}

pub(crate) fn outside_code(kind: FeatureKind) -> FindingCode {
    if kind == FeatureKind::Cds { FindingCode::CdsOutsideExons } else { FindingCode::PartOutsideExons }
}
