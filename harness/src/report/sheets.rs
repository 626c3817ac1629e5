//! The tidy CSV files: a row for each run, for each new cell of a run, and for each setting.

use super::paper;
use super::results::{Group, Results, Row};
use crate::experiment::axis::{Axis, Point};
use crate::experiment::metrics::{Average, METRICS, trimmed};

/// The columns of words that a run may fill.
const NOTES: [&str; 2] = ["equivalence", "stop_reason"];

/// A CSV file being built.
struct Sheet(csv::Writer<Vec<u8>>);

impl Sheet {
    fn new<'a>(axes: &[Axis], rest: impl IntoIterator<Item = &'a str>) -> Self {
        let mut sheet = Self(csv::Writer::from_writer(Vec::new()));
        sheet.add(axes.iter().map(|axis| axis.name()).chain(rest).map(text).collect());
        sheet
    }

    fn add(&mut self, fields: Vec<String>) {
        self.0.write_record(fields).expect("rows are as wide as the header, and go to memory");
    }

    fn bytes(self) -> Vec<u8> {
        self.0.into_inner().expect("rows go to memory")
    }
}

/// A field of text. One that a spreadsheet would take for a formula gets an apostrophe in front.
fn text(field: &str) -> String {
    let is_formula = field.starts_with(['\t', '\r', '\n']) || field.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{field}") } else { field.to_owned() }
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map(|value| trimmed(value, decimals)).unwrap_or_default()
}

fn settings(point: &Point, axes: &[Axis]) -> Vec<String> {
    axes.iter().map(|&axis| text(point.get(axis))).collect()
}

fn identity(row: &Row) -> Vec<String> {
    [settings(&row.point, &Axis::ALL), vec![row.repeat.to_string()]].concat()
}

pub(super) fn runs(results: &Results) -> Vec<u8> {
    let columns = ["repeat", "status"].into_iter().chain(METRICS.iter().map(|metric| metric.name));
    let mut sheet = Sheet::new(&Axis::ALL, columns.chain(NOTES).chain(["cause"]));
    for row in &results.rows {
        let outcome = &row.record.outcome;
        let mut fields = identity(row);
        fields.push(outcome.status.name().into());
        fields.extend(METRICS.iter().map(|metric| number(outcome.measures.get(metric.name).copied(), metric.decimals)));
        fields.extend(NOTES.map(|note| outcome.notes.get(note).map(|note| text(note)).unwrap_or_default()));
        fields.push(text(&outcome.cause));
        sheet.add(fields);
    }
    sheet.bytes()
}

pub(super) fn cells(results: &Results) -> Vec<u8> {
    let words = ["repeat", "cell", "function", "pattern"];
    let numbers = ["inputs", "size", "transistors", "columns", "instances", "area", "estimated_saving"];
    let mut sheet = Sheet::new(&Axis::ALL, words.into_iter().chain(numbers));
    for row in &results.rows {
        for cell in &row.record.outcome.cells {
            let mut fields = identity(row);
            fields.extend([&cell.name, &cell.function, &cell.pattern].map(|field| text(field)));
            fields.extend(
                [cell.inputs, cell.size, cell.transistors, cell.columns, cell.instances].map(|n| n.to_string()),
            );
            fields.extend([number(Some(cell.area), 5), number(cell.saving, 5)]);
            sheet.add(fields);
        }
    }
    sheet.bytes()
}

pub(super) fn summary(results: &Results) -> Vec<u8> {
    let axes = &Axis::ALL[1..];
    let averages = METRICS.iter().map(|metric| match metric.average {
        Average::Arithmetic => format!("mean_{}", metric.name),
        Average::Geometric | Average::Saving => format!("gmean_{}", metric.name),
    });
    let averages: Vec<_> = averages.collect();
    let mut sheet =
        Sheet::new(axes, ["over", "circuits", "failed"].into_iter().chain(averages.iter().map(String::as_str)));
    let mut add = |over: &str, group: &Group| {
        let mut fields = settings(group.cases[0].point(), axes);
        fields.extend([
            over.into(),
            group.succeeded().to_string(),
            (group.cases.len() - group.succeeded()).to_string(),
        ]);
        fields.extend(METRICS.iter().map(|metric| number(group.average(metric.name), metric.decimals)));
        sheet.add(fields);
    };
    for setting in results.settings() {
        if let Some(shared) = paper::shared(&setting).filter(|_| results.manifest.outline.compare) {
            add("paper", &shared);
        }
        add("all", &setting);
    }
    sheet.bytes()
}

#[cfg(test)]
mod tests {
    use super::text;

    #[test]
    fn formulas_stay_text() {
        for formula in ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\rx", "  =1"] {
            assert_eq!(text(formula), format!("'{formula}"));
        }
        assert_eq!(text("paper-involution"), "paper-involution");
    }
}
