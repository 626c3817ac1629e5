//! Why a sweep could not start or go on. A run that fails is a row, not an error.

use std::path::{Path, PathBuf};

/// Why a sweep, a merge or a report failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The experiment file is wrong.
    #[error("{}:{line}: {cause}", file.display())]
    Experiment {
        /// The experiment file.
        file: PathBuf,
        /// The line, from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// Values that are each valid cannot be run together.
    #[error("{0}")]
    Impossible(String),
    /// An override, a filter or a shard is wrong.
    #[error("{0}")]
    Usage(String),
    /// Circuits, libraries or programs that the runs need are missing.
    #[error("{0}")]
    Inputs(String),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] celle_netlist::formats::FormatError),
    /// Something else could not be done with a file or a folder.
    #[error("cannot {action} {}: {source}", path.display())]
    Io {
        /// What was tried.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// Another process is using the results folder.
    #[error("{} is locked by another celle process; wait for it, or choose another --out", .0.display())]
    Locked(PathBuf),
    /// Stored results are absent, damaged or from a newer version.
    #[error("{}: {cause}", path.display())]
    Stored {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// Slurm refused the job or stopped answering.
    #[error("{0}")]
    Slurm(String),
    /// A figure could not be drawn.
    #[error("cannot draw figure `{name}`: {cause}")]
    Figure {
        /// The figure's name.
        name: String,
        /// The plotting library's reason.
        cause: String,
    },
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }
}
