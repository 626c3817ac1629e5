//! Standard cells from functions: transistors, placement, layout and characterisation.

pub mod characterize;
mod error;
pub mod layout;
mod placement;
mod process;

pub use error::Error;
pub use placement::{Column, Finger, Placed, Placement};
pub use process::{Device, Process};

/// The crate's one door to `fxhash`.
type Hasher = fxhash::FxBuildHasher;
pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, Hasher>;
pub(crate) type HashSet<K> = hashbrown::HashSet<K, Hasher>;
