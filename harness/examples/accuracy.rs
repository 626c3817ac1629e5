//! Measures the RC model, or simulation, against a kit's own delay tables.
//!
//!     cargo run --release -p celle-harness --example accuracy -- asap7 model
//!     cargo run --release -p celle-harness --example accuracy -- freepdk45 spice
//!
//! The model is fitted five times, each time leaving out the fifth of the cells that it is then measured on.
//! Simulation is measured on the cells that the kit maps to.

use celle_cellgen::characterize::{Grid, RcModel, accuracy};
use celle_harness::flow::Characterize;
use celle_harness::inputs::Data;
use celle_harness::kit::{Kit, KitSpec};
use celle_harness::timed::Characterizer;
use celle_netlist::{Cell, CellTiming};

const FOLDS: usize = 5;

/// The grid of a cell's own first table.
fn own_grid(cell: &Cell) -> Option<Grid> {
    let table = cell.timing.as_ref()?.pins.first()?.arcs.first()?.delay.iter().flatten().next()?;
    Some(Grid { slews_ps: table.slews_ps.clone(), loads_ff: table.loads_ff.clone() })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, library, method] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("expected a library, and `model` or `spice`".into());
    };
    let kit = Kit::load(&KitSpec::new(library), &Data::new(None, true))?;
    let (examples, mut results) = (kit.examples(), Vec::<(&Cell, CellTiming)>::new());
    if method.parse::<Characterize>()? == Characterize::Spice {
        let characterizer = Characterizer::new(&kit, Characterize::Spice)?;
        for (cell, subcircuit) in examples.iter().filter(|(cell, _)| kit.library.find(&cell.name).is_some()) {
            results.push((cell, characterizer.tables(&kit, cell, subcircuit, own_grid(cell).as_ref())?));
        }
    } else {
        for fold in 0..FOLDS {
            let (left_out, used): (Vec<_>, Vec<_>) =
                examples.iter().enumerate().partition(|(index, _)| index % FOLDS == fold);
            let model = RcModel::fit(
                &used.iter().map(|(_, (cell, subcircuit))| (cell, subcircuit)).collect::<Vec<_>>(),
                &kit.process,
            )?;
            for (_, (cell, subcircuit)) in left_out {
                match model.characterize(cell, subcircuit, &own_grid(cell).ok_or("a cell has no table")?) {
                    Ok(timing) => results.push((cell, timing)),
                    Err(error) => eprintln!("{error}"),
                }
            }
        }
    }
    let pairs =
        || results.iter().filter_map(|(cell, ours)| Some((cell.name.as_str(), (cell.timing.as_deref()?, ours))));
    let rows = pairs().map(|(name, pair)| (name.to_owned(), accuracy([pair])));
    for (name, it) in
        rows.chain([(format!("mean of {} cells", results.len()), accuracy(pairs().map(|(_, pair)| pair)))])
    {
        println!("{name:<28} error {:5.1}%  bias {:+5.1}%", it.error_pct, it.bias_pct);
    }
    Ok(())
}
