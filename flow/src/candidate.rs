//! A cell that selection may choose.

use std::sync::Arc;

use celle_kit::drawing::Drawn;
use celle_kit::{GeneratedCell, Topologies};
use celle_netlist::formats::write_spice;
use celle_netlist::{Cell, Library, Truth};

use crate::CellSummary;

/// A cell that selection may choose.
#[derive(Clone)]
pub(crate) struct Candidate {
    /// What the mapper sees.
    pub cell: Cell,
    pub generated: Arc<GeneratedCell>,
    /// Other sizes that may suit a circuit better, until they join the pool.
    pub sizes: Vec<Arc<GeneratedCell>>,
    /// Set once it has been routed.
    pub drawn: Option<Arc<Drawn>>,
    /// Where it came from.
    pub summary: CellSummary,
    /// The area of its cheapest pattern.
    pub pattern_area: Option<f64>,
}

impl Candidate {
    pub fn key(&self) -> CellKey {
        let tables = self.cell.timing.is_some().then(|| self.generated.topologies());
        CellKey { function: self.cell.function, area_bits: self.cell.area.to_bits(), tables }
    }

    /// Its entry in a summary.
    pub fn summarize(&self, instances: usize) -> CellSummary {
        let GeneratedCell { transistors, columns, .. } = *self.generated;
        let saving = self.pattern_area.map_or(0.0, |area| (area - self.cell.area) * instances as f64);
        CellSummary {
            name: self.cell.name.clone(),
            transistors,
            columns,
            area: self.cell.area,
            instances,
            saving,
            spice: self.cell.timing.is_some().then(|| write_spice(&self.generated.subcircuit)),
            ..self.summary.clone()
        }
    }
}

/// All that a mapping sees of a candidate.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct CellKey {
    function: Truth,
    area_bits: u64,
    /// What its tables come from, if it has any.
    tables: Option<Topologies>,
}

/// `library` with `cells` added after its own.
pub(crate) fn extended<'a>(library: &Library, cells: impl IntoIterator<Item = &'a Candidate>) -> Library {
    let added = cells.into_iter().map(|candidate| candidate.cell.clone());
    Library::new(&library.name, library.cells.iter().cloned().chain(added).collect())
}
