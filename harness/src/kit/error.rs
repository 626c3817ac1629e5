//! Why a library cannot be loaded or extended.

use std::path::PathBuf;

/// Why a library cannot be loaded or extended.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KitError {
    /// The arguments, or the files together, do not make a usable library.
    #[error("{0}")]
    Spec(String),
    /// A technology file or its layout rules are wrong.
    #[error("{}{}: {cause}", file.display(), line.map_or(String::new(), |line| format!(":{line}")))]
    Technology {
        /// The file.
        file: PathBuf,
        /// The line, from 1, if the fault has one.
        line: Option<usize>,
        /// What is wrong.
        cause: String,
    },
    /// A file is unreadable or malformed.
    #[error(transparent)]
    Format(#[from] celle_netlist::formats::FormatError),
    /// A data set file cannot be had.
    #[error(transparent)]
    Input(#[from] crate::inputs::InputError),
    /// A cell cannot be built.
    #[error(transparent)]
    Cell(#[from] celle_cellgen::Error),
}
