//! The way that one circuit is mapped and measured, whatever the library.

use std::borrow::Cow;
use std::sync::Arc;

use celle_mapper::timing::{self, Constraints, TimedMapper};
use celle_mapper::{BoundMapper, Effort, Goal, MapParams, Mapper, Mapping, Preparation};
use celle_netlist::{Aig, Library, Netlist, Part, Truth};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::cost::Factor;
use crate::{Figures, FlowError, MapperKind, Settings, abc};

/// The nodes of the sample on which sets of cells are screened.
const SAMPLE_NODES: usize = 4000;
/// The work that a step of selection may spend on full mappings, and the most of them. See [`CircuitMapper::weight`].
const FINALS: (usize, usize) = (400_000, 3);
/// On a circuit that gets one full mapping a step, a start gets it only if its quick mapping is within this factor of the best.
const CLOSE: f64 = 1.003;

/// The full mappings in a step of selection on circuits of this weight.
pub(crate) fn finals(weight: usize) -> usize {
    (FINALS.0 / weight.max(1)).clamp(1, FINALS.1)
}

/// What a circuit's structures and cuts are made for. Unless the cost has delay or power, K plays no part in it, so that the base
/// netlist is the same for every K.
pub(crate) fn preparation(library: &Library, settings: &Settings) -> Preparation {
    // With ABC mapping, the built-in mapper only screens, on the structure that ABC is given.
    let effort = if settings.mapper == MapperKind::Abc { Effort::None } else { settings.effort };
    let widest = library.cells.iter().map(|cell| cell.inputs.len()).fold(2, usize::max);
    let cut_size = if settings.cost.is_timed() { widest.max(settings.k).min(Truth::MAX_INPUTS) } else { widest };
    let mut preparation = Preparation::new(effort, cut_size);
    preparation.any_depth = goal(settings) == Goal::Smallest && settings.cost.exponent(Factor::Delay) == 0.0;
    preparation
}

#[derive(Clone)]
enum Engine {
    /// Every cell takes one unit of time.
    ByDepth(Arc<BoundMapper>),
    /// Under a cost with delay.
    ByDelay(Arc<TimedMapper>),
}

/// A mapper with the bounds that its base mapping set.
pub(crate) struct CircuitMapper {
    mapper: Arc<Mapper>,
    engine: Engine,
    settings: Settings,
    goal: Goal,
    /// Under a cost with delay or power. The clock period is the base netlist's delay, for both sides.
    pub timed: Option<(Constraints, f64)>,
}

impl CircuitMapper {
    /// Maps to the base library, whose depth then bounds all later mappings unless the settings lift that.
    pub fn new(
        aig: &Aig,
        mapper: Arc<Mapper>,
        builder: &CellBuilder,
        settings: &Settings,
    ) -> Result<(Self, Netlist), FlowError> {
        let (library, cost, goal) = (&builder.library, settings.cost, goal(settings));
        let (timed, weighed) =
            (builder.timed.as_ref().map(|(constraints, _)| (constraints.clone(), 0.0)), weighed(library, settings));
        let engine = match timed.as_ref().filter(|_| cost.exponent(Factor::Delay) > 0.0) {
            Some((constraints, _)) => {
                let mut timed =
                    TimedMapper::new(&mapper, &weighed, constraints, cost.weights(), settings.spends_savings())?;
                // The base netlist sets the clock and the budget, so it gets its tries first: those of five steps.
                if settings.mapper == MapperKind::Builtin {
                    timed.retry(&weighed, Settings::default().t * finals(timed_weight(&timed)) - 1)?;
                }
                Engine::ByDelay(Arc::new(timed))
            }
            None => Engine::ByDepth(Arc::new(BoundMapper::new(Arc::clone(&mapper), &weighed, goal)?)),
        };
        let mut bounded = Self { mapper, engine, settings: settings.clone(), goal, timed };
        if bounded.timed.is_some() && !bounded.is_by_delay() {
            // Starts are compared by a cost that needs a clock, so a first mapping sets one.
            bounded.set_clock(&bounded.trial(library, 0)?, library);
        }
        let base = match &bounded.engine {
            _ if settings.mapper == MapperKind::Abc => bounded.map_with_abc(aig, library)?,
            Engine::ByDelay(timed) => timed.base().clone(),
            Engine::ByDepth(_) => bounded.map(library, 0)?,
        };
        bounded.set_clock(&base, library);
        bounded.bound_depth(&base);
        Ok((bounded, base))
    }

    /// The mapper for a sample of one start.
    pub fn sample(&self, start: usize, library: &Library) -> Result<Self, FlowError> {
        let (settings, timed, goal) = (self.settings.clone(), self.timed.clone(), goal(&self.settings));
        let (mapper, engine) = match &self.engine {
            Engine::ByDelay(timed) => (Arc::new(timed.mapper().sample(0, SAMPLE_NODES)), self.engine.clone()),
            Engine::ByDepth(_) => {
                let mapper = Arc::new(self.mapper.sample(start, SAMPLE_NODES));
                let bound = BoundMapper::new(Arc::clone(&mapper), &weighed(library, &settings), goal)?;
                (mapper, Engine::ByDepth(Arc::new(bound)))
            }
        };
        let mut bounded = Self { mapper, engine, settings, goal, timed };
        bounded.bound_depth(&bounded.screen(library)?.0);
        Ok(bounded)
    }

    fn set_clock(&mut self, netlist: &Netlist, library: &Library) {
        if let Some((constraints, period_ps)) = &mut self.timed {
            *period_ps = timing::delay_ps(netlist, library, constraints);
        }
    }

    fn bound_depth(&mut self, base: &Netlist) {
        if self.goal == Goal::Balanced {
            self.goal = Goal::Within(base.depth() as f32);
        }
    }

    pub fn is_by_delay(&self) -> bool {
        matches!(self.engine, Engine::ByDelay(_))
    }

    /// The number of starts that a trial may take.
    pub fn starts(&self) -> usize {
        if self.is_by_delay() { TimedMapper::STARTS } else { self.mapper.starts() }
    }

    /// A measure of the work in one trial.
    pub fn weight(&self, start: usize) -> usize {
        match &self.engine {
            Engine::ByDepth(bound) => bound.weight(start),
            Engine::ByDelay(timed) => timed_weight(timed),
        }
    }

    /// Versions of the circuit on the way to its netlists.
    pub fn steps(&self) -> &[Aig] {
        match &self.engine {
            Engine::ByDepth(_) => self.mapper.structures().steps(),
            Engine::ByDelay(timed) => timed.steps(),
        }
    }

    fn params(&self, start: Option<usize>, quick: bool, seed: u64) -> MapParams<'static> {
        let mut params = MapParams::default();
        (params.goal, params.start, params.quick, params.seed) = (self.goal, start, quick, seed);
        params
    }

    /// Maps one start quickly.
    pub fn trial(&self, library: &Library, start: usize) -> Result<Netlist, FlowError> {
        let weighed = weighed(library, &self.settings);
        Ok(match &self.engine {
            Engine::ByDepth(bound) => bound.map(&weighed, &self.params(Some(start), true, 0)).netlist,
            Engine::ByDelay(timed) => timed.map(&weighed, Some(start))?,
        })
    }

    /// Maps in full. Each seed is another try.
    pub fn map(&self, library: &Library, seed: u64) -> Result<Netlist, FlowError> {
        let weighed = weighed(library, &self.settings);
        let bound = match &self.engine {
            Engine::ByDepth(bound) if self.goal == Goal::Balanced => {
                return Ok(bound.map(&weighed, &self.params(None, false, seed)).netlist);
            }
            Engine::ByDepth(bound) => bound,
            Engine::ByDelay(timed) => return Ok(timed.map(&weighed, None)?),
        };
        let most_depth = if let Goal::Within(depth) = self.goal { depth } else { f32::INFINITY };
        // For each of some starts: by how much it is too deep, and its cost.
        let map = |starts: Vec<usize>, quick: bool| -> Vec<((f32, f64), Mapping)> {
            let rank = |it: &Mapping| {
                ((it.delay - most_depth).max(0.0), self.settings.cost.log(&self.measure(&it.netlist, library)))
            };
            let mappings =
                starts.into_par_iter().map(|start| bound.map(&weighed, &self.params(Some(start), quick, seed)));
            let mut ranked: Vec<_> = mappings.map(|mapping| (rank(&mapping), mapping)).collect();
            ranked.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
            ranked
        };
        let mut starts: Vec<usize> = (0..self.starts()).collect();
        if starts.len() > 1 && finals(self.weight(0)) == 1 {
            let quick = map(starts, true);
            let is_close = |(late, cost): (f32, f64)| late == quick[0].0.0 && cost <= quick[0].0.1 + CLOSE.ln();
            starts = quick.iter().filter(|(rank, _)| is_close(*rank)).map(|(_, mapping)| mapping.start).collect();
        }
        Ok(map(starts, false).swap_remove(0).1.netlist)
    }

    /// Maps a sample. Its nets get no buffers, so its delay is the cover's estimate.
    pub fn screen(&self, library: &Library) -> Result<(Netlist, Figures), FlowError> {
        let Engine::ByDelay(timed) = &self.engine else {
            let netlist = self.trial(library, 0)?;
            let figures = self.measure(&netlist, library);
            return Ok((netlist, figures));
        };
        let mapping = timed.screen(&self.mapper, &weighed(library, &self.settings))?;
        let figures = Figures { delay_ps: Some(mapping.delay.into()), ..self.measure(&mapping.netlist, library) };
        Ok((mapping.netlist, figures))
    }

    /// ABC maps for depth. Under a cost with delay, its netlist is then buffered and refined.
    pub fn map_with_abc(&self, aig: &Aig, library: &Library) -> Result<Netlist, FlowError> {
        let netlist = abc::map(aig, library, &self.settings.abc_script)?;
        let timed = self.timed.as_ref().filter(|_| self.is_by_delay());
        Ok(timed
            .map(|(constraints, _)| timing::optimize(&netlist, library, constraints, self.settings.cost.weights()))
            .unwrap_or(netlist))
    }

    pub fn measure(&self, netlist: &Netlist, library: &Library) -> Figures {
        let timed = self.timed.as_ref();
        Figures {
            area: netlist.area(library),
            depth: netlist.depth(),
            gates: netlist.size(library),
            delay_ps: timed.map(|(constraints, _)| timing::delay_ps(netlist, library, constraints)),
            power_uw: timed.map(|(constraints, period_ps)| timing::power_uw(netlist, library, constraints, *period_ps)),
        }
    }
}

/// What the base mapping aims at, unless the cost has delay.
fn goal(Settings { cost, allow_deeper, .. }: &Settings) -> Goal {
    match (cost.exponent(Factor::Depth) > 0.0, *allow_deeper || cost.is_timed()) {
        (true, _) => Goal::Fastest,
        (false, true) => Goal::Smallest,
        (false, false) => Goal::Balanced,
    }
}

/// Refinement takes about eight times as long as a cover.
fn timed_weight(timed: &TimedMapper) -> usize {
    8 * timed.mapper().weight(0)
}

/// The mapper minimises a sum over cells. Where the cost counts gates, a cell weighs partly as one gate.
fn weighed<'a>(library: &'a Library, settings: &Settings) -> Cow<'a, Library> {
    let [area, gates] = [Factor::Area, Factor::Gates].map(|factor| settings.cost.exponent(factor));
    let mut weighed = Cow::Borrowed(library);
    if gates > 0.0 {
        for cell in weighed.to_mut().cells.iter_mut().filter(|cell| cell.part != Part::Second) {
            cell.area = cell.area.powf(area / (area + gates));
        }
    }
    weighed
}
