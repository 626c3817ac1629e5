//! `celle cell`.

use crate::options::Global;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _global: &Global) -> miette::Result<()> {
    miette::bail!("not implemented")
}
