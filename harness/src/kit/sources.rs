//! What a library's files say.

use std::path::Path;

use celle_netlist::Cell;

use super::derive::Known;
use super::{KitError, Skipped};

/// The contents of a technology's files.
#[derive(Default)]
pub(super) struct Sources {
    pub(super) name: String,
    pub(super) digest: String,
    pub(super) cells: Vec<Known>,
    pub(super) skipped: Vec<Skipped>,
    /// Subcircuits and footprints, which a new cell's name must not clash with either.
    pub(super) other_names: Vec<String>,
    pub(super) notes: Vec<String>,
}

pub(super) fn read_text(path: &Path) -> Result<String, KitError> {
    std::fs::read_to_string(path).map_err(|error| KitError::Spec(format!("{}: {error}", path.display())))
}

pub(super) fn expression(cell: &Cell) -> String {
    cell.function.to_string()
}
