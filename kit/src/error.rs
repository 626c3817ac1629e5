//! Why an input cannot be had, or a library cannot be loaded or extended.

use std::path::PathBuf;

use celle_netlist::formats::FormatError;
use celle_netlist::generate::GenerateError;

use crate::Skipped;

/// Why an input cannot be had.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// A suite has no circuit of this name.
    #[error("`{name}` is none of the {suite} circuits {}", known.join(", "))]
    UnknownCircuit {
        /// The suite.
        suite: &'static str,
        /// The name asked for.
        name: String,
        /// The names that the suite has.
        known: Vec<&'static str>,
    },
    /// A generated circuit lacks its kind or its width.
    #[error("`{text}` is not of the form gen:KIND:WIDTH, such as gen:adder:128")]
    MalformedGenerator {
        /// The argument.
        text: String,
    },
    /// There is no such generator, or it does not take that width.
    #[error(transparent)]
    Generate(#[from] GenerateError),
    /// A data set file is named wrongly. The functions of version 0.1.0 report the three faults above this way too.
    #[error("{0}")]
    Spec(String),
    /// Its file is unreadable or malformed.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// Data set files are absent.
    #[error(
        "missing data: {}\n  searched: {}\n  {cause}\n  `celle sweep experiments/quick.toml` needs no data, \
         nor do the circuits `gen:KIND:WIDTH` and the library `builtin`",
        files.join(", "), searched.join(", ")
    )]
    Missing {
        /// Their names.
        files: Vec<String>,
        /// The folders they are not in.
        searched: Vec<String>,
        /// Why they were not downloaded.
        cause: String,
    },
}

/// Why a library cannot be loaded or extended.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KitError {
    /// The list of libraries is empty.
    #[error("no library was given")]
    NoLibrary,
    /// An argument names nothing.
    #[error("`{name}` is neither a file nor one of the libraries {}", known.join(", "))]
    UnknownLibrary {
        /// The argument.
        name: String,
        /// The shipped kits.
        known: Vec<&'static str>,
    },
    /// A technology was given together with other libraries.
    #[error(
        "`{technology}` is a whole technology and cannot be combined with other libraries; \
         list further Liberty files in a technology file"
    )]
    NotAlone {
        /// Its name or file.
        technology: String,
    },
    /// SPICE or LEF files were given for `builtin`.
    #[error("`builtin` has its own transistors and footprints: drop --spice and --lef")]
    BuiltinWithFiles,
    /// Two files define one cell.
    #[error("cell {cell} is in two of the library's files")]
    CellTwice {
        /// Its name.
        cell: String,
    },
    /// A pattern of wanted cells matches nothing.
    #[error("the cell pattern `{pattern}` matches no cell; the library has {}", some_of(cells).unwrap_or("none".into()))]
    NoSuchCell {
        /// The pattern.
        pattern: String,
        /// The names that the library has.
        cells: Vec<String>,
    },
    /// Every cell was skipped.
    #[error(
        "the library has no cell to map to; {} were skipped{}",
        skipped.len(), skipped.first().map_or(String::new(), |cell| format!(" ({}: {})", cell.name, cell.reason))
    )]
    NoUsableCell {
        /// The cells, each with the reason.
        skipped: Vec<Skipped>,
    },
    /// The `layout` area model was asked of a library that cannot give it.
    #[error("the `layout` area model needs the cells' transistors (--spice) and footprints (--lef)")]
    NoFootprints,
    /// The text of any fault above, which is how the functions of version 0.1.0 report them.
    #[error("{0}")]
    Spec(String),
    /// A technology file or its layout rules are wrong.
    #[error("{}{}: {cause}", file.display(), line.map_or(String::new(), |line| format!(":{line}")))]
    Technology {
        /// The file.
        file: PathBuf,
        /// The line, from 1, if the fault has one.
        line: Option<usize>,
        /// What is wrong.
        cause: String,
    },
    /// A file is unreadable or malformed.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// A data set file cannot be had.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A cell cannot be built.
    #[error(transparent)]
    Cell(#[from] celle_cellgen::Error),
}

/// A few names, and how many more there are.
pub(crate) fn some_of<'a>(names: impl IntoIterator<Item = &'a String>) -> Option<String> {
    const SHOWN: usize = 3;
    let names: Vec<&str> = names.into_iter().map(String::as_str).collect();
    match names.len() {
        0 => None,
        1..=SHOWN => Some(names.join(", ")),
        count => Some(format!("{} and {} more", names[..SHOWN].join(", "), count - SHOWN)),
    }
}
