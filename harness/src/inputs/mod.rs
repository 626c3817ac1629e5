//! Circuits, and the data sets that some come from.

mod data;

use std::path::{Path, PathBuf};

use celle_netlist::formats::{FormatError, Source, read_design};
use celle_netlist::{Catalog, Design, Library, generate};
use sha2::{Digest, Sha256};

pub use data::{Data, cache_folder};

/// Why an input cannot be had.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// It is named wrongly.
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

/// The SHA-256 of `bytes`, in hexadecimal.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A `CIRCUIT` argument.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CircuitSpec {
    /// `epfl:NAME`, as the name of its data set file.
    Data(String),
    /// `gen:KIND:WIDTH`.
    Generated(String, usize),
    /// Anything else.
    File(PathBuf),
}

impl CircuitSpec {
    /// Reads the argument, and checks all that needs no file.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        if let Some(name) = text.strip_prefix("epfl:") {
            let known: Vec<&str> =
                data::names().filter_map(|file| file.strip_prefix("epfl/")?.strip_suffix(".aig")).collect();
            if !known.contains(&name) {
                return Err(InputError::Spec(format!("`{name}` is none of the EPFL circuits {}", known.join(", "))));
            }
            return Ok(Self::Data(format!("epfl/{name}.aig")));
        }
        let Some(rest) = text.strip_prefix("gen:") else { return Ok(Self::File(text.into())) };
        let parts = rest.split_once(':').and_then(|(kind, width)| Some((kind, width.parse().ok()?)));
        let (kind, width) = parts.ok_or_else(|| {
            InputError::Spec(format!("`{text}` is not of the form gen:KIND:WIDTH, such as gen:adder:128"))
        })?;
        generate::check(kind, width).map_err(|error| InputError::Spec(error.to_string()))?;
        Ok(Self::Generated(kind.into(), width))
    }
}

/// A loaded circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Circuit {
    /// Its file's name without extensions, or its generator and width.
    pub name: String,
    /// Its logic and ports.
    pub design: Design,
    /// A SHA-256, in hexadecimal, of its content.
    pub digest: String,
    /// The file it came from, which no output may overwrite.
    pub file: Option<PathBuf>,
}

impl Circuit {
    /// Loads a `CIRCUIT` argument. `library` and `catalog` give meaning to the cells in a netlist.
    pub fn load(spec: &str, library: &Library, catalog: &Catalog, data: &Data) -> Result<Self, InputError> {
        let source = match CircuitSpec::parse(spec)? {
            CircuitSpec::Data(name) => data.read(&name)?,
            CircuitSpec::File(path) => Source::read(&path)?,
            CircuitSpec::Generated(kind, width) => {
                let design = generate::generate(&kind, width).map_err(|error| InputError::Spec(error.to_string()))?;
                let name = format!("{kind}{width}");
                return Ok(Self { digest: sha256(format!("gen:{name}").as_bytes()), name, design, file: None });
            }
        };
        Ok(Self {
            name: source.stem_and_extension().0.to_owned(),
            design: read_design(&source, library, catalog)?,
            digest: sha256(source.bytes()),
            file: Some(Path::new(source.name()).into()),
        })
    }
}
