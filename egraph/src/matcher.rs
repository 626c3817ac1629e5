//! Matching a rule at one e-node, and applying a match.

use crate::rule::{Build, Test};
use crate::{EGraph, Id, Rule};

/// Matches as flat rows: the rule's number, the root, and a class per variable.
#[derive(Default)]
pub(crate) struct Matches {
    pub rows: Vec<Id>,
    /// E-nodes looked at so far, and the count at which matching gives up.
    pub work: u64,
    pub most_work: u64,
    registers: Vec<Id>,
}

impl Matches {
    /// Records every match of `rule`, which is rule `number`, whose root is the e-node `root`.
    pub fn search(&mut self, egraph: &EGraph, root: Id, rule: &Rule, number: usize) {
        let children = &*egraph.nodes[root.index()].children;
        if children.len() == rule.arity {
            self.registers.clear();
            self.registers.extend(children);
            self.run(egraph, &rule.tests, rule, [Id::new(number), root]);
        }
    }

    fn run(&mut self, egraph: &EGraph, tests: &[Test], rule: &Rule, head: [Id; 2]) {
        match *tests {
            _ if self.work > self.most_work => {}
            [] => {
                self.work += rule.build.len() as u64;
                self.rows
                    .extend(head.into_iter().chain(rule.variables.iter().map(|&register| self.registers[register])));
            }
            [Test::Same(a, b), ref rest @ ..] => {
                if self.registers[a] == self.registers[b] {
                    self.run(egraph, rest, rule, head);
                }
            }
            [Test::Bind { register, op, arity }, ref rest @ ..] => {
                let filled = self.registers.len();
                for node in egraph.members(self.registers[register]) {
                    self.work += 1;
                    if node.op == op && node.children.len() == arity {
                        self.registers.extend(&*node.children);
                        self.run(egraph, rest, rule, head);
                        self.registers.truncate(filled);
                    }
                }
            }
        }
    }
}

/// Adds the right side of `rule` over `variables` to the class of `root`. `stack` is scratch space.
pub(crate) fn apply(egraph: &mut EGraph, rule: &Rule, root: Id, variables: &[Id], stack: &mut Vec<Id>) {
    stack.clear();
    for (index, &step) in rule.build.iter().enumerate() {
        let class = match step {
            Build::Var(place) => variables[place],
            Build::Node(op, arity) => {
                let first = stack.len() - arity;
                let class = egraph.add_to((index + 1 == rule.build.len()).then_some(root), op, &mut stack[first..]);
                stack.truncate(first);
                class
            }
        };
        stack.push(class);
    }
    egraph.union(root, stack[0]);
}
