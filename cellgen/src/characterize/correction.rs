//! What the RC model's formula misses, as a factor on each stage's delay and on its slew.
//!
//! The logarithm of a factor is a weighted sum of terms that describe the stage: how slow its input is, its stack, its
//! size, and what its capacitance is made of. The weights are fitted after the formula's own constants.

use super::events::Stage;

/// The terms of a factor.
const TERMS: usize = 19;
/// For the delay and the slew of each output edge.
pub(super) const WEIGHTS: usize = 4 * TERMS;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Correction {
    pub weights: [f64; WEIGHTS],
    /// The capacitance of a pin: per unit of width, and of its wire.
    pub pin_ff: [f64; 2],
}

/// A stage at work.
pub(super) struct Working<'a> {
    pub stage: &'a Stage,
    /// Its input's slew over its time constant.
    pub slowness: f64,
    /// The share of its capacitance that a unit of width is, and that which is the cell's own.
    pub per_width: f64,
    pub own: f64,
    /// Whether an earlier stage turns it on.
    pub is_later: bool,
}

impl Correction {
    /// The factors on the delay and on the slew.
    pub fn factors(&self, &Working { stage, slowness, per_width, own, is_later }: &Working) -> [f64; 2] {
        let slow = slowness / (slowness + 3.0) - 0.5;
        let [stack, opposition, resistance, size] = stage.logs;
        let (later, position) = (f64::from(u8::from(is_later)), stage.position);
        #[rustfmt::skip]
        let terms: [f64; TERMS] = [
            1.0, slow, slow * slow, stack, position, opposition, own, later,
            slow * stack, slow * position, slow * opposition, slow * own, slow * later,
            per_width * stage.inner, per_width * stage.coupling, resistance, size, size.min(0.0), f64::from(u8::from(!stage.is_loaded)),
        ];
        let weights = &self.weights.as_chunks::<TERMS>().0[2 * usize::from(stage.rises)..];
        [0, 1].map(|figure| weights[figure].iter().zip(terms).map(|(weight, term)| weight * term).sum::<f64>().exp())
    }
}
