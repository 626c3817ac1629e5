//! Worker processes. Runs happen in children, so that a time-out can end one, a crash costs one row, and memory can
//! be measured.
//!
//! A worker reads one [`Order`] from its standard input and answers with a line of JSON for each [`Message`]. It ends
//! when that input closes, so none outlives a killed sweep.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};

use serde::{Deserialize, Serialize};

use super::loader::Sources;
use super::perform::Runner;
use super::system;
use crate::experiment::Task;
use crate::store::{Outcome, PlannedRun, Status};

/// How much of a crashed worker's error output becomes the cause.
const LAST_WORDS: usize = 400;

#[derive(Serialize, Deserialize)]
pub(super) struct Order {
    pub task: Task,
    pub sources: Sources,
    pub netlists: Option<PathBuf>,
    pub runs: Vec<PlannedRun>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    /// What the current run is doing.
    Stage(String),
    /// The current run has ended, and the next begins.
    Finished(Outcome),
}

/// Serves as a worker process of a sweep, on standard input and output.
pub fn serve() -> io::Result<()> {
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    let order: Order = serde_json::from_str(&line)?;
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        system::end_self()
    });
    let send = |message: Message| writeln!(io::stdout(), "{}", serde_json::to_string(&message)?);
    let mut runner = Runner::new(order.task, order.sources, order.netlists);
    for planned in &order.runs {
        let outcome = runner.perform(planned, &|stage| drop(send(Message::Stage(stage.to_string()))));
        send(Message::Finished(outcome.unwrap_or_else(|cause| Outcome::ended(Status::Failed, cause))))?;
    }
    Ok(())
}

/// The sweep's end of a worker. Dropping it ends the process.
pub(super) struct Worker {
    child: Child,
    errors: Option<JoinHandle<Vec<u8>>>,
}

impl Worker {
    /// Starts a worker. Its messages arrive tagged with `id`, then `None` when it has no more to say.
    pub fn start(
        program: &Path,
        threads: usize,
        order: &Order,
        id: usize,
        messages: Sender<(usize, Option<Message>)>,
    ) -> io::Result<Self> {
        let order = serde_json::to_string(order)?;
        let mut child = system::in_own_group(&mut Command::new(program))
            .args(["sweep", "--worker", "--threads", &threads.to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let (output, mut errors) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        thread::spawn(move || {
            let lines = BufReader::new(output).lines().map_while(Result::ok);
            for message in lines.filter_map(|line| serde_json::from_str(&line).ok()).map(Some).chain([None]) {
                let _ = messages.send((id, message));
            }
        });
        let errors = thread::spawn(move || {
            let mut text = Vec::new();
            let _ = errors.read_to_end(&mut text);
            text
        });
        // A worker that dies before reading its order is reported like any other crash.
        let _ = writeln!(child.stdin.as_mut().expect("it is piped"), "{order}");
        Ok(Self { child, errors: Some(errors) })
    }

    pub fn memory(&self) -> Option<u64> {
        system::memory_of(self.child.id())
    }

    /// Ends the process if it has not ended, and says how it went.
    pub fn post_mortem(&mut self) -> String {
        let Some(errors) = self.errors.take() else { return String::new() };
        system::end_child(&mut self.child);
        let status = self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
        let errors = errors.join().unwrap_or_default();
        let words = String::from_utf8_lossy(&errors[errors.len().saturating_sub(LAST_WORDS)..]);
        let words: Vec<_> = words.split_whitespace().collect();
        format!("the worker process died ({status}) {}", words.join(" ")).trim_end().to_owned()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if self.errors.is_some() {
            system::end_child(&mut self.child);
            let _ = self.child.wait();
        }
    }
}
