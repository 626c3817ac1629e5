//! Options that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use miette::IntoDiagnostic;

/// Options that every command takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Global {
    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Look for data set files in this folder first
    #[arg(long, global = true, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// Never download
    #[arg(long, global = true)]
    pub offline: bool,
}

impl Global {
    pub fn start_threads(&self) -> miette::Result<()> {
        let threads = self.threads.map_or(0, NonZeroUsize::get);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().into_diagnostic()
    }
}

impl Global {
    pub fn data(&self) -> celle_harness::inputs::Data {
        celle_harness::inputs::Data::new(self.data.as_deref(), self.offline)
    }
}
