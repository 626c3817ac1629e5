//! What a stage says that it did.

use crate::Lit;

/// Pairs of literals that are said to be equal, each after those that it builds on.
#[derive(Clone, Debug, Default)]
pub struct Claims {
    /// Each with the end of its leaves.
    pairs: Vec<([Lit; 2], u32)>,
    leaves: Vec<u32>,
}

impl Claims {
    /// Adds a pair, with a cut below the second literal over which the two agree. With no leaves, the cut is made of the
    /// partners of the nearest nodes below the first.
    #[inline]
    pub fn push(&mut self, pair: [Lit; 2], leaves: impl IntoIterator<Item = usize>) {
        self.leaves.extend(leaves.into_iter().map(|leaf| leaf as u32));
        self.pairs.push((pair, self.leaves.len() as u32));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = ([Lit; 2], &[u32])> {
        let mut start = 0;
        self.pairs
            .iter()
            .map(move |&(pair, end)| (pair, &self.leaves[std::mem::replace(&mut start, end) as usize..end as usize]))
    }
}
