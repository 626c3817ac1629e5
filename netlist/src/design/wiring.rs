//! Nets and their drivers in any order, as every circuit reader collects them, and the design they make.

use super::{Boundary, Design, Direction, Interface, Master, Names, Op, Port, Terminal};
use crate::formats::error::{Fault, fault};
use crate::formats::limits;
use crate::{Aig, CellId, HashMap, Instances, Library, Lit, Net, Netlist, Part};

pub(crate) type NetId = u32;

/// What gives a net its value.
pub(crate) enum Drive {
    Constant(bool),
    /// This input of the logic.
    Source(usize),
    Alias(NetId),
    /// Operands are nets.
    Logic(Vec<Op>),
    /// An output of a cell of the library, the net on each input, and a number for the instance.
    Cell(CellId, Vec<NetId>, usize),
}

/// The nets on the pin of a master with this index, from the left.
pub(crate) type Connection = (usize, Vec<NetId>);

struct Entry {
    name: String,
    /// Where it is driven, or else where it is first named.
    line: usize,
    drive: Option<Drive>,
}

pub(crate) struct Wiring<'a> {
    library: &'a Library,
    cells: HashMap<&'a str, CellId>,
    nets: Vec<Entry>,
    ports: Vec<(Port<NetId>, usize)>,
    boundaries: Vec<(Boundary<NetId>, usize)>,
    definitions: Vec<String>,
    sources: Vec<NetId>,
    limit: usize,
    spent: usize,
}

impl<'a> Wiring<'a> {
    /// The nets of the two constants.
    pub const CONSTANTS: [NetId; 2] = [0, 1];

    /// For a file of `bytes` bytes.
    pub fn new(library: &'a Library, bytes: usize) -> Self {
        let constant =
            |value: bool| Entry { name: u8::from(value).to_string(), line: 1, drive: Some(Drive::Constant(value)) };
        Self {
            library,
            cells: library.iter().map(|(id, cell)| (cell.name.as_str(), library.first(id))).collect(),
            nets: vec![constant(false), constant(true)],
            ports: Vec::new(),
            boundaries: Vec::new(),
            definitions: Vec::new(),
            sources: Vec::new(),
            limit: limits::nodes(bytes),
            spent: 0,
        }
    }

    /// Counts `nodes` more nets, pins or operations against the limit.
    pub fn spend(&mut self, nodes: usize, line: usize) -> Result<(), Fault> {
        self.spent = self.spent.saturating_add(nodes);
        if self.spent > self.limit {
            return Err(fault!(
                line,
                "the circuit has more than {} nets and gates, the limit for a file of this size",
                self.limit
            ));
        }
        Ok(())
    }

    pub fn net(&mut self, name: String, line: usize) -> Result<NetId, Fault> {
        self.spend(1 + name.len() / 64, line)?;
        self.nets.push(Entry { name, line, drive: None });
        Ok(self.nets.len() as NetId - 1)
    }

    pub fn drive(&mut self, net: NetId, drive: Drive, line: usize) -> Result<(), Fault> {
        self.spend(if let Drive::Logic(program) = &drive { program.len() / 4 } else { 0 }, line)?;
        let entry = &mut self.nets[net as usize];
        if Self::CONSTANTS.contains(&net) {
            return Err(fault!(line, "a constant cannot be driven"));
        }
        if entry.drive.is_some() {
            return Err(fault!(
                line.max(entry.line),
                "net `{}` has two drivers; the other is on line {}",
                entry.name,
                line.min(entry.line)
            ));
        }
        (entry.drive, entry.line) = (Some(drive), line);
        Ok(())
    }

    pub fn port(&mut self, port: Port<NetId>, line: usize) {
        self.ports.push((port, line));
    }

    pub fn keep(&mut self, boundary: Boundary<NetId>, line: usize) {
        self.boundaries.push((boundary, line));
    }

    /// Notes a Verilog module that must be written with the design.
    pub fn define(&mut self, text: String) {
        if !self.definitions.contains(&text) {
            self.definitions.push(text);
        }
    }

    /// Adds an instance of `master`, given as a boundary without pins. Logic dissolves; the rest is kept.
    pub fn instance(
        &mut self,
        mut instance: Boundary<NetId>,
        master: &Master,
        connections: Vec<Connection>,
        line: usize,
    ) -> Result<(), Fault> {
        let Boundary { cell, name, .. } = &instance;
        let mut connected = vec![false; master.pins.len()];
        self.spend(1 + master.pins.len() / 8, line)?;
        for (pin, nets) in &connections {
            let (width, pin_name) = (master.pins[*pin].range.map_or(1, |range| range.width()), &master.pins[*pin].name);
            if std::mem::replace(&mut connected[*pin], true) {
                return Err(fault!(line, "pin `{pin_name}` of `{name}` is connected twice"));
            }
            if nets.len() != width {
                return Err(fault!(line, "pin `{pin_name}` of `{name}` has {width} bits but is given {}", nets.len()));
            }
        }
        if !master.is_logic {
            let pin = |(pin, bits): Connection| {
                let pin = &master.pins[pin];
                Port { name: pin.name.clone(), direction: pin.direction, range: pin.range, bits }
            };
            instance.pins = connections.into_iter().map(pin).collect();
            self.keep(instance, line);
            return Ok(());
        }
        let net_on = |wanted: &String| match connections.iter().find(|(pin, _)| master.pins[*pin].name == *wanted) {
            Some((_, nets)) => Ok(nets[0]),
            None => Err(fault!(line, "input `{wanted}` of {cell} `{name}` is not connected")),
        };
        let number = self.spent;
        for (pin, nets) in &connections {
            let Some(function) = &master.pins[*pin].function else { continue };
            let drive =
                match self.cells.get(cell.as_str()).and_then(|&first| self.output(first, &master.pins[*pin].name)) {
                    Some(id) => {
                        Drive::Cell(id, self.library[id].inputs.iter().map(net_on).collect::<Result<_, _>>()?, number)
                    }
                    None => {
                        let operands = function.names().iter().map(net_on).collect::<Result<Vec<_>, _>>()?;
                        let on_nets = |&op: &Op| {
                            if let Op::Operand(index) = op { Op::Operand(operands[index as usize]) } else { op }
                        };
                        Drive::Logic(function.program.iter().map(on_nets).collect())
                    }
                };
            self.drive(nets[0], drive, line)?;
        }
        Ok(())
    }

    /// The entry for the output `pin` of the cell that starts at `first`.
    fn output(&self, first: CellId, pin: &str) -> Option<CellId> {
        let second = (self.library[first].part == Part::First).then(|| CellId::new(first.index() + 1));
        [first].into_iter().chain(second).find(|&id| self.library[id].output == pin)
    }

    fn add_source(&mut self, net: NetId, line: usize) -> Result<(), Fault> {
        self.sources.push(net);
        self.drive(net, Drive::Source(self.sources.len() - 1), line)
    }

    /// The net that `net` is an alias of. In a loop of aliases it is any of them.
    fn root(&mut self, net: NetId) -> NetId {
        let next = |nets: &[Entry], net: NetId| {
            if let Some(Drive::Alias(other)) = nets[net as usize].drive { Some(other) } else { None }
        };
        let root =
            std::iter::successors(Some(net), |&net| next(&self.nets, net)).take(self.nets.len()).last().unwrap_or(net);
        let mut net = net;
        while net != root
            && let Some(following) = next(&self.nets, net)
        {
            self.nets[net as usize].drive = Some(Drive::Alias(root));
            net = following;
        }
        root
    }

    /// Checks the wiring and builds the design. Logic that nothing reads is left out.
    pub fn finish(mut self, module: &str) -> Result<Design, Fault> {
        let (ports, boundaries) = (std::mem::take(&mut self.ports), std::mem::take(&mut self.boundaries));
        let pins = || boundaries.iter().flat_map(|(boundary, line)| boundary.pins.iter().map(move |pin| (pin, *line)));
        let outer = || ports.iter().map(|(port, line)| (port, *line));
        for (port, line) in outer().filter(|(port, _)| port.direction != Direction::Output) {
            for &net in &port.bits {
                // An inout port that the circuit drives is an output to the logic.
                let from_pin = || pins().any(|(pin, _)| pin.direction == Direction::Output && pin.bits.contains(&net));
                if port.direction == Direction::Input || self.nets[net as usize].drive.is_none() && !from_pin() {
                    self.add_source(net, line)?;
                }
            }
        }
        let mut named = vec![true; self.sources.len()];
        for direction in [Direction::Output, Direction::Inout] {
            for (pin, line) in pins().filter(|(pin, _)| pin.direction == direction) {
                for &net in &pin.bits {
                    let net = if direction == Direction::Inout { self.root(net) } else { net };
                    if direction == Direction::Output || self.nets[net as usize].drive.is_none() {
                        self.add_source(net, line)?;
                    }
                }
            }
        }
        named.resize(self.sources.len(), false);

        // An output port straight from a kept pin lends that net its name, and is no output of the logic.
        let mut sinks = Vec::new();
        let mut terminal = |wiring: &mut Self, net: NetId, is_port: bool, direction: Direction| {
            let root = wiring.root(net);
            match wiring.nets[root as usize].drive {
                Some(Drive::Source(source))
                    if !is_port
                        || direction != Direction::Output && root == net && named[source]
                        || !std::mem::replace(&mut named[source], true) =>
                {
                    Terminal::Source(source)
                }
                _ => {
                    sinks.push(net);
                    Terminal::Sink(sinks.len() - 1)
                }
            }
        };
        let mut resolve = |wiring: &mut Self, port: &Port<NetId>, name: String, is_port: bool| Port {
            name,
            direction: port.direction,
            range: port.range,
            bits: port.bits.iter().map(|&net| terminal(wiring, net, is_port, port.direction)).collect(),
        };
        let mut names = Names::default();
        let ports = ports.iter().map(|(port, _)| resolve(&mut self, port, names.claim(&port.name), true)).collect();
        let mut kept = Vec::new();
        for (Boundary { cell, name, parameters, pins }, _) in boundaries {
            let pins = pins.iter().map(|pin| resolve(&mut self, pin, pin.name.clone(), false)).collect();
            kept.push(Boundary { cell, name: names.claim(&name), parameters, pins });
        }
        let (aig, mapped) = self.build(&sinks)?;
        let source_nets = self.sources.iter().map(|&net| self.nets[net as usize].name.clone()).collect();
        let interface = Interface {
            module: Names::legal(module),
            ports,
            boundaries: kept,
            definitions: self.definitions,
            source_nets,
            sinks: sinks.len(),
        };
        Ok(Design { interface, aig, mapped })
    }

    /// The nets that `sinks` need, each after those it reads.
    fn order(&self, sinks: &[NetId]) -> Result<Vec<NetId>, Fault> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            Open,
            Done,
        }
        let mut states = vec![State::New; self.nets.len()];
        let mut order = Vec::new();
        let mut stack: Vec<(NetId, bool)> = sinks.iter().rev().map(|&net| (net, false)).collect();
        while let Some((net, finished)) = stack.pop() {
            let Entry { name, line, drive } = &self.nets[net as usize];
            let state = &mut states[net as usize];
            match *state {
                State::Done => {}
                State::Open if finished => {
                    *state = State::Done;
                    order.push(net);
                }
                State::Open => {
                    // A net inside an expression has no name, but the loop also runs through one that has.
                    let open = stack.iter().rev().filter(|(_, finished)| *finished).map(|&(net, _)| net);
                    let mut on_loop = [net].into_iter().chain(open).map(|net| &self.nets[net as usize].name);
                    let name = on_loop.find(|name| !name.is_empty()).unwrap_or(name);
                    return Err(fault!(*line, "net `{name}` is on a combinational loop"));
                }
                State::New => {
                    *state = State::Open;
                    stack.push((net, true));
                    match drive.as_ref().ok_or_else(|| fault!(*line, "net `{name}` has no driver"))? {
                        Drive::Constant(_) | Drive::Source(_) => {}
                        Drive::Alias(other) => stack.push((*other, false)),
                        Drive::Cell(_, pins, _) => stack.extend(pins.iter().rev().map(|&pin| (pin, false))),
                        Drive::Logic(program) => {
                            stack.extend(
                                program.iter().rev().filter_map(|op| {
                                    if let Op::Operand(net) = op { Some((*net, false)) } else { None }
                                }),
                            );
                        }
                    }
                }
            }
        }
        Ok(order)
    }

    fn build(&self, sinks: &[NetId]) -> Result<(Aig, Option<Netlist>), Fault> {
        let (mut aig, mut netlist, mut is_mapped) =
            (Aig::new(self.sources.len()), Netlist::new(self.sources.len()), true);
        let (mut lits, mut nets) = (vec![Lit::FALSE; self.nets.len()], vec![Net::default(); self.nets.len()]);
        let mut instances = Instances::new(self.library);
        for net in self.order(sinks)? {
            let Some(drive) = &self.nets[net as usize].drive else { continue };
            (lits[net as usize], nets[net as usize]) = match drive {
                Drive::Constant(value) => (Lit::FALSE ^ *value, Net::constant(*value)),
                Drive::Source(index) => (aig.input(*index), netlist.input(*index)),
                Drive::Alias(other) => (lits[*other as usize], nets[*other as usize]),
                Drive::Logic(program) => {
                    is_mapped = false;
                    (Op::build(program, &lits, &mut aig), Net::default())
                }
                Drive::Cell(cell, pins, number) => {
                    let (arguments, inputs): (Vec<Lit>, Vec<Net>) =
                        pins.iter().map(|&pin| (lits[pin as usize], nets[pin as usize])).unzip();
                    (
                        self.library[*cell].build(&mut aig, &arguments),
                        instances.output(&mut netlist, *cell, &inputs, || *number),
                    )
                }
            };
        }
        for &sink in sinks {
            aig.add_output(lits[sink as usize]);
            netlist.add_output(nets[sink as usize]);
        }
        Ok((aig, is_mapped.then_some(netlist)))
    }
}
