//! How many transcripts fell into each category.

use std::collections::BTreeMap;

use serde_json::json;

use super::rows::ClassifiedTranscript;
use crate::io::summary::bar_chart;
use crate::isoform::category::Category;

#[derive(Default)]
pub(super) struct CategoryTotals {
    categories: [u64; 9],
    subcategories: BTreeMap<(Category, &'static str), u64>,
    details: BTreeMap<&'static str, u64>,
}

impl CategoryTotals {
    /// Counts an outcome, and numbers its novel gene.
    pub(super) fn add(&mut self, outcome: &mut ClassifiedTranscript<'_>) {
        let verdict = &outcome.class.verdict;
        self.categories[verdict.category as usize] += 1;
        *self.subcategories.entry((verdict.category, verdict.subcategory)).or_default() += 1;
        outcome.class.detail.into_iter().for_each(|detail| *self.details.entry(detail).or_default() += 1);
        outcome.novel_gene = self.categories[Category::GenicIntron as usize..].iter().sum();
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
