//! The structures that saturation finds for the logic of a netlist, as choices for the mapper.

use celle_egraph::{Arena, EGraph, Id, Limits, Match, Op, Runner, Scheduler, Snapshot};
use celle_mapper::Choices;
use celle_netlist::{Aig, Library, Lit, Netlist, Rng, Truth};

use super::RuleSet;
use super::normal::{self, TERMINALS, XOR, mirrored};

/// The iterations of a round, and the matches that each applies for ten ANDs of the netlist.
const ITERATIONS: usize = 2;
const QUOTA: usize = 7;
/// Its matching may look at this many e-nodes for each that it starts with.
const WORK_PER_ENODE: u64 = 2000;
/// The most that chance adds to the gain of a match, in gates, so that each round sees other structures.
const LUCK: f32 = 1.5;
/// The gates that all rounds visit, and the most rounds: with a few rules, and with [`MANY_RULES`] or more.
const ROUNDS: [(usize, usize); 2] = [(30_000, 8), (40_000, 24)];
const MANY_RULES: usize = 32;

/// The rules of a set that change structure.
pub(crate) struct Restructuring {
    runner: Runner<()>,
    rules: usize,
}

/// An e-class, and whether a signal is its complement.
type Signal = (Id, bool);

/// Applies the matches that would free the most gates for the fewest new ones.
struct ByGain {
    /// For each class of the netlist.
    readers: Vec<u32>,
    quota: usize,
    seed: u64,
}

impl Scheduler<()> for ByGain {
    fn priority(&self, found: &Match<()>) -> Option<f32> {
        let freed =
            found.inner().filter(|class| self.readers.get(class.index()).is_none_or(|&readers| readers <= 1)).count();
        let classes = found.inner().chain((0..3).filter_map(|number| found.variable(number))).chain([found.root]);
        let place = classes.fold(self.seed << 32 ^ found.rule as u64, |place, class| {
            place.wrapping_mul(1_000_003) ^ class.index() as u64
        });
        Some(freed as f32 - found.missing as f32 + LUCK * Rng::new(place).below(1024) as f32 / 1024.0)
    }

    fn quota(&mut self, _: usize) -> usize {
        self.quota
    }
}

impl Restructuring {
    pub fn new(set: &RuleSet, library: &Library) -> Self {
        let mut functions: Vec<Truth> =
            library.cells.iter().filter(|cell| cell.is_plain()).map(|cell| cell.function).collect();
        functions.sort_unstable();
        functions.dedup();
        let rules = normal::rules(set, &functions);
        Self { rules: rules.len(), runner: Runner::new(()).rules(rules) }
    }

    /// The rounds of saturation and extraction for a netlist of so many gates. A few rules soon have nothing more to show.
    pub fn rounds(&self, gates: usize) -> usize {
        let (visits, most) = ROUNDS[usize::from(self.rules >= MANY_RULES)];
        (visits / gates.max(1)).clamp(1, most)
    }

    /// Saturates the logic of `netlist`.
    pub fn choices(&self, netlist: &Netlist, library: &Library, seed: u64) -> Choices {
        let ((own, places), arena) = (netlist.to_aig_with_nets(library), Arena::new());
        let mut egraph = EGraph::new(&arena);
        let signals = load(&mut egraph, &own);
        let (mut readers, mut limits) = (vec![0; own.nodes()], Limits::default());
        signals.iter().zip(own.fanouts()).for_each(|((class, _), count)| readers[class.index()] += count);
        (limits.iterations, limits.work) = (ITERATIONS, WORK_PER_ENODE * egraph.enodes() as u64);
        self.runner.run_with(&mut egraph, limits, &mut ByGain { readers, quota: QUOTA * own.ands().len() / 10, seed });
        let snapshot = egraph.snapshot();
        let signals: Vec<Signal> = signals.into_iter().map(|(id, negated)| (snapshot.class_of(id), negated)).collect();
        export(&snapshot, &own, &signals, &places)
    }
}

/// Adds a circuit, and returns the signal of each node.
fn load(egraph: &mut EGraph, aig: &Aig) -> Vec<Signal> {
    egraph.reserve(8 * aig.nodes());
    let mut signals: Vec<Signal> =
        (0..=aig.inputs() as u32).map(|node| (egraph.add(Op(TERMINALS + node), &[]), false)).collect();
    for node in aig.ands() {
        let operands =
            |lits: [Lit; 2]| lits.map(|lit| (signals[lit.node()].0, signals[lit.node()].1 != lit.is_complemented()));
        let [(a, left), (b, right)] = operands(aig.fanins(node));
        let (op, negated) = normal::and(left, right);
        let class = egraph.add(op, &[a, b]);
        egraph.add_to_class(class, mirrored(op), &[b, a]);
        if let Some([(a, _), (b, _)]) = normal::xor_of(aig, node).map(operands) {
            egraph.add_to_class(class, XOR, &[a, b]);
            egraph.add_to_class(class, XOR, &[b, a]);
        }
        signals.push((class, negated));
    }
    signals
}

/// An e-graph on its way to [`Choices`].
struct Export {
    choices: Choices,
    /// For each e-class, once it has one.
    lits: Vec<Option<Lit>>,
    /// For each node, the literal that stands for it.
    stand_ins: Vec<Lit>,
}

impl Export {
    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let lit = self.choices.aig.and(a, b);
        self.stand_ins.extend((lit.node() == self.stand_ins.len()).then_some(lit));
        lit.through(&self.stand_ins)
    }

    /// Adds one way to make a class.
    fn define(&mut self, class: Id, make: impl FnOnce(&mut Self) -> Lit) {
        let (known, lit) = (self.stand_ins.len(), make(self));
        let first = *self.lits[class.index()].get_or_insert(lit) ^ lit.is_complemented();
        if lit.node() >= known && lit.node() + 1 == self.stand_ins.len() && first.node() != lit.node() {
            self.stand_ins[lit.node()] = first;
            self.choices.merged.push((lit.node(), first));
        }
    }

    fn image(&self, signals: &[Signal], lit: Lit) -> Lit {
        let (class, negated) = signals[lit.node()];
        self.lits[class.index()].unwrap_or_default() ^ (negated != lit.is_complemented())
    }
}

/// Writes the e-nodes out, those of the circuit `own` first. `places` are literals of that.
fn export(egraph: &Snapshot, own: &Aig, signals: &[Signal], places: &[Lit]) -> Choices {
    let choices = Choices { aig: Aig::new(own.inputs()), merged: Vec::new(), places: Vec::new() };
    let stand_ins = (0..=own.inputs()).map(|node| Lit::new(node, false)).collect();
    let mut export = Export { choices, lits: vec![None; egraph.classes().len()], stand_ins };
    for (node, &(class, negated)) in signals.iter().enumerate() {
        let fanins = own.is_and(node).then(|| own.fanins(node).map(|lit| export.image(signals, lit)));
        export.define(class, |export| fanins.map_or(Lit::new(node, false), |[a, b]| export.and(a, b)) ^ negated);
    }
    // The new e-classes are in the order that they were made, so nearly all are defined in
    // the first round.
    let gates = |class: Id| {
        egraph.members(class).filter_map(move |node| Some((class, node.op, *node.children.as_array::<2>()?)))
    };
    let mut waiting: Vec<(Id, Op, [Id; 2])> = egraph.classes().flat_map(gates).collect();
    while !waiting.is_empty() {
        waiting.retain(|&(class, op, [a, b])| {
            let operands = export.lits[a.index()].zip(export.lits[b.index()]);
            operands
                .inspect(|&(a, b)| export.define(class, |export| normal::build(op, [a, b], |a, b| export.and(a, b))))
                .is_none()
        });
    }
    for &lit in own.outputs() {
        let output = export.image(signals, lit);
        export.choices.aig.add_output(output);
    }
    Choices { places: places.iter().map(|&place| export.image(signals, place)).collect(), ..export.choices }
}
