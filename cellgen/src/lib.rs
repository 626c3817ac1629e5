//! Standard cells from functions: transistors, placement, layout and characterisation.
//!
//! ```
//! use celle_cellgen::{Process, generate};
//! use celle_netlist::Truth;
//!
//! let majority = Truth::new(3, 0xe8);
//! let topologies = generate(majority, &Process::default())?;
//! assert_eq!(topologies[0].subcircuit.transistors.len(), 12);
//! assert_eq!(topologies[0].columns(), 6);
//! # Ok::<(), celle_cellgen::Error>(())
//! ```

pub mod characterize;
mod compose;
mod error;
mod hash;
pub mod layout;
mod limits;
mod pins;
mod placement;
mod process;
mod sizing;
mod switch;
mod topology;

pub use compose::compose;
pub use error::Error;
use hash::{HashMap, HashSet};
pub use pins::Pins;
pub use placement::{Column, Finger, Placed, Placement, place, placements};
pub use process::{Device, Process};
pub use sizing::{adopt, doubled, variants};
pub use switch::check;
pub use topology::{estimate_columns, generate};

/// A hash of this crate's source, on which every cell, layout and model depends.
#[doc(hidden)]
pub const SOURCE: &str = env!("CELLE_SOURCE");
