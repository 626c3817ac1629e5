//! Choosing cells, one more at each step.
//!
//! A step screens many sets on samples, tries the best few on the whole circuits, and maps the best of those in full. Its result
//! replaces the last step's only if it is better, and no step depends on T. So a larger T never gives a worse result, and a run
//! for T passes through the runs for all smaller T.
//!
//! Several [`Line`]s of such steps run side by side, and the result of each stands unless a later one beats it. There is one for each
//! K up to the user's, with the candidates of the bare netlists. After each comes one with the candidates that only the rules show. So
//! neither wider cells nor rules make a result worse.
//!
//! Where full mappings are dear, steps are settled by their trials, and only the last few get a full mapping. A narrower line that falls
//! behind then ends.

mod line;
mod mining;
mod scoring;
mod step;

use std::sync::Arc;

use line::Line;
use step::Meters;
pub(crate) use step::{Spent, Step};

use crate::baseline::Baseline;
use crate::finding::{RuleSet, Survey};
use crate::memo::{Measured, Meter};
use crate::{Candidates, FlowError, Method, Settings};

/// Where steps are settled by their trials, a line ends once the logarithm of its cost is so far above that of the next wider one.
const BEHIND: f64 = 0.003;

pub(crate) struct Selection {
    /// By K, and for each K the line without rules first.
    lines: Vec<Line>,
    /// The lines for each K.
    width: usize,
    meters: Arc<Meters>,
    /// By step.
    spent: Vec<Spent>,
}

impl Selection {
    /// `surveys` are those of the base netlists under `rules`, if candidates are mined.
    pub fn new(
        baselines: Vec<Arc<Measured<Baseline>>>,
        surveys: &[&Survey],
        settings: &Settings,
        rules: RuleSet,
    ) -> Result<Self, FlowError> {
        // Results are only comparable where a mapping can be made again.
        let (has_rivals, meters) = (baselines[0].can_retry() && settings.uses(Method::Sets), Arc::<Meters>::default());
        let has_bare = has_rivals
            && settings.candidates == Candidates::Mined
            && !rules.is_empty()
            && settings.uses(Method::Extract);
        let sets = Vec::from_iter(has_bare.then(RuleSet::default).into_iter().chain([rules]));
        let mut lines = Vec::<Line>::new();
        // The few cells of two inputs are not worth a line of their own where trials are dear.
        let narrowest = if has_rivals { 2 + usize::from(line::is_lazy(&baselines)) } else { settings.k };
        for k in narrowest.min(settings.k)..=settings.k {
            for (place, rules) in sets.iter().enumerate() {
                let mut line =
                    Line::new(&baselines, Settings { k, ..settings.clone() }, rules.clone(), Arc::clone(&meters));
                line.start(
                    (k == settings.k && place + 1 == sets.len()).then_some(surveys),
                    lines.last().filter(|_| place > 0),
                )?;
                lines.push(line);
            }
        }
        let mut selection = Self { lines, width: sets.len(), meters, spent: Vec::new() };
        selection.note_spent();
        Ok(selection)
    }

    fn widest(&self) -> &[Line] {
        &self.lines[self.lines.len() - self.width..]
    }

    /// The lines of one K end together, as those with rules draw on those without. One step says too little.
    fn end_those_behind(&mut self) {
        if !self.lines[0].is_lazy || self.spent.len() < 2 {
            return;
        }
        for first in (0..self.lines.len() - self.width).step_by(self.width) {
            let (own, wider) = self.lines[first..].split_at_mut(self.width);
            if own.iter().zip(wider).all(|(own, wider)| own.last().cost > wider.last().cost + BEHIND) {
                own.iter_mut().for_each(|line| line.has_ended = true);
            }
        }
    }

    fn note_spent(&mut self) {
        let tables = self.lines[0].builder.timed.as_ref().map_or(0.0, |timed| timed.1);
        self.spent.push(Spent {
            candidates: self.widest().iter().map(Line::candidates).sum(),
            tries: self.lines.iter().map(|line| line.tries).sum(),
            generate_seconds: self.meters.generating.seconds() + tables,
            select_seconds: self.meters.selecting.seconds(),
        });
    }

    /// The best result with at most `cells` cells. `on_step` hears of each step that has to be made.
    pub fn best(&mut self, cells: usize, on_step: &dyn Fn(usize)) -> Result<(Step, Spent), FlowError> {
        while self.spent.len() <= cells && !self.lines.iter().all(Line::is_stuck) {
            on_step(self.spent.len());
            for place in 0..self.lines.len() {
                let (earlier, rest) = self.lines.split_at_mut(place);
                let narrower = place.checked_sub(self.width).map(|narrower| &earlier[narrower]);
                rest[0].advance(narrower, earlier.last().filter(|_| place % self.width > 0))?;
            }
            self.end_those_behind();
            self.note_spent();
        }
        let (size, meter) = (cells.min(self.spent.len() - 1), Meter::default());
        let finished = self.widest().iter().map(|line| line.finish(size, &meter)).collect::<Result<Vec<_>, _>>()?;
        let step = finished.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("there is a line");
        let Spent { tries, select_seconds, .. } = self.spent[size];
        let (tries, select_seconds) = (tries + meter.pieces() / step.netlists.len(), select_seconds + meter.seconds());
        Ok((step, Spent { tries, select_seconds, ..self.spent[size] }))
    }
}
