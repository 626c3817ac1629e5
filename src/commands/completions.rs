//! `celle completions`.

use crate::terminal;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(celle completions bash)")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut interface: clap::Command) -> miette::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut interface, "celle", &mut script);
    terminal::print(String::from_utf8_lossy(&script))
}
