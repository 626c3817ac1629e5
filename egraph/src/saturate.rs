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
//! 1. **Rewrite.** Visit the e-nodes that existed when it began, a block at a time. Threads share the matching of a block. Its
//!    matches are then applied in order, while their e-nodes are in the processor's cache, so a later block may see their results.
//!    Blocks do not depend on the number of threads, so neither does the e-graph.
//! 2. **Rebuild.** Restore congruence, once for all the unions.
//! 3. **Mark changes.** Note in each class which operators are new in it or, as deep as any rule looks, below it.
//!
//! Rules that only reorder children are never matched. An e-node gets all the orders that they lead to as soon as it is there.
//!
//! Sets of operators are 32 bits, which operators share. That can cost a needless try, but never loses a match.

use std::ops::Range;

use rayon::prelude::*;

use crate::matcher::Matches;
use crate::node::{INLINE, View};
use crate::rule::Test;
use crate::{EGraph, Id, Limits, Report, Rule, StopReason};

/// The e-nodes that one thread matches at a time, and how many such shares make a block.
const SHARE: usize = 4096;
const SHARES: usize = 8;

/// The rules whose left sides start with one operator.
#[derive(Clone, Default)]
struct RulesAt<'r> {
    /// Each with its number, and with the bit of an operator that one of the root's children must have, or with all bits.
    matched: Vec<(u32, &'r Rule, u32)>,
    /// The bits of all the operators that those look for below.
    inner: u32,
    /// All that the rules which only reorder children can do, one after another: an arity, and the place that each child comes from.
    orders: Vec<(u8, [usize; INLINE])>,
}

/// The state of one saturation.
pub(crate) struct Saturation<'r> {
    by_root: Vec<RulesAt<'r>>,
    /// The most levels below its root that a rule looks at.
    depth: u8,
    pub limits: Limits,
    work: u64,
    /// By class: the bits of the operators that are new in it or in the `depth - 1` levels below it. And those of all classes.
    new_ops: Vec<u32>,
    any_new: u32,
    /// The last search's matches, by share.
    pub matches: Vec<Matches>,
}

impl EGraph<'_> {
    /// Applies `rules` until nothing changes or a limit is reached. The e-graph is left rebuilt. For analyses, conditions and
    /// schedulers, see [`Runner`](crate::Runner).
    pub fn saturate(&mut self, rules: &[Rule], limits: Limits) -> Report {
        let (mut saturation, mut stack) = (Saturation::new(rules, limits, self.history.is_none()), Vec::new());
        let has_room = limits.iterations == 0 || saturation.reorder(self, 0);
        saturation.run(self, |saturation, egraph| {
            let enodes = egraph.nodes.len();
            let mut rewrite = |first: usize| {
                let (block, known) = (first..enodes.min(first + SHARE * SHARES), egraph.nodes.len());
                saturation.search(egraph.view(), block.clone(), |_| ());
                egraph.nodes[block].iter_mut().filter(|node| node.is_fresh).for_each(|node| node.is_fresh = false);
                for (matches, &row) in
                    saturation.matches.iter().flat_map(|matches| matches.rows.iter().map(move |row| (matches, row)))
                {
                    if egraph.enodes() >= limits.enodes {
                        return false;
                    }
                    let rule = &rules[row.rule as usize];
                    egraph.apply(rule, row, matches.registers(row, rule), &mut stack);
                }
                saturation.reorder(egraph, known)
            };
            has_room && (0..enodes).step_by(SHARE * SHARES).all(&mut rewrite)
        })
    }
}

impl RulesAt<'_> {
    fn add_order(&mut self, arity: usize, order: [usize; INLINE]) {
        let unchanged = std::array::from_fn(|pin| if pin < arity { pin } else { 0 });
        if order == unchanged || self.orders.contains(&(arity as u8, order)) {
            return;
        }
        self.orders.push((arity as u8, order));
        for (_, other) in self.orders.clone().into_iter().filter(|other| usize::from(other.0) == arity) {
            self.add_order(arity, order.map(|from| other[from]));
            self.add_order(arity, other.map(|from| order[from]));
        }
    }
}

impl<'r> Saturation<'r> {
    /// Unless it `has_shortcuts`, every rule is matched.
    pub fn new(rules: &'r [Rule], limits: Limits, has_shortcuts: bool) -> Self {
        let mut by_root =
            vec![RulesAt::default(); rules.iter().map(|rule| rule.root.0 as usize + 1).max().unwrap_or(0)];
        for (rule, number) in rules.iter().zip(0..) {
            let at = &mut by_root[rule.root.0 as usize];
            match (rule.order.filter(|_| has_shortcuts), rule.tests.first()) {
                (Some(order), _) => at.add_order(rule.arity, order),
                (None, Some(Test::Bind { op, .. })) => at.matched.push((number, rule, op.bit())),
                (None, _) => at.matched.push((number, rule, u32::MAX)),
            }
            at.inner |= rule.inner;
        }
        let depth = rules.iter().map(|rule| rule.depth).max().unwrap_or(0);
        Self { by_root, depth, limits, work: 0, new_ops: Vec::new(), any_new: 0, matches: Vec::new() }
    }

    /// Iterates. `rewrite` says whether the e-graph had room for all that it wanted to add.
    pub fn run(mut self, egraph: &mut EGraph, mut rewrite: impl FnMut(&mut Self, &mut EGraph) -> bool) -> Report {
        egraph.rebuild();
        egraph.nodes.iter_mut().for_each(|node| node.is_fresh = true);
        egraph.classes.iter_mut().for_each(|class| class.new_ops = 0);
        for iterations in 1..=self.limits.iterations {
            let has_room = rewrite(&mut self, egraph);
            egraph.rebuild();
            self.mark_changes(egraph);
            let stop_reason = match () {
                () if !has_room => StopReason::NodeLimit,
                () if self.work > self.limits.work => StopReason::WorkLimit,
                () if self.any_new == 0 => StopReason::Saturated,
                () => continue,
            };
            return Report { stop_reason, iterations };
        }
        Report { stop_reason: StopReason::IterationLimit, iterations: self.limits.iterations }
    }

    /// Matches the rules that are due at some e-nodes. `finish` gets the matches of each share, on the thread that found them.
    pub fn search<T: Send>(
        &mut self,
        view: View,
        nodes: Range<usize>,
        finish: impl Fn(&Matches) -> T + Sync,
    ) -> Vec<T> {
        let mut all = std::mem::take(&mut self.matches);
        all.resize_with(nodes.len().div_ceil(SHARE), Matches::default);
        let most_work = self.limits.work.saturating_sub(self.work);
        let share = |(number, matches): (usize, &mut Matches)| {
            matches.clear(most_work);
            self.search_share(
                view,
                nodes.start + number * SHARE..nodes.end.min(nodes.start + (number + 1) * SHARE),
                matches,
            );
            finish(matches)
        };
        // Waking a thread takes longer than matching a few shares.
        let finished = if all.len() <= 2 {
            all.iter_mut().enumerate().map(share).collect()
        } else {
            all.par_iter_mut().enumerate().map(share).collect()
        };
        self.work = all.iter().fold(self.work, |work, matches| work.saturating_add(matches.work));
        self.matches = all;
        finished
    }

    fn search_share(&self, view: View, nodes: Range<usize>, matches: &mut Matches) {
        for (node, id) in view.nodes[nodes.clone()].iter().zip(nodes.start as u32..) {
            let Some(at) = self.by_root.get(node.op.0 as usize) else { continue };
            let is_old = !node.is_fresh;
            if !node.live | at.matched.is_empty() | is_old & (at.inner & self.any_new == 0) {
                continue;
            }
            let new_below = if is_old { new_ops_of(&self.new_ops, view.children(node)) } else { u32::MAX };
            if is_old && new_below & at.inner == 0 {
                continue;
            }
            let ops = matches.open(view, node);
            for &(number, rule, first) in &at.matched {
                if (first & ops != 0 || first == u32::MAX) && (!is_old || rule.inner & new_below != 0) {
                    matches.find(view, rule, [number, id]);
                }
            }
        }
    }

    /// Gives the e-nodes from `first` on their other orders. Returns false if the e-graph ran out of room.
    fn reorder(&mut self, egraph: &mut EGraph, first: usize) -> bool {
        for id in first..egraph.nodes.len() {
            let node = egraph.nodes[id];
            let Some(at) = self.by_root.get(node.op.0 as usize).filter(|_| node.live) else { continue };
            for (_, order) in at.orders.iter().filter(|(arity, _)| *arity == node.arity) {
                if egraph.enodes() >= self.limits.enodes {
                    return false;
                }
                egraph.add_narrow(Some(node.class), (node.op, node.arity, order.map(|from| node.children[from])));
            }
            self.work += at.orders.len() as u64;
        }
        true
    }

    /// Takes over the e-graph's record of changes.
    fn mark_changes(&mut self, egraph: &mut EGraph) {
        self.new_ops.clear();
        self.new_ops.extend(egraph.classes.iter_mut().map(|class| std::mem::take(&mut class.new_ops)));
        self.any_new = self.new_ops.iter().fold(0, |bits, own| bits | own);
        let view = egraph.view();
        for _ in 1..if self.any_new == 0 { 0 } else { self.depth } {
            for node in view.nodes.iter().filter(|node| node.live) {
                self.new_ops[view.find(node.class).index()] |= new_ops_of(&self.new_ops, view.children(node));
            }
        }
    }
}

#[inline]
fn new_ops_of(new_ops: &[u32], classes: &[Id]) -> u32 {
    classes.iter().fold(0, |bits, class| bits | new_ops[class.index()])
}
