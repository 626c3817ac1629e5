//! The runner: it plans the runs of an experiment, has worker processes perform them, and stores each as it ends.

mod event;
mod identity;
mod loader;
mod options;
mod perform;
mod plan;
mod schedule;
mod slurm;
mod system;
mod worker;

pub use event::Event;
use loader::{Loader, Sources};
pub use options::{Executor, Options};
use plan::Batch;
pub use plan::Shard;
use schedule::Job;
pub use slurm::slurm_task;
pub use worker::serve;

use crate::error::Error;
use crate::experiment::{Experiment, Task, axis};
use crate::store::{Status, Store};

/// Does the runs of `experiment` that the results folder lacks, and returns its store, still locked.
pub(crate) fn run(experiment: &Experiment, options: &Options, observe: &dyn Fn(Event)) -> Result<Store, Error> {
    let runs = experiment.runs()?;
    let scratch = options.scratch.as_ref().map(std::path::absolute).transpose();
    let netlists = (options.netlists && experiment.outline.task == Task::Extend)
        .then(|| std::path::absolute(options.out.join("netlists")));
    let job = Job {
        netlists: netlists.transpose().map_err(Error::io("find", &options.out))?,
        task: experiment.outline.task,
        sources: Sources {
            context: experiment.context.clone(),
            data: options.data.clone(),
            memory_limit: options.memory_limit,
            scratch: scratch.map_err(Error::io("find", &options.out))?,
        },
        arguments: options.arguments.clone(),
        varied: axis::varied(runs.iter().map(|run| &run.point)),
        timeout: experiment.timeout,
        threads: options.threads,
        jobs: experiment.jobs,
        memory_bytes: options.memory_bytes,
    };
    let mut loader = Loader::new(job.sources.clone());
    loader.require(&runs)?;
    let store = Store::lock(&options.out)?;
    let (manifest, mut batches) = plan::plan(&experiment.outline, runs, &mut loader);
    loader.notes().iter().for_each(|note| observe(Event::Note(&format!("note: {note}"))));
    drop(loader);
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
    Ok(store)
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
