//! Layouts of a kit's new cells, and the files that hold them.
//!
//! ```
//! use celle_kit::drawing::{Drawing, draw, files};
//! use celle_kit::Kit;
//! use celle_netlist::Truth;
//!
//! let kit = Kit::builtin();
//! let majority = kit.generate(Truth::new(3, 0xe8), &[])?;
//! let Drawing::Routed(drawn) = draw(&kit, &majority)? else { panic!("majority can be routed") };
//! assert_eq!(drawn.cell.columns, 6);
//! let names: Vec<String> = files(&kit, &[&drawn]).into_iter().map(|(name, _)| name).collect();
//! assert_eq!(names, ["cells.gds", "cells.lef", "cells.kit.gds", "CELLE3_E8.svg"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::sync::Arc;

use celle_cellgen::layout;
pub use celle_cellgen::layout::{Layout, LayoutError};

pub use crate::new_cell::{Drawing, Drawn};
use crate::shelf::kept;
use crate::{GeneratedCell, Kit};
use std::convert::Infallible;

/// Routes a generated cell, widening it if it must. The result depends on the arguments only, and is remembered.
///
/// It is an error only if the kit's rules are at fault, so that no cell could be drawn.
pub fn draw(kit: &Kit, cell: &GeneratedCell) -> Result<Drawing, LayoutError> {
    let Some(rules) = kit.layout_rules() else { return Ok(Drawing::NoRules) };
    let (function, topologies) = (cell.function(), cell.topologies());
    let route = || Ok::<_, Infallible>(layout::draw(rules, &kit.process, &topologies.placed));
    kit.cache.drawings.get(topologies.clone(), || {
        match kept((rules, &kit.process, &topologies.placed), route).unwrap_or_else(|never| match never {}) {
            Ok(layout) => {
                let cell = Arc::new(kit.cell_from(function, layout.placed().clone(), Vec::new()));
                Ok(Drawing::Routed(Arc::new(Drawn { cell, svg: layout::svg(rules, &layout), layout })))
            }
            Err(error @ LayoutError::Rules(_)) => Err(error),
            Err(error) => Ok(Drawing::Unroutable(error)),
        }
    })
}

/// A sentence for the user if the kit's cells cannot be drawn.
pub fn why_no_layout(kit: &Kit) -> Option<String> {
    kit.layout_rules().is_none().then(|| {
        format!(
            "no GDS or LEF is written, and areas are those of unrouted placements: the library `{}` has no layout \
             rules. A technology file can name them with its `layout` key (see docs/layout.md)",
            kit.name
        )
    })
}

/// The names and contents of `cells.gds`, `cells.lef` and each cell's picture. A kit without rules has none.
pub fn files(kit: &Kit, cells: &[&Drawn]) -> Vec<(String, Vec<u8>)> {
    let Some(rules) = kit.layout_rules() else { return Vec::new() };
    let layouts = || cells.iter().map(|drawn| &drawn.layout);
    let pictures = cells.iter().map(|drawn| (format!("{}.svg", drawn.layout.name()), drawn.svg.clone().into_bytes()));
    [
        ("cells.gds".to_owned(), layout::gds(rules, layouts())),
        ("cells.lef".to_owned(), layout::lef(rules, layouts()).into_bytes()),
    ]
    .into_iter()
    .chain(layout::kit_gds(rules, layouts()).map(|bytes| ("cells.kit.gds".to_owned(), bytes)))
    .chain(pictures)
    .collect()
}
