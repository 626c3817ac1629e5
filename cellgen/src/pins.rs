//! Which wires of a subcircuit are its pins and supplies.

use celle_netlist::{Cell, CellFunction, Part, Polarity, Subcircuit, Transistor, Wire};

use crate::{Error, Process};

/// The pins and supplies of a cell's subcircuit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pins {
    /// The inputs, in the order of the cell's function.
    pub inputs: Vec<Wire>,
    /// The output.
    pub output: Wire,
    /// The other output, if the cell has two.
    pub other_output: Option<Wire>,
    /// The positive supply.
    pub power: Wire,
    /// The negative supply.
    pub ground: Wire,
}

impl Pins {
    /// Finds `cell`'s pins by name, and the supplies, whatever their names, as the other wires from outside that
    /// feed the P and the N channels.
    pub fn find(subcircuit: &Subcircuit, cell: &Cell) -> Result<Self, Error> {
        let fail = |cause: String| Error::Check { cell: cell.name.clone(), cause };
        let pin = |name: &String| subcircuit.find_wire(name).ok_or_else(|| fail(format!("it has no pin {name}")));
        let inputs = cell.inputs.iter().map(pin).collect::<Result<Vec<_>, _>>()?;
        let output = pin(&cell.output)?;
        // Only an output has channels of both kinds.
        let is_driven = |&port: &Wire| {
            let on = |t: &&Transistor| [t.drain, t.source].contains(&port);
            [Polarity::P, Polarity::N]
                .iter()
                .all(|&row| subcircuit.transistors.iter().filter(on).any(|t| t.polarity == row))
        };
        let others = subcircuit.ports.iter().copied().filter(|port| *port != output && !inputs.contains(port));
        let other_output = others.filter(|_| cell.part != Part::Whole).find(is_driven);
        let supply = |polarity: Polarity| {
            let row = || subcircuit.transistors.iter().filter(move |transistor| transistor.polarity == polarity);
            let feeds =
                |wire: Wire| row().filter(|transistor| [transistor.drain, transistor.source].contains(&wire)).count();
            // A global supply is no port, but a well is tied to it.
            let outside = subcircuit.ports.iter().copied().chain(row().map(|transistor| transistor.bulk));
            let others = outside.filter(|wire| {
                *wire != output && Some(*wire) != other_output && !inputs.contains(wire) && feeds(*wire) > 0
            });
            others.max_by_key(|&wire| feeds(wire)).ok_or_else(|| fail(format!("no supply feeds its {polarity:?} row")))
        };
        let (power, ground) = (supply(Polarity::P)?, supply(Polarity::N)?);
        Ok(Self { inputs, output, other_output, power, ground })
    }

    /// A new cell's subcircuit before it has transistors, and its pins.
    pub(crate) fn frame(function: CellFunction, process: &Process) -> (Subcircuit, Self) {
        let cells = Cell::with_outputs("", function, 0.0);
        let mut subcircuit = Subcircuit::default();
        let inputs = cells[0].inputs.iter().map(|name| subcircuit.wire(name)).collect();
        let output = subcircuit.wire(&cells[0].output);
        let other_output = cells.get(1).map(|second| subcircuit.wire(&second.output));
        let [power, ground] = [&process.power, &process.ground].map(|name| subcircuit.wire(name));
        for well in process.p.bulk.iter().chain(&process.n.bulk) {
            subcircuit.wire(well);
        }
        subcircuit.ports = (0..subcircuit.wires.len() as u32).map(Wire).collect();
        (subcircuit, Self { inputs, output, other_output, power, ground })
    }

    pub(crate) fn outputs(&self) -> impl Iterator<Item = Wire> + use<> {
        [self.output].into_iter().chain(self.other_output)
    }

    /// The rail and the well of a row in a subcircuit from [`Self::frame`].
    pub(crate) fn supplies(&self, subcircuit: &Subcircuit, polarity: Polarity, process: &Process) -> (Wire, Wire) {
        let rail = if polarity == Polarity::P { self.power } else { self.ground };
        let well = process.device(polarity).bulk.as_ref().and_then(|name| subcircuit.find_wire(name));
        (rail, well.unwrap_or(rail))
    }
}
