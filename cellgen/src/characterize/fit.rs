//! Fitting the RC model to a library's tables, and measuring any tables against them.

use celle_netlist::{Cell, CellTiming, Sense, Subcircuit, Table};
use rayon::prelude::*;

use super::events::{Anatomy, Stage};
use super::linear::solve;
use super::model::{CONSTANTS, PER_EDGE};
use super::{CharacterizeError, RcModel};
use crate::Process;

/// A library cell that has tables, with its transistors.
pub type Example<'a> = (&'a Cell, &'a Subcircuit);

/// Where the constants of an edge start, but for the first, and how hard they are held there. A library whose tables
/// are all at large loads says little about the constants that matter at small ones.
const START: [f64; PER_EDGE] = [1.0, 0.9, 0.1, 0.7, 0.5, 1.0, 1.8, 0.15, 0.7];
const SHARED_START: [f64; 3] = [0.6, 0.6, 0.5];
const PRIOR: f64 = 0.02;
const ITERATIONS: usize = 12;
/// The most table points that a fit uses.
const POINTS: usize = 3000;
/// A delay below this part of the input slew is near where delays turn negative, and has no meaningful relative error.
const LEAST_DELAY: f32 = 0.1;

/// How far delays are from a library's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The mean over the cells of each cell's mean absolute relative error.
    pub error_pct: f64,
    /// The same mean of the signed errors; positive is slower than the library.
    pub bias_pct: f64,
}

/// A point of a library's tables: the worst case over the arcs from a pin to an output edge.
struct Point {
    pin: usize,
    rises: bool,
    slew_ps: f32,
    load_ff: f32,
    /// The delay and the output slew.
    values: [f32; 2],
}

fn worst(timing: &CellTiming, pin: usize, rises: bool, slew_ps: f32, load_ff: f32) -> [f32; 2] {
    let (arcs, edge) = (&timing.pins[pin].arcs, usize::from(!rises));
    let most = |tables: &mut dyn Iterator<Item = &Table>| {
        tables.map(|table| table.lookup(slew_ps, load_ff)).fold(f32::MIN, f32::max)
    };
    [
        most(&mut arcs.iter().filter_map(|arc| arc.delay[edge].as_ref())),
        most(&mut arcs.iter().filter_map(|arc| arc.slew[edge].as_ref())),
    ]
}

fn points(timing: &CellTiming) -> Vec<Point> {
    let mut points = Vec::new();
    for (pin, rises) in (0..timing.pins.len()).flat_map(|pin| [(pin, true), (pin, false)]) {
        for table in timing.pins[pin].arcs.iter().filter_map(|arc| arc.delay[usize::from(!rises)].as_ref()).take(1) {
            for (&slew_ps, &load_ff) in
                table.slews_ps.iter().flat_map(|slew| table.loads_ff.iter().map(move |load| (slew, load)))
            {
                let values = worst(timing, pin, rises, slew_ps, load_ff);
                points.extend((values[0] > LEAST_DELAY * slew_ps && values[1] > 0.0).then_some(Point {
                    pin,
                    rises,
                    slew_ps,
                    load_ff,
                    values,
                }));
            }
        }
    }
    points
}

/// Compares each cell's second tables with its first, the library's, at the library's own points up to a slew.
pub fn accuracy<'a>(cells: impl IntoIterator<Item = (&'a CellTiming, &'a CellTiming)>, most_slew_ps: f32) -> Accuracy {
    let (mut sums, mut count) = ([0.0; 2], 0.0);
    for (library, ours) in cells {
        let errors = points(library)
            .into_iter()
            .filter(|it| it.slew_ps <= most_slew_ps)
            .map(|it| f64::from(worst(ours, it.pin, it.rises, it.slew_ps, it.load_ff)[0] / it.values[0]) - 1.0);
        let errors: Vec<f64> = errors.collect();
        if !errors.is_empty() {
            sums[0] += errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len() as f64;
            sums[1] += errors.iter().sum::<f64>() / errors.len() as f64;
            count += 1.0;
        }
    }
    Accuracy { error_pct: 100.0 * sums[0] / count, bias_pct: 100.0 * sums[1] / count }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// A point with the events that can lead to it.
type Sample<'a> = (Point, Vec<&'a [Stage]>);

impl RcModel {
    /// Fits the model to those `examples` that are static CMOS.
    pub fn fit(examples: &[Example], process: &Process) -> Result<Self, CharacterizeError> {
        let analyse =
            |(cell, subcircuit): &Example| Some((cell.timing.clone()?, Anatomy::new(cell, subcircuit, process).ok()?));
        let cells: Vec<_> = examples.par_iter().filter_map(analyse).collect();
        let mut samples: Vec<Sample> = Vec::new();
        for (timing, anatomy) in &cells {
            let points = points(timing);
            // A stride with no factor in common with a table's sides visits all its rows and columns.
            let stride = (points.len() * cells.len() / POINTS..)
                .find(|&stride| stride == 1 || stride > 7 && [2, 3, 5, 7].iter().all(|prime| stride % prime != 0));
            for point in points.into_iter().step_by(stride.unwrap_or(1)) {
                let leads_there = |event: &&super::events::Event| {
                    event.0.pin == point.pin && event.0.output_rises == Some(point.rises)
                };
                let events = anatomy.events.iter().filter(leads_there).map(|event| &event.1[..]).collect();
                samples.push((point, events));
            }
        }
        let pins = || cells.iter().flat_map(|(timing, anatomy)| timing.pins.iter().zip(&anatomy.pins));
        let gate_ff =
            median(pins().map(|(pin, width)| f64::from(pin.capacitance_ff[0] + pin.capacitance_ff[1]) / 2.0 / width));
        if samples.is_empty() || gate_ff <= 0.0 {
            return Err(CharacterizeError::NoExamples);
        }
        let leakage_nw = median(cells.iter().map(|(timing, anatomy)| f64::from(timing.leakage_nw) / anatomy.width));
        let mut constants = [0.0; CONSTANTS];
        constants
            .iter_mut()
            .zip(START.iter().chain(&START).chain(&SHARED_START))
            .for_each(|(constant, start)| *constant = *start);
        let mut model = Self { process: process.clone(), constants, gate_ff, leakage_nw, energy_fj: [0.0; 2] };
        for _ in 0..6 {
            let scale = (-median(model.residuals(&samples).into_iter().step_by(2))).exp();
            [0, PER_EDGE].into_iter().for_each(|resistivity| model.constants[resistivity] *= scale);
        }
        model.descend(&samples);
        model.fit_energy(&cells);
        Ok(model)
    }

    /// For each sample, the logarithms of the model's delay and slew over the library's. Slews weigh less.
    fn residuals(&self, samples: &[Sample]) -> Vec<f64> {
        let mut scratch = Vec::new();
        let mut residuals = Vec::with_capacity(2 * samples.len());
        for (point, events) in samples {
            let timings = events
                .iter()
                .map(|stages| self.timing(stages, point.slew_ps.into(), point.load_ff.into(), &mut scratch));
            let (delay, slew) = timings.fold((0.0f64, 0.0f64), |most, it| (most.0.max(it.0), most.1.max(it.1)));
            let log = |ours: f64, theirs: f32| (ours / f64::from(theirs)).max(0.05).ln();
            residuals.extend([log(delay, point.values[0]), 0.5 * log(slew, point.values[1])]);
        }
        residuals
    }

    /// Damped Gauss-Newton steps on the logarithms of the constants, with large errors weighed down.
    fn descend(&mut self, samples: &[Sample]) {
        const NUDGE: f64 = 1e-4;
        let (start, count) = (self.constants, samples.len() as f64);
        for _ in 0..ITERATIONS {
            let residuals = self.residuals(samples);
            let weights: Vec<f64> =
                residuals.iter().map(|residual| 1.0 / (1.0 + residual.abs() / 0.15) / count).collect();
            let slope = |index: usize| {
                let mut nudged = self.clone();
                nudged.constants[index] *= NUDGE.exp();
                nudged.residuals(samples).iter().zip(&residuals).map(|(new, old)| (new - old) / NUDGE).collect()
            };
            let slopes: Vec<Vec<f64>> = (0..CONSTANTS).into_par_iter().map(slope).collect();
            let dot = |a: &[f64], b: &[f64]| {
                a.iter().zip(b).zip(&weights).map(|((a, b), weight)| a * b * weight).sum::<f64>()
            };
            let row = |index: usize| {
                let mut row: Vec<f64> = slopes.iter().map(|other| dot(&slopes[index], other)).collect();
                row[index] += PRIOR * PRIOR + 0.02 * row[index];
                row.push(
                    -dot(&slopes[index], &residuals) - PRIOR * PRIOR * (self.constants[index] / start[index]).ln(),
                );
                row
            };
            let steps = solve((0..CONSTANTS).map(row).collect());
            self.constants
                .iter_mut()
                .zip(steps)
                .filter(|(_, step)| step.is_finite())
                .for_each(|(constant, step)| *constant *= step.clamp(-0.5, 0.5).exp());
        }
    }

    /// Libraries differ in how they split energy between the two edges, so the fit is to their mean.
    fn fit_energy(&mut self, cells: &[(std::sync::Arc<CellTiming>, Anatomy)]) {
        let mut arcs = Vec::new();
        for (timing, anatomy) in cells {
            for (pin, data) in timing
                .pins
                .iter()
                .enumerate()
                .filter(|(_, data)| data.arcs.iter().all(|arc| arc.sense != Sense::NonUnate))
            {
                let tables: Vec<&Table> =
                    data.switching.iter().flat_map(|power| power.energy.iter().flatten()).collect();
                let events: Vec<_> = anatomy
                    .events
                    .iter()
                    .filter(|event| event.0.pin == pin && event.0.output_rises.is_some())
                    .collect();
                let Some(first) = tables.first().filter(|first| first.slews_ps.len() > 1) else { continue };
                let slews = [first.slews_ps[0], first.slews_ps[first.slews_ps.len() / 2]];
                let energies = slews.map(|slew| {
                    tables.iter().map(|table| f64::from(table.lookup(slew, table.loads_ff[0]))).sum::<f64>()
                        / tables.len() as f64
                });
                let terms = [0, 1].map(|term| {
                    events.iter().map(|event| Self::energy_terms(event, 1.0)[term]).sum::<f64>() / events.len() as f64
                });
                let per_ps = (energies[1] - energies[0]) / f64::from(slews[1] - slews[0]);
                arcs.push([(energies[0] - per_ps.max(0.0) * f64::from(slews[0])) / terms[0], per_ps / terms[1]]);
            }
        }
        self.energy_fj = [0, 1].map(|term| median(arcs.iter().map(|arc| arc[term])).max(0.0));
    }
}
