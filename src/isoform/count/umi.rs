//! The molecules among a cell's fragments of a gene, by the directional method of UMI-tools
//! (Smith, Heger and Sudbery 2017).

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;

use super::placement::{FragmentClass, Placement};
use super::rows::CountRows;
use crate::sorting::SharedSorted;

/// Up to this many UMIs are each compared with all others.
const FEW_UMIS: usize = 48;

#[derive(Clone, Copy)]
struct UmiFragment {
    group: u32,
    class: u32,
    weight: f32,
    umi_len: u32,
    /// In [`UmiFragments::umis`].
    umi_start: usize,
}

#[derive(Default)]
pub(super) struct UmiFragments {
    fragments: Vec<UmiFragment>,
    umis: Vec<u8>,
}

impl UmiFragments {
    /// Stores a UMI, and says where.
    pub(super) fn keep(&mut self, umi: &[u8]) -> Range<usize> {
        self.umis.extend_from_slice(umi);
        self.umis.len() - umi.len()..self.umis.len()
    }

    pub(super) fn add(&mut self, group: u32, class: u32, umi: Range<usize>, weight: f64) {
        let (umi_start, umi_len) = (umi.start, umi.len() as u32);
        self.fragments.push(UmiFragment { group, class, weight: weight as f32, umi_len, umi_start });
    }

    /// The gene of each class: of those that it fits best, the one with most fragments that fit no other.
    fn genes_of(&self, classes: &[FragmentClass], genes: &CountRows<'_>) -> Vec<u32> {
        let best_genes = |class: usize| {
            let best = classes[class].iter().filter(|placement| placement.penalty == 0);
            best.map(|placement| genes.of(placement.transcript))
        };
        let sole_genes =
            (0..classes.len()).map(|class| best_genes(class).all_equal_value().ok()).collect_vec();
        let mut support = vec![0_u64; genes.len()];
        for gene in self.fragments.iter().filter_map(|fragment| sole_genes[fragment.class as usize]) {
            support[gene as usize] += 1;
        }
        // Ties go by position, which the order of the annotation's lines does not change.
        let likeliest = |class| best_genes(class).min_by_key(|&gene| Reverse(support[gene as usize]));
        (0..classes.len())
            .map(|class| likeliest(class).unwrap_or(genes.of(classes[class][0].transcript)))
            .collect()
    }

    /// Calls `visit` with the group and the class of each molecule.
    pub(super) fn for_each_molecule(
        mut self,
        classes: &[FragmentClass],
        genes: &CountRows<'_>,
        mut visit: impl FnMut(u32, u32),
    ) {
        let gene_of = self.genes_of(classes, genes);
        let umi = |fragment: &UmiFragment| &self.umis[fragment.umi_start..][..fragment.umi_len as usize];
        let gene = |fragment: &UmiFragment| gene_of[fragment.class as usize];
        self.fragments.sort_unstable_by_key(|fragment| fragment.group);
        for cell in self.fragments.chunk_by_mut(|a, b| a.group == b.group) {
            cell.sort_by_cached_key(|fragment| (gene(fragment), umi(fragment), fragment.class));
            for of_gene in cell.chunk_by(|a, b| gene(a) == gene(b)) {
                if let [only] = of_gene {
                    visit(only.group, only.class);
                    continue;
                }
                let copies = of_gene.chunk_by(|a, b| umi(a) == umi(b)).collect_vec();
                let counted = |copies: &&[UmiFragment]| (umi(&copies[0]), reads(copies));
                for original in originals(&copies.iter().map(counted).collect_vec()) {
                    visit(of_gene[0].group, typical_class(copies[original], classes));
                }
            }
        }
    }
}

fn reads(fragments: &[UmiFragment]) -> f64 {
    fragments.iter().map(|fragment| f64::from(fragment.weight)).sum()
}

/// The commonest class among the copies of a molecule; of those, the one that fits fewest transcripts.
fn typical_class(copies: &[UmiFragment], classes: &[FragmentClass]) -> u32 {
    let narrowness = |alike: &[UmiFragment]| {
        let class = &classes[alike[0].class as usize];
        (class.iter().filter(|placement| Placement::fits(placement)).count(), class)
    };
    let alike = copies.chunk_by(|a, b| a.class == b.class);
    let best =
        alike.min_by(|a, b| reads(b).total_cmp(&reads(a)).then_with(|| narrowness(a).cmp(&narrowness(b))));
    best.unwrap_or(copies)[0].class
}

fn differ_once(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.iter().zip(b).filter(|(a, b)| a != b).count() == 1
}

/// Two UMIs that differ once are alike in one of their halves.
fn halves(umi: &[u8]) -> [(bool, &[u8]); 2] {
    let (first, second) = umi.split_at(umi.len() / 2);
    [(false, first), (true, second)]
}

/// The places of the UMIs that are no misreading of another. Each comes with its number of reads.
fn originals(umis: &[(&[u8], f64)]) -> Vec<usize> {
    let mut by_half = HashMap::<_, Vec<usize>>::default();
    if umis.len() > FEW_UMIS {
        for (at, (umi, _)) in umis.iter().enumerate() {
            halves(umi).into_iter().for_each(|half| by_half.entry(half).or_default().push(at));
        }
    }
    let (mut originals, mut is_taken, mut pending) = (Vec::new(), vec![false; umis.len()], Vec::new());
    for (start, _) in umis.iter().enumerate().shared_sorted_by(|(_, (_, a)), (_, (_, b))| b.total_cmp(a)) {
        if !std::mem::replace(&mut is_taken[start], true) {
            originals.push(start);
            pending.push(start);
        }
        while let Some(source) = pending.pop() {
            let (umi, source_reads) = umis[source];
            let mut take_if_copy = |at: usize| {
                let (other, other_reads) = umis[at];
                if !is_taken[at] && source_reads >= 2.0 * other_reads - 1.0 && differ_once(umi, other) {
                    is_taken[at] = true;
                    pending.push(at);
                }
            };
            if by_half.is_empty() {
                (0..umis.len()).for_each(take_if_copy);
            } else {
                halves(umi).iter().flat_map(|half| &by_half[half]).for_each(|&at| take_if_copy(at));
            }
        }
    }
    originals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_umi_takes_those_one_base_off_that_have_about_half_its_reads_or_fewer() {
        for (umis, expected) in [
            (&[("AAAA", 3.0), ("AAAC", 2.0)][..], &[0][..]),
            (&[("AAAA", 2.0), ("AAAC", 2.0)], &[0, 1]),
            (&[("AAAA", 1.0), ("AAAC", 1.0), ("AACC", 1.0)], &[0]),
            (&[("AAAA", 9.0), ("AACC", 1.0)], &[0, 1]),
            (&[("AAAA", 9.0), ("AAAC", 1.0), ("AACC", 20.0)], &[2, 0]),
            (&[("AAAA", 9.0), ("AAA", 1.0)], &[0, 1]),
        ] {
            let as_bytes = umis.iter().map(|&(umi, reads)| (umi.as_bytes(), reads)).collect_vec();
            assert_eq!(originals(&as_bytes), expected, "{umis:?}");
        }
    }
}
