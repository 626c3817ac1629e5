//! Values that are remembered.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::hash::HashMap;

/// Values that are each computed once, however many threads ask.
pub(crate) struct Once<K, V>(Mutex<HashMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for Once<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V: Clone> Once<K, V> {
    pub(crate) fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let slot = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        slot.get_or_init(compute).clone()
    }
}
