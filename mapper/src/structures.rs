//! The starting structures of a circuit: restructured versions of it, merged as structural choices.

use std::fmt;
use std::str::FromStr;

use celle_netlist::Aig;
use celle_netlist::equivalence::Budget;
use rayon::prelude::*;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::choices::ChoiceGraph;
use crate::restructure;

/// The solver work for merging versions. They are local rewrites of each other, so proofs are short.
const MERGING: Budget = Budget { total: 10_000_000, per_proof: 20_000 };

/// How much work goes into restructuring a circuit and into each mapping.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// Map the structure as it is given.
    None,
    /// One short restructuring script.
    Low,
    /// Several restructurings, merged as structural choices.
    #[default]
    Medium,
    /// As `Medium`, with several times the work.
    High,
}

impl Effort {
    /// The factor on every work budget.
    pub(crate) fn scale(self) -> usize {
        if self == Self::High { 6 } else { 1 }
    }
}

impl FromStr for Effort {
    type Err = serde::de::value::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(text.into_deserializer())
    }
}

impl fmt::Display for Effort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The structures from which a circuit is mapped. They depend on no library.
pub struct Structures {
    pub(crate) graphs: Vec<ChoiceGraph>,
    pub(crate) steps: Vec<Aig>,
}

impl Structures {
    /// Restructures `aig`.
    pub fn new(aig: &Aig, effort: Effort) -> Self {
        let sets = match effort {
            Effort::None => vec![vec![aig.trimmed()]],
            _ => restructure::script(
                aig,
                &std::env::var("SCRIPT").unwrap_or("s >o b a1-30 s b a1-30 >a w2-30 >w b >b +wab +wabo".into()),
            ),
        };
        let graphs = sets.par_iter().map(|set| ChoiceGraph::merge(&set.iter().collect::<Vec<_>>(), MERGING)).collect();
        Self { graphs, steps: Vec::new() }
    }

    /// Versions of the circuit on the way to the structures, as hints for an equivalence check.
    pub fn steps(&self) -> &[Aig] {
        &self.steps
    }
}
