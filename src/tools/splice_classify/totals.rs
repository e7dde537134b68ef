//! How many transcripts fell into each category.

use std::collections::BTreeMap;

use serde_json::json;

use super::rows::ClassifiedTranscript;
use crate::io::report;
use crate::io::summary::bar_chart;
use crate::isoform::category::Category;

#[derive(Default)]
pub(super) struct CategoryTotals {
    categories: [u64; 9],
    subcategories: BTreeMap<(Category, &'static str), u64>,
    details: BTreeMap<&'static str, u64>,
    /// The spliced ones that were checked against a genome, and those with only canonical junctions.
    checked: u64,
    canonical: u64,
}

impl CategoryTotals {
    /// Counts an outcome, and numbers its novel gene.
    pub(super) fn add(&mut self, outcome: &mut ClassifiedTranscript<'_>) {
        let verdict = &outcome.class.verdict;
        self.categories[verdict.category as usize] += 1;
        *self.subcategories.entry((verdict.category, verdict.subcategory)).or_default() += 1;
        outcome.class.detail.into_iter().for_each(|detail| *self.details.entry(detail).or_default() += 1);
        if let Some(is_canonical) = outcome.quality.as_ref().and_then(|quality| quality.is_canonical) {
            (self.checked, self.canonical) = (self.checked + 1, self.canonical + u64::from(is_canonical));
        }
        outcome.novel_gene = self.categories[Category::GenicIntron as usize..].iter().sum();
    }

    /// Warns that the genome may be the wrong one if hardly any transcript has only canonical junctions.
    pub(super) fn warn_of_wrong_genome(&self) {
        let Self { checked, canonical, .. } = *self;
        if checked >= 5 && 10 * canonical < checked {
            report::warn(format!(
                "only {canonical} of {checked} spliced transcripts have canonical junctions; is this their genome?"
            ));
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.categories.iter().sum()
    }

    pub(super) fn to_json(&self, sample: &str) -> Vec<u8> {
        let mut totals = json!({ "transcripts": self.count(), "subcategories": {}, "details": self.details });
        for (&(category, subcategory), &count) in &self.subcategories {
            totals["subcategories"][Category::NAMES[category as usize]][subcategory] = count.into();
        }
        let about = "How each transcript differs from the reference, in SQANTI3's categories.";
        bar_chart("splice-classify", about, sample, Category::NAMES.into_iter().zip(self.categories), totals)
    }
}
