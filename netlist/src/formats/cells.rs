//! What a reader of cell libraries returns.

use crate::{Catalog, Cell};

/// The cells of a library file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cells {
    /// Those that mapping can use.
    pub usable: Vec<Cell>,
    /// Those that it can use too, though a truth table cannot hold their functions.
    pub wide: Vec<Cell>,
    /// The names of the others, each with the reason.
    pub skipped: Vec<(String, String)>,
    /// The pins of all of them, for reading netlists.
    pub catalog: Catalog,
}

impl Cells {
    /// Adds a cell from its outputs, each described as if it were alone, or else the reason that it cannot be used.
    pub(super) fn add(&mut self, name: &str, outputs: Result<Vec<Cell>, String>) {
        match outputs.as_deref() {
            Ok([cell]) if cell.wide.is_some() => self.wide.push(cell.clone()),
            Ok([cell]) => self.usable.push(cell.clone()),
            Ok([a, b]) if a.wide.is_none() => self.usable.extend(Cell::pair(a.clone(), b.clone())),
            Ok(_) => self.skipped.push((name.into(), "it has more than two outputs, or two and many inputs".into())),
            Err(reason) => self.skipped.push((name.into(), reason.clone())),
        }
    }

    /// The usable cells, the wide ones last.
    pub fn all_usable(&self) -> impl Iterator<Item = &Cell> {
        self.usable.iter().chain(&self.wide)
    }
}
