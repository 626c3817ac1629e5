//! Verilog's own gates.

use super::evaluate::Scope;
use super::module::Instance;
use crate::design::GATE_PARAMETERS;
use crate::design::{Drive, NetId, Op, Range, add_tristate};
use crate::formats::error::{Fault, fault};

const SWITCHES: &str = "pullup pulldown nmos pmos cmos rnmos rpmos rcmos tran tranif0 tranif1 rtran rtranif0 rtranif1";

/// Adds the instance if it is a gate primitive, and says whether it is.
pub(super) fn add<'a>(scope: &mut Scope<'a, '_, '_>, instance: &Instance<'a>) -> Result<bool, Fault> {
    let (cell, line) = (instance.cell, scope.line);
    // ABC writes library cells named like primitives, with named pins.
    if instance.escaped || instance.connections.iter().any(|(pin, _)| pin.is_some()) {
        return Ok(false);
    }
    let op = match cell {
        "and" | "nand" | "buf" | "not" => Some(Op::And),
        "or" | "nor" => Some(Op::Or),
        "xor" | "xnor" => Some(Op::Xor),
        "bufif0" | "bufif1" | "notif0" | "notif1" => None,
        _ if SWITCHES.split(' ').any(|switch| switch == cell) => {
            return Err(fault!(
                line,
                "`{cell}` is a switch-level primitive, which is not supported: use a cell of the library"
            ));
        }
        _ => return Ok(false),
    };
    let terminals = instance.connections.iter().map(|(_, expr)| expr.as_ref()).collect::<Option<Vec<_>>>();
    let terminals =
        terminals.filter(|terminals| if op.is_some() { terminals.len() >= 2 } else { terminals.len() == 3 });
    let terminals = terminals.ok_or_else(|| fault!(line, "`{cell}` needs an output and its inputs"))?;
    scope.wiring.drop_attributes(&instance.attributes);
    if instance.parameters.is_some() {
        scope.wiring.notes.add(GATE_PARAMETERS, cell);
    }
    let (outputs, count) =
        (if ["buf", "not"].contains(&cell) { terminals.len() - 1 } else { 1 }, instance.range.map_or(1, Range::width));
    let mut nets: Vec<Vec<NetId>> = Vec::new();
    for (place, terminal) in terminals.into_iter().enumerate() {
        let width = if count > 1 && scope.width(terminal) == count { count } else { 1 };
        if (count > 1 || place < outputs) && scope.width(terminal) != width {
            return Err(fault!(line, "each terminal of `{cell}` must be one bit, or one for each gate of an array"));
        }
        nets.push(if place < outputs { scope.target(terminal)? } else { scope.value(terminal, width)? });
    }
    let negates = cell.starts_with('n') || cell == "xnor";
    for member in 0..count {
        scope.wiring.spend(nets.len() / 4, line)?;
        let own: Vec<NetId> = nets.iter().map(|nets| nets[member % nets.len()]).collect();
        let (outputs, inputs) = own.split_at(outputs);
        if let Some(op) = op {
            let value = scope.gate(op, inputs, negates)?;
            outputs.iter().try_for_each(|&net| scope.wiring.drive(net, Drive::Alias(value), line))?;
        } else {
            let (data, enable) =
                (scope.gate(Op::And, &inputs[..1], negates)?, scope.gate(Op::And, &inputs[1..], cell.ends_with('0'))?);
            scope.wiring.spend(8, line)?;
            add_tristate(scope.wiring, [data, enable, outputs[0]], line);
        }
    }
    Ok(true)
}
