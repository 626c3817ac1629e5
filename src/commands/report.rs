//! `celle report`.

use std::path::{Path, PathBuf};

use celle_harness::report::{self, Report};
use miette::IntoDiagnostic;

use crate::options::Global;
use crate::terminal;

/// Redraw the CSV files, tables, figures and page of a sweep from its stored runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  celle report results/quick")]
pub struct Args {
    /// The results folder of a sweep
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(args: Args, _global: &Global) -> miette::Result<()> {
    show(&report::report(&args.folder).into_diagnostic()?, &args.folder)
}

/// Prints a report's tables, and where to find the rest.
pub fn show(report: &Report, folder: &Path) -> miette::Result<()> {
    terminal::print(report.text.trim_end())?;
    if report.missing > 0 {
        eprintln!("{} of the sweep's {} runs are not in this folder", report.missing, report.planned);
    }
    eprintln!("wrote runs.csv, tables, figures and report.html in {}", folder.display());
    Ok(())
}

/// Fails if any run did.
pub fn require_success(report: &Report) -> miette::Result<()> {
    let (failed, done) = (report.failed, report.planned - report.missing);
    miette::ensure!(failed == 0, "{failed} of {done} runs failed; runs.csv gives each cause");
    Ok(())
}
