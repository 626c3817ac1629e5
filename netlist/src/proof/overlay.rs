//! Checking claims: that one version of a circuit lies on another, and that nodes of one version are equal.

use super::classes::{Classes, Cone};
use super::tables::Tables;
use super::{Claims, Logic, solver};
use crate::Lit;

struct Checker {
    tables: Tables,
    cone: Cone,
    leaves: Vec<usize>,
}

impl Checker {
    fn new(classes: &Classes) -> Self {
        Self { tables: Tables::new(classes.logic.nodes()), cone: Cone::default(), leaves: Vec::new() }
    }

    /// Whether the present cone computes `target`.
    fn proves(&mut self, classes: &Classes, target: Lit, leaves: &[u32]) -> bool {
        let known = leaves.iter().map(|&leaf| leaf as usize).filter(|&leaf| leaf < classes.logic.nodes());
        self.leaves.clear();
        self.leaves.extend(known.map(|leaf| classes.of(Lit::new(leaf, false)).node()));
        self.leaves.extend(self.cone.reads.iter().map(|read| read.node()).filter(|_| leaves.is_empty()));
        self.leaves.sort_unstable();
        self.leaves.dedup();
        self.tables.proves(classes, &self.cone, target, &self.leaves)
            || self.tables.proves_further_down(classes, &self.cone, target)
            || solver::proves(classes, &self.cone, target)
    }
}

/// Whether each pair of `claims` is equal in `logic`.
pub(super) fn are_equal(logic: &Logic, claims: &Claims) -> bool {
    if claims.iter().next().is_none() {
        return true;
    }
    let mut classes = Classes::new(logic);
    let mut checker = Checker::new(&classes);
    claims.iter().all(|(pair, leaves)| {
        pair.iter().all(|lit| lit.node() < logic.nodes()) && {
            checker.cone = Cone { reads: vec![classes.of(pair[0])], ands: Vec::new(), output: Lit::new(1, false) };
            checker.proves(&classes, classes.of(pair[1]), leaves) && {
                classes.join(pair);
                true
            }
        }
    })
}

/// The version whose nodes are given partners in the other, one claim after another.
struct Top<'a> {
    logic: &'a Logic,
    partners: Vec<Option<Lit>>,
    /// For each node, the last cone that held it, and its number there.
    marks: Vec<(u32, u32)>,
    cones: u32,
    stack: Vec<usize>,
    inner: Vec<usize>,
}

impl Top<'_> {
    #[inline]
    fn partner(&self, lit: Lit) -> Option<Lit> {
        Some(self.partners[lit.node()]? ^ lit.is_complemented())
    }

    /// Whether `lit` is the very AND that `target` is, as most are.
    fn repeats(&self, lit: Lit, bottom: &Classes, target: Lit) -> bool {
        let [a, b] = self.logic.fanins(lit.node()).map(|fanin| self.partner(fanin));
        let is_same = |([c, d], negated): ([Lit; 2], bool)| {
            negated == (lit.is_complemented() != target.is_complemented())
                && ([a, b] == [Some(c), Some(d)] || [a, b] == [Some(d), Some(c)])
        };
        self.logic.is_and(lit.node()) && bottom.definitions(target.node()).any(is_same)
    }

    /// The nodes from `root` down to those that have partners.
    fn cut(&mut self, root: Lit, cone: &mut Cone) {
        self.cones += 1;
        self.inner.clear();
        cone.reads.clear();
        self.stack.push(root.node());
        while let Some(node) = self.stack.pop() {
            if std::mem::replace(&mut self.marks[node].0, self.cones) == self.cones {
                continue;
            }
            if let Some(partner) = self.partners[node] {
                cone.reads.push(partner);
                self.marks[node].1 = cone.reads.len() as u32;
            } else {
                self.inner.push(node);
                self.stack.extend(self.logic.fanins(node).map(Lit::node));
            }
        }
        self.inner.sort_unstable();
        (cone.reads.len() as u32 + 1..).zip(&self.inner).for_each(|(number, &node)| self.marks[node].1 = number);
        let image = |lit: Lit| Lit::new(self.marks[lit.node()].1 as usize, lit.is_complemented());
        cone.ands.clear();
        cone.ands.extend(self.inner.iter().map(|&node| self.logic.fanins(node).map(image)));
        cone.output = image(root);
    }
}

/// Whether the outputs of `top` equal those of `bottom`. Each claim pairs a literal of the first with one of the second.
pub(super) fn lies_on(top: &Logic, bottom: &Classes, claims: &Claims) -> bool {
    if (top.inputs(), top.outputs.len()) != (bottom.logic.inputs(), bottom.logic.outputs.len()) {
        return false;
    }
    let partners = (0..top.nodes()).map(|node| (!top.is_and(node)).then(|| Lit::new(node, false))).collect();
    let outputs = top.outputs.iter().zip(&bottom.logic.outputs).map(|(&a, &b)| ([a, b], &[][..]));
    let mut top =
        Top { logic: top, partners, marks: vec![(0, 0); top.nodes()], cones: 0, stack: Vec::new(), inner: Vec::new() };
    let mut checker = Checker::new(bottom);
    claims.iter().chain(outputs).all(|([lit, target], leaves)| {
        if lit.node() >= top.logic.nodes() || target.node() >= bottom.logic.nodes() {
            return false;
        }
        let target = bottom.of(target);
        let holds = top.partner(lit) == Some(target) || top.repeats(lit, bottom, target) || {
            top.cut(lit, &mut checker.cone);
            checker.proves(bottom, target, leaves)
        };
        top.partners[lit.node()].get_or_insert(target ^ lit.is_complemented());
        holds
    })
}
