//! The result of a run, and the files it is written to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use celle_netlist::formats::{FormatError, Source, write_files, write_verilog};
use celle_netlist::{Library, Netlist};

use super::memo::Made;
use super::pool::Candidate;
use super::subject::{Subject, extended};
use super::{FlowError, SUMMARY_FORMAT, Summary};
use crate::drawing::{self, Drawn};
use crate::kit::{GeneratedCell, Kit};

const SUMMARY_FILE: &str = "summary.json";

/// One circuit's part of an extension.
pub(super) struct Mapped {
    pub subject: Arc<Made<Subject>>,
    pub netlist: Arc<Netlist>,
    pub summary: Summary,
}

/// New cells, and verified netlists with and without them.
pub struct Extension {
    pub(super) kit: Arc<Kit>,
    pub(super) library: Library,
    pub(super) cells: Vec<Candidate>,
    pub(super) circuits: Vec<Mapped>,
}

fn json(summary: &Summary) -> Vec<u8> {
    (serde_json::to_string_pretty(summary).expect("a summary has string keys") + "\n").into_bytes()
}

impl Extension {
    /// A summary for each circuit, in the order given.
    pub fn summaries(&self) -> Vec<Summary> {
        self.circuits.iter().map(|circuit| circuit.summary.clone()).collect()
    }

    /// The summary of the one circuit, or the geometric means over several.
    pub fn summary(&self) -> Summary {
        Summary::over(self.summaries())
    }

    fn drawn(&self) -> Vec<&Drawn> {
        self.cells.iter().filter_map(|candidate| candidate.drawn.as_deref()).collect()
    }

    /// The name and the SVG layout of each new cell, if the kit has layout rules.
    pub fn drawings(&self) -> Vec<(String, String)> {
        self.drawn().into_iter().map(|drawn| (drawn.cell.cell.name.clone(), drawn.svg.clone())).collect()
    }

    /// Writes the netlists, the library files and `summary.json` into `folder`. With several circuits, each
    /// has its netlists and a summary of its own in a folder below.
    pub fn write(&self, folder: &Path) -> Result<(), FlowError> {
        let generated: Vec<&GeneratedCell> = self.cells.iter().map(|candidate| &*candidate.generated).collect();
        let base = &self.circuits[0].subject;
        let tabled: Vec<_> = self.cells.iter().map(|candidate| base.workshop.for_writing(candidate)).collect();
        let texts = [
            ("extended.lib", self.kit.liberty(&extended(&base.library, &tabled.iter().collect::<Vec<_>>()))),
            ("extended.genlib", self.kit.genlib(&self.library)),
            ("cells.sp", self.kit.spice(&generated)),
            ("cells.v", self.kit.verilog(&generated)),
        ];
        let mut files: Vec<(PathBuf, Vec<u8>)> =
            texts.map(|(name, text)| (folder.join(name), text.into_bytes())).into();
        files.extend(
            drawing::files(&self.kit, &self.drawn()).into_iter().map(|(name, bytes)| (folder.join(name), bytes)),
        );
        let mut taken = Vec::new();
        for Mapped { subject, netlist, summary } in &self.circuits {
            let mut own = folder.to_owned();
            if self.circuits.len() > 1 {
                let mut name = summary.circuit.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
                while name.is_empty() || taken.contains(&name.to_lowercase()) {
                    name.push('_');
                }
                taken.push(name.to_lowercase());
                own.push(name);
                files.push((own.join(SUMMARY_FILE), json(summary)));
            }
            files.extend(subject.sdc().map(|text| (own.join("constraints.sdc"), text.into_bytes())));
            for (name, netlist) in [("base.v", &subject.base), ("extended.v", netlist)] {
                files.push((
                    own.join(name),
                    write_verilog(netlist, &self.library, &subject.circuit.design.interface).into_bytes(),
                ));
            }
        }
        files.push((folder.join(SUMMARY_FILE), json(&self.summary())));
        Ok(write_files(&files, &self.inputs())?)
    }

    /// Writes the first circuit's extended netlist alone.
    pub fn write_netlist(&self, path: &Path) -> Result<(), FlowError> {
        let Mapped { subject, netlist, .. } = &self.circuits[0];
        Ok(write_files(
            &[(path.into(), write_verilog(netlist, &self.library, &subject.circuit.design.interface))],
            &self.inputs(),
        )?)
    }

    fn inputs(&self) -> Vec<PathBuf> {
        self.circuits
            .iter()
            .filter_map(|circuit| circuit.subject.circuit.file.clone())
            .chain(self.kit.files().iter().cloned())
            .collect()
    }
}

impl Summary {
    /// Reads a `summary.json`, or the one in a folder.
    pub fn read(path: &Path) -> Result<Self, FormatError> {
        let source = Source::read(&if path.is_dir() { path.join(SUMMARY_FILE) } else { path.into() })?;
        let invalid = |cause: String| FormatError::new(source.name(), cause);
        let value: serde_json::Value =
            serde_json::from_str(&source.text()).map_err(|error| invalid(error.to_string()))?;
        match value["format"].as_u64() {
            Some(format) if format == u64::from(SUMMARY_FORMAT) => {
                serde_json::from_str(&source.text()).map_err(|error| invalid(error.to_string()))
            }
            Some(format) => {
                Err(invalid(format!("format {format} needs a newer celle; this one reads format {SUMMARY_FORMAT}")))
            }
            None => Err(invalid("it is not a summary: it has no `format`".into())),
        }
    }
}
