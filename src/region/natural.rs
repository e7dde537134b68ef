//! The natural order of sequence names.

use std::cmp::Ordering;

/// A run of digits or of other bytes in a name. The derived order puts numbers first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum NameRun<'a> {
    /// A run of digits. Without leading zeros, the longer number is the greater, however many digits it has.
    Number {
        len: usize,
        digits: &'a [u8],
    },
    Text(&'a [u8]),
}

fn runs(name: &[u8]) -> impl Iterator<Item = NameRun<'_>> {
    name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
        if !run[0].is_ascii_digit() {
            return NameRun::Text(run);
        }
        let zeros = run.iter().take_while(|&&byte| byte == b'0').count();
        NameRun::Number { len: run.len() - zeros, digits: &run[zeros..] }
    })
}

/// Runs of digits compare as numbers, so `chr2` is before `chr10`.
pub(crate) fn natural(a: &[u8], b: &[u8]) -> Ordering {
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_of_a_sorted_list_compares_by_its_places() {
        let sorted = [
            "",
            "2",
            "2L",
            "10",
            "MT",
            "X",
            "chr",
            "chr0",
            "chr01",
            "chr1",
            "chr1_alt",
            "chr2",
            "chr010",
            "chr99999999999999999999",
            "chr100000000000000000000",
            "chrM",
            "chrX",
            "s1.9",
            "s1.10",
        ];
        for (place_a, a) in sorted.iter().enumerate() {
            for (place_b, b) in sorted.iter().enumerate() {
                assert_eq!(natural(a.as_bytes(), b.as_bytes()), place_a.cmp(&place_b), "{a} {b}");
            }
        }
    }
}
