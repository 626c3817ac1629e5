//! A finished e-graph in flat vectors, which threads can share.

use crate::arena::vector;
use crate::node::INLINE;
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
        let (view, enodes) = (self.view(), self.enodes());
        let (mut numbers, mut names) =
            (Vec::<Id>::with_capacity(view.parents.len()), Vec::with_capacity(view.parents.len()));
        for (class, &name) in view.parents.iter().enumerate() {
            numbers.push(if name.index() == class { Id::new(names.len()) } else { numbers[name.index()] });
            names.extend((name.index() == class).then_some(name));
        }
        let (mut classes, mut nodes) = (Vec::with_capacity(names.len() + 1), vector(enodes));
        let mut children = vector(INLINE * (enodes + 1) + view.wide.len());
        classes.push(0);
        for name in names {
            for node in view.members(name) {
                // Writing all three and taking some back needs no branch.
                let end = children.len() + view.children(node).len();
                match usize::from(node.arity) {
                    ..=INLINE => children.extend(node.children.map(|child| numbers[child.index()])),
                    _ => children.extend(view.children(node).iter().map(|child| numbers[child.index()])),
                }
                children.truncate(end);
                nodes.push((node.op, end as u32));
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
}
