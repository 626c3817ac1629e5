//! Turning a cover into a netlist.

use celle_netlist::{Library, Net, Netlist};

use super::{Cover, Pick};
use crate::matching::Ticks;

/// The netlist of a traced cover, and when its last output arrives.
pub(super) fn netlist(cover: &Cover, library: &Library) -> (Netlist, Ticks) {
    let mut netlist = Netlist::new(cover.cuts.inputs);
    let mut nets = vec![(Net::constant(false), 0); cover.picks.len()];
    nets[1].0 = Net::constant(true);
    for input in 0..cover.cuts.inputs {
        nets[2 * (input + 1)].0 = netlist.input(input);
    }
    let (mut leaves, mut pins) = (Vec::new(), Vec::new());
    for node in 1..cover.cuts.nodes() {
        for lit in cover.readers_first(node).into_iter().rev().filter(|&lit| cover.live[lit]) {
            let pick = cover.picks[lit];
            let Some(matched) = cover.matched(pick) else { continue };
            let mut arrival = 0;
            leaves.clear();
            cover.for_each_leaf(lit, pick, |leaf, delay| {
                leaves.push(nets[leaf].0);
                arrival = arrival.max(nets[leaf].1 + delay);
            });
            let net = match (matched.cell, leaves.first()) {
                (Some(cell), _) => {
                    pins.clear();
                    pins.extend(
                        matched.leaf_of_pin[..library[cell].inputs.len()].iter().map(|&leaf| leaves[usize::from(leaf)]),
                    );
                    netlist.add_gate(cell, &pins)
                }
                (None, Some(&leaf)) => leaf,
                (None, None) => constant(cover, lit, pick),
            };
            nets[lit] = (net, arrival);
        }
    }
    let mut delay = 0;
    for lit in &cover.cuts.outputs {
        netlist.add_output(nets[lit.index()].0);
        delay = delay.max(nets[lit.index()].1);
    }
    (netlist, delay)
}

/// The net of a literal whose cut has no leaves.
fn constant(cover: &Cover, lit: usize, pick: Pick) -> Net {
    let function = cover.cuts.functions[cover.cuts.at(pick.cut).function];
    Net::constant(function.value(0) != (lit & 1 == 1))
}
