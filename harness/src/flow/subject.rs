//! One circuit under one way of mapping: its base netlist, and its netlist with any extra cells.
//!
//! Both sides come from [`Tool::map`], which is what keeps them comparable.

use std::sync::Arc;

use celle_mapper::Mapper;
use celle_netlist::{Cell, Library, Netlist, Truth};

use super::cost::Factor;
use super::memo::{Made, Memo};
use super::pool::Workshop;
use super::tool::Tool;
use super::verify::verify_mapping;
use super::{Equivalence, Figures, FlowError, MapperKind, Settings};
use crate::inputs::Circuit;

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

/// Names a set of extra cells: by function, area, and the address of tables that the workshop holds.
type Key = Vec<(Truth, u64, usize)>;

pub(super) struct Subject {
    pub circuit: Arc<Circuit>,
    pub workshop: Arc<Workshop>,
    pub library: Library,
    pub base: Arc<Netlist>,
    pub base_figures: Figures,
    settings: Settings,
    pub whole: Tool,
    samples: Memo<usize, Tool>,
    outcomes: Memo<(Fidelity, Key), Outcome>,
    verdicts: Memo<Key, Equivalence>,
}

fn key(cells: &[&Cell]) -> Key {
    cells
        .iter()
        .map(|cell| {
            (cell.function, cell.area.to_bits(), cell.timing.as_ref().map_or(0, |timing| Arc::as_ptr(timing).addr()))
        })
        .collect()
}

/// `library` with `cells` added after its own.
pub(super) fn extended(library: &Library, cells: &[&Cell]) -> Library {
    Library::new(&library.name, library.cells.iter().chain(cells.iter().copied()).cloned().collect())
}

impl Subject {
    pub fn new(
        circuit: Arc<Circuit>,
        workshop: &Arc<Workshop>,
        mapper: Arc<Mapper>,
        settings: &Settings,
    ) -> Result<Self, FlowError> {
        let library = workshop.library.clone();
        let (whole, base) = Tool::new(&circuit, mapper, workshop, settings)?;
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

    /// Prepares the sample that [`Fidelity::Screen`] maps. Screening never waits for it.
    pub fn prepare_sample(&self, start: usize) -> Result<(), FlowError> {
        self.sample(start).map(drop)
    }

    fn sample(&self, start: usize) -> Result<Arc<Made<Tool>>, FlowError> {
        self.samples.get(start, || self.whole.sample(start, &self.library))
    }

    /// Maps the circuit with `cells` added to the library.
    pub fn map(&self, cells: &[&Cell], fidelity: Fidelity) -> Result<Arc<Made<Outcome>>, FlowError> {
        // ABC has one way to map, so a trial is as good as final.
        let with_abc = self.settings.mapper == MapperKind::Abc && !matches!(fidelity, Fidelity::Screen(_));
        let fidelity = if with_abc { Fidelity::Final } else { fidelity };
        self.outcomes.get((fidelity, key(cells)), || {
            let library = extended(&self.library, cells);
            let measured = |netlist: Netlist| {
                let figures = self.whole.measure(&netlist, &library);
                (netlist, figures)
            };
            let (netlist, figures) = match fidelity {
                _ if with_abc => measured(self.whole.map_with_abc(&self.circuit, &library)?),
                Fidelity::Screen(start) => self.sample(start)?.screen(&library)?,
                Fidelity::Trial(start) => measured(self.whole.map(&library, Some(start))?),
                Fidelity::Final => measured(self.whole.map(&library, None)?),
            };
            let uses = netlist.instances(&library).split_off(self.library.cells.len());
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

    /// The same for a final netlist. Where savings are spent on speed, it may neither overspend nor cost more than the base.
    pub fn accepts(&self, figures: &Figures) -> bool {
        let (cost, base) = (self.settings.cost, &self.base_figures);
        let is_within = (cost.exponent(Factor::Area) == 0.0 || figures.area <= base.area)
            && (cost.exponent(Factor::Power) == 0.0 || figures.power_uw <= base.power_uw)
            && cost.log(figures) <= cost.log(base);
        self.allows(figures) && (is_within || !self.settings.spends_savings())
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
        self.verdicts.get(key(cells), || verify_mapping(&self.circuit, &mapped(), name, self.whole.steps()))
    }
}
