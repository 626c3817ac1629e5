//! Sizes and buffers for a netlist, and the netlist that has them.

use celle_netlist::{CellId, Driver, Net, Netlist, Part};

use super::linear::Model;
use super::witness::carried;

/// Stands for the net's driver where a buffer's number is expected.
pub(super) const ROOT: u32 = u32::MAX;

pub(super) struct Buffer {
    pub(super) net: Net,
    pub(super) repeater: usize,
    /// Its input's place in [`Plan::feeds`].
    pub(super) id: u32,
}

/// A cell for each gate, and buffers for each net.
pub(super) struct Plan {
    pub(super) cells: Vec<CellId>,
    /// A net's buffers are together, each before the one that feeds it.
    pub(super) buffers: Vec<Buffer>,
    /// The buffer that feeds each sink: the gates' pins in order, then the outputs, then the buffers.
    pub(super) feeds: Vec<u32>,
}

impl Plan {
    /// The netlist as it is.
    pub fn unchanged(netlist: &Netlist) -> Self {
        let sinks = netlist.gates().map(|gate| gate.inputs.len()).sum::<usize>() + netlist.outputs().len();
        Self { cells: netlist.gates().map(|gate| gate.cell).collect(), buffers: Vec::new(), feeds: vec![ROOT; sinks] }
    }

    /// Puts some sinks of a net under a new buffer, and returns the buffer's own place among the sinks.
    pub fn add_buffer(&mut self, net: Net, repeater: usize, sinks: impl Iterator<Item = u32>) -> u32 {
        sinks.for_each(|sink| self.feeds[sink as usize] = self.buffers.len() as u32);
        let id = self.feeds.len() as u32;
        self.feeds.push(ROOT);
        self.buffers.push(Buffer { net, repeater, id });
        id
    }

    /// The netlist with its buffers, and the new place of each old gate.
    pub fn apply(&self, netlist: &Netlist, model: &Model) -> (Netlist, Vec<usize>) {
        let mut result = Netlist::new(netlist.inputs());
        let (mut roots, mut taps) = (vec![Net::default(); netlist.nets()], vec![Net::default(); self.buffers.len()]);
        roots[Net::constant(true).index()] = Net::constant(true);
        let tap = |roots: &[Net], taps: &[Net], net: Net, id: usize| {
            taps.get(self.feeds[id] as usize).copied().unwrap_or(roots[net.index()])
        };
        let mut buffers = self.buffers.iter().enumerate().rev().peekable();
        let (mut places, mut next, mut inputs) = (Vec::new(), 0, Vec::new());
        let nets =
            (0..netlist.inputs()).map(|input| netlist.input(input)).chain(netlist.gates().map(|gate| gate.output));
        // The buffers of a first output wait for the second, so that the two gates stay side by side.
        let mut waiting = Vec::new();
        for net in nets {
            roots[net.index()] = if let Driver::Gate(gate) = netlist.driver(net) {
                if model.stages[self.cells[gate].index()].part != Part::Second {
                    inputs.clear();
                    inputs.extend(
                        netlist.gate(gate).inputs.iter().zip(next..).map(|(&net, id)| tap(&roots, &taps, net, id)),
                    );
                }
                next += inputs.len();
                places.push(result.gates().len());
                result.add_gate(self.cells[gate], &inputs)
            } else {
                net
            };
            waiting.push(net);
            if matches!(netlist.driver(net), Driver::Gate(gate) if model.stages[self.cells[gate].index()].part == Part::First)
            {
                continue;
            }
            let driven = std::mem::take(&mut waiting);
            while let Some((number, buffer)) = buffers.next_if(|(_, buffer)| driven.contains(&buffer.net)) {
                let input = tap(&roots, &taps, buffer.net, buffer.id as usize);
                taps[number] = model.repeaters[buffer.repeater]
                    .cells
                    .iter()
                    .fold(input, |net, &cell| result.add_gate(cell, &[net]));
            }
        }
        for (&net, id) in netlist.outputs().iter().zip(next..) {
            result.add_output(tap(&roots, &taps, net, id));
        }
        (carried(result, netlist, &roots), places)
    }
}
