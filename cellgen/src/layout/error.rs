//! Why a cell has no layout.

use serde::{Deserialize, Serialize};

/// Why a cell has no layout.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LayoutError {
    /// The rules contradict themselves.
    #[error("bad layout rules: {0}")]
    Rules(String),
    /// The transistor netlist is not that of a standard cell in this process.
    #[error("the cell cannot be drawn: {0}")]
    Circuit(String),
    /// No placement offered keeps the rules for diffusion and wells.
    #[error("the placement breaks the layout rules: {0}")]
    Placement(String),
    /// The router gave up.
    #[error("no route was found in {placements} placements of up to {columns} columns")]
    Unroutable {
        /// The placements tried.
        placements: usize,
        /// The width of the widest.
        columns: usize,
    },
}
