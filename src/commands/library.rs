//! `celle library`.

use celle_kit::Rebuilt;
use miette::IntoDiagnostic;

use crate::options::{Global, LibraryArgs};
use crate::terminal;

/// Show what was understood of a library, and what was skipped and why
#[derive(clap::Args)]
#[command(after_help = "Example:\n  celle library --library cells.lib --spice cells.sp --lef cells.lef")]
pub struct Args {
    #[command(flatten)]
    library: LibraryArgs,
    /// Instead, build each X1 cell's function as a new cell, and compare the areas
    #[arg(long)]
    rebuild: bool,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let kit = args.library.load(global)?;
    if args.rebuild {
        let cells = kit.rebuild();
        return terminal::print(if args.json {
            serde_json::to_string_pretty(&cells).into_diagnostic()?
        } else {
            table(&cells)
        });
    }
    let description = kit.describe();
    terminal::print(
        if args.json { serde_json::to_string_pretty(&description).into_diagnostic()? } else { description.to_string() }
            .trim_end(),
    )
}

fn table(cells: &[Rebuilt]) -> String {
    if cells.is_empty() {
        return "No cell's name says that it is X1, as INVX1, inv_1 and INVD1 do.".into();
    }
    let width = cells.iter().map(|cell| cell.name.chars().count()).fold(5, usize::max);
    let row = |name: &str, area: f64, placed: Option<f64>, generated: f64| {
        let placed = placed.map_or("-".into(), |placed| format!("{:.3}", placed / area));
        format!("{name:width$}  {area:>10.4}  {placed:>15}  {:>9.3}", generated / area)
    };
    let mut lines = vec![format!("{:width$}  {:>10}  own transistors  generated", "cell", "area")];
    lines.extend(cells.iter().map(|cell| row(&cell.name, cell.area, cell.placed_area, cell.generated_area)));
    let total = |of: fn(&Rebuilt) -> f64| cells.iter().map(of).sum::<f64>();
    lines.push(row(
        "total",
        total(|it| it.area),
        cells.iter().map(|it| it.placed_area).sum(),
        total(|it| it.generated_area),
    ));
    lines.push("The last two columns are the prices of our placements, over the kit's area.".into());
    terminal::plain(&lines.join("\n"))
}
