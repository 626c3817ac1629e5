//! The cell library extension flow, its sweeps and its reports.

pub mod drawing;
pub mod finding;
pub mod flow;
pub mod inputs;
pub mod kit;
pub mod report;
pub mod sweep;
pub mod timed;

/// The crate's one door to `fxhash`.
type HashMap<K, V> = hashbrown::HashMap<K, V, fxhash::FxBuildHasher>;
