//! Mapped netlists: library cells and the nets between them, without names.

use std::sync::Arc;

use crate::proof::{Attached, Witness};
use crate::{Aig, CellId, HashMap, Library, Lit, Part};

/// A net of a [`Netlist`]: the two constants, then the inputs, then one per gate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Net(u32);

impl Net {
    /// The net tied to `value`.
    #[inline]
    pub const fn constant(value: bool) -> Self {
        Self(value as u32)
    }

    /// A dense index, below [`Netlist::nets`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What drives a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    /// A constant, with no cell.
    Constant(bool),
    /// The input with this index.
    Input(usize),
    /// The gate with this index.
    Gate(usize),
}

/// One instance of a cell or, if that has [two outputs](Part), one half of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gate<'a> {
    /// The cell.
    pub cell: CellId,
    /// The net on each input pin, in the cell's pin order.
    pub inputs: &'a [Net],
    /// The net it drives.
    pub output: Net,
}

/// A combinational netlist in topological order. Any net may be an output, any number of times.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Netlist {
    inputs: usize,
    cells: Vec<CellId>,
    /// Gate `g` reads `pins[starts[g]..starts[g + 1]]`.
    starts: Vec<u32>,
    pins: Vec<Net>,
    outputs: Vec<Net>,
    witness: Attached,
}

const CONSTANTS: usize = 2;

impl Netlist {
    /// A netlist with `inputs` inputs and nothing else.
    pub fn new(inputs: usize) -> Self {
        let (cells, pins, outputs, witness) = Default::default();
        Self { inputs, cells, starts: vec![0], pins, outputs, witness }
    }

    /// How it came from its circuit, with a partner for each net, as far as that is known.
    #[doc(hidden)]
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.0.as_deref()
    }

    /// The same netlist with another witness.
    #[doc(hidden)]
    #[must_use]
    pub fn with_witness(self, witness: Option<Witness>) -> Self {
        Self { witness: Attached(witness.map(Arc::new)), ..self }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The net of input `index`.
    #[inline]
    pub fn input(&self, index: usize) -> Net {
        assert!(index < self.inputs, "no such input");
        Net((CONSTANTS + index) as u32)
    }

    /// The outputs, in order.
    pub fn outputs(&self) -> &[Net] {
        &self.outputs
    }

    /// Adds an output.
    pub fn add_output(&mut self, net: Net) {
        debug_assert!(net.index() < self.nets());
        self.outputs.push(net);
    }

    /// Adds a gate that reads existing nets, and returns the net it drives.
    pub fn add_gate(&mut self, cell: CellId, inputs: &[Net]) -> Net {
        debug_assert!(inputs.iter().all(|net| net.index() < self.nets()));
        self.cells.push(cell);
        self.pins.extend_from_slice(inputs);
        self.starts.push(self.pins.len() as u32);
        Net(self.nets() as u32 - 1)
    }

    /// Adds an instance of the cell that has the output `cell`, with a gate for each of its outputs, and returns the net of
    /// that output.
    pub fn add_instance(&mut self, library: &Library, cell: CellId, inputs: &[Net]) -> Net {
        let first = library.first(cell);
        let net = self.add_gate(first, inputs);
        if library[first].part == Part::First {
            self.add_gate(CellId::new(first.index() + 1), inputs);
        }
        Net(net.0 + u32::from(cell != first))
    }

    /// The number of instances, in which a cell with two outputs counts once.
    pub fn size(&self, library: &Library) -> usize {
        self.cells.iter().filter(|&&cell| library[cell].part != Part::Second).count()
    }

    /// The same netlist for another library, in which cell `i` is `ids[i]`.
    #[must_use]
    pub fn with_cells(&self, ids: &[CellId]) -> Self {
        Self { cells: self.cells.iter().map(|cell| ids[cell.index()]).collect(), ..self.clone() }
    }

    /// The number of nets.
    #[inline]
    pub fn nets(&self) -> usize {
        CONSTANTS + self.inputs + self.cells.len()
    }

    /// The gate at `index`.
    #[inline]
    pub fn gate(&self, index: usize) -> Gate<'_> {
        Gate {
            cell: self.cells[index],
            inputs: &self.pins[self.starts[index] as usize..self.starts[index + 1] as usize],
            output: Net((CONSTANTS + self.inputs + index) as u32),
        }
    }

    /// The gates, each after those that drive it.
    pub fn gates(&self) -> impl ExactSizeIterator<Item = Gate<'_>> + DoubleEndedIterator {
        (0..self.cells.len()).map(|index| self.gate(index))
    }

    /// What drives `net`.
    #[inline]
    pub fn driver(&self, net: Net) -> Driver {
        match net.index().checked_sub(CONSTANTS) {
            None => Driver::Constant(net.0 == 1),
            Some(index) if index < self.inputs => Driver::Input(index),
            Some(index) => Driver::Gate(index - self.inputs),
        }
    }

    /// How often each cell of `library` is used.
    pub fn instances(&self, library: &Library) -> Vec<usize> {
        let mut counts = vec![0; library.cells.len()];
        for cell in &self.cells {
            counts[cell.index()] += 1;
        }
        counts
    }

    /// The sum of the gates' areas.
    pub fn area(&self, library: &Library) -> f64 {
        self.instances(library)
            .into_iter()
            .zip(&library.cells)
            .fold(0.0, |sum, (uses, cell)| sum + uses as f64 * cell.area)
    }

    /// The most cells on a path to an output. Tie cells do not count.
    pub fn depth(&self) -> u32 {
        let mut levels = vec![0; self.nets()];
        for gate in self.gates() {
            levels[gate.output.index()] = gate.inputs.iter().map(|net| levels[net.index()] + 1).max().unwrap_or(0);
        }
        self.outputs.iter().map(|net| levels[net.index()]).max().unwrap_or(0)
    }

    fn check_invariants(&self, library: &Library) {
        for gate in self.gates() {
            assert_eq!(gate.inputs.len(), library[gate.cell].inputs.len(), "a gate does not fit its cell");
            assert!(gate.inputs.iter().all(|&net| net < gate.output), "a gate reads a later one");
        }
    }

    /// Gives every net a value: `constants` and `inputs` as they are, and `gate(cell, pins)` for the rest.
    pub(crate) fn evaluate<T: Copy>(
        &self,
        library: &Library,
        constants: [T; CONSTANTS],
        inputs: &[T],
        mut gate: impl FnMut(CellId, &[T]) -> T,
    ) -> Vec<T> {
        assert_eq!(inputs.len(), self.inputs, "one value per input");
        if cfg!(debug_assertions) {
            self.check_invariants(library);
        }
        let mut values = Vec::with_capacity(self.nets());
        values.extend(constants);
        values.extend(inputs);
        let mut pins = Vec::new();
        for Gate { cell, inputs, .. } in self.gates() {
            pins.clear();
            pins.extend(inputs.iter().map(|net| values[net.index()]));
            values.push(gate(cell, &pins));
        }
        values
    }

    /// The value of every net on 64 input vectors; `inputs[i]` holds input `i`.
    pub fn simulate_nets(&self, library: &Library, inputs: &[u64]) -> Vec<u64> {
        self.evaluate(library, [0, u64::MAX], inputs, |cell, pins| library[cell].simulate(pins))
    }

    /// The same circuit as an and-inverter graph.
    pub fn to_aig(&self, library: &Library) -> Aig {
        self.to_aig_with_nets(library).0
    }

    /// The same, and the literal of each net.
    #[doc(hidden)]
    pub fn to_aig_with_nets(&self, library: &Library) -> (Aig, Vec<Lit>) {
        let mut aig = Aig::new(self.inputs);
        let inputs = aig.input_lits();
        let lits =
            self.evaluate(library, [Lit::FALSE, Lit::TRUE], &inputs, |cell, pins| library[cell].build(&mut aig, pins));
        for net in &self.outputs {
            aig.add_output(lits[net.index()]);
        }
        (aig, lits)
    }
}

/// Adds gates to a netlist one output at a time, so that both outputs of a cell come from one instance.
pub struct Instances<'a, K> {
    library: &'a Library,
    /// The first output of each instance with two.
    added: HashMap<K, Net>,
}

impl<'a, K: std::hash::Hash + Eq> Instances<'a, K> {
    /// With none added yet.
    pub fn new(library: &'a Library) -> Self {
        Self { library, added: HashMap::default() }
    }

    /// The net of the output `cell` of the instance that `key` names, which is added if it is new.
    pub fn output(&mut self, netlist: &mut Netlist, cell: CellId, inputs: &[Net], key: impl FnOnce() -> K) -> Net {
        if self.library[cell].part == Part::Whole {
            return netlist.add_gate(cell, inputs);
        }
        let first = self.library.first(cell);
        let net = self.added.entry(key()).or_insert_with(|| netlist.add_instance(self.library, first, inputs));
        Net(net.0 + u32::from(cell != first))
    }
}
