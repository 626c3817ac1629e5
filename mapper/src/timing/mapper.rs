//! Mapping for a cost with delay.
//!
//! The circuit is first made fast with the base library, in rounds that each cover, buffer, refine and restructure it, until they
//! stop gaining. The base netlist and the structure of those rounds are then the starts for every library, the base one included.
//! That keeps most of the search's luck out of a comparison.

use std::sync::Arc;

use celle_netlist::proof::{Claims, Trail};
use celle_netlist::{Aig, Expanded, Library, Netlist};
use rayon::prelude::*;

use super::recover::recover;
use super::refine::{self, refine, refine_finely};
use super::timer::{Aim, Rated, Timer, Work};
use super::{Constraints, Weights, delay_ps};
use crate::{Effort, Goal, MapError, MapParams, Mapper, Mapping, Preparation, Structures};

/// The passes of refinement in a quick mapping, in a full one, and in one round.
const QUICK: Work = Work { gates: 30_000, least: 1, most: 4 };
const FULL: Work = Work { gates: 150_000, least: 3, most: 24 };
const ROUND: Work = Work { gates: 200_000, least: 6, most: 10 };
/// The most rounds after the first at medium effort, and the share of the cost that one must gain for another to follow.
const ROUNDS: Work = Work { gates: 1_200_000, least: 2, most: 10 };
const CONVERGED: f64 = 0.015;
/// The rounds of a full mapping, which let the structure follow the library.
const OWN_ROUNDS: Work = Work { gates: 6_000, least: 0, most: 2 };

/// A circuit ready to be mapped for delay, to a library or to any extension of it.
pub struct TimedMapper {
    /// Of the structure that the rounds ended with.
    mapper: Mapper,
    base: Netlist,
    steps: Vec<Aig>,
    constraints: Constraints,
    aim: Aim,
}

/// A cover of one start. Its delays know no loads.
fn cover(mapper: &Mapper, timer: &Timer, goal: Goal, start: usize, quick: bool) -> Result<Mapping, MapError> {
    let pin_delays = timer.model.pin_delays();
    mapper.map(
        timer.library,
        &MapParams { goal, pin_delays: Some(&pin_delays), start: Some(start), quick, seed: timer.aim.seed },
    )
}

/// A buffered cover of one start: `fastest`, or the smallest if area weighs as much as delay and that costs less.
/// Refinement would not get from one to the other, as it is slow to give up time on a critical path.
fn buffer_best(mapper: &Mapper, timer: &Timer, fastest: &Mapping, quick: bool) -> Result<Rated, MapError> {
    let (buffered, Weights { delay, area, .. }) = (timer.buffer(&fastest.netlist, quick), timer.aim.weights);
    if area < delay {
        return Ok(buffered);
    }
    let smallest = cover(mapper, timer, Goal::Smallest, fastest.start, quick)?;
    Ok(buffered.better(timer.buffer(&smallest.netlist, quick)))
}

/// The better buffered cover of a mapper's first start.
fn buffered(mapper: &Mapper, timer: &Timer, quick: bool) -> Result<Rated, MapError> {
    buffer_best(mapper, timer, &cover(mapper, timer, Goal::Fastest, 0, quick)?, quick)
}

/// Recovery brings in and takes apart cells of any width, and frees area that refinement can spend.
fn polish(start: Rated, timer: &Timer) -> Rated {
    let recovered = recover(start.clone(), timer, 0.0);
    refine_finely(start.better(recovered), timer, FULL)
}

/// A mapper for a netlist's logic, lightly restructured.
fn restructured(netlist: &Netlist, library: &Library, like: &Mapper) -> Mapper {
    let preparation = Preparation { effort: like.preparation.effort.min(Effort::Low), ..like.preparation };
    let own = Expanded::new(netlist, library).into_trail(Claims::default());
    let trail = own.map_or_else(|| Trail::new(&netlist.to_aig(library)), |(trail, _)| trail);
    Mapper::from_structures(
        Arc::new(Structures::following(&trail, preparation.effort, preparation.any_depth)),
        preparation,
    )
}

impl TimedMapper {
    /// The starts of [`Self::map`]: a new cover of the prepared structure, and the base netlist as it is.
    pub const STARTS: usize = 2;

    /// Prepares `mapper`'s circuit with `library`, all of whose cells need tables: see [`Constraints::for_library`].
    ///
    /// With `spend`, the base mapping is as fast as it can be within the area and power of the prepared netlist, and every
    /// later one within those of the base mapping. Without, each minimises the product.
    pub fn new(
        mapper: &Mapper,
        library: &Library,
        constraints: &Constraints,
        weights: Weights,
        spend: bool,
    ) -> Result<Self, MapError> {
        let effort = mapper.preparation.effort;
        let aim = Aim { bypass: effort > Effort::None, ..Aim::new(weights) };
        let mut timer = Timer::new(library, constraints, aim);
        let fastest = |start| cover(mapper, &timer, Goal::Fastest, start, false);
        let covers: Vec<Mapping> = (0..mapper.starts()).into_par_iter().map(fastest).collect::<Result<_, _>>()?;
        timer.set_clock(&covers[0].netlist);
        let round = |fastest: Mapping| Ok(refine(buffer_best(mapper, &timer, &fastest, false)?, &timer, ROUND));
        let refined: Vec<Rated> = covers.into_par_iter().map(round).collect::<Result<_, MapError>>()?;
        let mut best = refined.into_iter().reduce(Rated::better).expect("there is always a start");

        let mut steps = mapper.structures().steps().to_vec();
        let restructure = |netlist: &Netlist, steps: &mut Vec<Aig>| {
            steps.push(netlist.to_aig(library));
            restructured(netlist, library, mapper)
        };
        let mut next = restructure(&best.netlist, &mut steps);
        let rounds = if effort > Effort::Low { ROUNDS.count(best.netlist.gates().len()) * effort.scale() } else { 0 };
        for _ in 0..rounds {
            timer.aim.period_ps = best.delay_ps;
            let before = timer.rate(best.netlist);
            // Refinement cannot take wide cells apart, so a cover without them is tried too.
            let narrow = Preparation { cut_size: refine::INPUTS, ..next.preparation };
            let narrow = (next.preparation.cut_size > narrow.cut_size)
                .then(|| Mapper::from_structures(Arc::clone(&next.structures), narrow));
            let mut after = refine(buffered(&next, &timer, false)?, &timer, ROUND);
            if let Some(narrow) = narrow {
                after = after.better(refine(buffered(&narrow, &timer, false)?, &timer, ROUND));
            }
            let gain = after.gain_over(&before);
            best = before.better(after);
            if gain > 0.0 {
                steps.extend_from_slice(next.structures().steps());
                next = restructure(&best.netlist, &mut steps);
            }
            if gain < CONVERGED {
                break;
            }
        }
        steps.extend_from_slice(next.structures().steps());

        let mut timed =
            Self { mapper: next, base: best.netlist, steps, constraints: constraints.clone(), aim: timer.aim };
        timed.bound(timed.base.clone(), library, spend);
        timed.base = timed.map(library, None)?;
        timed.bound(timed.base.clone(), library, spend);
        Ok(timed)
    }

    /// Gives the base mapping this many more tries, as selection will give extended libraries. Each starts from the best so far.
    pub fn retry(&mut self, library: &Library, tries: usize) -> Result<(), MapError> {
        for seed in 1..=tries as u64 {
            self.base = self.full(&Timer::new(library, &self.constraints, Aim { seed, ..self.aim }))?;
        }
        self.bound(self.base.clone(), library, self.aim.budget.is_some());
        Ok(())
    }

    /// Takes the clock, and the budget if there is to be one, from a netlist.
    fn bound(&mut self, netlist: Netlist, library: &Library, spend: bool) {
        self.aim.period_ps = delay_ps(&netlist, library, &self.constraints);
        let Rated { area, power_uw, .. } = Timer::new(library, &self.constraints, self.aim).rate(netlist);
        let limit = |weight: f64, figure: f64| if weight > 0.0 { figure } else { f64::INFINITY };
        self.aim.budget =
            spend.then_some((limit(self.aim.weights.area, area), limit(self.aim.weights.power, power_uw)));
    }

    /// The full mapping to the library that the circuit was prepared with.
    pub fn base(&self) -> &Netlist {
        &self.base
    }

    /// The mapper of the prepared structure.
    #[doc(hidden)]
    pub fn mapper(&self) -> &Mapper {
        &self.mapper
    }

    /// Versions of the circuit on the way to the starts, as hints for an equivalence check.
    pub fn steps(&self) -> &[Aig] {
        &self.steps
    }

    /// Maps one start quickly, or all of them in full. `library` is the prepared one, with any cells added at its end.
    pub fn map(&self, library: &Library, start: Option<usize>) -> Result<Netlist, MapError> {
        let timer = Timer::new(library, &self.constraints, self.aim);
        match start {
            None => self.full(&timer),
            Some(0) => Ok(refine(buffered(&self.mapper, &timer, true)?, &timer, QUICK).netlist),
            Some(_) => Ok(refine_finely(timer.rate(self.base.clone().with_witness(None)), &timer, QUICK).netlist),
        }
    }

    fn full(&self, timer: &Timer) -> Result<Netlist, MapError> {
        let covered = || Ok::<_, MapError>(refine(buffered(&self.mapper, timer, false)?, timer, FULL));
        let (new, old) = rayon::join(covered, || refine_finely(timer.rate(self.base.clone()), timer, FULL));
        let mut best = old.better(new?);
        let may_restructure = self.mapper.preparation.effort > Effort::Low;
        for _ in 0..if may_restructure { OWN_ROUNDS.count(best.netlist.gates().len()) } else { 0 } {
            let mapper = restructured(&best.netlist, timer.library, &self.mapper);
            let next = refine_finely(buffered(&mapper, timer, false)?, timer, FULL);
            if !next.beats(&best) {
                break;
            }
            best = next;
        }
        Ok(polish(best, timer).netlist)
    }

    /// A quick cover of another mapper's first start, with no buffers. Its delay is an estimate that ignores loads.
    #[doc(hidden)]
    pub fn screen(&self, sample: &Mapper, library: &Library) -> Result<Mapping, MapError> {
        cover(sample, &Timer::new(library, &self.constraints, self.aim), Goal::Fastest, 0, true)
    }
}

/// Buffers any mapped netlist, and refines it without adding bypasses. One with cells of more than six inputs stays as it is.
pub fn optimize(netlist: &Netlist, library: &Library, constraints: &Constraints, weights: Weights) -> Netlist {
    if netlist.gates().any(|gate| library[gate.cell].wide.is_some()) {
        return netlist.clone();
    }
    let mut timer = Timer::new(library, constraints, Aim::new(weights));
    timer.set_clock(netlist);
    refine(timer.buffer(netlist, false), &timer, FULL).netlist
}
