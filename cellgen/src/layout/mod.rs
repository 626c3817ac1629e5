//! Layouts of placed cells: routing, and the GDS, LEF and SVG files that describe the result.
//!
//! [`Rules`] holds a kit's template and design rules. [`draw`] draws the transistors of a placement and joins them by
//! negotiated maze routing, on the local layer and metal 1 if it can and with metal 2 if it must. It tries other
//! placements of the same width before wider ones. Its budgets count work, so a cell always comes out the same.

mod check;
mod devices;
mod gds;
mod geometry;
mod grid;
mod lef;
mod maze;
mod negotiate;
mod rules;
mod search;
mod svg;

use celle_netlist::Wire;

use self::devices::Role;
pub use self::gds::gds;
use self::geometry::{Coord, Rect, coalesce, nm};
pub use self::lef::lef;
pub use self::rules::Rules;
pub use self::search::{draw, route};
pub use self::svg::svg;
use crate::Placed;

/// Why a cell has no layout.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// The rules contradict themselves.
    #[error("bad layout rules: {0}")]
    Rules(String),
    /// The transistor netlist is not that of a standard cell in this process.
    #[error("the cell cannot be drawn: {0}")]
    Circuit(String),
    /// No placement offered keeps the rules for diffusion and wells.
    #[error("the placement breaks the layout rules: {0}")]
    Placement(String),
    /// The router gave up.
    #[error("no route was found in {placements} placements of up to {columns} columns")]
    Unroutable {
        /// The placements tried.
        placements: usize,
        /// The width of the widest.
        columns: usize,
    },
}

#[derive(Clone, Debug, PartialEq)]
struct Shape {
    layer: String,
    rect: Rect,
    /// Known for wires and rails.
    net: Option<Wire>,
}

#[derive(Clone, Debug, PartialEq)]
struct Pin {
    name: String,
    net: Wire,
    role: Role,
    /// Where the label goes: for a signal, a spot that the chip's router can reach.
    layer: String,
    x: Coord,
    y: Coord,
}

/// A routed cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    placed: Placed,
    width: Coord,
    height: Coord,
    uses_metal2: bool,
    shapes: Vec<Shape>,
    pins: Vec<Pin>,
}

impl Layout {
    /// The cell's name.
    pub fn name(&self) -> &str {
        &self.placed.subcircuit.name
    }

    /// The transistors that were drawn, and their places.
    pub fn placed(&self) -> &Placed {
        &self.placed
    }

    /// The gate columns of the placement that was routed.
    pub fn columns(&self) -> usize {
        self.placed.columns()
    }

    /// The width of the footprint.
    pub fn width_nm(&self) -> f64 {
        nm(self.width)
    }

    /// The area of the footprint.
    pub fn area_um2(&self) -> f64 {
        nm(self.width) * nm(self.height) / 1e6
    }

    /// Whether any wire runs on metal 2.
    pub fn uses_metal2(&self) -> bool {
        self.uses_metal2
    }

    /// The shapes of some nets on one layer.
    fn rects(&self, layer: &str, wanted: impl Fn(Option<Wire>) -> bool) -> Vec<Rect> {
        coalesce(self.shapes.iter().filter(|shape| shape.layer == layer && wanted(shape.net)).map(|shape| shape.rect))
    }
}

/// Whether a name can stand in LEF and GDS files as it is.
fn is_plain_name(name: &str) -> bool {
    const LONGEST: usize = 512;
    (1..=LONGEST).contains(&name.len()) && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$!.:-".contains(c))
}
