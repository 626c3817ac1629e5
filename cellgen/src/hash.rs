//! The crate's one door to `fxhash`.

type Hasher = fxhash::FxBuildHasher;

pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, Hasher>;
pub(crate) type HashSet<K> = hashbrown::HashSet<K, Hasher>;
