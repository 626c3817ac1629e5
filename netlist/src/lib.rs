//! Truth tables, circuits, cell libraries, their file formats and equivalence checking.
//!
//! ```
//! use celle_netlist::equivalence::{DEFAULT_WORK, Verdict, check};
//! use celle_netlist::formats::{Source, read_design};
//! use celle_netlist::{Catalog, Library};
//!
//! let read = |name, text: &str| read_design(&Source::new(name, text)?, &Library::default(), &Catalog::default());
//! let verilog = read("nand.v", "module top(input a, b, output y); assign y = ~a | ~b; endmodule")?;
//! let blif = read("nand.blif", ".inputs a b\n.outputs y\n.names a b y\n11 0\n")?;
//! assert_eq!(check(&verilog.aig, &blif.aig, &[], DEFAULT_WORK), Verdict::Proved);
//! # Ok::<(), celle_netlist::formats::FormatError>(())
//! ```

mod aig;
mod cell_function;
mod design;
pub mod equivalence;
mod expanded;
pub mod formats;
pub mod generate;
mod hash;
mod library;
mod netlist;
mod notes;
#[doc(hidden)]
pub mod proof;
mod rng;
#[doc(hidden)]
pub mod surroundings;
mod tables;
mod transistor;
mod truth;
mod two_level;

pub use aig::{Aig, Lit, Node};
pub use cell_function::CellFunction;
pub use design::{Catalog, Design, Interface, Paired, PairingError, PairingErrorKind};
#[doc(hidden)]
pub use expanded::Expanded;
use hash::HashMap;
pub use library::{Cell, CellId, Library, Part};
pub use netlist::{Driver, Gate, Instances, Net, Netlist};
#[doc(hidden)]
pub use notes::Notes;
#[doc(hidden)]
pub use rng::Rng;
pub use tables::{CellTiming, InternalPower, Limits, PinTiming, Sense, Table, TimingArc};
pub use transistor::{Polarity, Subcircuit, Transistor, Wire};
pub use truth::{Cube, Permutation, Truth};
pub use two_level::TwoLevel;
