//! The bipartite graph that is mined: e-classes lead to their e-nodes, and e-nodes by pin to e-classes.

use celle_egraph::{Id, Op, Snapshot};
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
    classes: usize,
    blocks: Vec<Block>,
}

/// [`BLOCK`] consecutive classes. Its class `c` has `vertices[starts[c]..starts[c + 1]]`.
struct Block {
    starts: Vec<u32>,
    vertices: Vec<Vertex>,
}

impl Graph {
    /// `symmetries[op]` describes the cell with that operator. E-nodes whose operator has no entry or an
    /// empty one, such as ports, are in no pattern; nor are those with no pins or more than [`MOST_INPUTS`].
    pub fn new(egraph: &Snapshot, symmetries: Vec<Symmetries>) -> Self {
        let convert = |Op(op), children: &[Id]| {
            let orders = symmetries
                .get(op as usize)?
                .iter()
                .filter(|order| order.len() == children.len() && (1..=MOST_INPUTS).contains(&order.len()));
            let pins = orders.map(|order| {
                std::array::from_fn(|pin| order.get(pin).map_or(0, |&from| children[usize::from(from)].index() as u32))
            });
            Some(Vertex { op, pins: pins.min()?, arity: children.len() as u16, copies: 1 })
        };
        let classes = egraph.classes().len();
        let block = |first: usize| {
            let (mut block, mut members) =
                (Block { starts: vec![0], vertices: Vec::with_capacity(2 * BLOCK) }, Vec::new());
            for class in (first..classes.min(first + BLOCK)).map(Id::new) {
                members.clear();
                members.extend(egraph.members(class).filter_map(|node| convert(node.op, node.children)));
                members.sort_unstable();
                block.vertices.extend(
                    members.chunk_by(|a, b| a == b).map(|twins| Vertex { copies: twins.len() as u16, ..twins[0] }),
                );
                block.starts.push(block.vertices.len() as u32);
            }
            block
        };
        let blocks = (0..classes).into_par_iter().step_by(BLOCK).with_max_len(1).map(block).collect();
        Self { symmetries, classes, blocks }
    }

    /// The number of e-classes.
    pub fn classes(&self) -> usize {
        self.classes
    }

    #[inline]
    pub(crate) fn members(&self, class: u32) -> &[Vertex] {
        let (Block { starts, vertices }, place) = (&self.blocks[class as usize / BLOCK], class as usize % BLOCK);
        &vertices[starts[place] as usize..starts[place + 1] as usize]
    }
}
