//! Measures simulation against a kit's own delay tables, and the delay model against both. Each cell is left out of the fit and of the
//! calibration that predict it. Last comes the `delay_calibration` of all the cells, for a technology file.
//!
//! The cells are those that match the patterns, or else an even sample of the library's small ones.
//!
//!     cargo run --release --example accuracy -- freepdk45 [PATTERN…]
#![allow(clippy::print_stdout, clippy::print_stderr)]

use std::error::Error;
use std::sync::Arc;

use celle_cellgen::characterize::{Accuracy, Grid, RcModel, accuracy};
use celle_flow::Characterize;
use celle_kit::{Characterizer, Data, Kit, KitSpec};
use celle_netlist::{Cell, CellTiming, Part, Subcircuit};
use rayon::prelude::*;

/// The cells are left out in so many groups.
const FOLDS: usize = 5;
/// The cells of a sample, and their most inputs and transistors.
const SAMPLE: (usize, usize, usize) = (20, 4, 14);
const COMPARISONS: [&str; 4] = ["SPICE / kit", "model / kit", "model / SPICE", "uncalibrated / SPICE"];

type Example = (Cell, Subcircuit);

/// For each comparison, the tables that are taken as true and those that are measured.
type Compared = [[CellTiming; 2]; COMPARISONS.len()];

fn print(name: &str, cells: &[Compared]) {
    let figures = COMPARISONS.iter().enumerate().map(|(side, title)| {
        let Accuracy { error_pct, bias_pct, .. } =
            accuracy(cells.iter().map(|cell| (&cell[side][0], &cell[side][1])), f32::INFINITY);
        format!("  {title} {error_pct:4.1}% ({bias_pct:+5.1})")
    });
    println!("{name:<28}{}", figures.collect::<String>());
}

fn without<'a>(all: &'a [Example], left_out: &[&Example]) -> Vec<(&'a Cell, &'a Subcircuit)> {
    let kept = all.iter().filter(|(cell, _)| left_out.iter().all(|(other, _)| other.name != cell.name));
    kept.map(|(cell, subcircuit)| (cell, subcircuit)).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let mut spec = KitSpec::new(arguments.next().ok_or("expected a library")?);
    spec.cells = arguments.collect();
    let kit = Kit::load(&spec, &Data::new(None, true))?;
    let (simulator, examples) = (Characterizer::new(&kit, Characterize::Spice)?, kit.examples());
    let model = RcModel::fit(&without(&examples, &[]), &kit.process)?;
    let is_wanted = |(cell, subcircuit): &&Example| match spec.cells.is_empty() {
        true => (1..=SAMPLE.1).contains(&cell.inputs.len()) && subcircuit.transistors.len() <= SAMPLE.2,
        false => kit.library.cells.iter().any(|it| it.name == cell.name),
    };
    let is_static = |(cell, subcircuit): &&Example| {
        cell.part == Part::Whole && model.characterize(cell, subcircuit, &model.grid()).is_ok()
    };
    let mut cells: Vec<&Example> = examples.iter().filter(is_wanted).filter(is_static).collect();
    if spec.cells.is_empty() && cells.len() > SAMPLE.0 {
        cells = (0..SAMPLE.0).map(|place| cells[place * cells.len() / SAMPLE.0]).collect();
    }
    let simulate = |(cell, subcircuit): &&Example| {
        let mut cell = cell.clone();
        cell.timing = Some(Arc::new(simulator.tables(&kit, &cell, subcircuit, None)?));
        Ok((cell, subcircuit.clone()))
    };
    let simulated: Vec<Example> = cells.par_iter().map(simulate).collect::<Result<_, celle_kit::TimedError>>()?;

    let mut results = Vec::new();
    for fold in 0..FOLDS {
        let left_out: Vec<&Example> = cells.iter().copied().skip(fold).step_by(FOLDS).collect();
        let plain = RcModel::fit(&without(&examples, &left_out), &kit.process)?;
        let calibrated = plain.clone().calibrated(&plain.calibration(&without(&simulated, &left_out)));
        for ((cell, subcircuit), (twin, _)) in left_out.into_iter().zip(simulated.iter().skip(fold).step_by(FOLDS)) {
            let (shipped, usual) = cell.timing.as_deref().zip(twin.timing.as_deref()).ok_or("a cell lacks tables")?;
            let like = |model: &RcModel, tables: &CellTiming| -> Result<[CellTiming; 2], Box<dyn Error>> {
                let grid = Grid::of(tables).ok_or("a cell has no arc")?;
                Ok([tables.clone(), model.characterize(cell, subcircuit, &grid)?])
            };
            let at_shipped = [shipped.clone(), simulator.tables(&kit, cell, subcircuit, Grid::of(shipped).as_ref())?];
            results.push([at_shipped, like(&calibrated, shipped)?, like(&calibrated, usual)?, like(&plain, usual)?]);
            print(&cell.name, &results[results.len() - 1..]);
        }
    }
    print(&format!("mean of {}", results.len()), &results);
    let calibration = model.calibration(&without(&simulated, &[]));
    println!("delay_calibration = [");
    for line in calibration.chunks(RcModel::CALIBRATION_NUMBERS / 4) {
        println!("    {}", line.iter().map(|number| format!("{number:.3},")).collect::<Vec<_>>().join(" "));
    }
    println!("]");
    Ok(())
}
