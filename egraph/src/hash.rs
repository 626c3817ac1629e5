//! The crate's one door to `fxhash`.

pub(crate) type Hasher = fxhash::FxHasher64;
