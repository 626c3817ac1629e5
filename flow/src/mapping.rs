//! The way that one circuit is mapped and measured, whatever the library.

use std::sync::Arc;

use celle_mapper::timing::{self, TimedMapper};
use celle_mapper::{BoundMapper, Choices, Goal, MapParams, Mapper, Mapping, remap};
use celle_netlist::{Aig, Library, Netlist};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::clock::{Clock, measure, measure_given};
use crate::engine::{Engine, finals, goal, weighed};
use crate::warnings::shortfall_ps;
use crate::{Circuit, Figures, FlowError, MapperKind, MaxDelay, Settings, abc};

/// On a circuit that gets one full mapping a step, a start gets it only if its quick mapping is within this factor of the best.
const CLOSE: f64 = 1.003;

/// A mapper with the bounds that its base mapping set.
pub(crate) struct CircuitMapper {
    mapper: Arc<Mapper>,
    pub engine: Engine,
    settings: Settings,
    goal: Goal,
    /// If netlists are timed as they are mapped.
    pub clock: Option<Clock>,
    pub max_delay_ps: Option<f64>,
}

impl CircuitMapper {
    /// Maps to the base library. That netlist's depth, and under a ratio its delay, then bound all later mappings.
    pub fn new(
        circuit: &Circuit,
        mapper: Arc<Mapper>,
        builder: &CellBuilder,
        settings: &Settings,
    ) -> Result<(Self, Netlist), FlowError> {
        let (library, given) = (&builder.library, circuit.design.mapped.as_ref());
        let clock = builder
            .timed
            .as_ref()
            .map(|(usual, _)| Clock::new(circuit, &builder.kit, (library, usual), settings.bound()));
        let given_ps =
            clock.as_ref().and_then(|clock| measure_given(circuit, &builder.kit, library, Some(clock))?.delay_ps);
        let engine = Engine::new(&mapper, &weighed(library, settings), clock.as_ref(), (given, given_ps), settings)?;
        let mut bounded =
            Self { mapper, engine, settings: settings.clone(), goal: goal(settings), clock, max_delay_ps: None };
        if bounded.clock.is_some() && matches!(bounded.engine, Engine::Depth(_)) {
            // Starts are compared by a cost that needs a clock, so a first mapping sets one.
            bounded.set_clock(&bounded.trial(library, 0)?, library);
        }
        let mut base = match &bounded.engine {
            _ if settings.mapper == MapperKind::Abc => bounded.map_with_abc(&circuit.design.aig, library)?,
            Engine::Delay(timed) => timed.base().clone(),
            Engine::Deadline(timed) => timed.base().clone(),
            Engine::Depth(_) => bounded.map(library, 0)?,
        };
        bounded.set_clock(&base, library);
        bounded.max_delay_ps = bounded.bound_ps(given_ps.or(bounded.measure(&base, library).delay_ps))?;
        if let Some(given) = given.filter(|given| bounded.is_better(given, &base, library)) {
            // It may owe that to its depth, which a new mapping may then have too.
            bounded.bound_depth(given);
            let remapped = (bounded.goal != goal(settings) && settings.mapper == MapperKind::Builtin)
                .then(|| bounded.map(library, 0))
                .transpose()?;
            base = remapped.filter(|it| bounded.is_better(it, given, library)).unwrap_or_else(|| given.clone());
            bounded.goal = goal(settings);
            bounded.set_clock(&base, library);
        }
        bounded.bound_depth(&base);
        bounded.bound_delay(&base, library);
        Ok((bounded, base))
    }

    /// The bound on delay. `reference_ps` is what a ratio is of, unless the engine has its own.
    fn bound_ps(&self, reference_ps: Option<f64>) -> Result<Option<f64>, FlowError> {
        Ok(match (&self.engine, self.settings.bound().zip(self.clock.as_ref())) {
            (_, None) => None,
            (Engine::Deadline(timed), _) => Some(timed.deadline_ps()),
            (_, Some((MaxDelay::Ratio(ratio), _))) => reference_ps.map(|ps| ratio * ps),
            (_, Some((_, clock))) => Some(clock.given_ps()?),
        })
    }

    /// Whether the first netlist is nearer the bound on delay, or as near and of less cost.
    fn is_better(&self, netlist: &Netlist, other: &Netlist, library: &Library) -> bool {
        let rank = |netlist| {
            let figures = self.measure(netlist, library);
            (shortfall_ps(figures.delay_ps, self.max_delay_ps), self.settings.cost.log(&figures))
        };
        rank(netlist) < rank(other)
    }

    /// The mapper for a sample of one start, with about so many nodes.
    pub fn sample(&self, (start, nodes): (usize, usize), library: &Library) -> Result<Self, FlowError> {
        let (settings, goal, weighed) = (self.settings.clone(), goal(&self.settings), weighed(library, &self.settings));
        let (mapper, engine) = match &self.engine {
            Engine::Delay(timed) => (Arc::new(timed.mapper().sample(0, nodes)), self.engine.clone()),
            Engine::Deadline(timed) => {
                let mapper = Arc::new(self.mapper.sample(timed.start(), nodes));
                (Arc::clone(&mapper), Engine::Deadline(Arc::new(timed.sample(mapper, &weighed)?)))
            }
            Engine::Depth(_) => {
                let mapper = Arc::new(self.mapper.sample(start, nodes));
                (Arc::clone(&mapper), Engine::Depth(Arc::new(BoundMapper::new(mapper, &weighed, goal)?)))
            }
        };
        let mut bounded = Self {
            mapper,
            engine,
            settings,
            goal,
            clock: self.clock.as_ref().map(Clock::for_sample),
            max_delay_ps: None,
        };
        bounded.bound_depth(&bounded.screen(library)?.0);
        Ok(bounded)
    }

    fn set_clock(&mut self, netlist: &Netlist, library: &Library) {
        self.clock.iter_mut().for_each(|clock| clock.follow(netlist, library));
    }

    fn bound_depth(&mut self, base: &Netlist) {
        if self.goal == Goal::Balanced && matches!(self.engine, Engine::Depth(_)) {
            self.goal = Goal::Within(base.depth() as f32);
        }
    }

    /// Under a ratio, the slack that the base netlist left unused is not the extension's to spend.
    fn bound_delay(&mut self, base: &Netlist, library: &Library) {
        let (base_ps, is_ratio) =
            (self.measure(base, library).delay_ps, matches!(self.settings.bound(), Some(MaxDelay::Ratio(_))));
        if let Engine::Deadline(timed) = &mut self.engine
            && let Some(timed) = Arc::get_mut(timed)
        {
            let deadline_ps =
                base_ps.filter(|_| is_ratio).map_or(timed.deadline_ps(), |base_ps| base_ps.min(timed.deadline_ps()));
            timed.tighten(deadline_ps, if self.settings.bounds_depth() { base.depth() } else { u32::MAX });
        }
    }

    /// The number of starts that a trial may take.
    pub fn starts(&self) -> usize {
        match self.engine {
            Engine::Depth(_) => self.mapper.starts(),
            Engine::Delay(_) => TimedMapper::STARTS,
            Engine::Deadline(_) => 1,
        }
    }

    /// Versions of the circuit on the way to its netlists.
    pub fn steps(&self) -> &[Aig] {
        match &self.engine {
            Engine::Depth(_) | Engine::Deadline(_) => self.mapper.structures().steps(),
            Engine::Delay(timed) => timed.steps(),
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
            Engine::Depth(bound) => bound.map(&weighed, &self.params(Some(start), true, 0)).netlist,
            Engine::Delay(timed) => timed.map(&weighed, Some(start))?,
            Engine::Deadline(timed) => timed.cover(&weighed),
        })
    }

    /// The same with what it is judged by.
    pub fn rated_trial(&self, library: &Library, start: usize) -> Result<(Netlist, Figures), FlowError> {
        let netlist = self.trial(library, start)?;
        let figures = self.measure_trial(&netlist, library);
        Ok((netlist, figures))
    }

    /// Maps in full. Each seed is another try.
    pub fn map(&self, library: &Library, seed: u64) -> Result<Netlist, FlowError> {
        let weighed = weighed(library, &self.settings);
        let bound = match &self.engine {
            Engine::Depth(bound) if self.goal == Goal::Balanced => {
                return Ok(bound.map(&weighed, &self.params(None, false, seed)).netlist);
            }
            Engine::Depth(bound) => bound,
            Engine::Delay(timed) => return Ok(timed.map(&weighed, None)?),
            Engine::Deadline(timed) => return Ok(timed.map(&weighed, seed, timed.base())),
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
        if starts.len() > 1 && finals(self.engine.weight(0)) == 1 {
            let quick = map(starts, true);
            let is_close = |(late, cost): (f32, f64)| late == quick[0].0.0 && cost <= quick[0].0.1 + CLOSE.ln();
            starts = quick.iter().filter(|(rank, _)| is_close(*rank)).map(|(_, mapping)| mapping.start).collect();
        }
        Ok(map(starts, false).swap_remove(0).1.netlist)
    }

    /// The same where a finished netlist of that library is at hand. Under a deadline, it is a start in place of the base netlist.
    pub fn map_from(&self, library: &Library, seed: u64, known: &Netlist) -> Result<Netlist, FlowError> {
        match &self.engine {
            Engine::Deadline(timed) => Ok(timed.map(&weighed(library, &self.settings), seed, known)),
            _ => self.map(library, seed),
        }
    }

    /// Covers `choices` for the logic of a netlist, starting from its gates.
    pub fn remap(
        &self,
        netlist: &Netlist,
        library: &Library,
        choices: &Choices,
        seed: u64,
    ) -> Result<Netlist, FlowError> {
        let mut preparation = self.mapper.preparation();
        preparation.cut_size = library.cells.iter().map(|cell| cell.inputs.len()).fold(2, usize::max);
        Ok(remap(netlist, &weighed(library, &self.settings), choices, preparation, &self.params(None, false, seed))?)
    }

    /// Maps a sample. Its nets get no buffers, so its delay is the cover's estimate.
    pub fn screen(&self, library: &Library) -> Result<(Netlist, Figures), FlowError> {
        let Engine::Delay(timed) = &self.engine else { return self.rated_trial(library, 0) };
        let mapping = timed.screen(&self.mapper, &weighed(library, &self.settings))?;
        let figures = Figures { delay_ps: Some(mapping.delay.into()), ..self.measure(&mapping.netlist, library) };
        Ok((mapping.netlist, figures))
    }

    /// ABC maps for depth. Under a cost with delay, its netlist is then buffered and refined.
    pub fn map_with_abc(&self, aig: &Aig, library: &Library) -> Result<Netlist, FlowError> {
        let netlist = abc::map(aig, library, &self.settings.abc_script)?;
        let clock = self.clock.as_ref().filter(|_| matches!(self.engine, Engine::Delay(_)));
        Ok(clock
            .map(|clock| timing::optimize(&netlist, library, &clock.constraints, self.settings.cost.weights()))
            .unwrap_or(netlist))
    }

    pub fn measure(&self, netlist: &Netlist, library: &Library) -> Figures {
        measure(netlist, library, self.clock.as_ref())
    }

    /// Only what the cost needs.
    fn measure_trial(&self, netlist: &Netlist, library: &Library) -> Figures {
        measure(netlist, library, self.clock.as_ref().filter(|_| self.settings.cost.is_timed()))
    }
}
