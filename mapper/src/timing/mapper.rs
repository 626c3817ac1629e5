//! Mapping for a cost with delay.
//!
//! The circuit is first made fast with the base library, in rounds that each cover, buffer, refine and restructure it.
//! The best netlist of those rounds, and its structure, are then the starts for every library, the base one included. So
//! a library is credited with what its cells allow, and not with a luckier search.

use celle_netlist::{Aig, Library, Netlist};
use rayon::prelude::*;

use super::timer::{Aim, Rated, Timer, Work};
use super::{Constraints, Weights, delay_ps};
use crate::{Effort, Goal, MapError, MapParams, Mapper, Mapping, Preparation};

/// The passes of refinement in a quick mapping, in a full one, and in one round.
const QUICK: Work = Work { gates: 30_000, least: 1, most: 4 };
const FULL: Work = Work { gates: 160_000, least: 3, most: 24 };
const ROUND: Work = Work { gates: 200_000, least: 6, most: 10 };
/// The rounds after the first, at medium effort.
const ROUNDS: Work = Work { gates: 40_000, least: 0, most: 5 };

/// A circuit ready to be mapped for delay, to a library or to any extension of it.
pub struct TimedMapper {
    /// Of the structure of `netlist`.
    mapper: Mapper,
    netlist: Netlist,
    steps: Vec<Aig>,
    constraints: Constraints,
    aim: Aim,
}

/// The fastest cover of one start, as far as that can be told without loads.
fn cover(mapper: &Mapper, timer: &Timer, start: usize, quick: bool) -> Result<Mapping, MapError> {
    let pin_delays = timer.model.pin_delays();
    mapper.map(
        timer.library,
        &MapParams { goal: Goal::Fastest, pin_delays: Some(&pin_delays), start: Some(start), quick },
    )
}

impl TimedMapper {
    /// The starts of [`Self::map`]: a new cover of the prepared structure, and the prepared netlist as it is.
    pub const STARTS: usize = 2;

    /// Prepares `mapper`'s circuit with `library`, all of whose cells need tables: see [`Constraints::for_library`].
    ///
    /// With `spend`, the area and power of the prepared netlist become a budget, within which every later mapping is
    /// as fast as it can be. Without, it minimises the product.
    pub fn new(
        mapper: &Mapper,
        library: &Library,
        constraints: &Constraints,
        weights: Weights,
        spend: bool,
    ) -> Result<Self, MapError> {
        let effort = mapper.preparation.effort;
        let aim = Aim { weights, period_ps: 0.0, budget: None, bypass: effort > Effort::None };
        let mut timer = Timer::new(library, constraints, aim);
        let buffered = |start| Ok(timer.buffer(&cover(mapper, &timer, start, true)?.netlist));
        let covers: Vec<Netlist> =
            (0..mapper.starts()).into_par_iter().map(buffered).collect::<Result<_, MapError>>()?;
        timer.aim.period_ps = delay_ps(&covers[0], library, constraints);
        let refined: Vec<Rated> = covers.into_par_iter().map(|netlist| timer.refine(netlist, ROUND)).collect();
        let mut best = refined.into_iter().reduce(Rated::better).expect("there is always a start");

        let mut steps = mapper.structures().steps().to_vec();
        let restructure = |netlist: &Netlist, steps: &mut Vec<Aig>| {
            let aig = netlist.to_aig(library);
            let next = Mapper::new(&aig, Preparation { effort: effort.min(Effort::Low), ..mapper.preparation });
            steps.push(aig);
            next
        };
        let mut next = restructure(&best.netlist, &mut steps);
        let rounds = if effort > Effort::Low { ROUNDS.count(best.netlist.gates().len()) * effort.scale() } else { 0 };
        for _ in 0..rounds {
            timer.aim.period_ps = best.delay_ps;
            let before = timer.rate(best.netlist);
            let after = timer.refine(timer.buffer(&cover(&next, &timer, 0, false)?.netlist), ROUND);
            let gained = after.beats(&before);
            best = before.better(after);
            if !gained {
                break;
            }
            steps.extend_from_slice(next.structures().steps());
            next = restructure(&best.netlist, &mut steps);
        }
        steps.extend_from_slice(next.structures().steps());

        timer.aim.period_ps = best.delay_ps;
        let Rated { netlist, area, power_uw, .. } = timer.rate(best.netlist);
        let limit = |weight: f64, figure: f64| if weight > 0.0 { figure } else { f64::INFINITY };
        let budget = spend.then_some((limit(weights.area, area), limit(weights.power, power_uw)));
        Ok(Self { mapper: next, netlist, steps, constraints: constraints.clone(), aim: Aim { budget, ..timer.aim } })
    }

    /// The mapper of the prepared structure.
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
        let (starts, work) = start.map_or((0..Self::STARTS, FULL), |start| (start..start + 1, QUICK));
        let map = |number| {
            let netlist = match number {
                0 => timer.buffer(&cover(&self.mapper, &timer, 0, start.is_some())?.netlist),
                _ => self.netlist.clone(),
            };
            Ok(timer.refine(netlist, work))
        };
        let rated: Vec<Rated> = starts.into_par_iter().map(map).collect::<Result<_, MapError>>()?;
        Ok(rated.into_iter().reduce(Rated::better).expect("there is always a start").netlist)
    }

    /// A quick cover of another mapper's first start, with no buffers. Its delay is an estimate that ignores loads.
    pub fn screen(&self, sample: &Mapper, library: &Library) -> Result<Mapping, MapError> {
        cover(sample, &Timer::new(library, &self.constraints, self.aim), 0, true)
    }
}

/// Buffers any mapped netlist, and refines it without adding bypasses.
pub fn optimize(netlist: &Netlist, library: &Library, constraints: &Constraints, weights: Weights) -> Netlist {
    let mut timer = Timer::new(library, constraints, Aim { weights, period_ps: 0.0, budget: None, bypass: false });
    let buffered = timer.buffer(netlist);
    timer.aim.period_ps = delay_ps(&buffered, library, constraints);
    timer.refine(buffered, FULL).netlist
}
