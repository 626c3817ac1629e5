//! Tables for base and new cells by one method, so that their delay and power can be compared.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use celle_cellgen::characterize::{Bench, CharacterizeError, Grid, RcModel};
use celle_cellgen::{Placed, place};
use celle_netlist::{Cell, CellId, CellTiming, Library, Part, Subcircuit};
use rayon::prelude::*;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::shelf::kept;
use crate::table_cache::SimulatedTables;
use crate::{GeneratedCell, Kit, KitError, cache_folder};
use celle_netlist::formats::format_function;

/// How cells get their delay and power tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Characterize {
    /// An RC model fitted to the library: an estimate.
    #[default]
    Model,
    /// Transient simulation.
    Spice,
}

impl FromStr for Characterize {
    type Err = serde::de::value::Error;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(text.into_deserializer())
    }
}

impl fmt::Display for Characterize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Why delay and power cannot be had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TimedError {
    /// The library lacks something.
    #[error("library {library} lacks the data for delay and power: {cause}")]
    Lacking {
        /// Its name.
        library: String,
        /// What it lacks.
        cause: String,
    },
    /// A cell cannot be characterised, or the simulator is missing.
    #[error(transparent)]
    Characterize(#[from] CharacterizeError),
    /// The device models cannot be read.
    #[error(transparent)]
    Kit(#[from] KitError),
}

/// Gives the cells of one kit their tables.
pub struct Characterizer {
    model: RcModel,
    grid: Grid,
    bench: Option<Bench>,
}

/// Each output is measured with all of its cell, so what the whole cell draws and spends is left to the first.
fn with_tables(cell: &Cell, timing: CellTiming) -> Cell {
    let mut timing = with_conditions(cell, timing);
    if cell.part == Part::Second {
        timing.leakage_nw = 0.0;
        timing.pins.iter_mut().for_each(|pin| (pin.capacitance_ff, pin.switching, pin.hidden) = Default::default());
    }
    // The kit's limit is a design rule, which new tables do not change.
    timing.max_load_ff = cell.timing.as_ref().and_then(|own| own.max_load_ff).or(timing.max_load_ff);
    let mut cell = cell.clone();
    cell.timing = Some(Arc::new(timing));
    cell
}

/// An input's own energy is that of the edges which leave the output still. Without a condition it would count on all.
fn with_conditions(cell: &Cell, mut timing: CellTiming) -> CellTiming {
    let Cell { function, inputs, .. } = cell;
    for (index, pin) in timing.pins.iter_mut().enumerate() {
        let still = !(function.cofactor(index, false) ^ function.cofactor(index, true));
        pin.hidden.iter_mut().for_each(|power| power.when = Some(format_function(still, inputs, ["!", "*", "+"])));
    }
    timing
}

fn placed(kit: &Kit, subcircuit: &Subcircuit) -> Result<Placed, TimedError> {
    Ok(Placed { placement: place(subcircuit, &kit.process).map_err(KitError::from)?, subcircuit: subcircuit.clone() })
}

fn lacking(kit: &Kit, cause: impl ToString) -> TimedError {
    TimedError::Lacking { library: kit.name.clone(), cause: cause.to_string() }
}

/// The RC model that is fitted to a kit's cells.
fn model(kit: &Kit) -> Result<RcModel, CharacterizeError> {
    let examples = kit.examples();
    let fit = || {
        RcModel::fit(&examples.iter().map(|(cell, subcircuit)| (cell, subcircuit)).collect::<Vec<_>>(), &kit.process)
    };
    let numbers = kept((&examples, &kit.process), || fit().map(|model| model.numbers()))?;
    Ok(RcModel::from_numbers(&kit.process, &numbers).map_or_else(fit, Ok)?.calibrated(&kit.sources.delay_calibration))
}

impl Characterizer {
    /// Fits the RC model to the kit's cells and, for [`Characterize::Spice`], makes sure of the simulator.
    pub fn new(kit: &Kit, method: Characterize) -> Result<Self, TimedError> {
        let model = model(kit).map_err(|error| lacking(kit, error))?;
        let bench = (method == Characterize::Spice).then(|| bench(kit)).transpose()?;
        Ok(Self { grid: model.grid(), model, bench })
    }

    /// The tables of any cell of the kit's process, over the standard grid or a given one.
    pub fn tables(
        &self,
        kit: &Kit,
        cell: &Cell,
        subcircuit: &Subcircuit,
        grid: Option<&Grid>,
    ) -> Result<CellTiming, TimedError> {
        Ok(with_conditions(
            cell,
            self.measure(cell, subcircuit, || placed(kit, subcircuit), grid.unwrap_or(&self.grid))?,
        ))
    }

    fn measure(
        &self,
        cell: &Cell,
        subcircuit: &Subcircuit,
        placed: impl FnOnce() -> Result<Placed, TimedError>,
        grid: &Grid,
    ) -> Result<CellTiming, TimedError> {
        let Some(bench) = &self.bench else { return Ok(self.model.characterize(cell, subcircuit, grid)?) };
        Ok(SimulatedTables { bench, model: &self.model, grid, placed: &placed()?, cell }.get(&cache_folder())?)
    }

    /// A new cell with its tables. Of one with two outputs, this is the first.
    pub fn cell(&self, generated: &GeneratedCell) -> Result<Cell, TimedError> {
        Ok(self.outputs(generated)?.swap_remove(0))
    }

    /// The entries of a new cell, with their tables.
    pub fn outputs(&self, generated: &GeneratedCell) -> Result<Vec<Cell>, TimedError> {
        let measure = |cell: &Cell| self.measure(cell, &generated.subcircuit, || Ok(generated.placed()), &self.grid);
        generated.outputs().map(|cell| Ok(with_tables(cell, measure(cell)?))).collect()
    }

    /// A new cell with the RC model's tables, whatever the method.
    pub fn estimate(&self, generated: &GeneratedCell) -> Result<Cell, TimedError> {
        Ok(with_tables(&generated.cell, self.model.characterize(&generated.cell, &generated.subcircuit, &self.grid)?))
    }

    /// The same with the arcs of a second output added to the first's, so that its delays are the worse of the two.
    #[doc(hidden)]
    pub fn estimate_slowest(&self, generated: &GeneratedCell) -> Result<Cell, TimedError> {
        let tables = |cell| self.model.characterize(cell, &generated.subcircuit, &self.grid);
        let mut timing = tables(&generated.cell)?;
        let second = generated.second.as_ref().map(tables).transpose()?.unwrap_or_default();
        timing.pins.iter_mut().zip(second.pins).for_each(|(pin, other)| pin.arcs.extend(other.arcs));
        Ok(with_tables(&generated.cell, timing))
    }

    /// The kit's cells with their tables replaced by this method's. Wide cells keep theirs, as nothing that is timed uses
    /// them, and so do those whose transistors are no static gate.
    pub fn library(&self, kit: &Kit) -> Result<Library, TimedError> {
        let lacks = |(id, cell): &(CellId, &Cell)| {
            !cell.inputs.is_empty() && cell.wide.is_none() && kit.subcircuit(*id).is_none()
        };
        match kit.library.iter().find(lacks) {
            Some((_, Cell { name, .. })) => Err(lacking(
                kit,
                format!(
                    "{name} has no transistors, and base cells must be timed as new ones are. Give --spice, or leave it out with --dont-use"
                ),
            )),
            None => self.library_as_far_as_known(kit),
        }
    }

    /// The same, in which a cell with no transistors keeps its tables too.
    #[doc(hidden)]
    pub fn library_as_far_as_known(&self, kit: &Kit) -> Result<Library, TimedError> {
        let replace = |(id, cell): (CellId, &Cell)| {
            let subcircuit = kit.subcircuit(id).filter(|_| !cell.inputs.is_empty() && cell.wide.is_none());
            match subcircuit.map(|own| (own, self.model.characterize(cell, own, &self.grid))) {
                Some((_, Ok(timing))) if self.bench.is_none() => Ok(with_tables(cell, timing)),
                Some((_, Err(_))) if cell.timing.is_some() => Ok(cell.clone()),
                Some((own, _)) => Ok(with_tables(cell, self.measure(cell, own, || placed(kit, own), &self.grid)?)),
                None => Ok(cell.clone()),
            }
        };
        let cells: Vec<Result<Cell, TimedError>> =
            kit.library.iter().collect::<Vec<_>>().into_par_iter().map(replace).collect();
        Ok(Library::new(&kit.library.name, cells.into_iter().collect::<Result<_, _>>()?))
    }
}

fn bench(kit: &Kit) -> Result<Bench, TimedError> {
    let missing =
        || lacking(kit, "simulation needs device models, which the [simulation] section of a technology file names");
    let ((simulation, models), conditions) = kit.simulation()?.zip(kit.conditions()).ok_or_else(missing)?;
    let osdi_folder = std::env::var_os("CELLE_OSDI").map_or_else(|| cache_folder().join("osdi"), PathBuf::from);
    let bench = Bench {
        simulation,
        models,
        osdi_folder: std::path::absolute(&osdi_folder).unwrap_or(osdi_folder),
        volts: kit.volts()?,
        celsius: conditions.celsius.unwrap_or(25.0),
        slew_thresholds: conditions.slew_thresholds,
        slew_derate: conditions.slew_derate,
    };
    bench.check()?;
    Ok(bench)
}

impl Kit {
    /// The supply voltage that the library was measured at.
    pub fn volts(&self) -> Result<f64, TimedError> {
        self.conditions().and_then(|it| it.volts).ok_or_else(|| lacking(self, "it states no supply voltage"))
    }

    /// The cells that a delay model can be fitted to. Where the library has no transistors, the smallest cell of each
    /// simple function stands in, with generated ones.
    #[doc(hidden)]
    pub fn examples(&self) -> Vec<(Cell, Subcircuit)> {
        if !self.sources.examples.is_empty() {
            return self.sources.examples.clone();
        }
        let simple = self.library.iter().filter(|(id, cell)| {
            (1..=3).contains(&cell.inputs.len())
                && cell.timing.is_some()
                && self.library.smallest(cell.function) == Some(*id)
        });
        let stand_in = |(_, cell): (_, &Cell)| {
            let generated = self.generate(cell.function, &[]).ok()?;
            let mut example = generated.cell.clone();
            example.timing.clone_from(&cell.timing);
            Some((example, generated.subcircuit.clone()))
        };
        simple.filter_map(stand_in).collect()
    }
}
