//! Static timing analysis: each net has its latest arrival and its worst slew, for either edge.

use std::sync::Arc;

use celle_netlist::{Cell, CellId, Gate, Library, Net, Netlist, Part};

use super::Constraints;
use super::ports::{Class, Ports, finish_ps, tails_ps};
use super::signal::{Signal, mean, pins};

/// A netlist in its surroundings.
pub(super) struct Timed<'a> {
    pub netlist: &'a Netlist,
    pub library: &'a Library,
    pub ports: Arc<Ports>,
    /// The capacitance on each net, for a rising and a falling edge.
    pub loads: Vec<[f32; 2]>,
}

fn output_of(cell: &Cell, inputs: &[Net], signals: &[Signal], load_ff: [f32; 2]) -> Signal {
    let mut output = Signal::STILL;
    for (pin, net) in pins(cell).iter().zip(inputs) {
        output.merge(pin, &signals[net.index()], load_ff);
    }
    output
}

impl<'a> Timed<'a> {
    pub fn new(netlist: &'a Netlist, library: &'a Library, constraints: &Constraints) -> Self {
        let (ports, mut loads) = (constraints.ports(netlist), vec![[0.0; 2]; netlist.nets()]);
        let gate_pins = netlist.gates().flat_map(|gate| {
            gate.inputs.iter().copied().zip(pins(&library[gate.cell]).iter().map(|pin| pin.capacitance_ff))
        });
        let ends = ports.ends.iter().map(|end| (end.net(netlist), end.load_ff.unwrap_or([constraints.load_ff; 2])));
        for (net, [rise, fall]) in gate_pins.chain(ends) {
            let load = &mut loads[net.index()];
            *load = [load[0] + rise, load[1] + fall];
        }
        Self { netlist, library, ports, loads }
    }

    fn at_inputs(&self, class: Class) -> Vec<Signal> {
        let mut signals = vec![Signal::STILL; self.netlist.nets()];
        for input in 0..self.netlist.inputs() {
            let net = self.netlist.input(input).index();
            signals[net] = self.ports.drivers[self.ports.driver(input)]
                .signal(self.loads[net])
                .delayed(self.ports.offset_ps(input, class));
        }
        signals
    }

    /// The signal on each net.
    pub fn signals(&self, class: Class) -> Vec<Signal> {
        let mut signals = self.at_inputs(class);
        for gate in self.netlist.gates() {
            let net = gate.output.index();
            signals[net] = output_of(&self.library[gate.cell], gate.inputs, &signals, self.loads[net]);
        }
        signals
    }

    /// The end of the longest path. `all` are the signals of [`Class::All`], if they are at hand.
    pub fn delay_ps(&self, all: Option<&[Signal]>) -> f32 {
        let last = |class, signals: &[Signal]| {
            self.ports
                .ends
                .iter()
                .map(|end| finish_ps(end, class, &signals[end.net(self.netlist).index()]))
                .fold(0.0, f32::max)
        };
        let of_class = |class| {
            all.filter(|_| class == Class::All)
                .map_or_else(|| last(class, &self.signals(class)), |all| last(class, all))
        };
        self.ports.classes().into_iter().map(of_class).fold(0.0, f32::max)
    }

    /// How much later each edge of each net could be, if paths may end at `deadline_ps`. `all` are the signals of [`Class::All`].
    pub fn slacks(&self, all: &[Signal], deadline_ps: f32) -> Vec<[f32; 2]> {
        let mut slacks = vec![[f32::INFINITY; 2]; self.netlist.nets()];
        let lower = |old: &mut [f32; 2], new: [f32; 2]| *old = [old[0].min(new[0]), old[1].min(new[1])];
        for class in self.ports.classes() {
            let own = (class != Class::All).then(|| self.signals(class));
            let (signals, mut required) =
                (own.as_deref().unwrap_or(all), vec![[f32::INFINITY; 2]; self.netlist.nets()]);
            for end in &self.ports.ends {
                let net = end.net(self.netlist).index();
                lower(&mut required[net], tails_ps(end, class, signals[net].slew_ps).map(|ps| deadline_ps - ps));
            }
            for gate in self.netlist.gates().rev() {
                let (due_ps, load_ff) = (required[gate.output.index()], self.loads[gate.output.index()]);
                for (pin, net) in pins(&self.library[gate.cell]).iter().zip(gate.inputs) {
                    lower(&mut required[net.index()], signals[net.index()].required(pin, load_ff, due_ps));
                }
            }
            for ((slack, required), signal) in slacks.iter_mut().zip(required).zip(signals) {
                lower(slack, [0, 1].map(|edge| required[edge] - signal.arrival_ps[edge]));
            }
        }
        slacks
    }
}

/// The latest arrival at any output. Between registers, it is the shortest clock period.
pub fn delay_ps(netlist: &Netlist, library: &Library, constraints: &Constraints) -> f64 {
    Timed::new(netlist, library, constraints).delay_ps(None).into()
}

/// Swaps nets between pins that a cell's functions treat alike, wherever its outputs then come earlier.
pub(super) fn assign_pins(netlist: &Netlist, library: &Library, constraints: &Constraints) -> Netlist {
    let symmetric = |(id, cell): (CellId, &Cell)| -> Vec<(usize, usize)> {
        let (function, pins) = (library.function(id), cell.function.inputs());
        let is_alike = |&(a, b): &(usize, usize)| {
            function.is_some_and(|it| it.outputs().all(|output| output.swap(a, b) == output))
        };
        (0..pins).flat_map(|b| (0..b).map(move |a| (a, b))).filter(is_alike).collect()
    };
    let pairs: Vec<_> = library.iter().map(symmetric).collect();
    let timed = Timed::new(netlist, library, constraints);
    let (loads, mut signals) = (&timed.loads, timed.at_inputs(Class::All));
    let (mut result, mut inputs) = (Netlist::new(netlist.inputs()), Vec::new());
    for (index, gate) in netlist.gates().enumerate() {
        let output =
            |gate: Gate, inputs: &[Net]| output_of(&library[gate.cell], inputs, &signals, loads[gate.output.index()]);
        // A second output reads what the first does.
        if library[gate.cell].part != Part::Second {
            let second = (library[gate.cell].part == Part::First).then(|| netlist.gate(index + 1));
            let arrival_ps = |inputs: &[Net]| {
                [gate].into_iter().chain(second).map(|gate| mean(output(gate, inputs).arrival_ps)).sum::<f32>()
            };
            gate.inputs.clone_into(&mut inputs);
            let mut best_ps = if pairs[gate.cell.index()].is_empty() { 0.0 } else { arrival_ps(&inputs) };
            for &(a, b) in &pairs[gate.cell.index()] {
                inputs.swap(a, b);
                match arrival_ps(&inputs) {
                    swapped_ps if swapped_ps < best_ps => best_ps = swapped_ps,
                    _ => inputs.swap(a, b),
                }
            }
        }
        signals[gate.output.index()] = output(gate, &inputs);
        result.add_gate(gate.cell, &inputs);
    }
    netlist.outputs().iter().for_each(|&net| result.add_output(net));
    result.with_witness(netlist.witness().cloned())
}
