//! Structural Verilog: gate-level netlists with hierarchy, buses and bitwise `assign`s.

mod elaborate;
mod evaluate;
mod expression;
mod lexer;
mod parser;
mod write;

pub(super) use elaborate::read;
pub(super) use write::identifier;
pub use write::{write_verilog, write_verilog_cells};

use super::error::{Fault, fault};

/// The fault for code that needs synthesis first.
fn behavioural(line: usize, what: &str) -> Fault {
    fault!(
        line,
        "{what} is behavioural Verilog, and only netlists are read. Convert it with: \
         yosys -p 'synth -flatten -auto-top; dfflibmap -liberty CELLS.lib; opt_clean -purge; write_verilog netlist.v' DESIGN.v"
    )
}
