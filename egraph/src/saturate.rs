//! Equality saturation that looks only where something changed.
//!
//! A match that the last iteration did not have must use an e-node that is new, or a class that was merged. So each
//! iteration tries every rule at the e-nodes that are new or were repaired. At an old e-node it tries only the rules that
//! look for an operator which has appeared below it. Take `not(and(a, b)) -> nand(a, b)`, after De Morgan's rule has put
//! an `and` beside a `nor`:
//!
//! ```text
//!      not        old, but `and` is new in its child: the rule above is tried, and `not(not(a)) -> a` is not
//!       |
//!  [ nor  and ]   `nor` is old with nothing new below it, and is skipped; `and` is new, and gets all its rules
//!     |    |
//! ```
//!
//! An iteration has three steps:
//!
//! 1. **Rewrite.** Visit the e-nodes that existed when it began. A match is applied at once, while its e-nodes are in the
//!    processor's cache, so a later match may see its result.
//! 2. **Rebuild.** Restore congruence, once for all the unions.
//! 3. **Mark changes.** Note in each class which operators are new in it or, as deep as any rule looks, below it.
//!
//! Sets of operators are 32 bits, which operators share. That can cost a needless try, but never loses a match.

use std::fmt;

use crate::matcher::Matcher;
use crate::{EGraph, Id, Op, Rule};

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

/// Which rules are due at an e-node.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Due(u32);

impl Due {
    /// It is as it was at its last visit, so only rules that look for something new below it are.
    const ON_CHANGE: Self = Self(u32::MAX);
    /// It is new, or was repaired.
    const ALL: Self = Self(u32::MAX - 1);

    /// It was made by the exchange of children with this number, which would only undo that.
    fn all_but(rule: u32) -> Self {
        Self(rule)
    }
}

/// The rules whose left sides start with one operator.
#[derive(Clone, Default)]
struct RulesAt<'r> {
    /// Each with its number.
    rules: Vec<(u32, &'r Rule)>,
    /// The bits of all the operators that they look for below.
    inner: u32,
}

struct Saturation<'r> {
    by_root: Vec<RulesAt<'r>>,
    /// The most levels below its root that a rule looks at.
    depth: u8,
    limits: Limits,
    matcher: Matcher,
    /// By e-node.
    due: Vec<Due>,
    /// By class: the bits of the operators that are new in it or in the `depth - 1` levels below it.
    new_ops: Vec<u32>,
}

impl EGraph<'_> {
    /// Applies `rules` until nothing changes or a limit is reached. The e-graph is left rebuilt.
    pub fn saturate(&mut self, rules: &[Rule], limits: Limits) -> Report {
        self.rebuild();
        self.fresh.clear();
        self.merged.clear();
        let mut saturation = Saturation::new(rules, limits, self.nodes.len());
        for iterations in 1..=limits.iterations {
            let has_room = saturation.rewrite(self);
            let added = self.fresh.len();
            self.rebuild();
            if let Some(stop_reason) = saturation.stop_reason(self, has_room) {
                return Report { stop_reason, iterations };
            }
            saturation.mark_changes(self, added);
        }
        Report { stop_reason: StopReason::IterationLimit, iterations: limits.iterations }
    }
}

impl<'r> Saturation<'r> {
    fn new(rules: &'r [Rule], limits: Limits, enodes: usize) -> Self {
        let mut by_root =
            vec![RulesAt::default(); rules.iter().map(|rule| rule.root.0 as usize + 1).max().unwrap_or(0)];
        for (rule, number) in rules.iter().zip(0..) {
            let at = &mut by_root[rule.root.0 as usize];
            at.rules.push((number, rule));
            at.inner |= rule.inner;
        }
        let mut matcher = Matcher::default();
        matcher.most_work = limits.work;
        let depth = rules.iter().map(|rule| rule.depth).max().unwrap_or(0);
        Self { by_root, depth, limits, matcher, due: vec![Due::ALL; enodes], new_ops: vec![0; enodes] }
    }

    /// Applies the rules that are due. Returns false if the e-graph ran out of room.
    fn rewrite(&mut self, egraph: &mut EGraph) -> bool {
        for index in 0..self.due.len() {
            let (node, due) = (&egraph.nodes[index], std::mem::replace(&mut self.due[index], Due::ON_CHANGE));
            let Op(op) = node.op;
            let Some(at) = self.by_root.get(op as usize).filter(|_| node.live) else { continue };
            let new_below = (due == Due::ON_CHANGE).then(|| new_ops_of(&self.new_ops, node.children));
            let is_wanted = |inner: u32| new_below.is_none_or(|new| new & inner != 0);
            if !is_wanted(at.inner) {
                continue;
            }
            for &(number, rule) in
                at.rules.iter().filter(|(number, rule)| due != Due::all_but(*number) && is_wanted(rule.inner))
            {
                let has_room = self.matcher.rewrite(egraph, Id::new(index), rule, self.limits.enodes);
                self.due.resize(egraph.nodes.len(), if rule.undoes_itself { Due::all_but(number) } else { Due::ALL });
                if !has_room {
                    return false;
                }
            }
        }
        true
    }

    fn stop_reason(&self, egraph: &EGraph, has_room: bool) -> Option<StopReason> {
        if !has_room {
            Some(StopReason::NodeLimit)
        } else if self.matcher.work > self.limits.work {
            Some(StopReason::WorkLimit)
        } else {
            (egraph.fresh.is_empty() && egraph.merged.is_empty()).then_some(StopReason::Saturated)
        }
    }

    /// Takes over the e-graph's record of changes, whose fresh e-nodes are `added` new ones and then the repaired ones.
    fn mark_changes(&mut self, egraph: &mut EGraph, added: usize) {
        let Self { due, new_ops, .. } = self;
        egraph.fresh[added..].iter().for_each(|repaired| due[repaired.index()] = Due::ALL);
        new_ops.clear();
        new_ops.resize(egraph.nodes.len(), 0);
        egraph.fresh.iter().for_each(|&id| new_ops[egraph.find(id).index()] |= egraph.nodes[id.index()].op.bit());
        // To the readers of either half of a merged class, all of the other half is new.
        egraph.merged.iter().for_each(|&id| new_ops[egraph.find(id).index()] = u32::MAX);
        egraph.fresh.clear();
        egraph.merged.clear();
        for _ in 1..self.depth {
            for (index, node) in egraph.nodes.iter().enumerate().filter(|(_, node)| node.live) {
                new_ops[egraph.find(Id::new(index)).index()] |= new_ops_of(new_ops, node.children);
            }
        }
    }
}

#[inline]
fn new_ops_of(new_ops: &[u32], classes: &[Id]) -> u32 {
    classes.iter().fold(0, |bits, class| bits | new_ops[class.index()])
}
