//! The settings an experiment can vary, and one choice of them all.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The most values one range may stand for.
const MAX_RANGE: u64 = 10_000;

/// A setting that an experiment can vary. The order is that of the CSV columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Axis {
    Circuit,
    Library,
    Rules,
    T,
    N,
    K,
    Cost,
    MinSupport,
    Mapper,
    AbcScript,
    Effort,
    Candidates,
    AllowDeeper,
    KeepSavings,
    Characterize,
    AreaModel,
    Train,
    Threads,
    Outputs,
    MaxDelay,
    Method,
}

impl Axis {
    pub const ALL: [Self; 21] = [
        Self::Circuit,
        Self::Library,
        Self::Rules,
        Self::T,
        Self::N,
        Self::K,
        Self::Cost,
        Self::MinSupport,
        Self::Mapper,
        Self::AbcScript,
        Self::Effort,
        Self::Candidates,
        Self::AllowDeeper,
        Self::KeepSavings,
        Self::Characterize,
        Self::AreaModel,
        Self::Train,
        Self::Threads,
        Self::Outputs,
        Self::MaxDelay,
        Self::Method,
    ];

    /// Those that a kit sets unless an experiment does.
    pub const OF_KIT: [Self; 2] = [Self::AreaModel, Self::Outputs];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Circuit => "circuit",
            Self::Library => "library",
            Self::Rules => "rules",
            Self::T => "T",
            Self::N => "N",
            Self::K => "K",
            Self::Cost => "cost",
            Self::MinSupport => "min_support",
            Self::Mapper => "mapper",
            Self::AbcScript => "abc_script",
            Self::Effort => "effort",
            Self::Candidates => "candidates",
            Self::AllowDeeper => "allow_deeper",
            Self::KeepSavings => "keep_savings",
            Self::Characterize => "characterize",
            Self::AreaModel => "area_model",
            Self::Train => "train",
            Self::Threads => "threads",
            Self::Outputs => "outputs",
            Self::MaxDelay => "max_delay",
            Self::Method => "method",
        }
    }

    /// Its usual key in an experiment file. The column name is accepted too.
    pub fn key(self) -> &'static str {
        match self {
            Self::Circuit => "circuits",
            Self::Library => "libraries",
            _ => self.name(),
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|axis| axis.name() == name || axis.key() == name)
    }

    /// What a figure calls it.
    pub fn label(self) -> &'static str {
        match self {
            Self::T => "T (most new cells)",
            Self::N => "N (most base cells in a new cell)",
            Self::K => "K (most inputs of a new cell)",
            Self::MinSupport => "Minimum support (e-classes)",
            Self::Threads => "Threads",
            Self::Outputs => "Most outputs of a new cell",
            _ => self.name(),
        }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::T | Self::N | Self::K | Self::MinSupport | Self::Threads | Self::Outputs)
    }

    /// The values that `text` stands for: itself, or every number of an inclusive range such as `1..10`.
    pub fn spread(self, text: &str) -> Result<Vec<String>, String> {
        let Some((low, high)) = text.split_once("..").filter(|_| self.is_numeric()) else {
            return Ok(vec![text.to_owned()]);
        };
        let end = |end: &str| end.trim().parse().map_err(|_| format!("`{text}` is not a range such as `1..10`"));
        range(end(low)?, end(high.strip_prefix('=').unwrap_or(high))?, 1)
    }
}

/// The numbers from `from` to `to`, both included.
pub(crate) fn range(from: u64, to: u64, step: u64) -> Result<Vec<String>, String> {
    if from > to || step == 0 {
        return Err(format!("the range from {from} to {to} in steps of {step} is empty"));
    }
    if (to - from) / step >= MAX_RANGE {
        return Err(format!("a range holds at most {MAX_RANGE} values"));
    }
    Ok((0..=(to - from) / step).map(|index| (from + index * step).to_string()).collect())
}

/// Says that `name` is no known `what`, with the nearest of `valid`.
pub(crate) fn unknown<'a>(what: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let lower = name.to_lowercase();
    let distance = |other: &&str| {
        let other = other.to_lowercase();
        let closeness = strsim::normalized_damerau_levenshtein(&lower, &other) + strsim::jaro_winkler(&lower, &other);
        ((2.0 - closeness) * 1e6) as u64
    };
    match valid.into_iter().min_by_key(distance) {
        Some(nearest) => format!("unknown {what} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {what} `{name}`"),
    }
}

/// One value for each axis, in its canonical spelling.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Point(BTreeMap<Axis, String>);

impl Point {
    pub fn get(&self, axis: Axis) -> &str {
        self.0.get(&axis).map_or("", String::as_str)
    }

    pub fn with(mut self, axis: Axis, value: impl Into<String>) -> Self {
        self.0.insert(axis, value.into());
        self
    }

    /// The same point with these axes blank.
    pub fn without(&self, axes: &[Axis]) -> Self {
        Self(self.0.iter().filter(|(axis, _)| !axes.contains(axis)).map(|(&axis, v)| (axis, v.clone())).collect())
    }

    /// `axis=value` for each of `axes` that has a value.
    pub fn describe(&self, axes: &[Axis]) -> String {
        let set = axes.iter().filter(|&&axis| !self.get(axis).is_empty());
        set.map(|&axis| format!("{}={}", axis.name(), self.get(axis))).collect::<Vec<_>>().join(" ")
    }
}

/// The axes on which `points` differ.
pub(crate) fn varied<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Vec<Axis> {
    let Some(first) = points.clone().next() else { return Vec::new() };
    Axis::ALL.into_iter().filter(|&axis| points.clone().any(|point| point.get(axis) != first.get(axis))).collect()
}

/// Values for some of the axes: a product to run, or a condition to meet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Choices(pub BTreeMap<Axis, Vec<String>>);

impl Choices {
    /// Whether `point` has one of the listed values on every listed axis. A circuit may go by its short name.
    pub fn admit(&self, point: &Point) -> bool {
        self.0.iter().all(|(&axis, values)| {
            let value = point.get(axis);
            values.iter().any(|wanted| wanted == value || (axis == Axis::Circuit && wanted == short_name(value)))
        })
    }

    /// These choices, with `other`'s wherever it has some.
    pub fn overridden(&self, other: &Self) -> Self {
        Self(self.0.iter().chain(&other.0).map(|(&axis, values)| (axis, values.clone())).collect())
    }

    pub fn combinations(&self) -> usize {
        self.0.values().fold(1, |count, values| count.saturating_mul(values.len()))
    }

    /// Every combination, on top of `start`. Later axes vary faster.
    pub fn product(&self, start: Point) -> Vec<Point> {
        self.0.iter().fold(vec![start], |points, (&axis, values)| {
            points.iter().flat_map(|point| values.iter().map(move |value| point.clone().with(axis, value))).collect()
        })
    }
}

/// A circuit's name in tables and figures: `hyp` for `epfl:hyp`, `adder:8` for `gen:adder:8`, a file as written.
pub(crate) fn short_name(circuit: &str) -> &str {
    ["epfl:", "iwls:", "gen:"].iter().find_map(|prefix| circuit.strip_prefix(prefix)).unwrap_or(circuit)
}
