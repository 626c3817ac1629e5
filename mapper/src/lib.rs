//! Logic optimisation, technology mapping, timing and power analysis.

mod choices;
mod cover;
mod cuts;
mod mapper;
mod matching;
mod ports;
mod restructure;
mod structures;
pub mod timing;

pub use mapper::{Goal, MapError, MapParams, Mapper, Mapping, PinDelays, Preparation};
pub use structures::{Effort, Structures};

/// The crate's one door to `fxhash`.
pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, fxhash::FxBuildHasher>;
