//! Proving two literals equal by truth tables over a small common cut. Most merges end here.

use super::bottleneck::bottleneck;
use crate::{Aig, HashMap, Lit, Truth};

const LEAVES: usize = 9;
const WORDS: usize = 1 << (LEAVES - Truth::MAX_INPUTS);
/// The cut may pass through wider stages on its way to a narrow one.
const WIDEST: usize = 14;
const MOST_NODES: usize = 60;
/// The most leaves of a deep cut, and the work of looking for one, in unit propagations.
const DEEP_LEAVES: usize = 16;
const SEARCH_WORK: u64 = 5000;

#[derive(Default)]
pub(super) struct Window {
    leaves: Vec<usize>,
    inner: Vec<usize>,
    tables: Vec<[u64; WORDS]>,
    /// Each window node's place in `tables`, valid only during one evaluation.
    slots: Vec<u32>,
}

impl Window {
    /// True only if `a` and `b` are equivalent; false says nothing.
    pub fn proves(&mut self, aig: &Aig, levels: &[u32], a: Lit, b: Lit) -> bool {
        self.inner.clear();
        self.leaves.clear();
        self.leaves.extend([a.node(), b.node()].into_iter().filter(|&node| node != 0));
        let mut checked = 0;
        while self.inner.len() < MOST_NODES && self.leaves.len() <= WIDEST {
            let Some((growth, place)) = self.next_leaf(aig, levels) else { break };
            // The moment before the cut widens is when it is most likely to be common to both cones.
            if growth > 1 && self.inner.len() > checked + 2 && self.leaves.len() <= LEAVES {
                if self.agree(aig, a, b) {
                    return true;
                }
                checked = self.inner.len();
            }
            let node = self.leaves.swap_remove(place);
            self.inner.push(node);
            for lit in aig.fanins(node) {
                if !self.holds(lit.node()) {
                    self.leaves.push(lit.node());
                }
            }
        }
        self.leaves.len() <= LEAVES && self.agree(aig, a, b)
    }

    fn holds(&self, node: usize) -> bool {
        self.leaves.contains(&node) || self.inner.contains(&node)
    }

    /// The leaf to expand, with the leaves that would add: one that does not widen the cut, or else the highest.
    fn next_leaf(&self, aig: &Aig, levels: &[u32]) -> Option<(usize, usize)> {
        let expandable = self.leaves.iter().enumerate().filter(|(_, node)| aig.is_and(**node));
        expandable
            .map(|(place, &node)| (aig.fanins(node).iter().filter(|lit| !self.holds(lit.node())).count(), place))
            .min_by_key(|&(growth, place)| (growth, std::cmp::Reverse(levels[self.leaves[place]])))
    }

    /// As [`Self::proves`], over a wider cut that may lie far down. Also returns the work done.
    pub fn proves_deep(&mut self, aig: &Aig, levels: &[u32], a: Lit, b: Lit) -> (bool, u64) {
        let Some(leaves) = bottleneck(aig, levels, [a.node(), b.node()], DEEP_LEAVES) else {
            return (false, SEARCH_WORK);
        };
        let mut seen: HashMap<usize, ()> = leaves.iter().chain(&[0]).map(|&leaf| (leaf, ())).collect();
        self.leaves = leaves;
        self.inner.clear();
        let mut stack = vec![a.node(), b.node()];
        while let Some(node) = stack.pop() {
            if seen.insert(node, ()).is_none() {
                self.inner.push(node);
                stack.extend(aig.fanins(node).map(Lit::node));
            }
        }
        let work = (self.inner.len() << self.leaves.len().saturating_sub(LEAVES)) as u64 / 16;
        (self.agree(aig, a, b), SEARCH_WORK + work)
    }

    /// Whether `a` and `b` agree on every vector of the leaves, which are simulated a block at a time.
    fn agree(&mut self, aig: &Aig, a: Lit, b: Lit) -> bool {
        self.slots.resize(aig.nodes(), 0);
        self.inner.sort_unstable();
        (0..1 << self.leaves.len().saturating_sub(LEAVES)).all(|block: usize| {
            self.tables.clear();
            self.tables.push([0; WORDS]);
            for (index, &leaf) in self.leaves.iter().enumerate() {
                self.slots[leaf] = self.tables.len() as u32;
                self.tables.push(std::array::from_fn(|word| match index.checked_sub(Truth::MAX_INPUTS) {
                    None => Truth::var(Truth::MAX_INPUTS, index).word(),
                    Some(high) => (((block * WORDS + word) >> high & 1) as u64).wrapping_neg(),
                }));
            }
            for index in 0..self.inner.len() {
                let node = self.inner[index];
                let [left, right] = aig.fanins(node).map(|lit| self.table(lit));
                self.slots[node] = self.tables.len() as u32;
                self.tables.push(std::array::from_fn(|word| left[word] & right[word]));
            }
            self.table(a) == self.table(b)
        })
    }

    fn table(&self, lit: Lit) -> [u64; WORDS] {
        self.tables[self.slots[lit.node()] as usize].map(|word| lit.apply(word))
    }
}
