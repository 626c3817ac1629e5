//! Matching a rule at one e-node, and applying a match.

use crate::rule::{Build, Test};
use crate::{EGraph, Id, Rule};

/// The matches of one rule at one e-node, and the scratch space for finding and applying them.
#[derive(Default)]
pub(crate) struct Matcher {
    /// E-nodes looked at or built so far, and the count at which matching gives up.
    pub work: u64,
    pub most_work: u64,
    /// A class per variable, for each match.
    rows: Vec<Id>,
    matches: usize,
    registers: Vec<Id>,
    stack: Vec<Id>,
}

impl Matcher {
    /// Applies `rule` to each of its matches at the e-node `root`. Returns false if the e-graph reached
    /// `most_enodes` first.
    #[inline]
    pub fn rewrite(&mut self, egraph: &mut EGraph, root: Id, rule: &Rule, most_enodes: usize) -> bool {
        let children = &*egraph.nodes[root.index()].children;
        if children.len() != rule.arity {
            return true;
        }
        self.matches = 0;
        self.rows.clear();
        self.registers.clear();
        children.iter().for_each(|&child| self.registers.push(egraph.find(child)));
        self.search(egraph, &rule.tests, rule);
        for row in 0..self.matches {
            if egraph.enodes() >= most_enodes {
                return false;
            }
            self.apply(egraph, rule, root, row);
        }
        true
    }

    fn search(&mut self, egraph: &EGraph, tests: &[Test], rule: &Rule) {
        match *tests {
            _ if self.work > self.most_work => {}
            [] => {
                self.work += rule.build.len() as u64;
                self.matches += 1;
                rule.variables.iter().for_each(|&register| self.rows.push(self.registers[register]));
            }
            [Test::Same(a, b), ref rest @ ..] => {
                if self.registers[a] == self.registers[b] {
                    self.search(egraph, rest, rule);
                }
            }
            [Test::Bind { register, op, arity }, ref rest @ ..] => {
                let (class, filled) = (self.registers[register], self.registers.len());
                if egraph.nodes[class.index()].ops & op.bit() == 0 {
                    return;
                }
                for node in egraph.members(class) {
                    self.work += 1;
                    if node.op == op && node.children.len() == arity {
                        node.children.iter().for_each(|&child| self.registers.push(egraph.find(child)));
                        self.search(egraph, rest, rule);
                        self.registers.truncate(filled);
                    }
                }
            }
        }
    }

    /// Adds the right side of a match to the class of `root`.
    #[inline]
    fn apply(&mut self, egraph: &mut EGraph, rule: &Rule, root: Id, row: usize) {
        self.stack.clear();
        for (index, &step) in rule.build.iter().enumerate() {
            let class = match step {
                Build::Var(place) => self.rows[row * rule.variables.len() + place],
                Build::Node(op, arity) => {
                    let first = self.stack.len() - arity;
                    let class =
                        egraph.add_to((index + 1 == rule.build.len()).then_some(root), op, &mut self.stack[first..]);
                    self.stack.truncate(first);
                    class
                }
            };
            self.stack.push(class);
        }
        egraph.union(root, self.stack[0]);
    }
}
