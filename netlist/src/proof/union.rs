//! Several versions of a circuit in one graph.

use super::Logic;
use crate::equivalence::Swept;
use crate::{Aig, Lit};

pub(super) struct Union {
    /// With the outputs of the first version.
    swept: Swept,
    /// For each node, the literal that stands for it.
    stand_ins: Vec<Lit>,
    /// For each version, the literal of each node.
    images: Vec<Vec<Lit>>,
}

impl Union {
    pub fn new(first: &Logic) -> Self {
        let stand_ins = (0..=first.inputs()).map(|node| Lit::new(node, false)).collect();
        let mut union =
            Self { swept: Swept { aig: Aig::new(first.inputs()), merged: Vec::new() }, stand_ins, images: Vec::new() };
        union.swept.aig.reserve(2 * first.nodes());
        union.add(first, &[]);
        first.outputs.iter().for_each(|lit| union.swept.aig.add_output(lit.through(&union.images[0])));
        union
    }

    pub fn images(&self, version: usize) -> &[Lit] {
        &self.images[version]
    }

    /// Adds a version, some of whose nodes are known to equal `partners` here.
    pub fn add(&mut self, logic: &Logic, partners: &[Option<Lit>]) {
        let mut images = self.stand_ins[..=logic.inputs()].to_vec();
        for node in logic.inputs() + 1..logic.nodes() {
            let [a, b] = logic.fanins(node).map(|lit| lit.through(&images));
            let (lit, partner) = (self.swept.aig.and(a, b), partners.get(node).copied().flatten());
            if lit.node() == self.stand_ins.len() {
                self.stand_ins.push(partner.unwrap_or(lit));
                self.swept.merged.extend(partner.map(|partner| (lit.node(), partner)));
            }
            images.push(partner.unwrap_or_else(|| lit.through(&self.stand_ins)));
        }
        self.images.push(images);
    }

    pub fn finish(self) -> Swept {
        self.swept
    }
}
