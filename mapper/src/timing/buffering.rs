//! Buffer trees and gate sizes, chosen in the linear model from the outputs back.
//!
//! When a net's turn comes, each of its sinks has a known capacitance and required time. A first sweep gives every net
//! its fastest tree, which tells how early each gate can be. A second gives every net the smallest tree that is in time.

use celle_netlist::{CellId, Driver, Net, Netlist, Part, Truth};

use super::linear::{Model, Stage};

/// The numbers of sinks tried under one buffer.
const GROUPS: [usize; 5] = [3, 6, 12, 24, usize::MAX];
/// The least gain, as a share of a buffer's own delay, for which a buffer is added.
const WORTHWHILE: f32 = 0.05;
/// Stands for the net's driver where a buffer's number is expected.
const ROOT: u32 = u32::MAX;

/// A gate's pin, an output or a buffer's input.
#[derive(Clone, Copy)]
struct Sink {
    required_ps: f32,
    load_ff: f32,
    /// Its place in [`Plan::feeds`].
    id: u32,
}

struct Buffer {
    net: Net,
    repeater: usize,
    /// Its input's place in [`Plan::feeds`].
    id: u32,
}

/// A cell for each gate, and buffers for each net.
struct Plan {
    cells: Vec<CellId>,
    /// A net's buffers are together, each before the one that feeds it.
    buffers: Vec<Buffer>,
    /// The buffer that feeds each sink: the gates' pins in order, then the outputs, then the buffers.
    feeds: Vec<u32>,
}

/// One more level of a tree: all but the `direct` most urgent sinks go under buffers, `group` to each.
#[derive(Clone, Copy)]
struct Level {
    direct: usize,
    group: usize,
    repeater: usize,
}

/// How early the netlist can be.
pub(super) struct Fastest {
    /// For each gate, when the signal reaches each of its pins.
    pins_ps: Vec<crate::PinDelays>,
    delay_ps: f32,
}

fn load(sinks: &[Sink]) -> f32 {
    sinks.iter().map(|sink| sink.load_ff).sum()
}

/// When an unloaded `driver` would have to switch for `sinks`, which are sorted by urgency.
fn required(driver: &Stage, sinks: &[Sink]) -> f32 {
    sinks.first().map_or(f32::INFINITY, |first| first.required_ps) - driver.driving(load(sinks))
}

/// The input of a buffer that feeds `sinks`.
fn buffered(stage: &Stage, sinks: &[Sink]) -> Sink {
    Sink { required_ps: required(stage, sinks) - stage.own_ps[0], load_ff: stage.capacitance_ff[0], id: ROOT }
}

/// The smallest level that lets `driver` switch at `ready_ps`, or else the one that gains most, if any is worth adding.
fn next_level(model: &Model, driver: &Stage, sinks: &[Sink], ready_ps: f32) -> Option<Level> {
    let now = required(driver, sinks);
    if now >= ready_ps {
        return None;
    }
    let mut best: Option<(f32, f32, Level)> = None;
    let directs = std::iter::successors(Some(0), |&direct| Some(direct + 1 + direct / 2));
    for direct in directs.take_while(|&direct| direct < sinks.len()) {
        let (kept, rest) = sinks.split_at(direct);
        let (kept_ff, kept_ps) = (load(kept), kept.first().map_or(f32::INFINITY, |sink| sink.required_ps));
        for (repeater, stage) in model.repeaters.iter().map(|repeater| &repeater.stage).enumerate() {
            let mut tried = 0;
            for buffers in GROUPS.map(|most| rest.len().div_ceil(most)) {
                if std::mem::replace(&mut tried, buffers) == buffers {
                    continue;
                }
                let group = rest.len().div_ceil(buffers);
                let inputs = rest.chunks(group).map(|sinks| buffered(stage, sinks));
                let (urgent_ps, load_ff) =
                    inputs.fold((kept_ps, kept_ff), |(ps, ff), sink| (ps.min(sink.required_ps), ff + sink.load_ff));
                let (then, area) = (urgent_ps - driver.driving(load_ff), buffers as f32 * stage.area);
                let toll = WORTHWHILE * stage.own_ps[0].abs().max(f32::MIN_POSITIVE) * buffers as f32;
                let merit = if then >= ready_ps { f32::INFINITY } else { then - toll };
                let gains = then > now + toll && (buffers < rest.len() || sinks.len() == 1);
                if gains && best.is_none_or(|(most, least, _)| merit > most || (merit == most && area < least)) {
                    best = Some((merit, area, Level { direct, group, repeater }));
                }
            }
        }
    }
    best.map(|(.., level)| level)
}

impl Plan {
    /// Adds levels over `sinks` until `driver` may switch at `ready_ps` or nothing helps, and leaves in `sinks` what the
    /// driver feeds itself.
    fn grow(&mut self, model: &Model, net: Net, driver: &Stage, sinks: &mut Vec<Sink>, ready_ps: f32) {
        const MOST_LEVELS: usize = 12;
        for _ in 0..MOST_LEVELS {
            let Some(Level { direct, group, repeater }) = next_level(model, driver, sinks, ready_ps) else { break };
            for fed in sinks.split_off(direct).chunks(group) {
                fed.iter().for_each(|sink| self.feeds[sink.id as usize] = self.buffers.len() as u32);
                let id = self.feeds.len() as u32;
                self.feeds.push(ROOT);
                self.buffers.push(Buffer { net, repeater, id });
                sinks.push(Sink { id, ..buffered(&model.repeaters[repeater].stage, fed) });
            }
            sinks.sort_by(|a, b| a.required_ps.total_cmp(&b.required_ps));
        }
    }

    /// One sweep. With `early`, it does no more than the outputs need to come by `deadline_ps`.
    fn new(netlist: &Netlist, model: &Model, early: Option<&Fastest>, deadline_ps: f32) -> Self {
        let mut next = netlist.gates().map(|gate| gate.inputs.len() as u32).sum::<u32>();
        let mut plan = Self {
            cells: netlist.gates().map(|gate| gate.cell).collect(),
            buffers: Vec::new(),
            feeds: vec![ROOT; next as usize + netlist.outputs().len()],
        };
        let mut sinks_of = vec![Vec::new(); netlist.nets()];
        for (id, net) in (next..).zip(netlist.outputs()) {
            sinks_of[net.index()].push(Sink { required_ps: deadline_ps, load_ff: model.output_ff, id });
        }
        let take = |sinks: &mut Vec<Sink>| {
            sinks.sort_by(|a, b| a.required_ps.total_cmp(&b.required_ps));
            std::mem::take(sinks)
        };
        let mut second_ps = [f32::INFINITY; Truth::MAX_INPUTS];
        for (index, gate) in netlist.gates().enumerate().rev() {
            let (mut sinks, pins) = (take(&mut sinks_of[gate.output.index()]), gate.inputs.len());
            let mapped = &model.stages[gate.cell.index()];
            // When a size of the gate is ready to switch, given what its pins would cost the gates before.
            let ready = |stage: &Stage| {
                let at = |pin: usize| {
                    let heavier = model.inverter.ps_per_ff * (stage.capacitance_ff[pin] - mapped.capacitance_ff[pin]);
                    early.map_or(0.0, |early| early.pins_ps[index][pin]) + stage.own_ps[pin] + heavier
                };
                (0..pins).map(at).fold(f32::NEG_INFINITY, f32::max)
            };
            let resize = |sinks: &[Sink]| {
                let rank = |id: &CellId| {
                    let stage = &model.stages[id.index()];
                    let late = ready(stage) - required(stage, sinks);
                    (if early.is_some() { late.max(0.0) } else { late }, stage.area)
                };
                let sizes = model.sizes[gate.cell.index()].iter().map(|id| (rank(id), *id));
                sizes
                    .min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)))
                    .map_or(gate.cell, |(_, id)| id)
            };
            if pins == 0 {
                continue;
            }
            let first = &model.stages[resize(&sinks).index()];
            plan.grow(model, gate.output, first, &mut sinks, early.map_or(f32::INFINITY, |_| ready(first)));
            plan.cells[index] = resize(&sinks);
            let stage = &model.stages[plan.cells[index].index()];
            let switch_ps = required(stage, &sinks);
            next -= pins as u32;
            // The two outputs of a cell share its pins, which are the first one's.
            let others = std::mem::replace(&mut second_ps, [f32::INFINITY; Truth::MAX_INPUTS]);
            if stage.part == Part::Second {
                second_ps = stage.own_ps.map(|own_ps| switch_ps - own_ps);
                continue;
            }
            for (pin, net) in gate.inputs.iter().enumerate() {
                let (required_ps, load_ff) =
                    (others[pin].min(switch_ps - stage.own_ps[pin]), stage.capacitance_ff[pin]);
                sinks_of[net.index()].push(Sink { required_ps, load_ff, id: next + pin as u32 });
            }
        }
        for net in (0..netlist.inputs()).rev().map(|input| netlist.input(input)) {
            plan.grow(
                model,
                net,
                &model.input,
                &mut take(&mut sinks_of[net.index()]),
                early.map_or(f32::INFINITY, |_| 0.0),
            );
        }
        plan
    }

    /// The netlist with its buffers, and the new place of each old gate.
    fn apply(&self, netlist: &Netlist, model: &Model) -> (Netlist, Vec<usize>) {
        let mut result = Netlist::new(netlist.inputs());
        let (mut roots, mut taps) = (vec![Net::default(); netlist.nets()], vec![Net::default(); self.buffers.len()]);
        roots[Net::constant(true).index()] = Net::constant(true);
        let tap = |roots: &[Net], taps: &[Net], net: Net, id: usize| {
            taps.get(self.feeds[id] as usize).copied().unwrap_or(roots[net.index()])
        };
        let mut buffers = self.buffers.iter().enumerate().rev().peekable();
        let (mut places, mut next, mut inputs) = (Vec::new(), 0, Vec::new());
        let nets =
            (0..netlist.inputs()).map(|input| netlist.input(input)).chain(netlist.gates().map(|gate| gate.output));
        // The buffers of a first output wait for the second, so that the two gates stay side by side.
        let mut waiting = Vec::new();
        for net in nets {
            roots[net.index()] = if let Driver::Gate(gate) = netlist.driver(net) {
                if model.stages[self.cells[gate].index()].part != Part::Second {
                    inputs.clear();
                    inputs.extend(
                        netlist.gate(gate).inputs.iter().zip(next..).map(|(&net, id)| tap(&roots, &taps, net, id)),
                    );
                }
                next += inputs.len();
                places.push(result.gates().len());
                result.add_gate(self.cells[gate], &inputs)
            } else {
                net
            };
            waiting.push(net);
            if matches!(netlist.driver(net), Driver::Gate(gate) if model.stages[self.cells[gate].index()].part == Part::First)
            {
                continue;
            }
            let driven = std::mem::take(&mut waiting);
            while let Some((number, buffer)) = buffers.next_if(|(_, buffer)| driven.contains(&buffer.net)) {
                let input = tap(&roots, &taps, buffer.net, buffer.id as usize);
                taps[number] = model.repeaters[buffer.repeater]
                    .cells
                    .iter()
                    .fold(input, |net, &cell| result.add_gate(cell, &[net]));
            }
        }
        for (&net, id) in netlist.outputs().iter().zip(next..) {
            result.add_output(tap(&roots, &taps, net, id));
        }
        (result, places)
    }
}

/// How early each gate of `netlist` is when no area is spared.
pub(super) fn fastest(netlist: &Netlist, model: &Model) -> Fastest {
    let (buffered, places) = Plan::new(netlist, model, None, 0.0).apply(netlist, model);
    let mut loads = vec![0.0; buffered.nets()];
    for gate in buffered.gates() {
        for (net, load_ff) in gate.inputs.iter().zip(model.stages[gate.cell.index()].capacitance_ff) {
            loads[net.index()] += load_ff;
        }
    }
    buffered.outputs().iter().for_each(|net| loads[net.index()] += model.output_ff);
    let mut arrivals = vec![f32::NEG_INFINITY; buffered.nets()];
    for net in (0..buffered.inputs()).map(|input| buffered.input(input).index()) {
        arrivals[net] = model.input.driving(loads[net]);
    }
    for gate in buffered.gates() {
        let (stage, net) = (&model.stages[gate.cell.index()], gate.output.index());
        let ready = gate.inputs.iter().zip(stage.own_ps).map(|(net, own_ps)| arrivals[net.index()] + own_ps);
        arrivals[net] = ready.fold(f32::NEG_INFINITY, f32::max) + stage.driving(loads[net]);
    }
    let at_pins = |&place: &usize| {
        std::array::from_fn(|pin| buffered.gate(place).inputs.get(pin).map_or(0.0, |net| arrivals[net.index()]))
    };
    Fastest {
        pins_ps: places.iter().map(at_pins).collect(),
        delay_ps: buffered.outputs().iter().map(|net| arrivals[net.index()]).fold(0.0, f32::max),
    }
}

/// `netlist` with the few buffers and small gates that bring it within `factor` times its fastest delay.
pub(super) fn cheapest(netlist: &Netlist, model: &Model, fastest: &Fastest, factor: f32) -> Netlist {
    Plan::new(netlist, model, Some(fastest), factor * fastest.delay_ps).apply(netlist, model).0
}
