//! The cell library extension flow, its sweeps and its reports.
//!
//! [`inputs`] and [`kit`] load a circuit and a library. [`flow`] extends the one for the other, using [`finding`],
//! [`drawing`] and [`timed`]. [`sweep`] runs many such flows, and [`report`] turns their results into tables and figures.
//!
//! ```
//! use celle_harness::flow::{Session, Settings};
//! use celle_harness::inputs::{Circuit, Data};
//! use celle_harness::kit::Kit;
//!
//! let kit = std::sync::Arc::new(Kit::builtin());
//! let circuit = Circuit::load("gen:comparator:4", &kit.library, kit.catalog(), &Data::new(None, true))?;
//! let netlist = Session::new().base(&circuit.into(), &kit, &Settings::default())?;
//! assert_eq!((netlist.inputs(), netlist.outputs().len()), (8, 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

/// The text of a file below `experiments`.
macro_rules! embedded {
    ($($part:literal),+) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CELLE_EXPERIMENTS"), "/", $($part),+))
    };
}

pub mod drawing;
pub mod finding;
pub mod flow;
pub mod inputs;
pub mod kit;
pub mod report;
pub mod sweep;
pub mod timed;

/// The crate's one door to `fxhash`.
type HashMap<K, V> = hashbrown::HashMap<K, V, fxhash::FxBuildHasher>;
