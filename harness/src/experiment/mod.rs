//! Experiment files: the settings that they vary, the runs that they stand for, and the figures that they ask for.

pub(crate) mod axis;
mod definition;
mod figures;
pub(crate) mod metrics;
mod outline;
pub(crate) mod settings;
mod shipped;
mod syntax;

pub use definition::Experiment;
pub(crate) use figures::{Figure, Kind, SETTING};
pub(crate) use outline::{Outline, Run, Task};
pub use shipped::SHIPPED;
