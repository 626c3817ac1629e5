//! Matching a rule at one e-node, which only reads the e-graph, and applying a match.

use crate::index::Index;
use crate::node::{Node, View};
use crate::rule::{Build, Test};
use crate::{EGraph, Id, Rule};

/// A match of a rule.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// Its number among the rules.
    pub rule: u32,
    pub root: u32,
    /// Where its registers start.
    start: u32,
}

/// The matches that one thread found.
#[derive(Default)]
pub(crate) struct Matches {
    pub rows: Vec<Row>,
    classes: Vec<Id>,
    /// E-nodes looked at or to be built, and the count at which matching gives up.
    pub work: u64,
    most_work: u64,
    registers: Vec<Id>,
}

impl Matches {
    pub fn clear(&mut self, most_work: u64) {
        self.rows.clear();
        self.classes.clear();
        (self.work, self.most_work) = (0, most_work);
    }

    #[inline]
    pub fn registers(&self, row: Row, rule: &Rule) -> &[Id] {
        &self.classes[row.start as usize..][..rule.registers]
    }

    /// Takes `node` as the root of the next searches. Returns the bits of the operators in its children.
    #[inline]
    pub fn open(&mut self, view: View, node: &Node) -> u32 {
        self.registers.clear();
        let mut ops = 0;
        for &child in view.children(node) {
            let class = view.find(child);
            ops |= view.classes[class.index()].ops;
            self.registers.push(class);
        }
        ops
    }

    /// Adds the matches of the rule with this number at the open e-node, which is `root`.
    #[inline]
    pub fn find(&mut self, view: View, rule: &Rule, [number, root]: [u32; 2]) {
        if self.registers.len() == rule.arity {
            self.search(view, &rule.tests, rule, [number, root]);
        }
    }

    fn search(&mut self, view: View, tests: &[Test], rule: &Rule, place: [u32; 2]) {
        match *tests {
            _ if self.work > self.most_work => {}
            [] => self.keep(rule, place),
            [Test::Same(a, b), ref rest @ ..] => {
                if self.registers[a] == self.registers[b] {
                    self.search(view, rest, rule, place);
                }
            }
            [Test::Bind { register, op, arity }, ref rest @ ..] => {
                let (class, filled) = (self.registers[register], self.registers.len());
                if view.classes[class.index()].ops & op.bit() == 0 {
                    return;
                }
                for node in view.members(class) {
                    self.work += 1;
                    if node.op == op && view.children(node).len() == arity {
                        view.children(node).iter().for_each(|&child| self.registers.push(view.find(child)));
                        if rest.is_empty() {
                            self.keep(rule, place)
                        } else {
                            self.search(view, rest, rule, place)
                        }
                        self.registers.truncate(filled);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, rule: &Rule, [number, root]: [u32; 2]) {
        self.work += rule.build.len() as u64;
        self.rows.push(Row { rule: number, root, start: self.classes.len() as u32 });
        self.registers.iter().for_each(|&class| self.classes.push(class));
    }
}

/// The class of a match's right side if the e-graph has that, and how many of its e-nodes the e-graph lacks.
pub(crate) fn look_up(
    view: View,
    index: &Index,
    rule: &Rule,
    registers: &[Id],
    stack: &mut Vec<Id>,
) -> (Option<Id>, usize) {
    const NONE: Id = Id(u32::MAX);
    let mut missing = 0;
    stack.clear();
    for &step in &rule.build {
        let class = match step {
            Build::Var(register) => registers[register],
            Build::Node(op, arity) => {
                let first = stack.len() - arity;
                let known = (!stack[first..].contains(&NONE)).then(|| index.find(view, op, &stack[first..])).flatten();
                stack.truncate(first);
                missing += usize::from(known.is_none());
                known.map_or(NONE, |node| view.find(view.nodes[node as usize].class))
            }
        };
        stack.push(class);
    }
    (Some(stack[0]).filter(|&class| class != NONE), missing)
}

impl EGraph<'_> {
    /// Adds the right side of a match to the class of its root.
    #[inline]
    pub(crate) fn apply(&mut self, rule: &Rule, row: Row, registers: &[Id], stack: &mut Vec<Id>) {
        let root = self.nodes[row.root as usize].class;
        if let Some(history) = &mut self.history {
            history.note_rule(row.rule as usize, rule, registers);
        }
        stack.clear();
        for (index, &step) in rule.build.iter().enumerate() {
            let class = match step {
                Build::Var(register) => registers[register],
                Build::Node(op, arity) => {
                    let first = stack.len() - arity;
                    let class = self.add_to((index + 1 == rule.build.len()).then_some(root), op, &stack[first..]);
                    stack.truncate(first);
                    class
                }
            };
            stack.push(class);
        }
        if rule.build.len() == 1 {
            self.merge(root, stack[0]);
        }
    }
}
