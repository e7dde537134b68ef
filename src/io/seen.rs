//! Names in the order of their first use.

use foldhash::HashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct NameList {
    pub(crate) order: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, usize>,
    last: usize,
}

/// Whether two names are equal. Most are so short that a call to `memcmp` costs more than
/// comparing their two ends.
#[inline(always)]
pub(crate) fn same(a: &[u8], b: &[u8]) -> bool {
    fn ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        (a.first_chunk::<N>() == b.first_chunk()) & (a.last_chunk::<N>() == b.last_chunk())
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => ends::<2>(a, b),
            4..8 => ends::<4>(a, b),
            8..16 => ends::<8>(a, b),
            16..=32 => ends::<16>(a, b),
            _ => a == b,
        }
}

impl NameList {
    /// Whether `name` is the one with this number.
    #[inline(always)]
    pub(crate) fn is(&self, number: usize, name: &[u8]) -> bool {
        self.order.get(number).is_some_and(|known| same(known, name))
    }

    /// The number of a name, which is new if the name is.
    #[inline]
    pub(crate) fn add(&mut self, name: &[u8]) -> usize {
        if !self.is(self.last, name) {
            self.last = self.number(name).unwrap_or_else(|| {
                self.numbers.insert(name.to_vec(), self.order.len());
                self.order.push(name.to_vec());
                self.order.len() - 1
            });
        }
        self.last
    }

    pub(crate) fn number(&self, name: &[u8]) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub(crate) fn contains(&self, name: &[u8]) -> bool {
        self.numbers.contains_key(name)
    }

    pub(crate) fn add_all<T: AsRef<[u8]>>(&mut self, names: impl IntoIterator<Item = T>) {
        names.into_iter().for_each(|name| _ = self.add(name.as_ref()));
    }

    /// Adds the names of `other`, and empties it.
    pub(crate) fn take_from(&mut self, other: &mut Self) {
        other.numbers.clear();
        self.add_all(other.order.drain(..));
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_that_differ_in_any_byte_are_not_the_same() {
        for len in 0..40 {
            let name = vec![b'a'; len];
            assert!(super::same(&name, &name) && !super::same(&name, &[b'a'; 40]));
            for at in 0..len {
                let mut other = name.clone();
                other[at] = b'b';
                assert!(!super::same(&name, &other), "{len} {at}");
            }
        }
    }
}
