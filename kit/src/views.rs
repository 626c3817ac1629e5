//! The files that describe an extended library and its new cells.

use std::borrow::Cow;

use celle_cellgen::Process;
use celle_netlist::formats::{Liberty, Notation, write_genlib, write_powered_verilog_cells};
use celle_netlist::{Cell, Library, Subcircuit};

use crate::base_cell::{DONT_USE, NO_AREA, NOT_ASKED_FOR, NOT_IN_TECHNOLOGY, ONE_SIDED};
use crate::{GeneratedCell, Kit};

impl Kit {
    /// The Liberty text of `library`, which is this kit's with cells added or tables replaced. The user's other cells
    /// stay, but for combinational ones that the technology leaves out. Those that patterns leave out are marked
    /// `dont_use`: another tool given the file must map to the same cells.
    pub fn liberty(&self, library: &Library) -> String {
        let is_skipped = |name: &str, reasons: &[&str]| {
            self.skipped.iter().any(|cell| cell.name == name && reasons.contains(&&*cell.reason))
        };
        // A technology's list of cells also leaves out the logic that could not be read as a cell to map to.
        let is_unlisted = |name: &str| self.is_listed && library.find(name).is_none() && self.catalog().is_logic(name);
        let is_barred =
            |name: &str| is_skipped(name, &[NOT_ASKED_FOR, DONT_USE, NO_AREA, ONE_SIDED]) || is_unlisted(name);
        self.kits_liberty().write_barring(library, |name| !is_skipped(name, &[NOT_IN_TECHNOLOGY]), is_barred)
    }

    /// Whether the kit's own Liberty file has a flaw in this cell.
    #[doc(hidden)]
    pub fn is_flawed(&self, cell: &str) -> bool {
        self.sources.liberty.iter().flat_map(Liberty::flaws).any(|flaw| flaw.cell == cell)
    }

    fn kits_liberty(&self) -> Cow<'_, Liberty> {
        self.sources.liberty.as_ref().map_or_else(|| Cow::Owned(Liberty::blank(&self.name)), Cow::Borrowed)
    }

    /// The Liberty text of new cells alone, which is read beside the kit's own file.
    pub fn cells_liberty(&self, cells: &[Cell]) -> String {
        let liberty = self.kits_liberty();
        liberty.write_companion(&format!("{}_celle", liberty.name()), &Library::new("", cells.to_vec()), &self.library)
    }

    /// The genlib text of `library`.
    pub fn genlib(&self, library: &Library) -> String {
        write_genlib(library)
    }

    /// The SPICE text of new cells, with the device names and the units of the kit's own.
    pub fn spice(&self, cells: &[&GeneratedCell]) -> String {
        spice(self.sources.notation, cells.iter().map(|cell| cell.subcircuit.clone()))
    }

    /// The same for a simulator, where the kit's netlists are written for LVS and its device models are subcircuits.
    fn spice_to_simulate(&self, cells: &[&GeneratedCell]) -> Option<String> {
        let (simulation, ..) = self.sources.simulation.as_ref().filter(|it| it.0.subcircuits)?;
        let mut notation = Some(self.sources.notation).filter(|notation| !notation.wrapped)?;
        notation.wrapped = true;
        let renamed = |cell: &&GeneratedCell| {
            let mut subcircuit = cell.subcircuit.clone();
            subcircuit.transistors.iter_mut().for_each(|it| it.model = simulation.model(it.polarity).into());
            subcircuit
        };
        Some(spice(notation, cells.iter().map(renamed)))
    }

    /// Functional Verilog models of new cells. Where the kit's wells are pins, `USE_POWER_PINS` adds those and the supplies.
    pub fn verilog(&self, cells: &[&GeneratedCell]) -> String {
        let Process { power, ground, p, n, .. } = &self.process;
        let wells: Vec<&String> = p.bulk.iter().chain(&n.bulk).collect();
        let supplies: Vec<&str> =
            [power, ground].iter().filter(|_| !wells.is_empty()).chain(&wells).map(|it| it.as_str()).collect();
        format!(
            "// New cells\n\n{}",
            write_powered_verilog_cells(cells.iter().flat_map(|cell| cell.outputs()), &supplies)
        )
    }

    /// The names and contents of the files that go beside the kit's own, but for `cells.sp`. `cells` are the entries of
    /// `generated` with their tables, and `netlist` is the file that a flow should start from, if there is one.
    #[doc(hidden)]
    pub fn companions(
        &self,
        cells: &[Cell],
        generated: &[&GeneratedCell],
        netlist: Option<&str>,
    ) -> Vec<(&'static str, String)> {
        let mut files = vec![("cells.lib", self.cells_liberty(cells)), ("cells.v", self.verilog(generated))];
        let simulated = self.spice_to_simulate(generated);
        let spice = if simulated.is_some() { "cells.spice" } else { "cells.sp" };
        files.extend(simulated.map(|text| (spice, text)));
        if self.rules.is_some() {
            files.extend([("openroad.mk", openroad(netlist)), ("librelane.json", librelane(spice, netlist))]);
        }
        files
    }
}

fn spice(notation: Notation, subcircuits: impl Iterator<Item = Subcircuit>) -> String {
    subcircuits.fold(format!("* New cells\n{}", notation.preamble()), |text, it| text + "\n" + &notation.write(&it))
}

/// Settings for OpenROAD-flow-scripts. Its platforms differ in which variable takes a Liberty file.
fn openroad(netlist: Option<&str>) -> String {
    let mut text = "# For OpenROAD-flow-scripts: include this file in the design's config.mk.\n\
        CELLE_DIR := $(dir $(abspath $(lastword $(MAKEFILE_LIST))))\n"
        .to_owned();
    let views = [("LEFS", "lef"), ("GDS", "gds"), ("LIBS", "lib"), ("TYP_LIBS", "lib")];
    text.extend(views.map(|(variable, kind)| format!("export ADDITIONAL_{variable} += $(CELLE_DIR)cells.{kind}\n")));
    text.extend(netlist.map(|file| format!("export SYNTH_NETLIST_FILES = $(CELLE_DIR){file}\n")));
    text
}

/// Settings for LibreLane, with this folder as the design's.
fn librelane(spice: &str, netlist: Option<&str>) -> String {
    let views = [
        ("LEFS", "cells.lef"),
        ("GDS_FILES", "cells.gds"),
        ("LIBS", "cells.lib"),
        ("VERILOG_MODELS", "cells.v"),
        ("SPICE_MODELS", spice),
    ];
    let mut lines = Vec::from(views.map(|(variable, file)| format!("  \"EXTRA_{variable}\": [\"dir::{file}\"]")));
    lines.extend(
        netlist.map(|file| format!("  \"VERILOG_FILES\": [\"dir::{file}\"],\n  \"SYNTH_ELABORATE_ONLY\": true")),
    );
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}
