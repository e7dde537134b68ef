//! The attributes of one line after another. The exons of a transcript differ in an attribute or two, and
//! what two columns have in common at their start and their end is parsed, and written, once.

use std::ops::Range;

use super::attribute_writer::AttributeWriter;
use super::attributes::{Attribute, ValueSyntax};
use super::{Format, Record};
use crate::io::seen::same;

#[derive(Default)]
pub(crate) struct RecentAttributes<'a> {
    /// Some may borrow from earlier lines that had the same text.
    list: Vec<Attribute<'a>>,
    /// The bytes of each, with the separator before it.
    lens: Vec<usize>,
    column: &'a [u8],
    comment: &'a [u8],
    /// `None` unless each attribute was parsed without a look past its end.
    format: Option<Format>,
    fresh: Vec<(Attribute<'a>, usize)>,
}

/// How a line's attributes differ from those of the line before.
#[derive(Clone)]
pub(crate) struct AttributeChange {
    /// The places of those that were parsed anew.
    pub(crate) fresh: Range<usize>,
    pub(crate) has_same_keys: bool,
    /// The bytes of the column after those.
    pub(crate) tail_len: usize,
}

#[inline]
fn common_start(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0);
    for (at, (a, b)) in words.enumerate() {
        if a != b {
            return 16 * at
                + (u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b)).trailing_zeros() as usize / 8;
        }
    }
    a.len().min(b.len()) / 16 * 16
}

#[inline]
fn common_end(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_rchunks::<16>().1.iter().rev().zip(b.as_rchunks::<16>().1.iter().rev());
    for (at, (a, b)) in words.enumerate() {
        if a != b {
            return 16 * at
                + (u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b)).leading_zeros() as usize / 8;
        }
    }
    if a == b { a.len() } else { a.len().min(b.len()) / 16 * 16 }
}

impl<'a> RecentAttributes<'a> {
    #[inline]
    pub(crate) fn list(&self) -> &[Attribute<'a>] {
        &self.list
    }

    /// A GTF line's trailing comment, or nothing.
    pub(crate) fn comment(&self) -> &'a [u8] {
        self.comment
    }

    /// Makes these the attributes of `record`.
    pub(crate) fn update(&mut self, record: &Record<'a>) -> AttributeChange {
        let (mut attributes, format) = (record.attributes(), record.format());
        let (column, was_sound) =
            (attributes.rest(), self.format == Some(format) && !attributes.is_bare_id());
        if was_sound && std::ptr::eq(self.column, column) {
            return AttributeChange { fresh: 0..0, has_same_keys: true, tail_len: column.len() };
        }
        if !was_sound {
            self.list.clear();
            self.lens.clear();
        }
        let (same_start, mut kept, mut kept_len) = (common_start(self.column, column), 0, 0);
        // The byte after an attribute says that it ends there.
        while let Some(len) = self.lens.get(kept).filter(|&len| kept_len + len < same_start) {
            (kept, kept_len) = (kept + 1, kept_len + len);
        }
        attributes.pass_over(kept_len);
        let same_end = was_sound.then(|| common_end(self.column, column));
        let (mut passed, mut old_rest, mut is_sound) = (kept, self.column.len() - kept_len, true);
        self.fresh.clear();
        let tail_len = loop {
            let rest = attributes.rest().len();
            while old_rest > rest && passed < self.lens.len() {
                (passed, old_rest) = (passed + 1, old_rest - self.lens[passed]);
            }
            if old_rest == rest && same_end.is_some_and(|same| rest <= same) {
                break rest;
            }
            let Some(found) = attributes.next_inlined() else {
                (passed, self.comment) = (self.list.len(), attributes.rest());
                break 0;
            };
            let end = column.len() - attributes.rest().len();
            is_sound &= format == Format::Gff3
                || (matches!(found.syntax, ValueSyntax::Quoted | ValueSyntax::Bare)
                    && column[end - 1] == b';');
            self.fresh.push((found, rest - attributes.rest().len()));
        };
        (self.column, self.format) = (column, is_sound.then_some(format));
        let mut has_same_keys = was_sound && passed - kept == self.fresh.len();
        if has_same_keys {
            for (at, &(found, len)) in (kept..).zip(&self.fresh) {
                has_same_keys &= same(self.list[at].key, found.key);
                (self.list[at], self.lens[at]) = (found, len);
            }
        } else {
            self.list.splice(kept..passed, self.fresh.iter().map(|&(found, _)| found));
            self.lens.splice(kept..passed, self.fresh.iter().map(|&(_, len)| len));
        }
        AttributeChange {
            fresh: kept..kept + self.fresh.len(),
            has_same_keys: has_same_keys && is_sound,
            tail_len,
        }
    }
}

/// Where each attribute of the last line is in the output.
#[derive(Default)]
pub(crate) struct WrittenAttributes {
    start: usize,
    lens: Vec<usize>,
}

impl WrittenAttributes {
    /// Calls `write` for the `fresh` attributes, and repeats the last line's text for the others. Unless all
    /// are fresh, the keys must be the same as then.
    #[inline]
    pub(crate) fn write<'o, 'a>(
        &mut self,
        column: &mut AttributeWriter<'o>,
        attributes: &[Attribute<'a>],
        mut fresh: Range<usize>,
        mut write: impl FnMut(&mut AttributeWriter<'o>, &Attribute<'a>),
    ) {
        // The values of one key may be written as one list.
        let is_inside_run =
            |at: usize| at > 0 && at < attributes.len() && same(attributes[at - 1].key, attributes[at].key);
        while is_inside_run(fresh.start) {
            fresh.start -= 1;
        }
        while is_inside_run(fresh.end) {
            fresh.end += 1;
        }
        self.lens.resize(attributes.len(), 0);
        let len_of = |range: Range<usize>| self.lens[range].iter().sum::<usize>();
        let head = self.start..self.start + len_of(0..fresh.start);
        let tail_start = head.end + len_of(fresh.clone());
        let tail = tail_start..tail_start + len_of(fresh.end..attributes.len());
        self.start = column.position();
        column.repeat(head);
        for at in fresh {
            let before = column.position();
            write(column, &attributes[at]);
            self.lens[at] = column.position() - before;
        }
        column.repeat(tail);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::RecordBuf;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 3000, ..ProptestConfig::default() })]

        #[test]
        fn reusing_gives_what_parsing_anew_does(
            pieces in prop::collection::vec(r#"(key_number_one "[ab]"; |k [12]; |key_number_two=[ab];){0,3}|[ab;" #=\\]{0,3}"#, 5),
            changes in prop::collection::vec((0..5_usize, r#"(k "[ab]"; |k [12]; |k=[ab];)?|[a;" #=\\]{0,2}"#), 8),
            is_gtf: bool,
        ) {
            let (mut pieces, format) = (pieces, if is_gtf { Format::Gtf } else { Format::Gff3 });
            let line = |(at, piece)| {
                pieces[at] = piece;
                RecordBuf::parse(format!("c\ts\tgene\t1\t2\t.\t+\t.\t{}", pieces.concat()), format).ok()
            };
            let (lines, mut recent, mut keys) = (changes.into_iter().filter_map(line).collect::<Vec<_>>(), RecentAttributes::default(), Vec::new());
            for record in lines.iter().map(RecordBuf::as_record) {
                let (change, mut attributes) = (recent.update(&record), record.attributes());
                let anew: Vec<_> = attributes.by_ref().collect();
                prop_assert_eq!(format!("{:?}", recent.list()), format!("{anew:?}"));
                prop_assert_eq!(recent.comment(), attributes.rest());
                let before = std::mem::replace(&mut keys, anew.iter().map(|found| found.key).collect());
                prop_assert!(!change.has_same_keys || before == keys);
            }
        }
    }
}
