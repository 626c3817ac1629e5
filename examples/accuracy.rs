//! Measures simulation against a kit's own delay tables, on the cells that the kit maps to or that match the patterns.
//!
//!     cargo run --release --example accuracy -- freepdk45 [PATTERN…]
#![allow(clippy::print_stdout, clippy::print_stderr)]

use celle_cellgen::characterize::{Accuracy, Grid, accuracy};
use celle_flow::Characterize;
use celle_kit::{Characterizer, Data, Kit, KitSpec};
use celle_netlist::CellTiming;

/// The second figure is for input slews up to this, which covers those of a buffered netlist in either kit.
const USUAL_SLEW_PS: f32 = 200.0;

fn print(name: &str, cells: &[(&CellTiming, CellTiming)]) {
    let figures = [f32::INFINITY, USUAL_SLEW_PS].map(|most_slew_ps| {
        let Accuracy { error_pct, bias_pct, .. } =
            accuracy(cells.iter().map(|(theirs, ours)| (*theirs, ours)), most_slew_ps);
        format!("error {error_pct:5.1}%  bias {bias_pct:+5.1}%")
    });
    println!("{name:<24} {}    up to {USUAL_SLEW_PS} ps: {}", figures[0], figures[1]);
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let mut spec = KitSpec::new(arguments.next().ok_or("expected a library")?);
    spec.cells = arguments.collect();
    let kit = Kit::load(&spec, &Data::new(None, true))?;
    let characterizer = Characterizer::new(&kit, Characterize::Spice)?;
    let mut results = Vec::new();
    for (id, cell) in kit.library.iter().filter(|(_, cell)| !cell.inputs.is_empty()) {
        let (theirs, subcircuit) =
            cell.timing.as_deref().zip(kit.subcircuit(id)).ok_or("a cell lacks tables or transistors")?;
        results.push((theirs, characterizer.tables(&kit, cell, subcircuit, Grid::of(theirs).as_ref())?));
        print(&cell.name, &results[results.len() - 1..]);
    }
    print("mean", &results);
    Ok(())
}
