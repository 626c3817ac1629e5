//! What a library's files say, and the files written for an extended library.

use std::path::{Path, PathBuf};

use celle_cellgen::characterize::Simulation;
use celle_netlist::formats::{
    Cells, Conditions, Liberty, Source, format_function, is_genlib, read_genlib, read_lef_sizes, read_spice,
    write_genlib, write_spice, write_verilog_cells,
};
use celle_netlist::{Catalog, Cell, Library, Subcircuit};
use rayon::prelude::*;

use super::assemble::NOT_IN_TECHNOLOGY;
use super::derive::Known;
use super::technology::{Location, Technology};
use super::{GeneratedCell, Kit, KitError, KitSpec, Skipped};
use crate::HashMap;
use crate::inputs::{Data, sha256};

/// The contents of a technology's files.
#[derive(Default)]
pub(super) struct Sources {
    pub(super) name: String,
    pub(super) digest: String,
    pub(super) cells: Vec<Known>,
    pub(super) skipped: Vec<Skipped>,
    /// Subcircuits and footprints, which a new cell's name must not clash with either.
    pub(super) other_names: Vec<String>,
    pub(super) notes: Vec<String>,
    pub(super) catalog: Catalog,
    /// Every cell with tables and transistors, whether or not it is mapped to.
    pub(super) examples: Vec<(Cell, Subcircuit)>,
    /// The device models are read only if they are needed.
    simulation: Option<(Simulation, Location, Data)>,
    liberty: Option<Liberty>,
    files: Vec<PathBuf>,
}

pub(super) fn read_text(path: &Path) -> Result<String, KitError> {
    Ok(Source::read(path)?.text().into_owned())
}

pub(super) fn expression(cell: &Cell) -> String {
    format_function(cell.function, &cell.inputs, ["!", "&", "|"])
}

impl Location {
    fn open(&self, data: &Data) -> Result<Source, KitError> {
        match self {
            Self::Data(name) => Ok(data.read(name)?),
            Self::File(path) => Ok(Source::read(path)?),
        }
    }
}

enum Parsed {
    Liberty(Box<Liberty>),
    Genlib(Cells),
}

impl Sources {
    fn read(technology: &Technology, data: &Data) -> Result<Self, KitError> {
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
                Liberty::read(source).map(|it| Parsed::Liberty(it.into()))
            }
        };
        for parsed in libraries.par_iter().map(parse).collect::<Vec<_>>() {
            match (parsed?, &mut sources.liberty) {
                (Parsed::Genlib(cells), _) => sources.add(cells)?,
                (Parsed::Liberty(next), Some(first)) => first.merge(*next)?,
                (Parsed::Liberty(first), none) => *none = Some(*first),
            }
        }
        if let Some(liberty) = &sources.liberty {
            sources.name = liberty.name().into();
            sources.add(liberty.cells().clone())?;
        }
        sources.attach(&spice, &lef).map(|()| sources)
    }

    fn add(&mut self, cells: Cells) -> Result<(), KitError> {
        let earlier = self.cells.len();
        for cell in cells.usable {
            if self.cells[..earlier].iter().any(|known| known.cell.name == cell.name) {
                return Err(KitError::Spec(format!("cell {} is in two of the library's files", cell.name)));
            }
            self.cells.push(Known { cell, subcircuit: None, footprint_nm: None });
        }
        self.skipped.extend(cells.skipped.into_iter().map(|(name, reason)| Skipped { name, reason }));
        self.catalog.merge(cells.catalog);
        Ok(())
    }

    /// Gives the cells their transistors and footprints. SPICE ignores case in names.
    fn attach(&mut self, spice: &[Source], lef: &[Source]) -> Result<(), KitError> {
        let places: HashMap<String, usize> =
            self.cells.iter().enumerate().map(|(place, known)| (known.cell.name.to_uppercase(), place)).collect();
        for source in spice {
            let subcircuits = read_spice(source)?;
            for (name, reason) in subcircuits.skipped {
                self.notes.extend(
                    places
                        .contains_key(&name.to_uppercase())
                        .then(|| format!("the subcircuit of {name} is ignored: {reason}")),
                );
                self.other_names.push(name);
            }
            for subcircuit in subcircuits.usable {
                self.other_names.push(subcircuit.name.clone());
                if let Some(&place) = places.get(&subcircuit.name.to_uppercase()) {
                    self.cells[place].subcircuit = Some(subcircuit);
                }
            }
        }
        for source in lef {
            for (name, size) in read_lef_sizes(source)? {
                if let Some(&place) = places.get(&name.to_uppercase()) {
                    self.cells[place].footprint_nm = Some(size);
                }
                self.other_names.push(name);
            }
        }
        Ok(())
    }
}

impl Kit {
    /// Reads a library's files.
    pub fn load(spec: &KitSpec, data: &Data) -> Result<Self, KitError> {
        let technology = Technology::of(spec)?;
        let mut sources = Sources::read(&technology, data)?;
        sources.files.extend(spec.libraries.iter().filter(|argument| !super::is_shipped(argument)).map(PathBuf::from));
        Self::assemble(spec, technology, sources)
    }

    /// Every cell that a netlist may instantiate, whether or not mapping uses it.
    pub fn catalog(&self) -> &Catalog {
        &self.sources.catalog
    }

    /// The cells that a delay model can be fitted to. Where the library has no transistors, the smallest cell of each
    /// simple function stands in, with generated ones.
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

    /// How the technology is simulated, and the text of its device models.
    pub(crate) fn simulation(&self) -> Result<Option<(Simulation, String)>, KitError> {
        let read = |(simulation, models, data): &(Simulation, Location, Data)| {
            Ok((simulation.clone(), models.open(data)?.text().into_owned()))
        };
        self.sources.simulation.as_ref().map(read).transpose()
    }

    /// The files that were read, which no output may overwrite.
    pub fn files(&self) -> &[PathBuf] {
        &self.sources.files
    }

    /// How the library was measured, if it came as Liberty.
    pub fn conditions(&self) -> Option<Conditions> {
        self.sources.liberty.as_ref().map(Liberty::conditions)
    }

    /// The Liberty text of `library`, which is this kit's with cells added or tables replaced. The user's other cells
    /// stay, but for combinational ones that the technology leaves out: another tool given the file must map to the
    /// same cells.
    pub fn liberty(&self, library: &Library) -> String {
        let keep = |name: &str| !self.skipped.iter().any(|cell| cell.name == name && cell.reason == NOT_IN_TECHNOLOGY);
        self.sources
            .liberty
            .as_ref()
            .map_or_else(|| Liberty::blank(&self.name).write(library, keep), |liberty| liberty.write(library, keep))
    }

    /// The genlib text of `library`.
    pub fn genlib(&self, library: &Library) -> String {
        write_genlib(library)
    }

    /// The SPICE text of new cells.
    pub fn spice(&self, cells: &[&GeneratedCell]) -> String {
        cells.iter().fold("* New cells\n".to_owned(), |text, cell| text + "\n" + &write_spice(&cell.subcircuit))
    }

    /// Functional Verilog models of new cells.
    pub fn verilog(&self, cells: &[&GeneratedCell]) -> String {
        format!("// New cells\n\n{}", write_verilog_cells(cells.iter().map(|cell| &cell.cell)))
    }
}
