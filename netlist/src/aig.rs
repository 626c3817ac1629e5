//! And-inverter graphs: the technology-independent form of a circuit.

use std::ops::{BitXor, Not};

use crate::{Cube, HashMap, Truth};

/// A node of an [`Aig`] or its complement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    /// Constant 0, which is node 0.
    pub const FALSE: Self = Self(0);
    /// Constant 1.
    pub const TRUE: Self = Self(1);

    /// The literal of `node`, negated if `complemented`.
    #[inline]
    pub fn new(node: usize, complemented: bool) -> Self {
        Self((node as u32) << 1 | u32::from(complemented))
    }

    /// The node's index.
    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether the node is negated.
    #[inline]
    pub fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }

    /// Twice the node, plus one if complemented: a dense index over literals.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// This literal in another graph, given the image of every node.
    #[inline]
    #[must_use]
    pub fn through(self, images: &[Self]) -> Self {
        images[self.node()] ^ self.is_complemented()
    }

    /// This literal's simulation word, given its node's.
    #[inline]
    pub fn apply(self, word: u64) -> u64 {
        word ^ u64::from(self.0 & 1).wrapping_neg()
    }
}

impl Not for Lit {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;
    #[inline]
    fn bitxor(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

/// What a node of an [`Aig`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// Node 0.
    False,
    /// The input with this index.
    Input(usize),
    /// The conjunction of two earlier literals, the lesser first.
    And(Lit, Lit),
}

/// A structurally hashed and-inverter graph. Node 0 is constant, the inputs follow, and every
/// AND node comes after its fanins.
#[derive(Clone, Debug)]
pub struct Aig {
    inputs: usize,
    fanins: Vec<[Lit; 2]>,
    outputs: Vec<Lit>,
    table: HashMap<[Lit; 2], Lit>,
}

impl PartialEq for Aig {
    fn eq(&self, other: &Self) -> bool {
        (self.inputs, &self.fanins, &self.outputs) == (other.inputs, &other.fanins, &other.outputs)
    }
}

impl Aig {
    /// A graph with `inputs` inputs and nothing else.
    pub fn new(inputs: usize) -> Self {
        Self { inputs, fanins: vec![[Lit::FALSE; 2]; inputs + 1], outputs: Vec::new(), table: HashMap::default() }
    }

    /// Makes room for this many more ANDs.
    pub(crate) fn reserve(&mut self, ands: usize) {
        self.fanins.reserve(ands);
        self.table.reserve(ands);
    }

    /// The number of inputs.
    #[inline]
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The literal of input `index`.
    #[inline]
    pub fn input(&self, index: usize) -> Lit {
        assert!(index < self.inputs, "no such input");
        Lit::new(index + 1, false)
    }

    /// The outputs, in order.
    pub fn outputs(&self) -> &[Lit] {
        &self.outputs
    }

    /// Adds an output.
    pub fn add_output(&mut self, lit: Lit) {
        self.outputs.push(lit);
    }

    /// The number of nodes, with the constant and the inputs.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.fanins.len()
    }

    /// The indices of the AND nodes, in topological order.
    #[inline]
    pub fn ands(&self) -> std::ops::Range<usize> {
        self.inputs + 1..self.nodes()
    }

    /// Whether `node` is an AND.
    #[inline]
    pub fn is_and(&self, node: usize) -> bool {
        node > self.inputs
    }

    /// What `node` is.
    #[inline]
    pub fn node(&self, node: usize) -> Node {
        match node {
            0 => Node::False,
            _ if node <= self.inputs => Node::Input(node - 1),
            _ => Node::And(self.fanins[node][0], self.fanins[node][1]),
        }
    }

    /// The fanins of an AND node.
    #[inline]
    pub fn fanins(&self, node: usize) -> [Lit; 2] {
        debug_assert!(self.is_and(node));
        self.fanins[node]
    }

    /// The conjunction of two literals, if it needs no new node.
    #[inline]
    pub fn find_and(&self, a: Lit, b: Lit) -> Option<Lit> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            Some(Lit::FALSE)
        } else if a == Lit::TRUE || a == b {
            Some(b)
        } else {
            self.table.get(&[a, b]).copied()
        }
    }

    /// The conjunction of two literals.
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        self.find_and(a, b).unwrap_or_else(|| {
            let (lit, fanins) = (Lit::new(self.nodes(), false), [a.min(b), a.max(b)]);
            self.fanins.push(fanins);
            self.table.insert(fanins, lit);
            lit
        })
    }

    /// The disjunction of two literals.
    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    /// The exclusive or of two literals.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let negate = a.is_complemented() != b.is_complemented();
        let (a, b) = (Lit::new(a.node(), false), Lit::new(b.node(), false));
        let (both, neither) = (self.and(a, b), self.and(!a, !b));
        self.and(!both, !neither) ^ negate
    }

    /// `high` where `select` is 1 and `low` elsewhere.
    pub fn mux(&mut self, select: Lit, high: Lit, low: Lit) -> Lit {
        let (high, low) = (self.and(select, high), self.and(!select, low));
        self.or(high, low)
    }

    /// The majority of three literals.
    pub fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let (both, either) = (self.and(a, b), self.or(a, b));
        let carried = self.and(either, c);
        self.or(both, carried)
    }

    /// The conjunction of any number of literals, as a balanced tree.
    pub fn and_all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut layer: Vec<Lit> = lits.into_iter().collect();
        while layer.len() > 1 {
            layer = layer.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        layer.first().copied().unwrap_or(Lit::TRUE)
    }

    /// `function` applied to `arguments`: simple gates are peeled off, and the rest is a sum of products.
    pub fn function(&mut self, function: Truth, arguments: &[Lit]) -> Lit {
        debug_assert_eq!(function.inputs(), arguments.len());
        if let Some(value) = function.as_constant() {
            return Lit::FALSE ^ value;
        }
        for (index, &argument) in arguments.iter().enumerate().rev() {
            let [low, high] = [false, true].map(|value| function.cofactor(index, value));
            for (held, other, lit) in [(low, high, argument), (high, low, !argument)] {
                if let Some(value) = held.as_constant() {
                    let rest = self.function(other, arguments);
                    return self.and(lit, rest ^ value) ^ value;
                }
            }
            if low == !high {
                let rest = self.function(low, arguments);
                return self.xor(argument, rest);
            }
        }
        let literals = |cubes: &[Cube]| cubes.iter().map(|cube| (cube.ones | cube.zeros).count_ones()).sum::<u32>();
        let (on, off) = (function.cover(), (!function).cover());
        let negate = literals(&off) < literals(&on);
        let misses: Vec<Lit> = (if negate { off } else { on })
            .into_iter()
            .map(|cube| {
                let used = (0..arguments.len()).filter(|i| (cube.ones | cube.zeros) >> i & 1 == 1);
                !self.and_all(used.map(|i| arguments[i] ^ (cube.zeros >> i & 1 == 1)))
            })
            .collect();
        !self.and_all(misses) ^ negate
    }

    /// Copies the part of `other` that its outputs need, with `inputs` in place of its inputs.
    /// Returns the literals of its outputs.
    pub fn append(&mut self, other: &Self, inputs: &[Lit]) -> Vec<Lit> {
        assert_eq!(inputs.len(), other.inputs, "one literal per input");
        let fanouts = other.fanouts();
        let mut images = vec![Lit::FALSE; other.nodes()];
        images[1..=other.inputs].copy_from_slice(inputs);
        for node in other.ands().filter(|&node| fanouts[node] > 0) {
            let [a, b] = other.fanins[node];
            images[node] = self.and(a.through(&images), b.through(&images));
        }
        other.outputs.iter().map(|lit| lit.through(&images)).collect()
    }

    /// The literals of all inputs.
    pub fn input_lits(&self) -> Vec<Lit> {
        (0..self.inputs).map(|index| self.input(index)).collect()
    }

    /// The same circuit without the nodes that no output needs.
    #[must_use]
    pub fn trimmed(&self) -> Self {
        let mut copy = Self::new(self.inputs);
        copy.table.reserve(self.table.len());
        copy.outputs = copy.append(self, &self.input_lits());
        copy
    }

    /// For each node, how many outputs and needed nodes read it.
    pub fn fanouts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.nodes()];
        for lit in &self.outputs {
            counts[lit.node()] += 1;
        }
        for node in self.ands().rev() {
            if counts[node] > 0 {
                for lit in self.fanins[node] {
                    counts[lit.node()] += 1;
                }
            }
        }
        counts
    }

    /// For each node, the most ANDs on a path from an input to it.
    pub fn levels(&self) -> Vec<u32> {
        let mut levels = vec![0; self.nodes()];
        for node in self.ands() {
            let [a, b] = self.fanins[node];
            levels[node] = 1 + levels[a.node()].max(levels[b.node()]);
        }
        levels
    }

    /// The most ANDs on a path from an input to an output.
    pub fn depth(&self) -> u32 {
        let levels = self.levels();
        self.outputs.iter().map(|lit| levels[lit.node()]).max().unwrap_or(0)
    }

    /// The value of every node on 64 input vectors; `inputs[i]` holds input `i`.
    pub fn simulate_nodes(&self, inputs: &[u64]) -> Vec<u64> {
        let mut words = vec![0; self.nodes()];
        words[1..=self.inputs].copy_from_slice(inputs);
        for node in self.ands() {
            let [a, b] = self.fanins[node];
            words[node] = a.apply(words[a.node()]) & b.apply(words[b.node()]);
        }
        words
    }

    /// The value of every output on 64 input vectors.
    pub fn simulate(&self, inputs: &[u64]) -> Vec<u64> {
        let words = self.simulate_nodes(inputs);
        self.outputs.iter().map(|lit| lit.apply(words[lit.node()])).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_function_can_be_built() {
        let mut rng = crate::Rng::new(2);
        let wide = (0..300).map(|round| Truth::new(4 + round % 3, rng.word() & rng.word()));
        for function in (0..256).map(|bits| Truth::new(3, bits)).chain(wide) {
            let n = function.inputs();
            let mut aig = Aig::new(n);
            let lit = aig.function(function, &aig.input_lits());
            aig.add_output(lit);
            let words: Vec<u64> = (0..n).map(|i| Truth::var(n, i).word()).collect();
            assert_eq!(aig.trimmed().simulate(&words), [function.word()]);
        }
    }
}
