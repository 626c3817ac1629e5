//! Static timing, power, and mapping for delay. Wires have no capacitance or resistance here.
//!
//! [`Constraints`] fix what drives the inputs and loads the outputs. [`delay_ps`] and [`power_uw`] measure a netlist
//! from its cells' tables, a [`TimedMapper`] makes a fast one, and a [`DeadlineMapper`] a small one that is in time.
//! All take time close to linear in the number of gates.

mod apart;
mod arrival;
mod buffering;
mod constraints;
mod deadline;
mod limits;
mod linear;
mod mapper;
mod plan;
mod ports;
mod power;
mod rates;
mod recover;
mod refine;
mod shortlist;
mod signal;
mod timer;
mod weights;
mod witness;

pub use self::arrival::delay_ps;
pub use self::constraints::{Constraints, TimingError};
pub use self::deadline::{Deadline, DeadlineMapper};
pub use self::limits::broken_rules;
pub use self::mapper::{TimedMapper, optimize};
pub use self::power::{Power, power, power_uw};
#[doc(hidden)]
pub use self::shortlist::{shortlist, usual_delays_ps};
pub use self::weights::Weights;
