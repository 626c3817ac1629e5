//! Choosing among cells of one function without mapping anything.

use celle_netlist::{Cell, Library};

use super::linear::{Model, Stage};
use super::{Constraints, Weights};
use crate::PinDelays;

/// The uses that a cell may be the best for: how urgent the gate is, against an average one, and its load as a share of
/// an output's.
const USES: [(f64, f32); 6] = [(1.0, 0.5), (0.2, 0.5), (3.0, 0.5), (3.0, 2.0), (12.0, 0.5), (12.0, 2.0)];

/// The places of the few `cells` that are the best for some use. The first suits an average gate under `weights`.
pub fn shortlist(cells: &[Cell], constraints: &Constraints, weights: Weights) -> Vec<usize> {
    let model = Model::new(&Library::new("", cells.to_vec()), constraints);
    let mut chosen = Vec::new();
    for ((urgency, load), only_one_pin) in USES.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let cost = |stage: &Stage| {
            let pins = (0..stage.pins).map(|pin| stage.own_ps[pin] + model.inverter.driving(stage.capacitance_ff[pin]));
            let own_ps =
                if only_one_pin { pins.fold(f32::INFINITY, f32::min) } else { pins.sum::<f32>() / stage.pins as f32 };
            let log = |figure: f32| f64::from(figure.max(1e-9)).ln();
            // About half the gates of a circuit lie on no critical path.
            weights.delay / 2.0 * urgency * log(own_ps + stage.driving(load * model.output_ff))
                + weights.area * log(stage.area)
                + weights.power * log(stage.output_fj + stage.pin_fj.iter().sum::<f32>())
        };
        let best = (0..cells.len()).min_by(|&a, &b| cost(&model.stages[a]).total_cmp(&cost(&model.stages[b])));
        chosen.extend(best.filter(|best| !chosen.contains(best)));
    }
    chosen
}

/// The delay of each cell in a usual place, as a mean over its pins.
#[doc(hidden)]
pub fn usual_delays_ps(cells: &[Cell], constraints: &Constraints) -> Vec<f32> {
    let all = Model::new(&Library::new("", cells.to_vec()), constraints).pin_delays();
    let mean = |(delays, cell): (PinDelays, &Cell)| {
        delays.iter().take(cell.inputs.len()).sum::<f32>() / cell.inputs.len().max(1) as f32
    };
    all.into_iter().zip(cells).map(mean).collect()
}
