//! What the runner and the reports need to know of an experiment.

use serde::{Deserialize, Serialize};

use super::Figure;
use super::axis::Point;

/// How much of the flow a run performs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Task {
    #[default]
    Extend,
    /// Saturation and mining only.
    Mine,
}

/// One run that an experiment asks for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Run {
    pub point: Point,
    /// The circuits that the cells are chosen for.
    pub training: Vec<String>,
    /// From 1.
    pub repeat: u32,
}

/// What a report needs to know of an experiment.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub name: String,
    pub title: String,
    pub description: String,
    pub task: Task,
    /// Whether to set the results beside Table 2 of the paper.
    pub compare: bool,
    pub figures: Vec<Figure>,
}
