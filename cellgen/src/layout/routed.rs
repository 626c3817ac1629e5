//! A routed cell.

use celle_netlist::Wire;

use super::geometry::{Coord, Rect, coalesce, nm};
use super::{Pin, Shape};
use crate::Placed;
use serde::{Deserialize, Serialize};

/// A routed cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub(super) placed: Placed,
    pub(super) width: Coord,
    pub(super) height: Coord,
    pub(super) uses_metal2: bool,
    pub(super) shapes: Vec<Shape>,
    pub(super) pins: Vec<Pin>,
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

    /// For each input and output, the crossings of the chip's routing tracks at which it can be entered.
    pub fn access_points(&self) -> impl Iterator<Item = usize> {
        self.pins.iter().filter(|pin| pin.role.is_signal()).map(|pin| pin.access_points)
    }

    /// The shapes that make a pin on its label's layer. A substrate has none of its own, and gets a square.
    pub(super) fn pin_rects(&self, pin: &Pin, side: Coord) -> Vec<Rect> {
        let rects = self.rects(&pin.layer, |net| net == Some(pin.net));
        if rects.is_empty() { vec![Rect::around(pin.x, pin.y, side, side)] } else { rects }
    }

    /// The shapes of some nets on one layer.
    pub(super) fn rects(&self, layer: &str, wanted: impl Fn(Option<Wire>) -> bool) -> Vec<Rect> {
        coalesce(self.shapes.iter().filter(|shape| shape.layer == layer && wanted(shape.net)).map(|shape| shape.rect))
    }
}
