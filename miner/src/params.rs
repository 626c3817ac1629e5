//! What to mine.

use std::path::PathBuf;

/// What to mine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// N: the most cells of a pattern, from 2 to [`MOST_CELLS`](crate::MOST_CELLS).
    pub cells: usize,
    /// K: the most inputs, from 1 to [`MOST_INPUTS`](crate::MOST_INPUTS).
    pub inputs: usize,
    /// The least support.
    pub min_support: usize,
    /// Whether patterns of one cell are reported too.
    pub single_cells: bool,
    /// Whether [`Frequent::occurrences`](crate::Frequent::occurrences) is wanted, which costs time and memory.
    pub occurrences: bool,
    /// The bytes of projections that may be in anonymous memory. The rest go to files in `scratch`.
    pub memory_limit: Option<usize>,
    /// The folder for those files.
    pub scratch: PathBuf,
}

impl Params {
    /// N, K and the least support, with no limit on memory.
    pub fn new(cells: usize, inputs: usize, min_support: usize) -> Self {
        Self {
            cells,
            inputs,
            min_support,
            single_cells: false,
            occurrences: false,
            memory_limit: None,
            scratch: std::env::temp_dir(),
        }
    }
}
