//! One run of a sweep, inside a worker process.

use std::path::PathBuf;
use std::slice;
use std::sync::Arc;
use std::time::Instant;

use celle_flow::finding::Saturated;
use celle_flow::{CellSummary, Extension, Progress, Seconds, Session, Settings, Stage, Summary};

use super::loader::{Loaded, Loader, Sources};
use super::system;
use crate::experiment::Task;
use crate::experiment::settings::{self, cause};
use crate::store::{NewCell, Outcome, PlannedRun};

/// Performs runs one after another, sharing their work.
pub(super) struct Runner {
    task: Task,
    netlists: Option<PathBuf>,
    memory_limit: Option<usize>,
    scratch: Option<PathBuf>,
    loader: Loader,
    session: Session,
}

impl Runner {
    pub fn new(task: Task, sources: Sources, netlists: Option<PathBuf>) -> Self {
        let (memory_limit, scratch) = (sources.memory_limit, sources.scratch.clone());
        Self { task, netlists, memory_limit, scratch, loader: Loader::new(sources), session: Session::new() }
    }

    pub fn perform(&mut self, planned: &PlannedRun, progress: Progress) -> Result<Outcome, String> {
        system::reset_peak_memory();
        let start = Instant::now();
        let loaded = self.loader.load(&planned.run)?;
        if loaded.key(self.task, &planned.run) != planned.key {
            return Err("an input has changed since the sweep began".into());
        }
        let mut settings = settings::settings(&planned.run.point)?;
        settings.rules = loaded.rules_spec.clone();
        (settings.memory_limit, settings.scratch) = (self.memory_limit, self.scratch.clone());
        let mut outcome = match self.task {
            Task::Extend => self.extend(planned, &loaded, &settings, progress)?,
            Task::Mine => mine(&loaded, &settings, progress)?,
        };
        outcome.measure([("seconds_elapsed", start.elapsed().as_secs_f64())]);
        outcome.measure(system::peak_memory().map(|bytes| ("peak_memory_mib", bytes as f64 / f64::from(1 << 20))));
        Ok(outcome)
    }

    fn extend(
        &mut self,
        planned: &PlannedRun,
        loaded: &Loaded,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Outcome, String> {
        let Loaded { kit, circuit, training, .. } = loaded;
        let extension = self.session.extend(training, kit, settings, progress).map_err(cause)?;
        let folder = self.netlists.as_ref().map(|folder| folder.join(planned.folder()));
        let write =
            |extension: &Extension| folder.as_ref().map_or(Ok(()), |folder| extension.write(folder)).map_err(cause);
        let mut summaries = extension.summaries();
        let mut outcome = Outcome::default();
        let summary = match training.iter().position(|trained| Arc::ptr_eq(trained, circuit)) {
            Some(index) => {
                let summary = summaries.swap_remove(index);
                note_finding(&mut outcome, &summary);
                write(&extension)?;
                summary
            }
            None => {
                let scored =
                    self.session.evaluate(slice::from_ref(circuit), kit, &summaries[0].cells, settings, progress);
                let scored = scored.map_err(cause)?;
                write(&scored)?;
                scored.summaries().swap_remove(0)
            }
        };
        note_result(&mut outcome, &summary);
        let drawings = extension.drawings();
        let layout =
            |cell: &CellSummary| drawings.iter().find(|(name, _)| *name == cell.name).map(|(_, svg)| svg.clone());
        outcome.cells = summary.cells.iter().map(|cell| new_cell(cell, layout(cell))).collect();
        Ok(outcome)
    }
}

/// What was mined from the circuit itself.
fn note_finding(outcome: &mut Outcome, summary: &Summary) {
    outcome.measure([("candidate_cells", summary.candidates as f64)]);
    if !summary.stop_reason.is_empty() {
        let Summary { initial_enodes, enodes, patterns, seconds, .. } = *summary;
        note_mining(
            outcome,
            [initial_enodes, enodes, patterns],
            [seconds.saturate, seconds.mine],
            &summary.stop_reason,
        );
    }
}

fn note_mining(outcome: &mut Outcome, counts: [usize; 3], [saturate, mine]: [f64; 2], stop_reason: &str) {
    outcome.measure(["initial_enodes", "enodes", "patterns"].into_iter().zip(counts.map(|count| count as f64)));
    outcome.measure([("seconds_saturate", saturate), ("seconds_mine", mine), ("seconds_find", saturate + mine)]);
    outcome.notes.insert("stop_reason".into(), stop_reason.into());
}

fn note_result(outcome: &mut Outcome, summary: &Summary) {
    let Seconds { map, generate, select, verify, .. } = summary.seconds;
    outcome.measure([
        ("base_area", summary.base_area),
        ("area", summary.area),
        ("base_depth", summary.base_depth.into()),
        ("depth", summary.depth.into()),
        ("base_gates", summary.base_gates as f64),
        ("gates", summary.gates as f64),
        ("tries", summary.tries as f64),
        ("new_cells", summary.cells.len() as f64),
        ("seconds_map", map),
        ("seconds_generate", generate),
        ("seconds_select", select),
        ("seconds_verify", verify),
    ]);
    let optional = [
        ("base_delay", summary.base_delay),
        ("delay", summary.delay),
        ("base_power", summary.base_power),
        ("power", summary.power),
        ("given_area", summary.given_area),
        ("given_delay", summary.given_delay),
        ("delay_bound", summary.max_delay),
        ("shortfall", summary.shortfall),
    ];
    outcome.measure(optional.into_iter().filter_map(|(name, value)| Some((name, value?))));
    outcome.notes.insert("equivalence".into(), summary.equivalence.to_string());
}

fn new_cell(cell: &CellSummary, layout: Option<String>) -> NewCell {
    let function = cell.functions();
    let CellSummary { name, pattern, inputs, size, transistors, columns, area, instances, saving, .. } = cell.clone();
    let saving = (size > 0).then_some(saving);
    NewCell { name, function, pattern, inputs, size, transistors, columns, area, instances, saving, layout }
}

/// Saturates and mines the base netlist. The mapper's memory is freed first, and is no part of the peak.
fn mine(loaded: &Loaded, settings: &Settings, progress: Progress) -> Result<Outcome, String> {
    let Loaded { kit, circuit, rules, .. } = loaded;
    let mut outcome = Outcome::default();
    progress(Stage::Map);
    let start = Instant::now();
    let netlist = match &circuit.design.mapped {
        Some(netlist) => Arc::new(netlist.clone()),
        None => Session::new().base(circuit, kit, settings).map_err(cause)?,
    };
    outcome
        .measure([("seconds_map", start.elapsed().as_secs_f64()), ("base_gates", netlist.size(&kit.library) as f64)]);
    system::reset_peak_memory();

    progress(Stage::Saturate);
    let start = Instant::now();
    let egraph = Saturated::new(&netlist, &kit.library, rules);
    let saturated = start.elapsed();
    progress(Stage::Mine);
    let found = egraph.mine(&settings.mining()).map_err(cause)?;
    let seconds = [saturated, start.elapsed() - saturated].map(|time| time.as_secs_f64());
    let counts = [egraph.initial_enodes, egraph.enodes(), found.patterns];
    note_mining(&mut outcome, counts, seconds, &egraph.stop_reason.to_string());
    outcome.measure([("groups", found.groups.len() as f64)]);
    Ok(outcome)
}
