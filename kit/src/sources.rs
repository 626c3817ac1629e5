//! What a library's files say.

use std::path::PathBuf;

use celle_cellgen::characterize::Simulation;
use celle_netlist::formats::{
    Cells, Conditions, Flaw, FormatError, Liberty, Loss, Notation, Source, is_genlib, read_genlib, read_lef,
    read_spice_files,
};
use celle_netlist::{Catalog, Cell, Notes, Part, Subcircuit};
use rayon::prelude::*;

use crate::base_cell::{BaseCell, IGNORED_SUBCIRCUITS};
use crate::hash::HashMap;
use crate::technology::{Location, Technology};
use crate::{Data, KitError, SHIPPED, Skipped, sha256};

/// The contents of a technology's files.
#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) name: String,
    pub(crate) digest: String,
    pub(crate) cells: Vec<BaseCell>,
    pub(crate) skipped: Vec<Skipped>,
    /// Subcircuits and footprints, which a new cell's name must not clash with either.
    pub(crate) other_names: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Cells that cannot be mapped to as their files stand. That is an error unless patterns leave them out.
    pub(crate) flaws: Vec<(String, FormatError)>,
    pub(crate) catalog: Catalog,
    /// Every cell with tables and transistors, whether or not it is mapped to.
    pub(crate) examples: Vec<(Cell, Subcircuit)>,
    pub(crate) delay_calibration: Vec<f64>,
    /// The device models are read only if they are needed.
    pub(crate) simulation: Option<(Simulation, Location, Data)>,
    pub(crate) liberty: Option<Liberty>,
    /// How the SPICE files write transistors.
    pub(crate) notation: Notation,
    /// The width and height of each site of the LEF files.
    pub(crate) sites_nm: Vec<[u32; 2]>,
    pub(crate) files: Vec<PathBuf>,
}

impl Location {
    pub(crate) fn open(&self, data: &Data) -> Result<Source, KitError> {
        match self {
            Self::Data(name) => Ok(data.read(name)?),
            Self::File(path) => Ok(Source::read(path)?),
            &Self::Shipped(place) => Ok(Source::new(SHIPPED[place].0, SHIPPED[place].1)?),
        }
    }
}

enum Parsed {
    Liberty(Box<Liberty>),
    Genlib(Cells),
}

/// How the second file was measured, where that differs from the first.
fn other_corner(first: Conditions, second: Conditions) -> Option<String> {
    let threshold = |side: usize| [first, second].map(|it| Some(100.0 * it.slew_thresholds[side]));
    let pairs = [
        ([first.volts, second.volts], "V"),
        ([first.celsius, second.celsius], "°C"),
        (threshold(0), "% as the lower slew threshold"),
        (threshold(1), "% as the upper slew threshold"),
        ([first, second].map(|it| Some(it.slew_derate)), "as the slew derating"),
    ];
    let difference = |([first, second], unit): ([Option<f64>; 2], &str)| {
        first
            .zip(second)
            .filter(|(a, b)| (a - b).abs() > 1e-6)
            .map(|(a, b)| format!("{} against {} {unit}", b as f32, a as f32))
    };
    Some(pairs.into_iter().filter_map(difference).collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty())
}

impl Sources {
    /// Cells of more than six inputs are skipped unless `wide` ones are wanted.
    pub(crate) fn read(technology: &Technology, data: &Data, wide: bool) -> Result<Self, KitError> {
        data.require(&technology.data_files())?;
        let open = |locations: &[Location]| -> Result<Vec<Source>, KitError> {
            // Collected before the errors are, so that the first faulty file is always the one reported.
            locations.par_iter().map(|location| location.open(data)).collect::<Vec<_>>().into_iter().collect()
        };
        let (libraries, spice, lef) = (open(&technology.liberty)?, open(&technology.spice)?, open(&technology.lef)?);
        let all: Vec<&Source> = libraries.iter().chain(&spice).chain(&lef).collect();
        let mut sources = Self {
            name: libraries.first().map_or("", |source| source.stem_and_extension().0).into(),
            digest: all.par_iter().map(|source| sha256(source.bytes())).collect(),
            files: all.iter().map(|source| source.name().into()).collect(),
            delay_calibration: technology.delay_calibration.clone(),
            simulation: technology
                .simulation
                .clone()
                .zip(technology.models.clone())
                .map(|(it, models)| (it, models, data.clone())),
            ..Self::default()
        };
        let parse = |source| {
            if is_genlib(source) {
                read_genlib(source).map(Parsed::Genlib)
            } else {
                Liberty::read_with_flaws(source).map(|it| Parsed::Liberty(it.into()))
            }
        };
        for (parsed, source) in libraries.par_iter().map(parse).collect::<Vec<_>>().into_iter().zip(&libraries) {
            match (parsed?, &mut sources.liberty) {
                (Parsed::Genlib(cells), _) => sources.add(cells, wide)?,
                (Parsed::Liberty(next), Some(first)) => {
                    sources.warnings.extend(other_corner(first.conditions(), next.conditions()).map(|difference| {
                        format!("{} is of another corner than the first Liberty file, whose conditions are taken for all: {difference}", source.name())
                    }));
                    first.merge(*next)?;
                }
                (Parsed::Liberty(first), none) => *none = Some(*first),
            }
        }
        if let Some(liberty) = &sources.liberty {
            sources.name = liberty.name().into();
            sources.add(liberty.cells().clone(), wide)?;
        }
        sources.attach(&spice, &lef).map(|()| sources)
    }

    fn add(&mut self, mut cells: Cells, wide: bool) -> Result<(), KitError> {
        let earlier = self.cells.len();
        if !wide {
            cells.skipped.extend(cells.wide.drain(..).map(|cell| (cell.name, "it has more than 6 inputs".into())));
        }
        for cell in cells.usable.into_iter().chain(cells.wide) {
            if self.cells[..earlier].iter().any(|base| base.cell.name == cell.name) {
                return Err(KitError::CellTwice { cell: cell.name });
            }
            self.cells.push(BaseCell { cell, subcircuit: None, fingers_nm: Vec::new(), footprint_nm: None });
        }
        self.skipped.extend(cells.skipped.into_iter().map(|(name, reason)| Skipped { name, reason }));
        self.catalog.merge(cells.catalog);
        Ok(())
    }

    /// Gives the cells their transistors and footprints. SPICE ignores case in names.
    fn attach(&mut self, spice: &[Source], lef: &[Source]) -> Result<(), KitError> {
        let places: HashMap<String, usize> =
            self.cells.iter().enumerate().map(|(place, base)| (base.cell.name.to_uppercase(), place)).collect();
        let (subcircuits, mut notes) = (read_spice_files(spice)?, Notes::default());
        for (name, reason) in subcircuits.skipped {
            // A tie needs no transistors.
            let is_cell =
                places.get(&name.to_uppercase()).is_some_and(|&place| !self.cells[place].cell.inputs.is_empty());
            if is_cell {
                notes.add(IGNORED_SUBCIRCUITS, format_args!("{name} ({reason})"));
            }
            self.other_names.push(name);
        }
        for (subcircuit, fingers_nm) in subcircuits.usable.into_iter().zip(subcircuits.fingers_nm) {
            self.other_names.push(subcircuit.name.clone());
            if let Some(&place) = places.get(&subcircuit.name.to_uppercase()) {
                (self.cells[place].subcircuit, self.cells[place].fingers_nm) = (Some(subcircuit), fingers_nm);
            }
        }
        self.notation = subcircuits.notation;
        subcircuits.notes.iter().for_each(|note| notes.add("the SPICE files are not whole", note));
        for source in subcircuits.included {
            self.digest += &sha256(source.bytes());
            self.files.push(source.name().into());
        }
        for source in lef {
            let footprints = read_lef(source)?;
            for (name, error) in footprints.flaws {
                if let Some(&place) = places.get(&name.to_uppercase()) {
                    self.flaws.push((self.cells[place].cell.name.clone(), error.clone()));
                }
                notes.add("these sizes cannot be read, and are not used", error);
            }
            self.catalog.merge(footprints.catalog);
            for (name, size) in footprints.macros {
                if let Some(&place) = places.get(&name.to_uppercase()) {
                    self.cells[place].footprint_nm = Some(size);
                }
                self.other_names.push(name);
            }
            self.sites_nm.extend(footprints.sites.into_iter().map(|(_, size)| size));
        }
        for Flaw { cell, error, loss, .. } in self.liberty.iter().flat_map(Liberty::flaws) {
            let kind = if *loss == Loss::Tables {
                "flawed tables are left out"
            } else {
                "cells that cannot be read are left out"
            };
            notes.add(kind, format_args!("{cell} ({error})"));
            self.flaws.extend((*loss == Loss::Gate).then(|| (cell.clone(), error.clone())));
        }
        for cell in self.liberty.iter().flat_map(Liberty::partly_read) {
            notes.add("tables over more than slew and load, and `internal_power` outside a pin, are not counted", cell);
        }
        self.notes.extend(notes.lines());
        // A name led to the last output of its cell.
        for second in (1..self.cells.len()).rev() {
            if let [first, second] = &mut self.cells[second - 1..=second]
                && second.cell.part == Part::Second
            {
                (first.subcircuit, first.footprint_nm) = (second.subcircuit.clone(), second.footprint_nm);
            }
        }
        Ok(())
    }
}
