//! Judging which isoforms the reads of a locus support. docs/discovery.md explains the method.
//!
//! - `evidence`: what goes in; `findings`: what comes out.
//! - `strands`: each read's strand. From there on, positions run from 5' to 3' on either strand.
//! - `bases`: what the genome says of a junction or an end.
//! - `junctions`: how far each junction is trusted; `shifts`: how aligners misplace them; `correct`: moving
//!   those back.
//! - `sites`: where transcripts start and end; `candidates`: the isoforms that are considered.
//! - `holders`: those that have a read's junctions; `likelihood`: how well each explains the read;
//!   `mixture`: how many reads each then has.
//! - `select`: the candidates that the reads cannot do without.
//! - `models`: those with their ends and their reads; `one_exon`: genes among the remaining reads.
//! - `rejected`: why the others were set aside.

pub(crate) mod bases;
mod candidates;
mod correct;
pub(crate) mod evidence;
pub(crate) mod findings;
mod holders;
mod junctions;
mod likelihood;
mod mixture;
mod models;
mod one_exon;
mod rejected;
mod select;
mod shifts;
mod sites;
pub(crate) mod strands;

use self::bases::LocusBases;
use self::evidence::{DiscoverySettings, Locus};
use self::findings::LocusFindings;
use self::junctions::JunctionTable;
use self::likelihood::ReadFits;
use self::sites::SitePools;
use self::strands::StrandReads;
use crate::Result;

/// The isoforms of a locus, and the fates of its reads.
pub(crate) fn discover(
    locus: Locus<'_>,
    bases: &mut LocusBases<'_>,
    settings: &DiscoverySettings,
) -> Result<LocusFindings> {
    let mut findings = LocusFindings::default();
    for reads in strands::split(locus, bases, settings) {
        let view = reads.view;
        bases.view = view;
        findings.take_from(discover_on_strand(reads, bases, settings), view);
    }
    bases.outcome().map(|()| findings)
}

fn discover_on_strand(
    mut reads: StrandReads,
    bases: &mut LocusBases<'_>,
    settings: &DiscoverySettings,
) -> LocusFindings {
    let mut junctions = JunctionTable::new(&reads, bases, settings.is_noisy);
    let misaligned = correct::correct_junctions(&mut reads, &mut junctions, bases);
    reads.mark_priming(bases);
    let pools = SitePools::new(&reads);
    let candidates = candidates::propose(&reads, &junctions, &pools);
    let fits = ReadFits::new(&reads, &candidates, &junctions);
    let selection = select::select(&fits, &candidates, settings.min_score);
    let mut findings = LocusFindings::default();
    let unexplained = models::describe(&reads, &candidates, &fits, &selection, settings, &mut findings);
    one_exon::add_genes(&reads, unexplained, settings, &mut findings);
    if settings.explains_rejections {
        rejected::explain(&reads, misaligned, &candidates, &selection, &junctions, &mut findings);
    }
    findings
}
