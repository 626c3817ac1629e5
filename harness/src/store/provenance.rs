//! Which program ran where. Nothing here names a host, a user or a folder.

use serde::{Deserialize, Serialize};

/// Where a result came from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub version: String,
    /// The SHA-256 of the executable.
    pub build: String,
    pub command: Vec<String>,
    pub machine: Machine,
    /// The cores that the sweep could use.
    pub threads: usize,
    /// The most worker processes at once.
    pub jobs: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Machine {
    pub system: String,
    pub processor: String,
    pub cores: usize,
    pub memory_gib: Option<u64>,
}
