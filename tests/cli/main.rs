//! The command line, end to end.

mod constraints;
mod deadlines;
mod extending;
mod finding;
#[path = "../support/folders.rs"]
mod folders;
mod judges;
mod kits;
mod methods;
mod odd_files;
#[path = "../support/planes.rs"]
mod planes;
mod two_outputs;

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A scratch folder in which commands run.
struct Sandbox(tempfile::TempDir);

struct Ran {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Sandbox {
    fn create() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self, command: &mut Command) -> Ran {
        let output = command.current_dir(self.0.path()).output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ran { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_celle"));
        command.args(arguments.split(' ')).arg("--offline").env("CELLE_DATA", folders::data());
        command
    }

    /// Runs celle, which must succeed, and returns its output.
    fn ok(&self, arguments: &str) -> String {
        let ran = self.run(&mut self.command(arguments));
        assert_eq!(ran.code, Some(0), "celle {arguments}: {}", ran.stderr);
        ran.stdout
    }

    /// Runs celle, which must exit with `code` and say `cause`.
    fn fails(&self, arguments: &str, code: i32, cause: &str) {
        let ran = self.run(&mut self.command(arguments));
        assert!(
            ran.code == Some(code) && ran.stderr.contains(cause),
            "celle {arguments}: {:?} {}",
            ran.code,
            ran.stderr
        );
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json"))).unwrap()
    }

    /// Extends into `out` and returns the summary.
    fn extend(&self, arguments: &str, out: &str) -> Value {
        self.ok(&format!("extend {arguments} --out {out}"));
        serde_json::from_str(&self.read(&format!("{out}/summary.json"))).unwrap()
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}
