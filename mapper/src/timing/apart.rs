//! Taking wide cells off late paths. Refinement cannot do that, but it can work on their parts, and recovery joins those again where
//! there is time.

use celle_netlist::proof::Claims;
use celle_netlist::{CellId, Lit, Net, Netlist, Part};

use super::arrival::Timed;
use super::refine::INPUTS;
use super::timer::{Rated, Timer};
use super::witness::remapped;
use crate::{Effort, Goal, HashMap, MapParams, Mapper, Preparation};

/// Cells that refinement can work on, with the pins of a wider one.
fn parts(cell: CellId, Timer { library, model, .. }: &Timer) -> Option<Netlist> {
    let mut alone = Netlist::new(library[cell].inputs.len());
    alone.add_instance(library, cell, &Vec::from_iter((0..alone.inputs()).map(|pin| alone.input(pin))));
    Vec::from_iter(alone.gates().map(|gate| gate.output)).into_iter().for_each(|net| alone.add_output(net));
    let mapper = Mapper::new(&alone.to_aig(library), Preparation { ports: 0, ..Preparation::new(Effort::Low, INPUTS) });
    let params =
        MapParams { goal: Goal::Balanced, pin_delays: Some(&model.pin_delays()), quick: true, ..MapParams::default() };
    Some(mapper.map(library, &params).ok()?.netlist)
}

/// Adds the gates of `parts` on these nets, and returns the nets of its outputs.
fn insert(netlist: &mut Netlist, parts: &Netlist, inputs: &[Net]) -> Vec<Net> {
    let mut nets = Vec::from_iter([false, true].map(Net::constant).into_iter().chain(inputs.iter().copied()));
    for gate in parts.gates() {
        let inputs = Vec::from_iter(gate.inputs.iter().map(|net| nets[net.index()]));
        nets.push(netlist.add_gate(gate.cell, &inputs));
    }
    parts.outputs().iter().map(|net| nets[net.index()]).collect()
}

/// A netlist with each wide cell that a path later than `deadline_ps` runs through in parts, if there is any.
pub(super) fn taken_apart(Rated { netlist, signals, .. }: &Rated, timer: &Timer, deadline_ps: f32) -> Option<Netlist> {
    let library = timer.library;
    let slacks = Timed::new(netlist, library, timer.constraints).slacks(signals, deadline_ps);
    let (mut new, mut known) = (Netlist::new(netlist.inputs()), HashMap::default());
    let mut images =
        Vec::from_iter([false, true].map(Net::constant).into_iter().chain((0..new.inputs()).map(|it| new.input(it))));
    for gate in netlist.gates().filter(|gate| library[gate.cell].part != Part::Second) {
        let outputs = gate.output.index()..=gate.output.index() + usize::from(library[gate.cell].part == Part::First);
        let is_due = gate.inputs.len() > INPUTS && slacks[outputs.clone()].iter().flatten().any(|&slack| slack < 0.0);
        let inputs = Vec::from_iter(gate.inputs.iter().map(|net| images[net.index()]));
        match is_due.then(|| known.entry(gate.cell).or_insert_with(|| parts(gate.cell, timer)).as_ref()).flatten() {
            Some(parts) => images.extend(insert(&mut new, parts, &inputs)),
            None => images
                .extend((gate.cell.index()..).zip(outputs).map(|(cell, _)| new.add_gate(CellId::new(cell), &inputs))),
        }
    }
    netlist.outputs().iter().for_each(|net| new.add_output(images[net.index()]));
    let pairs = images.iter().enumerate().map(|(old, &net)| (net, Lit::new(old, false)));
    known.values().any(Option::is_some).then(|| remapped(new, (netlist, library), pairs, |_| Claims::default()))
}
