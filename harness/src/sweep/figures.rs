//! The `[[figure]]` tables of an experiment file.

use super::axis::{self, Axis};
use super::syntax::{Source, Value, items};
use super::{Error, Experiment};
use crate::report::{Figure, Kind, METRICS, SETTING};

const KEYS: [&str; 8] = ["name", "title", "kind", "x", "y", "log", "per_circuit", "where"];

pub(super) fn read(source: &Source, table: &Value, experiment: &Experiment) -> Result<Figure, Error> {
    let one_of = |what: &str, value: &Value, valid: Vec<&str>| {
        let text = source.string(value)?;
        if valid.contains(&text.as_str()) {
            Ok(text)
        } else {
            Err(source.wrong(value, axis::unknown(what, &text, valid)))
        }
    };
    let metrics = || METRICS.iter().map(|metric| metric.name);
    let mut figure = Figure::default();
    for entry in source.table(table)? {
        let value = entry.value;
        match entry.key {
            "name" => {
                figure.name = source.string(value)?;
                if !figure.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_') {
                    return Err(source.wrong(value, "a figure's name has only letters, digits, `-` and `_`"));
                }
            }
            "title" => figure.title = source.string(value)?,
            "kind" => {
                figure.kind = match one_of("kind", value, vec!["bars", "lines", "scatter", "front"])?.as_str() {
                    "bars" => Kind::Bars,
                    "lines" => Kind::Lines,
                    "scatter" => Kind::Scatter,
                    _ => Kind::Front,
                }
            }
            "x" => {
                figure.x =
                    one_of("column", value, metrics().chain(Axis::ALL.map(Axis::name)).chain([SETTING]).collect())?
            }
            "y" => {
                figure.y = items(value)
                    .into_iter()
                    .map(|y| one_of("measure", y, metrics().collect()))
                    .collect::<Result<_, _>>()?;
            }
            "log" => figure.log = source.flag(value)?,
            "per_circuit" => figure.per_circuit = source.flag(value)?,
            "where" => figure.condition = experiment.read_condition(source, value)?,
            _ => return Err(source.unknown_key(&entry, KEYS)),
        }
    }
    if figure.name.is_empty() || figure.x.is_empty() || figure.y.is_empty() {
        return Err(source.wrong(table, "a figure needs `name`, `x` and `y`"));
    }
    let is_metric = metrics().any(|name| name == figure.x);
    let (fits, needs) = match figure.kind {
        Kind::Bars => (!is_metric && !figure.log, "bars need a setting as `x`, and take no `log`"),
        Kind::Lines => (Axis::named(&figure.x).is_some_and(Axis::is_numeric), "lines need a numeric setting as `x`"),
        Kind::Scatter | Kind::Front => (is_metric, "this kind needs a measure as `x`"),
    };
    if fits { Ok(figure) } else { Err(source.wrong(table, needs)) }
}
