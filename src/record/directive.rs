//! The directives of GFF3 that tools must understand.

use itertools::Itertools;

use crate::Interval;
use crate::io::number::whole;

/// Whether a comment is the `##gff-version` directive.
pub(crate) fn is_version_line(comment: &[u8]) -> bool {
    comment.starts_with(b"##gff-version")
}

/// Whether a comment is `###`, which says that every feature above it is complete.
pub(crate) fn is_closing(comment: &[u8]) -> bool {
    comment.trim_ascii_end() == b"###"
}

/// The sequence and bounds of a well-formed `##sequence-region`.
pub(crate) fn sequence_region(directive: &[u8]) -> Option<(&[u8], Interval)> {
    let words = directive
        .strip_prefix(b"##sequence-region")?
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());
    let (name, start, end) = words.collect_tuple()?;
    let (start, end) = whole(start).zip(whole(end)).filter(|&(start, end)| 0 < start && start <= end)?;
    Some((name, Interval::new(start - 1, end)))
}
