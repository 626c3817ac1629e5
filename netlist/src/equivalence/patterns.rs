//! Seeded input vectors for simulation.
//!
//! Uniform vectors almost never make a wide AND true or one operand much smaller than another, so most
//! words are biased, bit by bit or over runs of neighbouring inputs, which tend to be buses.

use crate::Rng;

/// Word number `round` of the vectors for `inputs` inputs.
pub(super) fn word(rng: &mut Rng, inputs: usize, round: usize) -> Vec<u64> {
    let sparse = |rng: &mut Rng, draws: usize| (0..draws).fold(u64::MAX, |bits, _| bits & rng.word());
    match round % 4 {
        0 => (0..inputs).map(|_| rng.word()).collect(),
        1 => {
            let (draws, level) = (2 + round / 4 % 5, rng.word());
            (0..inputs).map(|_| level ^ sparse(rng, draws)).collect()
        }
        _ => {
            // Each vector is random, all 0 or all 1 over a run, and starts a new run now and then.
            let draws = 3 + round / 4 % 5;
            let (mut random, mut level) = (rng.word(), rng.word());
            let mut next = || {
                let restart = sparse(rng, draws);
                random ^= restart & rng.word();
                level ^= restart & rng.word();
                random & rng.word() | !random & level
            };
            (0..inputs).map(|_| next()).collect()
        }
    }
}

/// `vector` in bit 0, and in the other bits vectors that differ from it in an input or two.
pub(super) fn around(rng: &mut Rng, vector: &[(usize, bool)], inputs: usize) -> Vec<u64> {
    let mut words: Vec<u64> = (0..inputs).map(|_| rng.word()).collect();
    for &(input, value) in vector {
        words[input] = u64::from(value).wrapping_neg();
    }
    for bit in (1..64).chain(32..64).filter(|_| !vector.is_empty()) {
        words[vector[rng.below(vector.len())].0] ^= 1 << bit;
    }
    words
}
