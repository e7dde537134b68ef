//! Identifiers that are distinct in the output.

use std::borrow::Cow;

use foldhash::HashMap;

use super::catalog::Catalog;
use crate::model::passes::plan::Plan;

pub(super) struct OutputNames<'p> {
    plans: &'p [Plan<'p>],
    /// The first file that writes each `gene_id` and `transcript_id`, which in GFF3 need not be an `ID`.
    first_users: HashMap<&'p [u8], usize>,
}

impl<'p> OutputNames<'p> {
    pub(super) fn new(plans: &'p [Plan<'p>], catalog: &'p Catalog) -> Self {
        let mut first_users = HashMap::default();
        for locus in catalog.loci.iter().rev().filter(|locus| locus.file + 1 < plans.len()) {
            let transcript_ids =
                catalog.transcripts[locus.transcripts.clone()].iter().map(|transcript| &transcript.id);
            first_users.extend(transcript_ids.chain([&locus.gene_id]).map(|id| (&id[..], locus.file)));
        }
        Self { plans, first_users }
    }

    /// An identifier of a file or, if an earlier file has it too, that with the file's number.
    pub(super) fn of<'i>(&self, file: usize, id: &'i [u8]) -> Cow<'i, [u8]> {
        if !self.plans[..file].iter().any(|plan| plan.uses(id))
            && self.first_users.get(id).is_none_or(|&first| first >= file)
        {
            return id.into();
        }
        let mut renamed = [id, format!("-file{}", file + 1).as_bytes()].concat();
        while self.plans.iter().any(|plan| plan.uses(&renamed)) {
            renamed.push(b'_');
        }
        renamed.into()
    }
}
