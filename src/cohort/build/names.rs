//! One name for each sequence, whatever the order or the grouping of the inputs.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::source::{Content, Source};
use crate::Result;
use crate::cohort::header::Sequence;
use crate::cohort::rows::{escaped, text};
use crate::io::report;
use crate::region::names::{Aliases, has_chr_prefix, nothing_in_common, stem};
use crate::region::natural::natural;
use crate::words::quoted;

/// It is the same for `chr2` and `2`, so tables that spell names differently merge as streams.
pub(super) fn sequence_order(a: &str, b: &str) -> Ordering {
    natural(stem(a.as_bytes()), stem(b.as_bytes())).then_with(|| a.cmp(b))
}

pub(super) struct Names {
    pub(super) sequences: Vec<Sequence>,
    /// The names that give way to others.
    pub(super) renamed: HashMap<String, String>,
}

impl Names {
    /// Spellings of one sequence become the annotation's, or else the one with `chr`. They stay apart
    /// if some input has two of them.
    pub(super) fn settle(sources: &[Source], aliases: &Aliases) -> Self {
        let family = |name: &str| {
            escaped(stem(
                aliases.of(&text(name.as_bytes())).first().map_or(&*text(name.as_bytes()), |first| first),
            ))
        };
        let (mut annotated, mut ambiguous) = (HashMap::<&str, bool>::default(), HashSet::default());
        for sequences in sources.iter().map(|source| &source.header.sequences) {
            ambiguous.extend(sequences.iter().map(|own| family(&own.name)).duplicates());
            sequences.iter().for_each(|own| *annotated.entry(&own.name).or_default() |= own.annotated);
        }
        let (mut sequences, mut renamed) = (Vec::new(), HashMap::default());
        for (family, mut spellings) in annotated.into_iter().into_group_map_by(|own| family(own.0)) {
            spellings.sort_by_key(|&(name, annotated)| (!annotated, !has_chr_prefix(name.as_bytes()), name));
            if !ambiguous.contains(&family) {
                let winner = spellings[0].0;
                renamed.extend(spellings.drain(1..).map(|own| (own.0.to_owned(), winner.to_owned())));
            }
            sequences.extend(
                spellings.into_iter().map(|(name, annotated)| Sequence { name: name.to_owned(), annotated }),
            );
        }
        sequences.sort_by(|a, b| sequence_order(&a.name, &b.name));
        Self { sequences, renamed }
    }

    pub(super) fn of<'a>(&'a self, name: &'a str) -> &'a str {
        self.renamed.get(name).map_or(name, String::as_str)
    }

    /// Refuses reads that share no sequence with the annotation. A file of transcripts may well be
    /// of another chromosome, so it only gets a warning.
    pub(super) fn check(&self, sources: &[Source], is_last: bool) -> Result<()> {
        let annotated: HashSet<_> =
            self.sequences.iter().filter(|own| own.annotated).map(|own| own.name.as_str()).collect();
        let Some(annotation) = sources.iter().find(|source| source.has_annotation()) else { return Ok(()) };
        let names = |source: &Source| {
            source.header.sequences.iter().map(|own| text(own.name.as_bytes()).into_owned()).collect_vec()
        };
        for source in sources.iter().filter(|source| !source.header.sequences.is_empty()) {
            if source.header.sequences.iter().all(|own| !annotated.contains(self.of(&own.name))) {
                let error = nothing_in_common(
                    (&source.name(), &names(source)),
                    (&annotation.name(), &names(annotation)),
                );
                match (source.content, is_last) {
                    (Content::Reads, true) => return Err(error),
                    // Only the longest sequences are known yet.
                    (Content::Reads, false)
                        if source.header.sequences.len() < super::source::SEQUENCES_LISTED =>
                    {
                        return Err(error);
                    }
                    (_, true) => {
                        report::warn_once("inputs share no sequence with the annotation", || error.headline())
                    }
                    _ => {}
                }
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
