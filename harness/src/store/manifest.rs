//! The runs that a results folder should hold.

use serde::{Deserialize, Serialize};

use crate::experiment::axis::Axis;
use crate::experiment::{Outline, Run};

/// A circuit, library or rule set, and a hash of its content.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Input {
    pub kind: String,
    pub name: String,
    pub digest: String,
}

/// A run and the name it is stored under.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlannedRun {
    pub run: Run,
    pub key: String,
    /// The area model in force, which the run may leave to its library.
    pub area_model: String,
    /// The same for the most outputs of a new cell. Runs stored without it had one.
    pub outputs: Option<usize>,
}

impl PlannedRun {
    /// A name for its netlists: its circuit's, and the start of its key.
    pub fn folder(&self) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let circuit: String = self.run.point.get(Axis::Circuit).chars().map(plain).take(64).collect();
        format!("{circuit}-{:.8}", self.key)
    }
}

/// What a results folder should hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub outline: Outline,
    pub inputs: Vec<Input>,
    pub runs: Vec<PlannedRun>,
}
