//! One circuit under one way of mapping: its base netlist, and its netlist with any extra cells.
//!
//! Both sides come from [`CircuitMapper::map`], which is what keeps them comparable.

use std::sync::{Arc, Mutex, PoisonError};

use celle_mapper::{Effort, Goal, MapParams, Mapper, Preparation};
use celle_netlist::{Aig, Library, Netlist};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::candidate::{Candidate, CellKey, Rated, extended, uses};
use crate::cost::Factor;
use crate::engine::SAMPLED_GATES;
use crate::keys::ExtractionKey;
use crate::mapping::CircuitMapper;
use crate::memo::{Measured, Memo, Meter};
use crate::{Circuit, Figures, FlowError, MapperKind, MaxDelay, Settings};

/// The nodes of the sample on which sets of cells are screened.
const SCREENED_NODES: usize = 4000;
/// Those of the sample for trials, where there is one.
const TRIED_NODES: usize = 50_000;
/// Base netlists of up to this many gates have drafts.
const DRAFTED_GATES: usize = 300;

/// How closely a trial follows the final mapping.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fidelity {
    /// A quick mapping of a sample of this starting structure.
    Screen(usize),
    /// A quick mapping of this starting structure.
    Trial(usize),
    /// The same, whose netlist is kept.
    Draft(usize),
    /// The real thing, with this seed.
    Final(u64),
}

/// What a mapping came to.
pub(crate) struct Outcome {
    pub figures: Figures,
    /// The uses of each extra cell.
    pub uses: Vec<usize>,
    /// Kept of drafts and final mappings only.
    pub netlist: Option<Arc<Netlist>>,
}

#[derive(PartialEq, Eq, Hash)]
struct TrialKey {
    fidelity: Fidelity,
    cells: Vec<CellKey>,
}

/// The base netlist of a circuit, and the mappings that compete with it.
pub(crate) struct Baseline {
    aig: Aig,
    pub builder: Arc<CellBuilder>,
    pub library: Library,
    /// The first try, which sets the bounds and is mined.
    pub base: Arc<Netlist>,
    pub base_figures: Figures,
    pub settings: Settings,
    pub whole: CircuitMapper,
    samples: Memo<(usize, usize), CircuitMapper>,
    outcomes: Memo<TrialKey, Outcome>,
    pub extractions: Memo<ExtractionKey, Rated>,
    /// Copies of `library` for trials to add their cells to. Copying a whole kit takes as long as a small trial.
    spares: Mutex<Vec<Library>>,
}

impl Baseline {
    pub fn new(
        circuit: &Circuit,
        builder: &Arc<CellBuilder>,
        mapper: Arc<Mapper>,
        settings: &Settings,
    ) -> Result<Self, FlowError> {
        let library = builder.library.clone();
        let (whole, base) = CircuitMapper::new(circuit, mapper, builder, settings)?;
        let base_figures = whole.measure(&base, &library);
        let (samples, outcomes, extractions, spares) = Default::default();
        Ok(Self {
            aig: circuit.design.aig.clone(),
            builder: Arc::clone(builder),
            library,
            base: Arc::new(base),
            base_figures,
            settings: settings.clone(),
            whole,
            samples,
            outcomes,
            extractions,
            spares,
        })
    }

    /// Prepares the sample that [`Fidelity::Screen`] maps. Screening never waits for it.
    pub fn prepare_sample(&self, start: usize) -> Result<(), FlowError> {
        self.sample(start, SCREENED_NODES).map(drop)
    }

    fn sample(&self, start: usize, nodes: usize) -> Result<Arc<Measured<CircuitMapper>>, FlowError> {
        self.samples.get((start, nodes), || self.whole.sample((start, nodes), &self.library))
    }

    /// Maps the circuit with `cells` added to the library.
    pub fn map(&self, cells: &[&Candidate], fidelity: Fidelity) -> Result<Arc<Measured<Outcome>>, FlowError> {
        // ABC has one way to map, so a trial is as good as final.
        let with_abc = self.settings.mapper == MapperKind::Abc && !matches!(fidelity, Fidelity::Screen(_));
        let fidelity = if with_abc { Fidelity::Final(0) } else { fidelity };
        self.outcomes.get(TrialKey { fidelity, cells: cells.iter().map(|candidate| candidate.key()).collect() }, || {
            let spares = || self.spares.lock().unwrap_or_else(PoisonError::into_inner);
            let mut library = spares().pop().unwrap_or_else(|| self.library.clone());
            library.cells.truncate(self.library.cells.len());
            library.cells.extend(cells.iter().flat_map(|candidate| &candidate.cells).cloned());
            let measured = |netlist: Netlist| {
                let figures = self.whole.measure(&netlist, &library);
                (netlist, figures)
            };
            let (netlist, figures) = match fidelity {
                _ if with_abc => measured(self.whole.map_with_abc(&self.aig, &library)?),
                Fidelity::Screen(start) => self.sample(start, SCREENED_NODES)?.screen(&library)?,
                Fidelity::Trial(start) | Fidelity::Draft(start) if self.is_sampled() => {
                    self.sample(start, TRIED_NODES)?.screen(&library)?
                }
                Fidelity::Trial(start) | Fidelity::Draft(start) => self.whole.rated_trial(&library, start)?,
                Fidelity::Final(seed) => measured(self.whole.map(&library, seed)?),
            };
            let uses = uses(&netlist, &library, self.library.cells.len());
            spares().push(library);
            Ok(Outcome {
                figures,
                uses,
                netlist: matches!(fidelity, Fidelity::Draft(_) | Fidelity::Final(_)).then(|| Arc::new(netlist)),
            })
        })
    }

    /// A final mapping that may go on from a netlist of the same cells. It depends on that, and so is not kept.
    pub fn map_from(
        &self,
        cells: &[&Candidate],
        seed: u64,
        known: &Netlist,
    ) -> Result<Arc<Measured<Outcome>>, FlowError> {
        let map = || {
            let library = extended(&self.library, cells.iter().copied());
            let netlist = self.whole.map_from(&library, seed, known)?;
            let (figures, uses) =
                (self.whole.measure(&netlist, &library), uses(&netlist, &library, self.library.cells.len()));
            Ok(Outcome { figures, uses, netlist: Some(Arc::new(netlist)) })
        };
        Measured::by(map).map(Arc::new)
    }

    /// For a small circuit, quick mappings to the base cells: of each starting structure, and of the circuit as given, in
    /// narrow cells. Under a deadline any circuit has the first kind, as buffers hide patterns.
    pub fn drafts(&self) -> Result<Vec<Rated>, FlowError> {
        let is_small = self.base.gates().len() <= DRAFTED_GATES;
        if !(self.can_retry() && is_small || self.settings.maps_by_deadline()) {
            return Ok(Vec::new());
        }
        let mut params = MapParams::default();
        (params.goal, params.quick) = (Goal::Smallest, true);
        let given = is_small
            .then(|| Mapper::new(&self.aig, Preparation::new(Effort::None, 2)).map(&self.library, &params).ok());
        let trials = (0..self.whole.starts()).map(|start| self.whole.trial(&self.library, start));
        let rated = |netlist: Netlist| {
            let figures = self.whole.measure(&netlist, &self.library);
            (Arc::new(netlist), figures)
        };
        trials.chain(given.flatten().map(|given| Ok(given.netlist))).map(|netlist| netlist.map(rated)).collect()
    }

    /// Whether the circuit is so large that even trials are made on a sample.
    pub fn is_sampled(&self) -> bool {
        self.settings.mapper == MapperKind::Builtin && self.base.gates().len() > SAMPLED_GATES
    }

    /// Whether tries after the first are made here. ABC has only one, and where netlists are timed the base one sets
    /// the clock, so it cannot change later.
    pub fn can_retry(&self) -> bool {
        self.settings.mapper == MapperKind::Builtin && !self.settings.is_timed()
    }

    /// The best base netlist in this many tries. Under a bound, each must be as deep as the first, or the extended netlist might
    /// be the deeper.
    pub fn best_base(&self, tries: usize, meter: &Meter) -> Result<Rated, FlowError> {
        let seeds = 1..if self.can_retry() { tries as u64 } else { 0 };
        let tried = seeds.into_par_iter().map(|seed| Ok(meter.count(self.map(&[], Fidelity::Final(seed))?)));
        let mut best = (Arc::clone(&self.base), self.base_figures);
        for outcome in tried.collect::<Result<Vec<_>, FlowError>>()? {
            let (figures, cost) = (outcome.figures, self.settings.cost);
            let is_comparable = !self.settings.bounds_depth() || figures.depth == self.base_figures.depth;
            if let Some(netlist) =
                outcome.netlist.as_ref().filter(|_| is_comparable && cost.log(&figures) < cost.log(&best.1))
            {
                best = (Arc::clone(netlist), figures);
            }
        }
        Ok(best)
    }

    fn is_shallow(&self, figures: &Figures) -> bool {
        !self.settings.bounds_depth() || figures.depth <= self.base_figures.depth
    }

    /// Whether a trial with these figures is in the running. Under a deadline, its depth says little of the final one.
    pub fn allows(&self, figures: &Figures) -> bool {
        self.settings.maps_by_deadline() || self.is_shallow(figures)
    }

    /// The most delay of an extended netlist. A bound that the base netlist misses, it may miss by as much.
    fn most_ps(&self) -> Option<f64> {
        let (bound_ps, base_ps) = self.whole.max_delay_ps.zip(self.base_figures.delay_ps)?;
        Some(if matches!(self.settings.bound(), Some(MaxDelay::Ratio(_))) { base_ps } else { bound_ps.max(base_ps) })
    }

    /// Whether a final netlist may stand. Where savings are spent on speed, it may neither overspend nor cost more than the base.
    pub fn accepts(&self, figures: &Figures) -> bool {
        let (cost, base) = (self.settings.cost, &self.base_figures);
        let is_within = (cost.exponent(Factor::Area) == 0.0 || figures.area <= base.area)
            && (cost.exponent(Factor::Power) == 0.0 || figures.power_uw <= base.power_uw)
            && cost.log(figures) <= cost.log(base);
        let is_in_time = self.most_ps().is_none_or(|most_ps| figures.delay_ps <= Some(most_ps));
        self.is_shallow(figures) && is_in_time && (is_within || !self.settings.spends_savings())
    }
}
