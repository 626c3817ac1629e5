//! The `celle` command line.

mod commands;
mod options;

use std::process::ExitCode;

use clap::Parser;

/// Finds the few new standard cells that most improve a design, builds them, and proves the gain.
#[derive(Parser)]
#[command(name = "celle", version)]
struct Cli {
    #[command(flatten)]
    global: options::Global,
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let Cli { global, command } = Cli::parse();
    match global.start_threads().and_then(|()| command.run(&global)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(report) => {
            eprintln!("error: {report}");
            ExitCode::FAILURE
        }
    }
}
