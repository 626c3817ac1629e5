//! What a reader of cell libraries returns.

use crate::{Catalog, Cell};

/// The cells of a library file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cells {
    /// Those that mapping can use.
    pub usable: Vec<Cell>,
    /// The names of the others, each with the reason.
    pub skipped: Vec<(String, String)>,
    /// The pins of both kinds, for reading netlists.
    pub catalog: Catalog,
}
