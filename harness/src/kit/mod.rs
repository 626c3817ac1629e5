//! A library together with everything needed to add cells to it: transistors, a process and an area model.
//!
//! ```
//! use celle_harness::kit::Kit;
//! use celle_netlist::Truth;
//!
//! let kit = Kit::builtin();
//! let majority = kit.generate(Truth::new(3, 0xe8), &[])?;
//! assert_eq!((majority.columns, majority.cell.area), (6, kit.area_of(6)));
//! # Ok::<(), celle_harness::kit::KitError>(())
//! ```

mod area;
mod assemble;
mod builtin;
mod derive;
mod describe;
mod error;
mod generate;
mod pattern;
mod sources;
mod technology;

use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;
use std::sync::OnceLock;

use celle_cellgen::Process;
use celle_cellgen::layout::Rules;
use celle_netlist::{CellId, Library, Subcircuit};
use serde::{Deserialize, Serialize};

pub use area::{AreaModel, Fit};
pub use describe::{CellDescription, Description};
pub use error::KitError;
pub use generate::GeneratedCell;
pub(crate) use generate::Once;
pub use technology::{SHIPPED, is_shipped};

/// Which library to load, as a command line or an experiment gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct KitSpec {
    /// `builtin`, `freepdk45`, `asap7` or a technology file; or any number of Liberty and genlib files.
    pub libraries: Vec<String>,
    /// SPICE or CDL files with the cells' transistors.
    pub spice: Vec<PathBuf>,
    /// LEF files with the cells' footprints.
    pub lef: Vec<PathBuf>,
    /// Name patterns of the cells to map to, in place of a technology's own choice.
    pub cells: Vec<String>,
    /// Name patterns of cells not to map to.
    pub dont_use: Vec<String>,
    /// The area model, in place of the library's default.
    pub area_model: Option<AreaModel>,
}

impl KitSpec {
    /// One `LIB` argument and no options.
    pub fn new(library: impl Into<String>) -> Self {
        Self { libraries: vec![library.into()], ..Self::default() }
    }

    /// The data set files that loading needs, so that all missing ones can be reported before any work.
    pub fn data_files(&self) -> Result<Vec<String>, KitError> {
        Ok(technology::Technology::of(self)?.data_files())
    }
}

/// A cell of the library's files that mapping does not use.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The cell's name.
    pub name: String,
    /// Why it is not used.
    pub reason: String,
}

/// A loaded library that can generate new cells. It is shared between threads.
pub struct Kit {
    /// The technology's or the library's name.
    pub name: String,
    /// The cells that mapping may use, priced by the area model.
    pub library: Library,
    /// A SHA-256, in hexadecimal, of the files' contents and of every option that shapes the kit.
    pub digest: String,
    /// The template of new cells.
    pub process: Process,
    /// How cells are priced.
    pub area_model: AreaModel,
    /// The cells that are not in `library`.
    pub skipped: Vec<Skipped>,
    /// What a user should know about how the library was understood.
    pub notes: Vec<String>,
    /// The cells of `library`, in its order.
    known: Vec<derive::Known>,
    origin: assemble::Origin,
    line: area::Line,
    fit: OnceLock<Option<Fit>>,
    rules: Option<Rules>,
    sources: sources::Sources,
    /// The upper-case name of every cell, subcircuit and footprint in the files.
    taken: BTreeSet<String>,
    cache: generate::Cache,
    pub(crate) drawings: crate::drawing::Cache,
}

impl Kit {
    /// The paper's 12 cells at their published areas, with generated transistors. It needs no data.
    pub fn builtin() -> Self {
        let spec = KitSpec::new("builtin");
        let build = || {
            let technology = technology::Technology::of(&spec)?;
            Self::assemble(&spec, technology, sources::Sources::default())
        };
        build().expect("the built-in library is sound")
    }

    /// The transistors of a base cell, as its SPICE file has them. [`celle_cellgen::Pins::find`] tells their pins.
    pub fn subcircuit(&self, cell: CellId) -> Option<&Subcircuit> {
        self.known.get(cell.index())?.subcircuit.as_ref()
    }

    /// The width and height of a base cell, as its LEF file has them.
    pub fn footprint_nm(&self, cell: CellId) -> Option<[u32; 2]> {
        self.known.get(cell.index())?.footprint_nm
    }

    /// The geometry that cells are drawn with, if the technology has any.
    pub fn layout_rules(&self) -> Option<&Rules> {
        self.rules.as_ref()
    }

    /// How well the area model prices the library's own cells from their columns.
    pub fn fit(&self) -> Option<Fit> {
        *self.fit.get_or_init(|| self.line.fit(&assemble::samples(&self.known, &self.process, self.origin)))
    }
}

impl fmt::Debug for Kit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kit").field("name", &self.name).field("digest", &self.digest).finish_non_exhaustive()
    }
}
