//! New cells in a kit's process, remembered per function.

use std::sync::Arc;

use celle_cellgen::Placed;
use celle_netlist::{Cell, Netlist, Subcircuit, Truth};

use crate::kit::Composition;
use crate::{GeneratedCell, Kit, KitError};

/// The most patterns of a group that are composed.
const PATTERNS: usize = 4;

impl Kit {
    /// The narrowest cell for `function`: from the search over static CMOS networks, or from the base cells'
    /// transistors wired as one of `patterns`, whose inputs are in the function's order.
    ///
    /// The result depends on the arguments only, and is remembered. The search wins ties.
    pub fn generate(&self, function: Truth, patterns: &[Netlist]) -> Result<Arc<GeneratedCell>, KitError> {
        let searched = self.cache.searched.get(function, || {
            let mut topologies = celle_cellgen::generate(function, &self.process)?;
            Ok(Arc::new(self.cell_from(function, topologies.remove(0), topologies)))
        })?;
        let composed = patterns.iter().take(PATTERNS).filter_map(|pattern| {
            self.cache.composed.get(Composition { function, pattern: pattern.clone() }, || {
                let (parts, columns) = (|id| self.subcircuit(id), searched.columns - 1);
                let placed = celle_cellgen::compose(function, pattern, &self.library, parts, &self.process, columns)?;
                Some(Arc::new(self.cell_from(function, placed, searched.topologies().placed)))
            })
        });
        Ok(composed.min_by_key(|cell| cell.columns).unwrap_or(searched))
    }

    /// Cells for `function` in other topologies and sizes than the narrowest, for costs with delay or power.
    pub fn variants(&self, function: Truth) -> Vec<GeneratedCell> {
        let subcircuits = celle_cellgen::variants(function, &self.process).unwrap_or_default();
        subcircuits.iter().filter_map(|subcircuit| self.adopt(function, subcircuit).ok()).collect()
    }

    /// The cell for `function` with these transistors, which must be of the kit's process and pass the switch-level check.
    #[doc(hidden)]
    pub fn adopt(&self, function: Truth, subcircuit: &Subcircuit) -> Result<GeneratedCell, KitError> {
        Ok(self.cell_from(function, celle_cellgen::adopt(function, subcircuit, &self.process)?, Vec::new()))
    }

    /// A guess at the area of `function`'s cell, for screening. It places nothing, so it tends to be a column or so
    /// too low. A function that can have no cell gets infinity.
    pub fn estimate_area(&self, function: Truth) -> f64 {
        let columns =
            self.cache.estimates.get(function, || celle_cellgen::estimate_columns(function, &self.process).ok());
        columns.map_or(f64::INFINITY, |columns| self.area_of(columns))
    }

    /// The area of a new cell of `columns` columns under the kit's area model.
    pub fn area_of(&self, columns: usize) -> f64 {
        self.line.area(columns)
    }

    /// The cell for `function` with these transistors and this placement, named and priced: for instance a
    /// generated cell as it was routed.
    #[doc(hidden)]
    pub fn cell_from(&self, function: Truth, mut placed: Placed, mut alternatives: Vec<Placed>) -> GeneratedCell {
        let name = self.name_for(function);
        for topology in alternatives.iter_mut().chain([&mut placed]) {
            topology.subcircuit.name.clone_from(&name);
        }
        GeneratedCell {
            cell: Cell::new(name, function, self.area_of(placed.columns())),
            columns: placed.columns(),
            transistors: placed.subcircuit.transistors.len(),
            subcircuit: placed.subcircuit,
            placement: placed.placement,
            alternatives,
        }
    }

    /// `CELLE3_E8` for majority: the number of inputs and the truth table, and a count if the name is taken.
    fn name_for(&self, function: Truth) -> String {
        let stem = format!("CELLE{}_{function}", function.inputs());
        let mut names = std::iter::once(stem.clone()).chain((2..).map(|count| format!("{stem}_{count}")));
        names.find(|name| !self.taken.contains(name)).expect("a library has finitely many names")
    }
}
