//! Junctions and pairs of positions, as users type them.

use std::path::Path;

use bstr::ByteSlice;

use super::set::{RegionSet, position};
use crate::words::quoted;
use crate::{Error, Interval, Result};

/// Two names, each with a number as it was written.
pub(crate) type PositionPair = [(Vec<u8>, u64); 2];

/// `chr1:POS,chr2:POS`. The numbers may have commas too.
pub(crate) fn two_places(text: &[u8]) -> Option<PositionPair> {
    let place = |text: &[u8]| {
        let (name, number) = text
            .trim_ascii()
            .rsplit_once_str(":")
            .filter(|own| !own.0.is_empty() && !own.0.contains(&b','))?;
        Some((name.to_vec(), position(number)?))
    };
    text.find_iter(",").find_map(|at| Some([place(&text[..at])?, place(&text[at + 1..])?]))
}

/// A sequence's name, and an intron.
pub(crate) type NamedJunction = (Vec<u8>, Interval);

/// `chr:START-END` from 1, or Isopedia's `chr:p1,chr:p2` from 0.
pub(crate) fn parse_junction(typed: &[u8]) -> Result<NamedJunction> {
    let junction = match two_places(typed) {
        Some([(name, start), (other, end)]) => (name == other).then(|| (name, Interval::new(start, end))),
        None => RegionSet::new(&[typed], &[] as &[&Path])
            .ok()
            .and_then(|set| set.listed().next().map(|(name, own)| (name.to_vec(), own))),
    };
    junction.filter(|own| !own.1.is_empty() && own.1.end < u64::MAX).ok_or_else(|| {
        Error::usage(format!("{} is not a junction", quoted(typed)))
            .with_hint("give the intron's first and last base, as in chr1:301-600")
    })
}
