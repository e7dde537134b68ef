//! Counts of what a job dropped, replaced, renamed, skipped or guessed, each with its first example.

use super::report;

/// Each entry, in sorted order, is a sentence with `{}` for its count and `(s)` where a plural goes. It may start with
/// `warning: `, and may end with a semicolon and advice.
#[derive(Default)]
pub(crate) struct Tally {
    entries: Vec<TallyEntry>,
}

struct TallyEntry {
    what: &'static str,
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
        // A sentence mostly has one address, which is quicker to find than its text.
        let at = self.entries.iter().position(|entry| std::ptr::eq(entry.what, what)).unwrap_or_else(|| {
            self.entries.binary_search_by_key(&what, |entry| entry.what).unwrap_or_else(|at| {
                self.entries.insert(at, TallyEntry { what, count: 0, example: String::new() });
                at
            })
        });
        let entry = &mut self.entries[at];
        entry.count += count;
        (entry.count == count).then_some(&mut entry.example)
    }

    /// Adds the counts of a later part of the input, and empties them.
    pub(crate) fn take_from(&mut self, later: &mut Self) {
        for TallyEntry { what, count, example } in later.entries.drain(..) {
            self.add(what, count as usize, || example);
        }
    }

    pub(crate) fn report(&self) {
        for &TallyEntry { what, count, ref example } in &self.entries {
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
