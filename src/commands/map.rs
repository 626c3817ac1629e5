//! `celle map`.

use std::path::PathBuf;

use celle_flow::Session;
use miette::IntoDiagnostic;

use crate::options::{Global, LibraryArgs, MapArgs};
use crate::terminal;

/// Map a circuit to a library, and verify the netlist
#[derive(clap::Args)]
#[command(after_help = "Examples:
  celle map epfl:sin --library freepdk45 --out sin.v
  celle map design.blif --library extension/extended.lib --effort none --out design.v --json")]
pub struct Args {
    /// An AIGER, BLIF or Verilog file, epfl:NAME, iwls:NAME or gen:KIND:WIDTH
    circuit: String,
    #[command(flatten)]
    library: LibraryArgs,
    /// The Verilog netlist to write
    #[arg(long, short, value_name = "FILE.v")]
    out: PathBuf,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    map: MapArgs,
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let ((kit, circuits), settings) = (args.map.load(&args.library, &[args.circuit], global)?, args.map.settings());
    let mapped =
        terminal::with_progress(0, |progress| Session::new().evaluate(&circuits, &kit, &[], &settings, progress))
            .into_diagnostic()?;
    mapped.write_netlist(&args.out).into_diagnostic()?;
    let summary = mapped.summary();
    let (gates, area, depth, equivalence) = (summary.gates, summary.area, summary.depth, summary.equivalence);
    let mut figures = serde_json::json!({ "gates": gates, "area": area, "depth": depth, "seconds": summary.seconds.map, "equivalence": equivalence });
    let mut line = format!("{gates} gates, area {area:.2}, depth {depth}");
    if let Some((delay, power)) = summary.delay.zip(summary.power) {
        (figures["delay"], figures["power"]) = (delay.into(), power.into());
        line += &format!(", delay {delay:.1} ps, power {power:.1} µW");
    }
    let more = [
        ("given_area", summary.given_area),
        ("given_delay", summary.given_delay),
        ("max_delay", summary.max_delay),
        ("shortfall", summary.shortfall),
    ];
    for (key, value) in more.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        figures[key] = value.into();
        line += &format!(", {} {value:.2}", key.replace('_', " "));
    }
    terminal::warn(&summary.warnings);
    terminal::print(if args.json { format!("{figures:#}") } else { format!("{line}, {equivalence}") })
}
