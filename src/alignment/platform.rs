//! Telling the sequencing platform from some reads.

use serde::{Deserialize, Serialize};

use super::cigar::CigarOperation;
use super::record::{Alignment, flag};

/// The kind of reads, as far as it decides which alignment errors to expect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Platform {
    /// Short, accurate reads of pieces of molecules.
    Short,
    /// Long, accurate reads, such as PacBio HiFi.
    Pacbio,
    /// Long, noisy reads, such as Oxford Nanopore's.
    Ont,
}

impl Platform {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Short => "short",
            Self::Pacbio => "pacbio",
            Self::Ont => "ont",
        }
    }
}

/// The longest reads of short-read machines, with room for an adapter.
const LONGEST_SHORT_READ: u64 = 320;
/// Errors for each aligned base that no short-read machine or HiFi read has.
const NOISY: f64 = 0.02;
/// HiFi reads of few passes have as many errors as the best nanopore reads, but nearly all are indels.
const FEWEST_NANOPORE_ERRORS: f64 = 0.005;
const FEWEST_NANOPORE_MISMATCHES: f64 = 0.0025;

/// What one read says of its platform.
#[derive(Clone, Copy)]
pub(super) struct ReadQuality {
    /// The read's length, with its clipped bases.
    pub(super) len: u64,
    is_paired: bool,
    /// Insertions and deletions per aligned base. A run counts once, so that a real deletion is no more than
    /// an error.
    indels: f64,
    /// Mismatches per aligned base; `None` if neither the tags nor the CIGAR tell.
    mismatches: Option<f64>,
}

impl ReadQuality {
    pub(super) fn of(alignment: &Alignment<'_>) -> Self {
        let (mut len, mut aligned, mut indels, mut indel_bases, mut cigar_mismatches) = (0, 0, 0, 0, None);
        for CigarOperation { letter, len: bases } in alignment.cigar.iter().map(CigarOperation::decode) {
            len += if b"MIS=XH".contains(&letter) { bases } else { 0 };
            match letter {
                b'M' => aligned += bases,
                b'=' | b'X' => {
                    aligned += bases;
                    *cigar_mismatches.get_or_insert(0) += if letter == b'X' { bases } else { 0 };
                }
                b'I' | b'D' => (indels, indel_bases) = (indels + 1_u64, indel_bases + bases),
                _ => {}
            }
        }
        let rate = |count: f64| count / aligned.max(1) as f64;
        let number = |key: &[u8; 2]| {
            let mut text = Vec::new();
            alignment.tag(*key).ok()??.push_text(&mut text);
            str::from_utf8(&text).ok()?.parse::<f64>().ok().filter(|number| number.is_finite())
        };
        let indels = rate(indels as f64);
        // CRAM keeps `de` but not `NM`.
        let mismatches = number(b"de")
            .map(|divergence| divergence - indels)
            .or(cigar_mismatches.map(|count| rate(count as f64)))
            .or_else(|| number(b"NM").map(|edits| rate(edits - indel_bases as f64)));
        Self {
            len,
            is_paired: alignment.is(flag::PAIRED),
            indels,
            mismatches: mismatches.map(|rate| rate.max(0.0)),
        }
    }
}

/// What some reads are like. Medians keep odd reads from having a say.
#[derive(Clone, Copy)]
pub(crate) struct ReadProfile {
    pub(crate) platform: Platform,
    is_paired: bool,
    median_len: f64,
    median_errors: f64,
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied()
}

impl ReadProfile {
    /// `None` if there is no read.
    pub(super) fn of(reads: &[ReadQuality]) -> Option<Self> {
        let lengths = || reads.iter().map(|read| read.len as f64);
        let is_paired = reads.iter().filter(|read| read.is_paired).count() * 2 > reads.len();
        let errors = quantile(reads.iter().map(|read| read.indels + read.mismatches.unwrap_or(0.0)), 0.5)?;
        let indels = quantile(reads.iter().map(|read| read.indels), 0.5)?;
        let is_short = quantile(lengths(), 0.9)? <= LONGEST_SHORT_READ as f64 && indels < NOISY / 2.0;
        let is_noisy = match quantile(reads.iter().filter_map(|read| read.mismatches), 0.5) {
            Some(mismatches) => {
                errors > NOISY || (errors > FEWEST_NANOPORE_ERRORS && mismatches > FEWEST_NANOPORE_MISMATCHES)
            }
            None => indels > FEWEST_NANOPORE_ERRORS - FEWEST_NANOPORE_MISMATCHES / 2.0,
        };
        let platform = match () {
            () if is_paired || is_short => Platform::Short,
            () if is_noisy => Platform::Ont,
            () => Platform::Pacbio,
        };
        let median_len = quantile(lengths(), 0.5)?;
        Some(Self { platform, is_paired, median_len, median_errors: errors })
    }
}

impl std::fmt::Display for ReadProfile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { median_len, median_errors, .. } = *self;
        let pairing = if self.is_paired { "are paired and " } else { "" };
        write!(
            f,
            "the first reads {pairing}have about {median_len} bases and {:.1}% errors",
            100.0 * median_errors
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Platform::*;
    use super::*;

    #[test]
    fn length_errors_and_pairing_tell_the_platform() {
        for (len, is_paired, indels, mismatches, expected) in [
            (150, false, 0.0, Some(0.03), Short),
            (600, true, 0.0, None, Short),
            (250, false, 0.04, Some(0.03), Ont),
            (2000, false, 0.0, None, Pacbio),
            (2000, false, 0.002, Some(0.001), Pacbio),
            (2000, false, 0.009, Some(0.001), Pacbio),
            (2000, false, 0.005, Some(0.004), Ont),
            (2000, false, 0.005, None, Ont),
        ] {
            let usual = ReadQuality { len, is_paired, indels, mismatches };
            let odd = ReadQuality { len: 9000, is_paired: !is_paired, indels: 0.1, mismatches };
            let reads = [&[usual; 20][..], &[odd]].concat();
            assert_eq!(ReadProfile::of(&reads).unwrap().platform, expected, "{len} {indels}");
        }
    }
}
