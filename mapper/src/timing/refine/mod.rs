//! Local remapping under real loads, for any product of powers of delay, area and power.
//!
//! The cover knows no loads, and buffering changes no logic. This stage does both at once. A pass visits the gates in
//! order of arrival, and replaces each by the cheapest way to make its signal from nearby ones: another cell, other pins,
//! other branches of a buffer tree, two cells for one or one for several, or a bypass. Each output of a cell with two is
//! replaced on its own, and the cell goes with the last.
//!
//! Delay is priced by a smooth maximum over all paths: a path weighs `exp(-slack / blur)`. Slowing a net then costs in
//! proportion to the weight of the paths through it, which makes the price of a change a sum over the pins it touches.
//! The blur shrinks from pass to pass. Prices come from the linear model, so each pass is checked against the tables.

mod bypass;
mod candidates;
mod catalogue;
mod choice;
mod graph;
mod moves;
mod paths;
mod prices;
mod signals;

use celle_netlist::proof::Claims;
use celle_netlist::{Library, Lit, Netlist, Part};

use self::candidates::Remapper;
use self::catalogue::Catalogue;
use self::graph::Graph;
use self::paths::{Frontier, Paths};
use self::prices::Prices;
use self::signals::Signals;
use super::linear::Model;
use super::timer::{Rated, Timer, Work};
use super::witness::remapped;

/// The most inputs of a cell that refinement can bring in or take apart. Wider cells are only resized and rewired, and
/// stay as they are if they have two outputs.
pub(super) const INPUTS: usize = catalogue::SLOTS;
/// The blur of the first and of the last pass, as shares of the slew of a loaded inverter: for a cover that is to be made fast, and
/// for a netlist that is near its aim, which a wide blur would undo.
const ROUGH: [f32; 2] = [1.0, 0.15];
const FINE: [f32; 2] = [0.5, 0.17];

/// The best of `start` and what as many passes as `work` allows make of it.
pub(super) fn refine(start: Rated, timer: &Timer, work: Work) -> Rated {
    start.clone().better(anneal(start, timer, work, ROUGH))
}

/// The same for a netlist that is near its aim already.
pub(super) fn refine_finely(start: Rated, timer: &Timer, work: Work) -> Rated {
    start.clone().better(refine_anew(start, timer, work))
}

/// The best of those passes, even if `start` is better. One that has been through recovery always is, until they have been too.
pub(super) fn refine_anew(start: Rated, timer: &Timer, work: Work) -> Rated {
    anneal(start, timer, work, FINE)
}

fn anneal(start: Rated, timer: &Timer, work: Work, [first, last]: [f32; 2]) -> Rated {
    if start.delay_ps <= 0.0 {
        return start;
    }
    let (catalogue, passes) = (Catalogue::new(timer.library), work.count(start.netlist.gates().len()));
    let (mut best, mut before, mut latest) = (start.clone(), None, start);
    for number in 1..=passes {
        let narrowed = (last / first).powf(number as f32 / (passes + 1) as f32);
        let blur_ps = timer.constraints.slew_ps.max(1e-3) * first * narrowed;
        let rates = match timer.aim.deadline_ps {
            Some(_) => before.map_or(latest.rates, |before| latest.rates.toward_deadline(before, latest.spare[0])),
            None => latest.rates.within_budget(latest.spare),
        };
        let (prices, paths) = (Prices::at(&latest, timer, rates, blur_ps), Paths::new(&latest, timer, blur_ps));
        before = Some(latest.spare[0]);
        let next = pass(&latest.netlist, timer.library, &timer.model, &catalogue, &prices, &paths);
        latest = timer.rate(next).at(rates);
        if number == 1 || latest.beats(&best) {
            best.clone_from(&latest);
        }
    }
    best
}

fn pass(
    netlist: &Netlist,
    library: &Library,
    model: &Model,
    catalogue: &Catalogue,
    prices: &Prices,
    paths: &Paths,
) -> Netlist {
    let (mut graph, mut remapper) = (Graph::new(netlist, model, prices), Remapper::new(catalogue));
    let mut frontier = Frontier::new(netlist.nets(), prices.blur_ps);
    // For each old net, the node that carries it, and the weight that its readers put on that node.
    let mut images: Vec<(u32, f32)> = Vec::with_capacity(netlist.nets());
    let sources = netlist.nets() - netlist.gates().len();
    for net in &paths.nets[..sources] {
        let node = graph.add_source(net);
        frontier.set(node as usize, graph.arrival_with(node, net.load_ff) + net.onward_ps);
    }
    for (node, net) in (0..).zip(&paths.nets[..sources]) {
        images.push((node, graph.add_readers(node, net, frontier.delay_ps())));
    }
    images.resize(netlist.nets(), (0, 0.0));
    let mut second = None;
    for (visited, &index) in paths.order.iter().enumerate() {
        let add = |graph: &mut Graph, index: u32| {
            let gate = netlist.gate(index as usize);
            let inputs = gate.inputs.iter().zip(paths.pins(index)).map(|(input, pin)| {
                let (node, flow) = images[input.index()];
                (node, flow * pin.share)
            });
            graph.add_old_gate(gate.cell, &library[gate.cell], inputs, &paths.nets[gate.output.index()])
        };
        let (gate, delay_ps) = (netlist.gate(index as usize), frontier.delay_ps());
        let (net, pins) = (&paths.nets[gate.output.index()], paths.pins(index));
        let old = second.take().unwrap_or_else(|| {
            let old = add(&mut graph, index);
            if library[gate.cell].part != Part::Whole {
                let twin = paths.order[visited + 1];
                second = Some(add(&mut graph, twin));
                graph.pair(old, old + 1);
                if paths.nets[netlist.gate(twin as usize).output.index()].readers == 0 && net.readers > 0 {
                    graph.release(old + 1, 0);
                }
            }
            old
        });
        // Spending keeps pace with the pass, or the first gates would have it all.
        let allowance = prices.spare_area * (0.2 + 0.8 * visited as f64 / paths.order.len() as f64);
        let may_grow = graph.added_area < allowance;
        let node = remapper.replace(&mut graph, old, net, delay_ps, may_grow);
        let is_read = net.readers > 0 || gate.inputs.is_empty();
        images[gate.output.index()] = (node, if is_read { graph.add_readers(node, net, delay_ps) } else { 0.0 });
        frontier.set(gate.output.index(), graph.arrival_with(node, 0.0) + net.onward_ps);
        for (input, pin) in gate.inputs.iter().zip(pins) {
            frontier.set(input.index(), graph.arrival_with(images[input.index()].0, 0.0) + pin.later_ps);
        }
    }
    let (new, nets) =
        graph.netlist(library, netlist.inputs(), netlist.outputs().iter().map(|net| images[net.index()].0));
    if netlist.witness().is_none() {
        return new;
    }
    // A signal is known by the first old net that carries it.
    let Signals { all, of_nets, repeats, .. } = &graph.signals;
    let met = |place: usize| place.checked_sub(sources).map_or(place, |gate| sources + paths.order[gate] as usize);
    let mut firsts = vec![None; all.len()];
    for (place, signal) in of_nets.iter().enumerate() {
        firsts[signal.node()].get_or_insert(Lit::new(met(place), signal.is_complemented()));
    }
    let first = |signal: Lit| Some(firsts[signal.node()]? ^ signal.is_complemented());
    let pairs = nets.iter().zip(&graph.nodes).filter_map(|(&net, node)| Some((net, first(node.signal)?)));
    remapped(new, (netlist, library), pairs, |places| {
        let (place_of, mut equal) = (|signal| first(signal).unwrap_or_default().through(places), Claims::default());
        for (place, cut) in repeats {
            let leaves = cut.leaves().map(|leaf| place_of(Lit::new(leaf, false)).node());
            equal.push([places[met(*place)], place_of(of_nets[*place])], leaves);
        }
        equal
    })
}
