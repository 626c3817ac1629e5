//! A cell that selection may choose.

use std::sync::Arc;

use celle_kit::drawing::Drawn;
use celle_kit::{GeneratedCell, Topologies};
use celle_netlist::formats::write_spice;
use celle_netlist::{Cell, CellFunction, CellId, Library, Netlist, Part};

use crate::{CellSummary, Figures};

/// A netlist with what was measured of it.
pub(crate) type Rated = (Arc<Netlist>, Figures);

/// A cell that selection may choose.
#[derive(Clone)]
pub(crate) struct Candidate {
    /// What the mapper sees: an entry for each output.
    pub cells: Vec<Cell>,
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
    pub fn function(&self) -> CellFunction {
        self.generated.function()
    }

    pub fn area(&self) -> f64 {
        self.cells[0].area
    }

    pub fn key(&self) -> CellKey {
        let tables = self.cells[0].timing.is_some().then(|| self.generated.topologies());
        CellKey { function: self.function(), area_bits: self.area().to_bits(), tables }
    }

    /// Its entry in a summary.
    pub fn summarize(&self, instances: usize) -> CellSummary {
        let GeneratedCell { transistors, columns, .. } = *self.generated;
        let saving = self.pattern_area.map_or(0.0, |area| (area - self.area()) * instances as f64);
        CellSummary {
            name: self.cells[0].name.clone(),
            transistors,
            columns,
            area: self.area(),
            instances,
            saving,
            spice: self.cells[0].timing.is_some().then(|| write_spice(&self.generated.subcircuit)),
            ..self.summary.clone()
        }
    }
}

/// All that a mapping sees of a candidate.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct CellKey {
    function: CellFunction,
    area_bits: u64,
    /// What its tables come from, if it has any.
    tables: Option<Topologies>,
}

/// `library` with `cells` added after its own.
pub(crate) fn extended<'a>(library: &Library, cells: impl IntoIterator<Item = &'a Candidate>) -> Library {
    let added = cells.into_iter().flat_map(|candidate| candidate.cells.iter().cloned());
    Library::new(&library.name, library.cells.iter().cloned().chain(added).collect())
}

/// How often a netlist uses each cell of `library` after the first `base` entries.
pub(crate) fn uses(netlist: &Netlist, library: &Library, base: usize) -> Vec<usize> {
    let counts = netlist.instances(library).into_iter().zip(&library.cells).skip(base);
    counts.filter(|(_, cell)| cell.part != Part::Second).map(|(count, _)| count).collect()
}

/// Whether mapping and timing see no difference between two cells.
pub(crate) fn are_alike(one: &[Cell], other: &[Cell]) -> bool {
    one.iter().map(|it| (&it.name, it.area, &it.timing)).eq(other.iter().map(|it| (&it.name, it.area, &it.timing)))
}

/// For each cell of `base` extended by `old`, its number in `base` extended by `new`, if that has them all.
pub(crate) fn ids_among(base: &Library, old: &[Candidate], new: &[&Candidate]) -> Option<Vec<CellId>> {
    let mut ids = Vec::from_iter(0..base.cells.len());
    for own in old {
        let place = new.iter().position(|it| are_alike(&it.cells, &own.cells))?;
        let first = base.cells.len() + new[..place].iter().map(|it| it.cells.len()).sum::<usize>();
        ids.extend(first..first + own.cells.len());
    }
    Some(ids.into_iter().map(CellId::new).collect())
}
