//! Measures simulation against a kit's own delay tables, on the cells that the kit maps to.
//!
//!     cargo run --release --example accuracy -- freepdk45

use celle_cellgen::characterize::{Grid, accuracy};
use celle_harness::flow::Characterize;
use celle_harness::inputs::Data;
use celle_harness::kit::{Kit, KitSpec};
use celle_harness::timed::Characterizer;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let library = std::env::args().nth(1).ok_or("expected a library")?;
    let kit = Kit::load(&KitSpec::new(library), &Data::new(None, true))?;
    let characterizer = Characterizer::new(&kit, Characterize::Spice)?;
    let mut results = Vec::new();
    for (id, cell) in kit.library.iter().filter(|(_, cell)| !cell.inputs.is_empty()) {
        let (theirs, subcircuit) =
            cell.timing.as_deref().zip(kit.subcircuit(id)).ok_or("a cell lacks tables or transistors")?;
        let ours = characterizer.tables(&kit, cell, subcircuit, Grid::of(theirs).as_ref())?;
        let own = accuracy([(theirs, &ours)]);
        println!("{:<24} error {:5.1}%  bias {:+5.1}%", cell.name, own.error_pct, own.bias_pct);
        results.push((theirs, ours));
    }
    let mean = accuracy(results.iter().map(|(theirs, ours)| (*theirs, ours)));
    println!("{:<24} error {:5.1}%  bias {:+5.1}%", "mean", mean.error_pct, mean.bias_pct);
    Ok(())
}
