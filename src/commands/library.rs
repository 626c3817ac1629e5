//! `celle library`.

use miette::IntoDiagnostic;

use crate::options::{Global, LibraryArgs};
use crate::terminal;

/// Show what was understood of a library, and what was skipped and why
#[derive(clap::Args)]
#[command(after_help = "Example:\n  celle library --library cells.lib --spice cells.sp --lef cells.lef")]
pub struct Args {
    #[command(flatten)]
    library: LibraryArgs,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let description = args.library.load(global)?.describe();
    terminal::print(
        if args.json { serde_json::to_string_pretty(&description).into_diagnostic()? } else { description.to_string() }
            .trim_end(),
    )
}
