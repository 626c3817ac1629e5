//! The single-bit cells that Yosys's `synth` leaves in a netlist, which belong to no library.

use super::{Direction, Master, MasterPin};
use crate::formats::Expression;
use crate::formats::error::{Fault, fault};

/// Each gate with its inputs and the function of its output, `Y`.
const GATES: [(&str, &str, &str); 16] = [
    ("BUF", "A", "A"),
    ("NOT", "A", "!A"),
    ("AND", "A B", "A&B"),
    ("NAND", "A B", "!(A&B)"),
    ("OR", "A B", "A|B"),
    ("NOR", "A B", "!(A|B)"),
    ("XOR", "A B", "A^B"),
    ("XNOR", "A B", "!(A^B)"),
    ("ANDNOT", "A B", "A&!B"),
    ("ORNOT", "A B", "A|!B"),
    ("MUX", "A B S", "A&!S | B&S"),
    ("NMUX", "A B S", "!(A&!S | B&S)"),
    ("AOI3", "A B C", "!(A&B | C)"),
    ("OAI3", "A B C", "!((A|B) & C)"),
    ("AOI4", "A B C D", "!(A&B | C&D)"),
    ("OAI4", "A B C D", "!((A|B) & (C|D))"),
];
/// How the names of flip-flops and latches start, and the inputs that any of them has. Their output is `Q`.
const REGISTERS: ([&str; 6], &str) = (["DFF", "SDFF", "ALDFF", "DLATCH", "SR_", "FF"], "D C E R S L AD");

impl Master {
    /// The cell called `cell` in Yosys, such as `$_AND_` or `$_DFFE_PP_`. It is the last place to look for one.
    pub fn of_yosys(cell: &str, line: usize) -> Result<Self, Fault> {
        let kind = cell.strip_prefix("$_").and_then(|rest| rest.strip_suffix('_')).unwrap_or_default();
        let (inputs, output, function) = match GATES.iter().find(|gate| gate.0 == kind) {
            Some(&(_, inputs, function)) => (inputs, "Y", Expression::parse(function).ok()),
            None if REGISTERS.0.iter().any(|start| kind.starts_with(start)) => (REGISTERS.1, "Q", None),
            None => {
                let advice =
                    if cell.starts_with('$') { "; run `synth` in yosys before writing the netlist" } else { "" };
                return Err(fault!(line, "`{cell}` is neither defined in this file nor a cell of the library{advice}"));
            }
        };
        let is_logic = function.is_some();
        let inputs = inputs.split(' ').map(|name| MasterPin::scalar(name, Direction::Input));
        let output = MasterPin { function, ..MasterPin::scalar(output, Direction::Output) };
        Ok(Self { pins: inputs.chain([output]).collect(), is_logic })
    }
}
