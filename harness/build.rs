//! Finds the shipped experiments, which are built into the crate.
//!
//! In a checkout they are beside the crate. `cargo package` follows the link `experiments` and copies them into it.
#![allow(clippy::print_stdout)]

use std::path::PathBuf;

fn main() {
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let folder = package.join(if package.join("experiments").is_dir() { "experiments" } else { "../experiments" });
    println!("cargo::rustc-env=CELLE_EXPERIMENTS={}", folder.display());
    println!("cargo::rerun-if-changed=build.rs");
}
