//! Sweeps: run every combination of an experiment's settings, store each result as it ends, and report.
//!
//! ```
//! use celle_harness::sweep::Experiment;
//!
//! let text = "circuits = ['gen:adder:8', 'gen:voter:9']\nlibraries = 'builtin'\nT = '1..3'";
//! let mut experiment = Experiment::parse(text, "demo.toml".as_ref())?;
//! assert_eq!(experiment.list()?.len(), 6);
//! experiment.only("T=2")?;
//! assert_eq!(experiment.list()?.len(), 2);
//! # Ok::<(), celle_harness::sweep::Error>(())
//! ```

pub(crate) mod axis;
mod error;
pub(crate) mod experiment;
mod figures;
pub(crate) mod loader;
mod merge;
mod perform;
pub(crate) mod plan;
pub(crate) mod provenance;
pub(crate) mod record;
mod schedule;
pub(crate) mod settings;
mod shipped;
mod slurm;
pub(crate) mod store;
mod syntax;
mod system;
mod worker;

use std::path::PathBuf;

pub use error::Error;
pub use experiment::Experiment;
pub use merge::merge;
pub use plan::Shard;
pub use shipped::SHIPPED;
pub use slurm::slurm_task;
pub use worker::serve;

use crate::inputs::Data;
use crate::report::{self, Report};
use experiment::Task;
use loader::{Loader, Sources};
use plan::Batch;
use record::{Outcome, Status};
use schedule::Job;
use store::Store;

/// Where the runs happen.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Executor {
    /// In child processes on this machine.
    #[default]
    Local,
    /// In a Slurm job array, submitted with these extra options to `sbatch`.
    Slurm(Vec<String>),
}

/// How to carry out a sweep. None of it changes a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The results folder.
    pub out: PathBuf,
    /// The `celle` executable, which workers run.
    pub program: PathBuf,
    /// The command's arguments, to record beside the results.
    pub arguments: Vec<String>,
    /// Where data set files are.
    pub data: Data,
    /// The cores to use, on this machine or in each Slurm task; by default all.
    pub threads: Option<usize>,
    /// The memory that all workers together may use; by default four fifths of the machine's.
    pub memory_bytes: Option<u64>,
    /// The part of the sweep to do; by default all of it.
    pub shard: Option<Shard>,
    /// Whether to do stored runs again.
    pub rerun: bool,
    /// Whether each run also writes what `extend` does, in a folder below `netlists`.
    pub netlists: bool,
    /// Where the runs happen.
    pub executor: Executor,
}

impl Options {
    /// The whole sweep, on all cores of this machine.
    pub fn new(out: PathBuf, program: PathBuf, data: Data) -> Self {
        let (arguments, executor) = (Vec::new(), Executor::Local);
        Self {
            out,
            program,
            arguments,
            data,
            threads: None,
            memory_bytes: None,
            shard: None,
            rerun: false,
            netlists: false,
            executor,
        }
    }
}

/// The progress of a sweep.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The work is known.
    Planned {
        /// The runs of this sweep or shard.
        runs: usize,
        /// Those of them that are stored already.
        stored: usize,
    },
    /// A worker has reached a stage.
    Stage {
        /// The worker's number.
        worker: usize,
        /// Its run.
        run: &'a str,
        /// The stage.
        stage: &'a str,
    },
    /// A worker has ended.
    Idle {
        /// The worker's number.
        worker: usize,
    },
    /// A run is stored.
    Finished {
        /// The run.
        run: &'a str,
        /// Why it has no result, if it has none.
        failure: Option<&'a str>,
    },
    /// Something the user should know.
    Note(&'a str),
}

impl<'a> Event<'a> {
    fn finished(run: &'a str, outcome: &'a Outcome) -> Self {
        Self::Finished { run, failure: (outcome.status != Status::Ok).then_some(&outcome.cause) }
    }
}

/// Does the runs of `experiment` that the results folder lacks, then writes its tables, figures and page.
///
/// A run that fails is a row of the report, not an error.
pub fn sweep(experiment: &Experiment, options: &Options, observe: &dyn Fn(Event)) -> Result<Report, Error> {
    let runs = experiment.runs()?;
    let netlists = (options.netlists && experiment.outline.task == Task::Extend)
        .then(|| std::path::absolute(options.out.join("netlists")));
    let job = Job {
        netlists: netlists.transpose().map_err(Error::io("find", &options.out))?,
        task: experiment.outline.task,
        sources: Sources { context: experiment.context.clone(), data: options.data.clone() },
        arguments: options.arguments.clone(),
        varied: axis::varied(runs.iter().map(|run| &run.point)),
        timeout: experiment.timeout,
        threads: options.threads,
        jobs: experiment.jobs,
        memory_bytes: options.memory_bytes,
    };
    let loader = Loader::new(job.sources.clone());
    loader.require(&runs)?;
    let store = Store::lock(&options.out)?;
    let (manifest, mut batches) = plan::plan(&experiment.outline, runs, loader);
    store.put_manifest(&manifest)?;

    if let Some(shard) = options.shard {
        batches = shard.take(batches);
    }
    if let Executor::Slurm(_) = options.executor {
        slurm::await_earlier(&store, observe)?;
    }
    let count = |batches: &[Batch]| batches.iter().map(|batch| batch.runs.len()).sum::<usize>();
    let runs = count(&batches);
    if !options.rerun {
        drop_stored(&mut batches, &store, &job, &job.provenance(&options.program).build)?;
    }
    observe(Event::Planned { runs, stored: runs - count(&batches) });
    match &options.executor {
        _ if batches.is_empty() => {}
        Executor::Local => schedule::run(&job, batches, &options.program, &store, observe)?,
        Executor::Slurm(sbatch) => slurm::run(&job, batches, &options.program, sbatch, &store, observe)?,
    }
    report::write(&store)
}

/// Removes the runs that this very build has finished. Failed runs are tried again.
fn drop_stored(batches: &mut Vec<Batch>, store: &Store, job: &Job, build: &str) -> Result<(), Error> {
    for batch in batches.iter_mut() {
        for planned in std::mem::take(&mut batch.runs) {
            let is_written = job.netlists.as_ref().is_none_or(|folder| folder.join(planned.folder()).is_dir());
            let record = store.get(&planned.key)?.filter(|_| is_written);
            if !record.is_some_and(|record| record.outcome.status == Status::Ok && record.provenance.build == build) {
                batch.runs.push(planned);
            }
        }
    }
    batches.retain(|batch| !batch.runs.is_empty());
    Ok(())
}
