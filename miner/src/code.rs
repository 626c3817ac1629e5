//! DFS codes: patterns written down in the order of a depth-first walk from the output.

use celle_egraph::Op;

/// The most cells of a pattern.
pub const MOST_CELLS: usize = 8;
/// The most inputs of a pattern, and of a cell in it.
pub const MOST_INPUTS: usize = 6;
/// More than the nets of any pattern that can still grow into one within the limits.
pub(crate) const MOST_NETS: usize = 16;

/// One cell of a pattern: the edge from its e-class to its e-node, and the edges from that by each pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Gate {
    pub(crate) output: u8,
    pub(crate) op: u32,
    pub(crate) pins: [u8; MOST_INPUTS],
    pub(crate) arity: u8,
}

impl Gate {
    /// The net it drives.
    pub fn output(&self) -> usize {
        self.output.into()
    }

    /// Its operator.
    pub fn op(&self) -> Op {
        Op(self.op)
    }

    /// The net on each pin.
    pub fn pins(&self) -> &[u8] {
        &self.pins[..self.arity.into()]
    }
}

/// A pattern. Its nets are e-classes, numbered as the walk meets them; net 0 is the output, and the nets
/// that no gate drives are the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Code {
    size: u8,
    pub(crate) nets: u8,
    gates: [Gate; MOST_CELLS],
}

impl Code {
    /// The output alone, from which every pattern grows.
    pub(crate) fn root() -> Self {
        Self { size: 0, nets: 1, gates: Default::default() }
    }

    /// The number of cells.
    pub fn size(&self) -> usize {
        self.size.into()
    }

    /// The number of nets.
    pub fn nets(&self) -> usize {
        self.nets.into()
    }

    /// The cells, the output's first.
    pub fn gates(&self) -> &[Gate] {
        &self.gates[..self.size()]
    }

    /// The cell that drives `net`.
    pub fn driver(&self, net: usize) -> Option<&Gate> {
        self.gates().iter().find(|gate| gate.output() == net)
    }

    /// The nets that are inputs.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.nets()).filter(|&net| self.driver(net).is_none())
    }

    pub(crate) fn push(&mut self, gate: Gate) {
        self.gates[self.size()] = gate;
        self.size += 1;
        self.nets = gate.pins().iter().fold(self.nets, |nets, &net| nets.max(net + 1));
    }

    /// A bit for `net` and for each net that depends on it: those that its driver must not read.
    pub(crate) fn above(&self, net: usize) -> u32 {
        (0..self.size).fold(1 << net, |above, _| {
            let reads = |gate: &&Gate| gate.pins().iter().any(|pin| above >> pin & 1 == 1);
            self.gates().iter().filter(reads).fold(above, |above, gate| above | 1 << gate.output)
        })
    }
}
