//! Which program ran where. Nothing here names a host, a user or a folder.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::system;
use crate::inputs::sha256;

/// The version that run keys depend on.
pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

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

impl Provenance {
    pub(super) fn here(program: &Path, arguments: &[String], threads: usize, jobs: usize) -> Self {
        let machine = Machine {
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            processor: system::processor().unwrap_or_else(|| "unknown processor".into()),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            memory_gib: system::total_memory().map(|bytes| (bytes + (1 << 29)) >> 30),
        };
        let arguments = arguments.iter().map(|argument| without_folders(argument));
        Self {
            version: VERSION.into(),
            build: std::fs::read(program).map(|bytes| sha256(&bytes)).unwrap_or_default(),
            command: ["celle".into()].into_iter().chain(arguments).collect(),
            machine,
            threads,
            jobs,
        }
    }
}

/// Cuts each absolute path in an argument down to its last part.
fn without_folders(argument: &str) -> String {
    let shorten = |part: &str| match Path::new(part).file_name() {
        Some(name) if Path::new(part).is_absolute() => format!(".../{}", name.to_string_lossy()),
        _ => part.to_owned(),
    };
    argument.split_inclusive(['=', ',']).map(shorten).collect()
}
