//! One circuit under one way of mapping: its base netlist, and its netlist with any extra cells.
//!
//! Both sides come from [`Tool::map`], which is what keeps them comparable.

use std::sync::Arc;

use celle_mapper::timing::{self, Constraints};
use celle_mapper::{Goal, MapParams, Mapper};
use celle_netlist::{Cell, Library, Netlist, Truth};

use rayon::prelude::*;

use super::cost::Factor;
use super::memo::{Made, Memo};
use super::pool::Workshop;
use super::verify::verify_mapping;
use super::{Equivalence, Figures, FlowError, MapperKind, Settings, abc};
use crate::inputs::Circuit;

/// The nodes of the sample on which sets of cells are screened.
const SAMPLE_NODES: usize = 4000;

/// How closely a trial follows the final mapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fidelity {
    /// A quick mapping of a sample of this starting structure.
    Screen(usize),
    /// A quick mapping of this starting structure.
    Trial(usize),
    /// The real thing.
    Final,
}

/// What a mapping came to.
pub(super) struct Outcome {
    pub figures: Figures,
    /// The uses of each extra cell.
    pub uses: Vec<usize>,
    /// Kept of final mappings only.
    pub netlist: Option<Arc<Netlist>>,
}

/// A mapper with the bounds that its base mapping set.
struct Tool {
    mapper: Arc<Mapper>,
    goal: Goal,
    /// Under a cost with delay or power. The clock period is the base netlist's delay, for both sides.
    timed: Option<(Constraints, f64)>,
}

/// Names a set of extra cells: by function, area and, as tables differ with topology, leakage.
type Key = Vec<(Truth, u64, u32)>;

pub(super) struct Subject {
    pub circuit: Arc<Circuit>,
    pub workshop: Arc<Workshop>,
    pub library: Library,
    pub base: Arc<Netlist>,
    pub base_figures: Figures,
    settings: Settings,
    whole: Tool,
    samples: Memo<usize, Tool>,
    outcomes: Memo<(Fidelity, Key), Outcome>,
    verdicts: Memo<Key, Equivalence>,
}

fn key(cells: &[&Cell]) -> Key {
    cells
        .iter()
        .map(|cell| {
            (cell.function, cell.area.to_bits(), cell.timing.as_ref().map_or(0, |timing| timing.leakage_nw.to_bits()))
        })
        .collect()
}

/// `library` with `cells` added after its own.
pub(super) fn extended(library: &Library, cells: &[&Cell]) -> Library {
    Library::new(&library.name, library.cells.iter().chain(cells.iter().copied()).cloned().collect())
}

impl Tool {
    /// Maps to the base library, whose depth then bounds all later mappings unless the settings lift that.
    fn new(
        mapper: Arc<Mapper>,
        workshop: &Workshop,
        settings: &Settings,
        quick: bool,
    ) -> Result<(Self, Netlist), FlowError> {
        let wants_speed = settings.cost.exponent(Factor::Depth) + settings.cost.exponent(Factor::Delay) > 0.0;
        let goal = match (wants_speed, settings.allow_deeper || settings.cost.is_timed()) {
            (true, _) => Goal::Fastest,
            (false, true) => Goal::Smallest,
            (false, false) => Goal::Balanced,
        };
        let mut tool =
            Self { mapper, goal, timed: workshop.timed.as_ref().map(|(constraints, _)| (constraints.clone(), 0.0)) };
        if tool.timed.is_some() {
            // Starts are compared by a cost that needs a clock, so a first mapping sets one.
            tool.set_clock(&tool.map(&workshop.library, settings, Some(0))?, &workshop.library);
        }
        let netlist = tool.map(&workshop.library, settings, quick.then_some(0))?;
        tool.set_clock(&netlist, &workshop.library);
        if goal == Goal::Balanced {
            tool.goal = Goal::Within(netlist.depth() as f32);
        }
        Ok((tool, netlist))
    }

    fn set_clock(&mut self, netlist: &Netlist, library: &Library) {
        if let Some((constraints, period_ps)) = &mut self.timed {
            *period_ps = timing::delay_ps(netlist, library, constraints);
        }
    }

    /// Maps one start quickly, or all of them in full.
    fn map(&self, library: &Library, settings: &Settings, start: Option<usize>) -> Result<Netlist, FlowError> {
        // The mapper minimises a sum over cells. Where the cost counts gates, a cell weighs partly as one gate.
        let [area, gates] = [Factor::Area, Factor::Gates].map(|factor| settings.cost.exponent(factor));
        let mut weighed = library.clone();
        weighed
            .cells
            .iter_mut()
            .filter(|_| gates > 0.0)
            .for_each(|cell| cell.area = cell.area.powf(area / (area + gates)));
        let map = |only: Option<usize>| {
            let mut params = MapParams::default();
            (params.goal, params.start, params.quick) = (self.goal, only, start.is_some());
            Ok(match &self.timed {
                Some((constraints, _)) if settings.cost.exponent(Factor::Delay) > 0.0 => {
                    timing::map(&self.mapper, &weighed, constraints, only, params.quick)?
                }
                _ => self.mapper.map(&weighed, &params)?.netlist,
            })
        };
        if start.is_some() || self.goal != Goal::Fastest && self.timed.is_none() {
            return map(start);
        }
        // The fastest start need not cost the least.
        let scored =
            |start| map(Some(start)).map(|netlist| (settings.cost.log(&self.measure(&netlist, library)), netlist));
        let netlists = (0..self.mapper.starts()).into_par_iter().map(scored).collect::<Result<Vec<_>, FlowError>>()?;
        Ok(netlists.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is always a start").1)
    }

    /// ABC maps for depth. Under a cost with delay, its netlist is then sized and buffered as ours are.
    fn map_with_abc(&self, circuit: &Circuit, library: &Library, settings: &Settings) -> Result<Netlist, FlowError> {
        let netlist = abc::map(&circuit.design.aig, library, &settings.abc_script)?;
        let timed = self.timed.as_ref().filter(|_| settings.cost.exponent(Factor::Delay) > 0.0);
        Ok(timed.map(|(constraints, _)| timing::optimize(&netlist, library, constraints)).unwrap_or(netlist))
    }

    fn measure(&self, netlist: &Netlist, library: &Library) -> Figures {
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

impl Subject {
    pub fn new(
        circuit: Arc<Circuit>,
        workshop: &Arc<Workshop>,
        mapper: Arc<Mapper>,
        settings: &Settings,
    ) -> Result<Self, FlowError> {
        let library = workshop.library.clone();
        let (mut whole, mut base) = Tool::new(mapper, workshop, settings, settings.mapper == MapperKind::Abc)?;
        if settings.mapper == MapperKind::Abc {
            base = whole.map_with_abc(&circuit, &library, settings)?;
            whole.set_clock(&base, &library);
        }
        let base_figures = whole.measure(&base, &library);
        let (samples, outcomes, verdicts) = Default::default();
        Ok(Self {
            circuit,
            workshop: Arc::clone(workshop),
            library,
            base: Arc::new(base),
            base_figures,
            settings: settings.clone(),
            whole,
            samples,
            outcomes,
            verdicts,
        })
    }

    pub fn mapper(&self) -> &Mapper {
        &self.whole.mapper
    }

    /// Prepares the sample that [`Fidelity::Screen`] maps. Screening never waits for it.
    pub fn prepare_sample(&self, start: usize) -> Result<(), FlowError> {
        self.sample(start).map(drop)
    }

    fn sample(&self, start: usize) -> Result<Arc<Made<Tool>>, FlowError> {
        self.samples.get(start, || {
            Ok(Tool::new(Arc::new(self.mapper().sample(start, SAMPLE_NODES)), &self.workshop, &self.settings, true)?.0)
        })
    }

    /// Maps the circuit with `cells` added to the library.
    pub fn map(&self, cells: &[&Cell], fidelity: Fidelity) -> Result<Arc<Made<Outcome>>, FlowError> {
        // ABC has one way to map, so a trial is as good as final.
        let with_abc = self.settings.mapper == MapperKind::Abc && !matches!(fidelity, Fidelity::Screen(_));
        let fidelity = if with_abc { Fidelity::Final } else { fidelity };
        self.outcomes.get((fidelity, key(cells)), || {
            let (library, sample) = (
                extended(&self.library, cells),
                if let Fidelity::Screen(start) = fidelity { Some(self.sample(start)?) } else { None },
            );
            let tool = sample.as_ref().map_or(&self.whole, |sample| &sample.value);
            let netlist = match fidelity {
                _ if with_abc => tool.map_with_abc(&self.circuit, &library, &self.settings)?,
                Fidelity::Screen(_) => tool.map(&library, &self.settings, Some(0))?,
                Fidelity::Trial(start) => tool.map(&library, &self.settings, Some(start))?,
                Fidelity::Final => tool.map(&library, &self.settings, None)?,
            };
            let (figures, uses) =
                (tool.measure(&netlist, &library), netlist.instances(&library).split_off(self.library.cells.len()));
            Ok(Outcome { figures, uses, netlist: (fidelity == Fidelity::Final).then(|| Arc::new(netlist)) })
        })
    }

    /// Whether a netlist with these figures may stand: under a cost that does not weigh speed, none may be deeper than the base.
    pub fn allows(&self, figures: &Figures) -> bool {
        let cost = self.settings.cost;
        self.settings.allow_deeper
            || cost.is_timed()
            || cost.exponent(Factor::Depth) > 0.0
            || figures.depth <= self.base_figures.depth
    }

    /// The constraints that both netlists were timed under, as SDC.
    pub fn sdc(&self) -> Option<String> {
        let ((constraints, period_ps), units) = self.whole.timed.as_ref().zip(self.workshop.kit.conditions())?;
        Some(constraints.sdc(*period_ps, &units))
    }

    /// Checks the final netlist with `cells`, or the base netlist if there are none.
    pub fn verify(&self, cells: &[&Cell], netlist: &Netlist) -> Result<Arc<Made<Equivalence>>, FlowError> {
        let name = if cells.is_empty() { "the base netlist" } else { "the extended netlist" };
        let mapped = || netlist.to_aig(&extended(&self.library, cells));
        self.verdicts
            .get(key(cells), || verify_mapping(&self.circuit, &mapped(), name, self.mapper().structures().steps()))
    }
}
