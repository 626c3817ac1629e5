//! Static timing, power, and mapping for delay. Wires have no capacitance or resistance here.
//!
//! [`Constraints`] fix what drives the inputs and loads the outputs. [`delay_ps`] and [`power_uw`] measure a netlist
//! from its cells' tables, and a [`TimedMapper`] makes a fast one. All take time close to linear in the number of gates.

mod arrival;
mod buffering;
mod constraints;
mod linear;
mod mapper;
mod power;
mod refine;
mod shortlist;
mod signal;
mod timer;

pub use self::arrival::delay_ps;
pub use self::constraints::{Constraints, TimingError};
pub use self::mapper::{TimedMapper, optimize};
pub use self::power::{Power, power, power_uw};
#[doc(hidden)]
pub use self::shortlist::shortlist;
pub use self::timer::Weights;
