//! Truth tables, circuits, cell libraries, their file formats and equivalence checking.

mod aig;
mod design;
pub mod equivalence;
pub mod formats;
pub mod generate;
mod library;
mod netlist;
mod rng;
mod tables;
mod transistor;
mod truth;

pub use aig::{Aig, Lit, Node};
pub use design::{Catalog, Design, Interface, Paired, PairingError};
pub use library::{Cell, CellId, Library};
pub use netlist::{Driver, Gate, Net, Netlist};
pub use rng::Rng;
pub use tables::{CellTiming, InternalPower, PinTiming, Sense, Table, TimingArc};
pub use transistor::{Polarity, Subcircuit, Transistor, Wire};
pub use truth::{Cube, Permutation, Truth};

/// The crate's one door to `fxhash`.
type Hasher = fxhash::FxBuildHasher;
pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, Hasher>;
