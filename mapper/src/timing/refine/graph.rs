//! The netlist that a pass builds, with the load and the weight of the paths on each node.

use celle_netlist::{Cell, CellId, Instances, Library, Lit, Net, Netlist, Part, Truth};

use super::paths::{OldNet, later};
use super::prices::Prices;
use super::signals::Signals;
use crate::timing::linear::{Model, Stage};

/// How many levels below a gate are taken out with it, or brought back for it. Unbounded, a long chain of gates with one
/// reader each would make a pass quadratic.
pub(super) const LEVELS: u32 = 5;

/// How far back the weight of a pin's paths is followed when the pin comes or goes, and the price below which it is not.
const REWEIGHED_LEVELS: u32 = 3;
const NEGLIGIBLE: f32 = 0.01;

/// A gate, an input or a constant.
pub(super) struct Node<'a> {
    pub cell: Option<CellId>,
    pub stage: &'a Stage,
    pub signal: Lit,
    inputs: [u32; Truth::MAX_INPUTS],
    pins: usize,
    pub level: u32,
    /// What each pin adds to the `weight` of its input.
    flows: [f32; Truth::MAX_INPUTS],
    /// The other output of its cell.
    twin: Option<u32>,
    /// Whether its pins load their inputs.
    pub live: bool,
    pub readers: u32,
    pub load_ff: f32,
    /// When it would switch with no load.
    ready_ps: f64,
    /// The weight of the paths through it, at a load that takes `weighed_ps`.
    weight: f32,
    weighed_ps: f32,
    /// The weight of the paths through the gates that read it, and its own part in that of its inputs.
    pub beside: f32,
    counted: f32,
}

impl Node<'_> {
    pub fn inputs(&self) -> &[u32] {
        &self.inputs[..self.pins]
    }

    /// How much slower it is than with its first readers, with this much more load.
    pub fn slowed_ps(&self, more_ff: f32) -> f32 {
        if self.readers == 0 { 0.0 } else { self.stage.driving(self.load_ff + more_ff) - self.weighed_ps }
    }
}

pub(super) struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    pub signals: Signals,
    /// The area of the gates brought in, less that of those taken out.
    pub added_area: f64,
    pub model: &'a Model,
    pub prices: &'a Prices,
}

impl<'a> Graph<'a> {
    pub fn new(like: &Netlist, model: &'a Model, prices: &'a Prices) -> Self {
        Self { nodes: Vec::with_capacity(2 * like.nets()), signals: Signals::default(), added_area: 0.0, model, prices }
    }

    /// Adds a node that nothing reads, and that does not yet load its inputs.
    pub fn add(&mut self, cell: Option<CellId>, inputs: &[u32], signal: Lit) -> u32 {
        // The two constants come first, and the inputs next.
        let source = |id: usize| id.checked_sub(2).map_or(&self.model.inverter, |input| self.model.input(input).0);
        let stage = cell.map_or_else(|| source(self.nodes.len()), |cell| &self.model.stages[cell.index()]);
        let id = self.nodes.len() as u32;
        self.signals.all[signal.node()].taps.push(id);
        self.nodes.push(Node {
            cell,
            stage,
            signal,
            inputs: std::array::from_fn(|pin| inputs.get(pin).copied().unwrap_or(0)),
            pins: inputs.len(),
            level: inputs.iter().map(|&input| self.nodes[input as usize].level + 1).max().unwrap_or(0),
            flows: [0.0; Truth::MAX_INPUTS],
            twin: None,
            live: false,
            readers: 0,
            load_ff: 0.0,
            ready_ps: 0.0,
            weight: 0.0,
            weighed_ps: 0.0,
            beside: 0.0,
            counted: 0.0,
        });
        self.time(id, true);
        id
    }

    /// Makes two nodes the outputs of one cell.
    pub fn pair(&mut self, first: u32, second: u32) {
        (self.nodes[first as usize].twin, self.nodes[second as usize].twin) = (Some(second), Some(first));
    }

    /// The area, pins and leakage that come and go with a node. Those of a cell with two outputs go with the last of them.
    #[inline]
    fn body(&self, node: &Node<'a>) -> &'a Stage {
        match node.twin.map(|twin| &self.nodes[twin as usize]) {
            Some(twin) if twin.live && node.stage.part == Part::First => twin.stage,
            Some(twin) if !twin.live && node.stage.part == Part::Second => twin.stage,
            _ => node.stage,
        }
    }

    /// When the edge from a pin would leave the unloaded gate. `detached` says that the pin is not yet in its input's load.
    fn through(&self, node: &Node<'a>, pin: usize, detached: bool) -> f64 {
        let more_ff = if detached { self.body(node).capacitance_ff[pin] } else { 0.0 };
        self.arrival_with(node.inputs[pin], more_ff) + f64::from(node.stage.own_ps[pin])
    }

    fn time(&mut self, id: u32, detached: bool) {
        let node = &self.nodes[id as usize];
        let edges = (0..node.pins).map(|pin| self.through(node, pin, detached));
        self.nodes[id as usize].ready_ps = edges.reduce(|a, b| later(a, b, self.prices.blur_ps)).unwrap_or(0.0);
    }

    /// Adds an input or a constant. They come first, in the order of their nets.
    pub fn add_source(&mut self, net: &OldNet) -> u32 {
        let signal = self.signals.add(net.activity);
        self.signals.of_nets.push(signal);
        let id = self.add(None, &[], signal);
        self.nodes[id as usize].live = true;
        self.delay(id, net.residual_ps);
        id
    }

    /// Adds a gate of the old netlist, whose pins are already in the loads and weights of `inputs`.
    pub fn add_old_gate(
        &mut self,
        id: CellId,
        cell: &Cell,
        inputs: impl Iterator<Item = (u32, f32)>,
        net: &OldNet,
    ) -> u32 {
        let (mut nodes, mut flows) = ([0; Truth::MAX_INPUTS], [0.0; Truth::MAX_INPUTS]);
        inputs.enumerate().for_each(|(pin, input)| (nodes[pin], flows[pin]) = input);
        let (pins, literals) = (cell.inputs.len(), nodes.map(|node| self.nodes[node as usize].signal));
        let signal = self.signals.of_gate(cell.function, &literals[..pins], net.activity);
        self.signals.of_nets.push(signal);
        let id = self.add(Some(id), &nodes[..pins], signal);
        // It is no candidate until it has been visited.
        self.signals.all[signal.node()].taps.pop();
        let node = &mut self.nodes[id as usize];
        (node.flows, node.live, node.counted) = (flows, true, net.weight);
        self.time(id, false);
        id
    }

    /// Leaves a gate of the old netlist as it is.
    pub fn kept(&mut self, old: u32, net: &OldNet) -> u32 {
        self.signals.all[self.nodes[old as usize].signal.node()].taps.push(old);
        self.delay(old, net.residual_ps);
        old
    }

    pub fn delay(&mut self, id: u32, ps: f32) {
        self.nodes[id as usize].ready_ps += f64::from(ps);
    }

    /// When a node would switch with `more_ff` added to its load.
    #[inline]
    pub fn arrival_with(&self, id: u32, more_ff: f32) -> f64 {
        let node = &self.nodes[id as usize];
        node.ready_ps + f64::from(node.stage.driving(node.load_ff + more_ff))
    }

    /// When a signal first appears, in either phase.
    pub fn earliest(&self, signal: usize) -> f64 {
        let first = self.signals.all[signal].taps.iter().take(3);
        first.map(|&id| self.arrival_with(id, 0.0)).fold(f64::INFINITY, f64::min)
    }

    fn scale(&self, node: &Node) -> f32 {
        self.prices.regrowth(node.stage.driving(node.load_ff) - node.weighed_ps)
    }

    /// The weight of the paths through a node at its present load.
    pub fn weight(&self, node: &Node) -> f32 {
        if node.weight > 0.0 { node.weight * self.scale(node) } else { 0.0 }
    }

    pub fn activity(&self, node: &Node) -> f32 {
        self.signals.all[node.signal.node()].activity
    }

    /// Hangs the readers of an old net on a node. Returns what they add to its `weight`.
    pub fn add_readers(&mut self, id: u32, net: &OldNet, delay_ps: f64) -> f32 {
        let weight = self.prices.growth((self.arrival_with(id, net.load_ff) + net.onward_ps - delay_ps) as f32);
        self.nodes[id as usize].beside += net.beside;
        self.connect(id, net.readers, net.load_ff, weight)
    }

    fn connect(&mut self, id: u32, readers: u32, load_ff: f32, weight: f32) -> f32 {
        let node = &mut self.nodes[id as usize];
        node.load_ff += load_ff;
        if node.readers == 0 {
            (node.weight, node.weighed_ps) = (0.0, node.stage.driving(node.load_ff));
        }
        node.readers += readers;
        if std::mem::replace(&mut node.live, true) {
            return self.reweigh(id, weight, REWEIGHED_LEVELS);
        }
        let node = &self.nodes[id as usize];
        let (inputs, stage, shares) = (node.inputs, self.body(node), self.shares(node, true));
        self.added_area += f64::from(stage.area);
        self.nodes[id as usize].counted = weight.min(1.0);
        for pin in 0..stage.pins {
            self.nodes[inputs[pin] as usize].beside += weight.min(1.0);
            self.nodes[id as usize].flows[pin] =
                self.connect(inputs[pin], 1, stage.capacitance_ff[pin], weight * shares[pin]);
        }
        self.reweigh(id, weight, 0)
    }

    /// Each pin's part of the weight of a gate's paths.
    fn shares(&self, node: &Node<'a>, detached: bool) -> [f32; Truth::MAX_INPUTS] {
        let (mut edges, mut shares) = ([0.0; Truth::MAX_INPUTS], [0.0; Truth::MAX_INPUTS]);
        (0..node.pins).for_each(|pin| edges[pin] = self.through(node, pin, detached));
        let last = edges[..node.pins].iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for pin in (0..node.pins).filter(|&pin| edges[pin].is_finite()) {
            shares[pin] = self.prices.growth((edges[pin] - last) as f32);
        }
        let scale = shares.iter().sum::<f32>().max(1.0).recip();
        shares.map(|share| scale * share)
    }

    /// Adds paths of this weight to a node, and to `levels` of gates before it. Returns what that adds to its `weight`.
    fn reweigh(&mut self, id: u32, weight: f32, levels: u32) -> f32 {
        let node = &self.nodes[id as usize];
        let flow = weight / self.scale(node);
        if levels > 0 && weight.abs() * self.prices.paths > NEGLIGIBLE {
            let (inputs, shares) = (node.inputs, self.shares(node, false));
            for pin in 0..node.pins {
                self.nodes[id as usize].flows[pin] += self.reweigh(inputs[pin], weight * shares[pin], levels - 1);
            }
        }
        self.nodes[id as usize].weight += flow;
        flow
    }

    /// What a pin would cost on its input, apart from the delay to the pin itself.
    pub fn burden(&self, reader: &Node<'a>, pin: usize) -> f32 {
        let (node, stage) = (&self.nodes[reader.inputs[pin] as usize], self.body(reader));
        let slower_ps = node.stage.slowed(node.load_ff, stage.capacitance_ff[pin]);
        self.prices.paths * self.weight(node) * (self.prices.growth(slower_ps) - 1.0)
            + self.prices.fj * self.activity(node) * stage.pin_fj[pin]
            + self.slew_penalty(node.stage, [node.load_ff, stage.capacitance_ff[pin]], [node.beside, reader.counted])
    }

    /// The cost of slow edges on a net with an old load and a new pin, whose gates have paths of these weights.
    #[inline]
    pub fn slew_penalty(&self, driver: &Stage, [old_ff, new_ff]: [f32; 2], [old, new]: [f32; 2]) -> f32 {
        let [before_ps, after_ps] =
            [old_ff, old_ff + new_ff].map(|load_ff| self.model.slew_penalty_ps(driver, load_ff));
        self.prices.paths_per_ps * (old.max(0.0) * (after_ps - before_ps) + new * after_ps)
    }

    /// Takes a gate out, and for `levels` below it all that nothing else reads. Returns the cost saved.
    pub fn release(&mut self, id: u32, levels: u32) -> f32 {
        self.nodes[id as usize].live = false;
        let node @ &Node { inputs, pins, flows, counted, .. } = &self.nodes[id as usize];
        let stage = self.body(node);
        let mut saved = self.prices.gate(stage, self.activity(node));
        self.added_area -= f64::from(stage.area);
        for pin in 0..pins {
            let input = &mut self.nodes[inputs[pin] as usize];
            input.readers -= 1;
            input.beside -= counted;
            input.load_ff -= stage.capacitance_ff[pin];
            if input.readers == 0 && input.cell.is_some() && levels > 0 {
                input.weight = 0.0;
                saved += self.release(inputs[pin], levels - 1);
            } else {
                let input = &self.nodes[inputs[pin] as usize];
                self.reweigh(inputs[pin], -flows[pin] * self.scale(input), REWEIGHED_LEVELS);
            }
            saved += self.burden(&self.nodes[id as usize], pin);
        }
        saved
    }

    /// What it costs to bring a node back, counting a gate that is reached twice twice.
    pub fn revival(&self, id: u32, levels: u32) -> f32 {
        let node = &self.nodes[id as usize];
        if node.live || levels == 0 {
            return if node.live { 0.0 } else { f32::INFINITY };
        }
        let pin = |(pin, &input): (usize, &u32)| self.burden(node, pin) + self.revival(input, levels - 1);
        self.prices.gate(self.body(node), self.activity(node)) + node.inputs().iter().enumerate().map(pin).sum::<f32>()
    }

    /// The area that bringing a node back takes.
    pub fn revived_area(&self, id: u32) -> f32 {
        let node = &self.nodes[id as usize];
        if node.live {
            0.0
        } else {
            self.body(node).area + node.inputs().iter().map(|&input| self.revived_area(input)).sum::<f32>()
        }
    }

    /// The gates that lead to `outputs`, and the net of each node.
    pub fn netlist(
        &self,
        library: &Library,
        inputs: usize,
        outputs: impl Iterator<Item = u32> + Clone,
    ) -> (Netlist, Vec<Net>) {
        let mut needed = vec![false; self.nodes.len()];
        outputs.clone().for_each(|id| needed[id as usize] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if needed[id] {
                node.inputs().iter().for_each(|&input| needed[input as usize] = true);
            }
        }
        let (mut netlist, mut instances) = (Netlist::new(inputs), Instances::new(library));
        let mut nets: Vec<Net> =
            [false, true].map(Net::constant).into_iter().chain((0..inputs).map(|input| netlist.input(input))).collect();
        for (node, &needed) in self.nodes.iter().zip(&needed).skip(nets.len()) {
            let pins = node.inputs.map(|input| nets[input as usize]);
            // Tie cells have no pins to tell their instances apart, but the second output of each comes right after its first.
            let add = |cell| {
                let tie = if node.pins == 0 { nets.len() - usize::from(node.stage.part == Part::Second) } else { 0 };
                instances.output(&mut netlist, cell, &pins[..node.pins], || (library.first(cell), pins, tie))
            };
            nets.push(node.cell.filter(|_| needed).map_or(Net::default(), add));
        }
        outputs.for_each(|id| netlist.add_output(nets[id as usize]));
        (netlist, nets)
    }
}
