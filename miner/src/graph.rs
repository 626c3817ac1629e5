//! The bipartite graph that is mined: e-classes lead to their e-nodes, and e-nodes by pin to e-classes.

use celle_egraph::{Op, Snapshot};
use rayon::prelude::*;

use crate::MOST_INPUTS;

/// The orders of a cell's pins that leave its function as it is, the given order among them. They must be
/// closed under composition.
pub type Symmetries = Vec<Vec<u8>>;

/// The classes converted by one task.
const BLOCK: usize = 1 << 14;

/// An e-node, standing for all that differ from it only by symmetric pins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Vertex {
    pub op: u32,
    /// The e-class on each pin.
    pub pins: [u32; MOST_INPUTS],
    pub arity: u16,
    /// How many e-nodes it stands for.
    pub copies: u16,
}

/// An e-graph ready to be mined.
pub struct Graph {
    pub(crate) symmetries: Vec<Symmetries>,
    /// Class `c` has `vertices[starts[c]..starts[c + 1]]`.
    starts: Vec<u32>,
    vertices: Vec<Vertex>,
}

impl Graph {
    /// `symmetries[op]` describes the cell with that operator. E-nodes whose operator has no entry or an
    /// empty one, such as ports, are in no pattern; nor are those with no pins or more than [`MOST_INPUTS`].
    pub fn new(egraph: &Snapshot, symmetries: Vec<Symmetries>) -> Self {
        let convert = |Op(op), children: &[celle_egraph::Id]| {
            let orders = symmetries
                .get(op as usize)?
                .iter()
                .filter(|order| order.len() == children.len() && (1..=MOST_INPUTS).contains(&order.len()));
            let pins = orders.map(|order| {
                std::array::from_fn(|pin| order.get(pin).map_or(0, |&from| children[usize::from(from)].index() as u32))
            });
            Some(Vertex { op, pins: pins.min()?, arity: children.len() as u16, copies: 1 })
        };
        let classes: Vec<_> = egraph.classes().collect();
        let blocks: Vec<(Vec<u32>, Vec<Vertex>)> = (classes.par_chunks(BLOCK))
            .map(|classes| {
                let (mut ends, mut vertices, mut members) = (Vec::new(), Vec::new(), Vec::new());
                for &class in classes {
                    members.clear();
                    members.extend(egraph.members(class).filter_map(|node| convert(node.op, node.children)));
                    members.sort_unstable();
                    vertices.extend(
                        members.chunk_by(|a, b| a == b).map(|twins| Vertex { copies: twins.len() as u16, ..twins[0] }),
                    );
                    ends.push(vertices.len() as u32);
                }
                (ends, vertices)
            })
            .collect();
        let (mut starts, mut vertices) = (vec![0], Vec::with_capacity(blocks.iter().map(|block| block.1.len()).sum()));
        for (ends, block) in blocks {
            starts.extend(ends.iter().map(|end| end + vertices.len() as u32));
            vertices.extend(block);
        }
        Self { symmetries, starts, vertices }
    }

    /// The number of e-classes.
    pub fn classes(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(crate) fn members(&self, class: u32) -> &[Vertex] {
        &self.vertices[self.starts[class as usize] as usize..self.starts[class as usize + 1] as usize]
    }
}
