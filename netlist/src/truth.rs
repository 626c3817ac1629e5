//! Boolean functions of up to six inputs, in one machine word.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitXor, Not};

/// A Boolean function of up to six inputs. Bit `m` is its value when input `i` is bit `i` of `m`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Truth {
    inputs: u8,
    /// The table repeated to fill the word, so that operations need no masks.
    word: u64,
}

/// An order of inputs. Only the first [`Truth::inputs`] entries matter.
pub type Permutation = [u8; Truth::MAX_INPUTS];

/// A product of literals, as bit masks over the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cube {
    /// Inputs that must be 1.
    pub ones: u8,
    /// Inputs that must be 0.
    pub zeros: u8,
}

const VARS: [u64; Truth::MAX_INPUTS] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

impl Truth {
    /// The most inputs a function can have.
    pub const MAX_INPUTS: usize = 6;

    /// The function whose table is the low `2^inputs` bits of `bits`.
    ///
    /// # Panics
    /// If `inputs` exceeds [`Self::MAX_INPUTS`].
    #[inline]
    pub fn new(inputs: usize, bits: u64) -> Self {
        assert!(inputs <= Self::MAX_INPUTS, "a truth table has at most six inputs");
        const REPEAT: [u64; 7] = [
            u64::MAX,
            0x5555_5555_5555_5555,
            0x1111_1111_1111_1111,
            0x0101_0101_0101_0101,
            0x0001_0001_0001_0001,
            0x0000_0001_0000_0001,
            1,
        ];
        Self { inputs: inputs as u8, word: (bits & Self::mask(inputs)) * REPEAT[inputs] }
    }

    /// The function that gives `value(m)` on minterm `m`.
    pub fn from_fn(inputs: usize, mut value: impl FnMut(usize) -> bool) -> Self {
        Self::new(inputs, (0..1 << inputs).fold(0, |bits, m| bits | u64::from(value(m)) << m))
    }

    /// A constant function.
    pub fn constant(inputs: usize, value: bool) -> Self {
        Self::new(inputs, if value { u64::MAX } else { 0 })
    }

    /// The function that copies input `index`.
    #[inline]
    pub fn var(inputs: usize, index: usize) -> Self {
        debug_assert!(index < inputs);
        Self::new(inputs, VARS[index])
    }

    #[inline]
    fn mask(inputs: usize) -> u64 {
        u64::MAX >> (64 - (1 << inputs))
    }

    /// The number of inputs, used or not.
    #[inline]
    pub fn inputs(self) -> usize {
        usize::from(self.inputs)
    }

    /// The table, in the low `2^inputs` bits.
    #[inline]
    pub fn bits(self) -> u64 {
        self.word & Self::mask(self.inputs())
    }

    /// The table of the same function seen as one of six inputs.
    #[inline]
    pub fn word(self) -> u64 {
        self.word
    }

    /// The value on one input vector.
    #[inline]
    pub fn value(self, minterm: usize) -> bool {
        self.word >> minterm & 1 == 1
    }

    /// The function's value, if it is constant.
    #[inline]
    pub fn as_constant(self) -> Option<bool> {
        (self.word == 0 || self.word == u64::MAX).then_some(self.word != 0)
    }

    /// The function with input `index` held at `value`.
    #[inline]
    #[must_use]
    pub fn cofactor(self, index: usize, value: bool) -> Self {
        let half = if value { (self.word & VARS[index]) >> (1 << index) } else { self.word & !VARS[index] };
        Self { word: half | half << (1 << index), ..self }
    }

    /// Whether input `index` can change the value.
    #[inline]
    pub fn depends_on(self, index: usize) -> bool {
        (self.word ^ self.word >> (1 << index)) & !VARS[index] != 0
    }

    /// Whether every input can change the value.
    pub fn uses_all_inputs(self) -> bool {
        (0..self.inputs()).all(|index| self.depends_on(index))
    }

    /// The function with input `index` negated.
    #[inline]
    #[must_use]
    pub fn flip(self, index: usize) -> Self {
        let shift = 1 << index;
        Self { word: (self.word & VARS[index]) >> shift | (self.word & !VARS[index]) << shift, ..self }
    }

    /// The function with two inputs exchanged.
    #[inline]
    #[must_use]
    pub fn swap(self, a: usize, b: usize) -> Self {
        let (low, high) = (a.min(b), a.max(b));
        let shift = (1 << high) - (1 << low);
        let differ = (self.word ^ self.word >> shift) & VARS[low] & !VARS[high];
        Self { word: self.word ^ differ ^ differ << shift, ..self }
    }

    /// The same table over `inputs` inputs. Inputs that are cut off must be unused.
    #[inline]
    #[must_use]
    pub fn resize(self, inputs: usize) -> Self {
        debug_assert!((inputs..self.inputs()).all(|index| !self.depends_on(index)));
        Self::new(inputs, self.word)
    }

    /// The function whose input `i` is this one's input `order[i]`.
    #[must_use]
    pub fn permute(mut self, order: &[u8]) -> Self {
        let mut held: Permutation = [0, 1, 2, 3, 4, 5];
        for (place, wanted) in order.iter().enumerate().take(self.inputs()) {
            let from = held.iter().position(|input| input == wanted).expect("a permutation");
            self = self.swap(place, from);
            held.swap(place, from);
        }
        self
    }

    /// Calls `visit(self.permute(order), order)` for every order of the inputs, the identity first.
    pub fn for_each_permutation(mut self, mut visit: impl FnMut(Self, &Permutation)) {
        let mut order: Permutation = [0, 1, 2, 3, 4, 5];
        let mut counters = [0; Self::MAX_INPUTS];
        visit(self, &order);
        // Heap's algorithm: one exchange leads from each order to the next.
        let mut level = 1;
        while level < self.inputs() {
            if counters[level] < level {
                let other = if level % 2 == 0 { 0 } else { counters[level] };
                order.swap(other, level);
                self = self.swap(other, level);
                visit(self, &order);
                counters[level] += 1;
                level = 1;
            } else {
                counters[level] = 0;
                level += 1;
            }
        }
    }

    /// The least table among all input orders, and an order for which [`Self::permute`] gives it.
    pub fn canonical(self) -> (Self, Permutation) {
        let mut best = (self, [0, 1, 2, 3, 4, 5]);
        self.for_each_permutation(|function, order| {
            if function < best.0 {
                best = (function, *order);
            }
        });
        best
    }

    /// Evaluates 64 input vectors at once; `words[i]` holds input `i`.
    pub fn simulate(self, words: &[u64]) -> u64 {
        debug_assert_eq!(words.len(), self.inputs());
        fn shannon(function: Truth, words: &[u64]) -> u64 {
            match words.split_last() {
                Some((word, rest)) if function.as_constant().is_none() => {
                    let low = shannon(function.cofactor(rest.len(), false), rest);
                    let high = shannon(function.cofactor(rest.len(), true), rest);
                    word & high | !word & low
                }
                _ => function.word,
            }
        }
        shannon(self, words)
    }

    /// This function applied to `arguments`, which are functions of `inputs` inputs.
    pub fn compose(self, inputs: usize, arguments: &[Self]) -> Self {
        let mut words = [0; Self::MAX_INPUTS];
        for (word, argument) in words.iter_mut().zip(arguments) {
            *word = argument.word;
        }
        Self::new(inputs, self.simulate(&words[..arguments.len()]))
    }

    /// An irredundant sum of products (Minato and Morreale's method).
    pub fn cover(self) -> Vec<Cube> {
        fn between(lower: Truth, upper: Truth, top: usize, prefix: Cube, cubes: &mut Vec<Cube>) -> Truth {
            if lower.word == 0 {
                return lower;
            }
            if upper.word == u64::MAX {
                cubes.push(prefix);
                return upper;
            }
            let var = (0..top)
                .rfind(|&var| lower.depends_on(var) || upper.depends_on(var))
                .expect("a function between two different constants depends on an input");
            let [lower0, lower1] = [false, true].map(|value| lower.cofactor(var, value));
            let [upper0, upper1] = [false, true].map(|value| upper.cofactor(var, value));
            let zero = Cube { zeros: prefix.zeros | 1 << var, ..prefix };
            let one = Cube { ones: prefix.ones | 1 << var, ..prefix };
            let low = between(lower0 & !upper1, upper0, var, zero, cubes);
            let high = between(lower1 & !upper0, upper1, var, one, cubes);
            let both = between(lower0 & !low | lower1 & !high, upper0 & upper1, var, prefix, cubes);
            let var = Truth::var(lower.inputs(), var);
            low & !var | high & var | both
        }
        let mut cubes = Vec::new();
        between(self, self, self.inputs(), Cube::default(), &mut cubes);
        cubes
    }
}

impl Not for Truth {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self { word: !self.word, ..self }
    }
}

macro_rules! binary_operator {
    ($name:ident, $method:ident) => {
        impl $name for Truth {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                Self { inputs: self.inputs.max(other.inputs), word: self.word.$method(other.word) }
            }
        }
    };
}
binary_operator!(BitAnd, bitand);
binary_operator!(BitOr, bitor);
binary_operator!(BitXor, bitxor);

/// The table in hexadecimal, with as many digits as the inputs call for.
impl fmt::Display for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:0digits$X}", self.bits(), digits = (1usize << self.inputs).div_ceil(4))
    }
}

impl fmt::Debug for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Truth({}, 0x{self})", self.inputs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rng;

    fn samples() -> impl Iterator<Item = Truth> {
        let mut rng = Rng::new(1);
        (0..140).map(move |round| Truth::new(round % 7, rng.word()))
    }

    #[test]
    fn permutations_agree_with_moving_minterm_bits() {
        for function in samples().take(21) {
            let n = function.inputs();
            let mut orders = std::collections::BTreeSet::new();
            function.for_each_permutation(|permuted, order| {
                let slow = Truth::from_fn(n, |m| function.value((0..n).map(|i| (m >> i & 1) << order[i]).sum()));
                assert_eq!(permuted, slow);
                assert_eq!(function.permute(order), slow);
                orders.insert(*order);
            });
            assert_eq!(orders.len(), (1..=n).product::<usize>());
        }
    }

    #[test]
    fn three_inputs_have_eighty_permutation_classes() {
        let classes: std::collections::BTreeSet<_> = (0..256).map(|bits| Truth::new(3, bits).canonical().0).collect();
        assert_eq!(classes.len(), 80);
    }

    #[test]
    fn covers_and_simulation_give_the_function_back() {
        for function in samples() {
            let n = function.inputs();
            let cubes = function.cover();
            let covered = |m: usize| cubes.iter().any(|c| m as u8 & c.ones == c.ones && m as u8 & c.zeros == 0);
            assert_eq!(Truth::from_fn(n, covered), function);
            assert_eq!(function.simulate(&VARS[..n]), function.word());
            for index in 0..n {
                assert_eq!(function.flip(index), Truth::from_fn(n, |m| function.value(m ^ 1 << index)));
            }
        }
    }
}
