//! The starting structures of a circuit: restructured versions of it, merged as structural choices.

use std::fmt;
use std::str::FromStr;

use celle_netlist::Aig;
use celle_netlist::equivalence::Budget;
use celle_netlist::proof::Trail;
use rayon::prelude::*;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::choices::ChoiceGraph;
use crate::restructure::{Basis, Walk, balance, other_carries, shrink};

/// The rewriting passes of each step at medium effort, and at low effort.
const WALK: Walk = Walk { visits: 60_000, least: 1, most: 48, worthwhile: 0.01 };
const SHORT_WALK: Walk = Walk { visits: 10_000, least: 1, most: 4, worthwhile: f64::INFINITY };
/// More levels than any circuit has.
const ANY_DEPTH: u32 = 1 << 30;

/// From this many nodes, medium effort makes one starting structure only.
const LARGE: usize = 100_000;
/// The solver work for removing redundancy.
const SWEEPING: Budget = Budget { total: 10_000_000, per_proof: 200_000 };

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
        Self::prepared(aig, effort, false)
    }

    /// The same for a mapping at [any depth](crate::Preparation::any_depth), or not.
    pub fn prepared(aig: &Aig, effort: Effort, any_depth: bool) -> Self {
        Self::following(&Trail::new(aig), effort, any_depth)
    }

    /// The restructured circuit alone, to show what choices add.
    #[doc(hidden)]
    pub fn without_choices(aig: &Aig, effort: Effort) -> Self {
        Self::with(&Trail::new(aig), effort, None)
    }

    /// [`Self::prepared`] for the last version of a trail.
    pub(crate) fn following(trail: &Trail, effort: Effort, any_depth: bool) -> Self {
        Self::with(trail, effort, Some(any_depth))
    }

    /// If there are to be choices, `any_depth` is given.
    fn with(trail: &Trail, effort: Effort, any_depth: Option<bool>) -> Self {
        let given = trail.hashed();
        if effort == Effort::None {
            return Self { graphs: vec![ChoiceGraph::traced(&given)], steps: Vec::new() };
        }
        let scale = effort.scale();
        let walk = if effort == Effort::Low {
            SHORT_WALK
        } else {
            Walk { visits: WALK.visits * scale, least: scale, most: WALK.most * scale, ..WALK }
        };
        let depth = given.aig.depth();
        let swept = given.trail.swept(SWEEPING);
        let mut steps = vec![shrink(&balance(&swept), Basis::Ands, depth, walk)];
        let thorough = effort > Effort::Low && swept.aig.nodes() < LARGE * scale;
        if thorough {
            steps.push(shrink(&balance(&steps[0].trail.swept(SWEEPING)), Basis::Ands, depth, walk));
        }
        let small = &steps[steps.len() - 1];
        let mut wide = vec![shrink(small, Basis::Wide, depth, walk)];
        let Some(any_depth) = any_depth else {
            return Self { graphs: vec![ChoiceGraph::traced(&wide[0])], steps: Vec::new() };
        };
        if thorough {
            // Wide cells can afford more levels of ANDs, so one version may be half as deep again.
            wide.push(shrink(&wide[0], Basis::Wide, if any_depth { ANY_DEPTH } else { depth + depth / 2 }, walk));
        }
        let balanced: Vec<Trail> = wide.par_iter().map(|it| balance(it).trail).collect();
        // More choices allow less depth, but blur area flow, so only one start has the given structure too.
        let mut starts = vec![(&wide[0], vec![&small.trail, &balanced[0], &swept.trail])];
        let carries = (thorough && any_depth).then(|| other_carries(&wide[1]));
        if thorough {
            let deepest = [&balanced[1]].into_iter().chain(carries.iter().flatten()).collect();
            starts.extend([(&wide[0], vec![&small.trail, &balanced[0]]), (&wide[1], deepest)]);
        }
        let graphs = starts.par_iter().map(|(first, others)| ChoiceGraph::merge(&first.trail, others)).collect();
        Self { graphs, steps: steps.into_iter().chain(wide).map(|step| step.aig).collect() }
    }

    /// Versions of the circuit on the way to the structures, as hints for an equivalence check.
    pub fn steps(&self) -> &[Aig] {
        &self.steps
    }
}
