//! Equivalence by construction, checked in time linear in the size of the circuit.
//!
//! Each stage that changes a circuit records the new version with [`Claims`]: which of its signals equal which of the version
//! before. The versions form a [`Trail`]. A claim spans a few gates, so a truth table settles it. Claims only say where to look: a
//! wrong one makes the check fail, and can never make it pass.

mod claims;
mod classes;
mod logic;
mod overlay;
mod solver;
mod tables;
#[cfg(test)]
mod tests;
mod trail;
mod union;

pub use claims::Claims;
pub use logic::Logic;
pub(crate) use trail::Attached;
pub use trail::{Traced, Trail, Witness};
