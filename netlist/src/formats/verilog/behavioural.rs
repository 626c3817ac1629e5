//! The answer to Verilog that is no netlist.

use crate::formats::error::{Fault, fault};

/// The fault for code that needs synthesis first.
pub(super) fn behavioural(line: usize, what: &str) -> Fault {
    fault!(
        line,
        "{what} is behavioural Verilog, and only netlists are read. Convert it with: \
         yosys -p 'synth -flatten -auto-top; dfflibmap -liberty CELLS.lib; opt_clean -purge; write_verilog netlist.v' DESIGN.v"
    )
}
