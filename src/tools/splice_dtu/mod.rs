//! splice-dtu: the transcripts whose share of their gene differs between two groups.

mod counts;
mod statistics;

use std::path::PathBuf;

use itertools::{Itertools, izip};

use self::counts::{CountMatrix, GeneCounts, TranscriptCounts};
use self::statistics::{
    GroupedCounts, QuasiFit, chi_squared, common_correlation, false_discovery_rates, moderated, pooled,
};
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
enum CountSource {
    /// The counts are in a cohort index.
    Index(PathBuf),
    /// The counts are in a table with a column for each sample.
    Table(PathBuf),
}

/// How splice-dtu tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum DtuTest {
    /// The moderated quasi-likelihood F test, which minds the variation between replicates.
    Quasi,
    /// The chi-squared test on pooled counts.
    ChiSquared,
}

/// A run of splice-dtu.
#[derive(Clone, Debug)]
struct Dtu {
    /// Where the counts come from.
    source: CountSource,
    /// A table that puts the samples into groups.
    manifest: Option<PathBuf>,
    /// The two groups to compare, as `A:B`.
    contrast: String,
    /// `None` for the best that the samples allow.
    test: Option<DtuTest>,
    /// The false discovery rate up to which a transcript is significant.
    fdr: f64,
    /// Leave out transcripts with a lower sum of counts.
    min_count: f64,
    /// Whether to test values that are not counts.
    force: bool,
    /// Where and how the table is written.
    to: TableOptions,
}

#[derive(Clone, Copy)]
struct Significance {
    p_value: f64,
    fdr: f64,
}

/// The `row` of each sample, in two groups of these sizes.
fn by_group([first, second]: [usize; 2], row: impl Fn(usize) -> Vec<f64>) -> GroupedCounts {
    [0..first, first..first + second].map(|samples| samples.map(&row).collect())
}

impl GeneCounts {
    fn in_sample(&self, sample: usize) -> impl Iterator<Item = f64> {
        self.transcripts.iter().map(move |transcript| transcript.counts[sample])
    }

    fn all_transcripts(&self, sizes: [usize; 2]) -> GroupedCounts {
        by_group(sizes, |sample| self.in_sample(sample).collect())
    }

    fn each_against_the_rest(&self, sizes: [usize; 2]) -> impl Iterator<Item = GroupedCounts> {
        let totals: Vec<f64> = (0..sizes[0] + sizes[1]).map(|sample| self.in_sample(sample).sum()).collect();
        self.transcripts.iter().map(move |TranscriptCounts { counts, .. }| {
            by_group(sizes, |sample| vec![counts[sample], (totals[sample] - counts[sample]).max(0.0)])
        })
    }

    /// Whether it has transcripts to choose from, and reads in both groups.
    fn is_testable(&self, sizes: [usize; 2]) -> bool {
        let has_reads = |group: &Vec<Vec<f64>>| group.iter().flatten().any(|&count| count > 0.0);
        self.transcripts.len() > 1 && self.all_transcripts(sizes).iter().all(has_reads)
    }

    /// Each transcript's share of the gene, in each group.
    fn proportions(&self, sizes: [usize; 2]) -> [Vec<f64>; 2] {
        self.all_transcripts(sizes).map(|group| {
            let counts = pooled(&group);
            let sum: f64 = counts.iter().sum();
            counts.iter().map(|count| count / sum).collect()
        })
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
        test: args.choice("test", &[("quasi", DtuTest::Quasi), ("chi2", DtuTest::ChiSquared)]),
        fdr: args.parsed("fdr", "a number from 0 to 1", rate)?.unwrap_or(0.05),
        min_count: args.number("min-counts")?.unwrap_or(0.0),
        force: args.has("force"),
        to: args.table_options()?,
    }
    .run()
}

impl Dtu {
    fn run(&self) -> Result<()> {
        let mut rows = self.to.start(COLUMNS)?;
        let CountMatrix { sizes, mut genes } = match &self.source {
            CountSource::Index(path) => self.read_index(path)?,
            CountSource::Table(path) => self.read_table(path)?,
        };
        // Reads that are shared among transcripts still add up to a whole number.
        let mut totals = (0..sizes[0] + sizes[1]).map(|sample| counts::total_of(&genes, sample));
        if totals.any(|total| (total - total.round()).abs() > 0.05) {
            report::warn(
                "some values are not whole numbers; the tests hold for counts and estimates of them, not for TPM",
            );
        }
        let least = self.min_count.max(f64::MIN_POSITIVE);
        genes.retain_mut(|gene| {
            gene.transcripts.retain(|transcript| transcript.counts.iter().sum::<f64>() >= least);
            gene.is_testable(sizes)
        });
        let test = self.choose_test(sizes)?;
        let of_genes = test.apply(|| genes.iter().map(|gene| gene.all_transcripts(sizes)));
        let mut of_transcripts =
            test.apply(|| genes.iter().flat_map(|gene| gene.each_against_the_rest(sizes))).into_iter();
        let mut significant = 0;
        for (gene, of_gene) in genes.iter().zip(of_genes) {
            let [in_a, in_b] = gene.proportions(sizes);
            for (transcript, a, b, result) in izip!(&gene.transcripts, in_a, in_b, &mut of_transcripts) {
                let is_significant = result.fdr <= self.fdr;
                significant += u64::from(is_significant);
                rows.add(|row| {
                    row.text(&gene.id).optional(Some(&gene.name)).text(&transcript.id);
                    row.rounded(a).rounded(b).rounded(b - a);
                    row.number(result.p_value).number(result.fdr).boolean(is_significant);
                    row.number(of_gene.p_value).number(of_gene.fdr);
                })?;
            }
        }
        rows.finish()?;
        let name = if test == DtuTest::Quasi { "quasi" } else { "chi2" };
        let (tested, found) =
            (counted(genes.len() as u64, "gene"), counted(significant, "significant transcript"));
        report::notice(format!(
            "{} against {} samples, --test {name}: {tested} tested, {found}",
            sizes[0], sizes[1]
        ));
        Ok(())
    }

    fn choose_test(&self, sizes: [usize; 2]) -> Result<DtuTest> {
        match (self.test, sizes != [1, 1]) {
            (Some(DtuTest::Quasi), false) => {
                Err(Error::data("--test quasi needs replicates, but each group has one sample"))
            }
            (None, false) => {
                report::warn(
                    "with no replicates only chi2 can be used, which takes any difference between two samples for one between groups",
                );
                Ok(DtuTest::ChiSquared)
            }
            (test, _) => Ok(test.unwrap_or(DtuTest::Quasi)),
        }
    }
}

impl DtuTest {
    fn apply<I: Iterator<Item = GroupedCounts>>(self, tables: impl Fn() -> I) -> Vec<Significance> {
        let p_values = match self {
            Self::ChiSquared => tables().map(|counts| chi_squared(&counts)).collect(),
            Self::Quasi => {
                let correlation = common_correlation(tables());
                moderated(&tables().map(|counts| QuasiFit::new(&counts, correlation)).collect_vec())
            }
        };
        let rates = false_discovery_rates(&p_values);
        p_values.into_iter().zip(rates).map(|(p_value, fdr)| Significance { p_value, fdr }).collect()
    }
}
