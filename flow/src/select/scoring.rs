//! What sets of candidates come to on the circuits of a line.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::line::Line;
use crate::baseline::{Fidelity, Outcome};
use crate::engine::finals;
use crate::memo::{Measured, Meter};
use crate::search::{Breadth, Score, Scorer, Set};
use crate::{Figures, FlowError};

impl Line {
    /// The logarithm of the cost's geometric mean over the circuits.
    pub fn cost<'a>(&self, figures: impl Iterator<Item = &'a Figures>) -> f64 {
        figures.map(|figures| self.settings.ranking_cost().log(figures)).sum::<f64>() / self.baselines.len() as f64
    }

    /// Sets by their trials, the best first.
    pub fn rank(&self, sets: Vec<Set>) -> Result<Vec<Set>, FlowError> {
        let outcomes = self.map(&sets, Fidelity::Trial, &self.meters.selecting)?;
        let score = |outcomes: &[Arc<Measured<Outcome>>]| {
            (!self.allows(outcomes), self.cost(outcomes.iter().map(|outcome| &outcome.figures)))
        };
        let mut ranked: Vec<_> = outcomes.iter().map(|outcomes| score(outcomes)).zip(sets).collect();
        ranked.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut seen = BTreeSet::new();
        Ok(ranked.into_iter().map(|(_, set)| set).filter(|set| seen.insert(set.clone())).collect())
    }

    fn allows(&self, outcomes: &[Arc<Measured<Outcome>>]) -> bool {
        self.baselines.iter().zip(outcomes).all(|(baseline, outcome)| baseline.allows(&outcome.figures))
    }

    /// For each set, the outcome on each circuit.
    pub fn map(
        &self,
        sets: &[Set],
        fidelity: fn(usize) -> Fidelity,
        meter: &Meter,
    ) -> Result<Vec<Vec<Arc<Measured<Outcome>>>>, FlowError> {
        let circuits = self.baselines.len();
        let one = |job: usize| {
            let outcome = self.baselines[job % circuits]
                .map(&self.pool.cells(&sets[job / circuits]), fidelity(self.starts[job % circuits]))?;
            Ok(meter.count(outcome))
        };
        let outcomes = (0..sets.len() * circuits)
            .into_par_iter()
            .with_max_len(1)
            .map(one)
            .collect::<Result<Vec<_>, FlowError>>()?;
        Ok(outcomes.chunks(circuits).map(<[_]>::to_vec).collect())
    }
}

impl Scorer for Line {
    type Error = FlowError;

    fn scores(&self, sets: &[Set]) -> Result<Vec<Score>, FlowError> {
        let score = |(set, outcomes): (&Set, Vec<Arc<Measured<Outcome>>>)| {
            let share = |&index: &usize| {
                let (place, area) = (self.pool.place(set, index), self.pool.candidates[index].area());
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
        Ok(sets.iter().zip(self.map(sets, Fidelity::Screen, &self.meters.selecting)?).map(score).collect())
    }

    fn complement(&self, candidate: usize) -> Option<usize> {
        self.pool.position(self.pool.candidates[candidate].function().map(|output| !output).canonical().0)
    }

    fn breadth(&self) -> Breadth {
        if finals(self.weight()) > 1 { Breadth::WIDE } else { Breadth::NARROW }
    }
}
