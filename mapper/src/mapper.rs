//! The mapper's front: starting structures prepared once, then mapped to any number of libraries.

use std::sync::Arc;

use celle_netlist::{Aig, Library, Netlist, Truth};
use rayon::prelude::*;

use crate::cover::{Cover, NEVER, Passes};
use crate::cuts::Cuts;
use crate::matching::{Matches, Ticks};
use crate::{Effort, MapError, PinDelays, Structures, ports};

/// A full mapping makes as many noisy passes as fit in this many cut words, within these limits.
const NOISY_WORK: usize = 4_000_000;
const NOISY_PASSES: (usize, usize) = (0, 24);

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
    /// The least area within the delay of one starting structure's [`Goal::Fastest`] mapping: the one
    /// whose area times the fourth root of its delay is least.
    Balanced,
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
    pub(crate) structures: Arc<Structures>,
    starts: Vec<Cuts>,
    pub(crate) preparation: Preparation,
}

impl Mapper {
    /// Restructures `aig` and enumerates cuts. No library is involved.
    pub fn new(aig: &Aig, preparation: Preparation) -> Self {
        Self::from_structures(Arc::new(Structures::new(aig, preparation.effort)), preparation)
    }

    /// Enumerates the cuts of structures that are already made.
    pub fn from_structures(structures: Arc<Structures>, preparation: Preparation) -> Self {
        let size = preparation.cut_size.clamp(2, Truth::MAX_INPUTS);
        let starts = structures.graphs.par_iter().map(|graph| Cuts::new(graph, size)).collect();
        Self { structures, starts, preparation }
    }

    /// A mapper for one starting structure alone, cut down to patches of about `nodes` nodes in all if it
    /// is larger. It ranks libraries much as the whole would, but its netlists are not the circuit's.
    #[must_use]
    pub fn sample(&self, start: usize, nodes: usize) -> Self {
        let structures = Structures { graphs: vec![self.structures.graphs[start].sample(nodes)], steps: Vec::new() };
        Self::from_structures(Arc::new(structures), Preparation { ports: 0, ..self.preparation })
    }

    /// The starting structures.
    pub fn structures(&self) -> &Structures {
        &self.structures
    }

    /// The number of starting structures.
    pub fn starts(&self) -> usize {
        self.starts.len()
    }

    /// A measure of the work in one quick mapping of a starting structure.
    #[doc(hidden)]
    pub fn weight(&self, start: usize) -> usize {
        self.starts[start].weight()
    }

    /// Maps the circuit to `library`.
    ///
    /// # Panics
    /// If `params` names a start that does not exist, or has fewer pin delays than `library` has cells.
    pub fn map(&self, library: &Library, params: &MapParams) -> Result<Mapping, MapError> {
        let starts = params.start.map_or(0..self.starts(), |start| start..start + 1);
        let mut mappings: Vec<Mapping> =
            starts.into_par_iter().map(|start| self.map_start(start, library, params)).collect::<Result<_, _>>()?;
        let allowed = match params.goal {
            Goal::Fastest => 0.0,
            Goal::Within(delay) => delay,
            Goal::Smallest => f32::INFINITY,
            Goal::Balanced => {
                let merit = |mapping: &Mapping| mapping.area.powi(4) * f64::from(mapping.delay);
                let delay = mappings.iter().min_by(|a, b| merit(a).total_cmp(&merit(b))).map_or(0.0, |best| best.delay);
                let relaxed = MapParams { goal: Goal::Within(delay), ..*params };
                let faster = mappings.par_iter().filter(|mapping| mapping.delay < delay);
                let more: Vec<Mapping> =
                    faster.map(|mapping| self.map_start(mapping.start, library, &relaxed)).collect::<Result<_, _>>()?;
                mappings.extend(more);
                delay
            }
        };
        let order = |a: &Mapping, b: &Mapping| {
            a.delay.max(allowed).total_cmp(&b.delay.max(allowed)).then(a.area.total_cmp(&b.area))
        };
        Ok(mappings.into_iter().min_by(order).expect("there is always a start"))
    }

    fn map_start(&self, start: usize, library: &Library, params: &MapParams) -> Result<Mapping, MapError> {
        let cuts = &self.starts[start];
        let matches = Matches::new(cuts, library, params.pin_delays)?;
        let deadline = match params.goal {
            Goal::Fastest | Goal::Balanced => 0,
            Goal::Within(delay) => ((delay * matches.ticks_per_unit) as Ticks).clamp(0, NEVER),
            Goal::Smallest => NEVER,
        };
        let passes = if params.quick {
            Passes { flow: 1, noisy: 0, exact: 1 }
        } else {
            let (least, most) = NOISY_PASSES;
            let noisy = (self.preparation.effort.scale() * NOISY_WORK / cuts.weight().max(1))
                .clamp(least, most * self.preparation.effort.scale());
            Passes { flow: 3, noisy, exact: 2 }
        };
        let (netlist, ticks) = Cover::new(cuts, &matches, deadline, passes).netlist(library);
        let netlist = ports::separate(&netlist, library, self.preparation.ports);
        Ok(Mapping { area: netlist.area(library), netlist, delay: ticks as f32 / matches.ticks_per_unit, start })
    }
}
