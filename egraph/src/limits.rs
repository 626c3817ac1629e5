//! When saturation stops, and what it then reports.

use std::fmt;

/// When saturation stops early. All count work, so results do not depend on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most iterations.
    pub iterations: usize,
    /// The most e-nodes.
    pub enodes: usize,
    /// The most e-nodes looked at or built, over all matches.
    pub work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { iterations: 1000, enodes: 100_000_000, work: u64::MAX }
    }
}

/// Why saturation stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// No rule adds anything.
    Saturated,
    /// [`Limits::iterations`] was reached.
    IterationLimit,
    /// [`Limits::enodes`] was reached.
    NodeLimit,
    /// [`Limits::work`] was reached.
    WorkLimit,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Saturated => "saturated",
            Self::IterationLimit => "iteration_limit",
            Self::NodeLimit => "node_limit",
            Self::WorkLimit => "work_limit",
        })
    }
}

/// What a saturation did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Why it stopped.
    pub stop_reason: StopReason,
    /// The rounds of matching and applying.
    pub iterations: usize,
}
