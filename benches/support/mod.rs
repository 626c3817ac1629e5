//! What the benchmarks share: the circuits, and the peers that finding is measured against.

#[path = "../../miner/tests/mining/plain.rs"]
pub mod plain;

use std::path::PathBuf;

use celle_egraph::{Arena, Op, Snapshot};
use celle_flow::Circuit;
use celle_kit::{Data, Kit};
use celle_netlist::{Driver, Library, Net, Netlist};
use egg::{Id, Language, Rewrite, Runner, SimpleScheduler, Symbol, define_language};

define_language! {
    pub enum Gate {
        "and2" = And([Id; 2]),
        "aoi21" = Aoi([Id; 3]),
        "buf" = Buf(Id),
        "not" = Not(Id),
        "nand2" = Nand([Id; 2]),
        "nand3" = Nand3([Id; 3]),
        "nor2" = Nor([Id; 2]),
        "nor3" = Nor3([Id; 3]),
        "oai21" = Oai([Id; 3]),
        "or2" = Or([Id; 2]),
        "xnor2" = Xnor([Id; 2]),
        "xor2" = Xor([Id; 2]),
        "output" = Output([Id; 2]),
        Leaf(Symbol),
    }
}

/// In the order of the `builtin` library.
const NAMES: [&str; 12] =
    ["and2", "aoi21", "buf", "not", "nand2", "nand3", "nor2", "nor3", "oai21", "or2", "xnor2", "xor2"];

/// A circuit mapped to `builtin`: the file `$CELLE_NETLISTS/NAME.v.gz` if that variable is set, or else our own mapping of
/// the EPFL circuit or generator.
pub fn netlist(name: &str, kit: &Kit) -> Netlist {
    let spec = match std::env::var_os("CELLE_NETLISTS") {
        _ if name.starts_with("gen:") => name.to_owned(),
        Some(folder) => PathBuf::from(folder).join(format!("{name}.v.gz")).display().to_string(),
        None => format!("epfl:{name}"),
    };
    let design = Circuit::load(&spec, &kit.library, kit.catalog(), &Data::new(None, true))
        .unwrap_or_else(|error| panic!("{error}"))
        .design;
    design.mapped.unwrap_or_else(|| {
        let mapper =
            celle_mapper::Mapper::new(&design.aig, celle_mapper::Preparation::new(celle_mapper::Effort::None, 3));
        mapper.map(&kit.library, &Default::default()).unwrap().netlist
    })
}

/// The shipped rule files of the paper's four families, as egg's rewrites.
pub fn egg_rules() -> Vec<Rewrite<Gate, ()>> {
    // `f(a, g(b))` becomes `(f ?a (g ?b))`.
    let pattern = |text: &str| {
        let spaced = text.replace('(', "( ").replace(',', " ").replace(')', " )");
        let convert = |word: &str| match word.strip_suffix('(') {
            Some(gate) => format!("({gate} "),
            None if word == ")" => ") ".into(),
            None => format!("?{word} "),
        };
        spaced.split_whitespace().map(convert).collect::<String>().parse::<egg::Pattern<Gate>>().unwrap()
    };
    let families =
        celle_flow::finding::SHIPPED.iter().filter(|(name, _)| !["paper.rules", "rich.rules"].contains(name));
    let rules = families.flat_map(|(_, text)| text.lines()).filter_map(|line| Some((line, line.split_once("->")?)));
    rules.map(|(line, (left, right))| Rewrite::new(line, pattern(left), pattern(right)).unwrap()).collect()
}

/// Builds and saturates with egg, with no back-off. Returns the e-graph and its e-nodes counted as ours are.
pub fn egg_saturate(
    netlist: &Netlist,
    library: &Library,
    rules: &[Rewrite<Gate, ()>],
) -> (egg::EGraph<Gate, ()>, usize) {
    assert_eq!(library.cells.len(), NAMES.len());
    let mut egraph = egg::EGraph::default();
    let mut ids = vec![Id::from(0); netlist.nets()];
    for net in (0..netlist.inputs()).map(|input| netlist.input(input)) {
        ids[net.index()] = egraph.add(Gate::Leaf(format!("x{}", net.index()).into()));
    }
    let class = |egraph: &mut egg::EGraph<Gate, ()>, ids: &[Id], net: Net| match netlist.driver(net) {
        Driver::Constant(value) => egraph.add(Gate::Leaf(value.to_string().into())),
        _ => ids[net.index()],
    };
    for gate in netlist.gates() {
        let children = gate.inputs.iter().map(|&net| class(&mut egraph, &ids, net)).collect();
        ids[gate.output.index()] = egraph.add(egg::FromOp::from_op(NAMES[gate.cell.index()], children).unwrap());
    }
    // An output is told from others on its net by a leaf that names it, which is not counted.
    for (index, &net) in netlist.outputs().iter().enumerate() {
        let children = [class(&mut egraph, &ids, net), egraph.add(Gate::Leaf(format!("y{index}").into()))];
        egraph.add(Gate::Output(children));
    }
    let runner = Runner::default()
        .with_scheduler(SimpleScheduler)
        .with_node_limit(usize::MAX)
        .with_time_limit(std::time::Duration::MAX);
    let runner = runner.with_iter_limit(1000).with_egraph(egraph).run(rules);
    let enodes = runner.egraph.total_number_of_nodes() - netlist.outputs().len();
    (runner.egraph, enodes)
}

/// egg's e-graph in the form that the plain gSpan takes. Cells are the operators below 12.
pub fn snapshot(theirs: &egg::EGraph<Gate, ()>) -> Snapshot {
    let arena = Arena::new();
    let mut ours = celle_egraph::EGraph::new(&arena);
    // Each class starts as a leaf of its own, which mining ignores, so that cycles need no care.
    let mut classes: Vec<_> = theirs.classes().collect();
    classes.sort_by_key(|class| class.id);
    let ids: std::collections::BTreeMap<Id, _> =
        classes.iter().zip(100..).map(|(class, name)| (class.id, ours.add(Op(name), &[]))).collect();
    for (class, node) in classes.iter().flat_map(|class| class.nodes.iter().map(|node| (class.id, node))) {
        if let Some(op) = NAMES.iter().position(|name| *name == node.to_string()) {
            let added = ours.add(Op(op as u32), &node.children().iter().map(|child| ids[child]).collect::<Vec<_>>());
            ours.union(ids[&class], added);
        }
    }
    ours.snapshot()
}
