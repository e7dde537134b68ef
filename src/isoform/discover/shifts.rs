//! How often an aligner puts a junction's reads at a neighbouring place.
//!
//! A read that is aligned to an intron five bases too long has five bases left over, which the aligner
//! inserts beside the junction, unless the read had lost them anyway. So this surplus tells an error
//! from a real neighbour, as do the neighbour's share of the reads and the aligner's taste in motifs.

use statrs::function::beta::ln_beta;
use statrs::function::gamma::ln_gamma;

use super::junctions::Junction;

/// How far an aligner moves a splice site.
pub(super) const REACH: u64 = 35;

/// See [`AlignmentNoise`].
const NOISY_SHIFT_RATE: f64 = 0.1;
const ACCURATE_SHIFT_RATE: f64 = 0.01;
const NOISY_INDEL: f64 = 3.0;
const ACCURATE_INDEL: f64 = 1.0;
/// The shape of the beta distribution of a shift rate: the less, the more it varies by place.
const SHIFT_SHAPE: f64 = 0.4;
/// The most that further reads multiply a surplus's weight, since their errors are alike.
const SURPLUS_READS: f64 = 1.5;
/// Shifts get rarer by a factor of e over this many bases.
const OFFSET_SCALE: f64 = 100.0;
/// How much less likely a read is to gain bases than to lose them.
const INSERTION: f64 = 2.5;
/// The log odds for each step by which the seen junction's motif is better than the source's.
const PULL: f64 = 0.7;
/// Likewise for each step by which the source's is worse than the best.
const ASTRAY: f64 = 0.3;
/// The weight of shifts that the sequence causes in any share of the reads.
const SYSTEMATIC: f64 = 0.3;
/// No expected rate of shifts is higher.
const MOST_RATE: f64 = 0.3;
/// Reads of two real neighbours are confused this many times as often as those rates say.
const SOFT: f64 = 1.7;
/// The bases that a nanopore read lacks beside a real junction.
const BASELINE: f64 = 0.6;

/// The errors of a platform.
#[derive(Clone, Copy)]
pub(super) struct AlignmentNoise {
    /// The share of a junction's reads that go to one neighbour, if that needs no indel in the read.
    shift_rate: f64,
    /// The mean size of the reads' own indels beside a junction.
    pub(super) indel: f64,
    /// The surplus of a real junction. Nanopore reads delete more than they insert.
    usual_surplus: f64,
}

/// Reads at one junction, and the junction that they may have come from.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    pub(super) seen: Junction,
    pub(super) source: Junction,
}

/// The log of the chance that `moved` of `all` reads are misaligned to one place.
fn ln_chance_of_shifts(moved: f64, all: f64, rate: f64) -> f64 {
    let (a, b) = (SHIFT_SHAPE, SHIFT_SHAPE * (1.0 - rate) / rate);
    let ways = ln_gamma(all + 1.0) - ln_gamma(moved + 1.0) - ln_gamma(all - moved + 1.0);
    ways + ln_beta(moved + a, all - moved + b) - ln_beta(a, b)
}

impl AlignmentNoise {
    pub(super) fn new(is_noisy: bool) -> Self {
        match is_noisy {
            true => Self { shift_rate: NOISY_SHIFT_RATE, indel: NOISY_INDEL, usual_surplus: -BASELINE },
            false => Self { shift_rate: ACCURATE_SHIFT_RATE, indel: ACCURATE_INDEL, usual_surplus: 0.0 },
        }
    }

    /// Against a junction being real, for a surplus that is this far from what real ones have.
    fn surplus_penalty(self, excess: f64, reads: f64) -> f64 {
        excess.abs() / self.indel * reads.sqrt().min(SURPLUS_READS)
    }

    /// The higher it is, the sooner a junction is taken as real.
    pub(super) fn trust(self, junction: Junction) -> f64 {
        (junction.reads * junction.class.plausibility()).ln()
            - self.surplus_penalty(junction.mean_surplus() - self.usual_surplus, 1.0)
    }

    /// The surplus of the seen reads over that of the source's.
    fn excess(self, Shift { seen, source }: Shift) -> f64 {
        seen.mean_surplus() - (source.surplus + 3.0 * self.usual_surplus) / (source.reads + 3.0)
    }

    /// The share of the source's reads that is expected at the seen junction.
    fn rate(self, shift: Shift) -> f64 {
        let Shift { seen, source } = shift;
        let gained = self.excess(shift) - (seen.intron.len() as f64 - source.intron.len() as f64);
        let indel = if gained > 0.0 { INSERTION * gained } else { -gained };
        let pull = PULL * (f64::from(source.handicap) - f64::from(seen.handicap))
            + ASTRAY * f64::from(source.handicap);
        let offset = seen.intron.offset(source.intron) as f64;
        (self.shift_rate * (pull - (indel / self.indel).min(12.0) - offset / OFFSET_SCALE).exp())
            .min(MOST_RATE)
    }

    /// Likewise, where both junctions are real and only some of the seen one's reads are in question.
    pub(super) fn confusion(self, shift: Shift, surplus: f64) -> f64 {
        let Shift { seen, source } = shift;
        let rate =
            SOFT * self.rate(Shift { seen: Junction { surplus: surplus * seen.reads, ..seen }, source });
        rate.min(seen.reads / (seen.reads + source.reads))
    }

    /// The log odds that all the seen reads are misaligned.
    pub(super) fn error_odds(self, shift: Shift) -> f64 {
        let (Shift { seen, source }, rate) = (shift, self.rate(shift));
        let all = seen.reads + source.reads;
        let any_share = 1.0 / (all + 1.0);
        // Where the sequence itself misleads, any share of the reads may go astray.
        let as_error = ln_chance_of_shifts(seen.reads, all, rate).exp() + SYSTEMATIC * rate * any_share;
        let as_real = seen.class.plausibility() * any_share;
        (as_error / as_real).ln() + self.surplus_penalty(self.excess(shift), seen.reads)
    }
}
