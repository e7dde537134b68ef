//! Numbers as annotation files write them.

use crate::Error;
use crate::words::quoted;

/// Parses a whole number of up to 18 digits, so that sums and differences of coordinates cannot overflow.
#[inline]
pub(crate) fn whole(text: &[u8]) -> Option<u64> {
    if text.is_empty() || text.len() > 18 {
        return None;
    }
    let digits = |text: &[u8]| {
        text.iter().try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| sum * 10 + u64::from(byte - b'0')))
    };
    match text.split_last_chunk() {
        Some((first, last)) => Some(digits(first)? * 100_000_000 + eight_digits(*last)?),
        None => digits(text),
    }
}

/// Most positions in a genome have eight or nine digits, and these are read side by side.
#[inline]
fn eight_digits(text: [u8; 8]) -> Option<u64> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let bytes = u64::from_le_bytes(text);
    let digits = bytes.wrapping_sub(ONES * u64::from(b'0'));
    // A byte below '0' borrows, and one above '9' carries, into its top bit.
    if (digits | bytes.wrapping_add(ONES * 0x46)) & (ONES * 0x80) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours & 0xffff) * 10_000 + (fours >> 32))
}

/// A finite decimal number. Genes called `nan` or `inf` are not numbers.
#[inline]
pub(crate) fn decimal(text: &[u8]) -> Option<f64> {
    if let Some(whole) = whole(text) {
        return Some(whole as f64);
    }
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A coordinate as R (`1e+05`) or pandas (`100.0`) writes it.
pub(crate) fn exact_coordinate(text: &[u8]) -> Option<u64> {
    let value = decimal(text).filter(|value| value.fract() == 0.0 && (0.0..9e15).contains(value))?;
    (!is_rounded(text)).then_some(value as u64)
}

/// awk (`1.23457e+08`) and spreadsheets (`1.23E+08`) drop digits; R uses an exponent only when
/// none is lost.
fn is_rounded(text: &[u8]) -> bool {
    text.iter().position(|byte| b"eE".contains(byte)).is_some_and(|at| {
        let digits = text[..at].iter().filter(|byte| byte.is_ascii_digit()).count();
        digits >= if text[at] == b'E' { 3 } else { 6 }
    })
}

#[cold]
pub(crate) fn bad_coordinate(name: &str, text: &[u8]) -> Error {
    let error = Error::data(format!("the {name} is {}, not a positive integer", quoted(text)));
    if decimal(text).is_some() && is_rounded(text) {
        error.with_hint("a spreadsheet or awk has rounded it; go back to the original file")
    } else if text.contains(&b',') {
        error.with_hint("write coordinates without thousands separators")
    } else {
        error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_up_to_18_digits_and_nothing_else() {
        for (text, expected) in [
            ("0", Some(0)),
            ("007", Some(7)),
            ("90817263", Some(90_817_263)),
            ("1234567:9", None),
            ("1234/6789", None),
            ("123456é", None),
            ("999999999999999999", Some(999_999_999_999_999_999)),
            ("1000000000000000000", None),
            ("", None),
            ("+1", None),
            (" 1", None),
            ("1.0", None),
        ] {
            assert_eq!(whole(text.as_bytes()), expected, "{text}");
        }
    }

    #[test]
    fn decimals_are_finite() {
        for (text, expected) in [
            ("-2.5", Some(-2.5)),
            (" 1e-3 ", Some(0.001)),
            (".5", Some(0.5)),
            (".", None),
            ("nan", None),
            ("inf", None),
            ("1e999", None),
            ("1,5", None),
        ] {
            assert_eq!(decimal(text.as_bytes()), expected, "{text}");
        }
    }

    #[test]
    fn a_coordinate_is_recovered_only_if_no_digit_can_have_been_lost() {
        for (text, expected) in [
            ("1e+05", Some(100_000)),
            ("1.2345e+08", Some(123_450_000)),
            ("100.0", Some(100)),
            ("1.23457e+08", None),
            ("1.23E+08", None),
            ("100.5", None),
            ("-1", None),
            ("1e+16", None),
        ] {
            assert_eq!(exact_coordinate(text.as_bytes()), expected, "{text}");
        }
    }
}
