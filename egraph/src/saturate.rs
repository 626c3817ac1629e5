//! Equality saturation.
//!
//! A new match must use something that changed. So an iteration tries all rules only at e-nodes that are
//! new or were repaired, and above those only the rules that look for one of the new operators.
//! Matches are applied at once, while their e-nodes are in the cache; rebuilding waits for the iteration's end.

use std::fmt;

use crate::matcher::Matcher;
use crate::{EGraph, Id, Rule};

/// When saturation stops early. All count work, so results do not depend on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most iterations.
    pub iterations: usize,
    /// The most e-nodes.
    pub enodes: usize,
    /// The most e-nodes looked at or built, over all matches.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { iterations: 1000, enodes: 100_000_000, work: u64::MAX }
    }
}

/// Why saturation stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// No rule adds anything.
    Saturated,
    /// [`Limits::iterations`] was reached.
    IterationLimit,
    /// [`Limits::enodes`] was reached.
    NodeLimit,
    /// [`Limits::work`] was reached.
    WorkLimit,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Saturated => "saturated",
            Self::IterationLimit => "iteration_limit",
            Self::NodeLimit => "node_limit",
            Self::WorkLimit => "work_limit",
        })
    }
}

/// What a saturation did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Why it stopped.
    pub stop_reason: StopReason,
    /// The rounds of matching and applying.
    pub iterations: usize,
}

/// An e-node that is as it was when the rules were last tried on it.
const SETTLED: u32 = u32::MAX;
/// One on which every rule is to be tried. Any other value is the one rule that need not be.
const FRESH: u32 = u32::MAX - 1;

impl EGraph<'_> {
    /// Applies `rules` until nothing changes or a limit is reached. The e-graph is left rebuilt.
    pub fn saturate(&mut self, rules: &[Rule], limits: Limits) -> Report {
        // By root operator: the rules, and all the operators that they look for below.
        let mut by_op = vec![(Vec::new(), 0); rules.iter().map(|rule| rule.root.0 as usize + 1).max().unwrap_or(0)];
        for (rule, number) in rules.iter().zip(0..) {
            let (listed, inner) = &mut by_op[rule.root.0 as usize];
            listed.push((number, rule));
            *inner |= rule.inner;
        }
        let mut matcher = Matcher::default();
        matcher.most_work = limits.work;
        self.rebuild();
        self.fresh.clear();
        self.merged.clear();
        let (mut states, mut news) = (vec![FRESH; self.nodes.len()], vec![0; self.nodes.len()]);
        for iterations in 1..=limits.iterations {
            let mut has_room = true;
            'nodes: for index in 0..states.len() {
                let (node, state) = (&self.nodes[index], std::mem::replace(&mut states[index], SETTLED));
                let Some((listed, inner)) = by_op.get(node.op.0 as usize).filter(|_| node.live) else { continue };
                let below = if state == SETTLED {
                    node.children.iter().fold(0, |bits, child| bits | news[child.index()])
                } else {
                    0
                };
                if state == SETTLED && below & inner == 0 {
                    continue;
                }
                for &(number, rule) in listed
                    .iter()
                    .filter(|(number, rule)| *number != state && (state != SETTLED || below & rule.inner != 0))
                {
                    has_room = matcher.rewrite(self, Id::new(index), rule, limits.enodes);
                    states.resize(self.nodes.len(), if rule.undoes_itself { number } else { FRESH });
                    if !has_room {
                        break 'nodes;
                    }
                }
            }
            let added = self.fresh.len();
            self.rebuild();
            let stop_reason = if !has_room {
                StopReason::NodeLimit
            } else if matcher.work > limits.work {
                StopReason::WorkLimit
            } else if self.fresh.is_empty() && self.merged.is_empty() {
                StopReason::Saturated
            } else {
                self.fresh[added..].iter().for_each(|repaired| states[repaired.index()] = FRESH);
                self.gather_news(&mut news, rules.iter().map(|rule| rule.depth).max().unwrap_or(0));
                continue;
            };
            return Report { stop_reason, iterations };
        }
        Report { stop_reason: StopReason::IterationLimit, iterations: limits.iterations }
    }

    /// For each class, the bits of the operators that are new in it or in the `depth - 1` levels below it.
    fn gather_news(&mut self, news: &mut Vec<u32>, depth: u8) {
        news.clear();
        news.resize(self.nodes.len(), 0);
        self.fresh.iter().for_each(|&id| news[self.find(id).index()] |= self.nodes[id.index()].op.bit());
        self.merged.iter().for_each(|&id| news[self.find(id).index()] = u32::MAX);
        self.fresh.clear();
        self.merged.clear();
        for _ in 1..depth {
            for (index, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.live) {
                news[self.find(Id::new(index)).index()] |=
                    node.children.iter().fold(0, |bits, child| bits | news[child.index()]);
            }
        }
    }
}
