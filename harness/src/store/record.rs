//! What is kept of a finished run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Provenance;

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    #[default]
    Ok,
    Failed,
    Timeout,
    Cancelled,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Failed => "failed",
            Self::Timeout => "timeout",
            Self::Cancelled => "cancelled",
        }
    }
}

/// A new cell, and what it does for one circuit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct NewCell {
    pub name: String,
    pub function: String,
    pub pattern: String,
    pub inputs: usize,
    pub size: usize,
    pub transistors: usize,
    pub columns: usize,
    pub area: f64,
    pub instances: usize,
    /// An estimate of the area it saves. A cell that was not mined has no pattern to compare with.
    pub saving: Option<f64>,
    /// Its layout as SVG, if the library has layout rules.
    pub layout: Option<String>,
}

/// What a run found, or why it found nothing.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub status: Status,
    pub cause: String,
    /// Figures, by column name.
    pub measures: BTreeMap<String, f64>,
    /// Words, by column name.
    pub notes: BTreeMap<String, String>,
    pub cells: Vec<NewCell>,
}

impl Outcome {
    pub fn ended(status: Status, cause: impl ToString) -> Self {
        Self { status, cause: cause.to_string(), ..Self::default() }
    }

    /// Adds figures. One that is not a number stays blank.
    pub fn measure<'a>(&mut self, measures: impl IntoIterator<Item = (&'a str, f64)>) {
        let finite = measures.into_iter().filter(|(_, value)| value.is_finite());
        self.measures.extend(finite.map(|(name, value)| (name.to_owned(), value)));
    }
}

/// A stored run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub key: String,
    pub provenance: Provenance,
    pub outcome: Outcome,
}
