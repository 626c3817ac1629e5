//! Finds the shipped experiments, rules and technologies, which are built into the crate.
//!
//! In a checkout they are beside the crate. `cargo package` follows the link `experiments` and copies them into it.

use std::path::Path;

fn main() {
    let own = Path::new(&std::env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it")).join("experiments");
    let folder = if own.is_dir() { "experiments" } else { "../experiments" };
    println!("cargo::rustc-env=CELLE_EXPERIMENTS={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
