//! Version 1 of each stored format.

use std::path::{Path, PathBuf};
use std::process::Command;

use celle_harness::flow::Summary;
use serde_json::Value;

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/stored").join(name)
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        match to.join(entry.file_name()) {
            to if entry.path().is_dir() => copy(&entry.path(), &to),
            to => drop(std::fs::copy(entry.path(), to).unwrap()),
        }
    }
}

/// A scratch copy of the stored files.
struct Stored(tempfile::TempDir);

impl Stored {
    fn copy() -> Self {
        let folder = tempfile::tempdir().unwrap();
        copy(&path(""), folder.path());
        Self(folder)
    }

    fn run(&self, arguments: &str, environment: &[(&str, &Path)]) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_celle"));
        command
            .args(arguments.split(' '))
            .arg("--offline")
            .current_dir(self.0.path())
            .envs(environment.iter().copied());
        let output = command.output().unwrap();
        assert!(output.status.success(), "celle {arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}

fn rows(file: &Path) -> Vec<std::collections::BTreeMap<String, String>> {
    csv::Reader::from_path(file).unwrap().deserialize().map(Result::unwrap).collect()
}

/// Whether `new` has everything that `old` has.
fn holds(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| holds(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| holds(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn a_stored_sweep_gives_every_figure_that_it_gave() {
    let stored = Stored::copy();
    stored.run("merge sweep --out merged", &[]);
    stored.run("report merged", &[]);
    for sheet in ["runs.csv", "cells.csv", "summary.csv"] {
        let [old, new] = [path("sweep"), stored.0.path().join("merged")].map(|folder| rows(&folder.join(sheet)));
        assert!(!old.is_empty() && old.len() == new.len());
        for (old, new) in old.iter().zip(&new) {
            old.iter().for_each(|(column, value)| assert_eq!(new.get(column), Some(value), "{column} of {sheet}"));
        }
    }
    assert!(stored.0.path().join("merged/figures/area.svg").is_file());
}

#[test]
fn an_experiment_with_a_rule_file_runs_into_its_stored_folder() {
    let stored = Stored::copy();
    stored.run("sweep small.toml --out sweep", &[]);
    let runs = rows(&stored.0.path().join("sweep/runs.csv"));
    assert_eq!(
        runs.iter().map(|run| [&*run["rules"], &run["status"]]).collect::<Vec<_>>(),
        [["paper", "ok"], ["own.rules", "ok"]]
    );
}

#[test]
fn a_stored_extension_opens_whole_and_its_cells_are_built_again() {
    let summary = Summary::read(&path("extension")).unwrap();
    let old = serde_json::from_slice(&std::fs::read(path("extension/summary.json")).unwrap()).unwrap();
    assert!(holds(&serde_json::to_value(&summary).unwrap(), &old));

    let stored = Stored::copy();
    assert!(
        stored.run("verify gen:adder:8 extension/extended.v --library extension/extended.lib", &[]).contains("proved")
    );
    stored.run("evaluate gen:adder:8 --extension extension --library builtin --out again", &[]);
    let again = Summary::read(&stored.0.path().join("again")).unwrap();
    let names = |summary: &Summary| summary.cells.iter().map(|cell| cell.name.clone()).collect::<Vec<_>>();
    assert!(summary.cells.len() == 2 && names(&again) == names(&summary) && again.area < again.base_area);
}

#[test]
fn a_technology_file_and_its_layout_rules_draw_a_cell() {
    let said = Stored::copy().run("cell !(A&B&C) --library kit/pair.toml --out nand", &[]);
    assert!(said.contains("6 transistors, 3 columns, area 2.3465") && said.contains("950 nm wide"), "{said}");
}

/// The cache's keys hold fitted constants, whose last digits follow the system's mathematics library.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn simulated_tables_come_from_the_stored_cache() {
    use std::os::unix::fs::symlink;

    // This simulator is found, but simulates nothing.
    let stored = Stored::copy();
    let folder = stored.0.path();
    symlink("/bin/false", folder.join("ngspice")).unwrap();
    let arguments = "map gen:comparator:2 --library kit/pair.toml --cost delay --characterize spice --out a.v --json";
    let said = stored.run(arguments, &[("PATH", folder), ("CELLE_CACHE", &folder.join("cache"))]);
    assert!(serde_json::from_str::<Value>(&said).unwrap()["delay"].as_f64().unwrap() > 0.0);
}
