//! Many runs of the extension flow: experiment files, the store of runs, the runner and the reports.
//!
//! [`sweep`] runs an experiment, and [`report`] turns stored runs into tables and figures. The other modules re-export
//! what a program needs of `celle-kit` and `celle-flow`.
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

mod error;
mod experiment;
mod reexports;
pub mod report;
mod runner;
mod store;
pub mod sweep;

pub use reexports::{drawing, finding, flow, inputs, kit, timed};
