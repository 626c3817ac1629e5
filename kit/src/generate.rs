//! New cells in a kit's process, remembered per function.

use std::sync::Arc;

use celle_cellgen::Placed;
use celle_netlist::{Cell, CellFunction, Netlist, Subcircuit, Truth};

use crate::kit::Composition;
use crate::shelf::kept;
use crate::{AreaModel, Fit, GeneratedCell, Kit, KitError};

/// The most patterns of a group that are composed.
const PATTERNS: usize = 4;
/// In the name of a cell with twice the drive.
const STRONG: &str = "_X2";

impl Kit {
    /// The narrowest cell for `function`: from the search over static CMOS networks, or from the base cells'
    /// transistors wired as one of `patterns`, whose inputs are in the function's order.
    ///
    /// The result depends on the arguments only, and is remembered. The search wins ties.
    pub fn generate(
        &self,
        function: impl Into<CellFunction>,
        patterns: &[Netlist],
    ) -> Result<Arc<GeneratedCell>, KitError> {
        let function = function.into();
        let searched = self.cache.searched.get(function, || {
            let mut topologies = kept((function, &self.process), || celle_cellgen::generate(function, &self.process))?;
            Ok(Arc::new(self.cell_from(function, topologies.remove(0), topologies)))
        })?;
        let composed = patterns.iter().take(PATTERNS).filter(|_| function.second.is_none()).filter_map(|pattern| {
            let function = function.first;
            self.cache.composed.get(Composition { function, pattern: pattern.clone() }, || {
                let (parts, columns) = (|id| self.subcircuit(id), searched.columns - 1);
                let placed = celle_cellgen::compose(function, pattern, &self.library, parts, &self.process, columns)?;
                Some(Arc::new(self.cell_from(function, placed, searched.topologies().placed)))
            })
        });
        Ok(composed.min_by_key(|cell| cell.columns).unwrap_or(searched))
    }

    /// Cells for `function` in other topologies and sizes than the narrowest, for costs with delay or power.
    pub fn variants(&self, function: impl Into<CellFunction>) -> Vec<GeneratedCell> {
        let function = function.into();
        let place = |subcircuit: &Subcircuit| celle_cellgen::adopt(function, subcircuit, &self.process).ok();
        let make =
            || celle_cellgen::variants(function, &self.process).map(|all| Vec::from_iter(all.iter().filter_map(place)));
        let placed = kept(("variants", function, &self.process), make).unwrap_or_default();
        placed.into_iter().map(|placed| self.cell_from(function, placed, Vec::new())).collect()
    }

    /// A cell in each of its other topologies, with those that are no narrower as its alternatives.
    #[doc(hidden)]
    pub fn alternatives(&self, cell: &GeneratedCell) -> Vec<GeneratedCell> {
        let all = cell.topologies().placed;
        let own = |placed: &Placed| {
            let others = all.iter().filter(|other| *other != placed && other.columns() >= placed.columns());
            self.cell_from(cell.function(), placed.clone(), others.cloned().collect())
        };
        cell.alternatives.iter().map(own).collect()
    }

    /// The same cell with twice the drive, under a name of its own.
    #[doc(hidden)]
    pub fn stronger(&self, cell: &GeneratedCell) -> Option<GeneratedCell> {
        let subcircuit = celle_cellgen::doubled(cell.function(), &cell.subcircuit, &self.process);
        let subcircuit = Subcircuit { name: self.name_for(cell.function(), STRONG), ..subcircuit };
        (subcircuit.name != cell.cell.name).then(|| self.adopt(cell.function(), &subcircuit).ok())?
    }

    /// The cell for `function` with these transistors, which must be of the kit's process and pass the switch-level check.
    #[doc(hidden)]
    pub fn adopt(&self, function: impl Into<CellFunction>, subcircuit: &Subcircuit) -> Result<GeneratedCell, KitError> {
        let function = function.into();
        Ok(self.cell_from(function, celle_cellgen::adopt(function, subcircuit, &self.process)?, Vec::new()))
    }

    /// A guess at the area of `function`'s cell, for screening. It places nothing, so it tends to be a column or so
    /// too low. A function that can have no cell gets infinity.
    pub fn estimate_area(&self, function: impl Into<CellFunction>) -> f64 {
        let function = function.into();
        let columns =
            self.cache.estimates.get(function, || celle_cellgen::estimate_columns(function, &self.process).ok());
        columns.map_or(f64::INFINITY, |columns| self.area_of(columns))
    }

    /// The area of a new cell of `columns` columns under the kit's area model.
    pub fn area_of(&self, columns: usize) -> f64 {
        match self.area_model {
            AreaModel::Layout => crate::area::rounded(self.process.footprint_um2(columns)),
            AreaModel::Fitted => self.line.area(columns),
            _ => {
                // A cell rounded up to whole sites is as wide as one of more columns.
                let pitches = self.process.width_nm(columns).div_ceil(self.process.pitch_nm);
                self.line.area(pitches.saturating_sub(self.process.edge_columns) as usize)
            }
        }
    }

    /// How well the area model prices the library's own cells from their columns.
    pub fn fit(&self) -> Option<Fit> {
        *self.fit.get_or_init(|| {
            Fit::of(
                |columns| self.area_of(columns),
                &crate::derive::samples(&self.base_cells, &self.process, self.origin),
            )
        })
    }

    /// The cell for `function` with these transistors and this placement, named and priced: for instance a
    /// generated cell as it was routed.
    #[doc(hidden)]
    pub fn cell_from(
        &self,
        function: impl Into<CellFunction>,
        mut placed: Placed,
        mut alternatives: Vec<Placed>,
    ) -> GeneratedCell {
        let function = function.into();
        let is_strong = placed.subcircuit.name.starts_with("CELLE") && placed.subcircuit.name.contains(STRONG);
        let name = self.name_for(function, if is_strong { STRONG } else { "" });
        for topology in alternatives.iter_mut().chain([&mut placed]) {
            topology.subcircuit.name.clone_from(&name);
        }
        let mut outputs = Cell::with_outputs(name, function, self.area_of(placed.columns()));
        // New cells have the design rules of the kit's smallest inverter.
        let limits =
            self.library.smallest(!Truth::var(1, 0)).map(|inverter| self.library[inverter].limits).unwrap_or_default();
        outputs.iter_mut().for_each(|output| output.limits = limits);
        GeneratedCell {
            cell: outputs.remove(0),
            second: outputs.pop(),
            columns: placed.columns(),
            transistors: placed.subcircuit.transistors.len(),
            subcircuit: placed.subcircuit,
            placement: placed.placement,
            alternatives,
        }
    }

    /// `CELLE3_E8` for majority: the number of inputs and the truth table of each output, and a count if the name is taken.
    fn name_for(&self, function: CellFunction, strength: &str) -> String {
        let stem = format!("CELLE{}_{function}{strength}", function.inputs());
        let mut names = std::iter::once(stem.clone()).chain((2..).map(|count| format!("{stem}_{count}")));
        names.find(|name| !self.taken.contains(name)).expect("a library has finitely many names")
    }
}
