//! The one union-find: numbers joined into sets, each of which is known by its lowest number.

#[derive(Default)]
pub(crate) struct DisjointSets {
    /// For each number, itself or a lower number of its set. These take 32 bits, since a file's every line
    /// may have one.
    parents: Vec<u32>,
}

impl DisjointSets {
    /// Puts each number below `count` in a set of its own.
    pub(crate) fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// Adds the numbers up to and including `last`, each in a set of its own.
    #[inline]
    pub(crate) fn extend_to(&mut self, last: usize) {
        self.parents.extend(self.parents.len() as u32..=last as u32);
    }

    #[inline]
    pub(crate) fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.first_with(a), self.first_with(b));
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// The lowest number in the set of `member`.
    #[inline]
    pub(crate) fn first_with(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            self.parents[member] = self.parents[self.parents[member] as usize];
            member = self.parents[member] as usize;
        }
        member
    }

    /// Some lower number in the set of `member`; `None` if it is the lowest, or has not been added.
    pub(crate) fn earlier_with(&self, member: usize) -> Option<usize> {
        self.parents.get(member).map(|&parent| parent as usize).filter(|&parent| parent != member)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_is_known_by_its_lowest_number() {
        let mut sets = DisjointSets::new(4);
        sets.extend_to(5);
        for (a, b) in [(5, 3), (1, 4), (4, 3)] {
            sets.join(a, b);
        }
        assert_eq!([0, 1, 2, 3, 4, 5].map(|member| sets.first_with(member)), [0, 1, 2, 1, 1, 1]);
        assert_eq!([1, 5, 6].map(|member| sets.earlier_with(member)), [None, Some(1), None]);
    }
}
