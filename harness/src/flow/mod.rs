//! The extension flow.

mod cost;
mod settings;
mod summary;

pub use cost::{Cost, CostError, Figures};
pub use settings::{Candidates, Characterize, DEFAULT_ABC_SCRIPT, Effort, MapperKind, Settings, SettingsError};
pub use summary::{CellSummary, Equivalence, SUMMARY_FORMAT, Seconds, Stage, Summary};
