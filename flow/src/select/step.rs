//! What a step of selection comes to, and what it takes.

use crate::candidate::{Candidate, Rated};
use crate::memo::Meter;
use crate::search::Set;

/// The best result with at most some number of cells.
#[derive(Clone)]
pub(crate) struct Step {
    /// In the order of the netlists' library.
    pub cells: Vec<Candidate>,
    /// For each circuit.
    pub netlists: Vec<Rated>,
    pub(super) chosen: Set,
    pub(super) cost: f64,
}

/// What it took to get to a step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spent {
    pub candidates: usize,
    /// Full mappings.
    pub tries: usize,
    pub generate_seconds: f64,
    pub select_seconds: f64,
}

/// The meters that all lines share.
#[derive(Default)]
pub(super) struct Meters {
    pub generating: Meter,
    pub selecting: Meter,
}
