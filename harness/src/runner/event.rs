//! The progress of a sweep.

use crate::store::{Outcome, Status};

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
    pub(super) fn finished(run: &'a str, outcome: &'a Outcome) -> Self {
        Self::Finished { run, failure: (outcome.status != Status::Ok).then_some(&outcome.cause) }
    }
}
