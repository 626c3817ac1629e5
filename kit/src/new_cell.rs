//! A new cell, as placed and as routed.

use std::sync::Arc;

use celle_cellgen::layout::{Layout, LayoutError};
use celle_cellgen::{Placed, Placement};
use celle_netlist::{Cell, CellFunction, Subcircuit};

/// A new cell: sized, placed and checked at switch level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GeneratedCell {
    /// What the mapper sees. Its pins are `A`, `B`, … and `Y`, and its area is the kit's price for `columns`.
    pub cell: Cell,
    /// Its second output, `Y2`, if it has one.
    pub second: Option<Cell>,
    /// The transistors. The ports are the inputs, the outputs, and the supplies.
    pub subcircuit: Subcircuit,
    /// Where the transistors are.
    pub placement: Placement,
    /// The number of gate columns.
    pub columns: usize,
    /// The number of transistors, before folding.
    pub transistors: usize,
    /// Other topologies with the same name and ports, none narrower, narrowest first.
    pub alternatives: Vec<Placed>,
}

/// All that the layout of a [`GeneratedCell`] depends on, within its kit.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Topologies {
    pub(crate) function: CellFunction,
    /// The preferred one first.
    pub(crate) placed: Vec<Placed>,
}

impl GeneratedCell {
    /// Its entries in a library: one for each output.
    pub fn outputs(&self) -> impl Iterator<Item = &Cell> {
        [&self.cell].into_iter().chain(&self.second)
    }

    /// What it computes.
    pub fn function(&self) -> CellFunction {
        CellFunction { first: self.cell.function, second: self.second.as_ref().map(|second| second.function) }
    }

    /// Its transistors and their places.
    pub fn placed(&self) -> Placed {
        Placed { subcircuit: self.subcircuit.clone(), placement: self.placement.clone() }
    }

    #[doc(hidden)]
    pub fn topologies(&self) -> Topologies {
        let placed = [self.placed()].into_iter().chain(self.alternatives.iter().cloned()).collect();
        Topologies { function: self.function(), placed }
    }
}

/// A routed cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drawn {
    /// The cell as it was routed, which replaces the one asked for. It has the same name, function and pins, but may
    /// be wider, and so larger, or have another of its topologies.
    pub cell: Arc<GeneratedCell>,
    /// Its geometry.
    pub layout: Layout,
    /// A picture of it.
    pub svg: String,
}

/// What came of drawing a cell.
#[derive(Clone, Debug, PartialEq)]
pub enum Drawing {
    /// It has a layout.
    Routed(Arc<Drawn>),
    /// It has none, for this reason, and must not be used.
    Unroutable(LayoutError),
    /// The kit has no layout rules, so the cell stands as it was placed. [`why_no_layout`](crate::drawing::why_no_layout) words this for a user.
    NoRules,
}
