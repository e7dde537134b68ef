//! One name for each sequence, whatever the order or the grouping of the inputs.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::input::{BuildInput, InputContent, SEQUENCES_LISTED};
use crate::Result;
use crate::cohort::header::IndexedSequence;
use crate::cohort::rows::{escaped, unescaped};
use crate::io::report;
use crate::region::names::{Aliases, has_chr_prefix, nothing_in_common, stem};
use crate::region::natural::natural;
use crate::sorting::SharedSort;
use crate::words::quoted;

/// The order of sequences in the tables. It puts `chr2` and `2` in one place, so tables that name sequences
/// differently merge as streams.
pub(super) fn sequence_order(a: &str, b: &str) -> Ordering {
    natural(stem(a.as_bytes()), stem(b.as_bytes())).then_with(|| a.cmp(b))
}

pub(super) struct MergedNames {
    pub(super) sequences: Vec<IndexedSequence>,
    /// The names that give way to others.
    pub(super) renamed: HashMap<String, String>,
}

impl MergedNames {
    /// Spellings of one sequence become the annotation's, or else the one with `chr`. They stay apart
    /// if some input has two of them.
    pub(super) fn settle(inputs: &[BuildInput], aliases: &Aliases) -> Self {
        let family = |name: &str| {
            let name = unescaped(name.as_bytes());
            escaped(stem(aliases.of(&name).first().map_or(&*name, |first| first)))
        };
        let mut is_annotated = HashMap::<&str, bool>::default();
        let mut ambiguous = HashSet::default();
        for sequences in inputs.iter().map(|input| &input.header.sequences) {
            ambiguous.extend(sequences.iter().map(|sequence| family(&sequence.name)).duplicates());
            for sequence in sequences {
                *is_annotated.entry(&sequence.name).or_default() |= sequence.annotated;
            }
        }
        let (mut sequences, mut renamed) = (Vec::new(), HashMap::default());
        for (family, mut variants) in is_annotated.into_iter().into_group_map_by(|(name, _)| family(name)) {
            variants.shared_sort_by_key(|&(name, annotated)| {
                (!annotated, !has_chr_prefix(name.as_bytes()), name)
            });
            if !ambiguous.contains(&family) {
                let (winner, _) = variants[0];
                renamed.extend(variants.drain(1..).map(|(name, _)| (name.to_owned(), winner.to_owned())));
            }
            sequences.extend(
                variants
                    .into_iter()
                    .map(|(name, annotated)| IndexedSequence { name: name.to_owned(), annotated }),
            );
        }
        sequences.shared_sort_by(|a, b| sequence_order(&a.name, &b.name));
        Self { sequences, renamed }
    }

    pub(super) fn of<'a>(&'a self, name: &'a str) -> &'a str {
        self.renamed.get(name).map_or(name, String::as_str)
    }

    /// Refuses reads that share no sequence with the annotation. A file of transcripts may well be
    /// of another chromosome, so it only gets a warning.
    pub(super) fn check(&self, inputs: &[BuildInput], is_last: bool) -> Result<()> {
        let annotated: HashSet<_> = self
            .sequences
            .iter()
            .filter(|sequence| sequence.annotated)
            .map(|sequence| sequence.name.as_str())
            .collect();
        let Some(annotation) = inputs.iter().find(|input| input.has_annotation()) else { return Ok(()) };
        let names = |input: &BuildInput| {
            input
                .header
                .sequences
                .iter()
                .map(|sequence| unescaped(sequence.name.as_bytes()).into_owned())
                .collect_vec()
        };
        for input in inputs {
            let sequences = &input.header.sequences;
            if sequences.is_empty()
                || sequences.iter().any(|sequence| annotated.contains(self.of(&sequence.name)))
            {
                continue;
            }
            let error =
                nothing_in_common((&input.name(), &names(input)), (&annotation.name(), &names(annotation)));
            // Until a BAM has been read, only its longest sequences are known.
            let are_all_known = is_last || sequences.len() < SEQUENCES_LISTED;
            if input.content == InputContent::Reads && are_all_known {
                return Err(error);
            }
            if is_last {
                report::warn_once("inputs share no sequence with the annotation", || error.headline());
            }
        }
        Ok(())
    }

    pub(super) fn report(&self) {
        if let Some((name, other)) = self.renamed.iter().min() {
            let more = if self.renamed.len() > 1 { ", and likewise for others" } else { "" };
            report::notice(format!("note: taking sequence {} to be {}{more}", quoted(name), quoted(other)));
        }
    }
}
