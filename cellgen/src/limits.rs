//! Figures that hold in every process.

/// Planar widths are multiples of this.
pub(crate) const GRID_NM: u32 = 5;
/// The most fingers in a row.
pub(crate) const MAX_FINGERS: usize = 127;
/// The most transistors in series.
pub(crate) const MAX_STACK: usize = 4;
