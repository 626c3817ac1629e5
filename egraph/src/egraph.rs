//! Adding e-nodes and merging e-classes.
//!
//! The members of a class are a linked list in one flat vector, so a union joins two classes in constant time and nothing is
//! allocated per class. Repairing the readers of a merged class is deferred to [`EGraph::rebuild`].

use crate::arena::{self, List};
use crate::history::History;
use crate::index::Index;
use crate::node::{Class, END, INLINE, Node, View, filled};
use crate::{Arena, Id, Op};

/// A set of terms, with an equivalence that is closed under congruence after each [`Self::rebuild`].
pub struct EGraph<'a> {
    pub(crate) nodes: List<'a, Node>,
    pub(crate) classes: List<'a, Class>,
    pub(crate) parents: List<'a, Id>,
    pub(crate) wide: List<'a, Id>,
    pub(crate) index: Index,
    pub(crate) live: usize,
    /// No e-node before this one has a child that is no longer a class's name.
    pub(crate) first_stale: u32,
    /// The classes that lost their names since then.
    pub(crate) merged: Vec<Id>,
    /// If it can explain itself.
    pub(crate) history: Option<Box<History>>,
}

impl<'a> EGraph<'a> {
    /// An empty e-graph.
    pub fn new(arena: &'a Arena) -> Self {
        let (nodes, classes, parents, wide) = (arena.list(), arena.list(), arena.list(), arena.list());
        Self {
            nodes,
            classes,
            parents,
            wide,
            index: Index::default(),
            live: 0,
            first_stale: END,
            merged: Vec::new(),
            history: None,
        }
    }

    /// An empty e-graph that records what it is told and what rules find, for [`Self::explain`].
    pub fn with_history(arena: &'a Arena) -> Self {
        Self { history: Some(Box::default()), ..Self::new(arena) }
    }

    /// Makes room for this many more e-nodes, so that adding them moves nothing. Room left unused is never touched.
    pub fn reserve(&mut self, enodes: usize) {
        arena::reserve(&mut self.nodes, enodes);
        arena::reserve(&mut self.classes, enodes);
        self.parents.reserve(enodes);
    }

    #[inline]
    pub(crate) fn view(&self) -> View<'_> {
        View { nodes: &self.nodes, classes: &self.classes, parents: &self.parents, wide: &self.wide }
    }

    /// The number of e-nodes. It is exact after [`Self::rebuild`].
    pub fn enodes(&self) -> usize {
        self.live
    }

    /// The present name of a class.
    #[inline]
    pub fn find(&self, id: Id) -> Id {
        self.view().find(id)
    }

    /// The class of `op` applied to `children`, which is new unless that e-node exists.
    #[inline]
    pub fn add(&mut self, op: Op, children: &[Id]) -> Id {
        self.add_to(None, op, children)
    }

    /// Makes `op` applied to `children` a member of `class`. Congruence waits for [`Self::rebuild`].
    pub fn add_to_class(&mut self, class: Id, op: Op, children: &[Id]) {
        if let Some(history) = &mut self.history {
            history.note_member(class, op, children);
        }
        self.add_to(Some(class), op, children);
    }

    /// Finds or adds an e-node, and puts it in `class` if that is given. That saves making a class only to merge it.
    #[inline(always)]
    pub(crate) fn add_to(&mut self, class: Option<Id>, op: Op, children: &[Id]) -> Id {
        if children.len() <= INLINE {
            self.add_narrow(class, (op, children.len() as u8, filled(children)))
        } else {
            self.add_wide(class, op, children)
        }
    }

    /// The same for an operator, its arity, and its children as an e-node holds them.
    #[inline(always)]
    pub(crate) fn add_narrow(&mut self, class: Option<Id>, (op, arity, [a, b, c]): (Op, u8, [Id; INLINE])) -> Id {
        let children = if arity == 0 { [a, b, c] } else { [self.find(a), self.find(b), self.find(c)] };
        match self.index.narrow(self.view(), op, arity, children) {
            Some(known) => self.join(class, known),
            None => self.push(class, (op, arity, children)),
        }
    }

    #[inline(never)]
    fn add_wide(&mut self, class: Option<Id>, op: Op, children: &[Id]) -> Id {
        let start = self.wide.len();
        for &child in children {
            let child = self.find(child);
            self.wide.push(child);
        }
        match self.index.find(self.view(), op, &self.wide[start..]) {
            Some(known) => {
                self.wide.truncate(start);
                self.join(class, known)
            }
            None => self.push(class, (op, INLINE as u8 + 1, [start, children.len(), 0].map(Id::new))),
        }
    }

    #[inline(always)]
    fn join(&mut self, class: Option<Id>, known: u32) -> Id {
        let own = self.nodes[known as usize].class;
        if let Some(class) = class.filter(|&class| class != own) {
            self.merge(class, own);
        }
        self.find(own)
    }

    #[inline(always)]
    fn push(&mut self, class: Option<Id>, (op, arity, children): (Op, u8, [Id; INLINE])) -> Id {
        let (id, is_first) = (self.nodes.len() as u32, class.is_none());
        let class = class.map_or(Id::new(self.classes.len()), |class| self.find(class));
        if is_first {
            let (ops, new_ops) = (op.bit(), op.bit());
            self.classes.push(Class {
                first_member: id,
                last_member: id,
                ops,
                new_ops,
                first_listed: END,
                listed: 0,
                hashes: 0,
            });
            self.parents.push(class);
        } else {
            let own = &mut self.classes[class.index()];
            (own.ops, own.new_ops) = (own.ops | op.bit(), own.new_ops | op.bit());
            self.nodes[std::mem::replace(&mut own.last_member, id) as usize].next_member = id;
        }
        let mut node =
            Node { op, children, class, next_member: END, next_listed: END, arity, live: true, is_fresh: true };
        self.index.file(id, &mut node, &mut self.classes, &self.wide);
        self.nodes.push(node);
        self.live += 1;
        if is_first && let Some(mut history) = self.history.take() {
            history.note_class(op, self.view().children(&node));
            self.history = Some(history);
        }
        class
    }

    /// Merges two classes, and says whether they were distinct. Congruence waits for [`Self::rebuild`].
    pub fn union(&mut self, a: Id, b: Id) -> bool {
        if let Some(history) = &mut self.history {
            history.note_classes(a, b);
        }
        self.merge(a, b)
    }

    /// The same for a reason that is on record.
    #[inline]
    pub(crate) fn merge(&mut self, a: Id, b: Id) -> bool {
        let (first, second) = (self.find(a), self.find(b));
        if first == second {
            return false;
        }
        let (winner, loser) = (first.min(second), first.max(second));
        self.parents[loser.index()] = winner;
        for mut id in [a, b] {
            while id != winner {
                id = std::mem::replace(&mut self.parents[id.index()], winner);
            }
        }
        let (lost, won) = (self.classes[loser.index()], &mut self.classes[winner.index()]);
        // To the readers of either half, all of the other half is new.
        won.ops |= lost.ops;
        won.new_ops = won.ops;
        self.nodes[std::mem::replace(&mut won.last_member, lost.last_member) as usize].next_member = lost.first_member;
        self.first_stale = self.first_stale.min(lost.first_member);
        self.merged.push(loser);
        true
    }
}
