//! The way that one circuit is mapped and measured, whatever the library.

use std::sync::Arc;

use celle_mapper::timing::{self, Constraints, TimedMapper};
use celle_mapper::{Goal, MapParams, Mapper};
use celle_netlist::{Aig, Library, Netlist};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::cost::Factor;
use crate::{Figures, FlowError, MapperKind, Settings, abc};

/// The nodes of the sample on which sets of cells are screened.
const SAMPLE_NODES: usize = 4000;

/// A mapper with the bounds that its base mapping set.
pub(crate) struct CircuitMapper {
    mapper: Arc<Mapper>,
    settings: Settings,
    goal: Goal,
    /// Under a cost with delay.
    for_delay: Option<Arc<TimedMapper>>,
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
        let (library, cost) = (&builder.library, settings.cost);
        let timed = builder.timed.as_ref().map(|(constraints, _)| (constraints.clone(), 0.0));
        let mut bounded = Self { mapper, settings: settings.clone(), goal: goal(settings), for_delay: None, timed };
        if let Some((constraints, _)) = bounded.timed.as_ref().filter(|_| cost.exponent(Factor::Delay) > 0.0) {
            let (library, spend) = (bounded.weighed(library), settings.spends_savings());
            bounded.for_delay =
                Some(Arc::new(TimedMapper::new(&bounded.mapper, &library, constraints, cost.weights(), spend)?));
        } else if bounded.timed.is_some() {
            // Starts are compared by a cost that needs a clock, so a first mapping sets one.
            bounded.set_clock(&bounded.map(library, Some(0))?, library);
        }
        let base = match &bounded.for_delay {
            _ if settings.mapper == MapperKind::Abc => bounded.map_with_abc(aig, library)?,
            Some(timed) => timed.base().clone(),
            None => bounded.map(library, None)?,
        };
        bounded.set_clock(&base, library);
        bounded.bound_depth(&base);
        Ok((bounded, base))
    }

    /// The mapper for a sample of one start.
    pub fn sample(&self, start: usize, library: &Library) -> Result<Self, FlowError> {
        let mapper = match &self.for_delay {
            Some(timed) => timed.mapper().sample(0, SAMPLE_NODES),
            None => self.mapper.sample(start, SAMPLE_NODES),
        };
        let (settings, for_delay, timed) = (self.settings.clone(), self.for_delay.clone(), self.timed.clone());
        let mut bounded = Self { mapper: Arc::new(mapper), goal: goal(&settings), settings, for_delay, timed };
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

    /// The number of starts that a trial may take.
    pub fn starts(&self) -> usize {
        if self.for_delay.is_some() { TimedMapper::STARTS } else { self.mapper.starts() }
    }

    /// A measure of the work in one trial.
    pub fn weight(&self, start: usize) -> usize {
        /// Refinement takes about this many times as long as a cover.
        const REFINED: usize = 8;
        self.for_delay.as_ref().map_or_else(|| self.mapper.weight(start), |timed| REFINED * timed.mapper().weight(0))
    }

    /// Versions of the circuit on the way to its netlists.
    pub fn steps(&self) -> &[Aig] {
        self.for_delay.as_ref().map_or(self.mapper.structures().steps(), |timed| timed.steps())
    }

    /// The mapper minimises a sum over cells. Where the cost counts gates, a cell weighs partly as one gate.
    fn weighed(&self, library: &Library) -> Library {
        let [area, gates] = [Factor::Area, Factor::Gates].map(|factor| self.settings.cost.exponent(factor));
        let mut weighed = library.clone();
        for cell in weighed.cells.iter_mut().filter(|_| gates > 0.0) {
            cell.area = cell.area.powf(area / (area + gates));
        }
        weighed
    }

    /// Maps one start quickly, or all of them in full.
    pub fn map(&self, library: &Library, start: Option<usize>) -> Result<Netlist, FlowError> {
        let weighed = self.weighed(library);
        if let Some(timed) = &self.for_delay {
            return Ok(timed.map(&weighed, start)?);
        }
        let map = |only: Option<usize>| {
            let mut params = MapParams::default();
            (params.goal, params.start, params.quick) = (self.goal, only, start.is_some());
            Ok(self.mapper.map(&weighed, &params)?.netlist)
        };
        if start.is_some() || self.goal != Goal::Fastest && self.timed.is_none() {
            return map(start);
        }
        // The fastest start need not cost the least.
        let scored =
            |start| map(Some(start)).map(|netlist| (self.settings.cost.log(&self.measure(&netlist, library)), netlist));
        let netlists = (0..self.mapper.starts()).into_par_iter().map(scored).collect::<Result<Vec<_>, FlowError>>()?;
        Ok(netlists.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is always a start").1)
    }

    /// Maps a sample. Its nets get no buffers, so its delay is the cover's estimate.
    pub fn screen(&self, library: &Library) -> Result<(Netlist, Figures), FlowError> {
        let Some(timed) = &self.for_delay else {
            let netlist = self.map(library, Some(0))?;
            let figures = self.measure(&netlist, library);
            return Ok((netlist, figures));
        };
        let mapping = timed.screen(&self.mapper, &self.weighed(library))?;
        let figures = Figures { delay_ps: Some(mapping.delay.into()), ..self.measure(&mapping.netlist, library) };
        Ok((mapping.netlist, figures))
    }

    /// ABC maps for depth. Under a cost with delay, its netlist is then buffered and refined.
    pub fn map_with_abc(&self, aig: &Aig, library: &Library) -> Result<Netlist, FlowError> {
        let netlist = abc::map(aig, library, &self.settings.abc_script)?;
        let timed = self.timed.as_ref().filter(|_| self.for_delay.is_some());
        Ok(timed
            .map(|(constraints, _)| timing::optimize(&netlist, library, constraints, self.settings.cost.weights()))
            .unwrap_or(netlist))
    }

    pub fn measure(&self, netlist: &Netlist, library: &Library) -> Figures {
        let timed = self.timed.as_ref();
        Figures {
            area: netlist.area(library),
            depth: netlist.depth(),
            gates: netlist.gates().len(),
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
