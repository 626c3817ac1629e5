//! `celle init`.

use std::path::PathBuf;

use celle_flow::finding;
use celle_harness::sweep;
use celle_netlist::formats::write_files;
use miette::IntoDiagnostic;

use crate::options::Global;
use crate::terminal;

/// Write editable copies of the shipped experiments, rule sets and technologies
///
/// They go into DIR/experiments. A file that is already there is kept.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  celle init && celle sweep experiments/quick.toml")]
pub struct Args {
    /// The folder to write into
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

pub fn run(args: Args, _global: &Global) -> miette::Result<()> {
    let root = args.folder.join("experiments");
    let experiments = sweep::SHIPPED.iter().map(|(name, text)| (root.join(format!("{name}.toml")), text));
    let rules = finding::SHIPPED.iter().map(|(name, text)| (root.join("rules").join(name), text));
    let technologies = celle_kit::SHIPPED.iter().map(|(name, text)| (root.join("technologies").join(name), text));
    let (kept, new): (Vec<_>, Vec<_>) =
        experiments.chain(rules).chain(technologies).partition(|(path, _)| path.exists());
    write_files(&new, &[]).into_diagnostic()?;
    let lines = [("kept", kept), ("wrote", new)]
        .into_iter()
        .flat_map(|(verb, files)| files.into_iter().map(move |(path, _)| format!("{verb} {}", path.display())));
    terminal::print(lines.collect::<Vec<_>>().join("\n"))
}
