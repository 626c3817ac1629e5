//! Networks of transistors between a rail and the output of a stage.

use super::words::{bits, mix};
use crate::Device;
use crate::limits::MAX_STACK;

/// A transistor between two nodes of a [`Network`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Edge {
    /// The signal on the gate.
    pub(super) gate: u8,
    pub(super) ends: [u8; 2],
    pub(super) width_nm: u32,
}

/// Transistors between a rail and a stage's output.
#[derive(Clone, Debug)]
pub(super) struct Network {
    pub(super) edges: Vec<Edge>,
    /// One more than the highest node number. Merges leave gaps below it.
    pub(super) nodes: u8,
    /// The nodes that are the outputs of earlier stages, each with its signal.
    pub(super) taps: Vec<[u8; 2]>,
}

impl Network {
    pub(super) const RAIL: u8 = 0;
    pub(super) const OUTPUT: u8 = 1;

    /// One row of two transmission gates: each of `signals` reaches the output through the switch with the gate beside it.
    pub(super) fn passing(signals: [u8; 2], gates: [u8; 2], width_nm: u32) -> Self {
        let edges = [0, 1].map(|side| Edge { gate: gates[side], ends: [2 + side as u8, Self::OUTPUT], width_nm });
        Self { edges: edges.into(), nodes: 4, taps: vec![[2, signals[0]], [3, signals[1]]] }
    }

    pub(super) fn add_node(&mut self) -> u8 {
        self.nodes += 1;
        self.nodes - 1
    }

    /// The input vectors on which the rail reaches the output.
    pub(super) fn conduction(&self, switches: &[u64]) -> u64 {
        let mut reached = vec![0; self.nodes.into()];
        reached[usize::from(Self::RAIL)] = u64::MAX;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for edge in &self.edges {
                let [a, b] = edge.ends.map(usize::from);
                let crossing = (reached[a] ^ reached[b]) & switches[usize::from(edge.gate)];
                reached[a] |= crossing;
                reached[b] |= crossing;
                changed |= crossing != 0;
            }
        }
        reached[usize::from(Self::OUTPUT)]
    }

    /// A hash that ignores how nodes and edges are numbered.
    pub(super) fn fingerprint(&self) -> u64 {
        let mut colours: Vec<u64> = (0..self.nodes).map(|node| mix(node.min(2).into())).collect();
        for _ in 0..3 {
            let before = colours.clone();
            for edge in &self.edges {
                let [a, b] = edge.ends.map(usize::from);
                colours[a] = colours[a].wrapping_add(mix(before[b] ^ u64::from(edge.gate)));
                colours[b] = colours[b].wrapping_add(mix(before[a] ^ u64::from(edge.gate)));
            }
        }
        mix(colours[0]) ^ colours[1]
    }

    /// The networks in which one switch does the work of two that have the same gate and meet at a node.
    pub(super) fn merges(&self) -> Vec<Self> {
        let mut merged = Vec::new();
        for (index, second) in self.edges.iter().enumerate() {
            for first in self.edges[..index].iter().filter(|first| first.gate == second.gate) {
                let Some(&meet) = first.ends.iter().find(|end| second.ends.contains(end)) else { continue };
                let [a, b] = [first, second].map(|edge| edge.ends[0] ^ edge.ends[1] ^ meet);
                let (kept, lost) = (a.min(b), a.max(b));
                if lost > Self::OUTPUT {
                    let mut network = self.clone();
                    network.edges.remove(index);
                    let ends = network.edges.iter_mut().flat_map(|edge| &mut edge.ends);
                    ends.filter(|end| **end == lost).for_each(|end| *end = kept);
                    merged.push(network);
                }
            }
        }
        merged
    }

    /// Visits the paths from `node` to the output as (set of edges, vectors on which it conducts).
    pub(super) fn paths(&self, node: u8, so_far: (u64, u64), switches: &[u64], found: &mut Vec<(u64, u64)>) {
        if node == Self::OUTPUT {
            found.push(so_far);
        } else if (so_far.0.count_ones() as usize) < MAX_STACK {
            for (index, edge) in self.edges.iter().enumerate() {
                let table = so_far.1 & switches[usize::from(edge.gate)];
                if edge.ends.contains(&node) && so_far.0 >> index & 1 == 0 && table != 0 {
                    self.paths(edge.ends[0] ^ edge.ends[1] ^ node, (so_far.0 | 1 << index, table), switches, found);
                }
            }
        }
    }

    /// Widens each transistor by the height of its stack, so that every vector of `target` has a path as strong as
    /// an X1 cell's. Fails if a stack is too high or a transistor has no use.
    pub(super) fn sized(mut self, target: u64, switches: &[u64], device: &Device) -> Option<Self> {
        let mut paths = Vec::new();
        self.paths(Self::RAIL, (0, u64::MAX), switches, &mut paths);
        let mut open = target;
        for height in 1..=MAX_STACK as u32 {
            let before = open;
            for &(edges, table) in paths.iter().filter(|path| path.0.count_ones() == height && path.1 & before != 0) {
                bits(edges).for_each(|index| self.edges[index].width_nm = device.width_in_stack_nm(height));
                open &= !table;
            }
        }
        (open == 0 && self.edges.iter().all(|edge| edge.width_nm > 0)).then_some(self)
    }
}
