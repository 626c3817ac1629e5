//! What each piece of shared work depends on. Keys hold content, since the fields of a circuit or a kit can be edited.

use std::ops::RangeInclusive;
use std::sync::Arc;

use celle_cellgen::Process;
use celle_kit::{Kit, sha256};
use celle_mapper::Preparation;
use celle_netlist::formats::write_aiger;
use celle_netlist::{Aig, Interface, Netlist, Truth};

use crate::candidate::CellKey;
use crate::cost::CostKey;
use crate::finding::RuleSet;
use crate::{Candidates, Characterize, Circuit, Effort, MapperKind, MaxDelay, Method, Settings};

/// A digest of an and-inverter graph, node for node.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct LogicKey(String);

impl LogicKey {
    pub fn of(aig: &Aig) -> Self {
        Self(sha256(&write_aiger(aig)))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct StructuresKey {
    pub logic: LogicKey,
    pub effort: Effort,
    pub any_depth: bool,
    pub has_choices: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct CutsKey {
    pub logic: LogicKey,
    pub preparation: Preparation,
    pub has_choices: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct BuilderKey {
    digest: String,
    /// The name, the function and the bits of the area of each.
    cells: Vec<(String, Truth, u64)>,
    process: Process,
    method: Option<Characterize>,
    is_timed: bool,
    /// Under a cost with delay or power.
    sizing: Option<CostKey>,
}

impl BuilderKey {
    pub fn new(kit: &Kit, method: Option<Characterize>, settings: &Settings) -> Self {
        let cells = kit.library.cells.iter().map(|cell| (cell.name.clone(), cell.function, cell.area.to_bits()));
        Self {
            digest: kit.digest.clone(),
            cells: cells.collect(),
            process: kit.process.clone(),
            method,
            is_timed: settings.is_timed(),
            sizing: settings.cost.is_timed().then(|| settings.screening_cost().key()),
        }
    }
}

/// What a mapping depends on of a circuit, beside its logic.
#[derive(PartialEq, Eq, Hash)]
struct CircuitKey {
    /// In the cells that mapping may use, or else in others too.
    given: [Option<Netlist>; 2],
    /// If it is timed: what is around the logic, and the text of its constraints.
    timed: Option<(Interface, Option<String>)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct BaselineKey {
    cuts: CutsKey,
    circuit: Arc<CircuitKey>,
    max_delay: Option<MaxDelay>,
    builder: BuilderKey,
    cost: CostKey,
    mapper: MapperKind,
    abc_script: String,
    allow_deeper: bool,
    spends_savings: bool,
}

impl BaselineKey {
    pub fn new(cuts: CutsKey, circuit: &Circuit, builder: BuilderKey, settings: &Settings) -> Self {
        // Each field is named, so that a new setting cannot be forgotten.
        let Settings {
            cost,
            mapper,
            abc_script,
            allow_deeper,
            max_delay: _,
            t: _,
            n: _,
            k: _,
            outputs: _,
            min_support: _,
            rules: _,
            effort: _,
            candidates: _,
            keep_savings: _,
            characterize: _,
            method: _,
            memory_limit: _,
            scratch: _,
        } = settings;
        let Circuit { design, sdc, barred, .. } = circuit;
        let timed = settings.is_timed().then(|| (design.interface.clone(), sdc.as_ref().map(|sdc| sdc.text.clone())));
        Self {
            cuts,
            circuit: Arc::new(CircuitKey { given: [design.mapped.clone(), barred.clone()], timed }),
            max_delay: settings.bound(),
            builder,
            cost: cost.key(),
            mapper: *mapper,
            abc_script: abc_script.clone(),
            allow_deeper: *allow_deeper,
            spends_savings: settings.spends_savings(),
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct EGraphKey {
    pub baseline: BaselineKey,
    pub rules: RuleSet,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct MiningKey {
    pub egraph: EGraphKey,
    n: usize,
    k: usize,
    min_support: usize,
    outputs: Option<usize>,
}

impl MiningKey {
    pub fn new(baseline: &BaselineKey, rules: &RuleSet, settings: &Settings) -> Self {
        let Settings { n, k, min_support, outputs, .. } = *settings;
        Self { egraph: EGraphKey { baseline: baseline.clone(), rules: rules.clone() }, n, k, min_support, outputs }
    }
}

/// A selection serves every T.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct SelectionKey {
    pub circuits: Vec<MiningKey>,
    pub candidates: Candidates,
    pub method: Method,
}

/// Runs that differ in T often end with the same netlist on one side, or on both.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct ExtractionKey {
    pub netlist: Arc<Netlist>,
    pub cells: Vec<CellKey>,
    pub rules: RuleSet,
    pub depths: RangeInclusive<u32>,
}
