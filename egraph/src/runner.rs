//! Saturation under an analysis, conditions and a scheduler.

use crate::matcher::{Matches, Row, look_up};
use crate::rule::Test;
use crate::saturate::Saturation;
use crate::{Analysis, EGraph, Facts, Id, Limits, Report, Rule};

/// A match whose right side is not in the class of its root yet.
pub struct Match<'m, F> {
    /// The number of its rule, in the order that rules were given.
    pub rule: usize,
    /// The class that it would add to.
    pub root: Id,
    /// The e-nodes of its right side that the e-graph lacks. With none, it merges two classes.
    pub missing: usize,
    /// What the analysis says of each class.
    pub facts: &'m Facts<F>,
    compiled: &'m Rule,
    registers: &'m [Id],
}

impl<F> Match<'_, F> {
    /// The class of the variable with this number, if the rule has it.
    pub fn variable(&self, number: usize) -> Option<Id> {
        self.compiled.variables.iter().find(|known| known.0 == number).map(|known| self.registers[known.1])
    }

    /// The classes of the left side's operators below its root.
    pub fn inner(&self) -> impl Iterator<Item = Id> {
        let bound =
            |test: &Test| if let Test::Bind { register, .. } = *test { Some(self.registers[register]) } else { None };
        self.compiled.tests.iter().filter_map(bound)
    }
}

/// Decides which matches an iteration applies. Those that it passes over are offered again in the next.
///
/// ```
/// use celle_egraph::{Arena, EGraph, Limits, Match, Op, Pattern, Rule, Runner, Scheduler};
///
/// /// Applies only what needs one new e-node at most, and ten matches at a time.
/// struct Frugal;
///
/// impl Scheduler<()> for Frugal {
///     fn priority(&self, found: &Match<()>) -> Option<f32> {
///         (found.missing <= 1).then_some(-(found.missing as f32))
///     }
///
///     fn quota(&mut self, _: usize) -> usize {
///         10
///     }
/// }
///
/// let [a, b, c] = [0, 1, 2].map(|number| move || Pattern::Var(number));
/// let and = |left, right| Pattern::Node(Op(0), vec![left, right]);
/// let associate = Rule::new(and(and(a(), b()), c()), and(a(), and(b(), c())))?;
///
/// let arena = Arena::new();
/// let mut egraph = EGraph::new(&arena);
/// let [w, x, y, z] = [1, 2, 3, 4].map(|name| egraph.add(Op(name), &[]));
/// let [wx, _] = [[w, x], [x, y]].map(|operands| egraph.add(Op(0), &operands));
/// // The first of these can share `x and y`. The second would need `x and z`.
/// for last in [y, z] {
///     egraph.add(Op(0), &[wx, last]);
/// }
/// Runner::new(()).rules([associate]).run_with(&mut egraph, Limits::default(), &mut Frugal);
/// assert_eq!(egraph.enodes(), 8 + 1);
/// # Ok::<(), celle_egraph::RuleError>(())
/// ```
pub trait Scheduler<F>: Sync {
    /// How soon a match is to be applied, the highest first, or else not in this iteration. Threads share these calls.
    fn priority(&self, found: &Match<F>) -> Option<f32>;

    /// The most matches that an iteration applies, from 1 up. It is asked before each iteration's matching.
    fn quota(&mut self, iteration: usize) -> usize;
}

/// Applies every match.
struct Everything;

impl<F> Scheduler<F> for Everything {
    fn priority(&self, _: &Match<F>) -> Option<f32> {
        Some(0.0)
    }

    fn quota(&mut self, _: usize) -> usize {
        usize::MAX
    }
}

type Condition<F> = Box<dyn Fn(&Match<F>) -> bool + Send + Sync>;

/// Rules with an analysis. Each iteration analyses the e-graph, finds all matches in it, and only then applies any.
///
/// ```
/// use celle_egraph::{Analysis, Arena, EGraph, Limits, Op, Pattern, Rule, Runner};
///
/// const ZERO: Op = Op(0);
/// const PLUS: Op = Op(1);
/// const TIMES: Op = Op(2);
///
/// struct IsZero;
///
/// impl Analysis for IsZero {
///     type Fact = bool;
///
///     fn make(&self, op: Op, children: &[bool]) -> bool {
///         op == ZERO || op == TIMES && children.contains(&true)
///     }
///
///     fn join(&self, a: &bool, b: &bool) -> bool {
///         a | b
///     }
/// }
///
/// let arena = Arena::new();
/// let mut egraph = EGraph::new(&arena);
/// let [zero, x, y] = [ZERO, Op(3), Op(4)].map(|op| egraph.add(op, &[]));
/// let nothing = egraph.add(TIMES, &[y, zero]);
/// let [same, more] = [nothing, y].map(|addend| egraph.add(PLUS, &[x, addend]));
///
/// let drop_addend = Rule::new(Pattern::Node(PLUS, vec![Pattern::Var(0), Pattern::Var(1)]), Pattern::Var(0))?;
/// let runner = Runner::new(IsZero).rule_if(drop_addend, |found| found.variable(1).is_some_and(|addend| found.facts[addend]));
/// runner.run(&mut egraph, Limits::default());
/// assert!(egraph.find(same) == x && egraph.find(more) != x);
/// # Ok::<(), celle_egraph::RuleError>(())
/// ```
pub struct Runner<A: Analysis> {
    analysis: A,
    rules: Vec<Rule>,
    conditions: Vec<Option<Condition<A::Fact>>>,
}

impl<A: Analysis> Runner<A> {
    /// With no rules yet. `()` is no analysis.
    pub fn new(analysis: A) -> Self {
        Self { analysis, rules: Vec::new(), conditions: Vec::new() }
    }

    /// Adds rules.
    #[must_use]
    pub fn rules(mut self, rules: impl IntoIterator<Item = Rule>) -> Self {
        self.rules.extend(rules);
        self.conditions.resize_with(self.rules.len(), || None);
        self
    }

    /// Adds a rule that holds only where `condition` does.
    #[must_use]
    pub fn rule_if(mut self, rule: Rule, condition: impl Fn(&Match<A::Fact>) -> bool + Send + Sync + 'static) -> Self {
        self.rules.push(rule);
        self.conditions.push(Some(Box::new(condition)));
        self
    }

    /// Applies the rules until nothing changes or a limit is reached. The e-graph is left rebuilt.
    pub fn run(&self, egraph: &mut EGraph, limits: Limits) -> Report {
        self.run_with(egraph, limits, &mut Everything)
    }

    /// The same with a scheduler. The e-graph counts as saturated once an iteration changes nothing.
    pub fn run_with(&self, egraph: &mut EGraph, limits: Limits, scheduler: &mut impl Scheduler<A::Fact>) -> Report {
        let (rules, conditions, mut stack, mut iteration) = (&self.rules[..], &self.conditions[..], Vec::new(), 0);
        Saturation::new(rules, limits, false).run(egraph, |saturation, egraph| {
            iteration += 1;
            let (facts, quota, scheduler) = (egraph.analyse(&self.analysis), scheduler.quota(iteration), &*scheduler);
            let (view, index) = (egraph.view(), &egraph.index);
            let rated = saturation.search(view, 0..view.nodes.len(), |matches: &Matches| {
                let mut stack = Vec::new();
                let rate = |&row: &Row| {
                    let (rule, compiled) = (row.rule as usize, &rules[row.rule as usize]);
                    let (root, registers) =
                        (view.find(view.nodes[row.root as usize].class), matches.registers(row, compiled));
                    let (known, missing) = look_up(view, index, compiled, registers, &mut stack);
                    let found = (known != Some(root)).then_some(Match {
                        rule,
                        root,
                        missing,
                        facts: &facts,
                        compiled,
                        registers,
                    })?;
                    let holds = conditions[rule].as_ref().is_none_or(|condition| condition(&found));
                    Some((holds.then(|| scheduler.priority(&found)).flatten(), row))
                };
                matches.rows.iter().filter_map(rate).collect::<Vec<_>>()
            });
            egraph.nodes.iter_mut().for_each(|node| node.is_fresh = false);
            let bar = Bar::new(rated.iter().flatten().filter_map(|&(priority, _)| priority).collect(), quota);
            let mut all = rated
                .iter()
                .zip(&saturation.matches)
                .flat_map(|(rows, matches)| rows.iter().map(move |row| (row, matches)));
            all.try_fold(bar, |mut bar, (&(priority, row), matches)| {
                let rule = &rules[row.rule as usize];
                if priority.is_some_and(|priority| bar.admits(priority)) {
                    (egraph.enodes() < limits.enodes)
                        .then(|| egraph.apply(rule, row, matches.registers(row, rule), &mut stack))?;
                } else {
                    egraph.nodes[row.root as usize].is_fresh = true;
                }
                Some(bar)
            })
            .is_some()
        })
    }
}

/// The least priority within a quota, and how many matches of just that priority are still within it.
struct Bar(f32, usize);

impl Bar {
    fn new(mut priorities: Vec<f32>, quota: usize) -> Self {
        if quota >= priorities.len() {
            return Self(f32::NEG_INFINITY, usize::MAX);
        }
        let (above, &mut least, _) = priorities.select_nth_unstable_by(quota, |a, b| b.total_cmp(a));
        Self(least, above.iter().filter(|priority| priority.total_cmp(&least).is_eq()).count())
    }

    fn admits(&mut self, priority: f32) -> bool {
        let order = priority.total_cmp(&self.0);
        order.is_gt() || order.is_eq() && self.1.checked_sub(1).inspect(|&left| self.1 = left).is_some()
    }
}
