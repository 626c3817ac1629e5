//! Extraction of the cheapest term of each e-class, taken as a tree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{ENode, Id, Op, Snapshot};

/// What a term costs.
///
/// ```
/// use celle_egraph::{Arena, CostFunction, EGraph, Op};
///
/// /// Levels first, then operators.
/// struct Shallow;
///
/// impl CostFunction for Shallow {
///     type Cost = (u32, u32);
///
///     fn cost(&self, _: Op, children: &[(u32, u32)]) -> (u32, u32) {
///         children.iter().fold((0, 1), |(levels, size), child| (levels.max(child.0 + 1), size + child.1))
///     }
/// }
///
/// let (and2, and3, arena) = (Op(0), Op(1), Arena::new());
/// let mut egraph = EGraph::new(&arena);
/// let [x, y, z] = [2, 3, 4].map(|name| egraph.add(Op(name), &[]));
/// let inner = egraph.add(and2, &[x, y]);
/// let root = egraph.add(and2, &[inner, z]);
/// egraph.add_to_class(root, and3, &[x, y, z]);
/// let snapshot = egraph.snapshot();
/// let (node, cost) = snapshot.extract_by(&Shallow)[snapshot.class_of(root).index()];
/// assert_eq!((node.op, cost), (and3, (1, 4)));
/// ```
pub trait CostFunction {
    /// The least is the best.
    type Cost: Clone + Ord;

    /// That of `op` on terms with these costs. For the cheapest term to be found, it is no less than any of them, and does not fall
    /// when one rises.
    fn cost(&self, op: Op, children: &[Self::Cost]) -> Self::Cost;
}

struct Sum<F>(F);

impl<F: Fn(Op) -> u64> CostFunction for Sum<F> {
    type Cost = u64;

    fn cost(&self, op: Op, children: &[u64]) -> u64 {
        children.iter().fold(self.0(op), |sum, &child| sum.saturating_add(child))
    }
}

impl Snapshot {
    /// [`Self::extract_by`] the sum of `cost` over a term's tree.
    pub fn extract(&self, cost: impl Fn(Op) -> u64) -> Vec<(ENode<'_>, u64)> {
        self.extract_by(&Sum(cost))
    }

    /// For each class, the e-node at the root of its cheapest term and that term's cost. The chosen e-nodes form no cycle.
    pub fn extract_by<C: CostFunction>(&self, function: &C) -> Vec<(ENode<'_>, C::Cost)> {
        // Knuth's form of Dijkstra's method: an e-node is priced once all its children are.
        let nodes: Vec<(Id, ENode)> =
            self.classes().flat_map(|class| self.members(class).map(move |node| (class, node))).collect();
        let mut readers = vec![Vec::new(); self.classes().len()];
        for (index, (_, node)) in nodes.iter().enumerate() {
            node.children.iter().for_each(|child| readers[child.index()].push(index));
        }
        let mut open: Vec<usize> = nodes.iter().map(|(_, node)| node.children.len()).collect();
        let mut best: Vec<Option<(ENode, C::Cost)>> = vec![None; readers.len()];
        let priced = |index: usize, best: &[Option<(ENode, C::Cost)>]| {
            let ENode { op, children } = nodes[index].1;
            let costs: Vec<C::Cost> =
                children.iter().filter_map(|child| Some(best[child.index()].as_ref()?.1.clone())).collect();
            Reverse((function.cost(op, &costs), index))
        };
        let mut queue: BinaryHeap<_> =
            (0..nodes.len()).filter(|&index| open[index] == 0).map(|index| priced(index, &best)).collect();
        while let Some(Reverse((total, index))) = queue.pop() {
            let (class, node) = nodes[index];
            if best[class.index()].is_none() {
                best[class.index()] = Some((node, total));
                for &reader in &readers[class.index()] {
                    open[reader] -= 1;
                    queue.extend((open[reader] == 0).then(|| priced(reader, &best)));
                }
            }
        }
        best.into_iter().map(|best| best.expect("every class was built from leaves")).collect()
    }
}
