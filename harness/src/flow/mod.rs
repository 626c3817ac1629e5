//! The extension flow: map, saturate, mine, generate, select, verify.
//!
//! ```
//! use std::sync::Arc;
//!
//! use celle_harness::flow::{Equivalence, Session, Settings};
//! use celle_harness::inputs::{Circuit, Data};
//! use celle_harness::kit::Kit;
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
mod cost;
mod error;
mod extension;
mod memo;
mod pool;
mod search;
mod select;
mod session;
mod settings;
mod subject;
mod summary;
mod tool;
mod verify;

use cost::Figures;
pub use cost::{Cost, CostError};
pub use error::FlowError;
pub use extension::Extension;
pub use session::{Progress, Session};
pub use settings::{Candidates, Characterize, DEFAULT_ABC_SCRIPT, Effort, MapperKind, Settings, SettingsError};
pub use summary::{CellSummary, Equivalence, SUMMARY_FORMAT, Seconds, Stage, Summary};
pub use verify::{DEFAULT_WORK, Verified, verify};
