//! A straight-line delay model of each cell, for decisions that are too many to make from the tables.
//!
//! A stage takes its pin's own delay plus its resistance times its load. Both include what the stage's output slew
//! will cost the next one, so slews need not be tracked.

use std::sync::Arc;

use celle_netlist::surroundings::End;
use celle_netlist::{Cell, CellId, CellTiming, Library, Limits, Part, PinTiming, Truth};

use super::Constraints;
use super::ports::{Class, Input, Ports, finish_ps};
use super::power::energy_fj;
use super::signal::{Signal, mean, pins};
use crate::PinDelays;

/// The load that the mapper expects on a gate, as a share of an output's.
const USUAL_LOAD: f32 = 0.75;

/// How much more a slow input edge costs a usual gate than it does an inverter. It was found by trial.
const SLEW_PENALTY: f32 = 2.5;

/// The share of the slowest edge allowed that a usual input edge may lead to. A slower input leads to more.
const SLEW_MARGIN: f32 = 0.85;

/// How many times more a load costs beyond the library's limit.
pub(super) const OVERLOAD: f32 = 20.0;

/// One cell, or the driver of an input.
#[derive(Clone, Debug, Default)]
pub(super) struct Stage {
    pub pins: usize,
    pub part: Part,
    pub area: f32,
    pub own_ps: PinDelays,
    pub capacitance_ff: [f32; Truth::MAX_INPUTS],
    pub ps_per_ff: f32,
    /// The energy of an edge of the output, and of an edge of each pin with its capacitance.
    pub output_fj: f32,
    pub pin_fj: [f32; Truth::MAX_INPUTS],
    pub leakage_nw: f32,
    /// The kit's limit, or the load at which its edges become too slow if that is less.
    pub max_load_ff: f32,
    pub max_fanout: f32,
}

impl Stage {
    /// The delay that a load adds. Beyond the library's limit it rises so steeply that buffers always pay.
    #[inline]
    pub fn driving(&self, load_ff: f32) -> f32 {
        self.ps_per_ff * (load_ff + OVERLOAD * (load_ff - self.max_load_ff).max(0.0))
    }

    /// The delay that `more_ff` adds to that of `load_ff`.
    #[inline]
    pub fn slowed(&self, load_ff: f32, more_ff: f32) -> f32 {
        self.driving(load_ff + more_ff) - self.driving(load_ff)
    }
}

/// A buffer cell, or two inverters.
pub(super) struct Repeater {
    pub cells: Vec<CellId>,
    pub stage: Stage,
}

pub(super) struct Model {
    pub stages: Vec<Stage>,
    /// For each cell, those with its function, itself included.
    pub sizes: Vec<Vec<CellId>>,
    pub repeaters: Vec<Repeater>,
    /// The distinct drivers of inputs, each with its delay at no load as that of its first pin.
    drivers: Vec<Stage>,
    ports: Option<Arc<Ports>>,
    pub output_ff: f32,
    /// The smallest. Its resistance is expected of a driver that is not yet known.
    pub inverter: Stage,
    /// The capacitance and the own delay expected of a pin that is not yet known.
    pub usual_pin_ff: f32,
    pub usual_ps: f32,
    /// The time that a lightly loaded gate takes.
    pub usual_stage_ps: f32,
    /// What a ps of slew costs the next stage.
    pub ps_per_slew: f32,
    /// What a ps of load delay on any input of a gate costs all its paths, beyond that of a usual load.
    pub slew_penalty: f32,
}

fn repeaters(library: &Library, stages: &[Stage]) -> Vec<Repeater> {
    let mut repeaters: Vec<Repeater> = library
        .iter()
        .filter(|(_, cell)| cell.function == Truth::var(1, 0) && cell.is_plain())
        .map(|(id, _)| Repeater { cells: vec![id], stage: stages[id.index()].clone() })
        .collect();
    if let Some(id) = library.smallest(!Truth::var(1, 0)).filter(|_| repeaters.is_empty()) {
        let mut pair = stages[id.index()].clone();
        pair.own_ps[0] = 2.0 * pair.own_ps[0] + pair.driving(pair.capacitance_ff[0]);
        pair.area *= 2.0;
        repeaters.push(Repeater { cells: vec![id; 2], stage: pair });
    }
    // A few strengths are enough: each one kept is much stronger than the smaller ones.
    repeaters.sort_by(|a, b| a.stage.area.total_cmp(&b.stage.area));
    repeaters.dedup_by(|larger, kept| larger.stage.ps_per_ff > 0.6 * kept.stage.ps_per_ff);
    repeaters
}

impl Model {
    pub fn new(library: &Library, constraints: &Constraints) -> Self {
        let (slew_ps, load_ff) = (constraints.slew_ps, constraints.load_ff.max(1e-3));
        let respond = |pin: &PinTiming, slew_ps, load_ff| {
            let output = Signal::at_zero(slew_ps).through(pin, [load_ff; 2]);
            (mean(output.arrival_ps), mean(output.slew_ps))
        };
        let inverter = &pins(&constraints.inverter)[0];
        let slower = respond(inverter, 2.0 * slew_ps, load_ff).0 - respond(inverter, slew_ps, load_ff).0;
        let ps_per_slew = (slower / slew_ps.max(1e-3)).clamp(0.0, 1.0);
        let (limits, most_ff) =
            constraints.ports.as_ref().map_or((Limits::default(), f32::INFINITY), |it| (it.limits, it.max_load_ff));
        let max_slew_ps = library.cells.iter().map(|cell| cell.limits.input_slew_ps).fold(limits.slew_ps, f32::min);
        let stage = |cell: &Cell| {
            let slowest = |load_ff| {
                pins(cell)
                    .iter()
                    .flat_map(|pin| Signal::at_zero(slew_ps).through(pin, [load_ff; 2]).slew_ps)
                    .fold(0.0, f32::max)
            };
            let slew_per_ff = (slowest(8.0 * load_ff) - slowest(load_ff)).max(1e-6) / (7.0 * load_ff);
            let by_slew_ff =
                load_ff + (SLEW_MARGIN * max_slew_ps.min(cell.limits.slew_ps) - slowest(load_ff)) / slew_per_ff;
            let stated_ff = cell.timing.as_ref().and_then(|timing| timing.max_load_ff).unwrap_or(f32::INFINITY);
            let max_load_ff = stated_ff.min(most_ff).min(by_slew_ff.max(load_ff / 2.0));
            let leakage_nw = cell.timing.as_ref().map_or(0.0, |timing| timing.leakage_nw);
            let mut stage = Stage {
                pins: cell.inputs.len().min(Truth::MAX_INPUTS),
                part: cell.part,
                area: cell.area as f32,
                max_load_ff,
                max_fanout: cell.limits.fanout.min(limits.fanout),
                leakage_nw,
                ..Stage::default()
            };
            // A net has the worst slew of any of its driver's pins.
            let cost = |pin, load_ff| {
                let worst = pins(cell).iter().map(|pin| respond(pin, slew_ps, load_ff).1).fold(0.0, f32::max);
                respond(pin, slew_ps, load_ff).0 + ps_per_slew * (worst - slew_ps)
            };
            let (light, heavy) = (load_ff / 2.0, 2.0 * load_ff);
            let slopes = pins(cell).iter().map(|pin| (cost(pin, heavy) - cost(pin, light)) / (heavy - light));
            stage.ps_per_ff = (slopes.sum::<f32>() / pins(cell).len().max(1) as f32).max(0.0);
            for (index, pin) in pins(cell).iter().enumerate().take(stage.pins) {
                stage.own_ps[index] = cost(pin, light) - stage.ps_per_ff * light;
                stage.capacitance_ff[index] = mean(pin.capacitance_ff);
                let [switching, hidden] = [&pin.switching, &pin.hidden].map(|it| energy_fj(it, slew_ps, light) as f32);
                stage.output_fj += switching / pins(cell).len() as f32;
                stage.pin_fj[index] =
                    stage.capacitance_ff[index] * constraints.volts.powi(2) as f32 / 2.0 + hidden / 2.0;
            }
            stage
        };
        let stages: Vec<Stage> = library.cells.iter().map(stage).collect();
        let with = |function| {
            library.iter().filter(move |(_, cell)| cell.function == function && cell.is_plain()).map(|(id, _)| id)
        };
        let slew_at = |slew_ps, load_ff| respond(inverter, slew_ps, load_ff).1;
        let passed_on =
            (slew_at(4.0 * slew_ps, load_ff / 2.0) - slew_at(slew_ps, load_ff / 2.0)) / (3.0 * slew_ps).max(1e-3);
        let more_slew_ps = slew_at(slew_ps, 4.0 * load_ff) - slew_at(slew_ps, load_ff);
        let inverter = stage(&constraints.inverter);
        let slew_penalty = ps_per_slew * passed_on.max(0.0) * more_slew_ps.max(0.0)
            / (3.0 * load_ff * inverter.ps_per_ff).max(1e-3)
            * SLEW_PENALTY;
        let driver = |input: &Input| {
            let mut cell = Cell::new("", Truth::var(1, 0), 0.0);
            let timing = CellTiming { pins: vec![input.arcs.clone()], leakage_nw: 0.0, max_load_ff: input.max_load_ff };
            (cell.timing, cell.limits) = (Some(Arc::new(timing)), input.limits);
            Stage { own_ps: [mean(input.signal([0.0; 2]).arrival_ps); Truth::MAX_INPUTS], ..stage(&cell) }
        };
        let usual = [Input::from_cell(&constraints.driver, slew_ps)];
        Self {
            drivers: constraints.ports.as_ref().map_or(&usual[..], |ports| &ports.drivers).iter().map(driver).collect(),
            ports: constraints.ports.clone(),
            sizes: library
                .iter()
                .map(|(id, cell)| if cell.is_plain() { with(cell.function).collect() } else { vec![id] })
                .collect(),
            repeaters: repeaters(library, &stages),
            stages,
            output_ff: constraints.load_ff,
            usual_pin_ff: 1.5 * inverter.capacitance_ff[0],
            usual_stage_ps: 2.0 * inverter.own_ps[0] + inverter.driving(2.0 * inverter.capacitance_ff[0]),
            usual_ps: 2.0 * inverter.own_ps[0],
            inverter,
            ps_per_slew,
            slew_penalty,
        }
    }

    /// What drives an input, and when it would switch with no load.
    pub fn input(&self, input: usize) -> (&Stage, f32) {
        let (driver, offset_ps) =
            self.ports.as_ref().map_or((0, 0.0), |it| (it.driver(input), it.offset_ps(input, Class::All)));
        (&self.drivers[driver], offset_ps + self.drivers[driver].own_ps[0])
    }

    /// The load of an end, and what it adds to a usual signal's arrival.
    pub fn end(&self, end: &End, slew_ps: f32) -> (f32, f32) {
        (end.load_ff.map_or(self.output_ff, mean), finish_ps(end, Class::All, &Signal::at_zero(slew_ps)))
    }

    /// What a net's slow edges add to every path through a gate that reads it, even to paths through its other pins,
    /// because static timing gives the gate's output the worst slew of any pin.
    #[inline]
    pub fn slew_penalty_ps(&self, driver: &Stage, load_ff: f32) -> f32 {
        self.slew_penalty * self.slow_ps(driver, load_ff).max(0.0)
    }

    /// The delay of a load beyond that of a usual one on an inverter.
    #[inline]
    pub fn slow_ps(&self, driver: &Stage, load_ff: f32) -> f32 {
        driver.ps_per_ff * load_ff - self.inverter.ps_per_ff * USUAL_LOAD * self.output_ff
    }

    /// Delays for the mapper, which knows no loads. A pin is charged for its usual load, and for what its own
    /// capacitance costs the gate before it.
    pub fn pin_delays(&self) -> Vec<PinDelays> {
        let delays = |stage: &Stage| {
            let loaded = stage.driving(USUAL_LOAD * self.output_ff);
            std::array::from_fn(|pin| {
                (stage.own_ps[pin] + loaded + self.inverter.ps_per_ff * stage.capacitance_ff[pin]).max(0.0)
            })
        };
        self.stages.iter().map(delays).collect()
    }
}
