//! Why a circuit cannot be mapped.

/// Why a circuit cannot be mapped.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MapError {
    /// The library cannot express every function.
    #[error("library {library} cannot map a circuit: none of its usable cells can serve as {missing}")]
    Incomplete {
        /// The library's name.
        library: String,
        /// The kind of gate it lacks.
        missing: &'static str,
    },
}
