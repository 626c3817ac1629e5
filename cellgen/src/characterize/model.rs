//! The RC model. Its tables are estimates.
//!
//! A stage's time constant is the resistance of its conducting network times the capacitance on it. Its delay and
//! its output slew follow from that constant and from the slew of the signal that turns it on. Stages add up
//! along the slowest path to the output.

use celle_netlist::{Cell, CellTiming, Subcircuit};

use super::correction::{Correction, Working};
use super::events::{Anatomy, Event, Stage};
use super::{CharacterizeError, Grid, Response, tabulate};
use crate::Process;

/// The fitted constants of one output edge: see [`RcModel::stage`].
pub(super) const PER_EDGE: usize = 9;
/// Those of both edges, then the capacitance of diffusion, of inner nets, and of an inner gate net's wire.
pub(super) const CONSTANTS: usize = 2 * PER_EDGE + 3;

/// Slews and loads of the tables, in units of the X1 inverter's slew at a fanout of two, and of its input.
const SLEWS: [f64; 5] = [0.5, 1.25, 3.0, 7.0, 16.0];
const LOADS: [f64; 5] = [0.5, 2.0, 6.0, 16.0, 48.0];

/// A transistor-level RC model fitted to a library's own tables.
#[derive(Clone, Debug, PartialEq)]
pub struct RcModel {
    pub(super) process: Process,
    pub(super) constants: [f64; CONSTANTS],
    /// Per unit of width.
    pub(super) gate_ff: f64,
    pub(super) leakage_nw: f64,
    /// Energy per unit of width that swings, and per unit of strength and ps of input slew.
    pub(super) energy_fj: [f64; 2],
    /// A second fit, at the slews and loads that cells meet: other constants, and what those still miss.
    pub(super) refined: Option<Box<([f64; CONSTANTS], Correction)>>,
}

impl RcModel {
    /// The first fit alone. It sets the grid of tables and the length of simulations, so stored tables depend on it only.
    #[doc(hidden)]
    #[must_use]
    pub fn coarse(&self) -> Self {
        Self { refined: None, ..self.clone() }
    }

    /// What was fitted, for [`Self::from_numbers`].
    #[doc(hidden)]
    pub fn numbers(&self) -> Vec<f64> {
        let refined = self.refined.iter().flat_map(|it| [&it.0[..], &it.1.weights, &it.1.pin_ff].concat());
        [&self.constants[..], &[self.gate_ff, self.leakage_nw], &self.energy_fj]
            .concat()
            .into_iter()
            .chain(refined)
            .collect()
    }

    /// The model of a process with these [`Self::numbers`], if they are those of a whole fit.
    #[doc(hidden)]
    pub fn from_numbers(process: &Process, numbers: &[f64]) -> Option<Self> {
        let (&constants, numbers) = numbers.split_first_chunk()?;
        let (&[gate_ff, leakage_nw, swing_fj, slew_fj], numbers) = numbers.split_first_chunk()?;
        let (&refined, numbers) = numbers.split_first_chunk()?;
        let (&weights, pin_ff) = numbers.split_first_chunk()?;
        let refined = Some(Box::new((refined, Correction { weights, pin_ff: pin_ff.try_into().ok()? })));
        Some(Self { process: process.clone(), constants, gate_ff, leakage_nw, energy_fj: [swing_fj, slew_fj], refined })
    }

    /// The delay and the output slew of a stage that drives `load_ff`, turned on by an edge of `slew_ps`.
    fn stage(&self, stage: &Stage, slew_ps: f64, load_ff: f64, is_later: bool) -> (f64, f64) {
        let constants = self.refined.as_ref().map_or(&self.constants, |refined| &refined.0);
        let (edges, &[diffusion, inner, wire]) = constants.split_last_chunk().expect("three constants are shared");
        let &[resistivity, series, ramp, mixed, contention, late, slew_step, slew_ramp, slew_mixed] =
            &edges.as_chunks().0[usize::from(stage.rises)];
        let own = stage.widths.gate
            + diffusion * stage.widths.diffusion
            + inner * stage.inner
            + if stage.is_loaded { 0.0 } else { wire };
        let total_ff = self.gate_ff * own + load_ff;
        let stacked = if stage.stack == 1.0 { 1.0 } else { stage.stack.powf(series - 1.0) };
        let tau = resistivity * stage.resistance * stacked * total_ff;
        let per_width = self.gate_ff / total_ff;
        let working = Working { stage, slowness: slew_ps / tau, per_width, own: per_width * own, is_later };
        let [on_delay, on_slew] = self.refined.as_ref().map_or([1.0; 2], |refined| refined.1.factors(&working));
        let between = (tau * slew_ps).sqrt();
        // A slow edge delays a stage that has to fight the transistors turning off, and speeds one that has not.
        let lead =
            ramp * (stage.opposition.max(0.1).powf(contention) - 1.0) + (late - 1.0) * 0.1 * (1.0 + stage.position);
        let delay = on_delay * tau.hypot(mixed * between)
            + lead * slew_ps * (0.3 * tau + 0.3 * between) / (0.3 * tau + 0.3 * between + 0.05 * slew_ps);
        (delay, on_slew * (slew_step * tau).hypot(slew_mixed * between).hypot(slew_ramp * slew_ps))
    }

    /// The delay and slew at the output, if the event moves it.
    pub(super) fn timing(
        &self,
        stages: &[Stage],
        slew_ps: f64,
        load_ff: f64,
        scratch: &mut Vec<(f64, f64)>,
    ) -> (f64, f64) {
        scratch.clear();
        let mut output = (0.0, 0.0);
        for stage in stages {
            let through = |trigger: &Option<usize>| {
                let (arrival, slew_ps) = trigger.map_or((0.0, slew_ps), |earlier| scratch[earlier]);
                let (delay, slew_ps) =
                    self.stage(stage, slew_ps, if stage.is_loaded { load_ff } else { 0.0 }, trigger.is_some());
                (arrival + delay, slew_ps)
            };
            let slowest = stage.triggers.iter().map(through).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            scratch.push(slowest);
            output = if stage.is_output { slowest } else { output };
        }
        output
    }

    /// What an event's energy is proportional to: the width that swings, and the short-circuit current's time.
    pub(super) fn energy_terms((_, stages): &Event, slew_ps: f64) -> [f64; 2] {
        let first = stages.iter().filter(|stage| stage.triggers.contains(&None));
        [
            stages.iter().map(|stage| stage.widths.gate + 0.5 * (stage.widths.diffusion + stage.inner)).sum(),
            first.map(|stage| slew_ps / stage.resistance).sum(),
        ]
    }

    /// Slews and loads that cells meet in a buffered netlist.
    pub fn grid(&self) -> Grid {
        let width = 1.0 + f64::from(self.process.p.unit_nm) / f64::from(self.process.n.unit_nm);
        let widths = super::events::Widths { gate: 0.0, diffusion: width };
        let inverter = Stage {
            rises: true,
            is_output: true,
            is_loaded: true,
            triggers: Vec::new(),
            resistance: 1.0,
            stack: 1.0,
            position: 0.0,
            opposition: 1.0,
            widths,
            inner: 0.0,
            coupling: width,
            size: 1.0,
            logs: [0.0; 4],
        };
        let input_ff = width * self.gate_ff;
        let coarse = self.coarse();
        let slew_ps = (0..8).fold(0.0, |slew_ps, _| coarse.stage(&inverter, slew_ps, 2.0 * input_ff, false).1);
        let rounded = |value: f64| format!("{value:.1e}").parse().unwrap_or(value as f32);
        Grid {
            slews_ps: SLEWS.map(|factor| rounded(factor * slew_ps)).into(),
            loads_ff: LOADS.map(|factor| rounded(factor * input_ff)).into(),
        }
    }

    /// Estimates a cell's tables over `grid`.
    pub fn characterize(
        &self,
        cell: &Cell,
        subcircuit: &Subcircuit,
        grid: &Grid,
    ) -> Result<CellTiming, CharacterizeError> {
        let (anatomy, mut scratch) = (Anatomy::new(cell, subcircuit, &self.process)?, Vec::new());
        let [per_width_ff, wire_ff] = self.refined.as_ref().map_or([self.gate_ff, 0.0], |refined| refined.1.pin_ff);
        let mut respond = |event: &Event, (slew_ps, load_ff): (f64, f64)| {
            let (delay_ps, output_slew_ps) = self.timing(&event.1, slew_ps, load_ff, &mut scratch);
            let energy_fj =
                Self::energy_terms(event, slew_ps).iter().zip(self.energy_fj).map(|(term, factor)| term * factor).sum();
            Response {
                delay_ps,
                slew_ps: output_slew_ps,
                energy_fj,
                pin_ff: per_width_ff * anatomy.pins[event.0.pin] + wire_ff,
            }
        };
        let measured: Vec<_> = anatomy
            .events
            .iter()
            .map(|event| (event.0, grid.points().map(|point| respond(event, point)).collect()))
            .collect();
        Ok(tabulate(cell.inputs.len(), grid, &measured, self.leakage_nw * anatomy.width))
    }
}
