//! The mapper's front: starting structures prepared once, then mapped to any number of libraries.

use celle_netlist::{Aig, Library, Netlist, Truth};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::choices::ChoiceGraph;
use crate::cover::{Cover, NEVER, Passes};
use crate::cuts::Cuts;
use crate::matching::{Matches, Ticks};
use crate::ports;

/// The delay from each input pin of a cell to its output, in any one unit.
pub type PinDelays = [f32; Truth::MAX_INPUTS];

/// Why a circuit cannot be mapped.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MapError {
    /// The library cannot express every function.
    #[error("library {library} cannot map a circuit: none of its usable cells can serve as {missing}")]
    Incomplete {
        /// The library's name.
        library: String,
        /// The kind of gate it lacks.
        missing: &'static str,
    },
}

/// How much work goes into restructuring a circuit and into each mapping.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// Map the structure as it is given.
    None,
    /// One short restructuring script.
    Low,
    /// Several restructurings, merged as structural choices.
    #[default]
    Medium,
    /// As `Medium`, with several times the work.
    High,
}

/// What [`Mapper::new`] prepares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Preparation {
    /// How far to depart from the given structure.
    pub effort: Effort,
    /// The most inputs of a cell that can be matched, from 2 to 6.
    pub cut_size: usize,
    /// How many outputs, from the first, are ports that need a driver of their own. The rest are pins
    /// of flip-flops or black boxes, which may share nets.
    pub ports: usize,
}

impl Preparation {
    /// For cells of up to `cut_size` inputs, with every output a port.
    pub fn new(effort: Effort, cut_size: usize) -> Self {
        Self { effort, cut_size, ports: usize::MAX }
    }
}

/// What a mapping aims at.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The least delay, then the least area at that delay.
    #[default]
    Fastest,
    /// The least area within this delay, or [`Goal::Fastest`] if it cannot be met.
    Within(f32),
    /// The least area at any delay.
    Smallest,
}

/// The parameters of one mapping.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MapParams<'a> {
    /// What to aim at.
    pub goal: Goal,
    /// One entry per cell of the library. Without them every cell takes 1, so delay is depth.
    pub pin_delays: Option<&'a [PinDelays]>,
    /// Map only this starting structure, below [`Mapper::starts`], instead of keeping the best of all.
    pub start: Option<usize>,
    /// Make few recovery passes: enough to compare libraries.
    pub quick: bool,
}

/// A mapped circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mapping {
    /// The cells and their nets.
    pub netlist: Netlist,
    /// The netlist's area.
    pub area: f64,
    /// The longest path in the unit of the pin delays, without the buffers that separate ports.
    pub delay: f32,
    /// The starting structure it came from.
    pub start: usize,
}

/// A circuit ready to be mapped: its starting structures and their cuts.
pub struct Mapper {
    starts: Vec<Cuts>,
    preparation: Preparation,
}

impl Mapper {
    /// Restructures `aig` and enumerates cuts. No library is involved.
    pub fn new(aig: &Aig, preparation: Preparation) -> Self {
        let size = preparation.cut_size.clamp(2, Truth::MAX_INPUTS);
        if let Ok(script) = std::env::var("SCRIPT") {
            let budget = celle_netlist::equivalence::Budget { total: crate::tune("CHT", 1e7) as u64, per_proof: 20_000 };
            let starts = crate::restructure::script(aig, &script).iter().map(|set| Cuts::new(&ChoiceGraph::merge(&set.iter().collect::<Vec<_>>(), budget), size)).collect();
            return Self { starts, preparation };
        }
        Self { starts: vec![Cuts::new(&ChoiceGraph::plain(&aig.trimmed()), size)], preparation }
    }

    /// The number of starting structures.
    pub fn starts(&self) -> usize {
        self.starts.len()
    }

    /// A measure of the work in one quick mapping of a starting structure.
    pub fn weight(&self, start: usize) -> usize {
        self.starts[start].weight()
    }

    /// Maps the circuit to `library`.
    ///
    /// # Panics
    /// If `params` names a start that does not exist, or has fewer pin delays than `library` has cells.
    pub fn map(&self, library: &Library, params: &MapParams) -> Result<Mapping, MapError> {
        let starts = params.start.map_or(0..self.starts(), |start| start..start + 1);
        let mappings: Vec<Mapping> = starts.into_par_iter().map(|start| self.map_start(start, library, params)).collect::<Result<_, _>>()?;
        let allowed = match params.goal {
            Goal::Fastest => 0.0,
            Goal::Within(delay) => delay,
            Goal::Smallest => f32::INFINITY,
        };
        let order = |a: &Mapping, b: &Mapping| a.delay.max(allowed).total_cmp(&b.delay.max(allowed)).then(a.area.total_cmp(&b.area));
        Ok(mappings.into_iter().min_by(order).expect("there is always a start"))
    }

    fn map_start(&self, start: usize, library: &Library, params: &MapParams) -> Result<Mapping, MapError> {
        let cuts = &self.starts[start];
        let matches = Matches::new(cuts, library, params.pin_delays)?;
        let deadline = match params.goal {
            Goal::Fastest => 0,
            Goal::Within(delay) => ((delay * matches.ticks_per_unit) as Ticks).clamp(0, NEVER),
            Goal::Smallest => NEVER,
        };
        let t = |name, default| crate::tune(name, default) as usize;
        let passes = if params.quick { Passes { flow: 1, noisy: 0, exact: 1 } } else { Passes { flow: t("FLOW", 2.0), noisy: t("NOISY", 0.0), exact: t("EXACT", 2.0) } };
        let (netlist, ticks) = Cover::new(cuts, &matches, deadline, passes).netlist(library);
        let netlist = ports::separate(&netlist, library, self.preparation.ports);
        Ok(Mapping { area: netlist.area(library), netlist, delay: ticks as f32 / matches.ticks_per_unit, start })
    }
}
