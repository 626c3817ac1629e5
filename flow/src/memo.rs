//! Results kept for reuse, each with the time that making it took.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::hash::HashMap;

/// Tells one piece of work from every other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct WorkId(u64);

/// A result and its measured time.
pub(crate) struct Measured<V> {
    pub value: V,
    pub seconds: f64,
    id: WorkId,
}

impl<V> Measured<V> {
    pub fn by<E>(make: impl FnOnce() -> Result<V, E>) -> Result<Self, E> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let (start, id) = (Instant::now(), WorkId(NEXT.fetch_add(1, Ordering::Relaxed)));
        Ok(Self { value: make()?, seconds: start.elapsed().as_secs_f64(), id })
    }
}

impl<V> std::ops::Deref for Measured<V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.value
    }
}

/// A table of results that threads can share. Failures are not kept.
pub(crate) struct Memo<K, V>(Mutex<HashMap<K, Arc<Measured<V>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V> Memo<K, V> {
    /// The result for `key`. No lock is held while it is made: a worker that waited on one could be
    /// the very worker that holds it, having stolen this task meanwhile.
    pub fn get<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<Arc<Measured<V>>, E> {
        if let Some(measured) = lock(&self.0).get(&key) {
            return Ok(Arc::clone(measured));
        }
        let measured = Arc::new(Measured::by(make)?);
        Ok(Arc::clone(lock(&self.0).entry(key).or_insert(measured)))
    }
}

/// Adds up the times of the results that a run uses, each once.
#[derive(Default)]
pub(crate) struct Meter(Mutex<BTreeMap<WorkId, f64>>);

impl Meter {
    pub fn count<V>(&self, measured: Arc<Measured<V>>) -> Arc<Measured<V>> {
        lock(&self.0).insert(measured.id, measured.seconds);
        measured
    }

    /// The number of results.
    pub fn pieces(&self) -> usize {
        lock(&self.0).len()
    }

    pub fn seconds(&self) -> f64 {
        lock(&self.0).values().fold(0.0, |sum, seconds| sum + seconds)
    }
}

/// Every update under these locks is a single insertion, so a panic elsewhere leaves the data whole.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
