//! How to carry out a sweep.

use std::path::PathBuf;

use celle_kit::Data;

use super::Shard;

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
    /// The bytes of projections that one mining may keep in memory. The rest go to files.
    pub memory_limit: Option<usize>,
    /// The folder for those files; by default the system's temporary one.
    pub scratch: Option<PathBuf>,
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
            memory_limit: None,
            scratch: None,
            shard: None,
            rerun: false,
            netlists: false,
            executor,
        }
    }
}
