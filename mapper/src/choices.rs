//! Subject graphs in which a node may have several equivalent structures.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use celle_netlist::equivalence::{Budget, Swept, sweep};
use celle_netlist::{Aig, Lit};

/// One way to compute a node: the AND of two earlier literals, perhaps negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Alternative {
    pub fanins: [Lit; 2],
    pub negated: bool,
}

/// An acyclic graph numbered like an [`Aig`], whose inner nodes each have one or more alternatives.
pub(crate) struct ChoiceGraph {
    pub inputs: usize,
    /// Node `n` has `alternatives[starts[n]..starts[n + 1]]`, the preferred one first.
    starts: Vec<u32>,
    alternatives: Vec<Alternative>,
    pub outputs: Vec<Lit>,
}

impl ChoiceGraph {
    fn empty(inputs: usize) -> Self {
        Self { inputs, starts: vec![0; inputs + 2], alternatives: Vec::new(), outputs: Vec::new() }
    }

    fn push(&mut self, alternatives: impl IntoIterator<Item = Alternative>) -> Lit {
        self.alternatives.extend(alternatives);
        self.starts.push(self.alternatives.len() as u32);
        Lit::new(self.nodes() - 1, false)
    }

    /// The graph with no choices.
    pub fn plain(aig: &Aig) -> Self {
        let mut graph = Self::empty(aig.inputs());
        for node in aig.ands() {
            graph.push([Alternative { fanins: aig.fanins(node), negated: false }]);
        }
        graph.outputs = aig.outputs().to_vec();
        graph
    }

    /// The union of equivalent circuits, with nodes proved equal merged into choices. The first
    /// circuit's structure is the preferred one.
    pub fn merge(circuits: &[&Aig], budget: Budget) -> Self {
        let [first, others @ ..] = circuits else { unreachable!("a start has a circuit") };
        if others.is_empty() {
            return Self::plain(first);
        }
        let mut union = (*first).clone();
        for other in others {
            union.append(other, &first.input_lits());
        }
        Self::ordered(&sweep(&union, budget)).trimmed()
    }

    /// Puts each class of equal nodes after the fanins of all its alternatives. Where alternatives form
    /// a cycle, the earliest class that waits goes ahead without those it waits for.
    fn ordered(Swept { aig, merged, .. }: &Swept) -> Self {
        // Every AND is an alternative of its class, which is named by its first node.
        let mut classes: Vec<Lit> = (0..aig.nodes()).map(|node| Lit::new(node, false)).collect();
        for &(node, equal) in merged {
            classes[node] = equal;
        }
        let alternatives = || aig.ands().filter(|&node| aig.is_and(classes[node].node()));
        let members = Groups::new(aig.nodes(), alternatives().map(|node| (classes[node].node(), node)));
        let readers = Groups::new(aig.nodes(), alternatives().flat_map(|node| aig.fanins(node).map(|lit| (lit.node(), node))));
        let mut waiting: Vec<usize> = (0..aig.nodes()).map(|class| 2 * members.of(class).len()).collect();

        let mut graph = Self::empty(aig.inputs());
        let mut images: Vec<Option<Lit>> = vec![None; aig.nodes()];
        let mut ready: BinaryHeap<Reverse<usize>> = (0..=aig.inputs()).map(Reverse).collect();
        let mut earliest = aig.ands().filter(|&node| classes[node].node() == node);
        while let Some(class) = ready.pop().map(|Reverse(class)| class).or_else(|| earliest.find(|&class| images[class].is_none())) {
            if images[class].is_some() {
                continue;
            }
            let image = |lit: Lit| Some(images[lit.node()]? ^ lit.is_complemented());
            let available = members.of(class).iter().filter_map(|&node| {
                let [a, b] = aig.fanins(node as usize);
                Some(Alternative { fanins: [image(a)?, image(b)?], negated: classes[node as usize].is_complemented() })
            });
            images[class] = Some(if aig.is_and(class) { graph.push(available) } else { Lit::new(class, false) });
            for &reader in readers.of(class) {
                let above = classes[reader as usize].node();
                waiting[above] -= 1;
                if waiting[above] == 0 {
                    ready.push(Reverse(above));
                }
            }
        }
        let images: Vec<Lit> = images.into_iter().map(Option::unwrap_or_default).collect();
        graph.outputs = aig.outputs().iter().map(|lit| lit.through(&images)).collect();
        graph
    }

    /// The graph without the nodes that no alternative of an output leads to.
    fn trimmed(&self) -> Self {
        let mut needed = vec![false; self.nodes()];
        for lit in &self.outputs {
            needed[lit.node()] = true;
        }
        for node in (0..self.nodes()).rev() {
            if needed[node] {
                for lit in self.alternatives(node).iter().flat_map(|alternative| alternative.fanins) {
                    needed[lit.node()] = true;
                }
            }
        }
        let mut graph = Self::empty(self.inputs);
        let mut images: Vec<Lit> = (0..self.nodes()).map(|node| Lit::new(node, false)).collect();
        for node in (self.inputs + 1..self.nodes()).filter(|&node| needed[node]) {
            let moved = |old: &Alternative| Alternative { fanins: old.fanins.map(|lit| lit.through(&images)), ..*old };
            images[node] = graph.push(self.alternatives(node).iter().map(moved));
        }
        graph.outputs = self.outputs.iter().map(|lit| lit.through(&images)).collect();
        graph
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn alternatives(&self, node: usize) -> &[Alternative] {
        &self.alternatives[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// How often each node is read when every node takes its preferred structure.
    pub fn fanouts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.nodes()];
        for lit in &self.outputs {
            counts[lit.node()] += 1;
        }
        for node in (self.inputs + 1..self.nodes()).rev() {
            if counts[node] > 0 {
                for lit in self.alternatives(node)[0].fanins {
                    counts[lit.node()] += 1;
                }
            }
        }
        counts
    }
}

/// Values listed by key, in one allocation.
struct Groups {
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Groups {
    fn new(keys: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut pairs: Vec<(u32, u32)> = pairs.map(|(key, value)| (key as u32, value as u32)).collect();
        pairs.sort_unstable();
        let mut starts = vec![0; keys + 1];
        for &(key, _) in &pairs {
            starts[key as usize + 1] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        Self { starts, values: pairs.into_iter().map(|(_, value)| value).collect() }
    }

    fn of(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
