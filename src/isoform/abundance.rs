//! Sharing ambiguous fragments among transcripts by expectation maximisation.

use itertools::Itertools;

/// The fragments that fit one set of transcripts and no other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EquivalenceClass<'a> {
    /// In order. There is at least one.
    pub(crate) transcripts: &'a [u32],
    pub(crate) fragments: u64,
}

/// Rounds end when no count moves by more than this share of itself, or of one fragment.
const CONVERGED: f64 = 1e-6;
const MOST_ROUNDS: usize = 5000;

/// The fragments of each transcript that is in a class. `classes` are sorted, and `weights` say
/// how likely each transcript is to give one particular fragment.
pub(crate) fn estimate(mut classes: &[EquivalenceClass<'_>], weights: &[f64]) -> Vec<(u32, f64)> {
    let mut shares = Vec::new();
    // Transcripts are numbered by position, so the classes of a locus are together, and each
    // locus takes only the rounds that it needs.
    while let Some(first) = classes.first() {
        let mut reach = first.transcripts[0];
        let is_linked = |&&EquivalenceClass { transcripts, .. }: &&EquivalenceClass<'_>| {
            let is_linked = transcripts[0] <= reach;
            reach = reach.max(transcripts[transcripts.len() - 1]);
            is_linked
        };
        let locus;
        (locus, classes) = classes.split_at(classes.iter().take_while(is_linked).count());
        shares.extend(estimate_locus(locus, weights));
    }
    shares
}

fn estimate_locus(classes: &[EquivalenceClass<'_>], weights: &[f64]) -> Vec<(u32, f64)> {
    let transcripts =
        classes.iter().flat_map(|class| class.transcripts).copied().sorted_unstable().dedup().collect_vec();
    let local = |member: &u32| transcripts.partition_point(|other| other < member);
    let classes = classes
        .iter()
        .map(|class| (class.transcripts.iter().map(local).collect_vec(), class.fragments as f64))
        .collect_vec();
    let (mut counts, mut next) = (vec![1.0; transcripts.len()], vec![0.0; transcripts.len()]);
    let mut rates = counts.clone();
    for _ in 0..MOST_ROUNDS {
        for ((rate, count), &transcript) in rates.iter_mut().zip(&counts).zip(&transcripts) {
            // The floor keeps clear of the tiny numbers on which processors are slow.
            *rate = f64::max(*count, 1e-30) * weights[transcript as usize];
        }
        next.fill(0.0);
        for (members, count) in &classes {
            let scale = count / members.iter().map(|&member| rates[member]).sum::<f64>();
            members.iter().for_each(|&member| next[member] += rates[member] * scale);
        }
        std::mem::swap(&mut counts, &mut next);
        if counts.iter().zip(&next).all(|(new, old)| (new - old).abs() <= CONVERGED * new.max(1.0)) {
            break;
        }
    }
    transcripts.into_iter().zip(counts).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ambiguous_fragments_follow_the_unique_ones_and_the_weights() {
        let class = |transcripts, fragments| EquivalenceClass { transcripts, fragments };
        let classes = [class(&[0], 30), class(&[0, 1], 40), class(&[1], 10), class(&[2], 7)];
        // With weights of 1 and 3, the first count solves n = 30 + 40 n / (n + 3 (80 - n)).
        for (weights, first) in [([1.0, 1.0, 1.0], 60.0), ([1.0, 3.0, 1.0], 40.0)] {
            let expected = [first, 80.0 - first, 7.0];
            for ((transcript, count), expected) in estimate(&classes, &weights).into_iter().zip_eq(expected) {
                assert!((count - expected).abs() < 1e-3, "{weights:?} {transcript}: {count}");
            }
        }
    }
}
