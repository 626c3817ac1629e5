//! What the tables of a report hold.

use super::paper::{self, Published};
use super::results::{Case, Group, Results};
use super::table::{Column, Table};
use crate::experiment::Task;
use crate::experiment::axis::{self, Axis};
use crate::experiment::metrics::{fixed, significant, trimmed};
use crate::store::Status;

/// A column of one measure: its heading, its name and the measure.
type Measured = (&'static str, &'static str, &'static str);

const EXTENSION: &[Measured] = &[
    ("Base", "gates", "base_gates"),
    ("Base", "area (µm²)", "base_area"),
    ("Base", "depth", "base_depth"),
    ("Base", "delay (ps)", "base_delay"),
    ("Base", "power (µW)", "base_power"),
    ("Extended", "e-nodes", "enodes"),
    ("Extended", "area (µm²)", "area"),
    ("Extended", "reduction (%)", "reduction_pct"),
    ("Extended", "depth", "depth"),
    ("Extended", "delay (ps)", "delay"),
    ("Extended", "power (µW)", "power"),
    ("Extended", "finding (s)", "seconds_find"),
];
const MINING: &[Measured] = &[
    ("", "gates", "base_gates"),
    ("", "e-nodes", "enodes"),
    ("", "patterns", "patterns"),
    ("", "functions", "groups"),
    ("", "saturation (s)", "seconds_saturate"),
    ("", "mining (s)", "seconds_mine"),
    ("", "memory (MiB)", "peak_memory_mib"),
];

fn measured(results: &Results) -> &'static [Measured] {
    match results.manifest.outline.task {
        Task::Extend => EXTENSION,
        Task::Mine => MINING,
    }
}

pub(super) fn words(name: &str) -> Column {
    Column { name: name.into(), ..Column::default() }
}

pub(super) fn numbers(heading: &'static str, name: &str) -> Column {
    Column { heading, name: name.into(), numeric: true }
}

fn shown(measure: &str, value: Option<f64>) -> String {
    let Some(value) = value else { return String::new() };
    match measure {
        "base_gates" | "enodes" | "patterns" | "groups" | "peak_memory_mib" => fixed(value, 0),
        "base_depth" | "depth" => trimmed(value, 1),
        "base_delay" | "delay" => fixed(value, 1),
        "base_power" | "power" => significant(value, 4),
        "seconds_saturate" | "seconds_mine" => fixed(value, 4),
        "seconds_find" => fixed(value, 3),
        _ => fixed(value, 2),
    }
}

fn figures(columns: &[Measured], value: impl Fn(&str) -> Option<f64>) -> Vec<String> {
    columns.iter().map(|(_, _, measure)| shown(measure, value(measure))).collect()
}

/// The settings that define a result, spelled out.
fn caption(setting: &Group, task: Task) -> String {
    let point = setting.cases[0].point();
    let axes: &[Axis] = match task {
        Task::Extend => &[Axis::Library, Axis::AreaModel, Axis::Rules, Axis::T, Axis::N, Axis::K, Axis::Cost],
        Task::Mine => &[Axis::Library, Axis::Rules, Axis::N, Axis::K, Axis::MinSupport],
    };
    let defaults = crate::experiment::settings::defaults();
    let others = Axis::ALL[1..].iter().filter(|&&axis| !axes.contains(&axis) && point.get(axis) != defaults.get(axis));
    point.describe(&axes.iter().chain(others).copied().collect::<Vec<_>>())
}

/// A row for each circuit of one setting, in the shape of the paper's Table 2.
pub(super) fn by_circuit(results: &Results, setting: &Group) -> Table {
    let (outline, measured) = (&results.manifest.outline, measured(results));
    let mut columns = vec![words("circuit")];
    columns.extend(measured.iter().map(|&(heading, name, _)| numbers(heading, name)));
    columns.push(Column { heading: "Extended", ..words("sizes") });
    columns.extend(["original", "TeMACLE", "CellE", "depth"].map(|name| numbers("Paper: area (µm²), depth", name)));
    columns.push(words("check"));

    let beside = |published: Option<Published>| match published.filter(|_| outline.compare) {
        Some(p) => vec![fixed(p.original_area, 2), fixed(p.temacle_area, 2), fixed(p.area, 2), trimmed(p.depth, 1)],
        None => vec![String::new(); 4],
    };
    let row = |case: &Case| {
        let outcome = case.outcome();
        let sizes: Vec<_> = outcome.cells.iter().map(|cell| cell.size.to_string()).collect();
        let check =
            if case.is_ok() { outcome.notes.get("equivalence").cloned() } else { Some(outcome.status.name().into()) };
        let name = vec![axis::short_name(case.circuit()).to_owned()];
        let figures = figures(measured, |measure| case.measure(measure));
        [name, figures, vec![sizes.join("/")], beside(paper::published(case)), vec![check.unwrap_or_default()]].concat()
    };
    let total = |over: &str, group: &Group, published| {
        let figures = figures(measured, |measure| group.average(measure));
        [vec![format!("gmean, {over}")], figures, vec![String::new()], beside(published), vec![String::new()]].concat()
    };

    let shared = paper::shared(setting).filter(|_| outline.compare);
    let mut totals: Vec<_> = shared.iter().map(|group| total(&group.name, group, Some(paper::means(group)))).collect();
    let succeeded = setting.succeeded();
    if outline.task == Task::Extend && succeeded > shared.as_ref().map_or(1, Group::succeeded) {
        let all = setting.cases.len();
        totals.push(total(
            &if succeeded == all { format!("all {all}") } else { format!("{succeeded} of {all}") },
            setting,
            None,
        ));
    }
    let note = shared.map(|_| paper::CREDIT.to_owned()).unwrap_or_default();
    let rows = setting.cases.iter().map(row).collect();
    Table { title: caption(setting, outline.task), note, columns, rows, totals }.without_empty_columns()
}

/// A row of means for each setting.
pub(super) fn by_setting(results: &Results, settings: &[Group]) -> Table {
    let measured = measured(results);
    let mut columns = vec![words("setting"), numbers("", "circuits")];
    columns.extend(measured.iter().map(|&(heading, name, _)| numbers(heading, name)));
    columns.push(numbers("", "failed"));
    let row = |setting: &Group| {
        let failed = setting.cases.len() - setting.succeeded();
        let head = vec![setting.name.clone(), setting.succeeded().to_string()];
        let failed = vec![if failed > 0 { failed.to_string() } else { String::new() }];
        [head, figures(measured, |measure| setting.average(measure)), failed].concat()
    };
    let (title, rows) = ("Means over the circuits of each setting".into(), settings.iter().map(row).collect());
    let note = if results.manifest.outline.task == Task::Mine {
        "Means are geometric, but arithmetic for patterns and functions."
    } else {
        "Means are geometric."
    };
    Table { title, note: note.into(), columns, rows, totals: Vec::new() }.without_empty_columns()
}

/// The runs without a result, if there are any.
pub(super) fn failures(results: &Results) -> Option<Table> {
    let varied = axis::varied(results.rows.iter().map(|row| &row.point));
    let failed = results.rows.iter().filter(|row| row.record.outcome.status != Status::Ok).map(|row| {
        let (circuit, outcome) = (row.point.get(Axis::Circuit).to_owned(), &row.record.outcome);
        let setting = row.point.without(&[Axis::Circuit]).describe(&varied);
        vec![circuit, setting, outcome.status.name().into(), outcome.cause.clone()]
    });
    let columns = ["circuit", "setting", "status", "cause"].map(words).into();
    let table = Table { title: "Runs without a result".into(), columns, rows: failed.collect(), ..Table::default() };
    (!table.rows.is_empty()).then(|| table.without_empty_columns())
}
