//! Why a run failed.

use celle_kit::KitError;
use celle_kit::drawing::LayoutError;
use celle_mapper::MapError;
use celle_netlist::PairingError;
use celle_netlist::formats::FormatError;

use crate::SettingsError;
use crate::finding::FindError;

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
    Timed(#[from] celle_kit::TimedError),
    /// The layout rules are at fault.
    #[error(transparent)]
    Layout(#[from] LayoutError),
    /// A file could not be read or written.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// A file that was to be written does not say what it should. That is a fault of this program.
    #[error("{file} would be wrong, so nothing is written: {fault}")]
    View {
        /// The file's name.
        file: &'static str,
        /// What reading it back showed.
        fault: ViewFault,
    },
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

/// What is wrong with a file that was read back.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ViewFault {
    /// It cannot be read.
    #[error(transparent)]
    Unreadable(FormatError),
    /// Its ports or kept instances are not the circuit's.
    #[error(transparent)]
    Ports(PairingError),
    /// It lacks a cell.
    #[error("it lacks the cell {cell}")]
    Missing {
        /// The cell's name.
        cell: String,
    },
    /// A cell has other pins, another function or another area than it was mapped with.
    #[error("its cell {cell} is not the one that was mapped to")]
    Changed {
        /// The cell's name.
        cell: String,
    },
    /// A cell's transistors do not make the function that the Liberty file states.
    #[error(transparent)]
    Transistors(celle_cellgen::Error),
}

fn ones_text(ones: &[String]) -> String {
    if ones.is_empty() {
        "every input is 0".into()
    } else {
        format!("these inputs are 1 and all others 0: {}", ones.join(" "))
    }
}
