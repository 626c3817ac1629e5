//! And-inverter graphs without structural hashing, which are quick to write and small to keep.

use crate::{Aig, Lit};

/// One version of a circuit, numbered like an [`Aig`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logic {
    inputs: usize,
    fanins: Vec<[Lit; 2]>,
    /// In order.
    pub outputs: Vec<Lit>,
}

impl Logic {
    /// With `inputs` inputs and nothing else.
    pub fn new(inputs: usize) -> Self {
        Self { inputs, fanins: vec![[Lit::FALSE; 2]; inputs + 1], outputs: Vec::new() }
    }

    /// The same graph, node for node.
    pub fn of(aig: &Aig) -> Self {
        let mut logic = Self::new(aig.inputs());
        logic.fanins.extend(aig.ands().map(|node| aig.fanins(node)));
        Self { outputs: aig.outputs().to_vec(), ..logic }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The number of nodes, with the constant and the inputs.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.fanins.len()
    }

    #[inline]
    pub(super) fn is_and(&self, node: usize) -> bool {
        node > self.inputs
    }

    #[inline]
    pub(super) fn fanins(&self, node: usize) -> [Lit; 2] {
        self.fanins[node]
    }

    /// A new node for the conjunction of two literals.
    ///
    /// # Panics
    /// If either is not in the graph yet.
    #[inline]
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        assert!(a.max(b).node() < self.nodes(), "a node comes after its fanins");
        self.fanins.push([a, b]);
        Lit::new(self.nodes() - 1, false)
    }

    /// Copies a graph with one output, with `inputs` in place of its inputs, and returns the literal of that output.
    #[inline]
    pub fn append(&mut self, part: &Self, inputs: &[Lit]) -> Lit {
        let offset = self.nodes() - part.inputs - 1;
        let image = |lit: Lit| match lit.node() {
            0 => lit,
            node if node <= part.inputs => inputs[node - 1] ^ lit.is_complemented(),
            node => Lit::new(node + offset, lit.is_complemented()),
        };
        for &[a, b] in &part.fanins[part.inputs + 1..] {
            self.and(image(a), image(b));
        }
        image(part.outputs[0])
    }

    /// Leaves in `words` the value of every node on `64 * W` input vectors. It holds those of the constant and the inputs already.
    #[inline]
    pub fn simulate<const W: usize>(&self, words: &mut Vec<[u64; W]>) {
        words.truncate(self.inputs + 1);
        for &[a, b] in &self.fanins[self.inputs + 1..] {
            let (left, right) = (&words[a.node()], &words[b.node()]);
            words.push(std::array::from_fn(|word| a.apply(left[word]) & b.apply(right[word])));
        }
    }

    /// The part that the outputs need, structurally hashed, and the literal there of each node in that part.
    pub(super) fn hashed(&self) -> (Aig, Vec<Option<Lit>>) {
        let mut needed = vec![false; self.nodes()];
        self.outputs.iter().for_each(|lit| needed[lit.node()] = true);
        for node in (self.inputs + 1..self.nodes()).rev() {
            if needed[node] {
                self.fanins[node].iter().for_each(|lit| needed[lit.node()] = true);
            }
        }
        let mut aig = Aig::new(self.inputs);
        aig.reserve(needed.iter().filter(|&&needed| needed).count());
        let mut images: Vec<Lit> = (0..self.nodes()).map(|node| Lit::new(node, false)).collect();
        for node in (self.inputs + 1..self.nodes()).filter(|&node| needed[node]) {
            let [a, b] = self.fanins[node];
            images[node] = aig.and(a.through(&images), b.through(&images));
        }
        self.outputs.iter().for_each(|lit| aig.add_output(lit.through(&images)));
        needed[..=self.inputs].fill(true);
        (aig, images.into_iter().zip(needed).map(|(image, needed)| needed.then_some(image)).collect())
    }
}
