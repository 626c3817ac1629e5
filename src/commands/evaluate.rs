//! `celle evaluate`.

use std::path::PathBuf;

use celle_flow::{Session, Summary};
use miette::IntoDiagnostic;

use crate::options::{Global, LibraryArgs, MapArgs};
use crate::terminal;

/// Score an existing extension on other circuits
#[derive(clap::Args)]
#[command(after_help = "Example:
  celle extend gen:adder:128 --library builtin --out adder
  celle evaluate gen:adder:16 gen:multiplier:8 --extension adder --library builtin")]
pub struct Args {
    /// An AIGER, BLIF or Verilog file, epfl:NAME, iwls:NAME or gen:KIND:WIDTH
    #[arg(value_name = "CIRCUIT", required = true)]
    circuits: Vec<String>,
    /// A folder that `extend` wrote, or its summary.json
    #[arg(long, short, value_name = "DIR")]
    extension: PathBuf,
    #[command(flatten)]
    library: LibraryArgs,
    /// Also write the netlists and library files here
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    map: MapArgs,
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let cells = Summary::read(&args.extension).into_diagnostic()?.cells;
    if let Some(out) = &args.out {
        let stored = [args.extension.clone(), args.extension.join("summary.json")];
        celle_netlist::formats::protect_inputs([out.join("summary.json").as_path()], &stored).into_diagnostic()?;
    }
    let ((kit, circuits), settings) = (args.map.load(&args.library, &args.circuits, global)?, args.map.settings());
    let extension =
        terminal::with_progress(0, |progress| Session::new().evaluate(&circuits, &kit, &cells, &settings, progress))
            .into_diagnostic()?;
    args.out.map_or(Ok(()), |out| extension.write(&out)).into_diagnostic()?;
    let summary = extension.summary();
    terminal::warn(&summary.warnings);
    terminal::print(if args.json {
        serde_json::to_string_pretty(&summary).into_diagnostic()?
    } else {
        terminal::describe(&summary)
    })
}
