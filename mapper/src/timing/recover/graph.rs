//! The netlist that a pass of recovery builds, with each node's load, signal and slack.

use celle_netlist::{CellId, Library, Net, Netlist, Part, Truth};

use crate::timing::linear::{Model, Stage};
use crate::timing::signal::{Signal, mean, pins};

/// The most cuts of a gate that are looked at.
const CUTS: usize = 14;

/// A few nodes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Nodes {
    ids: [u32; Truth::MAX_INPUTS],
    count: u8,
}

impl std::ops::Deref for Nodes {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.ids[..self.count.into()]
    }
}

impl Nodes {
    /// Unless they are too many.
    pub fn of(ids: impl IntoIterator<Item = u32>) -> Option<Self> {
        ids.into_iter().try_fold(Self::default(), |mut nodes, id| {
            *nodes.ids.get_mut(usize::from(nodes.count))? = id;
            Some(Self { count: nodes.count + 1, ..nodes })
        })
    }

    /// Each once, in order.
    fn set(ids: impl Iterator<Item = u32> + Clone) -> Option<Self> {
        let firsts = ids.clone().enumerate().filter(|&(at, id)| !ids.clone().take(at).any(|earlier| earlier == id));
        let mut nodes = Self::of(firsts.map(|(_, id)| id))?;
        nodes.ids[..nodes.count.into()].sort_unstable();
        Some(nodes)
    }
}

/// What is on a net, or a change in that.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub readers: i32,
    pub fanout: f32,
    pub ff: [f32; 2],
}

impl Load {
    pub fn plus(self, other: Self, times: i32) -> Self {
        let scaled = |a: f32, b: f32| a + times as f32 * b;
        let ff = [0, 1].map(|edge| scaled(self.ff[edge], other.ff[edge]));
        Self { readers: self.readers + times * other.readers, fanout: scaled(self.fanout, other.fanout), ff }
    }
}

/// A gate, an input or a constant. Its load has the pins of the gates that the pass has yet to visit.
pub(super) struct Node<'a> {
    pub cell: Option<CellId>,
    pub stage: &'a Stage,
    pub inputs: Nodes,
    pub level: u32,
    pub load: Load,
    pub signal: Signal,
    pub slack_ps: f32,
    /// An inverter that reads it, or did.
    pub inverter: Option<u32>,
}

/// What taking a gate out frees.
#[derive(Default)]
pub(super) struct Freed {
    pub area: f32,
    pub gates: Vec<u32>,
    /// What leaves each net.
    loads: Vec<(u32, Load)>,
}

impl Freed {
    pub fn load(&self, id: u32) -> Load {
        self.loads.iter().find(|entry| entry.0 == id).map_or(Load::default(), |entry| entry.1)
    }
}

pub(super) struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    pub library: &'a Library,
    pub model: &'a Model,
}

impl Graph<'_> {
    pub fn node(&self, id: u32) -> &Node<'_> {
        &self.nodes[id as usize]
    }

    /// What a pin of a cell puts on its net.
    pub fn pin(&self, cell: CellId, pin: usize) -> Load {
        let cell = &self.library[cell];
        let fanout = if cell.part == Part::Second { 0.0 } else { cell.limits.fanout_load };
        Load { readers: 1, fanout, ff: pins(cell).get(pin).map_or([0.0; 2], |pin| pin.capacitance_ff) }
    }

    pub fn signal(&self, cell: CellId, inputs: impl Iterator<Item = Signal>, load: Load) -> Signal {
        let mut output = Signal::STILL;
        pins(&self.library[cell]).iter().zip(inputs).for_each(|(pin, input)| output.merge(pin, &input, load.ff));
        output
    }

    /// By how much a change of load slows a node.
    pub fn slowed_ps(&self, id: u32, change: Load) -> f32 {
        self.node(id).stage.ps_per_ff * mean(change.ff)
    }

    /// Adds a gate whose pins are in the loads of its inputs already.
    pub fn add(&mut self, cell: CellId, inputs: Nodes, load: Load, slack_ps: f32) -> u32 {
        let (id, signal) =
            (self.nodes.len() as u32, self.signal(cell, inputs.iter().map(|&it| self.node(it).signal), load));
        if self.library[cell].function == !Truth::var(1, 0) && self.library[cell].is_plain() {
            self.nodes[inputs[0] as usize].inverter = Some(id);
        }
        let stage = &self.model.stages[cell.index()];
        let level = inputs.iter().map(|&input| self.node(input).level + 1).max().unwrap_or(0);
        self.nodes.push(Node { cell: Some(cell), stage, inputs, level, load, signal, slack_ps, inverter: None });
        id
    }

    /// Adds `change` to a node's load so many times, which moves its signal.
    pub fn load(&mut self, id: u32, change: Load, times: i32) {
        let slower_ps = times as f32 * self.slowed_ps(id, change);
        let node = &mut self.nodes[id as usize];
        (node.load, node.signal, node.slack_ps) =
            (node.load.plus(change, times), node.signal.delayed(slower_ps), node.slack_ps - slower_ps);
    }

    /// Whether a gate can be taken apart.
    pub fn is_simple(&self, id: u32) -> bool {
        !self.node(id).inputs.is_empty() && self.node(id).stage.part == Part::Whole
    }

    /// A gate's inputs, and the cuts that reach through gates with few readers, the nearest first.
    pub fn cuts(&self, root: u32, cuts: &mut Vec<Nodes>) {
        cuts.clear();
        cuts.extend(Nodes::set(self.node(root).inputs.iter().copied()));
        let mut next = 0;
        while let Some(&cut) = cuts.get(next) {
            next += 1;
            for &leaf in cut.iter().filter(|&&leaf| self.is_simple(leaf)) {
                let node = self.node(leaf);
                let wider =
                    Nodes::set(cut.iter().copied().filter(|&other| other != leaf).chain(node.inputs.iter().copied()));
                if cuts.len() < CUTS && (node.load.readers <= 2 || node.inputs.len() == 1) {
                    cuts.extend(wider.filter(|wider| !cuts.contains(wider)));
                }
            }
        }
    }

    fn word(&self, id: u32, leaves: &[u32]) -> u64 {
        let node = self.node(id);
        match (leaves.iter().position(|&leaf| leaf == id), node.cell) {
            (None, Some(cell)) => {
                let mut words = [0; Truth::MAX_INPUTS];
                words.iter_mut().zip(node.inputs.iter()).for_each(|(word, &input)| *word = self.word(input, leaves));
                self.library[cell].function.simulate(&words[..node.inputs.len()])
            }
            (leaf, _) => Truth::var(leaves.len(), leaf.expect("every path from a gate meets its cut")).word(),
        }
    }

    /// A gate's function of a cut.
    pub fn truth(&self, root: u32, leaves: &[u32]) -> Truth {
        Truth::new(leaves.len(), self.word(root, leaves) & Truth::constant(leaves.len(), true).bits())
    }

    /// Adds to `freed` a gate, and those above `leaves` that nothing else reads.
    pub fn free(&self, id: u32, leaves: &[u32], freed: &mut Freed) {
        let node = self.node(id);
        freed.area += node.stage.area;
        freed.gates.push(id);
        for (pin, &input) in node.inputs.iter().enumerate() {
            let place = freed.loads.iter().position(|entry| entry.0 == input).unwrap_or(freed.loads.len());
            freed.loads.extend((place == freed.loads.len()).then_some((input, Load::default())));
            let load = &mut freed.loads[place].1;
            *load = node.cell.map_or(*load, |cell| load.plus(self.pin(cell, pin), 1));
            if load.readers == self.node(input).load.readers && !leaves.contains(&input) && self.is_simple(input) {
                self.free(input, leaves, freed);
            }
        }
    }

    pub fn remove(&mut self, freed: &Freed) {
        freed.loads.iter().for_each(|&(id, load)| self.load(id, load, -1));
    }

    /// The gates that lead to `outputs`, and the net of each node.
    pub fn netlist(&self, inputs: usize, outputs: impl Iterator<Item = u32> + Clone) -> (Netlist, Vec<Net>) {
        let mut needed = vec![false; self.nodes.len()];
        outputs.clone().for_each(|id| needed[id as usize] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            // The two outputs of a cell stand or fall together.
            if node.stage.part == Part::Second {
                (needed[id - 1], needed[id]) = (needed[id - 1] | needed[id], needed[id - 1] | needed[id]);
            }
            if needed[id] {
                node.inputs.iter().for_each(|&input| needed[input as usize] = true);
            }
        }
        let mut netlist = Netlist::new(inputs);
        let mut nets: Vec<Net> =
            [false, true].map(Net::constant).into_iter().chain((0..inputs).map(|it| netlist.input(it))).collect();
        for (node, &needed) in self.nodes.iter().zip(&needed).skip(nets.len()) {
            let pins = node.inputs.ids.map(|input| nets[input as usize]);
            nets.push(
                node.cell
                    .filter(|_| needed)
                    .map_or(Net::default(), |cell| netlist.add_gate(cell, &pins[..node.inputs.len()])),
            );
        }
        outputs.for_each(|id| netlist.add_output(nets[id as usize]));
        (netlist, nets)
    }
}
