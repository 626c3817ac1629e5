//! One line of steps: for one K, and for one set of rules.

use std::sync::Arc;

use celle_netlist::CellId;
use rayon::prelude::*;

use super::step::{Meters, Step};
use crate::baseline::{Baseline, Fidelity, Outcome};
use crate::builder::CellBuilder;
use crate::candidate::{Candidate, Rated, are_alike, extended, ids_among, uses};
use crate::engine::finals;
use crate::finding::RuleSet;
use crate::memo::{Measured, Meter};
use crate::pool::{Pool, resized};
use crate::search::{Scorer, Search, Set};
use crate::{Candidates, FlowError, MapperKind, Method, Settings};

/// The work that a step may spend on trials, and the fewest and most of them.
const TRIALS: (usize, usize, usize) = (6_000_000, 3, 24);
/// Where the built-in mapper times nothing, screening foretells trials so well that this many times fewer will do.
const SURE: usize = 2;
/// The most trials of a step when ABC makes them, and for candidates that only the rules show.
const ABC_TRIALS: usize = 8;
const RULES_TRIALS: usize = 3;
/// A cell of more transistors is routed only once it has won.
const QUICKLY_ROUTED: usize = 22;
/// A smaller fall in the cost's logarithm is no gain.
const LEAST_GAIN: f64 = 1e-9;
/// After this many steps in a row without gain, no further set is tried.
const PATIENCE: usize = 3;
/// From this weight on, steps are settled by their trials.
const LAZY_WEIGHT: usize = 100_000;
/// A step that was settled by its trial gets a full mapping if the logarithm of its cost is within this of the last step's, and it is
/// among so many last ones.
const CLOSE: (f64, usize) = (0.003, 3);

/// For each circuit.
type Outcomes = Vec<Arc<Measured<Outcome>>>;

pub(super) struct Line {
    pub baselines: Vec<Arc<Measured<Baseline>>>,
    pub builder: Arc<CellBuilder>,
    pub settings: Settings,
    pub rules: RuleSet,
    pub pool: Pool,
    pub meters: Arc<Meters>,
    /// The starting structure of each circuit that trials use.
    pub starts: Vec<usize>,
    /// How many candidates the pool had before the last step.
    pub known: usize,
    /// In a line that runs after one without rules: the candidates that it took over from that.
    pub adopted: Option<Set>,
    pub tries: usize,
    search: Search,
    steps: Vec<Step>,
    /// Whether steps are settled by their trials.
    pub is_lazy: bool,
    /// Whether it is to make no more steps.
    pub has_ended: bool,
}

/// Whether full mappings of these circuits are so dear that steps are settled by their trials.
pub(super) fn is_lazy(baselines: &[Arc<Measured<Baseline>>]) -> bool {
    match baselines[0].can_retry() {
        true => baselines.iter().map(|baseline| baseline.whole.engine.weight(0)).sum::<usize>() > LAZY_WEIGHT,
        false => baselines.iter().any(|baseline| baseline.is_sampled()),
    }
}

impl Line {
    pub fn new(baselines: &[Arc<Measured<Baseline>>], settings: Settings, rules: RuleSet, meters: Arc<Meters>) -> Self {
        let (builder, is_lazy) = (Arc::clone(&baselines[0].builder), is_lazy(baselines));
        let (pool, starts, known, adopted, tries, search, steps) = Default::default();
        let mut line = Self {
            baselines: baselines.to_vec(),
            builder,
            settings,
            rules,
            pool,
            meters,
            starts,
            known,
            adopted,
            tries,
            search,
            steps,
            is_lazy,
            has_ended: false,
        };
        line.steps
            .push(line.step(Set::new(), baselines.iter().map(|it| (Arc::clone(&it.base), it.base_figures)).collect()));
        line
    }

    /// The result so far.
    pub fn last(&self) -> &Step {
        &self.steps[self.steps.len() - 1]
    }

    pub fn candidates(&self) -> usize {
        self.pool.candidates.len() - self.adopted.as_ref().map_or(0, Set::len)
    }

    pub fn is_stuck(&self) -> bool {
        let patience = if self.settings.uses(Method::Sets) { PATIENCE } else { self.pool.candidates.len() };
        let is_same = |earlier: &Step| earlier.chosen == self.last().chosen && earlier.cost == self.last().cost;
        self.has_ended || self.steps.iter().rev().nth(patience).is_some_and(is_same)
    }

    fn step(&self, chosen: Set, netlists: Vec<Rated>) -> Step {
        let cost = self.cost(netlists.iter().map(|(_, figures)| figures));
        Step { cells: self.pool.cells(&chosen).into_iter().cloned().collect(), netlists, chosen, cost }
    }

    /// The cells of another line's step, as candidates of this one.
    fn adopt(&mut self, step: &Step) -> Set {
        let before = self.pool.candidates.len();
        let chosen = step.cells.iter().map(|candidate| self.pool.adopt(candidate)).collect();
        self.adopted.iter_mut().for_each(|adopted| adopted.extend(before..self.pool.candidates.len()));
        chosen
    }

    /// Makes the next step, after the lines for one input fewer and for no rules have made theirs.
    pub fn advance(&mut self, narrower: Option<&Self>, bare: Option<&Self>) -> Result<(), FlowError> {
        if self.has_ended {
            return Ok(());
        }
        let (size, mut best) = (self.steps.len(), self.last().clone());
        let mut known = vec![best.chosen.clone()];
        self.known = self.pool.candidates.len();
        if size == 1 {
            if self.settings.uses(Method::Remine) {
                self.mine_drafts(bare)?;
            }
            match bare {
                Some(bare) => (self.starts, self.search) = (bare.starts.clone(), Search::near_known()),
                None => self.choose_starts()?,
            }
        } else if self.mines_again() && best.chosen != self.steps[size - 2].chosen {
            self.mine(&best.netlists, &best.cells, bare)?;
        }
        for rival in bare.into_iter().chain(narrower).map(Self::last) {
            let mut chosen = self.adopt(rival);
            // This line's own candidates for those functions may not have been routed yet.
            if self.is_lazy && !self.route(&chosen)? {
                chosen = self.pool.without_unroutable(chosen);
            }
            known.push(chosen.clone());
            if self.is_lazy {
                best = self.improved(best, &chosen)?;
            } else if rival.cost < best.cost {
                best = Step { chosen, ..rival.clone() };
            }
        }
        if !self.settings.uses(Method::Sets) {
            let set = self.most_frequent(size)?;
            best = self.improved(best, &set)?;
        } else if !self.is_stuck() && self.pool.open.iter().any(|index| self.is_own(index)) {
            let mut finalists = self.try_finalists(&mut best, &known, size)?;
            if self.settings.maps_by_deadline() && !self.is_lazy {
                // A cover favours wide cells with two outputs. If they end late they are taken apart, and hide cells that would stay.
                let is_new = |index: &&usize| !best.chosen.contains(index);
                if best.cost == self.last().cost
                    && finalists.iter().flatten().filter(is_new).any(|&index| self.pool.is_wide_pair(index))
                {
                    self.pool.close_wide_pairs();
                    finalists = self.try_finalists(&mut best, &known, size)?;
                }
                best = self.tried_again(best, finalists.first(), size)?;
            }
        }
        self.steps.push(best);
        Ok(())
    }

    /// Improves `best` by the [finalists](Self::finalists), which it returns.
    fn try_finalists(&mut self, best: &mut Step, known: &[Set], size: usize) -> Result<Vec<Set>, FlowError> {
        let finalists = self.finalists(known, size)?;
        // One at a time, since a full mapping is itself parallel and must be timed alone.
        for set in &finalists {
            *best = self.improved(best.clone(), set)?;
        }
        Ok(finalists)
    }

    /// On a large circuit, the rules get the base netlist only.
    fn mines_again(&self) -> bool {
        self.settings.candidates == Candidates::Mined
            && self.settings.uses(Method::Remine)
            && !(self.is_lazy && self.adopted.is_some())
    }

    /// The most frequent candidates that can be routed.
    fn most_frequent(&mut self, size: usize) -> Result<Set, FlowError> {
        loop {
            let mut ranked = Vec::from_iter(self.pool.open.iter().copied());
            ranked.sort_by_key(|&index| std::cmp::Reverse(self.pool.candidates[index].summary.support));
            let set = ranked.into_iter().take(size).collect();
            if self.route(&set)? {
                return Ok(set);
            }
        }
    }

    fn is_own(&self, index: &usize) -> bool {
        self.adopted.as_ref().is_none_or(|adopted| !adopted.contains(index))
    }

    /// `best`, or the mapping with `set` if that is better, with all its cells routed.
    fn improved(&mut self, best: Step, set: &Set) -> Result<Step, FlowError> {
        if !self.is_lazy {
            return self.tried(best, set, 0);
        }
        if *set == best.chosen || self.rank(vec![best.chosen.clone(), set.clone()])?[0] != *set {
            return Ok(best);
        }
        // A draft may be too deep for want of the matches and the starts that a full mapping has, so it is not checked.
        let outcomes = self.map(std::slice::from_ref(set), Fidelity::Draft, &self.meters.selecting)?.swap_remove(0);
        Ok(self.using(set, &outcomes).unwrap_or(best))
    }

    fn tried(&mut self, best: Step, set: &Set, seed: u64) -> Result<Step, FlowError> {
        self.tries += 1;
        let Some(step) = self.better(&best, set, &self.mapped(&best, set, seed)?) else { return Ok(best) };
        if self.route(&step.chosen)? {
            return Ok(self.step(step.chosen, step.netlists));
        }
        let chosen = self.pool.without_unroutable(step.chosen);
        Ok(self.better(&best, &chosen, &self.mapped(&best, &chosen, seed)?).unwrap_or(best))
    }

    /// The full mappings with `set`. Under a deadline they go on from the netlists of `best`, if it has no other cell.
    fn mapped(&self, best: &Step, set: &Set, seed: u64) -> Result<Outcomes, FlowError> {
        let cells = self.pool.cells(set);
        let ids = ids_among(&self.builder.library, &best.cells, &cells)
            .filter(|_| self.settings.maps_by_deadline() && !best.cells.is_empty());
        let one = |(baseline, (known, _)): (&Arc<Measured<Baseline>>, &Rated)| {
            let outcome = match &ids {
                Some(ids) => baseline.map_from(&cells, seed, &known.with_cells(ids)),
                None => baseline.map(&cells, Fidelity::Final(seed)),
            };
            Ok(self.meters.selecting.count(outcome?))
        };
        self.baselines.par_iter().zip(&best.netlists).with_max_len(1).map(one).collect()
    }

    /// The step that full mappings with `set` make, if they may stand and beat `best`.
    fn better(&self, best: &Step, set: &Set, outcomes: &Outcomes) -> Option<Step> {
        let is_better = self.cost(outcomes.iter().map(|outcome| &outcome.figures)) < best.cost - LEAST_GAIN;
        let may_stand = self.baselines.iter().zip(outcomes).all(|(baseline, it)| baseline.accepts(&it.figures));
        self.using(set, outcomes).filter(|_| is_better && may_stand)
    }

    /// The result of a step, mapped in full. `meter` counts the mappings that this takes.
    pub fn finish(&self, size: usize, meter: &Meter) -> Result<Step, FlowError> {
        if !self.is_lazy {
            return Ok(self.steps[size].clone());
        }
        let mut steps: Vec<&Step> = self.steps[..=size].iter().rev().filter(|step| !step.chosen.is_empty()).collect();
        steps.dedup_by(|a, b| a.chosen == b.chosen);
        let mut best = self.steps[0].clone();
        for step in steps.iter().take(if self.baselines[0].can_retry() { CLOSE.1 } else { 1 }) {
            if best.chosen.is_empty() || step.cost <= steps[0].cost + CLOSE.0 {
                let outcomes =
                    self.map(std::slice::from_ref(&step.chosen), |_| Fidelity::Final(0), meter)?.swap_remove(0);
                best = self.better(&best, &step.chosen, &outcomes).unwrap_or(best);
            }
        }
        Ok(best)
    }

    /// The sets of at most `size` cells that are worth a full mapping, their small cells routed. The `known` sets have had one: the last step's, and
    /// those of other lines.
    fn finalists(&mut self, known: &[Set], size: usize) -> Result<Vec<Set>, FlowError> {
        let weight = self.weight();
        let most = if self.settings.mapper == MapperKind::Abc { ABC_TRIALS } else { TRIALS.2 };
        let scale = if self.baselines[0].can_retry() { SURE } else { 1 };
        let trials = (TRIALS.0 / scale / weight.max(1)).clamp(TRIALS.1, most / scale);
        let trials = if self.adopted.is_some() { RULES_TRIALS } else { trials };
        loop {
            let mut search = std::mem::take(&mut self.search);
            let mut sets = search.propose(self, &self.pool.open, known, size)?;
            self.search = search;
            if let Some(adopted) = &self.adopted {
                // What the line without rules has tried, or screens as no better, is not worth a trial.
                let least = self.scores(known)?.iter().map(|score| score.cost).fold(f64::INFINITY, f64::min);
                let mut scores = self.scores(&sets)?.into_iter();
                sets.retain(|set| scores.next().is_some_and(|score| score.cost < least) && !set.is_subset(adopted));
            }
            sets.retain(|set| self.pool.has_distinct_names(set));
            sets.truncate(trials);
            // Where full mappings are dear, a set must beat the known ones in its trial to get one.
            let finals = if self.is_lazy { 1 } else { finals(weight) };
            let is_dear = finals == 1 && (self.baselines[0].can_retry() || self.settings.maps_by_deadline());
            sets.splice(0..0, known.iter().filter(|_| is_dear || self.adopted.is_some()).cloned());
            let mut ranked = self.rank(sets)?;
            // ABC knows cells by name, which the sizes of a function share.
            let may_resize = (self.settings.cost.is_timed() || self.settings.maps_by_deadline())
                && self.settings.mapper == MapperKind::Builtin;
            if let Some(best) = ranked.first().filter(|_| may_resize) {
                let resized = self.resize(&best.clone(), &known[0], trials)?;
                ranked = self.rank(ranked.into_iter().chain(resized).collect())?;
            }
            let finalists: Vec<Set> = ranked.into_iter().take(finals).take_while(|set| !known.contains(set)).collect();
            let is_due =
                |&index: &usize| self.is_lazy || self.pool.candidates[index].generated.transistors <= QUICKLY_ROUTED;
            if self.route(&finalists.iter().flatten().copied().filter(is_due).collect())? {
                return Ok(finalists);
            }
        }
    }

    /// Under a deadline, a step may end with one more full mapping. In even steps the best set, or failing that the `first` finalist, is
    /// covered by another deadline. In odd ones, a place that no new function has earned is offered to a second drive strength.
    fn tried_again(&mut self, best: Step, first: Option<&Set>, size: usize) -> Result<Step, FlowError> {
        let (set, seed) = if size.is_multiple_of(2) {
            let set = Some(&best.chosen).filter(|chosen| !chosen.is_empty()).or(first);
            (set.map(|set| self.pool.without_unroutable(set.clone())), size as u64 / 2)
        } else if best.chosen.len() < size {
            let library = extended(&self.builder.library, &best.cells);
            let counts: Vec<_> =
                best.netlists.iter().map(|(it, _)| uses(it, &library, self.builder.library.cells.len())).collect();
            (self.pool.with_stronger(&best.chosen, &counts, &self.builder, &self.meters.generating)?, 0)
        } else {
            (None, 0)
        };
        match set {
            Some(set) => self.tried(best, &set, seed),
            None => Ok(best),
        }
    }

    pub fn weight(&self) -> usize {
        self.baselines.iter().zip(&self.starts).map(|(baseline, &start)| baseline.whole.engine.weight(start)).sum()
    }

    /// Up to `most` sets with the functions of `set` in other sizes, judged by a mapping that has them all.
    fn resize(&mut self, set: &Set, settled: &Set, most: usize) -> Result<Vec<Set>, FlowError> {
        let sizes = set.iter().map(|&index| self.pool.sizes(index, &self.builder, &self.meters.generating));
        let sizes: Vec<Vec<usize>> = sizes.collect::<Result<_, _>>()?;
        let all: Set = sizes.iter().flatten().copied().collect();
        let outcomes = self.map(std::slice::from_ref(&all), Fidelity::Trial, &self.meters.selecting)?.swap_remove(0);
        let uses = |index| outcomes.iter().map(|outcome| outcome.uses[self.pool.place(&all, index)]).sum::<usize>();
        Ok(resized(set, sizes, settled, &uses).take(most).collect())
    }

    /// Trials use the starting structure that does best with every candidate at hand.
    fn choose_starts(&mut self) -> Result<(), FlowError> {
        let cells = self.pool.cells(&self.pool.open);
        let choose = |baseline: &Arc<Measured<Baseline>>| {
            let rank = |start| {
                let outcome = self.meters.selecting.count(baseline.map(&cells, Fidelity::Trial(start))?);
                Ok((!baseline.allows(&outcome.figures), self.settings.ranking_cost().log(&outcome.figures), start))
            };
            let starts = Some(baseline.whole.starts())
                .filter(|&starts| starts > 1 && self.settings.mapper == MapperKind::Builtin);
            let ranks = (0..starts.unwrap_or(0)).into_par_iter().map(rank).collect::<Result<Vec<_>, FlowError>>()?;
            let start =
                ranks.into_iter().min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map_or(0, |(.., start)| start);
            baseline.prepare_sample(start).map(|()| start)
        };
        self.starts = self.baselines.iter().map(choose).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Routes the cells of a set. Returns false if that changed or ruled out any, so that scores are stale.
    fn route(&mut self, set: &Set) -> Result<bool, FlowError> {
        let wanted = self.pool.candidates.par_iter_mut().enumerate().filter(|(index, _)| set.contains(index));
        let route = |(index, candidate): (usize, &mut Candidate)| {
            let before = candidate.cells.clone();
            let routed = self.builder.route(candidate, &self.meters.generating)?;
            Ok((index, routed, are_alike(&before, &candidate.cells)))
        };
        let results = wanted.map(route).collect::<Result<Vec<_>, FlowError>>()?;
        results.iter().filter(|(_, routed, _)| !routed).for_each(|&(index, ..)| self.pool.rule_out(index));
        Ok(results.iter().all(|&(_, routed, same)| routed && same))
    }

    /// The step with the members of `set` that some mappings use. One that uses none gains only by the mapper's noise, which is not
    /// the extension's doing.
    fn using(&self, set: &Set, outcomes: &Outcomes) -> Option<Step> {
        let is_used = |place: usize| outcomes.iter().any(|outcome| outcome.uses[place] > 0);
        let mut ids: Vec<CellId> = (0..self.builder.library.cells.len()).map(CellId::new).collect();
        let mut next = ids.len();
        for (place, candidate) in self.pool.cells(set).into_iter().enumerate() {
            ids.extend((next..next + candidate.cells.len()).map(CellId::new));
            next += if is_used(place) { candidate.cells.len() } else { 0 };
        }
        let renumbered = |outcome: &Arc<Measured<Outcome>>| {
            Some((Arc::new(outcome.netlist.as_ref()?.with_cells(&ids)), outcome.figures))
        };
        let used: Set = set.iter().copied().filter(|&index| is_used(self.pool.place(set, index))).collect();
        (!used.is_empty()).then(|| self.step(used, outcomes.iter().filter_map(renumbered).collect()))
    }
}
