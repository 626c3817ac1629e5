//! Generated cells are sound, legal and narrow.

use std::collections::BTreeSet;

use celle_cellgen::{Error, Pins, Placed, Process, check, compose, estimate_columns, generate, place};
use celle_netlist::{Cell, CellId, Library, Netlist, Rng, Truth};

use crate::{assert_legal, finfet, subcircuit};

fn assert_sound(cell: &Placed, function: Truth, process: &Process) {
    let pins = Pins::find(&cell.subcircuit, &Cell::new("CELL", function, 0.0)).unwrap();
    check(&cell.subcircuit, &pins, function, process).unwrap();
    assert_legal(&cell.subcircuit, &cell.placement, process);
}

fn narrowest(function: Truth, process: &Process) -> Placed {
    let mut cells = generate(function, process).unwrap();
    assert!(cells.is_sorted_by_key(Placed::columns));
    cells.iter().for_each(|cell| assert_sound(cell, function, process));
    cells.remove(0)
}

#[test]
fn every_function_of_up_to_three_inputs_is_built() {
    let all = (1..=3).flat_map(|inputs| (0..256).map(move |bits| Truth::new(inputs, bits)));
    let functions: BTreeSet<Truth> = all.filter(|f| f.uses_all_inputs()).map(|f| f.canonical().0).collect();
    assert_eq!(functions.len(), 78);
    for (process, most) in [(Process::default(), 470), (finfet(), 584)] {
        let mut total = 0;
        for &function in &functions {
            let cell = narrowest(function, &process);
            assert_eq!(place(&cell.subcircuit, &process).unwrap().columns.len(), cell.columns(), "{function:?}");
            assert!(estimate_columns(function, &process).unwrap().abs_diff(cell.columns()) <= 2, "{function:?}");
            total += cell.columns();
        }
        assert!(total <= most, "{total} columns");
    }
}

#[test]
fn well_known_cells_have_their_known_sizes() {
    // Majority, its complement, XOR3, XNOR3, inverting multiplexer, AO21, AOI22.
    for (inputs, bits, transistors, columns) in [
        (3, 0xe8, 12, 6),
        (3, 0x17, 10, 5),
        (3, 0x96, 20, 11),
        (3, 0x69, 20, 11),
        (3, 0x1b, 10, 5),
        (3, 0xea, 8, 4),
        (4, 0x0777, 8, 4),
    ] {
        let cell = narrowest(Truth::new(inputs, bits), &Process::default());
        assert_eq!((cell.subcircuit.transistors.len(), cell.columns()), (transistors, columns), "{bits:x}");
    }
}

#[test]
fn a_bridge_function_gets_a_bridge() {
    let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|index| Truth::var(5, index));
    let cell = narrowest(a & b | c & d | a & e & d | c & e & b, &Process::default());
    assert_eq!(cell.subcircuit.transistors.len(), 12);
}

#[test]
fn wide_functions_are_built_in_bounded_effort() {
    let mut rng = Rng::new(11);
    for (inputs, count) in [(4, 16), (5, 4), (6, 2)] {
        let parity = Truth::from_fn(inputs, |vector| vector.count_ones() % 2 == 1);
        let all = Truth::from_fn(inputs, |vector| vector.count_ones() as usize == inputs);
        let random = (0..count).map(|_| Truth::new(inputs, rng.word())).filter(|f| f.uses_all_inputs());
        for (index, function) in random.chain([parity, all, !all]).enumerate() {
            narrowest(function, &if index % 2 == 0 { Process::default() } else { finfet() });
        }
        assert!(narrowest(parity, &Process::default()).columns() <= 6 * (inputs - 1));
    }
}

#[test]
fn functions_that_ignore_an_input_are_refused() {
    for function in [Truth::constant(0, true), Truth::constant(2, false), Truth::var(2, 1)] {
        assert_eq!(generate(function, &Process::default()), Err(Error::Degenerate));
    }
}

#[test]
fn a_pattern_is_composed_from_its_cells_unless_it_is_weak_or_too_wide() {
    let process = Process::default();
    let library =
        Library::new("two", vec![Cell::new("NAND", Truth::new(2, 0x7), 2.0), Cell::new("INV", Truth::new(1, 1), 1.0)]);
    let mut pattern = Netlist::new(2);
    let nand = pattern.add_gate(CellId::new(0), &[pattern.input(0), pattern.input(1)]);
    let output = pattern.add_gate(CellId::new(1), &[nand]);
    pattern.add_output(output);
    let and = Truth::new(2, 0x8);
    let composed = |function, inverter: &str, columns| {
        let parts = [subcircuit("P Y A vdd 500, P Y B vdd 500, N Y A m 500, N m B gnd 500"), subcircuit(inverter)];
        compose(function, &pattern, &library, |id| parts.get(id.index()), &process, columns)
    };
    let strong = "P Y A vdd 500, N Y A gnd 250";
    let cell = composed(and, strong, 9).unwrap();
    assert_sound(&cell, and, &process);
    assert_eq!((cell.subcircuit.transistors.len(), cell.columns()), (6, 3));
    assert_eq!(composed(and, strong, 2), None);
    assert_eq!(composed(!and, strong, 9), None);
    assert_eq!(composed(and, "P Y A vdd 250, N Y A gnd 250", 9), None);
}
