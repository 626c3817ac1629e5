//! Standard cells from functions: transistors, placement, layout and characterisation.

pub mod characterize;
pub mod layout;
