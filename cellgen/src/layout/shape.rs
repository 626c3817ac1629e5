//! What a layout is made of.

use celle_netlist::Wire;

use super::geometry::{Coord, Rect};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Shape {
    pub(super) layer: String,
    pub(super) rect: Rect,
    /// Known for wires and rails.
    pub(super) net: Option<Wire>,
}

/// What a port of the cell is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Role {
    Input,
    Output,
    Power,
    Ground,
    /// The wells, where they are not tied to the rails inside the cell.
    NWell,
    PWell,
}

impl Role {
    pub(super) fn is_signal(self) -> bool {
        matches!(self, Self::Input | Self::Output)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pin {
    pub(super) name: String,
    pub(super) net: Wire,
    pub(super) role: Role,
    /// Where the label goes: for a signal, a spot that the chip's router can reach.
    pub(super) layer: String,
    pub(super) x: Coord,
    pub(super) y: Coord,
    /// The areas of gate and of diffusion that are on the pin.
    pub(super) gate_nm2: f64,
    pub(super) diffusion_nm2: f64,
    /// The places on the chip's routing grid at which a signal can be entered.
    pub(super) access_points: usize,
}
