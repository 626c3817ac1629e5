//! The store of runs: all that the runner and the reports know of each other.

mod folder;
mod manifest;
mod provenance;
mod record;

pub(crate) use folder::{PARTIAL, Store, read_json, read_unless_damaged, write_json};
pub(crate) use manifest::{Input, Manifest, PlannedRun};
pub(crate) use provenance::{Machine, Provenance};
pub(crate) use record::{NewCell, Outcome, Record, Status};
