//! `celle sweep`, `celle merge` and `celle report`, as a user runs them.

mod experiments;
#[path = "../support/folders.rs"]
mod folders;
mod outputs;
mod resilience;
mod spreading;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const CELLE: &str = env!("CARGO_BIN_EXE_celle");

/// Four quick runs in two batches.
const SMALL: &str =
    "circuits = ['gen:adder:4', 'gen:comparator:4']\nlibraries = 'builtin'\nT = [1, 2]\nN = 3\neffort = 'none'\n";
/// A run that outlasts any test, then a quick one. Tests end the first by one means or another.
const STUCK: &str = "circuits = ['gen:multiplier:160', 'gen:adder:4']\nlibraries = 'builtin'\nT = 1\nN = 3\n";

type Row = BTreeMap<String, String>;

/// A temporary folder that holds an experiment file, `e.toml`, and is the working folder of commands.
struct Lab(tempfile::TempDir);

struct Ended {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Lab {
    fn new(experiment: &str) -> Self {
        let lab = Self(tempfile::Builder::new().prefix("a lab 100% é").tempdir().unwrap());
        lab.write("e.toml", experiment);
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// `program` in this folder, with no data to be found.
    fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("CELLE_DATA");
        command.env("HOME", self.0.path()).env("XDG_CACHE_HOME", self.path("cache"));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `celle` with the words of `line`, offline.
    fn command(&self, line: &str) -> Command {
        let mut command = self.program(CELLE);
        command.arg("--offline").args(line.split_whitespace());
        command
    }

    /// Runs `celle` and checks its exit status.
    #[track_caller]
    fn expect(&self, code: i32, line: &str) -> Ended {
        Ended::from(self.command(line).output().unwrap()).with(code)
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The rows of a folder's `runs.csv`, without what differs from one measurement to the next.
    fn results(&self, folder: &str) -> Vec<Row> {
        let mut rows = self.rows(&format!("{folder}/runs.csv"));
        rows.iter_mut().for_each(|row| row.retain(|key, _| !key.starts_with("seconds") && !key.starts_with("peak")));
        rows
    }

    fn stored(&self, folder: &str) -> Vec<PathBuf> {
        let files = std::fs::read_dir(self.path(folder).join("store/runs")).into_iter().flatten();
        files.map(|file| file.unwrap().path()).filter(|path| path.extension() == Some("json".as_ref())).collect()
    }
}

impl From<std::process::Output> for Ended {
    fn from(output: std::process::Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }
}

impl Ended {
    #[track_caller]
    fn with(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "expected `{words}` in: {}", self.stderr);
        self
    }
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap_or_else(|_| panic!("{name} is `{}`", row[name]))
}

#[track_caller]
fn wait_for<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(300), "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A two-input gate as ASCII AIGER: AND, or NAND.
fn gate(inverted: bool) -> String {
    format!("aag 3 2 0 1 1\n2\n4\n{}\n6 2 4\n", 6 + u8::from(inverted))
}
