//! Stored runs as rows, and their grouping by setting and circuit.

use std::collections::BTreeMap;

use crate::error::Error;
use crate::experiment::axis::{self, Axis, Point};
use crate::experiment::metrics::{Metric, median};
use crate::experiment::settings;
use crate::store::{Manifest, Outcome, Record, Status, Store};

/// One finished run.
pub(super) struct Row {
    pub point: Point,
    pub repeat: u32,
    pub record: Record,
}

/// The finished runs of a folder, in the experiment's order.
pub(super) struct Results {
    pub manifest: Manifest,
    pub rows: Vec<Row>,
}

impl Results {
    pub fn read(store: &Store) -> Result<Self, Error> {
        let manifest = store.manifest()?;
        let mut rows = Vec::new();
        for planned in &manifest.runs {
            let Some(mut record) = store.get(&planned.key)? else { continue };
            derive_ratios(&mut record.outcome.measures);
            let point = planned
                .run
                .point
                .clone()
                .with(Axis::AreaModel, &planned.area_model)
                .with(Axis::Outputs, planned.outputs.unwrap_or(1).to_string());
            rows.push(Row { point, repeat: planned.run.repeat, record });
        }
        Ok(Self { manifest, rows })
    }

    /// The rows of each setting, which is all of a point but its circuit.
    pub fn settings(&self) -> Vec<Group<'_>> {
        let settings = group_by(&self.rows, |row| row.point.without(&[Axis::Circuit]));
        let namer = Namer::new(settings.iter().map(|(point, _)| point));
        settings.into_iter().map(|(point, rows)| Group::new(namer.name(&point), rows)).collect()
    }
}

fn derive_ratios(measures: &mut BTreeMap<String, f64>) {
    for name in ["area", "depth", "gates", "delay", "power"] {
        if let Some((&base, &extended)) = measures.get(&format!("base_{name}")).zip(measures.get(name)) {
            let ratio = if base > 0.0 { extended / base } else { 1.0 };
            measures.insert(format!("{name}_ratio"), ratio);
            if name == "area" {
                measures.insert("reduction_pct".into(), 100.0 * (1.0 - ratio));
            }
        }
    }
}

/// Groups items by key, in order of first appearance.
pub(super) fn group_by<T, K: Ord + Clone>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::<(K, Vec<T>)>::new(), BTreeMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// The repeats of one circuit at one setting.
#[derive(Clone)]
pub(super) struct Case<'a>(Vec<&'a Row>);

impl<'a> Case<'a> {
    pub fn point(&self) -> &'a Point {
        &self.0[0].point
    }

    pub fn circuit(&self) -> &'a str {
        self.point().get(Axis::Circuit)
    }

    /// The outcome of a repeat that succeeded, if any did.
    pub fn outcome(&self) -> &'a Outcome {
        &self.0.iter().find(|row| row.record.outcome.status == Status::Ok).unwrap_or(&self.0[0]).record.outcome
    }

    pub fn is_ok(&self) -> bool {
        self.outcome().status == Status::Ok
    }

    /// The median over the repeats.
    pub fn measure(&self, name: &str) -> Option<f64> {
        median(self.0.iter().filter_map(|row| row.record.outcome.measures.get(name).copied()).collect())
    }
}

/// Cases that are averaged together: one for each circuit.
#[derive(Clone)]
pub(super) struct Group<'a> {
    pub name: String,
    pub cases: Vec<Case<'a>>,
}

impl<'a> Group<'a> {
    pub fn new(name: String, rows: Vec<&'a Row>) -> Self {
        let cases = group_by(rows, |row| row.point.get(Axis::Circuit)).into_iter().map(|(_, rows)| Case(rows));
        Self { name, cases: cases.collect() }
    }

    /// The cases that `keep` accepts.
    pub fn filtered(&self, keep: impl Fn(&Case) -> bool) -> Self {
        Self { name: self.name.clone(), cases: self.cases.iter().filter(|case| keep(case)).cloned().collect() }
    }

    pub fn succeeded(&self) -> usize {
        self.cases.iter().filter(|case| case.is_ok()).count()
    }

    /// The average over the circuits that have this measure.
    pub fn average(&self, name: &str) -> Option<f64> {
        Metric::named(name)?.average(&self.cases.iter().filter_map(|case| case.measure(name)).collect::<Vec<_>>())
    }
}

/// Gives short names to points, by what sets each apart from the others.
pub(super) struct Namer {
    axes: Vec<Axis>,
    defaults: Point,
}

impl Namer {
    pub fn new<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Self {
        let mut axes = axis::varied(points.clone());
        let by_library = group_by(points, |point| point.get(Axis::Library));
        let is_the_kits = |axis: &Axis| {
            Axis::OF_KIT.contains(axis)
                && by_library.iter().all(|(_, points)| !axis::varied(points.iter().copied()).contains(axis))
        };
        axes.retain(|axis| !is_the_kits(axis));
        Self { axes, defaults: settings::defaults() }
    }

    /// The axes that differ among the points. Defaults are left out, unless a point has nothing else.
    pub fn name(&self, point: &Point) -> String {
        let is_plain = |axis: &Axis| matches!(axis, Axis::Circuit | Axis::Library);
        let is_telling = |axis: &Axis| is_plain(axis) || point.get(*axis) != self.defaults.get(*axis);
        let shorten = self.axes.iter().any(|axis| !is_plain(axis) && is_telling(axis));
        let shown = self.axes.iter().filter(|axis| !point.get(**axis).is_empty() && (!shorten || is_telling(axis)));
        let word = |axis: &Axis| match axis {
            Axis::Circuit => axis::short_name(point.get(*axis)).to_owned(),
            Axis::Library => point.get(*axis).to_owned(),
            _ => point.describe(&[*axis]),
        };
        shown.map(word).collect::<Vec<_>>().join(", ")
    }
}
