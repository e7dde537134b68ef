//! Sharing ambiguous fragments among transcripts by expectation maximisation.

use itertools::Itertools;

/// Transcripts in order, and how many fragments fit just those.
pub(crate) type Class<'a> = (&'a [u32], u64);

/// Rounds end when no count moves by more than this share of itself, or of one fragment.
const SETTLED: f64 = 1e-6;
const MOST_ROUNDS: usize = 5000;

/// The fragments of each transcript that is in a class. `classes` are sorted, and `weights` say
/// how likely each transcript is to give one particular fragment.
pub(crate) fn estimate(mut classes: &[Class<'_>], weights: &[f64]) -> Vec<(u32, f64)> {
    let mut shares = Vec::new();
    // Transcripts are numbered by position, so the classes of a locus are together, and each
    // locus takes only the rounds that it needs.
    while let Some(&(first, _)) = classes.first() {
        let mut reach = first[0];
        let is_linked = |(members, _): &&Class<'_>| {
            let is_linked = members[0] <= reach;
            reach = reach.max(members[members.len() - 1]);
            is_linked
        };
        let locus;
        (locus, classes) = classes.split_at(classes.iter().take_while(is_linked).count());
        shares.extend(settle(locus, weights));
    }
    shares
}

fn settle(classes: &[Class<'_>], weights: &[f64]) -> Vec<(u32, f64)> {
    let transcripts =
        classes.iter().flat_map(|class| class.0).copied().sorted_unstable().dedup().collect_vec();
    let local = |member: &u32| transcripts.partition_point(|other| other < member);
    let classes = classes
        .iter()
        .map(|&(members, count)| (members.iter().map(local).collect_vec(), count as f64))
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
        if counts.iter().zip(&next).all(|(new, old)| (new - old).abs() <= SETTLED * new.max(1.0)) {
            break;
        }
    }
    transcripts.into_iter().zip(counts).collect()
}
