//! `celle merge`.

use std::path::PathBuf;

use celle_harness::sweep;
use miette::IntoDiagnostic;

use super::report;
use crate::options::Global;

/// Join the results of a sweep's shards, and report on them all
///
/// The exit status is 1 if a run failed or is in none of the folders.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  celle merge results/tnk/shard-* --out results/tnk")]
pub struct Args {
    /// The results folders of the shards
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the joined results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(args: Args, _global: &Global) -> miette::Result<()> {
    let merged = sweep::merge(&args.folders, &args.out).into_diagnostic()?;
    report::show(&merged, &args.out)?;
    report::require_success(&merged)?;
    miette::ensure!(merged.missing == 0, "a shard is missing or unfinished; merge it when it is done");
    Ok(())
}
