//! The rates at which refinement trades area and power for speed, steered from pass to pass toward a budget or a deadline.

use super::Weights;

/// Each pass divides the price of area and of power by what is spare of it, raised to this power and kept within these limits.
const SPENDING: (f64, f64, f64) = (25.0, 0.6, 2.0);
/// The same under a deadline, and the largest factor on a price there.
const HASTE: (f64, f64, f64) = (25.0, 0.6, 1.7);
const THRIFT: f64 = 40.0;
/// The share of its delay that a pass must gain to count as gaining.
const PROGRESS: f64 = 0.006;
/// The first toll, and its factor in each pass that cheap area leaves late.
const TOLL: (f32, f32) = (2.0, 0.85);

/// What a pass is priced by.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    /// On the prices of area and of power.
    pub factors: [f64; 2],
    /// In gates, for taking one output off a cell with two. No pass brings such a cell back, so all else is tried first.
    pub toll: f32,
}

impl Rates {
    pub const FIRST: Self = Self { factors: [1.0; 2], toll: TOLL.0 };
    const CHEAPEST: f64 = 1.0 / Weights::URGENCY;

    /// For a late netlist that has new ways to gain time.
    pub fn eased(self) -> Self {
        Self { factors: self.factors.map(|factor| factor.max(1.0)), ..self }
    }

    fn divided(self, spare: [f64; 2], (power, least, most): (f64, f64, f64), highest: f64) -> Self {
        let factor = |figure: usize| self.factors[figure] / (power * spare[figure]).exp().clamp(least, most);
        Self { factors: [0, 1].map(|figure| factor(figure).clamp(Self::CHEAPEST, highest)), ..self }
    }

    /// The next rates for a netlist with this logarithm of its budget over its use, in area and in power.
    pub fn within_budget(self, spare: [f64; 2]) -> Self {
        self.divided(spare, SPENDING, Weights::URGENCY)
    }

    /// The next rates for a netlist with this logarithm of its delay over its deadline, before the last pass and now. They go by where
    /// one more such pass would lead, since speed beyond the deadline gives little area back. Area gets no cheaper while passes gain time.
    pub fn toward_deadline(self, before: f64, now: f64) -> Self {
        let expected = 2.0 * now - before;
        if expected > 0.0 && before - now > PROGRESS {
            return self;
        }
        let toll = if expected > 0.0 && self.is_lavish() { TOLL.1 * self.toll } else { self.toll };
        Self { toll, ..self }.divided([expected; 2], HASTE, THRIFT)
    }

    /// Whether area is about as cheap as it gets.
    pub fn is_lavish(self) -> bool {
        self.factors[0] <= 2.0 * Self::CHEAPEST
    }
}
