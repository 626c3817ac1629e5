//! The crate's one door to `fxhash`.

pub(crate) type Hasher = fxhash::FxHasher64;
pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, fxhash::FxBuildHasher>;
