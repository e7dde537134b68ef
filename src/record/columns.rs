//! Finding every line and its tabs in one pass. This is where the tools spend most of their time.

use memchr::{memchr, memchr_iter};

use super::Tabs;
use super::lines::{LineKind, LineSpan};

/// Appends a span for each line of `text`. A line that is not plainly a record is left
/// [`LineKind::Unusual`] for slower code to judge.
pub(super) fn split_lines(text: &[u8], spans: &mut Vec<LineSpan>) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") {
        // SAFETY: the processor has the features that the function is compiled for. It is about
        // three times as fast as the portable loop.
        return unsafe { avx2::split_lines(text, spans) };
    }
    let mut start = 0;
    while start < text.len() {
        start = split_line(text, start, spans);
    }
}

/// The tabs of a line that has exactly eight.
pub(super) fn find_tabs(line: &[u8]) -> Option<Tabs> {
    let mut found = memchr_iter(b'\t', line);
    let mut tabs = [0; 8];
    for tab in &mut tabs {
        *tab = u32::try_from(found.next()?).ok()?;
    }
    found.next().is_none().then_some(tabs)
}

/// Adds the line at `start`, and returns where the next begins.
fn split_line(text: &[u8], start: usize, spans: &mut Vec<LineSpan>) -> usize {
    let end = memchr(b'\n', &text[start..]).map_or(text.len(), |at| start + at);
    let line = without_cr(&text[start..end]);
    let has_plain_coordinates = |tabs: &Tabs| {
        line[tabs[2] as usize..tabs[4] as usize].iter().all(|&byte| byte.is_ascii_digit() || byte == b'\t')
    };
    let tabs = find_tabs(line).filter(|tabs| {
        tabs.windows(2).all(|pair| pair[1] > pair[0] + 1)
            && has_plain_coordinates(tabs)
            && starts_plainly(line, tabs)
    });
    let kind = if tabs.is_some() { LineKind::Record } else { LineKind::Unusual };
    spans.push(LineSpan { start, len: line.len() as u32, tabs: tabs.unwrap_or_default(), kind });
    end + 1
}

#[inline(always)]
fn without_cr(mut line: &[u8]) -> &[u8] {
    while let [rest @ .., b'\r'] = line {
        line = rest;
    }
    line
}

/// Whether the line is no comment and has no byte-order mark, quoted text column or empty last one.
#[inline(always)]
fn starts_plainly(line: &[u8], tabs: &Tabs) -> bool {
    let after = |tab: u32| line.get(tab as usize + 1).is_some_and(|&byte| byte != b'"');
    !matches!(line[0], b'#' | b'"' | b'\t' | b' ' | 0xef)
        & after(tabs[0])
        & after(tabs[1])
        & after(tabs[7])
        & (line.len() <= crate::io::blocks::MAX_LINE)
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256i, _MM_HINT_T0, _mm_prefetch, _mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_min_epu8,
        _mm256_movemask_epi8, _mm256_set1_epi8, _mm256_sub_epi8,
    };

    use super::{LineKind, LineSpan, split_line, starts_plainly, without_cr};

    #[target_feature(enable = "avx2,bmi1")]
    pub(super) fn split_lines(text: &[u8], spans: &mut Vec<LineSpan>) {
        let mut start = 0;
        while start < text.len() {
            start = match plain_record(text, start) {
                Some((span, next)) => {
                    spans.push(span);
                    next
                }
                None => split_line(text, start, spans),
            };
        }
    }

    #[target_feature(enable = "avx2,bmi1")]
    #[inline]
    fn load(text: &[u8], at: usize) -> Option<__m256i> {
        let bytes: &[u8; 32] = text.get(at..)?.first_chunk()?;
        // SAFETY: `bytes` is 32 readable bytes, and this load needs no alignment.
        Some(unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) })
    }

    /// A bit for each byte from `low` to `high`.
    #[target_feature(enable = "avx2,bmi1")]
    #[inline]
    fn between(bytes: __m256i, low: u8, high: u8) -> u64 {
        let above = _mm256_sub_epi8(bytes, _mm256_set1_epi8(low as i8));
        let capped = _mm256_min_epu8(above, _mm256_set1_epi8((high - low) as i8));
        u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(above, capped)) as u32)
    }

    /// A bit for each tab or newline in the 64 bytes from `at`.
    #[target_feature(enable = "avx2,bmi1")]
    #[inline]
    fn separators(text: &[u8], at: usize) -> Option<u64> {
        let bytes: &[u8; 64] = text.get(at..)?.first_chunk()?;
        // A mapped file comes from main memory, and the processor's own prefetch stops at each page.
        _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(2048).cast());
        Some(between(load(bytes, 0)?, b'\t', b'\n') | between(load(bytes, 32)?, b'\t', b'\n') << 32)
    }

    /// The record at `start` and the start of the next line, if the next nine separators are eight
    /// tabs and a newline. Gives up on anything else, and near the end of the text.
    #[target_feature(enable = "avx2,bmi1")]
    #[inline]
    fn plain_record(text: &[u8], start: usize) -> Option<(LineSpan, usize)> {
        let text = &text[start..];
        let (mut base, mut bits) = (0, separators(text, 0)?);
        let mut next = || {
            while bits == 0 {
                base += 64;
                bits = separators(text, base)?;
            }
            let at = base + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            Some(at)
        };
        let (mut tabs, mut plain, mut column_start) = ([0; 8], true, 0);
        for tab in &mut tabs {
            let at = next()?;
            plain &= (text[at] == b'\t') & (at > column_start);
            (*tab, column_start) = (at as u32, at + 1);
        }
        let end = next()?;
        let others = !between(load(text, tabs[2] as usize + 1)?, b'0', b'9');
        let second_other = (others & (others - 1)).trailing_zeros();
        if !plain || text[end] != b'\n' || second_other >= 32 || tabs[2] + 1 + second_other != tabs[4] {
            return None;
        }
        let line = without_cr(&text[..end]);
        let span = LineSpan { start, len: line.len() as u32, tabs, kind: LineKind::Record };
        starts_plainly(line, &tabs).then_some((span, start + end + 1))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_vector_pass_agrees_with_the_portable_one(
            text in "(([a#\"]{1,70}\t){3}[0-9e]{1,20}\t[0-9]{0,20}\t(\\.\t){3}[a\"]{0,90}\t?\r?\n|[a\t\n]{0,40}){0,20}"
        ) {
            let (mut fast, mut portable, mut start) = (Vec::new(), Vec::new(), 0);
            split_lines(text.as_bytes(), &mut fast);
            while start < text.len() {
                start = split_line(text.as_bytes(), start, &mut portable);
            }
            prop_assert_eq!(fast, portable);
        }
    }
}
