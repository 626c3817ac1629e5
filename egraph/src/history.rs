//! The record of an e-graph that can explain itself: what each class was made for, and every equation that it learnt.

use crate::{Id, Op, Pattern, Rule};

/// A term, some of whose operands may be given as e-classes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The term that the e-graph first gave out this id for.
    Class(Id),
    /// An operator and its operands.
    Node(Op, Vec<Term>),
}

/// Why two terms are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The e-graph was told so.
    Given,
    /// By the rule with this number among those that the saturation had.
    Rule(usize),
}

#[derive(Default)]
pub(crate) struct History {
    /// By class. The children are older classes.
    pub births: Vec<(Op, Vec<Id>)>,
    pub equations: Vec<([Term; 2], Reason)>,
}

impl History {
    pub fn note_class(&mut self, op: Op, children: &[Id]) {
        self.births.push((op, children.to_vec()));
    }

    pub fn note_classes(&mut self, a: Id, b: Id) {
        self.equations.push(([a, b].map(Term::Class), Reason::Given));
    }

    pub fn note_member(&mut self, class: Id, op: Op, children: &[Id]) {
        let member = Term::Node(op, children.iter().copied().map(Term::Class).collect());
        self.equations.push(([Term::Class(class), member], Reason::Given));
    }

    pub fn note_rule(&mut self, number: usize, rule: &Rule, registers: &[Id]) {
        fn instance(pattern: &Pattern, class: &impl Fn(usize) -> Id) -> Term {
            match pattern {
                Pattern::Var(name) => Term::Class(class(*name)),
                Pattern::Node(op, children) => {
                    Term::Node(*op, children.iter().map(|child| instance(child, class)).collect())
                }
            }
        }
        let class = |name| registers[rule.variables.iter().find(|known| known.0 == name).map_or(0, |known| known.1)];
        self.equations.push((rule.sides.each_ref().map(|side| instance(side, &class)), Reason::Rule(number)));
    }
}
