//! The crate's one door to `fxhash`.

pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, fxhash::FxBuildHasher>;
