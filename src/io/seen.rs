//! Names in the order of their first use.

use foldhash::HashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Seen {
    pub(crate) order: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, usize>,
    last: usize,
}

impl Seen {
    /// The number of a name, which is new if the name is.
    #[inline]
    pub(crate) fn add(&mut self, name: &[u8]) -> usize {
        if self.order.get(self.last).is_none_or(|last| last != name) {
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
