//! Subject graphs in which a node may have several equivalent structures.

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
