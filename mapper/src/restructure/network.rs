//! Networks of AND, XOR, multiplexer and majority gates with free inverters.

use celle_netlist::proof::{Logic, Traced, Trail};
use celle_netlist::{Lit, Rng};

/// The gates of a large network that are rewritten together.
const PIECE: usize = 25_000;

/// What a gate computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    And,
    Xor,
    /// The second fanin where the first is 1, and the third elsewhere.
    Mux,
    Majority,
    Xor3,
}

impl Kind {
    pub const ALL: [Self; 5] = [Self::And, Self::Xor, Self::Mux, Self::Majority, Self::Xor3];

    #[inline]
    pub fn arity(self) -> usize {
        if matches!(self, Self::And | Self::Xor) { 2 } else { 3 }
    }

    /// In levels of two-input ANDs. A library cell spans about two.
    #[inline]
    pub fn delay(self) -> u32 {
        match self {
            Self::And => 1,
            Self::Xor | Self::Mux | Self::Majority => 2,
            Self::Xor3 => 3,
        }
    }

    #[inline]
    pub fn apply(self, [a, b, c]: [u64; 3]) -> u64 {
        match self {
            Self::And => a & b,
            Self::Xor => a ^ b,
            Self::Mux => a & b | !a & c,
            Self::Majority => a & b | c & (a | b),
            Self::Xor3 => a ^ b ^ c,
        }
    }
}

/// The gates that a network may use, and what each costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// AND gates only.
    Ands,
    /// Every [`Kind`], priced roughly as a single static CMOS cell compares with its ANDs.
    Wide,
}

impl Basis {
    #[inline]
    pub(super) fn cost(self, kind: Kind) -> i32 {
        match (kind, self) {
            (Kind::And, _) => 10,
            (Kind::Xor | Kind::Mux, Self::Ands) => 30,
            (Kind::Majority, Self::Ands) => 40,
            (Kind::Xor3, Self::Ands) => 60,
            (Kind::Xor, Self::Wide) => 26,
            (Kind::Mux, Self::Wide) => 22,
            (Kind::Majority, Self::Wide) => 22,
            (Kind::Xor3, Self::Wide) => 39,
        }
    }
}

/// A gate. Unused fanins are [`Lit::FALSE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Gate {
    pub kind: Kind,
    pub fanins: [Lit; 3],
}

impl Gate {
    /// The filler in the places of the constant and the inputs.
    pub const NONE: Self = Self { kind: Kind::And, fanins: [Lit::FALSE; 3] };

    pub fn and(a: Lit, b: Lit) -> Self {
        Self { kind: Kind::And, fanins: [a, b, Lit::FALSE] }
    }

    #[inline]
    pub fn inputs(&self) -> &[Lit] {
        &self.fanins[..self.kind.arity()]
    }

    /// Writes it in ANDs, given the literal and the level of each earlier gate. The latest fanin of a three-input gate is used
    /// last, and a majority has the same first ANDs as an XOR of its fanins, as in a full adder.
    #[inline]
    pub fn expand(mut self, logic: &mut Logic, places: &[Lit], levels: &[u32]) -> Lit {
        if matches!(self.kind, Kind::Majority | Kind::Xor3) {
            self.fanins.sort_by_key(|lit| (levels[lit.node()], lit.node()));
        }
        let xor = |logic: &mut Logic, a: Lit, b: Lit| {
            let [left, right] = [a, b].map(|lit| Lit::new(lit.node(), false));
            let (both, neither) = (logic.and(left, right), logic.and(!left, !right));
            logic.and(!both, !neither) ^ (a.is_complemented() != b.is_complemented())
        };
        let [a, b, c] = self.through(places).fanins;
        match self.kind {
            Kind::And => logic.and(a, b),
            Kind::Xor => xor(logic, a, b),
            Kind::Mux => {
                let (high, low) = (logic.and(a, b), logic.and(!a, c));
                !logic.and(!high, !low)
            }
            Kind::Majority => {
                let (both, neither) = (logic.and(a, b), logic.and(!a, !b));
                let carried = logic.and(!neither, c);
                !logic.and(!both, !carried)
            }
            Kind::Xor3 => {
                let half = xor(logic, a, b);
                xor(logic, half, c)
            }
        }
    }

    #[must_use]
    pub fn through(self, images: &[Lit]) -> Self {
        Self { fanins: self.fanins.map(|lit| lit.through(images)), ..self }
    }
}

/// Gates in topological order, numbered like the nodes of an [`Aig`](celle_netlist::Aig).
#[derive(Clone)]
pub(super) struct Network {
    pub inputs: usize,
    pub gates: Vec<Gate>,
    pub outputs: Vec<Lit>,
    /// How it came about, and the literal of each gate in the last version there.
    pub trail: Trail,
    pub places: Vec<Lit>,
}

impl Network {
    /// With no gates yet.
    pub fn new(inputs: usize, trail: Trail) -> Self {
        let places = (0..=inputs).map(|node| Lit::new(node, false)).collect();
        Self { inputs, gates: vec![Gate::NONE; inputs + 1], outputs: Vec::new(), trail, places }
    }

    pub fn of(Traced { aig, trail }: &Traced) -> Self {
        let mut network = Self::new(aig.inputs(), trail.clone());
        network.gates.extend(aig.ands().map(|node| aig.fanins(node)).map(|[a, b]| Gate::and(a, b)));
        network.places.extend(aig.ands().map(|node| Lit::new(node, false)));
        network.outputs = aig.outputs().to_vec();
        network
    }

    /// The literals of the constant and the inputs: the start of a table of images.
    pub fn identity(&self) -> Vec<Lit> {
        (0..=self.inputs).map(|node| Lit::new(node, false)).collect()
    }

    pub fn inner(&self) -> std::ops::Range<usize> {
        self.inputs + 1..self.gates.len()
    }

    /// The gates in ranges of [`PIECE`], or as one range if that would make only two.
    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = std::ops::Range<usize>> {
        let (inner, size) = (self.inner(), piece_size(self.inner().len()));
        inner.clone().step_by(size).map(move |start| start..inner.end.min(start + size))
    }

    pub fn levels(&self) -> Vec<u32> {
        let mut levels = vec![0; self.gates.len()];
        for node in self.inner() {
            let gate = &self.gates[node];
            levels[node] = gate.kind.delay() + gate.fanins.iter().fold(0, |most, lit| levels[lit.node()].max(most));
        }
        levels
    }

    pub fn cost(&self, basis: Basis) -> i64 {
        self.gates[self.inner()].iter().map(|gate| i64::from(basis.cost(gate.kind))).sum()
    }

    /// The gates that the outputs need, in a random topological order: depth first, or else roughly by level within each piece.
    #[must_use]
    pub fn shuffled(&self, rng: &mut Rng, depth_first: bool) -> Self {
        let mut order = Vec::with_capacity(self.gates.len());
        let mut seen = vec![false; self.gates.len()];
        seen[..=self.inputs].fill(true);
        let mut stack: Vec<(usize, bool)> = self.outputs.iter().map(|lit| (lit.node(), false)).collect();
        // Neighbouring outputs share logic, which should stay in one piece.
        match self.pieces().count() {
            0 | 1 => shuffle(&mut stack, rng),
            _ => stack.rotate_left(rng.below(self.outputs.len())),
        }
        while let Some((node, finished)) = stack.pop() {
            if finished {
                order.push(node);
            } else if !std::mem::replace(&mut seen[node], true) {
                stack.push((node, true));
                let first = stack.len();
                stack.extend(self.gates[node].inputs().iter().map(|lit| (lit.node(), false)));
                shuffle(&mut stack[first..], rng);
            }
        }
        if !depth_first {
            let mut ranks = vec![0; self.gates.len()];
            for &node in &order {
                let below = self.gates[node].fanins.iter().fold(0, |most, lit| ranks[lit.node()].max(most));
                ranks[node] = below + 1 + rng.below(8) as u32;
            }
            let size = piece_size(order.len());
            order.chunks_mut(size).for_each(|piece| piece.sort_by_key(|&node| ranks[node]));
        }
        let mut copy = Self::new(self.inputs, self.trail.clone());
        let mut images = self.identity();
        images.resize(self.gates.len(), Lit::FALSE);
        for node in order {
            images[node] = Lit::new(copy.gates.len(), false);
            copy.gates.push(self.gates[node].through(&images));
            copy.places.push(self.places[node]);
        }
        copy.outputs = self.outputs.iter().map(|lit| lit.through(&images)).collect();
        copy
    }
}

fn piece_size(gates: usize) -> usize {
    if gates > 2 * PIECE { PIECE } else { 2 * PIECE }
}

pub(super) fn shuffle<T>(items: &mut [T], rng: &mut Rng) {
    for last in (1..items.len()).rev() {
        items.swap(last, rng.below(last + 1));
    }
}
