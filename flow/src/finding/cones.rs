//! The area that a new cell would free: that of the gates between its inputs and its outputs which nothing else needs.

use celle_egraph::{Id, Snapshot};
use celle_netlist::{Library, Netlist, Part};

/// A cone is followed through this many nodes at most.
const MOST_NODES: usize = 16;

/// A netlist with the e-classes for its nets. A cell with two outputs is a node of its own, which both of them read.
pub(super) struct Cones {
    /// By e-class, then by such cell.
    nodes: Vec<Node>,
    fanins: Vec<u32>,
}

#[derive(Clone, Default)]
struct Node {
    area: f32,
    readers: u32,
    fanins: std::ops::Range<u32>,
}

impl Cones {
    /// `ids` are those that the e-graph gave to the nets.
    pub fn new(netlist: &Netlist, library: &Library, egraph: &Snapshot, ids: &[Id]) -> Self {
        let class = |net: &celle_netlist::Net| egraph.class_of(ids[net.index()]).index() as u32;
        let mut cones = Self { nodes: vec![Node::default(); egraph.classes().len()], fanins: Vec::new() };
        let mut is_driven = vec![false; cones.nodes.len()];
        (0..netlist.inputs()).for_each(|input| is_driven[class(&netlist.input(input)) as usize] = true);
        for gate in netlist.gates() {
            let (cell, own) = (&library[gate.cell], class(&gate.output) as usize);
            let is_new = !std::mem::replace(&mut is_driven[own], true);
            if cell.part == Part::First {
                let instance = cones.node(cell.area, gate.inputs.iter().map(class));
                cones.nodes.push(instance);
            }
            if is_new {
                let node = match cell.part {
                    Part::Whole => cones.node(cell.area, gate.inputs.iter().map(class)),
                    _ => cones.node(0.0, [cones.nodes.len() as u32 - 1]),
                };
                cones.nodes[own] = node;
            }
        }
        // Readers are counted from the outputs, so that an unused output of a cell holds nothing.
        let mut open: Vec<u32> = netlist.outputs().iter().filter(|net| net.index() >= 2).map(class).collect();
        while let Some(node) = open.pop() {
            cones.nodes[node as usize].readers += 1;
            if cones.nodes[node as usize].readers == 1 {
                open.extend(cones.fanins(node));
            }
        }
        cones
    }

    fn node(&mut self, area: f64, fanins: impl IntoIterator<Item = u32>) -> Node {
        let start = self.fanins.len() as u32;
        self.fanins.extend(fanins);
        Node { area: area as f32, readers: 0, fanins: start..self.fanins.len() as u32 }
    }

    fn fanins(&self, node: u32) -> &[u32] {
        let range = &self.nodes[node as usize].fanins;
        &self.fanins[range.start as usize..range.end as usize]
    }

    /// Whether the netlist has a use for an e-class.
    pub fn is_used(&self, class: u32) -> bool {
        self.nodes[class as usize].readers > 0
    }

    /// The area that goes when `roots` are made from `inputs` by something else.
    pub fn freed(&self, roots: &[u32], inputs: &[u32]) -> f32 {
        let (mut gone, mut count) = ([0; MOST_NODES], roots.len());
        gone[..count].copy_from_slice(roots);
        let (mut area, mut next) = (0.0, 0);
        while next < count {
            area += self.nodes[gone[next] as usize].area;
            for &fanin in self.fanins(gone[next]) {
                let lost = || {
                    gone[..=next].iter().flat_map(|&node| self.fanins(node)).filter(|&&other| other == fanin).count()
                };
                let readers = self.nodes[fanin as usize].readers as usize;
                let is_open = count < MOST_NODES && !inputs.contains(&fanin) && !gone[..count].contains(&fanin);
                if is_open && (readers == 1 || readers <= MOST_NODES && readers == lost()) {
                    (gone[count], count) = (fanin, count + 1);
                }
            }
            next += 1;
        }
        area
    }
}
