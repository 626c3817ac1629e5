//! Which program is running where.

use std::path::Path;

use celle_kit::sha256;

use super::system;
use crate::store::{Machine, Provenance};

/// The version that run keys depend on.
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

impl Provenance {
    pub(crate) fn here(program: &Path, arguments: &[String], threads: usize, jobs: usize) -> Self {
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
