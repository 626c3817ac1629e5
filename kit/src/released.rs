//! The functions of version 0.1.0 that report several faults as one text. Programs match on that, so they still do.

use crate::technology::Technology;
use crate::{Data, Kit, KitError, KitSpec};

fn as_text(error: KitError) -> KitError {
    use KitError::{
        BuiltinWithFiles, CellTwice, NoFootprints, NoLibrary, NoSuchCell, NoUsableCell, NotAlone, UnknownLibrary,
    };
    match error {
        NoLibrary
        | UnknownLibrary { .. }
        | NotAlone { .. }
        | BuiltinWithFiles
        | CellTwice { .. }
        | NoSuchCell { .. }
        | NoUsableCell { .. }
        | NoFootprints => KitError::Spec(error.to_string()),
        other => other,
    }
}

impl Kit {
    /// [`Self::open`], with faults in the choice of files and cells as [`KitError::Spec`]. Every [`function`] of its
    /// library is the cell's own, so it has no cell of more than six inputs unless it is `asap7-full`.
    ///
    /// [`function`]: celle_netlist::Cell::function
    pub fn load(spec: &KitSpec, data: &Data) -> Result<Self, KitError> {
        Self::read(spec, data, spec.libraries == ["asap7-full"]).map_err(as_text)
    }
}

impl KitSpec {
    /// The data set files that loading needs, so that all missing ones can be reported before any work.
    pub fn data_files(&self) -> Result<Vec<String>, KitError> {
        Ok(Technology::of(self).map_err(as_text)?.data_files())
    }
}
