//! Transistors in two rows, with shared gates and shared diffusion.

use celle_netlist::{Polarity, Subcircuit, Wire};
use serde::{Deserialize, Serialize};

/// The most fingers in a row.
pub(crate) const MAX_FINGERS: usize = 127;

/// One gate crossing one strip of diffusion: a transistor, or a part of a folded one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Finger {
    /// The wire on the gate.
    pub gate: Wire,
    /// The wire on the diffusion to the left.
    pub left: Wire,
    /// The wire on the diffusion to the right.
    pub right: Wire,
    /// The channel's width.
    pub width_nm: u32,
    /// The number of fins, in a FinFET process.
    pub fins: Option<u32>,
}

/// One gate pitch of a cell. If both slots are filled, their fingers have the same gate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Column {
    /// The slot in the P row.
    pub p: Option<Finger>,
    /// The slot in the N row.
    pub n: Option<Finger>,
}

impl Column {
    /// The slot in the row of this polarity.
    pub fn finger(&self, polarity: Polarity) -> Option<Finger> {
        match polarity {
            Polarity::P => self.p,
            Polarity::N => self.n,
        }
    }

    /// The wire on the column's gate, unless the column is empty.
    pub fn gate(&self) -> Option<Wire> {
        self.p.or(self.n).map(|finger| finger.gate)
    }
}

/// A cell's columns from left to right. Neighbours in a row share the diffusion between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Placement {
    /// The columns. Wires are those of the placed [`Subcircuit`].
    pub columns: Vec<Column>,
}

/// A transistor netlist with a placement of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Placed {
    /// The transistors.
    pub subcircuit: Subcircuit,
    /// Where they are.
    pub placement: Placement,
}
