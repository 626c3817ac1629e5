//! The e-graph of a netlist, saturated and mined.

use std::sync::Arc;

use celle_egraph::{Arena, EGraph, Id, Limits, Rule, Snapshot, StopReason};
use celle_miner::{Graph, Params as MineParams};
use celle_netlist::{Driver, Library, Net, Netlist};

use super::language::Language;
use super::{FindError, Group, RuleSet, groups};

/// Saturation may grow the e-graph by this factor, plus this many e-nodes. The `paper` rules stay near 3.
const GROWTH: (usize, usize) = (8, 1000);

/// Its work is bounded by this much per e-node allowed.
const WORK_PER_ENODE: u64 = 400;

/// The e-graph of a netlist after saturation. It can be mined any number of times.
pub struct Saturated {
    /// The e-nodes before saturation: one per distinct gate, input, output and constant.
    pub initial_enodes: usize,
    /// Why saturation stopped.
    pub stop_reason: StopReason,
    pub(super) language: Arc<Language>,
    pub(super) egraph: Snapshot,
    /// Terminals are the two constants, this many inputs, and then the outputs.
    pub(super) inputs: usize,
    /// The e-graph's id of each net of the netlist, if it came from one.
    pub(super) classes: Vec<Id>,
}

/// What mining found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The frequent patterns, those of library functions included.
    pub patterns: usize,
    /// The groups whose function the library lacks, by falling support.
    pub groups: Vec<Group>,
    /// The bytes of projections that went to scratch files.
    pub scratch_bytes: usize,
}

/// Rules that are bound to the cells of a library, for any number of its netlists.
pub struct BoundRules {
    pub(super) language: Arc<Language>,
    rules: Vec<Rule>,
}

impl BoundRules {
    /// Those of `rules` whose gates `library` has.
    pub fn new(library: &Library, rules: &RuleSet) -> Self {
        let language = Language::new(library);
        Self { rules: language.rules(rules), language: Arc::new(language) }
    }
}

impl Saturated {
    /// Builds the e-graph of `netlist` and applies `rules`.
    pub fn new(netlist: &Netlist, library: &Library, rules: &RuleSet) -> Self {
        Self::with(netlist, &BoundRules::new(library, rules))
    }

    /// The same with rules that are bound to the netlist's library already.
    pub fn with(netlist: &Netlist, rules: &BoundRules) -> Self {
        let (language, arena) = (&rules.language, Arena::new());
        let mut egraph = EGraph::new(&arena);
        egraph.reserve(4 * netlist.nets());
        let mut bindings = vec![None; language.library.cells.len()];
        let mut classes = vec![Id::default(); netlist.nets()];
        for index in 0..netlist.inputs() {
            let net = netlist.input(index).index();
            classes[net] = egraph.add(language.terminal(net), &[]);
        }
        let class = |egraph: &mut EGraph, classes: &[Id], net: Net| match netlist.driver(net) {
            Driver::Constant(_) => egraph.add(language.terminal(net.index()), &[]),
            _ => classes[net.index()],
        };
        let mut children = Vec::new();
        for gate in netlist.gates() {
            let (op, order) = bindings[gate.cell.index()].get_or_insert_with(|| language.operator(gate.cell));
            children.clear();
            children.extend(order.iter().map(|&pin| class(&mut egraph, &classes, gate.inputs[pin])));
            classes[gate.output.index()] = egraph.add(*op, &children);
        }
        for (index, &net) in netlist.outputs().iter().enumerate() {
            let child = class(&mut egraph, &classes, net);
            egraph.add(language.terminal(2 + netlist.inputs() + index), &[child]);
        }
        Self { classes, ..Self::saturate(egraph, rules, netlist.inputs()) }
    }

    pub(super) fn saturate(mut egraph: EGraph, rules: &BoundRules, inputs: usize) -> Self {
        let initial_enodes = egraph.enodes();
        let mut limits = Limits::default();
        limits.enodes = GROWTH.0 * initial_enodes + GROWTH.1;
        limits.work = WORK_PER_ENODE * limits.enodes as u64;
        let stop_reason = egraph.saturate(&rules.rules, limits).stop_reason;
        Self {
            initial_enodes,
            stop_reason,
            egraph: egraph.snapshot(),
            language: Arc::clone(&rules.language),
            inputs,
            classes: Vec::new(),
        }
    }

    /// The e-nodes after saturation.
    pub fn enodes(&self) -> usize {
        self.egraph.enodes()
    }

    /// Finds every frequent pattern, and groups the patterns by function.
    pub fn mine(&self, params: &MineParams) -> Result<Found, FindError> {
        let graph = Graph::new(&self.egraph, self.language.symmetries());
        let grouping = groups::Grouping::new(&self.language, graph.classes());
        let stats = celle_miner::mine(&graph, params, |pattern| grouping.add(pattern))?;
        Ok(Found { patterns: stats.patterns, groups: grouping.finish(), scratch_bytes: stats.file_bytes })
    }
}
