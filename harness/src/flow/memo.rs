//! Results kept for reuse, each with the time that making it took.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// A result and its measured time.
pub(super) struct Made<V> {
    pub value: V,
    pub seconds: f64,
}

impl<V> Made<V> {
    pub fn by<E>(make: impl FnOnce() -> Result<V, E>) -> Result<Self, E> {
        let start = Instant::now();
        Ok(Self { value: make()?, seconds: start.elapsed().as_secs_f64() })
    }
}

impl<V> std::ops::Deref for Made<V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.value
    }
}

/// A table of results that threads can share. Failures are not kept.
pub(super) struct Memo<K, V>(Mutex<BTreeMap<K, Arc<Made<V>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Ord, V> Memo<K, V> {
    /// The result for `key`. No lock is held while it is made: a worker that waited on one could be
    /// the very worker that holds it, having stolen this task meanwhile.
    pub fn get<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<Arc<Made<V>>, E> {
        if let Some(made) = lock(&self.0).get(&key) {
            return Ok(Arc::clone(made));
        }
        let made = Arc::new(Made::by(make)?);
        Ok(Arc::clone(lock(&self.0).entry(key).or_insert(made)))
    }
}

/// Adds up the times of the results that a run uses, each once.
#[derive(Default)]
pub(super) struct Meter(Mutex<BTreeMap<usize, f64>>);

impl Meter {
    /// Counts a result that a [`Memo`] holds, whose address therefore names it.
    pub fn count<V>(&self, made: Arc<Made<V>>) -> Arc<Made<V>> {
        lock(&self.0).insert(Arc::as_ptr(&made).addr(), made.seconds);
        made
    }

    pub fn seconds(&self) -> f64 {
        lock(&self.0).values().fold(0.0, |sum, seconds| sum + seconds)
    }
}

/// Every update under these locks is a single insertion, so a panic elsewhere leaves the data whole.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
