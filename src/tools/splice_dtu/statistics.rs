//! Tests of whether two groups divide their counts alike. splice-dtu(1) describes them.

use itertools::Itertools;
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};
use statrs::function::gamma::digamma;

/// With fewer tables than this, each is judged by its own replicates alone.
const FEWEST_TO_POOL: usize = 10;
/// The fewest tables that are worth a typical dispersion of their own.
const STRATUM: usize = 300;
/// However alike the tables' dispersions look, the common one counts for no more than this.
const MOST_PRIOR_DF: f64 = 20.0;

/// For each of two groups, each sample's counts of the categories.
pub(super) type Counts = [Vec<Vec<f64>>; 2];

/// Pearson's statistic for the independence of rows and columns, and its degrees of freedom. Empty
/// rows and columns are left out.
fn pearson(rows: &[Vec<f64>]) -> (f64, f64) {
    let (columns, totals) = (pooled(rows), rows.iter().map(|row| row.iter().sum::<f64>()).collect_vec());
    let all: f64 = totals.iter().sum();
    let cells = rows.iter().zip(&totals).flat_map(|(row, total)| {
        row.iter().zip(&columns).map(move |(count, column)| (count, total * column / all))
    });
    let statistic = cells
        .filter(|cell| cell.1 > 0.0)
        .fold(0.0, |sum, (count, expected)| sum + (count - expected).powi(2) / expected);
    let free = |sums: &[f64]| sums.iter().filter(|&&sum| sum > 0.0).count().saturating_sub(1) as f64;
    (statistic, free(&columns) * free(&totals))
}

pub(super) fn pooled(rows: &[Vec<f64>]) -> Vec<f64> {
    (0..rows.first().map_or(0, Vec::len)).map(|at| rows.iter().map(|row| row[at]).sum()).collect()
}

/// The chi-squared test of the pooled counts, with no correction for continuity.
pub(super) fn chi_squared(counts: &Counts) -> f64 {
    let (statistic, df) = pearson(&counts.each_ref().map(|group| pooled(group)));
    ChiSquared::new(df).map_or(f64::NAN, |distribution| distribution.sf(statistic))
}

/// Pearson's statistic among the replicates of each group, and its degrees of freedom.
fn within(counts: &Counts) -> (f64, f64) {
    counts.iter().map(|group| pearson(group)).fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1))
}

/// A moment estimate of the correlation between two reads of a sample, with its weight.
pub(super) fn correlation(counts: &Counts) -> Option<(f64, f64)> {
    let (statistic, df) = within(counts);
    let depths =
        counts.iter().flatten().map(|row| row.iter().sum::<f64>()).filter(|&depth| depth > 0.0).collect_vec();
    let depth = depths.iter().sum::<f64>() / depths.len() as f64;
    (df > 0.0 && depth > 2.0)
        .then(|| (((statistic / df - 1.0) / (depth - 1.0)).min(1.0), df * (1.0 - 1.0 / depth).powi(10)))
}

/// One table's statistics after each sample is weighted down to what its reads are worth.
pub(super) struct Fit {
    between: (f64, f64),
    within: (f64, f64),
    /// The dispersion of reads that are independent, below which none is believed.
    floor: f64,
    /// The samples with reads, less one a group.
    replicates: f64,
}

impl Fit {
    /// Under a Dirichlet-multinomial, n reads are worth n / (1 + (n - 1) correlation).
    pub(super) fn new(counts: &Counts, correlation: f64) -> Self {
        let inflation = |row: &[f64]| 1.0 + (row.iter().sum::<f64>() - 1.0).max(0.0) * correlation;
        let weigh = |row: &Vec<f64>| {
            let inflation = inflation(row);
            row.iter().map(|count| count / inflation).collect_vec()
        };
        let weighted = counts.each_ref().map(|group| group.iter().map(weigh).collect_vec());
        let floor = counts.iter().flatten().map(|row| 1.0 / inflation(row)).sum::<f64>()
            / counts.iter().flatten().count() as f64;
        let replicates =
            counts.iter().flatten().filter(|row| row.iter().any(|&count| count > 0.0)).count() as f64 - 2.0;
        Self {
            between: pearson(&weighted.each_ref().map(|group| pooled(group))),
            within: within(&weighted),
            floor,
            replicates,
        }
    }
}

fn trigamma(x: f64) -> f64 {
    if x < 10.0 {
        1.0 / (x * x) + trigamma(x + 1.0)
    } else {
        1.0 / x + 0.5 / x.powi(2) + 1.0 / (6.0 * x.powi(3)) - 1.0 / (30.0 * x.powi(5))
    }
}

/// The typical dispersion, and the degrees of freedom that it is worth: the moments of the
/// logarithms, as in Smyth (2004).
fn prior(fits: &[&Fit]) -> (f64, f64) {
    let informative = fits.iter().filter(|fit| fit.within.1 > 0.0).collect_vec();
    if informative.len() < FEWEST_TO_POOL {
        return (1.0, 0.0);
    }
    let (count, bias) = (informative.len() as f64, |df: f64| digamma(df / 2.0) - (df / 2.0).ln());
    // A table whose replicates agree exactly would otherwise decide the variance of the logarithms.
    let logs = informative
        .iter()
        .map(|fit| (fit.within.0 / fit.within.1).max(fit.floor / 20.0).ln() - bias(fit.within.1))
        .collect_vec();
    let mean = logs.iter().sum::<f64>() / count;
    let expected = informative.iter().map(|fit| trigamma(fit.within.1 / 2.0)).sum::<f64>() / count;
    let excess = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (count - 1.0) - expected;
    let (mut low, mut high) = (0.1, MOST_PRIOR_DF);
    while high - low > 1e-6 {
        let middle = f64::midpoint(low, high);
        *if trigamma(middle / 2.0) > excess { &mut low } else { &mut high } = middle;
    }
    ((mean + bias(high)).exp(), high)
}

/// The p-values of F tests whose denominators are shrunk toward the typical dispersion.
pub(super) fn moderated(fits: &[Fit]) -> Vec<f64> {
    let test = |fit: &Fit, (typical, prior_df): (f64, f64)| {
        let own = if fit.within.1 > 0.0 { fit.within.0 } else { 0.0 };
        // Groups that have no isoform in common leave nothing to vary among replicates.
        let df = if prior_df + fit.within.1 > 0.0 {
            prior_df + fit.within.1
        } else {
            fit.replicates * fit.between.1
        };
        let dispersion = ((prior_df * typical + own) / df).max(fit.floor);
        FisherSnedecor::new(fit.between.1, df)
            .map_or(f64::NAN, |own| own.sf(fit.between.0 / fit.between.1 / dispersion))
    };
    // Dispersions differ most among deep tables, where counting adds little noise. So each table is
    // compared with those of about its depth.
    let by_depth = (0..fits.len()).sorted_by(|&a, &b| fits[a].floor.total_cmp(&fits[b].floor)).collect_vec();
    let (strata, mut p_values) = ((fits.len() / STRATUM).clamp(1, 10), vec![f64::NAN; fits.len()]);
    for stratum in by_depth.chunks(fits.len().div_ceil(strata).max(1)) {
        let prior = prior(&stratum.iter().map(|&at| &fits[at]).collect_vec());
        stratum.iter().for_each(|&at| p_values[at] = test(&fits[at], prior));
    }
    p_values
}

/// Benjamini and Hochberg's adjustment. A value that is NaN stays so, and counts as no test.
pub(super) fn false_discovery_rates(p_values: &[f64]) -> Vec<f64> {
    let order = (0..p_values.len())
        .filter(|&at| !p_values[at].is_nan())
        .sorted_by(|&a, &b| p_values[a].total_cmp(&p_values[b]))
        .collect_vec();
    let (mut rates, mut least) = (p_values.to_vec(), 1.0_f64);
    for (rank, &at) in order.iter().enumerate().rev() {
        least = least.min(p_values[at] * order.len() as f64 / (rank + 1) as f64);
        rates[at] = least;
    }
    rates
}
