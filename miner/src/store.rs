//! Memory-mapped buffers for projections: anonymous up to a limit, and backed by scratch files past it.
#![allow(unsafe_code)]

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use memmap2::MmapMut;

use crate::MineError;

/// The least size of a map. Sizes are powers of two, so that freed maps fit later requests.
const LEAST_BYTES: usize = 16 << 10;

#[derive(Default)]
struct Pool {
    free: Vec<MmapMut>,
    anonymous_bytes: usize,
    file_bytes: usize,
}

/// Hands out buffers, and keeps freed ones, since fresh pages cost a fault each.
pub(crate) struct Store {
    limit_bytes: usize,
    scratch: PathBuf,
    pool: Mutex<Pool>,
}

/// A map seen as `u32` words. It returns to its store when dropped.
pub(crate) struct Buffer<'a> {
    map: Option<MmapMut>,
    store: &'a Store,
}

impl Store {
    pub fn new(limit_bytes: Option<usize>, scratch: PathBuf) -> Self {
        Self { limit_bytes: limit_bytes.unwrap_or(usize::MAX), scratch, pool: Mutex::default() }
    }

    fn pool(&self) -> MutexGuard<'_, Pool> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The bytes mapped so far: anonymous, then file-backed.
    pub fn mapped_bytes(&self) -> (usize, usize) {
        let pool = self.pool();
        (pool.anonymous_bytes, pool.file_bytes)
    }

    /// A buffer of at least `words` words, with any content.
    pub fn buffer(&self, words: usize) -> Result<Buffer<'_>, MineError> {
        let bytes = (words * size_of::<u32>()).max(LEAST_BYTES).next_power_of_two();
        let mut pool = self.pool();
        let map = if let Some(place) = pool.free.iter().rposition(|map| map.len() == bytes) {
            pool.free.swap_remove(place)
        } else if pool.anonymous_bytes.saturating_add(bytes) <= self.limit_bytes {
            pool.anonymous_bytes += bytes;
            drop(pool);
            MmapMut::map_anon(bytes).map_err(MineError::Memory)?
        } else {
            pool.file_bytes += bytes;
            drop(pool);
            self.map_file(bytes).map_err(|cause| MineError::Scratch { folder: self.scratch.clone(), cause })?
        };
        Ok(Buffer { map: Some(map), store: self })
    }

    /// The file has no name, so it is gone however the process ends. It is written out before it is mapped,
    /// so a full disk is an error here and not a bus error later.
    fn map_file(&self, bytes: usize) -> io::Result<MmapMut> {
        let mut file = io::BufWriter::with_capacity(1 << 20, tempfile::tempfile_in(&self.scratch)?);
        io::copy(&mut io::repeat(0).take(bytes as u64), &mut file)?;
        let file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
        // SAFETY: a map is unsound if the file changes under it. This one has no name and no other handle.
        unsafe { MmapMut::map_mut(&file) }
    }
}

impl Buffer<'_> {
    pub fn words(&self) -> &[u32] {
        // SAFETY: any four bytes are a valid `u32`. Maps are page-aligned, so the middle part is all of it.
        self.map.as_ref().map_or(&[], |map| unsafe { map.align_to().1 })
    }

    pub fn words_mut(&mut self) -> &mut [u32] {
        // SAFETY: as in `words`.
        self.map.as_mut().map_or(&mut [], |map| unsafe { map.align_to_mut().1 })
    }
}

impl Drop for Buffer<'_> {
    fn drop(&mut self) {
        self.store.pool().free.extend(self.map.take());
    }
}
