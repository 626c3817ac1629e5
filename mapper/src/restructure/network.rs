//! Networks of AND, XOR, multiplexer and majority gates with free inverters.

use celle_netlist::{Aig, Lit, Rng};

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

    #[must_use]
    pub fn through(self, images: &[Lit]) -> Self {
        Self { fanins: self.fanins.map(|lit| lit.through(images)), ..self }
    }
}

/// Gates in topological order, numbered like the nodes of an [`Aig`].
#[derive(Clone)]
pub(super) struct Network {
    pub inputs: usize,
    pub gates: Vec<Gate>,
    pub outputs: Vec<Lit>,
}

impl Network {
    pub fn new(inputs: usize) -> Self {
        Self { inputs, gates: vec![Gate::NONE; inputs + 1], outputs: Vec::new() }
    }

    pub fn from_aig(aig: &Aig) -> Self {
        let mut network = Self::new(aig.inputs());
        network.gates.extend(aig.ands().map(|node| aig.fanins(node)).map(|[a, b]| Gate::and(a, b)));
        network.outputs = aig.outputs().to_vec();
        network
    }

    /// The same circuit in ANDs. The latest fanin of a three-input gate is used last, and a majority
    /// shares its first ANDs with an XOR of the same fanins, as in a full adder.
    pub fn to_aig(&self) -> Aig {
        let mut aig = Aig::new(self.inputs);
        let mut images = self.identity();
        let levels = self.levels();
        for mut gate in self.gates[self.inner()].iter().copied() {
            if matches!(gate.kind, Kind::Majority | Kind::Xor3) {
                gate.fanins.sort_by_key(|lit| (levels[lit.node()], lit.node()));
            }
            let [a, b, c] = gate.through(&images).fanins;
            images.push(match gate.kind {
                Kind::And => aig.and(a, b),
                Kind::Xor => aig.xor(a, b),
                Kind::Mux => aig.mux(a, b, c),
                Kind::Majority => aig.majority(a, b, c),
                Kind::Xor3 => {
                    let half = aig.xor(a, b);
                    aig.xor(half, c)
                }
            });
        }
        for lit in &self.outputs {
            aig.add_output(lit.through(&images));
        }
        aig.trimmed()
    }

    /// The literals of the constant and the inputs: the start of a table of images.
    pub fn identity(&self) -> Vec<Lit> {
        (0..=self.inputs).map(|node| Lit::new(node, false)).collect()
    }

    pub fn inner(&self) -> std::ops::Range<usize> {
        self.inputs + 1..self.gates.len()
    }

    pub fn levels(&self) -> Vec<u32> {
        let mut levels = vec![0; self.gates.len()];
        for node in self.inner() {
            let gate = &self.gates[node];
            levels[node] = gate.kind.delay() + gate.fanins.iter().fold(0, |most, lit| levels[lit.node()].max(most));
        }
        levels
    }

    pub fn depth(&self) -> u32 {
        let levels = self.levels();
        self.outputs.iter().map(|lit| levels[lit.node()]).max().unwrap_or(0)
    }

    /// The gates that the outputs need, in a random topological order: depth first, or else roughly by level.
    #[must_use]
    pub fn shuffled(&self, rng: &mut Rng, depth_first: bool) -> Self {
        let mut order = Vec::with_capacity(self.gates.len());
        let mut seen = vec![false; self.gates.len()];
        seen[..=self.inputs].fill(true);
        let mut stack: Vec<(usize, bool)> = self.outputs.iter().map(|lit| (lit.node(), false)).collect();
        shuffle(&mut stack, rng);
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
            order.sort_by_key(|&node| ranks[node]);
        }
        let mut copy = Self::new(self.inputs);
        let mut images = self.identity();
        images.resize(self.gates.len(), Lit::FALSE);
        for node in order {
            images[node] = Lit::new(copy.gates.len(), false);
            copy.gates.push(self.gates[node].through(&images));
        }
        copy.outputs = self.outputs.iter().map(|lit| lit.through(&images)).collect();
        copy
    }
}

pub(super) fn shuffle<T>(items: &mut [T], rng: &mut Rng) {
    for last in (1..items.len()).rev() {
        items.swap(last, rng.below(last + 1));
    }
}
