//! The placer against exhaustive search and reference widths.

use std::collections::BTreeSet;

use celle_cellgen::{Process, generate, place, placements};
use celle_netlist::{Polarity, Rng, Subcircuit, Truth, Wire};

use crate::{assert_legal, finfet, subcircuit};

/// The least columns by breadth-first search with no bounds, for transistors that need no folding.
fn least_columns(cell: &Subcircuit, process: &Process) -> usize {
    /// The last diffusion net of a row, and the empty slots since.
    type End = Option<(Wire, u32)>;
    let slots = |placed: u32, end: End, polarity| {
        let idle = end.map(|(wire, empty)| (wire, empty + 1)).filter(|(_, empty)| *empty < process.break_columns);
        let mut slots = vec![(0, None, idle)];
        for (index, t) in cell.transistors.iter().enumerate() {
            for (left, right) in [(t.drain, t.source), (t.source, t.drain)] {
                if t.polarity == polarity && placed >> index & 1 == 0 && end.is_none_or(|(wire, _)| wire == left) {
                    slots.push((1 << index, Some(t.gate), Some((right, 0))));
                }
            }
        }
        slots
    };
    let mut states: BTreeSet<(u32, End, End)> = BTreeSet::from([(0, None, None)]);
    let mut columns = 0;
    while !states.iter().any(|state| state.0.count_ones() as usize == cell.transistors.len()) {
        let mut next = BTreeSet::new();
        for (placed, p_end, n_end) in states {
            for p in slots(placed, p_end, Polarity::P) {
                let fits =
                    slots(placed, n_end, Polarity::N).into_iter().filter(|n| p.1.zip(n.1).is_none_or(|(a, b)| a == b));
                next.extend(fits.map(|n| (placed | p.0 | n.0, p.2, n.2)));
            }
        }
        (states, columns) = (next, columns + 1);
    }
    columns
}

#[test]
fn random_graphs_are_placed_as_narrowly_as_exhaustive_search_can() {
    let mut rng = Rng::new(7);
    for round in 0..120 {
        let process = if round % 2 == 0 { Process::default() } else { finfet() };
        let mut entries = BTreeSet::new();
        while entries.len() < 3 + round % 6 {
            let (a, b) = (rng.below(5), rng.below(5));
            if a < b {
                entries.insert(format!("{} d{a} g{} d{b} 81", ["P", "N"][rng.below(2)], rng.below(3)));
            }
        }
        let cell = subcircuit(&Vec::from_iter(entries).join(","));
        let placement = place(&cell, &process).unwrap();
        assert_legal(&cell, &placement, &process);
        assert_eq!(placement.columns.len(), least_columns(&cell, &process), "{cell:?}");
    }
}

#[test]
fn wide_transistors_fold_unless_the_other_row_leaves_room() {
    let nor3 = |n_nm| {
        let up = "P vdd A a 750, P vdd A a 750, P a B b 1500, P b C Y 1500";
        subcircuit(&format!("{up}, N Y A gnd {n_nm}, N Y B gnd 250, N Y C gnd 250"))
    };
    let process = Process::default();
    for (n_nm, columns) in [(250, 3), (500, 6)] {
        let placement = place(&nor3(n_nm), &process).unwrap();
        assert_legal(&nor3(n_nm), &placement, &process);
        assert_eq!(placement.columns.len(), columns);
    }
}

#[test]
fn a_notch_costs_a_break() {
    let stack = subcircuit("N Y A a 81, N a B b 54, N b C gnd 81");
    let mut process = finfet();
    let placement = place(&stack, &process).unwrap();
    assert_legal(&stack, &placement, &process);
    assert_eq!(placement.columns.len(), 4);
    process.forbid_notches = false;
    assert_eq!(place(&stack, &process).unwrap().columns.len(), 3);
}

#[test]
fn further_placements_are_distinct_legal_and_of_the_width_asked() {
    for process in [Process::default(), finfet()] {
        let cell = generate(Truth::new(3, 0x96), &process).unwrap().remove(0);
        assert!(placements(&cell.subcircuit, &process, cell.columns() - 1, 10).is_empty());
        for extra in 0..3 {
            let found = placements(&cell.subcircuit, &process, cell.columns() + extra, 50);
            assert!(found.len() >= if extra == 0 { 1 } else { 50 }, "{} at +{extra}", found.len());
            assert_eq!(found.iter().collect::<BTreeSet<_>>().len(), found.len());
            for placement in &found {
                assert_eq!(placement.columns.len(), cell.columns() + extra);
                assert_legal(&cell.subcircuit, placement, &process);
            }
        }
    }
}

#[test]
fn empty_and_enormous_subcircuits_are_refused() {
    let process = Process::default();
    assert!(place(&Subcircuit::default(), &process).is_err());
    assert!(place(&subcircuit("P Y A vdd 4000000000"), &process).is_err());
}
