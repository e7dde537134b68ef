//! Regions, junctions and pairs of positions, as users type them.

use bstr::ByteSlice;

use crate::io::number::{decimal, whole};
use crate::words::quoted;
use crate::{Error, Interval, Result};

pub(super) const WHOLE_SEQUENCE: Interval = Interval::new(0, u64::MAX);

#[derive(Clone, Debug)]
pub(super) struct Region {
    pub(super) name: Vec<u8>,
    pub(super) interval: Interval,
    /// What was typed, if that could also be the name of a sequence, as `chr1:1-500` is in a
    /// file made by `samtools faidx`.
    pub(super) whole_name: Option<Vec<u8>>,
}

impl Region {
    /// `NAME`, `NAME:START`, `NAME:START-END`, `NAME:-END` or `{NAME}:...`, counting from 1.
    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        let bad = |why: &str| {
            Error::usage(format!("the region {} {why}", quoted(text)))
                .with_hint("write NAME, NAME:START or NAME:START-END, such as chr1:1,000-2,000")
        };
        let braced = text.strip_prefix(b"{").and_then(|rest| rest.rsplit_once_str("}"));
        let (name, range) = match braced {
            Some((name, range)) => (name, range.strip_prefix(b":").unwrap_or(range)),
            None => text.rsplit_once_str(":").unwrap_or((text, b"")),
        };
        if name.is_empty() {
            return Err(bad("names no sequence"));
        }
        let (first, last) = range.split_once_str("-").unwrap_or((range, b""));
        let bound = |text: &[u8], default| if text.is_empty() { Some(default) } else { position(text) };
        let whole_name = (braced.is_none() && name != text).then(|| text.to_vec());
        match (bound(first, 1), bound(last, u64::MAX)) {
            (Some(first), Some(last)) if last < first => Err(bad("ends before it starts")),
            (Some(first), Some(last)) => Ok(Self {
                name: name.to_vec(),
                interval: Interval::new(first.saturating_sub(1), last),
                whole_name,
            }),
            _ if braced.is_some() || range.contains(&b'-') && range[0].is_ascii_digit() => {
                Err(bad("has no valid range"))
            }
            _ => Ok(Self { name: text.to_vec(), interval: WHOLE_SEQUENCE, whole_name: None }),
        }
    }
}

/// `1,000`, `1.5k`, `2M` or `1e6`.
pub(crate) fn position(text: &[u8]) -> Option<u64> {
    let digits = text.replace(",", "");
    let (number, scale) = match digits.split_last()? {
        (b'k' | b'K', number) => (number, 1e3),
        (b'm' | b'M', number) => (number, 1e6),
        (b'g' | b'G', number) => (number, 1e9),
        _ => (&digits[..], 1.0),
    };
    let scaled = || {
        decimal(number)
            .map(|value| value * scale)
            .filter(|value| *value >= 0.0 && (value - value.round()).abs() < 1e-3)
    };
    whole(&digits).or_else(|| scaled().map(|value| value.round() as u64))
}

/// A place on a sequence, with its number as it was written.
pub(crate) struct NamedPosition {
    pub(crate) seqname: Vec<u8>,
    pub(crate) position: u64,
}

/// `chr1:POS,chr2:POS`. The numbers may have commas too.
pub(crate) fn two_places(text: &[u8]) -> Option<[NamedPosition; 2]> {
    let place = |text: &[u8]| {
        let (name, number) = text
            .trim_ascii()
            .rsplit_once_str(":")
            .filter(|(name, _)| !name.is_empty() && !name.contains(&b','))?;
        Some(NamedPosition { seqname: name.to_vec(), position: position(number)? })
    };
    text.find_iter(",").find_map(|at| Some([place(&text[..at])?, place(&text[at + 1..])?]))
}

/// An intron on a sequence.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct NamedJunction {
    pub(crate) seqname: Vec<u8>,
    pub(crate) intron: Interval,
}

/// `chr:START-END` from 1, or Isopedia's `chr:p1,chr:p2` from 0.
pub(crate) fn parse_junction(typed: &[u8]) -> Result<NamedJunction> {
    let junction = match two_places(typed) {
        Some([start, end]) => (start.seqname == end.seqname).then(|| NamedJunction {
            seqname: start.seqname,
            intron: Interval::new(start.position, end.position),
        }),
        None => Region::parse(typed)
            .ok()
            .map(|region| NamedJunction { seqname: region.name, intron: region.interval }),
    };
    junction.filter(|NamedJunction { intron, .. }| !intron.is_empty() && intron.end < u64::MAX).ok_or_else(
        || {
            Error::usage(format!("{} is not a junction", quoted(typed)))
                .with_hint("give the intron's first and last base, as in chr1:301-600")
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_may_have_commas_and_units() {
        for (typed, expected) in [
            ("1,000", Some(1000)),
            ("1.5k", Some(1500)),
            ("2M", Some(2_000_000)),
            ("1.1g", Some(1_100_000_000)),
            ("1e6", Some(1_000_000)),
            ("1.5", None),
            ("-1", None),
            ("k", None),
            ("", None),
        ] {
            assert_eq!(position(typed.as_bytes()), expected, "{typed}");
        }
    }

    #[test]
    fn regions_count_from_one_and_names_may_have_colons() {
        const OPEN: u64 = u64::MAX;
        for (typed, name, start, end) in [
            ("chr1", "chr1", 0, OPEN),
            ("chr1:101-200", "chr1", 100, 200),
            ("chr1:5-5", "chr1", 4, 5),
            ("chr1:0-5", "chr1", 0, 5),
            ("chr1:1k", "chr1", 999, OPEN),
            ("chr1:-200", "chr1", 0, 200),
            ("a:b", "a:b", 0, OPEN),
            ("a:b:3-4", "a:b", 2, 4),
            ("{a:1-2}", "a:1-2", 0, OPEN),
            ("{a:1-2}:3-4", "a:1-2", 2, 4),
        ] {
            let region = Region::parse(typed.as_bytes()).unwrap();
            assert_eq!(region.name, name.as_bytes(), "{typed}");
            assert_eq!(region.interval, Interval::new(start, end), "{typed}");
        }
    }

    #[test]
    fn bad_regions_say_why() {
        for (typed, why) in [
            (":1-2", "names no sequence"),
            ("chr1:9-8", "ends before it starts"),
            ("chr1:1-x", "has no valid range"),
            ("{chr1}:x", "has no valid range"),
        ] {
            let error = Region::parse(typed.as_bytes()).unwrap_err();
            assert!(error.message().ends_with(why), "{error}");
        }
    }

    #[test]
    fn a_junction_has_two_forms_and_needs_both_ends() {
        for typed in ["chr1:1301-1600", "chr1:1300,chr1:1600", "chr1:1,300, chr1:1,600"] {
            let junction = parse_junction(typed.as_bytes()).unwrap();
            let expected = NamedJunction { seqname: b"chr1".to_vec(), intron: Interval::new(1300, 1600) };
            assert_eq!(junction, expected, "{typed}");
        }
        for typed in ["chr1", "chr1:301", "chr1:300,chr2:600", "chr1:600,chr1:300"] {
            assert!(parse_junction(typed.as_bytes()).is_err(), "{typed}");
        }
    }
}
