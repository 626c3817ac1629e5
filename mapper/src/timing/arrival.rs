//! Static timing analysis: each net has its latest arrival and its worst slew, for either edge.

use celle_netlist::{Cell, Library, Net, Netlist};

use super::Constraints;
use super::signal::{Signal, mean, pins};

/// The capacitance on each net, for a rising and a falling edge.
pub(super) fn loads(netlist: &Netlist, library: &Library, constraints: &Constraints) -> Vec<[f32; 2]> {
    let mut loads = vec![[0.0; 2]; netlist.nets()];
    let gate_pins = netlist
        .gates()
        .flat_map(|gate| gate.inputs.iter().zip(pins(&library[gate.cell]).iter().map(|pin| pin.capacitance_ff)));
    for (net, [rise, fall]) in gate_pins.chain(netlist.outputs().iter().map(|net| (net, [constraints.load_ff; 2]))) {
        let load = &mut loads[net.index()];
        *load = [load[0] + rise, load[1] + fall];
    }
    loads
}

fn at_inputs(netlist: &Netlist, constraints: &Constraints, loads: &[[f32; 2]]) -> Vec<Signal> {
    let mut signals = vec![Signal::STILL; netlist.nets()];
    for net in (0..netlist.inputs()).map(|input| netlist.input(input).index()) {
        signals[net] = constraints.input(loads[net]);
    }
    signals
}

fn output_of(cell: &Cell, inputs: &[Net], signals: &[Signal], load_ff: [f32; 2]) -> Signal {
    let mut output = Signal::STILL;
    for (pin, net) in pins(cell).iter().zip(inputs) {
        output.merge(pin, &signals[net.index()], load_ff);
    }
    output
}

/// The signal on each net.
pub(super) fn signals(
    netlist: &Netlist,
    library: &Library,
    constraints: &Constraints,
    loads: &[[f32; 2]],
) -> Vec<Signal> {
    let mut signals = at_inputs(netlist, constraints, loads);
    for gate in netlist.gates() {
        let net = gate.output.index();
        signals[net] = output_of(&library[gate.cell], gate.inputs, &signals, loads[net]);
    }
    signals
}

/// The latest arrival at any output.
pub fn delay_ps(netlist: &Netlist, library: &Library, constraints: &Constraints) -> f64 {
    let signals = signals(netlist, library, constraints, &loads(netlist, library, constraints));
    netlist.outputs().iter().map(|net| signals[net.index()].latest()).fold(0.0, f32::max).into()
}

/// Swaps nets between pins that a cell's function treats alike, wherever the output then comes earlier.
pub(super) fn assign_pins(netlist: &Netlist, library: &Library, constraints: &Constraints) -> Netlist {
    let symmetric = |cell: &Cell| -> Vec<(usize, usize)> {
        let pairs = (0..cell.function.inputs()).flat_map(|b| (0..b).map(move |a| (a, b)));
        pairs.filter(|&(a, b)| cell.is_plain() && cell.function.swap(a, b) == cell.function).collect()
    };
    let pairs: Vec<_> = library.cells.iter().map(symmetric).collect();
    let loads = loads(netlist, library, constraints);
    let mut signals = at_inputs(netlist, constraints, &loads);
    let (mut result, mut inputs) = (Netlist::new(netlist.inputs()), Vec::new());
    for gate in netlist.gates() {
        let (cell, net) = (&library[gate.cell], gate.output.index());
        gate.inputs.clone_into(&mut inputs);
        let mut best = output_of(cell, &inputs, &signals, loads[net]);
        for &(a, b) in &pairs[gate.cell.index()] {
            inputs.swap(a, b);
            let swapped = output_of(cell, &inputs, &signals, loads[net]);
            if mean(swapped.arrival_ps) < mean(best.arrival_ps) {
                best = swapped;
            } else {
                inputs.swap(a, b);
            }
        }
        signals[net] = best;
        result.add_gate(gate.cell, &inputs);
    }
    netlist.outputs().iter().for_each(|&net| result.add_output(net));
    result
}
