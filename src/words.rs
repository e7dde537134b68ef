//! Wording for messages: quoting users' text, counting things and suggesting names.

use bstr::ByteSlice;
use itertools::Itertools;

/// Users' text in a message: short, and with no control character that a terminal would obey.
pub(crate) fn shown(text: &[u8]) -> String {
    const MOST: usize = 60;
    let mut out = String::new();
    for (count, character) in text.chars().enumerate() {
        if count == MOST {
            out.push_str("...");
            break;
        }
        if character.is_control() { out.extend(character.escape_default()) } else { out.push(character) }
    }
    out
}

/// Returns text as [`shown`] does, in quotes.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    format!("'{}'", shown(text.as_ref()))
}

/// Formats a count with its noun, as "1 line" or "2 lines".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few of some names, with commas.
pub(crate) fn some_of<T: AsRef<[u8]>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter().fuse();
    let first = names.by_ref().take(5).map(|name| shown(name.as_ref())).join(", ");
    if names.next().is_some() { first + ", ..." } else { first }
}

/// The candidate most like `word`, however unlike. Ties go to the first in the alphabet.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    candidates.into_iter().min_by_key(|candidate| (distance(word, candidate), *candidate))
}

/// The candidate that `word` is probably a slip for.
pub(crate) fn misspelt<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let candidates = candidates.into_iter().collect_vec();
    nearest(word, candidates.iter().copied())
        .filter(|best| distance(word, best) <= (word.len() / 3).max(1))
        .or_else(|| candidates.into_iter().find(|candidate| word.len() > 2 && candidate.starts_with(word)))
}

fn distance(a: &str, b: &str) -> usize {
    strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase())
}
