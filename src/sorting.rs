//! Stable sorts that share their code.
//!
//! The standard library compiles some ten kilobytes for each call that sorts with a closure, and there are
//! over a hundred such calls. These methods sort a short or already sorted list in place, as quickly as it
//! does. They sort any other through one compiled copy, which takes two or three times as long, so a job
//! whose time goes into sorting long lists calls the standard library itself.

use std::cmp::Ordering;

/// The standard library too sorts lists of up to this length by insertion.
const LONGEST_SHORT_LIST: usize = 20;

pub(crate) trait SharedSort<T> {
    /// Sorts as [`slice::sort_by`] does.
    fn shared_sort_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// Sorts as [`slice::sort_by_key`] does.
    fn shared_sort_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.shared_sort_by(|a, b| key(a).cmp(&key(b)));
    }

    /// Sorts as [`slice::sort_by_cached_key`] does.
    fn shared_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

    /// Sorts as [`slice::sort`] does.
    fn shared_sort(&mut self)
    where
        T: Ord,
    {
        self.shared_sort_by(T::cmp);
    }
}

impl<T> SharedSort<T> for [T] {
    fn shared_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys: Vec<_> = self.iter().map(key).collect();
            rearrange(self, &mut sorted_places(keys.len(), &mut |a, b| keys[a].cmp(&keys[b])));
        }
    }

    fn shared_sort_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        for next in 1..self.len() {
            let mut at = next;
            while at > 0 && compare(&self[at], &self[at - 1]).is_lt() {
                if self.len() > LONGEST_SHORT_LIST {
                    let mut order = sorted_places(self.len(), &mut |a, b| compare(&self[a], &self[b]));
                    return rearrange(self, &mut order);
                }
                self.swap(at, at - 1);
                at -= 1;
            }
        }
    }
}

/// The sorts of [`SharedSort`] for iterators, in the manner of itertools' `sorted_by`.
pub(crate) trait SharedSorted: Iterator + Sized {
    fn shared_sorted_by(
        self,
        compare: impl FnMut(&Self::Item, &Self::Item) -> Ordering,
    ) -> std::vec::IntoIter<Self::Item> {
        let mut items: Vec<_> = self.collect();
        items.shared_sort_by(compare);
        items.into_iter()
    }

    fn shared_sorted_by_key<K: Ord>(
        self,
        mut key: impl FnMut(&Self::Item) -> K,
    ) -> std::vec::IntoIter<Self::Item> {
        self.shared_sorted_by(|a, b| key(a).cmp(&key(b)))
    }

    fn shared_sorted_by_cached_key<K: Ord>(
        self,
        key: impl FnMut(&Self::Item) -> K,
    ) -> std::vec::IntoIter<Self::Item> {
        let mut items: Vec<_> = self.collect();
        items.shared_sort_by_cached_key(key);
        items.into_iter()
    }

    fn shared_sorted(self) -> std::vec::IntoIter<Self::Item>
    where
        Self::Item: Ord,
    {
        self.shared_sorted_by(Self::Item::cmp)
    }
}

impl<I: Iterator> SharedSorted for I {}

/// For each place of the sorted list, the place that its item has now.
#[inline(never)]
fn sorted_places(len: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<_> = (0..len).collect();
    order.sort_by(|&a, &b| compare(a, b));
    order
}

/// Moves the item at `order[place]` to each `place`, by following the cycles of the permutation.
#[inline(never)]
fn rearrange<T>(items: &mut [T], order: &mut [usize]) {
    for start in 0..order.len() {
        let mut place = start;
        while order[place] != start {
            let source = std::mem::replace(&mut order[place], place);
            items.swap(place, source);
            place = source;
        }
        order[place] = place;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_any_length_are_sorted_stably() {
        let mut seed = 2026_u32;
        for len in 0..200 {
            let mut key = || {
                seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (seed >> 16) % (1 + len % 17)
            };
            let mut items: Vec<_> = (0..len).map(|at| (key(), at)).collect();
            let mut expected = items.clone();
            expected.sort_unstable();
            items.shared_sort_by_key(|&(key, _)| key);
            assert_eq!(items, expected);
        }
    }
}
