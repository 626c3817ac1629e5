//! Tables for base and new cells by one method, and the constraints that netlists are timed under.

use celle_cellgen::characterize::Grid;
use celle_kit::{Characterize, GeneratedCell, Kit, TimedError};
use celle_mapper::timing::Constraints;
use celle_netlist::{Cell, CellTiming, Library, Subcircuit};

/// A [`celle_kit::Characterizer`] that also gives what the mapper needs.
pub struct Characterizer(pub(crate) celle_kit::Characterizer);

impl Characterizer {
    /// See [`celle_kit::Characterizer::new`].
    pub fn new(kit: &Kit, method: Characterize) -> Result<Self, TimedError> {
        celle_kit::Characterizer::new(kit, method).map(Self)
    }

    /// See [`celle_kit::Characterizer::tables`].
    pub fn tables(
        &self,
        kit: &Kit,
        cell: &Cell,
        subcircuit: &Subcircuit,
        grid: Option<&Grid>,
    ) -> Result<CellTiming, TimedError> {
        self.0.tables(kit, cell, subcircuit, grid)
    }

    /// A new cell with its tables.
    pub fn cell(&self, generated: &GeneratedCell) -> Result<Cell, TimedError> {
        self.0.cell(generated)
    }

    /// The kit's cells with their tables replaced by this method's, and the constraints to time them under.
    pub fn base(&self, kit: &Kit) -> Result<(Library, Constraints), TimedError> {
        let library = self.0.library(kit)?;
        let constraints = Constraints::for_library(&library, kit.volts()?)
            .map_err(|error| TimedError::Lacking { library: kit.name.clone(), cause: error.to_string() })?;
        Ok((library, constraints))
    }
}
