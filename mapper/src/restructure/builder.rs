//! A network under construction, with structural hashing, reference counts and fanout lists.

use celle_netlist::{Lit, Truth};

use super::network::{Basis, Gate, Kind};
use crate::HashMap;

const END: u32 = u32::MAX;

pub(super) struct Builder {
    inputs: usize,
    /// Numbered as in a network.
    pub gates: Vec<Gate>,
    pub basis: Basis,
    pub levels: Vec<u32>,
    /// Live gates and reserved readers of each node. A gate with none is dead and holds no fanin.
    pub refs: Vec<u32>,
    table: HashMap<Gate, u32>,
    /// Fanouts as linked lists of pins, newest first. Pin `p` of gate `g` is `3 * g + p`.
    first_fanout: Vec<u32>,
    next_fanout: Vec<[u32; 3]>,
    stack: Vec<usize>,
}

impl Builder {
    /// With inputs at these levels, and room for about so many gates.
    pub fn new(levels: impl Iterator<Item = u32>, basis: Basis, capacity: usize) -> Self {
        let levels: Vec<u32> = [0].into_iter().chain(levels).collect();
        Self {
            inputs: levels.len() - 1,
            gates: vec![Gate::NONE; levels.len()],
            basis,
            refs: vec![0; levels.len()],
            table: HashMap::with_capacity_and_hasher(capacity, Default::default()),
            first_fanout: vec![END; levels.len()],
            next_fanout: vec![[END; 3]; levels.len()],
            stack: Vec::new(),
            levels,
        }
    }

    #[inline]
    pub fn is_gate(&self, node: usize) -> bool {
        node > self.inputs
    }

    /// The gates, live or dead, that read `node`.
    pub fn fanouts(&self, node: usize) -> impl Iterator<Item = usize> {
        let present = |pin: u32| (pin != END).then_some(pin as usize);
        std::iter::successors(present(self.first_fanout[node]), move |pin| present(self.next_fanout[pin / 3][pin % 3]))
            .map(|pin| pin / 3)
    }

    /// The literal of `gate`, which is simplified, put in a normal form and hashed. A new gate is dead.
    pub fn add(&mut self, gate: Gate) -> Lit {
        let Gate { kind, fanins: mut lits } = gate;
        let nodes = lits.map(Lit::node);
        let repeated = nodes[0] == nodes[1] || kind.arity() == 3 && (nodes[2] == nodes[0] || nodes[2] == nodes[1]);
        if repeated || nodes[..kind.arity()].contains(&0) {
            return self.add_degenerate(gate);
        }
        let mut negate = false;
        match kind {
            Kind::And => lits[..2].sort_unstable(),
            Kind::Mux if self.basis == Basis::Ands => {
                let high = self.add(Gate::and(lits[0], lits[1]));
                let low = self.add(Gate::and(!lits[0], lits[2]));
                return !self.add(Gate::and(!high, !low));
            }
            Kind::Mux => {
                if lits[0].is_complemented() {
                    lits = [!lits[0], lits[2], lits[1]];
                }
                negate = lits[1].is_complemented();
                lits = [lits[0], lits[1] ^ negate, lits[2] ^ negate];
            }
            Kind::Majority => {
                lits.sort_unstable();
                negate = lits[0].is_complemented();
                lits = lits.map(|lit| lit ^ negate);
            }
            Kind::Xor | Kind::Xor3 => {
                negate = lits.iter().fold(false, |odd, lit| odd != lit.is_complemented());
                lits = nodes.map(|node| Lit::new(node, false));
                lits[..kind.arity()].sort_unstable();
            }
        }
        Lit::new(self.intern(Gate { kind, fanins: lits }), negate)
    }

    /// Adds a gate whose fanins are at most two distinct nodes and the constant.
    fn add_degenerate(&mut self, gate: Gate) -> Lit {
        let mut distinct = [Lit::FALSE; 2];
        let words = gate.fanins.map(|lit| {
            let plain = Lit::new(lit.node(), false);
            let slot = usize::from(distinct[0] != Lit::FALSE && distinct[0] != plain);
            if plain == Lit::FALSE {
                return lit.apply(0);
            }
            distinct[slot] = plain;
            lit.apply(Truth::var(2, slot).word())
        });
        let function = Truth::new(2, gate.kind.apply(words));
        let [a, b] = distinct;
        let at_zero = function.value(0);
        match (function.depends_on(0), function.depends_on(1), function.bits().count_ones()) {
            (false, false, _) => Lit::FALSE ^ at_zero,
            (true, false, _) => a ^ at_zero,
            (false, true, _) => b ^ at_zero,
            (_, _, 2) => self.add(Gate { kind: Kind::Xor, fanins: [a, b, Lit::FALSE] }) ^ at_zero,
            (_, _, ones) => {
                let minterm = if ones == 1 { function } else { !function }.bits().trailing_zeros();
                self.add(Gate::and(a ^ (minterm & 1 == 0), b ^ (minterm & 2 == 0))) ^ (ones == 3)
            }
        }
    }

    fn intern(&mut self, gate: Gate) -> usize {
        let new = self.gates.len();
        let node = *self.table.entry(gate).or_insert(new as u32) as usize;
        if node == new {
            let mut next = [END; 3];
            for (pin, lit) in gate.inputs().iter().enumerate() {
                next[pin] = std::mem::replace(&mut self.first_fanout[lit.node()], (3 * new + pin) as u32);
            }
            self.levels
                .push(gate.kind.delay() + gate.fanins.iter().fold(0, |most, lit| self.levels[lit.node()].max(most)));
            self.gates.push(gate);
            self.refs.push(0);
            self.first_fanout.push(END);
            self.next_fanout.push(next);
        }
        node
    }

    /// Reserves `lit` for `count` more readers, reviving its cone as far as that is dead.
    pub fn hold(&mut self, lit: Lit, count: u32) {
        let mut next = Some((lit.node(), count));
        while let Some((node, count)) = next {
            if self.refs[node] == 0 && self.is_gate(node) {
                self.stack.extend(self.gates[node].inputs().iter().map(|lit| lit.node()));
            }
            self.refs[node] += count;
            next = self.stack.pop().map(|node| (node, 1));
        }
    }

    /// Undoes [`Self::hold`].
    pub fn release(&mut self, lit: Lit, count: u32) {
        let mut next = Some((lit.node(), count));
        while let Some((node, count)) = next {
            self.refs[node] -= count;
            if self.refs[node] == 0 && self.is_gate(node) {
                self.stack.extend(self.gates[node].inputs().iter().map(|lit| lit.node()));
            }
            next = self.stack.pop().map(|node| (node, 1));
        }
    }
}
