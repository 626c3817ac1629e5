//! One module per command.

mod cell;
mod completions;
mod evaluate;
mod extend;
mod fetch;
mod init;
mod library;
mod map;
mod merge;
mod mine;
mod report;
mod sweep;
mod verify;

use crate::options::Global;

#[derive(clap::Subcommand)]
pub enum Command {
    Extend(extend::Args),
    Map(map::Args),
    Mine(mine::Args),
    Verify(verify::Args),
    Evaluate(evaluate::Args),
    Sweep(sweep::Args),
    Merge(merge::Args),
    Report(report::Args),
    Library(library::Args),
    Cell(cell::Args),
    Fetch(fetch::Args),
    Init(init::Args),
    Completions(completions::Args),
}

impl Command {
    /// `interface` describes the whole command line.
    pub fn run(self, global: &Global, interface: fn() -> clap::Command) -> miette::Result<()> {
        match self {
            Self::Extend(args) => extend::run(args, global),
            Self::Map(args) => map::run(args, global),
            Self::Mine(args) => mine::run(args, global),
            Self::Verify(args) => verify::run(args, global),
            Self::Evaluate(args) => evaluate::run(args, global),
            Self::Sweep(args) => sweep::run(args, global),
            Self::Merge(args) => merge::run(args, global),
            Self::Report(args) => report::run(args, global),
            Self::Library(args) => library::run(args, global),
            Self::Cell(args) => cell::run(args, global),
            Self::Fetch(args) => fetch::run(args, global),
            Self::Init(args) => init::run(args, global),
            Self::Completions(args) => completions::run(args, interface()),
        }
    }
}
