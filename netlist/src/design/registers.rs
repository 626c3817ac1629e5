//! The flip-flops and latches of AIGER and BLIF files, which belong to no library.

use super::{Boundary, Direction, NetId, Port, Wiring};

/// The attribute that makes the Verilog reader keep a module's instances whatever the module holds.
pub(crate) const BOUNDARY_ATTRIBUTE: &str = "celle_boundary";

/// When a register takes its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    Rising,
    Falling,
    High,
    Low,
}

impl Register {
    /// Adds a register with the nets of its clock, data and output. It starts at `initial`, if that is known.
    pub fn add(self, wiring: &mut Wiring, name: &str, nets: [NetId; 3], initial: Option<bool>, line: usize) {
        let (cell, body) = match self {
            Self::Rising => ("celle_dff", "always @(posedge C) Q <= D;"),
            Self::Falling => ("celle_dff_n", "always @(negedge C) Q <= D;"),
            Self::High => ("celle_latch", "always @* if (C) Q = D;"),
            Self::Low => ("celle_latch_n", "always @* if (!C) Q = D;"),
        };
        wiring.define(format!(
            "(* {BOUNDARY_ATTRIBUTE} *)\nmodule {cell} (C, D, Q);\n  parameter INIT = 1'bx;\n  input C, D;\n  output Q;\n  reg Q = INIT;\n  {body}\nendmodule"
        ));
        let pins = [("C", Direction::Input), ("D", Direction::Input), ("Q", Direction::Output)].into_iter().zip(nets);
        let pins =
            pins.map(|((name, direction), net)| Port { name: name.into(), direction, range: None, bits: vec![net] });
        let parameters = initial.map(|value| format!(".INIT(1'b{})", u8::from(value)));
        wiring
            .keep(Boundary { cell: cell.into(), name: format!("{name}_reg"), parameters, pins: pins.collect() }, line);
    }
}
