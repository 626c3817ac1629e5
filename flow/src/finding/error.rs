//! Why finding failed.

use celle_netlist::formats::FormatError;

/// Why finding failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FindError {
    /// A rule set is named wrongly.
    #[error("`{name}` is neither a file nor one of the rule sets {}", known.join(", "))]
    UnknownRuleSet {
        /// The name.
        name: String,
        /// The sets that come with the program.
        known: Vec<&'static str>,
    },
    /// The same as text, which is how the functions of version 0.1.0 report it.
    #[error("{0}")]
    Spec(String),
    /// A rule file or an e-graph file is unreadable, malformed or unsound.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// The miner failed.
    #[error(transparent)]
    Mine(#[from] celle_miner::MineError),
}

impl FindError {
    /// The error as version 0.1.0 gave it.
    pub(super) fn released(self) -> Self {
        if matches!(self, Self::UnknownRuleSet { .. }) { Self::Spec(self.to_string()) } else { self }
    }
}
