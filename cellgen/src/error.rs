//! Why a cell cannot be built.

/// Why a cell cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The process's values contradict each other.
    #[error("unusable process: {0}")]
    Process(String),
    /// A function is constant or ignores an input, or two outputs are the same.
    #[error("a cell's function must depend on each of its inputs, and have at least one; two outputs must differ")]
    Degenerate,
    /// The subcircuit is beyond the placer.
    #[error("cell {0} has no transistors, or more than {max} fingers in a row", max = crate::limits::MAX_FINGERS)]
    Size(String),
    /// The transistors are not a sound static CMOS cell for the function.
    #[error("cell {cell} fails the switch-level check: {cause}")]
    Check {
        /// The cell's name.
        cell: String,
        /// What is wrong, and on which input vector.
        cause: String,
    },
}
