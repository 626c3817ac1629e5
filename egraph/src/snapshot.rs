//! A finished e-graph in flat vectors, which threads can share, and extraction from it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{EGraph, Id, Op};

/// An operator applied to e-classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ENode<'a> {
    /// The operator.
    pub op: Op,
    /// The operands, as classes of the same [`Snapshot`].
    pub children: &'a [Id],
}

/// The e-classes of an e-graph, numbered from 0 in the order they first appeared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// Class `c` has the e-nodes `classes[c]..classes[c + 1]`.
    classes: Vec<u32>,
    /// Each e-node's operator, and where its children end.
    nodes: Vec<(Op, u32)>,
    children: Vec<Id>,
    /// The class of each id of the e-graph.
    numbers: Vec<Id>,
}

impl EGraph<'_> {
    /// Rebuilds the e-graph and copies it.
    pub fn snapshot(&mut self) -> Snapshot {
        self.rebuild();
        let mut numbers: Vec<Option<Id>> = vec![None; self.nodes.len()];
        let mut names = Vec::new();
        for id in (0..self.nodes.len()).map(Id::new) {
            let number = *numbers[self.find(id).index()].get_or_insert_with(|| {
                names.push(id);
                Id::new(names.len() - 1)
            });
            numbers[id.index()] = Some(number);
        }
        let numbers: Vec<Id> = numbers.into_iter().flatten().collect();
        let (mut classes, mut nodes, mut children) =
            (vec![0], Vec::with_capacity(self.enodes()), Vec::with_capacity(3 * self.enodes()));
        for name in names {
            for node in self.members(name) {
                children.extend(node.children.iter().map(|child| numbers[child.index()]));
                nodes.push((node.op, children.len() as u32));
            }
            classes.push(nodes.len() as u32);
        }
        Snapshot { classes, nodes, children, numbers }
    }
}

impl Snapshot {
    /// The number of e-nodes.
    pub fn enodes(&self) -> usize {
        self.nodes.len()
    }

    /// The e-classes.
    pub fn classes(&self) -> impl ExactSizeIterator<Item = Id> + use<> {
        (0..self.classes.len() - 1).map(Id::new)
    }

    /// The class here of an id that the e-graph gave out.
    pub fn class_of(&self, id: Id) -> Id {
        self.numbers[id.index()]
    }

    /// The e-nodes of a class.
    pub fn members(&self, class: Id) -> impl ExactSizeIterator<Item = ENode<'_>> {
        (self.classes[class.index()] as usize..self.classes[class.index() + 1] as usize).map(|node| {
            let start = node.checked_sub(1).map_or(0, |before| self.nodes[before].1);
            ENode { op: self.nodes[node].0, children: &self.children[start as usize..self.nodes[node].1 as usize] }
        })
    }

    /// For each class, the e-node at the root of its cheapest term and that term's cost, which is the sum of
    /// `cost` over its tree. The chosen e-nodes form no cycle.
    pub fn extract(&self, cost: impl Fn(Op) -> u64) -> Vec<(ENode<'_>, u64)> {
        // Knuth's form of Dijkstra's method: an e-node is priced once all its children are.
        let nodes: Vec<(Id, ENode)> =
            self.classes().flat_map(|class| self.members(class).map(move |node| (class, node))).collect();
        let mut readers = vec![Vec::new(); self.classes().len()];
        for (index, (_, node)) in nodes.iter().enumerate() {
            node.children.iter().for_each(|child| readers[child.index()].push(index));
        }
        let mut open: Vec<(usize, u64)> = nodes.iter().map(|(_, node)| (node.children.len(), cost(node.op))).collect();
        let mut queue: BinaryHeap<_> = open
            .iter()
            .enumerate()
            .filter(|(_, open)| open.0 == 0)
            .map(|(index, open)| Reverse((open.1, index)))
            .collect();
        let mut best = vec![None; readers.len()];
        while let Some(Reverse((total, index))) = queue.pop() {
            let (class, node) = nodes[index];
            if best[class.index()].is_none() {
                best[class.index()] = Some((node, total));
                for &reader in &readers[class.index()] {
                    open[reader] = (open[reader].0 - 1, open[reader].1.saturating_add(total));
                    queue.extend((open[reader].0 == 0).then_some(Reverse((open[reader].1, reader))));
                }
            }
        }
        best.into_iter().map(|best| best.expect("every class was built from leaves")).collect()
    }
}
