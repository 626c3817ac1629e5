//! From the miner's codes to functions and netlists.

use celle_miner::Code;
use celle_netlist::{CellId, Library, Net, Netlist, Truth};

/// Folds a pattern from its inputs, given in the order of their nets, to its output.
fn fold<T: Copy>(code: &Code, inputs: impl Iterator<Item = T>, mut gate: impl FnMut(CellId, &[T]) -> T) -> T {
    let mut values = vec![None; code.nets()];
    code.inputs().zip(inputs).for_each(|(net, value)| values[net] = Some(value));
    let mut pins = Vec::new();
    loop {
        for entry in code.gates().iter().rev() {
            pins.clear();
            pins.extend(entry.pins().iter().map_while(|&net| values[usize::from(net)]));
            if values[entry.output()].is_none() && pins.len() == entry.pins().len() {
                values[entry.output()] = Some(gate(CellId::new(entry.op().0 as usize), &pins));
            }
        }
        if let Some(output) = values[0] {
            return output;
        }
    }
}

pub(super) fn function_of(code: &Code, library: &Library) -> Truth {
    let inputs = code.nets() - code.size();
    fold(code, (0..inputs).map(|index| Truth::var(inputs, index)), |cell, pins| {
        library[cell].function.compose(inputs, pins)
    })
}

/// The pattern as a netlist, with its inputs in the order that gives `function`.
pub(super) fn netlist_of(code: &Code, library: &Library, function: Truth) -> Netlist {
    let mut found = None;
    function_of(code, library)
        .for_each_permutation(|permuted, order| found = found.or((permuted == function).then_some(*order)));
    let order = found.expect("the function is the pattern's in some order");
    let mut netlist = Netlist::new(function.inputs());
    let mut inputs = vec![Net::default(); function.inputs()];
    for (index, &own) in order[..function.inputs()].iter().enumerate() {
        inputs[usize::from(own)] = netlist.input(index);
    }
    let output = fold(code, inputs.into_iter(), |cell, pins| netlist.add_gate(cell, pins));
    netlist.add_output(output);
    netlist
}

/// What the pattern's cells take. One with two outputs counts in full for either.
pub(super) fn area_of(code: &Code, library: &Library) -> f64 {
    code.gates().iter().map(|gate| library[library.first(CellId::new(gate.op().0 as usize))].area).sum()
}
