//! The bases that a gene or transcript would have if it reached just as far as what is in it.

use std::collections::BTreeMap;

use super::identity::is_exception;
use super::kind::FeatureKind;
use super::locus::Locus;
use super::tree::Tree;
use crate::Interval;

impl Tree<'_> {
    /// The gene and transcript lines of a locus that do not end where their children do, each with those bases.
    ///
    /// Only exons say how far a transcript reaches, and only transcripts how far a gene does: a CDS alone may
    /// have UTRs that no line gives. A feature of several lines or on several sequences is left out.
    pub(crate) fn misfit_parents(&self, locus: &Locus) -> BTreeMap<u32, Interval> {
        let mut misfits = BTreeMap::new();
        let transcripts = locus.isoforms.iter().filter_map(|isoform| isoform.node);
        // A transcript within another comes later, and is fitted first.
        let parents = transcripts.rev().map(|node| (node, FeatureKind::Exon));
        for (head, telling_kind) in
            parents.chain(locus.is_gene.then_some((locus.root, FeatureKind::Transcript)))
        {
            let (parent, mut reach, mut is_told) = (&self[head], None::<Interval>, false);
            let mut is_plain = !parent.is_implied && !parent.is_damaged && self.lines(head).len() == 1;
            for &line in self.children(head) {
                let child = &self[line];
                let is_transcript = !child.kind.is_part() && !self.children(child.head).is_empty();
                // A promoter beside its gene does not lengthen that, but one within it stays within.
                let is_in_model =
                    is_transcript || child.kind.is_part() || child.kind == FeatureKind::Transcript;
                if is_in_model || parent.interval.contains(child.interval) {
                    let bases = misfits.get(&line).copied().unwrap_or(child.interval);
                    reach = Some(reach.map_or(bases, |reach| reach.hull(bases)));
                    is_told |= child.kind == telling_kind
                        || (is_transcript && telling_kind == FeatureKind::Transcript);
                    // A transcript that two genes share says nothing of either.
                    is_plain &= !child.is_damaged && (child.kind.is_part() || self.parents(line).len() == 1);
                }
            }
            let is_misfit = |&reach: &Interval| {
                reach != parent.interval
                    && self.children(head).iter().all(|&child| self[child].shares_sequence(parent))
                    && !is_exception(&parent.record)
            };
            misfits
                .extend(reach.filter(|_| is_plain && is_told).filter(is_misfit).map(|reach| (head, reach)));
        }
        misfits
    }
}
