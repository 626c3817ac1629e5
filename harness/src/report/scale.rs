//! An axis of a chart, with round ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::experiment::metrics::trimmed;

#[derive(Clone, Debug)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    log: bool,
    ticks: Vec<f64>,
}

impl Scale {
    /// From `low` to `high`, which may run backwards, without ticks.
    pub fn bare(low: f64, high: f64) -> Self {
        Self { low, high, log: false, ticks: Vec::new() }
    }

    /// Covers `values`, with `margins` below and above them as shares of their span. A log scale needs them positive.
    pub fn around(values: &[f64], log: bool, margins: (f64, f64)) -> Self {
        let places = values.iter().map(|&value| if log { value.log10() } else { value });
        let (low, high) = places.fold((f64::MAX, f64::MIN), |(low, high), place| (low.min(place), high.max(place)));
        let least_span = if log { 0.35 } else { (0.02 * high.abs()).max(1e-3) };
        let (span, extra) = ((high - low).max(least_span), (least_span - (high - low)).max(0.0) / 2.0);
        let (low, high) = (low - extra - margins.0 * span, high + extra + margins.1 * span);
        let (low, high) = if log { (10f64.powf(low), 10f64.powf(high)) } else { (low, high) };
        Self { low, high, log, ticks: if log { log_ticks(low, high) } else { linear_ticks(low, high) } }
    }

    /// The same scale with a tick at each of `values`, if they are few enough to read.
    pub fn ticked_at(self, values: &[f64]) -> Self {
        let mut ticks = values.to_vec();
        ticks.sort_by(f64::total_cmp);
        ticks.dedup();
        let apart = ticks.windows(2).all(|pair| self.share(pair[1]) - self.share(pair[0]) > 0.06);
        if apart { Self { ticks, ..self } } else { self }
    }

    /// How far along the scale `value` lies, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let place = |value: f64| if self.log { value.log10() } else { value };
        (place(value) - place(self.low)) / (place(self.high) - place(self.low))
    }
}

fn linear_ticks(low: f64, high: f64) -> Vec<f64> {
    let least = (high - low) / 7.0;
    let unit = 10f64.powf(least.log10().floor());
    let step = unit * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * unit >= least).unwrap_or(10.0);
    ((low / step).ceil() as i64..=(high / step).floor() as i64).map(|index| index as f64 * step).collect()
}

fn log_ticks(low: f64, high: f64) -> Vec<f64> {
    let factors: &[f64] = match (high / low).log10() {
        ..0.8 => return linear_ticks(low, high),
        ..2.5 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let ticks = decades.flat_map(|decade| factors.iter().map(move |factor| factor * 10f64.powi(decade)));
    ticks.filter(|tick| (low..=high).contains(tick)).collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format(value: &f64) -> String {
        match value.abs() {
            1e6.. => format!("{}M", trimmed(value / 1e6, 6)),
            1e4.. => format!("{}k", trimmed(value / 1e3, 6)),
            _ => trimmed(*value, 7),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_even_one_value_gets_some() {
        let labels = |values: &[f64], log| {
            Scale::around(values, log, (0.05, 0.05)).ticks.iter().map(Scale::format).collect::<Vec<_>>()
        };
        assert_eq!(labels(&[0.0, 39.0], false), ["0", "10", "20", "30", "40"]);
        assert_eq!(labels(&[800.0, 2e6], true), ["1000", "10k", "100k", "1M"]);
        for (value, log) in [(0.0, false), (5.0, false), (0.003, true)] {
            assert!(labels(&[value], log).len() >= 2);
        }
    }
}
