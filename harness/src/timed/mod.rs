//! Tables for base and new cells by one method, so that their delay and power can be compared.

use std::path::PathBuf;
use std::sync::Arc;

use celle_cellgen::characterize::{Bench, CharacterizeError, Grid, RcModel};
use celle_cellgen::{Placed, place};
use celle_mapper::timing::{Constraints, TimingError};
use celle_netlist::formats::write_atomic;
use celle_netlist::{Cell, CellTiming, Library, Subcircuit};
use rayon::prelude::*;

use crate::flow::Characterize;
use crate::inputs::{cache_folder, sha256};
use crate::kit::{GeneratedCell, Kit, KitError};

/// The version of the cache of simulated tables. It is part of each file's key and path, so other versions never meet.
const CACHE_FORMAT: u32 = 1;

/// Why delay and power cannot be had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TimedError {
    /// The library lacks something.
    #[error("library {library} lacks the data for a cost with delay or power: {cause}")]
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

fn lacking(kit: &Kit, cause: impl ToString) -> TimedError {
    TimedError::Lacking { library: kit.name.clone(), cause: cause.to_string() }
}

impl Characterizer {
    /// Fits the RC model to the kit's cells and, for [`Characterize::Spice`], makes sure of the simulator.
    pub fn new(kit: &Kit, method: Characterize) -> Result<Self, TimedError> {
        let examples = kit.examples();
        let model = RcModel::fit(
            &examples.iter().map(|(cell, subcircuit)| (cell, subcircuit)).collect::<Vec<_>>(),
            &kit.process,
        );
        let model = model.map_err(|error| lacking(kit, error))?;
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
        let placed = || {
            Ok(Placed {
                placement: place(subcircuit, &kit.process).map_err(KitError::from)?,
                subcircuit: subcircuit.clone(),
            })
        };
        self.measure(cell, subcircuit, placed, grid.unwrap_or(&self.grid))
    }

    fn measure(
        &self,
        cell: &Cell,
        subcircuit: &Subcircuit,
        placed: impl FnOnce() -> Result<Placed, TimedError>,
        grid: &Grid,
    ) -> Result<CellTiming, TimedError> {
        let Some(bench) = &self.bench else { return Ok(self.model.characterize(cell, subcircuit, grid)?) };
        let placed = placed()?;
        let inputs = (
            Bench { osdi_folder: PathBuf::new(), ..bench.clone() },
            &self.model,
            grid,
            &placed,
            (&cell.inputs, &cell.output, cell.function),
        );
        let path = cache_folder()
            .join(format!("tables-{CACHE_FORMAT}"))
            .join(sha256(format!("{inputs:?}").as_bytes()) + ".json");
        if let Some(cached) = std::fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
            return Ok(cached);
        }
        let timing = bench.characterize(cell, &placed, &self.model, grid)?;
        // A cache that cannot be written only costs time.
        let _ = serde_json::to_vec(&timing).map(|bytes| write_atomic(&path, bytes));
        Ok(timing)
    }

    /// A new cell with its tables.
    pub fn cell(&self, generated: &GeneratedCell) -> Result<Cell, TimedError> {
        let placed = || Ok(Placed { subcircuit: generated.subcircuit.clone(), placement: generated.placement.clone() });
        let mut cell = generated.cell.clone();
        cell.timing = Some(Arc::new(self.measure(&generated.cell, &generated.subcircuit, placed, &self.grid)?));
        Ok(cell)
    }

    /// A new cell with the RC model's tables, whatever the method.
    pub(crate) fn estimate(&self, generated: &GeneratedCell) -> Result<Cell, TimedError> {
        let mut cell = generated.cell.clone();
        cell.timing = Some(Arc::new(self.model.characterize(&cell, &generated.subcircuit, &self.grid)?));
        Ok(cell)
    }

    /// The kit's cells with their tables replaced by this method's, and the constraints to time them under.
    pub fn base(&self, kit: &Kit) -> Result<(Library, Constraints), TimedError> {
        let replace = |(id, cell): (_, &Cell)| {
            let mut cell = cell.clone();
            if !cell.inputs.is_empty() {
                let subcircuit = kit.subcircuit(id).ok_or_else(|| {
                    lacking(kit, format!("{} has no transistors, and base cells must be timed as new ones are. Give --spice, or leave it out with --dont-use", cell.name))
                })?;
                cell.timing = Some(Arc::new(self.tables(kit, &cell, subcircuit, None)?));
            }
            Ok(cell)
        };
        let cells: Vec<Result<Cell, TimedError>> =
            kit.library.iter().collect::<Vec<_>>().into_par_iter().map(replace).collect();
        let library = Library::new(&kit.library.name, cells.into_iter().collect::<Result<_, _>>()?);
        let constraints =
            Constraints::for_library(&library, volts(kit)?).map_err(|error: TimingError| lacking(kit, error))?;
        Ok((library, constraints))
    }
}

fn volts(kit: &Kit) -> Result<f64, TimedError> {
    kit.conditions().and_then(|conditions| conditions.volts).ok_or_else(|| lacking(kit, "it states no supply voltage"))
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
        volts: volts(kit)?,
        celsius: conditions.celsius.unwrap_or(25.0),
        slew_thresholds: conditions.slew_thresholds,
        slew_derate: conditions.slew_derate,
    };
    bench.check()?;
    Ok(bench)
}
