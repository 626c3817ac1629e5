//! `celle completions`.

use clap::CommandFactory;

use crate::options::Global;
use crate::terminal;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(celle completions bash)")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: Args, _global: &Global) -> miette::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "celle", &mut script);
    terminal::print(String::from_utf8_lossy(&script))
}
