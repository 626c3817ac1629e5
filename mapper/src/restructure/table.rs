//! Truth tables of several words, for windows of more than six leaves.

use std::ops::{BitAnd, BitXor, Not};

use celle_netlist::Rng;

use super::network::shuffle;

/// A function's value on each of `64 * W` input vectors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Table<const W: usize>(pub [u64; W]);

impl<const W: usize> Table<W> {
    pub const LEAVES: usize = 6 + W.ilog2() as usize;
    pub const ZERO: Self = Self([0; W]);

    /// A table per leaf. The vectors are in random order, so that the first words are a fair sample
    /// and most comparisons fail early.
    pub fn leaves(rng: &mut Rng) -> Vec<Self> {
        let mut vectors: Vec<u64> = (0..64 * W as u64).collect();
        shuffle(&mut vectors, rng);
        let word = |leaf: usize, word: usize| {
            (0..64).fold(0, |bits, bit| bits | (vectors[64 * word + bit] >> leaf & 1) << bit)
        };
        (0..Self::LEAVES).map(|leaf| Self(std::array::from_fn(|index| word(leaf, index)))).collect()
    }

    /// Whether `word(i)` is zero for every word index.
    #[inline]
    pub fn vanishes(word: impl Fn(usize) -> u64) -> bool {
        word(0) == 0 && (0..W / 4).all(|block| (0..4).fold(0, |bits, index| bits | word(4 * block + index)) == 0)
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        Self::vanishes(|i| self.0[i])
    }

    #[inline]
    pub fn misses(&self, other: &Self) -> bool {
        Self::vanishes(|i| self.0[i] & other.0[i])
    }

    /// The place of the word with the most vectors.
    #[inline]
    pub fn fullest(&self) -> usize {
        if self.0[0] == u64::MAX { 0 } else { (0..W).max_by_key(|&i| self.0[i].count_ones()).unwrap_or(0) }
    }

    /// The vectors in both tables, among the first 256.
    #[inline]
    pub fn overlap(&self, other: &Self) -> u32 {
        self.0.iter().zip(&other.0).take(4).map(|(a, b)| (a & b).count_ones()).sum()
    }
}

impl<const W: usize> Not for Table<W> {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(std::array::from_fn(|i| !self.0[i]))
    }
}

impl<const W: usize> BitAnd for Table<W> {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] & other.0[i]))
    }
}

impl<const W: usize> BitXor for Table<W> {
    type Output = Self;
    #[inline]
    fn bitxor(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] ^ other.0[i]))
    }
}
