//! A circuit's starting structures and their cuts, prepared once for any number of libraries.

use std::sync::Arc;

use celle_netlist::{Aig, Truth};
use rayon::prelude::*;

use crate::cuts::Cuts;
use crate::matching::IndexedCuts;
use crate::{Effort, Structures};

/// What [`Mapper::new`] prepares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Preparation {
    /// How far to depart from the given structure.
    pub effort: Effort,
    /// The most inputs of a cell that can be matched, from 2 to 9. Beyond 6, only AND-OR cells are.
    pub cut_size: usize,
    /// How many outputs, from the first, are ports that need a driver of their own. The rest are pins
    /// of flip-flops or black boxes, which may share nets.
    pub ports: usize,
    /// Whether one structure is made as small as can be at any depth, for [`Goal::Smallest`](crate::Goal::Smallest).
    pub any_depth: bool,
}

impl Preparation {
    /// For cells of up to `cut_size` inputs, with every output a port.
    pub fn new(effort: Effort, cut_size: usize) -> Self {
        Self { effort, cut_size, ports: usize::MAX, any_depth: false }
    }
}

/// A circuit ready to be mapped: its starting structures and their cuts.
pub struct Mapper {
    pub(crate) structures: Arc<Structures>,
    pub(crate) starts: Vec<IndexedCuts>,
    pub(crate) preparation: Preparation,
}

impl Mapper {
    /// Restructures `aig` and enumerates cuts. No library is involved.
    pub fn new(aig: &Aig, preparation: Preparation) -> Self {
        Self::from_structures(
            Arc::new(Structures::prepared(aig, preparation.effort, preparation.any_depth)),
            preparation,
        )
    }

    /// Enumerates the cuts of structures that are already made.
    pub fn from_structures(structures: Arc<Structures>, preparation: Preparation) -> Self {
        let size = preparation.cut_size.clamp(2, Truth::MAX_INPUTS);
        let starts = structures.graphs.par_iter().map(|graph| IndexedCuts::new(Cuts::new(graph, size))).collect();
        Self { structures, starts, preparation }
    }

    /// A mapper for one starting structure alone, cut down to patches of about `nodes` nodes in all if it
    /// is larger. It ranks libraries much as the whole would, but its netlists are not the circuit's.
    #[must_use]
    pub fn sample(&self, start: usize, nodes: usize) -> Self {
        let structures = Structures { graphs: vec![self.structures.graphs[start].sample(nodes)], steps: Vec::new() };
        Self::from_structures(Arc::new(structures), Preparation { ports: 0, ..self.preparation })
    }

    /// What it was prepared for.
    #[doc(hidden)]
    pub fn preparation(&self) -> Preparation {
        self.preparation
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
        self.starts[start].cuts.weight()
    }
}
