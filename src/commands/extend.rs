//! `celle extend`.

use std::path::PathBuf;

use celle_flow::{Candidates, Method, Session, Settings};
use celle_kit::drawing::why_no_layout;
use miette::IntoDiagnostic;

use crate::options::{FindArgs, Global, LibraryArgs, MapArgs, SpillArgs};
use crate::terminal;

/// Find, build and verify the new cells that most improve a circuit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  celle extend gen:adder:32 --library builtin --out adder
  celle extend epfl:sin epfl:max --library freepdk45 -T 3 --out shared
  celle extend design.v --library sky130hd --sdc design.sdc -K 5 --out block
  celle extend design.v --library cells.lib --spice cells.sp --lef cells.lef --out extension")]
pub struct Args {
    /// An AIGER, BLIF or Verilog file, epfl:NAME, iwls:NAME or gen:KIND:WIDTH. Several share one extension
    #[arg(value_name = "CIRCUIT", required = true)]
    circuits: Vec<String>,
    #[command(flatten)]
    library: LibraryArgs,
    /// The folder for the netlists, the library files and summary.json
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// The most new cells
    #[arg(short = 'T', default_value_t = Settings::default().t)]
    t: usize,
    #[command(flatten)]
    find: FindArgs,
    /// mined, or exhaustive: every function of up to K ≤ 3 inputs, as a yardstick
    #[arg(long, default_value_t)]
    candidates: Candidates,
    /// How much of the flow to use: frequency, restructure, choices, sets, remine or extract, each of which adds to the one before [default: extract]
    #[arg(long)]
    method: Option<Method>,
    #[command(flatten)]
    spill: SpillArgs,
    #[command(flatten)]
    map: MapArgs,
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let (mut settings, FindArgs { n, k, outputs, rules, min_support }) = (args.map.settings(), args.find);
    (settings.t, settings.n, settings.k, settings.min_support) = (args.t, n, k, min_support);
    (settings.rules, settings.candidates, settings.outputs) = (rules, args.candidates, outputs);
    (settings.method, settings.memory_limit, settings.scratch) =
        (args.method, args.spill.memory_limit, args.spill.scratch()?);
    if let Err(cause) = settings.check() {
        clap::Error::raw(clap::error::ErrorKind::ValueValidation, format!("{cause}\n")).exit();
    }
    let (kit, circuits) = args.map.load(&args.library, &args.circuits, global)?;
    std::fs::create_dir_all(&args.out)
        .map_err(|error| miette::miette!("{}: cannot make the folder: {error}", args.out.display()))?;
    let fit = (kit.area_model == celle_kit::AreaModel::Fitted).then(|| kit.fit()).flatten();
    let fit = fit.map(|fit| format!("the areas of new cells are an estimate; on the library's own cells: {fit}"));
    terminal::note(fit.into_iter().chain(why_no_layout(&kit)));
    let extension =
        terminal::with_progress(settings.t, |progress| Session::new().extend(&circuits, &kit, &settings, progress))
            .into_diagnostic()?;
    extension.write(&args.out).into_diagnostic()?;
    let summary = extension.summary();
    terminal::warn(&summary.warnings);
    terminal::print(terminal::describe(&summary))
}
