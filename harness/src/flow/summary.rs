//! What a run reports: the content of `summary.json`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Settings;

/// The version of `summary.json` that this release writes.
pub const SUMMARY_FORMAT: u32 = 1;

/// A step of the flow, as progress reports name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Restructuring and mapping to the base library.
    Map,
    /// Equality saturation.
    Saturate,
    /// Subcircuit mining.
    Mine,
    /// Building candidate cells.
    Generate,
    /// Searching for the best set of this many cells.
    Select(usize),
    /// Checking the netlists against the input.
    Verify,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Map => f.write_str("map"),
            Self::Saturate => f.write_str("saturate"),
            Self::Mine => f.write_str("mine"),
            Self::Generate => f.write_str("generate"),
            Self::Select(cells) => write!(f, "select {cells}"),
            Self::Verify => f.write_str("verify"),
        }
    }
}

/// How far a netlist is known to equal its circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Equivalence {
    /// No simulated vector tells them apart, but the proof ran out of budget.
    #[default]
    Simulated,
    /// They agree on every input vector.
    Proved,
}

impl fmt::Display for Equivalence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Seconds per stage. Work shared with an earlier run counts with the time measured when it was done.
/// Trials and cells are timed one by one and summed, so on several threads the sum exceeds the wall time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Seconds {
    /// Restructuring, cut enumeration and the base mapping.
    pub map: f64,
    /// Saturating the base netlist.
    pub saturate: f64,
    /// Mining the base netlist.
    pub mine: f64,
    /// Building, characterising and routing cells.
    pub generate: f64,
    /// Trial mappings, and mining the remapped netlists.
    pub select: f64,
    /// Checking both netlists.
    pub verify: f64,
}

/// A new cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CellSummary {
    /// Its name in the extended library.
    pub name: String,
    /// Its function of the inputs `A`, `B`, ….
    pub function: String,
    /// The same function as a truth table in hexadecimal, `A` being the lowest bit of a row's index.
    pub truth: String,
    /// Its number of inputs.
    pub inputs: usize,
    /// The base cells in its smallest pattern; 0 for an exhaustive candidate.
    pub size: usize,
    /// That pattern, as nested cell names.
    pub pattern: String,
    /// The root e-classes at which its group was found.
    pub support: usize,
    /// Its number of transistors.
    pub transistors: usize,
    /// Its width in gate columns, after routing if the kit has layout rules.
    pub columns: usize,
    /// Its area.
    pub area: f64,
    /// Its uses in the extended netlist.
    pub instances: usize,
    /// An estimate of the area it saves: its uses, times what its cheapest pattern costs more than it.
    pub saving: f64,
}

/// The result of a run on one circuit, or the geometric means over several.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// [`SUMMARY_FORMAT`].
    pub format: u32,
    /// The circuit's name.
    pub circuit: String,
    /// The library's name.
    pub library: String,
    /// The area model's name.
    pub area_model: String,
    /// The settings of the run.
    pub settings: Settings,
    /// The area with the base library.
    pub base_area: f64,
    /// The area with the extended library.
    pub area: f64,
    /// By how much the area fell.
    pub reduction_pct: f64,
    /// The depth in cells with the base library.
    pub base_depth: u32,
    /// The depth with the extended library.
    pub depth: u32,
    /// The gates with the base library.
    pub base_gates: usize,
    /// The gates with the extended library.
    pub gates: usize,
    /// The delay in ps with the base library, under a cost that needs timing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base_delay: Option<f64>,
    /// The delay in ps with the extended library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<f64>,
    /// The power in µW with the base library, under a cost that needs timing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub base_power: Option<f64>,
    /// The power in µW with the extended library, at the same clock period.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub power: Option<f64>,
    /// The weaker of the verdicts on the two netlists.
    pub equivalence: Equivalence,
    /// The e-nodes of the base netlist before saturation.
    pub initial_enodes: usize,
    /// The e-nodes after it.
    pub enodes: usize,
    /// Why saturation stopped; empty if nothing was mined.
    pub stop_reason: String,
    /// The frequent patterns of the base netlist.
    pub patterns: usize,
    /// The cells that selection could choose from.
    pub candidates: usize,
    /// The new cells. Empty if none helps.
    pub cells: Vec<CellSummary>,
    /// Time per stage.
    pub seconds: Seconds,
}
