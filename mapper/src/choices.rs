//! Subject graphs in which a node may have several equivalent structures.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use celle_netlist::proof::{Traced, Trail};
use celle_netlist::{Aig, Lit};

use crate::lists::Lists;

/// One way to compute a node: the AND of two earlier literals, perhaps negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Alternative {
    pub fanins: [Lit; 2],
    pub negated: bool,
}

impl Alternative {
    fn through(&self, images: &[Lit]) -> Self {
        Self { fanins: self.fanins.map(|lit| lit.through(images)), ..*self }
    }
}

/// The nodes in one patch of a sample, and the most readers of a node that a patch grows through.
const PATCH: usize = 500;
const LOCAL_READERS: usize = 16;

/// The trail that a graph came from, and the partner of each node in the last version there.
pub(crate) type Origin = (Trail, Vec<Option<Lit>>);

/// An acyclic graph numbered like an [`Aig`], whose inner nodes each have one or more alternatives.
pub(crate) struct ChoiceGraph {
    pub inputs: usize,
    /// Node `n` has `alternatives[starts[n]..starts[n + 1]]`, the preferred one first.
    starts: Vec<u32>,
    alternatives: Vec<Alternative>,
    pub outputs: Vec<Lit>,
    pub origin: Option<Origin>,
}

impl ChoiceGraph {
    fn empty(inputs: usize) -> Self {
        Self { inputs, starts: vec![0; inputs + 2], alternatives: Vec::new(), outputs: Vec::new(), origin: None }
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

    /// The same for a circuit with a trail.
    pub fn traced(Traced { aig, trail }: &Traced) -> Self {
        let places = (0..aig.nodes()).map(|node| Some(Lit::new(node, false))).collect();
        Self { origin: Some((trail.clone(), places)), ..Self::plain(aig) }
    }

    /// The union of equivalent circuits, with the nodes that their trails pair merged into choices. The structure of `first` is the
    /// preferred one.
    pub fn merge(first: &Trail, others: &[&Trail]) -> Self {
        let (swept, trail) = first.united(others);
        let (graph, places) = Self::with_choices(&swept.aig, &swept.merged);
        Self { origin: Some((trail, places.into_iter().map(Some).collect())), ..graph }
    }

    /// The graph of a circuit in which each of `merged` is a node, read by none, and the earlier literal that it equals. Also gives the
    /// literal in `aig` of each node.
    pub fn with_choices(aig: &Aig, merged: &[(usize, Lit)]) -> (Self, Vec<Lit>) {
        let (ordered, places) = Self::ordered(aig, merged);
        let (graph, nodes) = ordered.trimmed();
        (graph, nodes.into_iter().map(|node| places[node]).collect())
    }

    /// Puts each class of equal nodes after the fanins of all its alternatives. Where alternatives form
    /// a cycle, the earliest class that waits goes ahead without those it waits for.
    fn ordered(aig: &Aig, merged: &[(usize, Lit)]) -> (Self, Vec<Lit>) {
        // Every AND is an alternative of its class, which is named by its first node.
        let mut classes: Vec<Lit> = (0..aig.nodes()).map(|node| Lit::new(node, false)).collect();
        for &(node, equal) in merged {
            classes[node] = equal;
        }
        let alternatives = || aig.ands().filter(|&node| aig.is_and(classes[node].node()));
        let members = Lists::new(aig.nodes(), alternatives().map(|node| (classes[node].node(), node)));
        let readers =
            Lists::new(aig.nodes(), alternatives().flat_map(|node| aig.fanins(node).map(|lit| (lit.node(), node))));
        let mut waiting: Vec<usize> = (0..aig.nodes()).map(|class| 2 * members.of(class).len()).collect();

        let mut graph = Self::empty(aig.inputs());
        let mut images: Vec<Option<Lit>> = vec![None; aig.nodes()];
        let mut ready: BinaryHeap<Reverse<usize>> = (0..=aig.inputs()).map(Reverse).collect();
        let mut earliest = aig.ands().filter(|&node| classes[node].node() == node);
        while let Some(class) =
            ready.pop().map(|Reverse(class)| class).or_else(|| earliest.find(|&class| images[class].is_none()))
        {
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
        let mut places = vec![Lit::FALSE; graph.nodes()];
        for (class, image) in images.iter().enumerate() {
            image.iter().for_each(|image| places[image.node()] = Lit::new(class, false));
        }
        let images: Vec<Lit> = images.into_iter().map(Option::unwrap_or_default).collect();
        graph.outputs = aig.outputs().iter().map(|lit| lit.through(&images)).collect();
        (graph, places)
    }

    /// The nodes that the outputs lead to, in depth-first order, which keeps neighbours close in memory. Also gives the old
    /// number of each.
    fn trimmed(&self) -> (Self, Vec<usize>) {
        let (mut graph, mut olds) = (Self::empty(self.inputs), Vec::from_iter(0..=self.inputs));
        let mut images: Vec<Lit> = (0..self.nodes()).map(|node| Lit::new(node, false)).collect();
        let mut seen: Vec<bool> = (0..self.nodes()).map(|node| node <= self.inputs).collect();
        let mut stack: Vec<(usize, bool)> = self.outputs.iter().rev().map(|lit| (lit.node(), false)).collect();
        while let Some((node, finished)) = stack.pop() {
            if finished {
                olds.push(node);
                images[node] = graph.push(self.alternatives(node).iter().map(|old| old.through(&images)));
            } else if !std::mem::replace(&mut seen[node], true) {
                stack.push((node, true));
                stack.extend(self.fanins(node).map(|fanin| (fanin, false)));
            }
        }
        graph.outputs = self.outputs.iter().map(|lit| lit.through(&images)).collect();
        (graph, olds)
    }

    /// About `nodes` inner nodes, in patches spread evenly over the graph, as a circuit of their own.
    pub fn sample(&self, nodes: usize) -> Self {
        let inner = self.inputs + 1..self.nodes();
        let readers =
            Lists::new(self.nodes(), inner.clone().flat_map(|node| self.fanins(node).map(move |fanin| (fanin, node))));
        let mut inside = vec![false; self.nodes()];
        let mut taken = 0;
        let patches = nodes.div_ceil(PATCH);
        for patch in 0..patches {
            let mut seeds = inner.clone().skip(inner.len() * (2 * patch + 1) / (2 * patches));
            let mut queue = VecDeque::new();
            while taken < nodes * (patch + 1) / patches
                && let Some(node) = queue.pop_front().or_else(|| seeds.next())
            {
                if node > self.inputs && !std::mem::replace(&mut inside[node], true) {
                    taken += 1;
                    // Following a control signal to all its readers would scatter the patch.
                    if readers.of(node).len() <= LOCAL_READERS {
                        queue.extend(self.fanins(node).chain(readers.of(node).iter().map(|&reader| reader as usize)));
                    }
                }
            }
        }
        // What a patch reads from outside becomes an input, and what the preferred structure reads from it an output.
        let members = || inner.clone().filter(|&node| inside[node]);
        let mut images = vec![Lit::FALSE; self.nodes()];
        let mut inputs = 0;
        for fanin in members().flat_map(|node| self.fanins(node)) {
            if !inside[fanin] && images[fanin] == Lit::FALSE {
                inputs += 1;
                images[fanin] = Lit::new(inputs, false);
            }
        }
        let mut graph = Self::empty(inputs);
        for node in members() {
            images[node] = graph.push(self.alternatives(node).iter().map(|old| old.through(&images)));
        }
        let fanouts = self.fanouts();
        let outside = inner.clone().filter(|&node| !inside[node] && fanouts[node] > 0);
        let read = outside.flat_map(|node| self.alternatives(node)[0].fanins).chain(self.outputs.iter().copied());
        graph.outputs = read.filter(|lit| inside[lit.node()]).map(|lit| lit.through(&images)).collect();
        graph.outputs.sort_unstable();
        graph.outputs.dedup_by_key(|lit| lit.node());
        graph.trimmed().0
    }

    /// The nodes that any alternative of `node` reads.
    fn fanins(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        self.alternatives(node).iter().flat_map(|alternative| alternative.fanins).map(Lit::node)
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
