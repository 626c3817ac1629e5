//! Giving every output port a driver of its own.

use celle_netlist::{Driver, Instances, Library, Net, Netlist, Truth};

/// Rewires the first `ports` outputs so that none is a bare constant, an input or another port's net,
/// as far as the library's tie and buffer cells allow. Other tools add such cells when they read a
/// netlist, so a netlist without them would understate its area.
///
/// A port that repeats a gate's output gets a copy of the gate if that is no larger than a buffer, or
/// if a buffer would deepen the netlist. Constants on the other outputs share one tie cell for each value.
pub(crate) fn separate(netlist: &Netlist, library: &Library, ports: usize) -> Netlist {
    let mut result = Netlist::new(netlist.inputs());
    let mut levels = vec![0; netlist.nets()];
    for gate in netlist.gates() {
        result.add_gate(gate.cell, gate.inputs);
        levels[gate.output.index()] = gate.inputs.iter().map(|net| levels[net.index()] + 1).max().unwrap_or(0);
    }
    let depth = netlist.outputs().iter().map(|net| levels[net.index()]).max().unwrap_or(0);
    let buffer = library.smallest(Truth::var(1, 0));
    let mut taken = vec![false; netlist.nets()];
    // A tie cell with both values serves one port of each, so instances are numbered by value.
    let (mut ties, mut tied_ports, mut shared_ties) = (Instances::new(library), [0; 2], [None; 2]);
    for (index, &net) in netlist.outputs().iter().enumerate() {
        let driver: Option<(_, &[Net])> = match netlist.driver(net) {
            Driver::Constant(value) => {
                let side = usize::from(value);
                let mut tie = || {
                    tied_ports[side] += 1;
                    let add = |tie| ties.output(&mut result, tie, &[], || (library.first(tie), tied_ports[side]));
                    library.tie(value).map_or(net, add)
                };
                let net = if index < ports { tie() } else { *shared_ties[side].get_or_insert_with(tie) };
                result.add_output(net);
                continue;
            }
            _ if index >= ports => None,
            Driver::Input(_) => buffer.map(|buffer| (buffer, std::slice::from_ref(&net))),
            Driver::Gate(_) if !std::mem::replace(&mut taken[net.index()], true) => None,
            Driver::Gate(gate) => {
                let gate = netlist.gate(gate);
                let buffer = buffer.filter(|&buffer| {
                    library[buffer].area < library[library.first(gate.cell)].area && levels[net.index()] < depth
                });
                Some(buffer.map_or((gate.cell, gate.inputs), |buffer| (buffer, std::slice::from_ref(&net))))
            }
        };
        let net = driver.map_or(net, |(cell, pins)| result.add_instance(library, cell, pins));
        result.add_output(net);
    }
    result.with_witness(netlist.witness().cloned())
}
