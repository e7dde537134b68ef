//! Tests of whether two groups divide their counts alike. splice-dtu(1) describes them.

use crate::sorting::SharedSorted;
use itertools::Itertools;
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};
use statrs::function::gamma::digamma;

/// The fewest tables whose dispersions are pooled. With fewer, each is judged by its own replicates alone.
const FEWEST_TO_POOL: usize = 10;
/// The fewest tables that are worth a typical dispersion of their own.
const STRATUM: usize = 300;
/// However alike the tables' dispersions look, the common one counts for no more than this.
const MOST_PRIOR_DF: f64 = 20.0;

/// For each of two groups, each sample's counts of the categories.
pub(super) type GroupedCounts = [Vec<Vec<f64>>; 2];

#[derive(Clone, Copy)]
struct PearsonStatistic {
    value: f64,
    /// The statistic's degrees of freedom.
    df: f64,
}

/// Pearson's statistic for the independence of rows and columns. Empty rows and columns are left out.
fn pearson(rows: &[Vec<f64>]) -> PearsonStatistic {
    let column_sums = pooled(rows);
    let row_sums = rows.iter().map(|row| row.iter().sum::<f64>()).collect_vec();
    let total: f64 = row_sums.iter().sum();
    let mut value = 0.0;
    for (row, row_sum) in rows.iter().zip(&row_sums) {
        for (count, column_sum) in row.iter().zip(&column_sums) {
            let expected = row_sum * column_sum / total;
            if expected > 0.0 {
                value += (count - expected).powi(2) / expected;
            }
        }
    }
    let free = |sums: &[f64]| sums.iter().filter(|&&sum| sum > 0.0).count().saturating_sub(1) as f64;
    PearsonStatistic { value, df: free(&column_sums) * free(&row_sums) }
}

pub(super) fn pooled(rows: &[Vec<f64>]) -> Vec<f64> {
    (0..rows.first().map_or(0, Vec::len)).map(|at| rows.iter().map(|row| row[at]).sum()).collect()
}

/// The chi-squared test of the pooled counts, with no correction for continuity.
pub(super) fn chi_squared(counts: &GroupedCounts) -> f64 {
    let statistic = between(counts);
    ChiSquared::new(statistic.df).map_or(f64::NAN, |distribution| distribution.sf(statistic.value))
}

/// Pearson's statistic between the groups.
fn between(counts: &GroupedCounts) -> PearsonStatistic {
    pearson(&counts.each_ref().map(|group| pooled(group)))
}

/// Pearson's statistic among the replicates of each group.
fn within(counts: &GroupedCounts) -> PearsonStatistic {
    let [a, b] = counts.each_ref().map(|group| pearson(group));
    PearsonStatistic { value: a.value + b.value, df: a.df + b.df }
}

/// The correlation between two reads of a sample: a weighted mean of each table's moment estimate.
pub(super) fn common_correlation(tables: impl Iterator<Item = GroupedCounts>) -> f64 {
    let (mut sum, mut weights) = (0.0, 0.0);
    for counts in tables {
        let PearsonStatistic { value, df } = within(&counts);
        let depths = counts
            .iter()
            .flatten()
            .map(|row| row.iter().sum::<f64>())
            .filter(|&depth| depth > 0.0)
            .collect_vec();
        let depth = depths.iter().sum::<f64>() / depths.len() as f64;
        if df > 0.0 && depth > 2.0 {
            let estimate = ((value / df - 1.0) / (depth - 1.0)).min(1.0);
            let weight = df * (1.0 - 1.0 / depth).powi(10);
            sum += estimate * weight;
            weights += weight;
        }
    }
    f64::max(sum / weights, 0.0)
}

/// One table's statistics after each sample is weighted down to what its reads are worth.
pub(super) struct QuasiFit {
    between: PearsonStatistic,
    within: PearsonStatistic,
    /// The dispersion of reads that are independent, below which none is believed.
    floor: f64,
    /// The samples with reads, less one a group.
    replicates: f64,
}

impl QuasiFit {
    /// Fits counts that are weighted for overdispersion. Under a Dirichlet-multinomial, n reads are worth n /
    /// (1 + (n - 1) correlation).
    pub(super) fn new(counts: &GroupedCounts, correlation: f64) -> Self {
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
        Self { between: between(&weighted), within: within(&weighted), floor, replicates }
    }
}

fn trigamma(x: f64) -> f64 {
    if x < 10.0 {
        1.0 / (x * x) + trigamma(x + 1.0)
    } else {
        1.0 / x + 0.5 / x.powi(2) + 1.0 / (6.0 * x.powi(3)) - 1.0 / (30.0 * x.powi(5))
    }
}

/// The dispersion that is typical of some tables, and the degrees of freedom that it is worth.
#[derive(Clone, Copy)]
struct DispersionPrior {
    typical: f64,
    df: f64,
}

/// Estimates the prior of the dispersions from the moments of the logarithms, as in Smyth (2004).
fn prior(fits: &[&QuasiFit]) -> DispersionPrior {
    let informative = fits.iter().filter(|fit| fit.within.df > 0.0).collect_vec();
    if informative.len() < FEWEST_TO_POOL {
        return DispersionPrior { typical: 1.0, df: 0.0 };
    }
    let count = informative.len() as f64;
    let bias = |df: f64| digamma(df / 2.0) - (df / 2.0).ln();
    // A table whose replicates agree exactly would otherwise decide the variance of the logarithms.
    let logs = informative
        .iter()
        .map(|fit| (fit.within.value / fit.within.df).max(fit.floor / 20.0).ln() - bias(fit.within.df))
        .collect_vec();
    let mean = logs.iter().sum::<f64>() / count;
    let expected = informative.iter().map(|fit| trigamma(fit.within.df / 2.0)).sum::<f64>() / count;
    let excess = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (count - 1.0) - expected;
    let (mut low, mut high) = (0.1, MOST_PRIOR_DF);
    while high - low > 1e-6 {
        let middle = f64::midpoint(low, high);
        *if trigamma(middle / 2.0) > excess { &mut low } else { &mut high } = middle;
    }
    DispersionPrior { typical: (mean + bias(high)).exp(), df: high }
}

/// The p-values of F tests whose denominators are shrunk toward the typical dispersion.
pub(super) fn moderated(fits: &[QuasiFit]) -> Vec<f64> {
    let test = |fit: &QuasiFit, prior: DispersionPrior| {
        let residual = if fit.within.df > 0.0 { fit.within.value } else { 0.0 };
        // Groups that have no isoform in common leave nothing to vary among replicates.
        let df = if prior.df + fit.within.df > 0.0 {
            prior.df + fit.within.df
        } else {
            fit.replicates * fit.between.df
        };
        let dispersion = ((prior.df * prior.typical + residual) / df).max(fit.floor);
        FisherSnedecor::new(fit.between.df, df)
            .map_or(f64::NAN, |distribution| distribution.sf(fit.between.value / fit.between.df / dispersion))
    };
    // Dispersions differ most among deep tables, where counting adds little noise. So each table is
    // compared with those of about its depth.
    let by_depth =
        (0..fits.len()).shared_sorted_by(|&a, &b| fits[a].floor.total_cmp(&fits[b].floor)).collect_vec();
    let strata = (fits.len() / STRATUM).clamp(1, 10);
    let mut p_values = vec![f64::NAN; fits.len()];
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
        .shared_sorted_by(|&a, &b| p_values[a].total_cmp(&p_values[b]))
        .collect_vec();
    let (mut rates, mut least) = (p_values.to_vec(), 1.0_f64);
    for (rank, &at) in order.iter().enumerate().rev() {
        least = least.min(p_values[at] * order.len() as f64 / (rank + 1) as f64);
        rates[at] = least;
    }
    rates
}

/// The expected values are from SciPy: `chi2_contingency` without the correction, `f.sf`, `polygamma`
/// and `false_discovery_control`.
#[cfg(test)]
mod tests {
    use super::*;

    const DISPERSED: [&str; 2] = ["30 10, 20 25", "10 30, 8 45"];
    const STEADY: [&str; 2] = ["10 20 30, 12 18 33", "30 20 10, 25 22 9"];

    /// Each group's samples, with commas between them.
    fn table(groups: [&str; 2]) -> GroupedCounts {
        let sample = |text: &str| text.split_whitespace().map(|count| count.parse().unwrap()).collect();
        groups.map(|group| group.split(',').map(sample).collect())
    }

    #[track_caller]
    fn assert_close(actual: f64, expected: f64) {
        let is_close = (actual - expected).abs() <= 1e-7 * expected;
        assert!(is_close || (actual.is_nan() && expected.is_nan()), "{actual} is not {expected}");
    }

    #[test]
    fn chi_squared_pools_replicates_and_ignores_empty_categories() {
        for (groups, statistic, df, p) in [
            (["30 10", "10 30"], 20.0, 1.0, 7.744216431e-6),
            (STEADY, 37.780001067, 2.0, 6.254275459e-9),
            (["5 0 7, 0 0 0", "6 0 6"], 0.167832168, 1.0, 0.682045659),
            (["1.5 2.25", "4 0.5"], 2.2, 1.0, 0.138010738),
            (["5 0", "7 0"], 0.0, 0.0, f64::NAN),
        ] {
            let counts = table(groups);
            assert_close(between(&counts).value, statistic);
            assert_close(between(&counts).df, df);
            assert_close(chi_squared(&counts), p);
        }
    }

    #[test]
    fn the_correlation_is_never_negative() {
        for (groups, expected) in [(DISPERSED, 0.087307095), (STEADY, 0.0), (["30 10", "10 30"], 0.0)] {
            assert_close(common_correlation([table(groups)].into_iter()), expected);
        }
    }

    #[test]
    fn a_table_alone_is_judged_by_its_replicates_or_by_the_floor() {
        for (groups, correlation, p) in [
            (DISPERSED, 0.0, 0.132059240),
            (DISPERSED, 0.05, 0.135730797),
            (STEADY, 0.0, 0.0091660683),
            (STEADY, 0.05, 0.0091548922),
        ] {
            assert_close(moderated(&[QuasiFit::new(&table(groups), correlation)])[0], p);
        }
    }

    #[test]
    fn trigamma_holds_on_both_sides_of_its_series() {
        for (x, expected) in [
            (0.05, 401.532357342),
            (0.5, 4.934802201),
            (2.5, 0.490357756),
            (10.0, 0.105166336),
            (100.0, 0.0100501667),
        ] {
            assert_close(trigamma(x), expected);
        }
    }

    #[test]
    fn false_discovery_rates_keep_their_order_and_skip_nan() {
        for (p_values, expected) in [
            (&[0.01, 0.04, 0.03, 0.005, 0.9][..], &[0.025, 0.05, 0.05, 0.025, 0.9][..]),
            (&[0.02, f64::NAN, 0.02, 0.5], &[0.03, f64::NAN, 0.03, 0.5]),
            (&[], &[]),
        ] {
            for (rate, &expected) in false_discovery_rates(p_values).into_iter().zip_eq(expected) {
                assert_close(rate, expected);
            }
        }
    }
}
