//! The files that describe an extended library and its new cells.

use celle_netlist::Library;
use celle_netlist::formats::{Liberty, write_genlib, write_spice, write_verilog_cells};

use crate::base_cell::NOT_IN_TECHNOLOGY;
use crate::{GeneratedCell, Kit};

impl Kit {
    /// The Liberty text of `library`, which is this kit's with cells added or tables replaced. The user's other cells
    /// stay, but for combinational ones that the technology leaves out: another tool given the file must map to the
    /// same cells.
    pub fn liberty(&self, library: &Library) -> String {
        let keep = |name: &str| !self.skipped.iter().any(|cell| cell.name == name && cell.reason == NOT_IN_TECHNOLOGY);
        self.sources
            .liberty
            .as_ref()
            .map_or_else(|| Liberty::blank(&self.name).write(library, keep), |liberty| liberty.write(library, keep))
    }

    /// The genlib text of `library`.
    pub fn genlib(&self, library: &Library) -> String {
        write_genlib(library)
    }

    /// The SPICE text of new cells.
    pub fn spice(&self, cells: &[&GeneratedCell]) -> String {
        cells.iter().fold("* New cells\n".to_owned(), |text, cell| text + "\n" + &write_spice(&cell.subcircuit))
    }

    /// Functional Verilog models of new cells.
    pub fn verilog(&self, cells: &[&GeneratedCell]) -> String {
        format!("// New cells\n\n{}", write_verilog_cells(cells.iter().flat_map(|cell| cell.outputs())))
    }
}
