//! The `celle` command line.

fn main() {}
