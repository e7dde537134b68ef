//! The lengths of short fragments, and what they say of a fragment's transcript.

/// Bases.
const BIN_WIDTH: u64 = 8;
const BINS: usize = 128;
/// The lengths of this many pairs are taken to be spread evenly, so that none is impossible.
const EVEN_PAIRS: f64 = 10.0;

/// From 1; the last has all from 1,008 bases on.
pub(super) fn length_bin(bases: u64) -> u8 {
    (bases / BIN_WIDTH + 1).min(BINS as u64 - 1) as u8
}

/// Of the fragments that are equally long on all their transcripts.
#[derive(Clone)]
pub(crate) struct FragmentLengths {
    pairs: [u64; BINS],
    pair_bases: u64,
    singles: u64,
    single_bases: u64,
}

impl Default for FragmentLengths {
    fn default() -> Self {
        Self { pairs: [0; BINS], pair_bases: 0, singles: 0, single_bases: 0 }
    }
}

impl FragmentLengths {
    pub(super) fn add(&mut self, pair_len: u64) {
        let bin = usize::from(length_bin(pair_len));
        self.pairs[bin] += 1;
        self.pair_bases += if bin < BINS - 1 { pair_len } else { 0 };
    }

    pub(super) fn add_single(&mut self, read_len: u64) {
        self.singles += 1;
        self.single_bases += read_len;
    }

    fn mean(&self) -> f64 {
        let pairs: u64 = self.pairs[..BINS - 1].iter().sum();
        let (bases, count) =
            if pairs > self.singles { (self.pair_bases, pairs) } else { (self.single_bases, self.singles) };
        bases as f64 / count.max(1) as f64
    }

    pub(super) fn model(&self) -> LengthModel {
        let mut likelihoods = vec![1.0; BINS];
        for (bin, likelihood) in likelihoods.iter_mut().enumerate().skip(1) {
            let around = &self.pairs[bin.saturating_sub(2).max(1)..(bin + 3).min(BINS - 1)];
            let nearby = around.iter().sum::<u64>() as f64 / around.len() as f64;
            *likelihood = nearby + EVEN_PAIRS / BINS as f64;
        }
        LengthModel { mean: self.mean(), likelihoods }
    }
}

pub(super) struct LengthModel {
    mean: f64,
    /// By bin, up to a factor.
    pub(super) likelihoods: Vec<f64>,
}

impl LengthModel {
    /// The places where a fragment can start in a transcript. The floor keeps one that is hardly longer
    /// than a fragment from seeming very abundant.
    pub(super) fn effective_length(&self, len: u64) -> f64 {
        (len as f64 - self.mean + 1.0).max(len as f64 / 4.0)
    }
}
