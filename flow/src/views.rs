//! The library files of an extension, each read back and checked before anything is written.

use celle_cellgen::Pins;
use celle_kit::{GeneratedCell, Kit};
use celle_netlist::formats::{Liberty, Source, read_spice};
use celle_netlist::{Catalog, Cell, Library};

use crate::candidate::Candidate;
use crate::{FlowError, ViewFault};

pub(crate) const LIBERTY_FILE: &str = "extended.lib";
pub(crate) const SPICE_FILE: &str = "cells.sp";

/// The texts that say what the cells are.
#[derive(Clone)]
pub(crate) struct LibraryViews {
    pub liberty: String,
    pub spice: String,
}

impl LibraryViews {
    /// The files for `library`, which is the kit's with `cells` added, and the cells as a reader of those files gets them.
    pub fn checked(kit: &Kit, library: &Library, cells: &[Candidate]) -> Result<(Self, Catalog), FlowError> {
        let views = Self::write(kit, library, cells);
        views.read_back(kit, library).map(|catalog| (views, catalog))
    }

    fn write(kit: &Kit, library: &Library, cells: &[Candidate]) -> Self {
        let generated: Vec<&GeneratedCell> = cells.iter().map(|candidate| &*candidate.generated).collect();
        Self { liberty: kit.liberty(library), spice: kit.spice(&generated) }
    }

    /// Checks that the Liberty text holds `library`, and that the transistors of each new cell make the function
    /// stated there.
    fn read_back(&self, kit: &Kit, library: &Library) -> Result<Catalog, FlowError> {
        let in_liberty = |fault| FlowError::View { file: LIBERTY_FILE, fault };
        let in_spice = |fault| FlowError::View { file: SPICE_FILE, fault };
        let liberty =
            Source::new(LIBERTY_FILE, self.liberty.clone()).and_then(|source| Liberty::read_with_flaws(&source));
        let liberty = liberty.map_err(ViewFault::Unreadable).map_err(in_liberty)?;
        if let Some(flaw) = liberty.flaws().iter().find(|flaw| !kit.is_flawed(&flaw.cell)) {
            return Err(in_liberty(ViewFault::Unreadable(flaw.error.clone())));
        }
        let spice = Source::new(SPICE_FILE, self.spice.clone()).and_then(|source| read_spice(&source));
        for (id, cell) in library.iter() {
            let missing = || ViewFault::Missing { cell: cell.name.clone() };
            let read =
                liberty.cells().all_usable().find(|read| (&read.name, &read.output) == (&cell.name, &cell.output));
            let read = read.ok_or_else(|| in_liberty(missing()))?;
            if !is_same(read, cell) {
                return Err(in_liberty(ViewFault::Changed { cell: cell.name.clone() }));
            }
            if id.index() >= kit.library.cells.len() {
                let spice = spice.as_ref().map_err(|error| in_spice(ViewFault::Unreadable(error.clone())))?;
                let own = spice.usable.iter().find(|own| own.name == cell.name).ok_or_else(|| in_spice(missing()))?;
                Pins::find(own, read)
                    .and_then(|pins| celle_cellgen::check(own, &pins, read.function, &kit.process))
                    .map_err(|error| in_spice(ViewFault::Transistors(error)))?;
            }
        }
        // A genlib file can describe latches, which its Liberty form lacks, and SPICE and LEF files tell of more cells that are no logic.
        let mut catalog = liberty.cells().catalog.clone();
        catalog.complete_from(kit.catalog());
        Ok(catalog)
    }
}

fn is_same(a: &Cell, b: &Cell) -> bool {
    (&a.inputs, a.part, a.function, &a.wide) == (&b.inputs, b.part, b.function, &b.wide)
        && (a.area - b.area).abs() <= 1e-9 * b.area
}

#[cfg(test)]
mod tests {
    use celle_netlist::Truth;

    use super::*;
    use crate::Settings;
    use crate::builder::CellBuilder;
    use crate::memo::Meter;

    #[test]
    fn a_corrupted_library_writer_is_caught() {
        let builder = CellBuilder::new(Kit::builtin().into(), None, &Settings::default()).unwrap();
        let and_not = builder.build(Truth::new(2, 0x2).into(), &[], &Meter::default()).unwrap().unwrap();
        let library = builder.for_writing(std::slice::from_ref(&and_not)).unwrap();
        let views = LibraryViews::write(&builder.kit, &library, &[and_not]);
        assert!(views.read_back(&builder.kit, &library).is_ok());
        let fault = |file: &str, from: &str, to: &str| {
            let mut views = views.clone();
            let text = if file == SPICE_FILE { &mut views.spice } else { &mut views.liberty };
            let last = text.rfind(from).unwrap();
            text.replace_range(last..last + from.len(), to);
            match views.read_back(&builder.kit, &library) {
                Err(FlowError::View { file: blamed, fault }) if blamed == file => fault,
                other => panic!("{from} became {to}, and the answer was {:?}", other.map(drop)),
            }
        };
        assert!(matches!(fault(LIBERTY_FILE, "A*!B", "A+!B"), ViewFault::Changed { cell } if cell == "CELLE2_2"));
        assert!(matches!(fault(LIBERTY_FILE, "1.4079", "1.3"), ViewFault::Changed { cell } if cell == "INVX1"));
        assert!(matches!(fault(LIBERTY_FILE, "NOR3X1", "NOR3X2"), ViewFault::Missing { cell } if cell == "NOR3X1"));
        assert!(matches!(fault(LIBERTY_FILE, "{", "{{"), ViewFault::Unreadable(_)));
        let flawed = "timing () { related_pin : A; cell_rise (unknown) { values (x); } } function";
        assert!(matches!(fault(LIBERTY_FILE, "function", flawed), ViewFault::Unreadable(_)));
        assert!(matches!(fault(SPICE_FILE, " A vdd ", " B vdd "), ViewFault::Transistors(_)));
        assert!(matches!(fault(SPICE_FILE, "\nM", "\n* M"), ViewFault::Transistors(_)));
    }
}
