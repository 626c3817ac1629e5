//! The surroundings of one gate: a cut below it, and the truth tables of all that the cut determines.

use celle_netlist::{Lit, Rng};

use super::builder::Builder;
use super::divisors::{self, Divisors};
use super::network::{Kind, shuffle};
use super::table::Table;

const MOST_CONE: usize = 36;
const MOST_NODES: usize = 44;
/// How many fanouts of a node are searched for further divisors.
const SCANNED_FANOUTS: usize = 24;

pub(super) struct Window<const W: usize> {
    leaf_tables: Vec<Table<W>>,
    /// Leaves, then the cone up to the root, then gates beside the cone.
    nodes: Vec<usize>,
    leaves: usize,
    root: usize,
    tables: Vec<Table<W>>,
    /// The paths from the root to each node.
    paths: Vec<u32>,
    /// For each node of the network, the stamp of the last window that held it, and its place there.
    marks: Vec<(u32, u32)>,
    stamp: u32,
    cone: Vec<usize>,
    /// References to each node from gates that a replacement would free.
    freed_refs: Vec<u32>,
    order: Vec<usize>,
}

impl<const W: usize> Window<W> {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            leaf_tables: Table::leaves(rng),
            nodes: Vec::new(),
            leaves: 0,
            root: 0,
            tables: Vec::new(),
            paths: Vec::new(),
            marks: Vec::new(),
            stamp: 0,
            cone: Vec::new(),
            freed_refs: Vec::new(),
            order: Vec::new(),
        }
    }

    #[inline]
    fn holds(&self, node: usize) -> bool {
        self.marks[node].0 == self.stamp
    }

    /// The fanins of a gate that the window lacks. It always holds the constant, which stands for no fanin.
    #[inline]
    fn missing(&self, builder: &Builder, gate: usize) -> usize {
        builder.gates[gate].fanins.iter().map(|lit| usize::from(!self.holds(lit.node()))).sum()
    }

    #[inline]
    fn place(&self, lit: Lit) -> usize {
        self.marks[lit.node()].1 as usize
    }

    pub fn leaves(&self) -> &[usize] {
        &self.nodes[..self.leaves]
    }

    /// The root's function.
    pub fn target(&self) -> Table<W> {
        self.tables[self.root]
    }

    /// Builds the window of `root`, which no gate reads yet.
    #[inline(always)]
    pub fn open(&mut self, builder: &Builder, root: usize, rng: &mut Rng) {
        self.stamp += 1;
        self.marks.resize(builder.gates.len(), (0, 0));
        self.grow_cut(builder, root, rng);
        self.leaves = self.nodes.len();
        self.tables.clear();
        self.tables.extend_from_slice(&self.leaf_tables[..self.leaves]);
        for (place, &leaf) in self.nodes.iter().enumerate() {
            self.marks[leaf].1 = place as u32;
        }
        self.cone.sort_unstable();
        for index in 0..self.cone.len() {
            self.admit(builder, self.cone[index]);
        }
        self.root = self.nodes.len() - 1;
        let mut next = 0;
        while next < self.nodes.len() && self.nodes.len() < MOST_NODES {
            for fanout in builder.fanouts(self.nodes[next]).take(SCANNED_FANOUTS) {
                let is_new = (builder.refs[fanout] > 0) & !self.holds(fanout) & (self.nodes.len() < divisors::MOST);
                if is_new & (self.missing(builder, fanout) == 0) {
                    self.admit(builder, fanout);
                }
            }
            next += 1;
        }
        self.paths.clear();
        self.paths.resize(self.nodes.len(), 0);
        self.paths[self.root] = 1;
        for place in (self.leaves..=self.root).rev() {
            for &lit in builder.gates[self.nodes[place]].inputs() {
                let below = self.place(lit);
                self.paths[below] = self.paths[below].saturating_add(self.paths[place]);
            }
        }
    }

    /// Expands the leaves that add the fewest others, which captures reconvergence.
    #[inline(always)]
    fn grow_cut(&mut self, builder: &Builder, root: usize, rng: &mut Rng) {
        self.cone.clear();
        self.nodes.clear();
        self.nodes.push(root);
        (self.marks[0].0, self.marks[root].0) = (self.stamp, self.stamp);
        while self.cone.len() < MOST_CONE {
            const NONE: usize = usize::MAX;
            let (mut best, mut dice) = (NONE, rng.word());
            for (place, &leaf) in self.nodes.iter().enumerate() {
                // Among equals, leaves that only this cone reads come first: they can be freed.
                let rank =
                    32 * self.missing(builder, leaf) + (dice & 15) as usize + 6 * usize::from(builder.refs[leaf] > 1);
                dice >>= 4;
                best = best.min(if builder.is_gate(leaf) { rank << 4 | place } else { NONE });
            }
            let (growth, place) = (best >> 9, best & 15);
            if best == NONE || self.nodes.len() - 1 + growth > Table::<W>::LEAVES {
                break;
            }
            let gate = self.nodes.swap_remove(place);
            self.cone.push(gate);
            for lit in builder.gates[gate].inputs() {
                if std::mem::replace(&mut self.marks[lit.node()].0, self.stamp) != self.stamp {
                    self.nodes.push(lit.node());
                }
            }
        }
    }

    #[inline(always)]
    fn admit(&mut self, builder: &Builder, node: usize) {
        let gate = &builder.gates[node];
        let operand = |pin: usize| {
            let (lit, table) = (gate.fanins[pin], &self.tables[self.place(gate.fanins[pin])].0);
            move |i: usize| lit.apply(table[i])
        };
        let (a, b) = (operand(0), operand(1));
        let table = match gate.kind {
            Kind::And => std::array::from_fn(|i| a(i) & b(i)),
            Kind::Xor => std::array::from_fn(|i| a(i) ^ b(i)),
            Kind::Mux => three(Kind::Mux, a, b, operand(2)),
            Kind::Majority => three(Kind::Majority, a, b, operand(2)),
            Kind::Xor3 => three(Kind::Xor3, a, b, operand(2)),
        };
        self.marks[node] = (self.stamp, self.nodes.len() as u32);
        self.nodes.push(node);
        self.tables.push(Table(table));
    }

    /// Gives up the root and the gates below that only it needs, each with probability `reach / 256`,
    /// and lists the other nodes as divisors. Returns the cost and the number of the gates given up.
    #[inline(always)]
    pub fn divide(
        &mut self,
        builder: &Builder,
        reach: usize,
        rng: &mut Rng,
        divisors: &mut Divisors<W>,
    ) -> (i32, usize) {
        self.freed_refs.clear();
        self.freed_refs.resize(self.nodes.len(), 0);
        self.order.clear();
        self.order.extend((0..self.leaves).chain(self.root + 1..self.nodes.len()));
        let (mut cost, mut gates) = (0, 0);
        // The root's fanins that enter it by an XOR, directly or through other freed XORs.
        let mut linear: u64 = 1 << self.root;
        for place in (self.leaves..=self.root).rev() {
            let node = self.nodes[place];
            if place != self.root && (self.freed_refs[place] < builder.refs[node] || rng.below(256) >= reach) {
                self.order.push(place);
                continue;
            }
            let gate = &builder.gates[node];
            cost += builder.basis.cost(gate.kind);
            gates += 1;
            for &lit in gate.inputs() {
                let below = self.place(lit);
                self.freed_refs[below] += 1;
                if matches!(gate.kind, Kind::Xor | Kind::Xor3) {
                    linear |= (linear >> place & 1) << below;
                }
            }
        }
        shuffle(&mut self.order, rng);
        divisors.clear();
        for &place in &self.order {
            let node = self.nodes[place];
            let is_linear = place < self.root && linear >> place & 1 == 1;
            divisors.push(node, &self.tables[place], builder.levels[node], self.paths[place], is_linear);
        }
        (cost, gates)
    }
}

/// The table of a gate with three fanins. Inlined, each kind gets a loop of its own.
#[inline(always)]
fn three<const W: usize, F: Fn(usize) -> u64>(kind: Kind, a: F, b: F, c: F) -> [u64; W] {
    std::array::from_fn(|i| kind.apply([a(i), b(i), c(i)]))
}
