//! The stages of a repair, in order.

use super::edits::Edits;
use super::{bounds, coding, duplicates, exons, identifiers, parents, syntax};
use crate::Result;
use crate::model::gene::kind::FeatureKind;

pub(super) type Stage = for<'t, 'a> fn(&mut Edits<'t, 'a>) -> Result<()>;

/// The order matters: each stage may take those before it as done.
pub(super) const STAGES: [Stage; 23] = [
    syntax::repair_lines,
    syntax::unify_format,
    syntax::repair_lines,
    duplicates::merge_duplicates,
    parents::cut_cycles,
    identifiers::give_ids,
    identifiers::retype_restatements,
    identifiers::write_links,
    parents::place_parts,
    duplicates::merge_duplicates,
    |edits| bounds::agree_on_strands(edits, FeatureKind::Transcript),
    parents::add_implied_transcripts,
    parents::place_transcripts,
    |edits| bounds::agree_on_strands(edits, FeatureKind::Gene),
    parents::add_implied_parents,
    coding::include_stop_codons,
    coding::correct_phases,
    coding::add_stop_codons,
    coding::trim_utrs,
    exons::complete_exons,
    coding::give_codons_frames,
    bounds::widen_parents,
    identifiers::give_other_gene_ids,
];
