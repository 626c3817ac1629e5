//! The crate's one door to `fxhash`.

use std::hash::{BuildHasherDefault, Hasher};

pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, BuildHasherDefault<Turned>>;

/// The low bits of `fxhash`, which pick a bucket, depend only on the first bytes of each word. Names that differ in their last digits
/// would share buckets, so the high bits are brought down.
#[derive(Default)]
pub(crate) struct Turned(fxhash::FxHasher64);

impl Hasher for Turned {
    #[inline]
    fn finish(&self) -> u64 {
        let hash = self.0.finish();
        (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26)
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    #[inline]
    fn write_u32(&mut self, word: u32) {
        self.0.write_u32(word);
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0.write_u64(word);
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.0.write_usize(word);
    }
}
