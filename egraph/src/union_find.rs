//! Disjoint sets of ids.

use crate::Id;

#[derive(Default)]
pub(crate) struct UnionFind {
    parents: Vec<Id>,
}

impl UnionFind {
    /// Adds the next id, to the set of `root` or to one of its own.
    pub fn push(&mut self, root: Option<Id>) -> Id {
        let id = Id::new(self.parents.len());
        self.parents.push(root.unwrap_or(id));
        id
    }

    #[inline]
    pub fn find(&self, mut id: Id) -> Id {
        while self.parents[id.index()] != id {
            id = self.parents[id.index()];
        }
        id
    }

    /// Puts the set of the root `loser` under the root `winner`. Callers link by size, which keeps paths short.
    pub fn link(&mut self, winner: Id, loser: Id) {
        self.parents[loser.index()] = winner;
    }
}
