//! Counts of what a job dropped, replaced, renamed, skipped or guessed, each with its first example.

use std::collections::BTreeMap;

use super::report;

/// Each key is a sentence with `{}` for its count and `(s)` where a plural goes. It may start with
/// `warning: `, and may end with a semicolon and advice.
#[derive(Default)]
pub(crate) struct Tally {
    entries: BTreeMap<&'static str, TallyEntry>,
}

#[derive(Default)]
struct TallyEntry {
    count: u64,
    example: String,
}

impl Tally {
    /// Counts what happened `count` times, which may be none. `example` is called only for the first.
    #[inline]
    pub(crate) fn add(&mut self, what: &'static str, count: usize, example: impl FnOnce() -> String) {
        if count > 0
            && let Some(first) = self.count(what, count as u64)
        {
            *first = example();
        }
    }

    /// Counts what happened once, if it did.
    #[inline]
    pub(crate) fn add_if(&mut self, happened: bool, what: &'static str, example: impl FnOnce() -> String) {
        self.add(what, usize::from(happened), example);
    }

    /// Adds to a count, and returns the place for its example if it is new.
    #[inline(never)]
    fn count(&mut self, what: &'static str, count: u64) -> Option<&mut String> {
        let entry = self.entries.entry(what).or_default();
        entry.count += count;
        (entry.count == count).then_some(&mut entry.example)
    }

    /// Adds the counts of a later part of the input, and empties them.
    pub(crate) fn take_from(&mut self, later: &mut Self) {
        while let Some((what, TallyEntry { count, example })) = later.entries.pop_first() {
            self.add(what, count as usize, || example);
        }
    }

    pub(crate) fn report(&self) {
        for (what, &TallyEntry { count, ref example }) in &self.entries {
            let (sentence, first) = match count {
                1 => (what.replace("(s) that are", " that is").replace("(s)", ""), ""),
                _ => (what.replace("(s)", "s"), "first: "),
            };
            let sentence = sentence.replace("{}", &count.to_string());
            let (fact, advice) = sentence.split_at(sentence.find("; ").unwrap_or(sentence.len()));
            report::counted_notice(&format!("{fact} ({first}{example}){advice}"), count);
        }
    }
}
