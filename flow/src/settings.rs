//! What a user can set about one run of the flow.

use std::fmt;
use std::str::FromStr;

pub use celle_kit::Characterize;
pub use celle_mapper::Effort;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::cost::Factor;
use crate::{Cost, MaxDelay};
use std::path::PathBuf;

/// The program that maps the circuit, for the base result and inside selection alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MapperKind {
    /// The mapper in this program.
    #[default]
    Builtin,
    /// An installed ABC.
    Abc,
}

/// Where candidate functions come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Candidates {
    /// Groups mined from the circuit.
    #[default]
    Mined,
    /// Every function of up to K ≤ 3 inputs: a yardstick for what mining misses.
    Exhaustive,
}

/// How much of the flow is used. Each adds one thing to the one before, so a sweep over them shows what each is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// The circuit is mapped as it is given, and the most frequent groups become cells.
    Frequency,
    /// The circuit is restructured.
    Restructure,
    /// Several of its structures are the mapper's choices.
    Choices,
    /// Cells are chosen as a set, by trial mappings, and in any polarity.
    Sets,
    /// Each step's netlist is mined again.
    Remine,
    /// Both final netlists are saturated and extracted.
    #[default]
    Extract,
}

/// Gives enums the same names in text as in stored files.
macro_rules! named {
    ($($name:ident),*) => {$(
        impl FromStr for $name {
            type Err = serde::de::value::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                Self::deserialize(text.into_deserializer())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}
named!(MapperKind, Candidates, Method);

/// The ABC commands that map a circuit, unless [`Settings::abc_script`] says otherwise.
pub const DEFAULT_ABC_SCRIPT: &str = "&get -n; &nf; &put";

/// The settings of one run. The default is the paper's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// T: the most new cells.
    pub t: usize,
    /// N: the most base cells in a pattern.
    pub n: usize,
    /// K: the most inputs of a new cell.
    pub k: usize,
    /// The most outputs of a new cell, 1 or 2, in place of the kit's own choice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outputs: Option<usize>,
    /// The fewest root e-classes at which a pattern must occur.
    pub min_support: usize,
    /// Rule sets and rule files, as `--rules` takes them.
    pub rules: String,
    /// What selection minimises.
    pub cost: Cost,
    /// The mapper.
    pub mapper: MapperKind,
    /// The commands that ABC runs between reading the circuit and writing the netlist.
    pub abc_script: String,
    /// How hard the built-in mapper works.
    pub effort: Effort,
    /// Where candidates come from.
    pub candidates: Candidates,
    /// Lifts the bound on depth, for the base and the extended netlist alike, and any bound on delay but [`Self::max_delay`].
    pub allow_deeper: bool,
    /// The bound on delay, in place of the circuit's clock or the kit's own choice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_delay: Option<MaxDelay>,
    /// Under a cost led by delay, keeps the area and power that new cells save instead of spending them on speed.
    pub keep_savings: bool,
    /// How cells get their tables.
    pub characterize: Characterize,
    /// How much of the flow is used, if not all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
    /// The bytes of projections that one mining may keep in memory. The rest go to files. It changes no result, and is not stored.
    #[serde(skip)]
    pub memory_limit: Option<usize>,
    /// The folder for those files, in place of the system's temporary one.
    #[serde(skip)]
    pub scratch: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            t: 5,
            n: 5,
            k: 3,
            outputs: None,
            min_support: 2,
            rules: "paper".into(),
            cost: Cost::default(),
            mapper: MapperKind::default(),
            abc_script: DEFAULT_ABC_SCRIPT.into(),
            effort: Effort::default(),
            candidates: Candidates::default(),
            allow_deeper: false,
            max_delay: None,
            keep_savings: false,
            characterize: Characterize::default(),
            method: None,
            memory_limit: None,
            scratch: None,
        }
    }
}

/// Why settings cannot be run.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{kind}")]
#[non_exhaustive]
pub struct SettingsError {
    /// The setting at fault.
    pub kind: SettingsErrorKind,
}

/// A setting out of range, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsErrorKind {
    /// [`Settings::n`].
    #[error("N must be from 2 to 8, not {0}")]
    PatternSize(usize),
    /// [`Settings::k`].
    #[error("K must be from 2 to 6, not {0}")]
    Inputs(usize),
    /// [`Settings::outputs`].
    #[error("a new cell has 1 or 2 outputs, not {0}")]
    Outputs(usize),
    /// [`Settings::min_support`] is 0.
    #[error("the minimum support must be at least 1")]
    NoSupport,
    /// [`Settings::k`], with [`Candidates::Exhaustive`].
    #[error("exhaustive candidates need K of at most 3, not {0}")]
    ExhaustiveInputs(usize),
    /// [`Settings::max_delay`] is not a number above 0.
    #[error("a bound on delay is a number above 0")]
    MaxDelay,
}

impl Settings {
    /// The same with the bound on delay that applies: the user's, the circuits' clock, or the kit's ratio. The last is for
    /// costs that do not ask for speed themselves.
    pub(crate) fn bounded(&self, has_clock: bool, kits_ratio: Option<f64>) -> Self {
        let asks_for_speed = self.cost.exponent(Factor::Delay) + self.cost.exponent(Factor::Depth) > 0.0;
        let kits = kits_ratio.filter(|_| self.mapper == MapperKind::Builtin && !asks_for_speed).map(MaxDelay::Ratio);
        let usual = has_clock.then_some(MaxDelay::Clock).or(kits).filter(|_| !self.allow_deeper);
        Self { max_delay: self.max_delay.or(usual), ..self.clone() }
    }

    pub(crate) fn uses(&self, method: Method) -> bool {
        self.method.unwrap_or_default() >= method
    }

    /// What is mined.
    #[doc(hidden)]
    pub fn mining(&self) -> celle_miner::Params {
        let mut params = celle_miner::Params::new(self.n, self.k, self.min_support);
        (params.memory_limit, params.scratch) = (self.memory_limit, self.scratch.clone().unwrap_or(params.scratch));
        params
    }

    pub(crate) fn bound(&self) -> Option<MaxDelay> {
        self.max_delay.filter(|&bound| bound != MaxDelay::None)
    }

    /// Whether netlists are timed as they are mapped.
    pub(crate) fn is_timed(&self) -> bool {
        self.cost.is_timed() || self.bound().is_some()
    }

    /// Whether mapping works under required times. Otherwise a bound only rules results out.
    pub(crate) fn maps_by_deadline(&self) -> bool {
        let weights = self.cost.weights();
        let suits = |bound| weights.delay == 0.0 || bound != MaxDelay::Clock && weights.area + weights.power > 0.0;
        self.mapper == MapperKind::Builtin
            && self.cost.exponent(Factor::Depth) == 0.0
            && self.bound().is_some_and(suits)
    }

    /// Whether the extended netlist may be no deeper than the base one.
    pub(crate) fn bounds_depth(&self) -> bool {
        !self.allow_deeper && !self.cost.is_timed() && self.cost.exponent(Factor::Depth) == 0.0
    }

    /// Whether both netlists are measured as fast as they can be within the area and power of a base mapping for the cost.
    pub(crate) fn spends_savings(&self) -> bool {
        let [delay, area, power] =
            [Factor::Delay, Factor::Area, Factor::Power].map(|factor| self.cost.exponent(factor));
        self.mapper == MapperKind::Builtin
            && !self.keep_savings
            && !self.maps_by_deadline()
            && delay > area.max(power)
            && area + power > 0.0
    }

    /// What ranks whole netlists.
    pub(crate) fn ranking_cost(&self) -> Cost {
        if self.spends_savings() { self.cost.within_budget() } else { self.cost }
    }

    /// What ranks cells before they are tried on a whole circuit.
    pub(crate) fn screening_cost(&self) -> Cost {
        if self.spends_savings() { self.cost.for_budget() } else { self.cost }
    }

    /// Refuses values that no run can take.
    pub fn check(&self) -> Result<(), SettingsError> {
        let kind = if !(2..=8).contains(&self.n) {
            SettingsErrorKind::PatternSize(self.n)
        } else if !(2..=6).contains(&self.k) {
            SettingsErrorKind::Inputs(self.k)
        } else if let Some(outputs @ (0 | 3..)) = self.outputs {
            SettingsErrorKind::Outputs(outputs)
        } else if self.min_support == 0 {
            SettingsErrorKind::NoSupport
        } else if self.candidates == Candidates::Exhaustive && self.k > 3 {
            SettingsErrorKind::ExhaustiveInputs(self.k)
        } else if self.max_delay.is_some_and(|bound| !bound.is_valid()) {
            SettingsErrorKind::MaxDelay
        } else {
            return Ok(());
        };
        Err(SettingsError { kind })
    }
}
