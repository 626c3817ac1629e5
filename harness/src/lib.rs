//! The cell library extension flow, its sweeps and its reports.

pub mod drawing;
pub mod finding;
pub mod flow;
pub mod inputs;
pub mod kit;
pub mod report;
pub mod sweep;
pub mod timed;
