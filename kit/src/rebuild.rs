//! The kit's own X1 cells as the generator would build them: the test of whether new cells are priced fairly.

use celle_cellgen::place;
use celle_netlist::{CellFunction, CellId};
use rayon::prelude::*;
use serde::Serialize;

use crate::Kit;
use crate::derive::is_unit_drive;

/// One of a kit's own cells beside the generator's.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rebuilt {
    /// The cell's name.
    pub name: String,
    /// Its area in the kit.
    pub area: f64,
    /// The price of its own transistors as they are placed here, if the kit has them.
    pub placed_area: Option<f64>,
    /// The price of a new cell with its function.
    pub generated_area: f64,
}

impl Kit {
    /// For each function that a new cell could have, the smallest cell whose name says X1.
    pub fn rebuild(&self) -> Vec<Rebuilt> {
        let mut cells: Vec<(CellId, CellFunction)> =
            (self.library.iter().filter(|(_, cell)| is_unit_drive(&cell.name)))
                .filter_map(|(id, _)| Some((id, self.library.function(id)?.canonical().0)))
                .filter(|(_, function)| function.inputs() > 0)
                .collect();
        cells.sort_by(|a, b| a.1.cmp(&b.1).then(self.library[a.0].area.total_cmp(&self.library[b.0].area)));
        cells.dedup_by_key(|(_, function)| *function);
        cells.sort_unstable();
        let rebuild = |(id, function): (CellId, CellFunction)| {
            let cell = &self.library[id];
            let placed = self.subcircuit(id).and_then(|own| place(own, &self.process).ok());
            Some(Rebuilt {
                name: cell.name.clone(),
                area: cell.area,
                placed_area: placed.map(|placement| self.area_of(placement.columns.len())),
                generated_area: self.generate(function, &[]).ok()?.cell.area,
            })
        };
        cells.into_par_iter().filter_map(rebuild).collect()
    }
}
