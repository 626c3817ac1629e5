//! Running the KLayout decks.

use std::path::PathBuf;
use std::process::Command;

use celle_cellgen::layout::{Layout, gds, lef};
use celle_kit::{Data, Kit, KitSpec};
use celle_netlist::formats::write_spice;
use celle_netlist::{CellId, Subcircuit};

use crate::folders::{self, workspace};

pub fn data() -> Data {
    Data::new(Some(&folders::data()), true)
}

/// The files that KLayout is shown.
pub struct Exhibit {
    pub gds: Vec<u8>,
    pub lef: String,
    pub spice: String,
}

/// A shipped kit with its decks.
pub struct Bench {
    pub kit: Kit,
    name: String,
}

impl Bench {
    pub fn new(name: &str) -> Self {
        Self { kit: Kit::load(&KitSpec::new(name), &data()).unwrap(), name: name.to_owned() }
    }

    /// The 12 logic cells.
    pub fn base_cells(&self) -> impl Iterator<Item = CellId> {
        self.kit.library.iter().filter(|(_, cell)| cell.function.inputs() > 0).map(|(id, _)| id)
    }

    pub fn exhibit<'a>(
        &self,
        layouts: impl IntoIterator<Item = &'a Layout> + Clone,
        schematics: &[&Subcircuit],
    ) -> Exhibit {
        let rules = self.kit.layout_rules().unwrap();
        let spice = schematics.iter().map(|schematic| write_spice(schematic)).collect();
        Exhibit { gds: gds(rules, layouts.clone()), lef: lef(rules, layouts), spice }
    }

    /// The failures of `cells` new cells, alone and abutted to each other and to the kit's.
    pub fn judge(&self, exhibit: &Exhibit, cells: usize) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let contents =
            [("gds", &exhibit.gds[..]), ("lef", exhibit.lef.as_bytes()), ("spice", exhibit.spice.as_bytes())];
        let files = contents.map(|(key, bytes)| {
            let path = folder.path().join(format!("cells.{key}"));
            std::fs::write(&path, bytes).unwrap();
            (key, path)
        });
        self.klayout(&files, cells)
    }

    /// The failures of the kit's own layouts.
    pub fn judge_shipped(&self) -> Vec<String> {
        let spice = if self.name == "asap7" { "asap7/asap7sc7p5t_28_L.cdl" } else { "freepdk45/cells.sp" };
        self.klayout(&[("spice", folders::data().join(spice))], 12)
    }

    fn klayout(&self, files: &[(&str, PathBuf)], cells: usize) -> Vec<String> {
        let layouts = if self.name == "asap7" { "asap7/asap7sc7p5t_28_L_220121a.gds" } else { "freepdk45/gds" };
        let names: Vec<&str> = self.base_cells().map(|id| self.kit.library[id].name.as_str()).collect();
        let mut command = Command::new("klayout");
        command.args(["-b", "-r"]).arg(workspace().join("experiments/technologies/layout/klayout/check.py"));
        command.args(["-rd", &format!("kit={}", self.name), "-rd", &format!("kit_cells={}", names.join(","))]);
        for (key, path) in files.iter().chain([&("kit_gds", folders::data().join(layouts))]) {
            command.args(["-rd", &format!("{key}={}", path.display())]);
        }
        let output = command.output().expect("klayout must be installed");
        let mut lines: Vec<String> = String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect();
        let count = lines.pop();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert_eq!(count, Some(format!("{cells} cells, {} failures", lines.len())), "{errors}");
        assert_eq!(output.status.success(), lines.is_empty(), "{errors}");
        lines
    }
}
