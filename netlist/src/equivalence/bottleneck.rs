//! Finding a narrow cut far below two nodes, by maximum flow.
//!
//! Two forms of one look-up table share few inner nodes and are hard for a SAT solver, yet both hang
//! from a dozen address bits, over which a truth table settles the matter at once.

use std::collections::BinaryHeap;

use crate::{Aig, HashMap};

/// How many nodes below the two are searched.
const REGION: usize = 2000;
const UNLIMITED: u32 = u32::MAX / 2;

/// A flow network. Edge `e ^ 1` is the reverse of edge `e`.
#[derive(Default)]
struct Network {
    /// The first edge from each vertex.
    first: Vec<Option<u32>>,
    /// For each edge: its head, the next edge from its tail, and its remaining capacity.
    edges: Vec<(u32, Option<u32>, u32)>,
}

impl Network {
    fn connect(&mut self, from: usize, to: usize, capacity: u32) {
        self.first.resize(self.first.len().max(from.max(to) + 1), None);
        for (tail, head, capacity) in [(from, to, capacity), (to, from, 0)] {
            self.edges.push((head as u32, self.first[tail], capacity));
            self.first[tail] = Some(self.edges.len() as u32 - 1);
        }
    }

    /// For each vertex that spare capacity leads to from `source`, the edge that gets there.
    fn reach(&self, source: usize) -> Vec<Option<u32>> {
        let mut via = vec![None; self.first.len()];
        let mut stack = vec![source];
        while let Some(tail) = stack.pop() {
            for edge in std::iter::successors(self.first[tail], |&edge| self.edges[edge as usize].1) {
                let (head, _, capacity) = self.edges[edge as usize];
                if capacity > 0 && head as usize != source && via[head as usize].is_none() {
                    via[head as usize] = Some(edge);
                    stack.push(head as usize);
                }
            }
        }
        via
    }
}

/// The deepest of the narrowest cuts below all that only one of `roots` depends on, if it has at most
/// `width` leaves.
pub(super) fn bottleneck(aig: &Aig, levels: &[u32], roots: [usize; 2], width: usize) -> Option<Vec<usize>> {
    const BELOW: usize = 0;
    const ABOVE: usize = 1;
    // Flow runs upward. The node in place `p` takes it in at vertex `2p + 2` and passes it on from `2p + 3`.
    let mut network = Network::default();
    let mut places: HashMap<usize, usize> = HashMap::default();
    // Each node met, with a bit for each root that depends on it.
    let mut nodes: Vec<(usize, u8)> = Vec::new();
    let mut queue = BinaryHeap::new();
    let mut meet = |node: usize, cones: u8, nodes: &mut Vec<(usize, u8)>, queue: &mut BinaryHeap<(u32, usize)>| {
        let place = *places.entry(node).or_insert_with(|| {
            queue.push((levels[node], nodes.len()));
            nodes.push((node, 0));
            nodes.len() - 1
        });
        nodes[place].1 |= cones;
        place
    };
    for (root, cone) in roots.into_iter().zip([1, 2]).filter(|&(root, _)| root != 0) {
        let place = meet(root, cone, &mut nodes, &mut queue);
        network.connect(2 * place + 3, ABOVE, UNLIMITED);
    }
    while let Some((_, place)) = queue.pop() {
        let (node, cones) = nodes[place];
        let expand = aig.is_and(node) && nodes.len() < REGION;
        let inside = expand && (roots.contains(&node) || cones != 3 && !roots.contains(&0));
        network.connect(2 * place + 2, 2 * place + 3, if inside { UNLIMITED } else { 1 });
        if expand {
            for lit in aig.fanins(node) {
                network.connect(2 * meet(lit.node(), cones, &mut nodes, &mut queue) + 3, 2 * place + 2, UNLIMITED);
            }
        } else {
            network.connect(BELOW, 2 * place + 2, UNLIMITED);
        }
    }
    for _ in 0..=width {
        let via = network.reach(BELOW);
        if via[ABOVE].is_none() {
            let on_cut = |place: &usize| via[2 * place + 2].is_some() && via[2 * place + 3].is_none();
            return Some((0..nodes.len()).filter(on_cut).map(|place| nodes[place].0).collect());
        }
        let mut head = ABOVE;
        while let Some(edge) = via[head] {
            network.edges[edge as usize].2 -= 1;
            network.edges[edge as usize ^ 1].2 += 1;
            head = network.edges[edge as usize ^ 1].0 as usize;
        }
    }
    None
}
