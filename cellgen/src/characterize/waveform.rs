//! Measurements on simulated waveforms.

use std::ops::Range;

/// Sampled signals. Times are in ps.
pub(super) struct Waveforms {
    times: Vec<f64>,
    /// A row per time.
    values: Vec<Vec<f64>>,
}

impl Waveforms {
    /// Reads rows of a time in seconds and `signals` values, unless they stop short of `end_ps`.
    pub fn parse(text: &str, signals: usize, end_ps: f64) -> Option<Self> {
        let row = |line: &str| {
            line.split_whitespace()
                .map(|word| word.parse().ok().filter(|value: &f64| value.is_finite()))
                .collect::<Option<Vec<f64>>>()
        };
        let mut values =
            text.lines().map(|line| row(line).filter(|row| row.len() == signals + 1)).collect::<Option<Vec<_>>>()?;
        let times: Vec<f64> = values.iter_mut().map(|row| row.remove(0) * 1e12).collect();
        (*times.last()? >= 0.999 * end_ps).then_some(Self { times, values })
    }

    /// The pieces of a signal that overlap `window`, clipped to it: start and end time, start and end value.
    fn pieces(&self, signal: usize, window: Range<f64>) -> impl Iterator<Item = [f64; 4]> {
        let first = self.times.partition_point(|&time| time <= window.start).max(1);
        (first..self.times.len()).take_while(move |&at| self.times[at - 1] < window.end).map(move |at| {
            let (from, to, old, new) =
                (self.times[at - 1], self.times[at], self.values[at - 1][signal], self.values[at][signal]);
            let value = |time: f64| old + (new - old) * (time - from) / (to - from).max(f64::MIN_POSITIVE);
            let (start, end) = (from.max(window.start), to.min(window.end));
            [start, end, value(start), value(end)]
        })
    }

    /// When a signal last crosses `level` within `window`, in the given direction.
    pub fn crossing(&self, signal: usize, level: f64, rises: bool, window: Range<f64>) -> Option<f64> {
        let crosses = |&[_, _, old, new]: &[f64; 4]| (old < level) == rises && (new < level) != rises;
        self.pieces(signal, window)
            .filter(crosses)
            .last()
            .map(|[start, end, old, new]| start + (end - start) * (level - old) / (new - old))
    }

    /// The integral of a signal over `window`, in its unit times ps.
    pub fn integral(&self, signal: usize, window: Range<f64>) -> f64 {
        self.pieces(signal, window).map(|[start, end, old, new]| (end - start) * (old + new) / 2.0).sum()
    }

    /// The largest magnitude of a signal within `window`.
    pub fn peak(&self, signal: usize, window: Range<f64>) -> f64 {
        self.pieces(signal, window).map(|[_, _, old, new]| old.abs().max(new.abs())).fold(0.0, f64::max)
    }

    pub fn at(&self, signal: usize, time: f64) -> f64 {
        self.values[self.times.partition_point(|&other| other < time).min(self.times.len() - 1)][signal]
    }
}
