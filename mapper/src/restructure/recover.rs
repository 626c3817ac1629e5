//! XOR, multiplexer and majority recovery, by mapping to those gates.

use celle_netlist::proof::{Claims, Traced};
use celle_netlist::{Cell, Expanded, Library, Lit, Truth};

use super::network::{Basis, Gate, Kind, Network};
use crate::choices::ChoiceGraph;
use crate::cover::{Cover, Passes};
use crate::cuts::Cuts;
use crate::matching::{Expected, Kinds, Matches, Shortlist, Table, Ticks, Width};

/// The cheapest network of wide gates found for a circuit that is no deeper.
pub(super) fn recover(circuit: &Traced) -> Network {
    let aig = &circuit.aig;
    let variables = [0, 1, 2].map(|input| Truth::var(3, input).word());
    let cell =
        |kind: Kind| Cell::new("", Truth::new(kind.arity(), kind.apply(variables)), Basis::Wide.cost(kind).into());
    let mut library = Library::new("", Kind::ALL.map(cell).into());
    library.add(Cell::new("", !Truth::var(1, 0), 0.0));
    let mut delays: Vec<_> = Kind::ALL.map(|kind| [kind.delay() as f32; Truth::MAX_INPUTS]).into();
    delays.push([0.0; Truth::MAX_INPUTS]);
    let (graph, kinds) = (ChoiceGraph::traced(circuit), Kinds::new(&library, Some(&delays)));
    let cuts = Cuts::new(&graph, 3);
    let table = Table::new(&cuts, &library, &kinds, false).expect("the gates include AND and an inverter");
    let shortlist = Shortlist::new((&graph, &cuts), (&library, &kinds, &table), 3, &Expected::new(&cuts), true);
    let deadline = (aig.depth() as f32 * kinds.ticks_per_unit.ceil()) as Ticks;
    let (matches, passes) = (Matches::new(&kinds, &shortlist, Width::Full, &[]), Passes::QUICK);
    let (netlist, _) = Cover::new(&cuts, &matches, deadline, passes).netlist(&library, graph.origin.as_ref());
    let (trail, places) =
        Expanded::new(&netlist, &library).into_trail(Claims::default()).expect("the graph has a trail");

    let mut network = Network::new(aig.inputs(), trail);
    let mut lits = vec![Lit::FALSE, Lit::TRUE];
    lits.extend(aig.input_lits());
    for gate in netlist.gates() {
        let fanins = [0, 1, 2].map(|pin| gate.inputs.get(pin).map_or(Lit::FALSE, |net| lits[net.index()]));
        lits.push(Kind::ALL.get(gate.cell.index()).map_or(!fanins[0], |&kind| {
            network.gates.push(Gate { kind, fanins });
            network.places.push(places[gate.output.index()]);
            Lit::new(network.gates.len() - 1, false)
        }));
    }
    network.outputs = netlist.outputs().iter().map(|net| lits[net.index()]).collect();
    network
}
