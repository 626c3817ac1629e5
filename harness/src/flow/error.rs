//! Why a run failed.

use celle_mapper::MapError;
use celle_netlist::formats::FormatError;

use super::SettingsError;
use crate::drawing::LayoutError;
use crate::finding::FindError;
use crate::kit::KitError;

/// Why a run failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlowError {
    /// The settings are out of range.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// What was asked for does not fit the inputs.
    #[error("{0}")]
    Request(String),
    /// The library cannot map the circuit.
    #[error(transparent)]
    Map(#[from] MapError),
    /// ABC is missing or failed.
    #[error("{0}")]
    Abc(String),
    /// Rules could not be read, or mining failed.
    #[error(transparent)]
    Find(#[from] FindError),
    /// A cell could not be built.
    #[error(transparent)]
    Kit(#[from] KitError),
    /// Delay and power cannot be had.
    #[error(transparent)]
    Timed(#[from] crate::timed::TimedError),
    /// The layout rules are at fault.
    #[error(transparent)]
    Layout(#[from] LayoutError),
    /// A file could not be read or written.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// A netlist does not compute what its circuit does.
    #[error("{netlist} differs from {circuit} at output `{output}` when {}", ones_text(.ones))]
    Mismatch {
        /// The circuit.
        circuit: String,
        /// The netlist.
        netlist: String,
        /// An output that differs.
        output: String,
        /// The inputs that are 1 when it does.
        ones: Vec<String>,
    },
}

fn ones_text(ones: &[String]) -> String {
    if ones.is_empty() {
        "every input is 0".into()
    } else {
        format!("these inputs are 1 and all others 0: {}", ones.join(" "))
    }
}
