//! Which wires of a subcircuit are its pins and supplies.

use celle_netlist::{Cell, Polarity, Subcircuit, Truth, Wire};

use crate::{Error, Process};

/// The pins and supplies of a cell's subcircuit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pins {
    /// The inputs, in the order of the cell's function.
    pub inputs: Vec<Wire>,
    /// The output.
    pub output: Wire,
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
        let supply = |polarity: Polarity| {
            let row = || subcircuit.transistors.iter().filter(move |transistor| transistor.polarity == polarity);
            let feeds =
                |wire: Wire| row().filter(|transistor| [transistor.drain, transistor.source].contains(&wire)).count();
            // A global supply is no port, but a well is tied to it.
            let outside = subcircuit.ports.iter().copied().chain(row().map(|transistor| transistor.bulk));
            let others = outside.filter(|wire| *wire != output && !inputs.contains(wire) && feeds(*wire) > 0);
            others.max_by_key(|&wire| feeds(wire)).ok_or_else(|| fail(format!("no supply feeds its {polarity:?} row")))
        };
        let (power, ground) = (supply(Polarity::P)?, supply(Polarity::N)?);
        Ok(Self { inputs, output, power, ground })
    }

    /// A new cell's subcircuit before it has transistors, and its pins.
    pub(crate) fn frame(inputs: usize, process: &Process) -> (Subcircuit, Self) {
        let cell = Cell::new("", Truth::constant(inputs, false), 0.0);
        let mut subcircuit = Subcircuit::default();
        let inputs = cell.inputs.iter().map(|name| subcircuit.wire(name)).collect();
        let [output, power, ground] = [&cell.output, &process.power, &process.ground].map(|name| subcircuit.wire(name));
        for well in process.p.bulk.iter().chain(&process.n.bulk) {
            subcircuit.wire(well);
        }
        subcircuit.ports = (0..subcircuit.wires.len() as u32).map(Wire).collect();
        (subcircuit, Self { inputs, output, power, ground })
    }

    /// The rail and the well of a row in a subcircuit from [`Self::frame`].
    pub(crate) fn supplies(&self, subcircuit: &Subcircuit, polarity: Polarity, process: &Process) -> (Wire, Wire) {
        let rail = if polarity == Polarity::P { self.power } else { self.ground };
        let well = process.device(polarity).bulk.as_ref().and_then(|name| subcircuit.find_wire(name));
        (rail, well.unwrap_or(rail))
    }
}
