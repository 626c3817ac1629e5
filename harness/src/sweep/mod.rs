//! Sweeps: run every combination of an experiment's settings, store each result as it ends, and report.
//!
//! ```
//! use celle_harness::sweep::Experiment;
//!
//! let text = "circuits = ['gen:adder:8', 'gen:voter:9']\nlibraries = 'builtin'\nT = '1..3'";
//! let mut experiment = Experiment::parse(text, "demo.toml".as_ref())?;
//! assert_eq!(experiment.list()?.len(), 6);
//! experiment.only("T=2")?;
//! assert_eq!(experiment.list()?.len(), 2);
//! # Ok::<(), celle_harness::sweep::Error>(())
//! ```

mod merge;

pub use merge::merge;

pub use crate::error::Error;
pub use crate::experiment::{Experiment, SHIPPED};
use crate::report::{self, Report};
pub use crate::runner::{Event, Executor, Options, Shard};
#[doc(hidden)]
pub use crate::runner::{serve, slurm_task};

/// Does the runs of `experiment` that the results folder lacks, then writes its tables, figures and page.
///
/// A run that fails is a row of the report, not an error.
pub fn sweep(experiment: &Experiment, options: &Options, observe: &dyn Fn(Event)) -> Result<Report, Error> {
    report::write(&crate::runner::run(experiment, options, observe)?)
}
