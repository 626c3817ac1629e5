//! A cell made of library cells' transistors, wired as a mined pattern wires the cells.

use celle_netlist::{CellId, Driver, Library, Netlist, Subcircuit, Transistor, Truth, Wire};

use crate::placement::place_within;
use crate::{Pins, Placed, Process};

/// Placement steps for one composition.
const WORK: u64 = 5_000;

/// The transistors of `pattern`'s cells as one placed and checked cell for `function`, with the ports that
/// [`generate`](crate::generate) gives.
///
/// There is none if `transistors` lacks one of the cells, if the result fails the switch-level check (the pattern
/// ends in a weak cell, say), or if it needs more than `columns` columns.
pub fn compose<'a>(
    function: Truth,
    pattern: &Netlist,
    library: &Library,
    transistors: impl Fn(CellId) -> Option<&'a Subcircuit>,
    process: &Process,
    columns: usize,
) -> Option<Placed> {
    let (&[output], true) = (pattern.outputs(), pattern.inputs() == function.inputs()) else { return None };
    let (mut whole, pins) = Pins::frame(function.into(), process);
    let outer = |whole: &mut Subcircuit, net| match pattern.driver(net) {
        Driver::Constant(high) => [pins.ground, pins.power][usize::from(high)],
        Driver::Input(index) => pins.inputs[index],
        Driver::Gate(_) if net == output => pins.output,
        Driver::Gate(index) => whole.wire(&format!("s{}", index + 1)),
    };
    for (index, gate) in pattern.gates().enumerate() {
        let part = transistors(gate.cell).filter(|_| library[gate.cell].is_plain())?;
        let own = Pins::find(part, &library[gate.cell]).ok()?;
        let mut wires: Vec<Option<Wire>> = vec![None; part.wires.len()];
        for (pin, &net) in own.inputs.iter().zip(gate.inputs).chain([(&own.output, &gate.output)]) {
            wires[pin.index()] = Some(outer(&mut whole, net));
        }
        wires[own.power.index()] = Some(pins.power);
        wires[own.ground.index()] = Some(pins.ground);
        for transistor in &part.transistors {
            let [drain, gate, source] = [transistor.drain, transistor.gate, transistor.source].map(|wire| {
                *wires[wire.index()].get_or_insert_with(|| whole.wire(&format!("c{}_{}", index + 1, wire.0)))
            });
            let bulk = pins.supplies(&whole, transistor.polarity, process).1;
            whole.transistors.push(Transistor { drain, gate, source, bulk, ..transistor.clone() });
        }
    }
    let placement = place_within(&whole, process, columns, WORK).ok()??;
    crate::check(&whole, &pins, function, process).ok()?;
    let mut placed = Placed { subcircuit: whole, placement };
    placed.untangle(process);
    Some(placed)
}
