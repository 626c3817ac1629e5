//! Truth tables, circuits, cell libraries, their file formats and equivalence checking.

pub mod equivalence;
pub mod formats;
pub mod generate;
