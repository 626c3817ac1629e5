//! Runs batches on this machine, within its cores and a memory budget.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::loader::Sources;
use super::plan::Batch;
use super::worker::{Message, Order, Worker};
use super::{Event, system};
use crate::error::Error;
use crate::experiment::Task;
use crate::experiment::axis::{self, Axis};
use crate::store::{Outcome, PlannedRun, Provenance, Record, Status, Store};

/// How often memory is looked at.
const TICK: Duration = Duration::from_millis(50);

/// All that a machine needs to know to work on a sweep's batches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub task: Task,
    pub sources: Sources,
    /// Where runs write their netlists, if they do.
    pub netlists: Option<PathBuf>,
    pub arguments: Vec<String>,
    /// The axes that tell runs apart in progress messages.
    pub varied: Vec<Axis>,
    pub timeout: Option<Duration>,
    pub threads: Option<usize>,
    pub jobs: Option<usize>,
    pub memory_bytes: Option<u64>,
}

impl Job {
    pub fn label(&self, planned: &PlannedRun) -> String {
        let point = &planned.run.point;
        let setting = point.without(&[Axis::Circuit]).describe(&self.varied);
        format!("{} {setting}", axis::short_name(point.get(Axis::Circuit))).trim_end().to_owned()
    }

    pub fn provenance(&self, program: &Path) -> Provenance {
        let threads = self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Provenance::here(program, &self.arguments, threads, self.jobs.unwrap_or(threads))
    }
}

/// A worker and the runs it has yet to finish.
struct Busy {
    worker: Worker,
    batch: Batch,
    /// When the current run began.
    since: Instant,
    /// Whether it still holds the work of earlier runs.
    warm: bool,
}

struct Scheduler<'a> {
    job: &'a Job,
    program: &'a Path,
    store: &'a Store,
    observe: &'a dyn Fn(Event),
    provenance: Provenance,
    budget: u64,
    waiting: VecDeque<Batch>,
    busy: BTreeMap<usize, Busy>,
    started: usize,
}

/// Performs and stores every run of `batches`.
pub(super) fn run(
    job: &Job,
    batches: Vec<Batch>,
    program: &Path,
    store: &Store,
    observe: &dyn Fn(Event),
) -> Result<(), Error> {
    let budget = job.memory_bytes.or(system::usable_memory().map(|bytes| bytes / 5 * 4)).unwrap_or(u64::MAX);
    let (provenance, waiting, busy) = (job.provenance(program), batches.into(), BTreeMap::new());
    let mut scheduler = Scheduler { job, program, store, observe, provenance, budget, waiting, busy, started: 0 };
    let (sender, messages) = mpsc::channel();
    while !(scheduler.waiting.is_empty() && scheduler.busy.is_empty()) {
        scheduler.start_what_fits(&sender)?;
        let first = messages.recv_timeout(scheduler.patience()).ok();
        for (id, message) in first.into_iter().chain(messages.try_iter()) {
            scheduler.hear(id, message)?;
        }
        scheduler.enforce_timeout()?;
        scheduler.enforce_budget()?;
    }
    Ok(())
}

impl Scheduler<'_> {
    fn start_what_fits(&mut self, sender: &Sender<(usize, Option<Message>)>) -> Result<(), Error> {
        let Provenance { threads: cores, jobs, .. } = self.provenance;
        while self.busy.len() < jobs && !self.busy.values().any(|busy| busy.batch.alone) {
            let claim = |busy: &Busy| busy.batch.expected_bytes().max(busy.worker.memory().unwrap_or(0));
            let free = self.budget.saturating_sub(self.busy.values().map(claim).sum());
            let fits = |batch: &Batch| self.busy.is_empty() || (!batch.alone && batch.expected_bytes() <= free);
            let Some(batch) = self.waiting.iter().position(fits).and_then(|index| self.waiting.remove(index)) else {
                break;
            };
            // Twice a fair share of threads keeps the cores busy through serial stages and as other workers end.
            let share = cores.div_ceil(jobs.min(self.busy.len() + 1 + self.waiting.len()));
            let threads = batch.runs[0].run.point.get(Axis::Threads).parse().unwrap_or(cores.min(2 * share));
            let order = Order {
                task: self.job.task,
                sources: self.job.sources.clone(),
                netlists: self.job.netlists.clone(),
                runs: batch.runs.clone(),
            };
            self.started += 1;
            let worker = Worker::start(self.program, threads, &order, self.started, sender.clone());
            let worker = worker.map_err(Error::io("start", self.program))?;
            self.busy.insert(self.started, Busy { worker, batch, since: Instant::now(), warm: false });
        }
        Ok(())
    }

    /// How long to wait for a message before limits need checking.
    fn patience(&self) -> Duration {
        let left = self.busy.values().filter_map(|busy| Some(self.job.timeout?.saturating_sub(busy.since.elapsed())));
        left.fold(TICK, Duration::min)
    }

    fn hear(&mut self, id: usize, message: Option<Message>) -> Result<(), Error> {
        let Some(busy) = self.busy.get_mut(&id) else { return Ok(()) };
        match message {
            Some(Message::Stage(stage)) => {
                (self.observe)(Event::Stage { worker: id, run: &self.job.label(&busy.batch.runs[0]), stage: &stage });
                Ok(())
            }
            Some(Message::Finished(outcome)) => {
                let planned = busy.batch.runs.remove(0);
                (busy.since, busy.warm) = (Instant::now(), true);
                if busy.batch.runs.is_empty() {
                    self.stop(id);
                }
                self.finish(&planned, outcome)
            }
            None => {
                let cause = busy.worker.post_mortem();
                self.abandon_run(id, Outcome::ended(Status::Failed, cause))
            }
        }
    }

    fn enforce_timeout(&mut self) -> Result<(), Error> {
        let Some(limit) = self.job.timeout else { return Ok(()) };
        while let Some((&id, _)) = self.busy.iter().find(|(_, busy)| busy.since.elapsed() >= limit) {
            let cause = format!("still running after the time-out of {} s", limit.as_secs_f64());
            self.abandon_run(id, Outcome::ended(Status::Timeout, cause))?;
        }
        Ok(())
    }

    /// Over budget, the newest worker starts again later, alone. A run fails only if it does not fit by itself.
    fn enforce_budget(&mut self) -> Result<(), Error> {
        let used: u64 = self.busy.values().filter_map(|busy| busy.worker.memory()).sum();
        let Some((&id, newest)) = self.busy.last_key_value().filter(|_| used > self.budget) else { return Ok(()) };
        if self.busy.len() == 1 && !newest.warm {
            let cause = format!("needs more than the memory budget of {} MiB", self.budget >> 20);
            return self.abandon_run(id, Outcome::ended(Status::Failed, cause));
        }
        let batch = self.stop(id);
        self.waiting.push_back(Batch { alone: true, ..batch });
        Ok(())
    }

    /// Ends a worker, and returns what it had left to do.
    fn stop(&mut self, id: usize) -> Batch {
        (self.observe)(Event::Idle { worker: id });
        self.busy.remove(&id).map(|busy| busy.batch).unwrap_or_default()
    }

    /// Gives up a worker's current run. The rest of its batch goes to a new worker.
    fn abandon_run(&mut self, id: usize, outcome: Outcome) -> Result<(), Error> {
        let mut batch = self.stop(id);
        let planned = batch.runs.remove(0);
        if !batch.runs.is_empty() {
            self.waiting.push_front(batch);
        }
        self.finish(&planned, outcome)
    }

    fn finish(&self, planned: &PlannedRun, outcome: Outcome) -> Result<(), Error> {
        let record = Record { key: planned.key.clone(), provenance: self.provenance.clone(), outcome };
        self.store.put(&record)?;
        (self.observe)(Event::finished(&self.job.label(planned), &record.outcome));
        Ok(())
    }
}
