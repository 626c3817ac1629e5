//! `celle fetch`.

use std::path::PathBuf;

use celle_kit::data_files;
use miette::IntoDiagnostic;

use crate::options::Global;
use crate::terminal;

/// Put the data sets into a folder, for the tests or for a machine with no network
///
/// Other commands download what they need by themselves.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  celle fetch\n  celle fetch epfl freepdk45 --out /scratch/celle-data")]
pub struct Args {
    /// A data set such as epfl or asap7, or one file such as epfl/hyp.aig [default: all]
    #[arg(value_name = "SET")]
    sets: Vec<String>,
    /// The folder to write into
    #[arg(long, short, value_name = "DIR", default_value = "data")]
    out: PathBuf,
}

fn set_of(file: &str) -> &str {
    file.split('/').next().unwrap_or(file)
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let names = |wanted: &str, file: &str| wanted == file || wanted == set_of(file);
    if let Some(unknown) = args.sets.iter().find(|wanted| !data_files().any(|file| names(wanted, file))) {
        let sets: Vec<&str> = data_files().map(set_of).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        miette::bail!("`{unknown}` is neither one of the data sets {} nor a file of one", sets.join(", "));
    }
    let is_wanted = |file: &&str| args.sets.is_empty() || args.sets.iter().any(|wanted| names(wanted, file));
    let (files, data): (Vec<&str>, _) = (data_files().filter(is_wanted).collect(), global.data());
    data.require(&files).into_diagnostic()?;
    files.iter().try_for_each(|file| data.copy(file, &args.out)).into_diagnostic()?;
    let are = if files.len() == 1 { "file is" } else { "files are" };
    terminal::print(terminal::plain(&format!("{} {are} in {}", files.len(), args.out.display())))
}
