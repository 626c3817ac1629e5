//! Turning a cover into a netlist.

use celle_netlist::proof::Witness;
use celle_netlist::{CellId, Instances, Library, Net, Netlist};

use super::Cover;
use crate::choices::Origin;
use crate::matching::{Kind, Pick, Ticks};

/// The netlist of a traced cover, and when its last output arrives.
pub(super) fn netlist(cover: &Cover, library: &Library, origin: Option<&Origin>) -> (Netlist, Ticks) {
    let (mut netlist, mut instances) = (Netlist::new(cover.cuts.inputs), Instances::new(library));
    let mut nets = vec![(Net::constant(false), 0); cover.matches.literals()];
    nets[1].0 = Net::constant(true);
    for input in 0..cover.cuts.inputs {
        nets[2 * (input + 1)].0 = netlist.input(input);
    }
    let (inverter, mut pins) = (cover.matches.inverter, Vec::new());
    for node in 1..cover.cuts.nodes() {
        for lit in cover.readers_first(node).into_iter().rev().filter(|&lit| cover.live[lit]) {
            pins.clear();
            nets[lit] = match cover.picks[lit] {
                Pick::GIVEN => continue,
                Pick::INVERTER => {
                    pins.resize(library[inverter.cell].inputs.len(), nets[lit ^ 1].0);
                    (netlist.add_gate(inverter.cell, &pins), nets[lit ^ 1].1 + inverter.delay)
                }
                pick => {
                    let own = cover.matches.at(pick);
                    let (matched, output) = cover
                        .matches
                        .pair_behind(&own)
                        .map_or((own, 0), |(pair, side)| (cover.matches.at(pair.pick), side));
                    pins.extend(matched.literals.iter().map(|&leaf| nets[leaf as usize].0));
                    let arrivals = matched
                        .literals
                        .iter()
                        .zip(matched.figures.delays)
                        .map(|(&leaf, delay)| nets[leaf as usize].1 + delay);
                    let net = match matched.kind.cell() {
                        Some(cell) => instances
                            .output(&mut netlist, CellId::new(cell.index() + output), &pins, || own.literals[0]),
                        None if matched.kind == Kind::WIRE => pins[0],
                        None => Net::constant(matched.kind == Kind::CONSTANTS[1]),
                    };
                    (net, arrivals.max().unwrap_or(0))
                }
            };
        }
    }
    let mut delay = 0;
    for lit in &cover.cuts.outputs {
        netlist.add_output(nets[lit.index()].0);
        delay = delay.max(nets[lit.index()].1);
    }
    let witness = origin.map(|(trail, places)| {
        let mut partners = vec![None; netlist.nets()];
        for lit in (2 * cover.cuts.inner().start..nets.len()).filter(|&lit| cover.live[lit]) {
            let partner = &mut partners[nets[lit].0.index()];
            *partner = partner.or(places[lit / 2].map(|place| place ^ (lit % 2 == 1)));
        }
        Witness { trail: trail.clone(), partners }
    });
    (netlist.with_witness(witness), delay)
}
