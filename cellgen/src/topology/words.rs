//! Small operations on machine words.

use celle_netlist::Rng;

/// The positions of the set bits.
pub(super) fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// Scrambles a word, for hashes that must not depend on order.
pub(super) fn mix(word: u64) -> u64 {
    Rng::new(word).word()
}
