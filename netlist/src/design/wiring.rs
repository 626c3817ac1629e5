//! Nets and their drivers in any order, as every circuit reader collects them.

use super::interface::Details;
use super::{Attributes, Boundary, Direction, Keep, Master, Op, Origin, Port};
use crate::formats::error::{Fault, fault};
use crate::formats::limits;
use crate::{CellId, HashMap, Library, Notes, Part};

pub(crate) type NetId = u32;

const KEPT_GATES: &str = "marked gates and those of clock and reset trees are kept. Their area is not counted, and a path \
    through one is timed as two";
pub(crate) const GATE_PARAMETERS: &str = "the parameters and delays of gates are dropped";
pub(super) const FOREIGN: &str = "instances of these are kept, though the library has no such cell";

/// What gives a net its value.
pub(crate) enum Drive {
    Constant(bool),
    /// This input of the logic.
    Source(usize),
    Alias(NetId),
    /// `'z`, which a port or a kept pin may have, but no gate.
    Floating,
    /// Operands are nets.
    Logic(Vec<Op>),
    /// An output of a cell of the library, the net on each input, and a number for the instance.
    Cell(CellId, Vec<NetId>, usize),
}

/// The nets on the pin of a master with this index, from the left.
pub(crate) type Connection = (usize, Vec<NetId>);

impl Drive {
    /// The nets that it reads, some perhaps twice.
    pub(super) fn operands(&self) -> impl DoubleEndedIterator<Item = NetId> {
        let (nets, program): (&[NetId], &[Op]) = match self {
            Self::Constant(_) | Self::Source(_) | Self::Floating => (&[], &[]),
            Self::Alias(other) => (std::slice::from_ref(other), &[]),
            Self::Cell(_, pins, _) => (pins, &[]),
            Self::Logic(program) => (&[], program),
        };
        nets.iter()
            .copied()
            .chain(program.iter().filter_map(|op| if let Op::Operand(net) = op { Some(*net) } else { None }))
    }
}

/// The number of an instance of a library's gate, counted through the file.
pub(crate) type GateId = usize;

pub(super) struct Entry {
    pub name: String,
    /// Where it is driven, or else where it is first named.
    pub line: usize,
    pub drive: Option<Drive>,
    /// The gate that drives it, if that could be kept.
    pub gate: Option<GateId>,
}

pub(crate) struct Wiring<'a> {
    pub(super) library: &'a Library,
    cells: HashMap<&'a str, CellId>,
    pub(super) nets: Vec<Entry>,
    pub(super) ports: Vec<(Port<NetId>, usize)>,
    pub(super) boundaries: Vec<(Boundary<NetId>, usize)>,
    pub(super) definitions: Vec<String>,
    pub module: String,
    pub notes: Notes,
    pub details: Details,
    /// The nets that are marked to be kept, and those that have an initial value.
    pub(super) marked: Vec<(NetId, Attributes)>,
    pub(super) initial: Vec<(NetId, bool)>,
    /// The nets on clock, set and reset pins.
    pub(super) controls: Vec<NetId>,
    /// Gates of one input that drive nothing, and what they read.
    pub(super) loads: Vec<(GateId, NetId)>,
    keeps_marked: bool,
    kept_names: HashMap<&'a str, ()>,
    /// Sorted.
    kept_gates: Vec<GateId>,
    gates: GateId,
    limit: usize,
    spent: usize,
}

impl<'a> Wiring<'a> {
    /// The nets of the two constants.
    pub const CONSTANTS: [NetId; 2] = [0, 1];

    /// For a file of `bytes` bytes. `kept_gates` are what [`Self::gates_to_keep`] found in an earlier reading of it.
    pub fn new(library: &'a Library, bytes: usize, keep: Keep<'a>, kept_gates: Vec<GateId>) -> Self {
        let constant = |value: bool| Entry {
            name: u8::from(value).to_string(),
            line: 1,
            drive: Some(Drive::Constant(value)),
            gate: None,
        };
        let like = if let Keep::Like(interface) = keep { &interface.boundaries[..] } else { &[] };
        let (ports, boundaries, definitions, module, notes, details, marked, initial, controls, loads) =
            Default::default();
        Self {
            library,
            cells: library.iter().map(|(id, cell)| (cell.name.as_str(), library.first(id))).collect(),
            nets: vec![constant(false), constant(true)],
            ports,
            boundaries,
            definitions,
            module,
            notes,
            details,
            marked,
            initial,
            controls,
            loads,
            keeps_marked: matches!(keep, Keep::TreesAndMarked),
            kept_names: like.iter().map(|boundary| (boundary.name.as_str(), ())).collect(),
            kept_gates,
            gates: 0,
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
        self.nets.push(Entry { name, line, drive: None, gate: None });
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

    /// Whether an instance with these attributes is to stay as it is, though it is logic.
    pub fn keeps(&self, name: &str, attributes: &Attributes) -> bool {
        self.keeps_marked && attributes.is_marked() || self.kept_names.contains_key(name)
    }

    /// Notes that something dissolves into the logic with these attributes.
    pub fn drop_attributes(&mut self, attributes: &Attributes) {
        attributes.0.iter().for_each(|(name, _)| self.notes.add("attributes of what is mapped anew are dropped", name));
    }

    /// Gives attributes to a net that is no port. They stay if they mark it to be kept.
    pub fn describe(&mut self, net: NetId, attributes: &Attributes) {
        if attributes.is_marked() {
            self.marked.push((net, attributes.clone()))
        } else {
            self.drop_attributes(attributes)
        }
    }

    pub fn floats(&self, net: NetId) -> bool {
        matches!(self.nets[net as usize].drive, Some(Drive::Floating))
    }

    pub fn initialise(&mut self, net: NetId, value: bool) {
        self.initial.push((net, value));
    }

    pub fn keep(&mut self, boundary: Boundary<NetId>, line: usize) {
        self.boundaries.push((boundary, line));
    }

    /// Notes a Verilog module that must be written with the design, and says whether it is new.
    pub fn define(&mut self, text: String) -> bool {
        let is_new = !self.definitions.contains(&text);
        self.definitions.extend(is_new.then_some(text));
        is_new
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
        let gate = (master.is_logic && master.origin == Origin::Library).then_some(self.gates);
        self.gates += usize::from(gate.is_some());
        let is_kept = |gate| self.keeps(name, &instance.attributes) || self.kept_gates.binary_search(&gate).is_ok();
        if !master.is_logic || gate.is_some_and(is_kept) {
            if master.is_logic {
                self.notes.add(KEPT_GATES, name);
            } else if matches!(master.origin, Origin::Yosys | Origin::Circuit) {
                self.notes.add(FOREIGN, cell);
            }
            let controls = connections.iter().filter(|(pin, _)| master.pins[*pin].is_control);
            self.controls.extend(controls.flat_map(|(_, nets)| nets));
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
        self.drop_attributes(&instance.attributes);
        if instance.parameters.is_some() {
            self.notes.add(GATE_PARAMETERS, cell);
        }
        let is_on = |direction| move |(pin, _): &&Connection| master.pins[*pin].direction == direction;
        if connections.iter().any(|it| is_on(Direction::Inout)(&it)) {
            self.notes.add("mapped gates get no supply connections, which these had", cell);
        }
        let mut inputs = connections.iter().filter(is_on(Direction::Input));
        if let (Some(gate), Some((_, nets)), None) = (gate, inputs.next(), inputs.next())
            && !connections.iter().any(|it| is_on(Direction::Output)(&it))
        {
            self.loads.push((gate, nets[0]));
        }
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
            self.nets[nets[0] as usize].gate = gate;
        }
        Ok(())
    }

    /// The entry for the output `pin` of the cell that starts at `first`.
    fn output(&self, first: CellId, pin: &str) -> Option<CellId> {
        let second = (self.library[first].part == Part::First).then(|| CellId::new(first.index() + 1));
        [first].into_iter().chain(second).find(|&id| self.library[id].output == pin)
    }

    /// The net that `net` is an alias of. In a loop of aliases it is any of them.
    pub(super) fn root(&mut self, net: NetId) -> NetId {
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
}
