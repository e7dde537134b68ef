//! Putting right what [`super::check`] finds. Each repair has the code of the finding that it cures.
//!
//! The families that have a finding are copied to a draft. Each stage reads the draft as a tree and
//! asks for edits, and the draft is linked anew only if there were any. All else is copied as it is.
//!
//! - `job`, `report`: whole inputs, for tools and for the library; `batch`: the lines of one batch that are and are not in the draft.
//! - `draft`, `edits`, `scope`: the lines under repair; a stage's changes; which repairs are allowed.
//! - `line`, `syntax`: the stages that need one line at a time.
//! - `identifiers`, `duplicates`: those that make identifiers and lines distinct.
//! - `parents`: those that link lines and add transcripts and genes; `bounds`: their spans and strands.
//! - `exons`, `coding`: those that work within a transcript.

mod batch;
mod bounds;
mod coding;
mod draft;
mod duplicates;
mod edits;
mod exons;
mod identifiers;
pub(crate) mod job;
pub(super) mod line;
mod parents;
pub(crate) mod report;
pub(crate) mod scope;
mod syntax;

use self::edits::Edits;
use super::kind::FeatureKind;
use crate::Result;

type Stage = for<'t, 'a> fn(&mut Edits<'t, 'a>) -> Result<()>;

/// The order matters: each stage may take those before it as done.
const STAGES: [Stage; 22] = [
    syntax::mend_lines,
    syntax::unify_format,
    syntax::mend_lines,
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
    exons::complete_exons,
    coding::give_codons_frames,
    bounds::widen_parents,
    identifiers::give_other_gene_ids,
];
