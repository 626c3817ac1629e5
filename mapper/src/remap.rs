//! Mapping a netlist again, over other structures for its logic, with its own gates as the first cover.

use celle_netlist::proof::Claims;
use celle_netlist::{Aig, CellId, Expanded, Gate, Library, Lit, Netlist, Part};

use crate::bound::{deadline, pairs};
use crate::choices::{ChoiceGraph, Origin};
use crate::cover::{Cover, Passes};
use crate::cuts::Cuts;
use crate::matching::{Expected, IndexedCuts, Kind, Kinds, Matches, Occurrences, Pick, Shortlist, Table, Width};
use crate::{Goal, MapError, MapParams, Preparation, ports};

/// Wider cuts take many times as long among so many choices, and gain next to nothing. Wider cells stay where they are, and AND-OR
/// cells are also matched by structure.
const CUT_SIZE: usize = 3;
/// The present nets are paid for, so in rating matches they count as if they had so many times their readers.
const PAID: f32 = 4.0;
/// The gates that noisy passes visit in all, the fewest and most passes, and their noise.
const NOISY: (usize, usize, usize) = (200_000, 4, 12);
const NOISE: f32 = 2.5;

/// The logic of a netlist, with more than one structure for some of its signals.
pub struct Choices {
    /// The netlist's own structure comes first.
    pub aig: Aig,
    /// Each node that is another way to make an earlier literal. No node reads it.
    pub merged: Vec<(usize, Lit)>,
    /// The literal of each net.
    pub places: Vec<Lit>,
}

/// The gates of a netlist as matches of a graph.
struct Given {
    /// By cell.
    matches: Vec<Occurrences>,
    /// For each gate: the literal that it makes, its cell unless it inverts that literal's node, and the literals that it reads.
    gates: Vec<(usize, Option<CellId>, Vec<u32>)>,
}

impl Given {
    /// `lits` has the literal of each net, if the graph has its node.
    fn new(netlist: &Netlist, library: &Library, lits: &[Option<Lit>]) -> Self {
        let outputs = |cell: CellId| 1 + usize::from(library[cell].part == Part::First);
        let matches = library.iter().map(|(id, cell)| Occurrences::none(outputs(id), cell.inputs.len())).collect();
        let mut given = Self { matches, gates: Vec::new() };
        let index = |net: usize| Some(lits[net]?.index() as u32);
        for Gate { cell, inputs, output } in netlist.gates().filter(|gate| library[gate.cell].part != Part::Second) {
            let made: Option<Vec<u32>> = (output.index()..output.index() + outputs(cell)).map(index).collect();
            let read: Option<Vec<u32>> = inputs.iter().map(|net| index(net.index())).collect();
            let Some((made, read)) =
                made.zip(read).filter(|(made, _)| made.iter().all(|&lit| lit as usize / 2 > netlist.inputs()))
            else {
                continue;
            };
            if read.iter().all(|&lit| lit == made[0] ^ 1) {
                given.gates.push((made[0] as usize, None, Vec::new()));
            } else if read.iter().all(|lit| made.iter().all(|made| lit / 2 < made / 2)) && made.first() != made.get(1) {
                given.matches[cell.index()].push(&made, &read);
                given.gates.extend(made.into_iter().map(|lit| (lit as usize, Some(cell), read.clone())));
            }
        }
        given
    }

    fn picks(&self, matches: &Matches) -> Vec<(usize, Pick)> {
        let pick = |(lit, cell, read): &(usize, Option<CellId>, Vec<u32>)| {
            Some((*lit, cell.map_or(Some(Pick::INVERTER), |cell| matches.find(*lit, Kind::of(cell), read))?))
        };
        self.gates.iter().filter_map(pick).collect()
    }
}

/// The literal of each net in a graph whose nodes have these `places` among the choices.
fn literals(choices: &Choices, places: &[Lit]) -> Vec<Option<Lit>> {
    let mut nodes = vec![None; choices.aig.nodes()];
    places.iter().enumerate().for_each(|(node, place)| nodes[place.node()] = Some(Lit::new(node, false)));
    choices.places.iter().map(|place| Some(nodes[place.node()]? ^ place.is_complemented())).collect()
}

/// The trail of `netlist`, and there the partner of each node of a graph in which its nets are `lits`.
fn origin(netlist: &Netlist, library: &Library, lits: &[Option<Lit>], nodes: usize) -> Option<Origin> {
    let (expanded, mut partners, mut equal) = (Expanded::new(netlist, library), vec![None; nodes], Claims::default());
    for (lit, &place) in lits.iter().zip(&expanded.places).filter_map(|(&lit, place)| Some((lit?, place))) {
        let first = *partners[lit.node()].get_or_insert(place ^ lit.is_complemented()) ^ lit.is_complemented();
        if first != place {
            equal.push([place, first], []);
        }
    }
    Some((expanded.into_trail(equal)?.0, partners))
}

/// Covers `choices`, starting from the gates of `netlist`. Every cell takes one unit of time. The result can be larger only
/// where a gate does not fit the graph, as when nothing needs one of its inputs.
pub fn remap(
    netlist: &Netlist,
    library: &Library,
    choices: &Choices,
    preparation: Preparation,
    params: &MapParams,
) -> Result<Netlist, MapError> {
    let (graph, places) = ChoiceGraph::with_choices(&choices.aig, &choices.merged);
    let (lits, kinds) = (literals(choices, &places), &Kinds::new(library, None));
    let indexed = IndexedCuts::new(Cuts::new(&graph, preparation.cut_size.clamp(2, CUT_SIZE)));
    let (cuts, given) = (&indexed.cuts, Given::new(netlist, library, &lits));
    let table = Table::new(cuts, library, kinds, true)?;
    let mut expected = Expected::new(cuts);
    for lit in lits.iter().flatten() {
        expected.of_literal[lit.index()] *= PAID;
        expected.of_node[lit.node()] *= PAID;
    }
    let shortlist = Shortlist::new(
        (&graph, cuts),
        (library, kinds, &table),
        preparation.cut_size,
        &expected,
        params.goal != Goal::Smallest,
    );
    let pairs: Vec<_> = pairs(library)
        .map(|(id, function)| (Kind::of(id), Occurrences::new(&indexed, function, (kinds, Kind::of(id)), &shortlist)))
        .collect();
    let own = library.iter().zip(&given.matches).map(|((id, _), matches)| (Kind::of(id), matches));
    let further: Vec<_> = own.chain(pairs.iter().map(|(kind, matches)| (*kind, matches))).collect();
    let matches = Matches::new(kinds, &shortlist, Width::Full, &further);
    let noisy = (NOISY.0 / netlist.gates().len().max(1)).clamp(NOISY.1, NOISY.2);
    let passes = Passes { flow: 0, noisy, exact: 1, noise: NOISE, seed: params.seed };
    let cover = Cover::from_picks(cuts, &matches, deadline(params.goal, kinds), passes, &given.picks(&matches));
    let (new, _) = cover.netlist(library, origin(netlist, library, &lits, graph.nodes()).as_ref());
    Ok(ports::separate(&new, library, preparation.ports))
}
