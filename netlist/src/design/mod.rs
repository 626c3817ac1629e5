//! A circuit as its file gave it: the logic, and the names, ports and clocked elements around it.

mod assemble;
mod attributes;
mod catalog;
mod circuit;
mod interface;
mod names;
mod op;
mod pairing;
mod pins;
mod reading;
mod registers;
mod trees;
mod wiring;
mod yosys;

pub(crate) use attributes::Attributes;
pub use catalog::Catalog;
pub(crate) use catalog::{Master, MasterPin, Origin, is_supply};
pub use circuit::Design;
pub use interface::Interface;
pub(crate) use interface::{Boundary, Direction, Level, Port, Range, Terminal};
pub(crate) use names::Names;
pub(crate) use op::Op;
pub use pairing::{Paired, PairingError, PairingErrorKind};
pub(crate) use pins::{DesignPin, DesignPins};
pub use reading::{Keep, Reading};
pub(crate) use registers::{BOUNDARY_ATTRIBUTE, Register, add_clock, add_tristate};
pub(crate) use wiring::GATE_PARAMETERS;
pub(crate) use wiring::{Connection, Drive, NetId, Wiring};
