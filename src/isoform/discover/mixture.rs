//! How many reads each of some candidates has, and how much worse they would do without one.

use std::ops::Range;

use super::likelihood::{ReadFit, ReadFits};

/// A group of reads with its fits to the candidates that are still in.
struct MixedGroup {
    number: usize,
    count: f64,
    background: f64,
    fits: Range<usize>,
    /// The density of such reads by all candidates and the background.
    density: f64,
}

pub(super) struct Mixture<'a> {
    all: &'a ReadFits,
    groups: Vec<MixedGroup>,
    fits: Vec<ReadFit>,
    /// By candidate; 0 for those that are out.
    pub(super) reads: Vec<f64>,
    /// For each candidate, the groups in which it has a part, each with its likelihood there.
    parts: Vec<Vec<(usize, f64)>>,
    /// Room for sums by candidate. It is all 0 between uses.
    changes: Vec<ReadChange>,
}

#[derive(Clone, Copy, Default)]
struct ReadChange {
    /// The reads that a candidate would take over.
    gained: f64,
    /// Those that it has among the groups looked at.
    shared: f64,
}

/// What would happen if a candidate were taken out.
pub(super) struct Removal {
    /// The fall in log likelihood.
    pub(super) loss: f64,
    /// The reads that would be explained worse, and by what factor.
    pub(super) telling_reads: f64,
    pub(super) ratio: f64,
    /// The candidates that would take a tenth or more of its reads.
    pub(super) heirs: Vec<usize>,
}

impl<'a> Mixture<'a> {
    pub(super) fn new(all: &'a ReadFits, reads: Vec<f64>) -> Self {
        let (parts, changes) = (vec![Vec::new(); reads.len()], vec![ReadChange::default(); reads.len()]);
        let mut mixture = Self { all, groups: Vec::new(), fits: Vec::new(), reads, parts, changes };
        mixture.gather();
        mixture
    }

    /// Takes the fits of the candidates that are in. Call it when that set has changed.
    pub(super) fn gather(&mut self) {
        self.groups.clear();
        self.fits.clear();
        for (number, group) in self.all.groups.iter().enumerate() {
            let first = self.fits.len();
            self.fits
                .extend(self.all.of(group).iter().filter(|fit| self.reads[fit.candidate as usize] > 0.0));
            if self.fits.len() > first {
                let (count, background) = (group.count, group.background);
                self.groups.push(MixedGroup {
                    number,
                    count,
                    background,
                    fits: first..self.fits.len(),
                    density: 0.0,
                });
            }
        }
    }

    fn density(&self, group: &MixedGroup) -> f64 {
        let parts = self.fits[group.fits.clone()]
            .iter()
            .map(|fit| self.reads[fit.candidate as usize] * fit.likelihood);
        group.background + parts.sum::<f64>()
    }

    /// Expectation maximisation. No candidate that is in falls to 0.
    pub(super) fn estimate(&mut self, most_steps: usize) {
        let mut factors = vec![0.0; self.reads.len()];
        for _ in 0..most_steps {
            for group in &self.groups {
                let weight = group.count / self.density(group);
                for fit in &self.fits[group.fits.clone()] {
                    factors[fit.candidate as usize] += weight * fit.likelihood;
                }
            }
            let mut is_settled = true;
            for (reads, factor) in self.reads.iter_mut().zip(&mut factors).filter(|(reads, _)| **reads > 0.0)
            {
                let next = (*reads * std::mem::take(factor)).max(1e-6);
                is_settled &= (next - *reads).abs() < 0.01 + 0.002 * next;
                *reads = next;
            }
            if is_settled {
                break;
            }
        }
    }

    /// Readies [`Mixture::removal`] and [`Mixture::replacements`] for the present estimate.
    pub(super) fn find_parts(&mut self) {
        self.parts.iter_mut().for_each(Vec::clear);
        for at in 0..self.groups.len() {
            let density = self.density(&self.groups[at]);
            self.groups[at].density = density;
            for fit in &self.fits[self.groups[at].fits.clone()] {
                if self.reads[fit.candidate as usize] * fit.likelihood > 0.005 * density {
                    self.parts[fit.candidate as usize].push((at, fit.likelihood));
                }
            }
        }
    }

    /// Lets the others share a candidate's reads, as one step of the estimate would.
    pub(super) fn removal(&mut self, candidate: usize) -> Removal {
        let Self { groups, fits, reads, parts, changes, .. } = self;
        let others = |group: &MixedGroup| {
            fits[group.fits.clone()].iter().filter(|fit| fit.candidate as usize != candidate)
        };
        let (mut touched, mut loss) = (Vec::new(), 0.0);
        for &(at, likelihood) in &parts[candidate] {
            let (group, part) = (&groups[at], reads[candidate] * likelihood);
            let (before, after) =
                (group.count / group.density, group.count / (group.density - part).max(group.background));
            loss -= before * part;
            for fit in others(group) {
                let (other, change) = (fit.candidate as usize, &mut changes[fit.candidate as usize]);
                touched.extend((change.shared == 0.0).then_some(other));
                change.shared += (before * reads[other] * fit.likelihood).max(f64::MIN_POSITIVE);
                change.gained += (after - before) * reads[other] * fit.likelihood;
            }
        }
        let (mut telling_reads, mut telling_loss) = (0.0, 0.0);
        for &(at, _) in &parts[candidate] {
            let group = &groups[at];
            let part = |fit: &ReadFit| {
                (reads[fit.candidate as usize] + changes[fit.candidate as usize].gained) * fit.likelihood
            };
            let kept = (group.background + others(group).map(part).sum::<f64>()) / group.density;
            let (fall, telling) = (-kept.ln(), group.count * (1.0 - kept).max(0.0));
            loss += group.count * fall;
            (telling_reads, telling_loss) = (telling_reads + telling, telling_loss + telling * fall);
        }
        let mut heirs = Vec::new();
        for other in touched {
            let ReadChange { gained, shared } = std::mem::take(&mut changes[other]);
            // An heir grows, but then more is expected of it among its other reads too.
            loss += gained - (reads[other] - shared).max(0.0) * (gained / reads[other]).ln_1p();
            heirs.extend((gained >= 0.1 * reads[candidate]).then_some(other));
        }
        Removal {
            loss: loss.max(0.0),
            telling_reads,
            ratio: (telling_loss / telling_reads.max(1e-9)).exp(),
            heirs,
        }
    }

    /// The candidates that are out, each with the change in log likelihood if it had this one's reads.
    pub(super) fn replacements(&mut self, candidate: usize) -> Vec<(usize, f64)> {
        let Self { all, groups, reads, parts, changes, .. } = self;
        let (mut touched, mut present) = (Vec::new(), 0.0);
        for &(at, likelihood) in &parts[candidate] {
            let group = &groups[at];
            let scale =
                reads[candidate] / (group.density - reads[candidate] * likelihood).max(group.background);
            present += group.count * (scale * likelihood).ln_1p();
            for fit in
                all.of(&all.groups[group.number]).iter().filter(|fit| reads[fit.candidate as usize] == 0.0)
            {
                let change = &mut changes[fit.candidate as usize];
                touched.extend((change.shared == 0.0).then_some(fit.candidate as usize));
                change.shared = 1.0;
                change.gained += group.count * (scale * fit.likelihood).ln_1p();
            }
        }
        touched
            .into_iter()
            .map(|other| (other, std::mem::take(&mut changes[other]).gained - present))
            .collect()
    }
}
