//! What happens inside a cell when one input changes, at switch level: which nets flip, and through what.

use celle_netlist::{Cell, Polarity, Subcircuit, Transistor, Wire};

use super::CharacterizeError;
use crate::switch::{conducts, settle};
use crate::{Pins, Process};

/// One input edge with the other inputs still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Transition {
    pub pin: usize,
    /// The inputs after the edge.
    pub vector: usize,
    pub input_rises: bool,
    /// `None` if the output stays.
    pub output_rises: Option<bool>,
}

/// Every transition of `cell`. The two edges under one state of the other pins are neighbours, rising first.
pub(super) fn transitions(cell: &Cell) -> Vec<Transition> {
    let (function, inputs) = (cell.function, cell.inputs.len());
    let high = (0..inputs)
        .flat_map(|pin| (0..1 << inputs).filter(move |vector| vector >> pin & 1 == 1).map(move |vector| (pin, vector)));
    let edges = high.flat_map(|(pin, vector)| [(pin, vector), (pin, vector ^ 1 << pin)]);
    edges
        .map(|(pin, vector)| {
            let (after, before) = (function.value(vector), function.value(vector ^ 1 << pin));
            Transition {
                pin,
                vector,
                input_rises: vector >> pin & 1 == 1,
                output_rises: (after != before).then_some(after),
            }
        })
        .collect()
}

pub(super) fn other_output_rises(subcircuit: &Subcircuit, pins: &Pins, transition: Transition) -> bool {
    let vectors = [transition.vector ^ 1 << transition.pin, transition.vector];
    pins.other_output.is_some_and(|other| {
        vectors.map(|vector| settle(subcircuit, pins, vector)[other.index()]) == [Some(false), Some(true)]
    })
}

/// Transistor width on a net, in units of the X1 inverter's N transistor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Widths {
    pub gate: f64,
    pub diffusion: f64,
}

/// A net that is the output or a gate, flipping.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stage {
    pub rises: bool,
    pub is_output: bool,
    /// Both outputs of a cell are given the same load.
    pub is_loaded: bool,
    /// The earlier stages that turn its path on; `None` is the input.
    pub triggers: Vec<Option<usize>>,
    /// To its rail, relative to the X1 inverter's.
    pub resistance: f64,
    /// The transistors in series on the way.
    pub stack: f64,
    /// The part of the resistance that lies between the net and the transistor that turns on.
    pub position: f64,
    /// The strength of the transistors that turn off, relative to that of the path.
    pub opposition: f64,
    pub widths: Widths,
    /// The diffusion on other nets that swing with it.
    pub inner: f64,
    /// The width of the transistors on the net whose gates flip, and so couple to it.
    pub coupling: f64,
    /// The mean strength of the transistors on the way.
    pub size: f64,
    /// The logarithms of its stack, opposition, resistance and size, once it is [finished](Self::finished).
    pub logs: [f64; 4],
}

impl Stage {
    #[must_use]
    pub fn finished(self) -> Self {
        Self { logs: [self.stack, self.opposition.max(0.1), self.resistance, self.size].map(f64::ln), ..self }
    }
}

/// A transition with its stages in causal order.
pub(super) type Event = (Transition, Vec<Stage>);

/// A cell as the RC model sees it.
pub(super) struct Anatomy {
    pub events: Vec<Event>,
    /// The gate width on each input.
    pub pins: Vec<f64>,
    /// The width of all transistors.
    pub width: f64,
}

struct Analysis<'a> {
    subcircuit: &'a Subcircuit,
    pins: Pins,
    process: &'a Process,
}

impl Anatomy {
    pub fn new(cell: &Cell, subcircuit: &Subcircuit, process: &Process) -> Result<Self, CharacterizeError> {
        let fail = |cause: String| CharacterizeError::Cell { cell: cell.name.clone(), cause };
        let analysis = Analysis {
            subcircuit,
            pins: Pins::find(subcircuit, cell).map_err(|error| fail(error.to_string()))?,
            process,
        };
        let events = transitions(cell)
            .into_iter()
            .map(|transition| Some((transition, analysis.stages(transition)?)))
            .collect::<Option<_>>();
        Ok(Self {
            events: events.ok_or_else(|| fail("its transistors are not a static CMOS form of its function".into()))?,
            pins: analysis.pins.inputs.iter().map(|&pin| analysis.widths(pin).gate).collect(),
            width: subcircuit.transistors.iter().map(|device| analysis.width(device)).sum(),
        })
    }
}

impl Analysis<'_> {
    fn width(&self, device: &Transistor) -> f64 {
        let nm = device
            .fins
            .zip(self.process.fin_nm)
            .map_or(f64::from(device.width_nm), |(fins, nm)| f64::from(fins) * f64::from(nm));
        nm.max(1.0) / f64::from(self.process.n.unit_nm)
    }

    fn strength(&self, device: &Transistor) -> f64 {
        self.width(device) * f64::from(self.process.n.unit_nm)
            / f64::from(self.process.device(device.polarity).unit_nm)
            / self.length(device)
    }

    /// Over the process's. A delay cell's gates are longer.
    fn length(&self, device: &Transistor) -> f64 {
        (f64::from(device.length_nm) / f64::from(self.process.length_of(device.polarity))).max(1.0)
    }

    fn widths(&self, wire: Wire) -> Widths {
        let sum = |on: &dyn Fn(&Transistor) -> bool| {
            self.subcircuit.transistors.iter().filter(|device| on(device)).map(|device| self.width(device)).sum()
        };
        Widths {
            gate: sum(&|device| device.gate == wire),
            diffusion: sum(&|device| device.drain == wire || device.source == wire),
        }
    }

    /// The voltages when a unit current is drawn from `net` through `path` to `rail`, by Gaussian elimination.
    /// Wires that `net` does not reach get none.
    fn voltages(&self, path: &[&Transistor], rail: Wire, net: Wire) -> Vec<Option<f64>> {
        let mut nodes = vec![net];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            for (_, other) in path
                .iter()
                .flat_map(|device| [(device.drain, device.source), (device.source, device.drain)])
                .filter(|ends| ends.0 == node)
            {
                nodes.extend((other != rail && !nodes.contains(&other)).then_some(other));
            }
            next += 1;
        }
        let size = nodes.len();
        let mut rows = vec![vec![0.0; size + 1]; size];
        rows[0][size] = 1.0;
        for device in path {
            let [a, b] = [device.drain, device.source].map(|end| nodes.iter().position(|&node| node == end));
            for (own, other) in [(a, b), (b, a)].into_iter().filter_map(|(own, other)| Some((own?, other))) {
                rows[own][own] += self.strength(device);
                other.inspect(|&other| rows[own][other] -= self.strength(device));
            }
        }
        let mut voltages = vec![None; self.subcircuit.wires.len()];
        voltages[rail.index()] = Some(0.0);
        nodes.iter().zip(super::linear::solve(rows)).for_each(|(node, voltage)| voltages[node.index()] = Some(voltage));
        voltages
    }

    fn stages(&self, transition: Transition) -> Option<Vec<Stage>> {
        let Self { subcircuit, pins, .. } = self;
        let [before, after] =
            [transition.vector ^ 1 << transition.pin, transition.vector].map(|vector| settle(subcircuit, pins, vector));
        let flips = |wire: Wire| before[wire.index()].zip(after[wire.index()]).is_some_and(|(old, new)| old != new);
        if flips(pins.output).then_some(after[pins.output.index()]?) != transition.output_rises {
            return None;
        }
        let mut open: Vec<Wire> =
            subcircuit.transistors.iter().map(|device| device.gate).chain(pins.outputs()).collect();
        open.sort_unstable();
        open.dedup();
        open.retain(|&wire| flips(wire) && !pins.inputs.contains(&wire));
        let (mut done, mut stages) = (Vec::new(), Vec::new());
        while !open.is_empty() {
            let stage = |net: Wire| {
                let rises = after[net.index()] == Some(true);
                let (polarity, rail) = if rises { (Polarity::P, pins.power) } else { (Polarity::N, pins.ground) };
                let path: Vec<&Transistor> = subcircuit
                    .transistors
                    .iter()
                    .filter(|device| device.polarity == polarity && conducts(device, &after))
                    .collect();
                let voltages = self.voltages(&path, rail, net);
                let resistance =
                    voltages[net.index()].filter(|resistance| resistance.is_normal() && *resistance > 0.0)?;
                let ends =
                    |device: &Transistor| Some([voltages[device.drain.index()]?, voltages[device.source.index()]?]);
                let carrying: Vec<_> = path
                    .iter()
                    .filter_map(|device| Some((*device, ends(device)?)))
                    .filter(|(_, [a, b])| (a - b).abs() > 1e-9)
                    .collect();
                let opening: Vec<_> = carrying.iter().filter(|(device, _)| flips(device.gate)).collect();
                let source = |gate: Wire| {
                    if gate == pins.inputs[transition.pin] {
                        Some(None)
                    } else {
                        done.iter().position(|&wire| wire == gate).map(Some)
                    }
                };
                let closing = subcircuit.transistors.iter().filter(|device| {
                    device.polarity != polarity && opening.iter().any(|(on, _)| on.gate == device.gate)
                });
                let near = |device: &&Transistor| {
                    [device.drain, device.source]
                        .iter()
                        .any(|end| *end == net || before[end.index()] == Some(!rises) && after[end.index()].is_none())
                };
                let swings = |wire: Wire| {
                    wire != net
                        && wire != rail
                        && voltages[wire.index()].is_some()
                        && before[wire.index()] != Some(rises)
                };
                let inner = (0..subcircuit.wires.len() as u32).map(Wire).filter(|&wire| swings(wire));
                let on_net =
                    subcircuit.transistors.iter().filter(|device| [device.drain, device.source].contains(&net));
                Some(Stage {
                    rises,
                    is_output: net == pins.output,
                    is_loaded: pins.outputs().any(|output| output == net),
                    triggers: opening
                        .iter()
                        .map(|(device, _)| source(device.gate))
                        .collect::<Option<Vec<_>>>()
                        .filter(|triggers| !triggers.is_empty())?,
                    resistance,
                    logs: [0.0; 4],
                    // Each transistor counts by the share of the current that it carries.
                    stack: carrying.iter().map(|(device, [a, b])| (a - b).abs() * self.strength(device)).sum(),
                    position: opening.iter().map(|(_, [a, b])| 1.0 - a.max(*b) / resistance).fold(0.0, f64::max),
                    opposition: closing.filter(near).map(|device| self.strength(device)).sum::<f64>() * resistance,
                    widths: self.widths(net),
                    coupling: on_net.filter(|device| flips(device.gate)).map(|device| self.width(device)).sum(),
                    size: carrying.iter().map(|(device, _)| self.strength(device)).sum::<f64>()
                        / carrying.len().max(1) as f64,
                    inner: inner
                        .map(|wire| self.widths(wire).diffusion * voltages[wire.index()].unwrap_or(0.0) / resistance)
                        .sum(),
                })
            };
            let (place, stage) = open.iter().enumerate().find_map(|(place, &net)| Some((place, stage(net)?)))?;
            done.push(open.remove(place));
            stages.push(stage.finished());
        }
        Some(stages)
    }
}
