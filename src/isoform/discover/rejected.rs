//! Why each chain of the reads, and each annotated transcript with a chance, is not among the isoforms.

use foldhash::{HashMap, HashSet};

use super::candidates::{Candidate, OVERHANG};
use super::correct::MisalignedChain;
use super::findings::{FoundIsoform, IsoformSupport, LocusFindings, RejectedIsoform, Rejection};
use super::junctions::{JunctionClass, JunctionTable};
use super::select::Selection;
use super::strands::{OrientedChain, StrandReads};
use crate::isoform::chains::exons_of;
use crate::{Interval, Strand};

pub(super) fn explain(
    reads: &StrandReads,
    misaligned: Vec<MisalignedChain>,
    candidates: &[Candidate],
    selection: &Selection,
    junctions: &JunctionTable,
    findings: &mut LocusFindings,
) {
    let mut reject = |annotated, exons, reads, score, reason| {
        let support = IsoformSupport { reads, score, ..IsoformSupport::default() };
        let isoform = FoundIsoform { annotated, strand: Strand::Unknown, exons, support };
        findings.rejected.push(RejectedIsoform { isoform, reason });
    };
    for chain in misaligned {
        reject(None, exons_of(chain.span, &chain.introns), chain.count, 0.0, Rejection::AlignmentError);
    }
    let mut chosen = HashMap::<Interval, Vec<&Candidate>>::default();
    let mut listed = HashSet::<&[Interval]>::default();
    for (candidate, _) in candidates.iter().zip(&selection.reads).filter(|&(_, &reads)| reads > 0.0) {
        candidate.introns.iter().for_each(|&intron| chosen.entry(intron).or_default().push(candidate));
        listed.insert(&candidate.introns);
    }
    let reason_for = |chain: &OrientedChain, span: Interval| {
        reason_of(chain, span, chosen.get(&chain.introns[0]).map_or(&[], |found| found), junctions)
    };
    for ((candidate, &score), _) in
        candidates.iter().zip(&selection.scores).zip(&selection.reads).filter(|&(_, &reads)| reads == 0.0)
    {
        let exact = reads.chains.binary_search_by(|chain| chain.introns.cmp(&candidate.introns)).ok();
        let reason = match exact.filter(|_| candidate.exact_reads > 0.0) {
            Some(at) if candidate.annotated.is_none() => reason_for(&reads.chains[at], candidate.span),
            None if score < 0.01 => continue,
            _ => Rejection::ExplainedByOthers,
        };
        listed.insert(&candidate.introns);
        reject(
            candidate.annotated,
            exons_of(candidate.span, &candidate.introns),
            candidate.exact_reads,
            score,
            reason,
        );
    }
    for chain in
        reads.chains.iter().filter(|chain| !chain.introns.is_empty() && !listed.contains(&chain.introns[..]))
    {
        let span = chain.reads[chain.reads.len() / 2].span;
        reject(None, exons_of(span, &chain.introns), chain.count, 0.0, reason_for(chain, span));
    }
}

/// `chosen` are the isoforms that have the chain's first junction.
fn reason_of(
    chain: &OrientedChain,
    span: Interval,
    chosen: &[&Candidate],
    junctions: &JunctionTable,
) -> Rejection {
    let holders =
        || chosen.iter().filter(|other| chain.introns.iter().all(|intron| other.introns.contains(intron)));
    let is_retained =
        |intron: &Interval| intron.overlap(span) > OVERHANG as u64 && !chain.introns.contains(intron);
    let primed: f64 =
        chain.reads.iter().filter(|reads| reads.is_primed).map(|reads| f64::from(reads.count)).sum();
    let ends_elsewhere = holders().all(|other| other.span.end.abs_diff(span.end) > 100);
    match junctions.weakest(&chain.introns) {
        _ if 2.0 * primed > chain.count && ends_elsewhere => Rejection::InternalPriming,
        _ if holders().any(|other| !other.introns.iter().any(is_retained)) => Rejection::Fragment,
        _ if holders().next().is_some() => Rejection::PreMrna,
        JunctionClass::Repeat => Rejection::TemplateSwitching,
        JunctionClass::NonCanonical => Rejection::AlignmentError,
        _ => Rejection::LowSupport,
    }
}
