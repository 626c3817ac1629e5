//! The extension flow: map, saturate, mine, generate, select, verify.
//!
//! ```
//! use std::sync::Arc;
//!
//! use celle_flow::{Equivalence, Session, Settings};
//! use celle_flow::Circuit;
//! use celle_kit::Data;
//! use celle_kit::Kit;
//!
//! let kit = Arc::new(Kit::builtin());
//! let adder = Circuit::load("gen:adder:8", &kit.library, kit.catalog(), &Data::new(None, true))?;
//! let mut settings = Settings::default();
//! settings.t = 2;
//! let summary = Session::new().extend(&[Arc::new(adder)], &kit, &settings, &|_| ())?.summary();
//! assert!(summary.area < summary.base_area && summary.equivalence == Equivalence::Proved);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod abc;
mod baseline;
mod builder;
mod candidate;
mod circuit;
mod clock;
mod cost;
mod engine;
mod error;
mod extension;
mod extraction;
pub mod finding;
mod hash;
mod keys;
mod mapping;
mod max_delay;
mod memo;
mod pool;
mod prepared;
mod proposals;
mod search;
mod select;
mod session;
mod settings;
mod sides;
mod summary;
mod timed;
mod verify;
mod views;
mod warnings;

pub use circuit::{Circuit, CircuitSpec};
use cost::Figures;
pub use cost::{Cost, CostError};
pub use error::{FlowError, ViewFault};
pub use extension::Extension;
pub use max_delay::{MaxDelay, MaxDelayError};
pub use session::{Progress, Session};
pub use settings::{
    Candidates, Characterize, DEFAULT_ABC_SCRIPT, Effort, MapperKind, Method, Settings, SettingsError,
    SettingsErrorKind,
};
pub use summary::{CellSummary, Equivalence, OutputSummary, SUMMARY_FORMAT, Seconds, Stage, Summary};
pub use timed::Characterizer;
pub use verify::{DEFAULT_WORK, Verified, verify};
