//! Equality saturation.
//!
//! A new match must use something that changed. So an iteration tries all rules only at e-nodes that are
//! new or were repaired, and above those only the rules deep enough to reach down to them.

use std::fmt;

use crate::matcher::{Matches, apply};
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

/// An e-node with nothing new within any rule's reach.
const FAR: u8 = u8::MAX;

impl EGraph<'_> {
    /// Applies `rules` until nothing changes or a limit is reached. The e-graph is left rebuilt.
    pub fn saturate(&mut self, rules: &[Rule], limits: Limits) -> Report {
        let mut by_op = vec![Vec::new(); rules.iter().map(|rule| rule.root.0 as usize + 1).max().unwrap_or(0)];
        for (number, rule) in rules.iter().enumerate() {
            by_op[rule.root.0 as usize].push((number, rule));
        }
        let depth = rules.iter().map(|rule| rule.depth).max().unwrap_or(0).min(FAR - 1);
        let (mut matches, mut stack) = (Matches::default(), Vec::new());
        matches.most_work = limits.work;
        self.rebuild();
        let mut distances = vec![0; self.nodes.len()];
        for iterations in 1..=limits.iterations {
            self.fresh.clear();
            self.merged.clear();
            matches.rows.clear();
            for (index, (node, &distance)) in self
                .nodes
                .iter()
                .zip(&distances)
                .enumerate()
                .filter(|(_, (node, distance))| **distance != FAR && node.live)
            {
                for &(number, rule) in
                    by_op.get(node.op.0 as usize).into_iter().flatten().filter(|(_, rule)| rule.depth >= distance)
                {
                    matches.search(self, Id::new(index), rule, number);
                }
            }
            let mut rest = &matches.rows[..];
            while let [number, root, following @ ..] = rest
                && self.enodes() < limits.enodes
            {
                let variables;
                let rule = &rules[number.index()];
                (variables, rest) = following.split_at(rule.variables.len());
                apply(self, rule, *root, variables, &mut stack);
            }
            self.rebuild();
            let stop_reason = match rest {
                [_, ..] => StopReason::NodeLimit,
                [] if matches.work > limits.work => StopReason::WorkLimit,
                [] if self.fresh.is_empty() && self.merged.is_empty() => StopReason::Saturated,
                [] => {
                    self.measure_distances(&mut distances, depth);
                    continue;
                }
            };
            return Report { stop_reason, iterations };
        }
        Report { stop_reason: StopReason::IterationLimit, iterations: limits.iterations }
    }

    /// For each e-node, how many levels above a change it is, up to `depth`.
    fn measure_distances(&self, distances: &mut Vec<u8>, depth: u8) {
        distances.clear();
        distances.resize(self.nodes.len(), FAR);
        self.fresh.iter().for_each(|id| distances[id.index()] = 0);
        let mut seen = vec![false; self.nodes.len()];
        let mut changed: Vec<Id> = self.fresh.iter().chain(&self.merged).copied().collect();
        for distance in 1..=depth {
            for class in std::mem::take(&mut changed).into_iter().map(|id| self.find(id)) {
                if std::mem::replace(&mut seen[class.index()], true) {
                    continue;
                }
                for reader in self.readers(class) {
                    distances[reader.index()] = distances[reader.index()].min(distance);
                    changed.extend((distance < depth).then_some(reader));
                }
            }
        }
    }
}
