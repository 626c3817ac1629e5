//! Why mining failed.

use std::path::PathBuf;

use crate::code::{MOST_CELLS, MOST_INPUTS};

/// Why mining failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MineError {
    /// N or K is out of range.
    #[error("N must be from 2 to {MOST_CELLS} and K from 1 to {MOST_INPUTS}")]
    Unsupported,
    /// The system gave no more memory.
    #[error("out of memory for projections ({0}); --memory-limit moves them to disk")]
    Memory(std::io::Error),
    /// A scratch file could not be made.
    #[error("cannot keep projections in {}: {cause}", folder.display())]
    Scratch {
        /// The scratch folder.
        folder: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
}
