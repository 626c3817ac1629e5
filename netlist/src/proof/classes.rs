//! A graph in which some nodes are known to be equal.

use super::Logic;
use crate::Lit;

/// Classes of equal nodes, each named by one of them. Every AND of a class is a way to compute it.
pub(super) struct Classes<'a> {
    pub logic: &'a Logic,
    /// For each node, its class, and the next member of that or else 0.
    names: Vec<Lit>,
    next: Vec<u32>,
    pub has_choices: bool,
}

impl<'a> Classes<'a> {
    /// Each node alone.
    pub fn new(logic: &'a Logic) -> Self {
        let names = (0..logic.nodes()).map(|node| Lit::new(node, false)).collect();
        Self { logic, names, next: vec![0; logic.nodes()], has_choices: false }
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> Lit {
        lit.through(&self.names)
    }

    /// Moves the class of the first literal into that of the second.
    pub fn join(&mut self, pair: [Lit; 2]) {
        let [moved, kept] = pair.map(|lit| self.of(lit));
        if moved.node() == kept.node() || !self.logic.is_and(moved.node()) {
            return;
        }
        let mut last = moved.node();
        loop {
            self.names[last] = kept ^ (self.names[last].is_complemented() != moved.is_complemented());
            match self.next[last] {
                0 => break,
                next => last = next as usize,
            }
        }
        self.next[last] = std::mem::replace(&mut self.next[kept.node()], moved.node() as u32);
        self.has_choices = true;
    }

    /// The ways to compute a class: the AND of two classes, and whether that is negated.
    #[inline]
    pub fn definitions(&self, class: usize) -> impl Iterator<Item = ([Lit; 2], bool)> {
        std::iter::successors(Some(class), |&member| Some(self.next[member] as usize).filter(|&next| next != 0))
            .filter(|&member| self.logic.is_and(member))
            .map(|member| (self.logic.fanins(member).map(|lit| self.of(lit)), self.names[member].is_complemented()))
    }
}

/// A small circuit on top of some classes. Its node 0 is constant, a node for each of `reads` follows, and then its ANDs.
#[derive(Default)]
pub(super) struct Cone {
    pub reads: Vec<Lit>,
    pub ands: Vec<[Lit; 2]>,
    pub output: Lit,
}
