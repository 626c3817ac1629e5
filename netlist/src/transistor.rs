//! Transistor netlists of single cells.

use serde::{Deserialize, Serialize};

/// A net of a [`Subcircuit`]: an index into [`Subcircuit::wires`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Wire(pub u32);

impl Wire {
    /// The wire's index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A transistor's channel type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Polarity {
    /// Conducts when its gate is low.
    P,
    /// Conducts when its gate is high.
    N,
}

/// One MOS transistor.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Transistor {
    /// P or N.
    pub polarity: Polarity,
    /// The device model's name.
    pub model: String,
    /// One end of the channel.
    pub drain: Wire,
    /// The controlling wire.
    pub gate: Wire,
    /// The other end of the channel.
    pub source: Wire,
    /// The well or substrate.
    pub bulk: Wire,
    /// Total width, over all fingers and copies.
    pub width_nm: u32,
    /// Channel length.
    pub length_nm: u32,
    /// Total fins, over all fingers and copies, in a FinFET process.
    pub fins: Option<u32>,
}

/// A flat SPICE subcircuit of transistors.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Subcircuit {
    /// The cell's name.
    pub name: String,
    /// The name of each wire.
    pub wires: Vec<String>,
    /// The wires that are ports, supplies included, in order.
    pub ports: Vec<Wire>,
    /// The devices.
    pub transistors: Vec<Transistor>,
}

impl Subcircuit {
    /// The wire called `name`, in any case, as SPICE reads names.
    pub fn find_wire(&self, name: &str) -> Option<Wire> {
        self.wires.iter().position(|wire| wire.eq_ignore_ascii_case(name)).map(|index| Wire(index as u32))
    }

    /// The wire called `name`, added if it is new.
    pub fn wire(&mut self, name: &str) -> Wire {
        self.find_wire(name).unwrap_or_else(|| {
            self.wires.push(name.to_owned());
            Wire(self.wires.len() as u32 - 1)
        })
    }
}
