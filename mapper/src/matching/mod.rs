//! Matching: from the cuts of a graph and the cells of a library to the [`Matches`] that a cover chooses among.
//!
//! A *wiring* puts a cell's pins on the leaves of a cut function, and a *match* puts them on literals of the graph. A full
//! library has hundreds of matches at a node, so a [`Shortlist`] keeps those that area flow rates best. It is made once. Cells
//! that are added to the library later bring their own matches, as [`Occurrences`].

mod kinds;
mod matches;
mod occurrences;
mod shortlist;
mod table;
mod two_level;
mod wiring;

pub use kinds::PinDelays;
pub(crate) use kinds::{Kind, Kinds, NEVER, Ticks};
pub(crate) use matches::{Matches, Offer, Pair, Pick, Slot};
pub(crate) use occurrences::{IndexedCuts, Occurrences};
pub(crate) use shortlist::{Expected, Shortlist, Width};
pub(crate) use table::Table;
