//! What surrounds the logic of a design: its ports, and the instances that are kept as they are.

use std::collections::BTreeMap;

use super::{Attributes, Names};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Input,
    Output,
    /// Also a tristate output or a supply: it may share its net with other drivers.
    Inout,
}

impl Direction {
    /// As Verilog spells it.
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Inout => "inout",
        }
    }
}

/// What one bit of a port or of a boundary's pin is to the logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Terminal {
    /// The net of this input of the logic.
    Source(usize),
    /// The net of this output of the logic.
    Sink(usize),
    /// No net of the logic: a supply, or nothing.
    Fixed(Level),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Level {
    Supply(bool),
    Floating,
}

/// The indices of a bus, the left one first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range(pub i64, pub i64);

impl Range {
    pub fn width(self) -> usize {
        usize::try_from(self.0.abs_diff(self.1)).unwrap_or(usize::MAX).saturating_add(1)
    }

    /// The index of the bit at `offset` from the left.
    pub fn index(self, offset: usize) -> i64 {
        if self.0 >= self.1 { self.0 - offset as i64 } else { self.0 + offset as i64 }
    }

    pub fn offset(self, index: i64) -> Option<usize> {
        (self.0.min(self.1)..=self.0.max(self.1)).contains(&index).then(|| index.abs_diff(self.0) as usize)
    }
}

/// A port. `Bit` is a net while a file is read, and a [`Terminal`] after.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Port<Bit> {
    pub name: String,
    pub direction: Direction,
    pub range: Option<Range>,
    /// From the left.
    pub bits: Vec<Bit>,
}

/// An instance that is kept as it is: a flip-flop, a latch, a black box or the like.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Boundary<Bit> {
    pub cell: String,
    pub name: String,
    /// The Verilog text between `#(` and `)`.
    pub parameters: Option<String>,
    pub attributes: Attributes,
    pub pins: Vec<Port<Bit>>,
}

impl<Bit> Boundary<Bit> {
    pub fn new(cell: &str, name: String) -> Self {
        Self { cell: cell.into(), name, parameters: None, attributes: Attributes::default(), pins: Vec::new() }
    }
}

/// What a file says beside its wiring.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Details {
    pub of_module: Attributes,
    /// By the number of the port, and of the source.
    pub of_ports: BTreeMap<usize, Attributes>,
    pub of_sources: BTreeMap<usize, Attributes>,
    /// The value that a source starts with.
    pub initial: BTreeMap<usize, bool>,
    /// If the file's format has no buses: the most ports such as `B[0]` that are written as one.
    pub widest_bus: Option<usize>,
}

/// The module name, ports and kept instances of a [`Design`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interface {
    pub(crate) module: String,
    pub(crate) ports: Vec<Port<Terminal>>,
    pub(crate) boundaries: Vec<Boundary<Terminal>>,
    /// Verilog modules that the boundaries need and no library has.
    pub(crate) definitions: Vec<String>,
    /// The file's name for each source's net.
    pub(crate) source_nets: Vec<String>,
    pub(crate) sinks: usize,
    pub(crate) details: Details,
}

impl Interface {
    /// Scalar ports with these names, which are made legal and distinct.
    pub fn new(module: &str, inputs: &[String], outputs: &[String]) -> Self {
        let mut names = Names::default();
        let inputs = inputs.iter().zip((0..).map(Terminal::Source)).map(|port| (port, Direction::Input));
        let ports = inputs.chain(outputs.iter().zip((0..).map(Terminal::Sink)).map(|port| (port, Direction::Output)));
        let ports: Vec<_> = ports
            .map(|((name, bit), direction)| Port { name: names.claim(name), direction, range: None, bits: vec![bit] })
            .collect();
        let source_nets = ports[..ports.len() - outputs.len()].iter().map(|port| port.name.clone()).collect();
        Self {
            module: Names::legal(module),
            ports,
            boundaries: Vec::new(),
            definitions: Vec::new(),
            source_nets,
            sinks: outputs.len(),
            details: Details::default(),
        }
    }

    /// The module's name.
    pub fn module(&self) -> &str {
        &self.module
    }

    /// How many outputs of the logic, from the first, are ports.
    pub fn output_ports(&self) -> usize {
        self.ports.iter().flat_map(|port| &port.bits).filter(|bit| matches!(bit, Terminal::Sink(_))).count()
    }

    /// The cell of each instance that is kept as it is.
    pub fn boundary_cells(&self) -> impl Iterator<Item = &str> {
        self.boundaries.iter().map(|boundary| boundary.cell.as_str())
    }

    /// A name for each input of the logic, and for each output: a port bit, or `instance/pin`.
    pub fn labels(&self) -> [Vec<String>; 2] {
        let mut labels = [vec![None; self.source_nets.len()], vec![None; self.sinks]];
        for (label, terminal, _) in self.terminals() {
            let slot = match terminal {
                Terminal::Source(index) => &mut labels[0][index],
                Terminal::Sink(index) => &mut labels[1][index],
                Terminal::Fixed(_) => continue,
            };
            slot.get_or_insert(label);
        }
        labels.map(|labels| labels.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// Every bit of every port and kept pin, with its label and whether it drives its net.
    pub(super) fn terminals(&self) -> impl Iterator<Item = (String, Terminal, bool)> {
        let ports = self.ports.iter().map(|port| (String::new(), port, port.direction != Direction::Output));
        let pins = self.boundaries.iter().flat_map(|boundary| {
            boundary.pins.iter().map(|pin| (format!("{}/", boundary.name), pin, pin.direction != Direction::Input))
        });
        ports.chain(pins).flat_map(|(prefix, port, drives)| {
            port.bits.iter().enumerate().map(move |(offset, &bit)| {
                let index = port.range.map_or(String::new(), |range| format!("[{}]", range.index(offset)));
                (format!("{prefix}{}{index}", port.name), bit, drives && matches!(bit, Terminal::Source(_)))
            })
        })
    }
}
