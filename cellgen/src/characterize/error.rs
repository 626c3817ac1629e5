//! Why a cell cannot be characterised.

/// Why a cell cannot be characterised.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CharacterizeError {
    /// No cell has both transistors and tables.
    #[error("no cell of the library has both delay tables and a static CMOS netlist, so no delay model can be fitted")]
    NoExamples,
    /// The cell is not static CMOS, or its pins cannot be told.
    #[error("cannot characterise {cell}: {cause}")]
    Cell {
        /// Its name.
        cell: String,
        /// What is wrong with it, or with its simulation.
        cause: String,
    },
    /// The simulator is missing or cannot be used.
    #[error("{0}")]
    Simulator(String),
}
