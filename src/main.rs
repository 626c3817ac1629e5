//! The `celle` command line.
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod commands;
mod options;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Finds the few new standard cells that most improve a design, builds them, and proves the gain.
#[derive(Parser)]
#[command(
    name = "celle",
    version,
    after_help = "To try it with no data:
  celle extend gen:adder:32 --library builtin --out adder

`celle COMMAND --help` has examples for each command."
)]
struct Cli {
    #[command(flatten)]
    global: options::Global,
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let Cli { global, command } = Cli::parse();
    match global.start_threads().and_then(|()| command.run(&global, Cli::command)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(report) => {
            eprintln!("error: {}", terminal::plain(&report.to_string()));
            ExitCode::FAILURE
        }
    }
}
