//! Fitting the RC model to a library's tables.

use std::ops::Range;

use celle_netlist::{Cell, CellTiming, Sense, Subcircuit, Table};
use rayon::prelude::*;

use super::accuracy::{Point, points};
use super::correction::{Correction, WEIGHTS};
use super::events::{Anatomy, Stage};
use super::linear::solve;
use super::model::{CONSTANTS, PER_EDGE};
use super::{CharacterizeError, Grid, RcModel};
use crate::Process;

/// A library cell that has tables, with its transistors.
pub type Example<'a> = (&'a Cell, &'a Subcircuit);

/// Where the constants of an edge start, but for the first, and how hard they are held there. A library whose tables
/// are all at large loads says little about the constants that matter at small ones.
const START: [f64; PER_EDGE] = [1.0, 0.9, 0.1, 0.7, 0.5, 1.0, 1.8, 0.15, 0.7];
const SHARED_START: [f64; 3] = [0.6, 0.6, 0.5];
const PRIOR: f64 = 0.02;
/// The steps of the first fit, and of the second.
const ITERATIONS: [usize; 2] = [12, 4];
/// How hard a calibration is held to the library's fit, and the share of the way to the simulated tables that it goes. New cells
/// are used beside the library's own tables, which differ from simulation too.
const CALIBRATION: (f64, f64) = (0.03, 0.75);
/// The most table points that a fit uses.
const POINTS: usize = 3000;

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// A point with the events that can lead to it.
type Sample<'a> = (Point, Vec<&'a [Stage]>);

type Analysed = (std::sync::Arc<CellTiming>, Anatomy);

fn sample<'a>(cells: &'a [Analysed], grid: Option<&Grid>) -> Vec<Sample<'a>> {
    let mut samples: Vec<Sample> = Vec::new();
    for (timing, anatomy) in cells {
        let points = points(timing, grid);
        // A stride with no factor in common with a table's sides visits all its rows and columns.
        let stride = (points.len() * cells.len() / POINTS..)
            .find(|&stride| stride == 1 || stride > 7 && [2, 3, 5, 7].iter().all(|prime| stride % prime != 0));
        for point in points.into_iter().step_by(stride.unwrap_or(1)) {
            let leads_there =
                |event: &&super::events::Event| event.0.pin == point.pin && event.0.output_rises == Some(point.rises);
            let mut events: Vec<&[Stage]> = Vec::new();
            for (_, stages) in anatomy.events.iter().filter(leads_there) {
                events.extend((!events.contains(&&stages[..])).then_some(&stages[..]));
            }
            samples.push((point, events));
        }
    }
    samples
}

/// The straight line through the capacitance of pins against their width, of least relative error.
fn fit_pins(pins: impl Iterator<Item = (f64, f64)>, gate_ff: f64) -> [f64; 2] {
    let mut rows = vec![vec![0.0; 3]; 2];
    for (ff, width) in pins.filter(|&(ff, width)| (0.5..2.0).contains(&(ff / (gate_ff * width)))) {
        let terms = [width / ff, 1.0 / ff, 1.0];
        rows.iter_mut()
            .zip(terms)
            .for_each(|(row, own)| row.iter_mut().zip(terms).for_each(|(sum, term)| *sum += own * term));
    }
    match solve(rows)[..] {
        [per_width, wire] if per_width > gate_ff / 2.0 && wire > 0.0 => [per_width, wire],
        _ => [gate_ff, 0.0],
    }
}

fn analyse(examples: &[Example], process: &Process) -> Vec<Analysed> {
    let one =
        |(cell, subcircuit): &Example| Some((cell.timing.clone()?, Anatomy::new(cell, subcircuit, process).ok()?));
    examples.par_iter().filter_map(one).collect()
}

/// Whether the figures of a stage depend on an [unknown](RcModel::shift). Most are those of one edge.
fn depends_on(stage: &Stage, unknown: usize) -> bool {
    let edge = unknown.checked_sub(CONSTANTS).map_or(unknown / PER_EDGE, |weight| weight / (WEIGHTS / 2));
    edge > 1 || edge == usize::from(stage.rises)
}

impl RcModel {
    /// The length of a calibration.
    #[doc(hidden)]
    pub const CALIBRATION_NUMBERS: usize = WEIGHTS;

    /// Fits the model to those `examples` that are static CMOS.
    pub fn fit(examples: &[Example], process: &Process) -> Result<Self, CharacterizeError> {
        let cells = analyse(examples, process);
        let samples = sample(&cells, None);
        let pins = cells.iter().flat_map(|(timing, anatomy)| timing.pins.iter().zip(&anatomy.pins));
        let pins = pins.map(|(pin, &width)| (f64::from(pin.capacitance_ff[0] + pin.capacitance_ff[1]) / 2.0, width));
        let gate_ff = median(pins.clone().map(|(ff, width)| ff / width));
        if samples.is_empty() || gate_ff <= 0.0 {
            return Err(CharacterizeError::NoExamples);
        }
        let leakage_nw = median(cells.iter().map(|(timing, anatomy)| f64::from(timing.leakage_nw) / anatomy.width));
        let mut constants = [0.0; CONSTANTS];
        constants
            .iter_mut()
            .zip(START.iter().chain(&START).chain(&SHARED_START))
            .for_each(|(constant, start)| *constant = *start);
        let mut model =
            Self { process: process.clone(), constants, gate_ff, leakage_nw, energy_fj: [0.0; 2], refined: None };
        for _ in 0..6 {
            let scale = (-median(model.residuals(&samples).into_iter().step_by(2))).exp();
            [0, PER_EDGE].into_iter().for_each(|resistivity| model.constants[resistivity] *= scale);
        }
        model.descend(&samples, 0..CONSTANTS, PRIOR);
        model.fit_energy(&cells);
        model.refined =
            Some(Box::new((model.constants, Correction { weights: [0.0; WEIGHTS], pin_ff: fit_pins(pins, gate_ff) })));
        model.descend(&sample(&cells, Some(&model.grid())), 0..CONSTANTS + WEIGHTS, PRIOR);
        Ok(model)
    }

    /// The numbers for [`Self::calibrated`] that bring this model nearer some cells' simulated tables.
    #[doc(hidden)]
    pub fn calibration(&self, simulated: &[Example]) -> Vec<f64> {
        let (cells, mut moved) = (analyse(simulated, &self.process), self.clone());
        moved.descend(&sample(&cells, None), CONSTANTS..CONSTANTS + WEIGHTS, CALIBRATION.0);
        (CONSTANTS..CONSTANTS + WEIGHTS).map(|index| CALIBRATION.1 * moved.moved(index, self)).collect()
    }

    /// The model with [`Self::CALIBRATION_NUMBERS`] additions to the weights of its correction.
    #[doc(hidden)]
    #[must_use]
    pub fn calibrated(mut self, calibration: &[f64]) -> Self {
        let weights = self.refined.iter_mut().flat_map(|refined| &mut refined.1.weights);
        weights.zip(calibration).for_each(|(weight, addition)| *weight += addition);
        self
    }

    /// For each sample, the logarithms of the model's delay and slew over the library's. Slews weigh less.
    fn residuals(&self, samples: &[Sample]) -> Vec<f64> {
        let mut scratch = Vec::new();
        samples.iter().flat_map(|sample| self.residual(sample, &mut scratch)).collect()
    }

    fn residual(&self, (point, events): &Sample, scratch: &mut Vec<(f64, f64)>) -> [f64; 2] {
        let timings =
            events.iter().map(|stages| self.timing(stages, point.slew_ps.into(), point.load_ff.into(), scratch));
        let (delay, slew) = timings.fold((0.0f64, 0.0f64), |most, it| (most.0.max(it.0), most.1.max(it.1)));
        let log = |ours: f64, theirs: f32| (ours / f64::from(theirs)).max(0.05).ln();
        [log(delay, point.values[0]), 0.5 * log(slew, point.values[1])]
    }

    /// Moves one of the unknowns of the present fit: the logarithms of the constants, then any weights of the correction.
    fn shift(&mut self, index: usize, step: f64) {
        match self.refined.as_deref_mut() {
            None => self.constants[index] *= step.exp(),
            Some((constants, _)) if index < CONSTANTS => constants[index] *= step.exp(),
            Some((_, correction)) => correction.weights[index - CONSTANTS] += step,
        }
    }

    /// How far an unknown has moved since `start`.
    fn moved(&self, index: usize, start: &Self) -> f64 {
        match self.refined.as_deref().zip(start.refined.as_deref()) {
            None => (self.constants[index] / start.constants[index]).ln(),
            Some((now, then)) if index < CONSTANTS => (now.0[index] / then.0[index]).ln(),
            Some((now, then)) => now.1.weights[index - CONSTANTS] - then.1.weights[index - CONSTANTS],
        }
    }

    /// Damped Gauss-Newton steps, with large errors weighed down. `prior` is how hard the unknowns are held where they start.
    fn descend(&mut self, samples: &[Sample], unknowns: Range<usize>, prior: f64) {
        const NUDGE: f64 = 1e-4;
        let (start, count) = (self.clone(), samples.len() as f64);
        for _ in 0..ITERATIONS[usize::from(self.refined.is_some())] {
            let residuals = self.residuals(samples);
            let weights: Vec<f64> =
                residuals.iter().map(|residual| 1.0 / (1.0 + residual.abs() / 0.15) / count).collect();
            let slope = |index: usize| {
                let mut nudged = self.clone();
                nudged.shift(index, NUDGE);
                let mut scratch = Vec::new();
                let own = |(sample, old): (&Sample, &[f64; 2])| {
                    let is_moved = sample.1.iter().copied().flatten().any(|stage| depends_on(stage, index));
                    let new = if is_moved { nudged.residual(sample, &mut scratch) } else { *old };
                    [0, 1].map(|figure| (new[figure] - old[figure]) / NUDGE)
                };
                samples.iter().zip(residuals.as_chunks().0).flat_map(own).collect()
            };
            let slopes: Vec<Vec<f64>> = unknowns.clone().into_par_iter().map(slope).collect();
            let dot = |a: &[f64], b: &[f64]| {
                a.iter().zip(b).zip(&weights).map(|((a, b), weight)| a * b * weight).sum::<f64>()
            };
            let row = |(place, index): (usize, usize)| {
                let mut row: Vec<f64> = slopes.iter().map(|other| dot(&slopes[place], other)).collect();
                row[place] += prior * prior + 0.02 * row[place];
                row.push(-dot(&slopes[place], &residuals) - prior * prior * self.moved(index, &start));
                row
            };
            let steps = solve(unknowns.clone().enumerate().map(row).collect());
            for (index, step) in unknowns.clone().zip(steps).filter(|(_, step)| step.is_finite()) {
                self.shift(index, step.clamp(-0.5, 0.5));
            }
        }
    }

    /// Libraries differ in how they split energy between the two edges, so the fit is to their mean.
    fn fit_energy(&mut self, cells: &[Analysed]) {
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
