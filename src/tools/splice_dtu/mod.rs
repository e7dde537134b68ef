//! splice-dtu: the transcripts whose share of their gene differs between two groups.

mod counts;
mod statistics;

use std::path::PathBuf;

use itertools::Itertools;

use self::counts::{CohortGene, Matrix};
use self::statistics::{Counts, Fit, chi_squared, correlation, false_discovery_rates, moderated, pooled};
use crate::cli::Args;
use crate::io::report;
use crate::io::table_output::TableOptions;
use crate::words::counted;
use crate::{Error, Result};

const COLUMNS: [&str; 11] = [
    "gene_id",
    "gene_name",
    "transcript_id",
    "prop_A",
    "prop_B",
    "delta_proportion",
    "p_value",
    "fdr",
    "significant",
    "gene_p_value",
    "gene_fdr",
];

/// Where splice-dtu's counts are.
#[derive(Clone, Debug)]
pub enum CountSource {
    /// In an index.
    Index(PathBuf),
    /// In a table with a column for each sample.
    Table(PathBuf),
}

/// How splice-dtu tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// The moderated quasi-likelihood F test, which minds the variation between replicates.
    Quasi,
    /// The chi-squared test on pooled counts.
    ChiSquared,
}

/// A run of splice-dtu.
#[derive(Clone, Debug)]
pub struct Dtu {
    /// The counts.
    pub source: CountSource,
    /// A table that puts the samples into groups.
    pub manifest: Option<PathBuf>,
    /// `A:B`.
    pub contrast: String,
    /// `None` for the best that the samples allow.
    pub test: Option<Test>,
    /// The false discovery rate up to which a transcript is significant.
    pub fdr: f64,
    /// Leave out transcripts with a lower sum of counts.
    pub min_count: f64,
    /// Test values that are no counts.
    pub force: bool,
    /// The output.
    pub to: TableOptions,
}

impl CohortGene {
    /// The counts of all its transcripts, or of one against the rest.
    fn counts(&self, sizes: [usize; 2], only: Option<(usize, &[f64])>) -> Counts {
        let row = |sample: usize| match only {
            Some((at, totals)) => vec![
                self.transcripts[at].1[sample],
                (totals[sample] - self.transcripts[at].1[sample]).max(0.0),
            ],
            None => self.transcripts.iter().map(|own| own.1[sample]).collect(),
        };
        [(0..sizes[0]).map(row).collect(), (sizes[0]..sizes[0] + sizes[1]).map(row).collect()]
    }

    fn each_against_the_rest(&self, sizes: [usize; 2]) -> impl Iterator<Item = Counts> {
        let totals = (0..sizes[0] + sizes[1])
            .map(|sample| self.transcripts.iter().map(|own| own.1[sample]).sum())
            .collect_vec();
        (0..self.transcripts.len()).map(move |at| self.counts(sizes, Some((at, &totals))))
    }
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.no_operands()?;
    args.at_most_one(&["index", "counts"])?;
    let two_groups = |text: &str| {
        text.split_once(':')
            .filter(|(a, b)| !a.is_empty() && !b.is_empty() && a != b)
            .map(|_| text.to_owned())
    };
    let rate = |text: &str| text.parse().ok().filter(|rate| (0.0..=1.0).contains(rate));
    Dtu {
        source: args
            .path("counts")
            .map_or_else(|| args.index().map(CountSource::Index), |path| Ok(CountSource::Table(path)))?,
        manifest: args.path("manifest"),
        contrast: args.required(
            "contrast",
            args.parsed("contrast", "two different groups, as in control:treated", two_groups)?,
        )?,
        test: args.choice("test", &[Test::Quasi, Test::ChiSquared]),
        fdr: args.parsed("fdr", "a number from 0 to 1", rate)?.unwrap_or(0.05),
        min_count: args.number("min-counts")?.unwrap_or(0.0),
        force: args.has("force"),
        to: args.destination()?,
    }
    .run()
}

impl Dtu {
    /// Does the job.
    ///
    /// # Errors
    /// For bad usage, bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let mut rows = self.to.start(COLUMNS)?;
        let Matrix { sizes, mut genes } = match &self.source {
            CountSource::Index(path) => self.read_index(path)?,
            CountSource::Table(path) => self.read_table(path)?,
        };
        if genes
            .iter()
            .flat_map(|gene| &gene.transcripts)
            .flat_map(|own| &own.1)
            .any(|count| count.fract() > 0.0)
        {
            report::warn(
                "some values are not whole numbers; the tests hold for counts and estimates of them, not for TPM",
            );
        }
        genes.retain_mut(|gene| {
            gene.transcripts.retain(|own| own.1.iter().sum::<f64>() >= self.min_count.max(f64::MIN_POSITIVE));
            gene.transcripts.len() > 1
                && gene
                    .counts(sizes, None)
                    .iter()
                    .all(|group| group.iter().flatten().any(|&count| count > 0.0))
        });
        let test = self.choose_test(sizes)?;
        let of_genes = p_values(test, || genes.iter().map(|gene| gene.counts(sizes, None)));
        let of_transcripts =
            p_values(test, || genes.iter().flat_map(|gene| gene.each_against_the_rest(sizes)));
        let (mut of_transcripts, mut significant) = (of_transcripts.into_iter(), 0);
        for (gene, (gene_p, gene_fdr)) in genes.iter().zip(of_genes) {
            let [a, b] = gene.counts(sizes, None).map(|group| pooled(&group));
            let sums: [f64; 2] = [a.iter().sum(), b.iter().sum()];
            for ((at, (id, _)), (p, fdr)) in gene.transcripts.iter().enumerate().zip(&mut of_transcripts) {
                let (a, b) = (a[at] / sums[0], b[at] / sums[1]);
                significant += u64::from(fdr <= self.fdr);
                rows.add(|row| {
                    row.text(&gene.id)
                        .optional(Some(&gene.name))
                        .text(id)
                        .rounded(a)
                        .rounded(b)
                        .rounded(b - a);
                    row.number(p).number(fdr).boolean(fdr <= self.fdr).number(gene_p).number(gene_fdr);
                })?;
            }
        }
        rows.finish()?;
        let name = if test == Test::Quasi { "quasi" } else { "chi2" };
        let (tested, found) =
            (counted(genes.len() as u64, "gene"), counted(significant, "significant transcript"));
        report::notice(format!(
            "{} against {} samples, --test {name}: {tested} tested, {found}",
            sizes[0], sizes[1]
        ));
        Ok(())
    }

    fn choose_test(&self, sizes: [usize; 2]) -> Result<Test> {
        match (self.test, sizes != [1, 1]) {
            (Some(Test::Quasi), false) => {
                Err(Error::data("--test quasi needs replicates, but each group has one sample"))
            }
            (None, false) => {
                report::warn(
                    "with no replicates only chi2 can be used, which takes any difference between two samples for one between groups",
                );
                Ok(Test::ChiSquared)
            }
            (test, _) => Ok(test.unwrap_or(Test::Quasi)),
        }
    }
}

/// The p-value and the false discovery rate of each table.
fn p_values<I: Iterator<Item = Counts>>(test: Test, tables: impl Fn() -> I) -> Vec<(f64, f64)> {
    let p_values = match test {
        Test::ChiSquared => tables().map(|counts| chi_squared(&counts)).collect(),
        Test::Quasi => {
            let sums = tables()
                .filter_map(|counts| correlation(&counts))
                .fold((0.0, 0.0), |sums, own| (sums.0 + own.0 * own.1, sums.1 + own.1));
            let common = f64::max(sums.0 / sums.1, 0.0);
            moderated(&tables().map(|counts| Fit::new(&counts, common)).collect_vec())
        }
    };
    p_values.iter().copied().zip(false_discovery_rates(&p_values)).collect()
}
