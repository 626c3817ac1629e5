//! Choosing cells, one more at each step.
//!
//! A step screens many sets on samples, tries the best few on the whole circuits, and maps the best of
//! those in full. Its result replaces the last step's only if it is better, and no step depends on T.
//! So a larger T never gives a worse result, and a run for T passes through the runs for all smaller T.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use celle_netlist::{CellId, Netlist};
use rayon::prelude::*;

use crate::baseline::{Baseline, Fidelity, Outcome};
use crate::builder::CellBuilder;
use crate::candidate::{Candidate, extended};
use crate::finding::{MineParams, RuleSet, Saturated};
use crate::memo::{Measured, Meter};
use crate::pool::Pool;
use crate::search::{Score, Scorer, Search, Set};
use crate::{Candidates, Figures, FlowError, MapperKind, Settings};

/// The cut words that a step may spend on trials and on full mappings, and the fewest and most of each.
const TRIALS: (usize, usize, usize) = (12_000_000, 3, 24);
const FINALS: (usize, usize, usize) = (600_000, 1, 3);
/// The most trials of a step when ABC makes them.
const ABC_TRIALS: usize = 8;
/// A smaller fall in the cost's logarithm is no gain.
const LEAST_GAIN: f64 = 1e-9;
/// After this many steps in a row without gain, no further step is tried.
const PATIENCE: usize = 3;

/// The best result with at most some number of cells.
#[derive(Clone)]
pub(crate) struct Step {
    /// In the order of the netlists' library.
    pub cells: Vec<Candidate>,
    /// For each circuit.
    pub netlists: Vec<(Arc<Netlist>, Figures)>,
    pub candidates: usize,
    /// Of this and all earlier steps.
    pub generate_seconds: f64,
    pub select_seconds: f64,
    chosen: Set,
    cost: f64,
}

pub(crate) struct Selection {
    pub baselines: Vec<Arc<Measured<Baseline>>>,
    pub builder: Arc<CellBuilder>,
    pub settings: Settings,
    pub rules: RuleSet,
    pub pool: Pool,
    pub generating: Meter,
    selecting: Meter,
    mining_seconds: f64,
    /// The starting structure of each circuit that trials use.
    starts: Vec<usize>,
    search: Search,
    steps: Vec<Step>,
}

impl Selection {
    /// With an empty pool.
    pub fn new(
        baselines: Vec<Arc<Measured<Baseline>>>,
        builder: Arc<CellBuilder>,
        settings: &Settings,
        rules: RuleSet,
    ) -> Self {
        let (pool, generating, selecting, starts, search, steps) = Default::default();
        Self {
            baselines,
            builder,
            settings: settings.clone(),
            rules,
            pool,
            generating,
            selecting,
            mining_seconds: 0.0,
            starts,
            search,
            steps,
        }
    }

    /// The best result with at most `cells` cells. `on_step` hears of each step that has to be made.
    pub fn best(&mut self, cells: usize, on_step: impl Fn(usize)) -> Result<&Step, FlowError> {
        if self.steps.is_empty() {
            let netlists: Vec<_> =
                self.baselines.iter().map(|baseline| (Arc::clone(&baseline.base), baseline.base_figures)).collect();
            self.steps.push(self.step(Set::new(), netlists));
        }
        let is_stuck = |steps: &[Step]| {
            steps.len() > PATIENCE && steps[steps.len() - 1 - PATIENCE].chosen == steps[steps.len() - 1].chosen
        };
        while self.steps.len() <= cells && !is_stuck(&self.steps) {
            on_step(self.steps.len());
            let step = self.advance()?;
            self.steps.push(step);
        }
        Ok(&self.steps[cells.min(self.steps.len() - 1)])
    }

    fn step(&self, chosen: Set, netlists: Vec<(Arc<Netlist>, Figures)>) -> Step {
        let mut cells: Vec<Candidate> = chosen.iter().map(|&index| self.pool.candidates[index].clone()).collect();
        cells.sort_by_key(|candidate| candidate.cell.function);
        Step {
            cells,
            cost: self.cost(netlists.iter().map(|(_, figures)| figures)),
            netlists,
            candidates: self.pool.candidates.len(),
            generate_seconds: self.generating.seconds() + self.builder.timed.as_ref().map_or(0.0, |timed| timed.1),
            select_seconds: self.selecting.seconds() + self.mining_seconds,
            chosen,
        }
    }

    /// The logarithm of the cost's geometric mean over the circuits.
    fn cost<'a>(&self, figures: impl Iterator<Item = &'a Figures>) -> f64 {
        figures.map(|figures| self.settings.ranking_cost().log(figures)).sum::<f64>() / self.baselines.len() as f64
    }

    fn advance(&mut self) -> Result<Step, FlowError> {
        let (size, last) = (self.steps.len(), self.steps[self.steps.len() - 1].clone());
        if size == 1 {
            self.choose_starts()?;
        } else if self.settings.candidates == Candidates::Mined && last.chosen != self.steps[size - 2].chosen {
            self.mine_again(&last)?;
        }
        let weight: usize =
            self.baselines.iter().zip(&self.starts).map(|(baseline, &start)| baseline.whole.weight(start)).sum();
        let count = |(work, least, most): (usize, usize, usize)| (work / weight.max(1)).clamp(least, most);
        let trials =
            if self.settings.mapper == MapperKind::Abc { count(TRIALS).min(ABC_TRIALS) } else { count(TRIALS) };
        let finalists = loop {
            let mut search = std::mem::take(&mut self.search);
            let mut sets = search.propose(self, &self.pool.open, &last.chosen, size)?;
            self.search = search;
            sets.retain(|set| self.pool.has_distinct_functions(set));
            sets.truncate(trials);
            let mut ranked = self.rank(sets)?;
            // ABC knows cells by name, which the sizes of a function share.
            let may_resize = self.builder.timed.is_some() && self.settings.mapper == MapperKind::Builtin;
            if let Some(best) = ranked.first().filter(|_| may_resize) {
                let resized = self.resize(&best.clone(), &last.chosen, trials)?;
                ranked = self.rank(ranked.into_iter().chain(resized).collect())?;
            }
            let finalists: Vec<Set> = ranked.into_iter().take(count(FINALS)).collect();
            if self.route(&finalists)? {
                break finalists;
            }
        };
        let (mut best, mut least) = (None, last.cost - LEAST_GAIN);
        // One at a time, since a full mapping is itself parallel and must be timed alone.
        for set in finalists {
            let cells = self.pool.cells(&set);
            let outcomes =
                self.baselines.iter().map(|baseline| Ok(self.selecting.count(baseline.map(&cells, Fidelity::Final)?)));
            let outcomes = outcomes.collect::<Result<Vec<_>, FlowError>>()?;
            let cost = self.cost(outcomes.iter().map(|outcome| &outcome.figures));
            if cost < least && self.baselines.iter().zip(&outcomes).all(|(baseline, it)| baseline.accepts(&it.figures))
            {
                (best, least) = (Some((set, outcomes)), cost);
            }
        }
        Ok(match best.map(|(set, outcomes)| self.without_unused(&set, &outcomes)) {
            // A mapping that uses no new cell gains only by the mapper's noise, which is not the extension's doing.
            Some((used, netlists)) if !used.is_empty() => self.step(used, netlists),
            _ => self.step(last.chosen, last.netlists),
        })
    }

    /// Sets by their trials, the best first.
    fn rank(&self, sets: Vec<Set>) -> Result<Vec<Set>, FlowError> {
        let outcomes = self.map(&sets, Fidelity::Trial)?;
        let score = |outcomes: &[Arc<Measured<Outcome>>]| {
            (!self.allows(outcomes), self.cost(outcomes.iter().map(|outcome| &outcome.figures)))
        };
        let mut ranked: Vec<_> = outcomes.iter().map(|outcomes| score(outcomes)).zip(sets).collect();
        ranked.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut seen = BTreeSet::new();
        Ok(ranked.into_iter().map(|(_, set)| set).filter(|set| seen.insert(set.clone())).collect())
    }

    /// Up to `most` sets with the functions of `set` in other sizes. The first has the sizes that a mapping with all of
    /// them uses most. The others each change one cell, those that `settled` lacks first.
    fn resize(&mut self, set: &Set, settled: &Set, most: usize) -> Result<Vec<Set>, FlowError> {
        let sizes = set.iter().map(|&index| self.pool.sizes(index, &self.builder, &self.generating));
        let mut sizes: Vec<Vec<usize>> = sizes.collect::<Result<_, _>>()?;
        let all: Set = sizes.iter().flatten().copied().collect();
        let outcomes = self.map(std::slice::from_ref(&all), Fidelity::Trial)?.swap_remove(0);
        let uses = |index| outcomes.iter().map(|outcome| outcome.uses[self.place(&all, index)]).sum::<usize>();
        sizes.iter_mut().for_each(|sizes| sizes.sort_by_key(|&index| Reverse(uses(index))));
        let mut changes: Vec<(usize, usize)> = (set.iter().zip(&sizes))
            .flat_map(|(&old, sizes)| sizes.iter().map(move |&new| (old, new)))
            .filter(|&(old, new)| old != new && uses(new) > 0)
            .collect();
        changes.sort_by_key(|&(old, new)| (settled.contains(&old), Reverse(uses(new))));
        let changed = |(old, new)| set.iter().map(|&index| if index == old { new } else { index }).collect();
        Ok([sizes.iter().map(|sizes| sizes[0]).collect()]
            .into_iter()
            .chain(changes.into_iter().map(changed))
            .take(most)
            .collect())
    }

    fn allows(&self, outcomes: &[Arc<Measured<Outcome>>]) -> bool {
        self.baselines.iter().zip(outcomes).all(|(baseline, outcome)| baseline.allows(&outcome.figures))
    }

    /// Trials use the starting structure that does best with every candidate at hand.
    fn choose_starts(&mut self) -> Result<(), FlowError> {
        let cells = self.pool.cells(&self.pool.open);
        let choose = |baseline: &Arc<Measured<Baseline>>| {
            let rank = |start| {
                let outcome = self.selecting.count(baseline.map(&cells, Fidelity::Trial(start))?);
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

    /// The remapped netlists have structures that the base ones lack.
    fn mine_again(&mut self, step: &Step) -> Result<(), FlowError> {
        let Settings { n, k, min_support, .. } = self.settings;
        let library = extended(&self.baselines[0].library, &step.cells);
        for (netlist, _) in &step.netlists {
            let found = Measured::by(|| {
                Saturated::new(netlist, &library, &self.rules).mine(&MineParams::new(n, k, min_support))
            })?;
            self.mining_seconds += found.seconds;
            self.pool.add_groups(&found.groups, &library, n, &self.builder, &self.generating)?;
        }
        Ok(())
    }

    /// Routes the cells of `sets`. Returns false if that widened or ruled out any, so that scores are stale.
    fn route(&mut self, sets: &[Set]) -> Result<bool, FlowError> {
        let wanted = self
            .pool
            .candidates
            .par_iter_mut()
            .enumerate()
            .filter(|(index, _)| sets.iter().any(|set| set.contains(index)));
        let route = |(index, candidate): (usize, &mut Candidate)| {
            let area = candidate.cell.area;
            let routed = self.builder.route(candidate, &self.generating)?;
            Ok((index, routed, candidate.cell.area == area))
        };
        let results = wanted.map(route).collect::<Result<Vec<_>, FlowError>>()?;
        results.iter().filter(|(_, routed, _)| !routed).for_each(|&(index, ..)| self.pool.rule_out(index));
        Ok(results.iter().all(|&(_, routed, same)| routed && same))
    }

    /// For each set, the outcome on each circuit.
    fn map(
        &self,
        sets: &[Set],
        fidelity: fn(usize) -> Fidelity,
    ) -> Result<Vec<Vec<Arc<Measured<Outcome>>>>, FlowError> {
        let circuits = self.baselines.len();
        let one = |job: usize| {
            let outcome = self.baselines[job % circuits]
                .map(&self.pool.cells(&sets[job / circuits]), fidelity(self.starts[job % circuits]))?;
            Ok(self.selecting.count(outcome))
        };
        let outcomes = (0..sets.len() * circuits)
            .into_par_iter()
            .with_max_len(1)
            .map(one)
            .collect::<Result<Vec<_>, FlowError>>()?;
        Ok(outcomes.chunks(circuits).map(<[_]>::to_vec).collect())
    }

    /// A candidate's place among the cells of a set, as the mapper was given them.
    fn place(&self, set: &Set, index: usize) -> usize {
        let order = |index: usize| (self.pool.candidates[index].cell.function, index);
        set.iter().filter(|&&other| order(other) < order(index)).count()
    }

    /// The members of `set` that the final mappings use, and the netlists over a library of just those.
    fn without_unused(&self, set: &Set, outcomes: &[Arc<Measured<Outcome>>]) -> (Set, Vec<(Arc<Netlist>, Figures)>) {
        let is_used = |place: usize| outcomes.iter().any(|outcome| outcome.uses[place] > 0);
        let base = self.baselines[0].library.cells.len();
        let ids: Vec<CellId> = (0..base)
            .chain((0..set.len()).map(|place| base + (0..place).filter(|&before| is_used(before)).count()))
            .map(CellId::new)
            .collect();
        let renumbered = |outcome: &Arc<Measured<Outcome>>| {
            Some((Arc::new(outcome.netlist.as_ref()?.with_cells(&ids)), outcome.figures))
        };
        (
            set.iter().copied().filter(|&index| is_used(self.place(set, index))).collect(),
            outcomes.iter().filter_map(renumbered).collect(),
        )
    }
}

impl Scorer for Selection {
    type Error = FlowError;

    fn scores(&self, sets: &[Set]) -> Result<Vec<Score>, FlowError> {
        let score = |(set, outcomes): (&Set, Vec<Arc<Measured<Outcome>>>)| {
            let share = |&index: &usize| {
                let (place, area) = (self.place(set, index), self.pool.candidates[index].cell.area);
                outcomes
                    .iter()
                    .map(|outcome| outcome.uses[place] as f64 * area / outcome.figures.area.max(f64::MIN_POSITIVE))
                    .sum()
            };
            Score {
                cost: outcomes.iter().map(|outcome| self.settings.screening_cost().log(&outcome.figures)).sum::<f64>()
                    / outcomes.len() as f64,
                shares: set.iter().map(share).collect(),
            }
        };
        Ok(sets.iter().zip(self.map(sets, Fidelity::Screen)?).map(score).collect())
    }

    fn complement(&self, candidate: usize) -> Option<usize> {
        self.pool.position((!self.pool.candidates[candidate].cell.function).canonical().0)
    }
}
