//! The cost of a netlist, made linear around its present figures.

use crate::timing::linear::Stage;
use crate::timing::rates::Rates;
use crate::timing::timer::{Rated, Timer};

/// What a unit of each figure adds to the cost.
pub(super) struct Prices {
    /// For paths of weight 1.
    pub(super) paths: f32,
    /// Of a ps on all of them.
    pub(super) paths_per_ps: f32,
    pub(super) area: f32,
    pub(super) fj: f32,
    pub(super) nw: f32,
    pub(super) blur_ps: f32,
    /// See [`Rates::toll`].
    pub(super) toll: f32,
    doublings_per_ps: f32,
    /// Whether late signals may skip gates.
    pub(super) bypass: bool,
    /// The area that the pass may add.
    pub(super) spare_area: f64,
}

impl Prices {
    /// The slopes of the cost's logarithm at `rated`, scaled so that a gate costs about 1.
    pub(super) fn at(rated: &Rated, timer: &Timer, Rates { factors, toll }: Rates, blur_ps: f32) -> Self {
        let gates = rated.netlist.gates().len() as f64;
        let slope = |exponent: f64, figure: f64| if figure > 0.0 { (gates * exponent / figure) as f32 } else { 0.0 };
        let uw = slope(factors[1] * timer.aim.weights.power, rated.power_uw);
        Self {
            paths: slope(timer.aim.weights.delay, rated.delay_ps) * blur_ps,
            paths_per_ps: slope(timer.aim.weights.delay, rated.delay_ps),
            area: slope(factors[0] * timer.aim.weights.area, rated.area),
            fj: uw * 1e3 / timer.aim.period_ps as f32,
            nw: uw / 1e3,
            bypass: timer.aim.bypass,
            // What is over the budget is left to the price of area.
            spare_area: timer.aim.budget.map_or(f64::INFINITY, |(area, _)| (0.9 * (area - rated.area)).max(0.0)),
            blur_ps,
            toll,
            doublings_per_ps: std::f32::consts::LOG2_E / blur_ps,
        }
    }

    /// The factor on a path's weight when it slows by `ps`.
    #[inline]
    pub(super) fn growth(&self, ps: f32) -> f32 {
        let power = ps * self.doublings_per_ps;
        let power = if power > -58.0 { power } else { -58.0 };
        exp2(if power < 43.0 { power } else { 43.0 })
    }

    /// The same for a weight that may be the least [`Self::growth`], which it can lift above 1.
    #[inline]
    pub(super) fn regrowth(&self, ps: f32) -> f32 {
        exp2((ps * self.doublings_per_ps).clamp(-58.0, 66.0))
    }

    /// A gate whose output changes in this share of the cycles, without its pins.
    #[inline]
    pub(super) fn gate(&self, stage: &Stage, activity: f32) -> f32 {
        self.area * stage.area + self.nw * stage.leakage_nw + self.fj * activity * stage.output_fj
    }
}

/// Two to a power within ±126, to four parts in a million. Refinement spends a tenth of its time in the standard function.
#[inline]
pub(super) fn exp2(power: f32) -> f32 {
    // Adding this rounds to a whole number, and leaves that in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let whole = power + ROUNDER;
    let x = (power - (whole - ROUNDER)) * std::f32::consts::LN_2;
    let square = x * x;
    let series = (1.0 + x) + square * ((0.5 + x * (1.0 / 6.0)) + square * (1.0 / 24.0 + x * (1.0 / 120.0)));
    f32::from_bits(series.to_bits().wrapping_add(whole.to_bits() << 23))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_quick_power_of_two_is_close() {
        for power in (-5800..4300).map(|hundredths| hundredths as f32 / 100.0) {
            assert!((super::exp2(power) / power.exp2() - 1.0).abs() < 4e-6, "{power}");
        }
        assert_eq!(super::exp2(0.0), 1.0);
    }
}
