//! The flow from circuit to extension, and the work that runs share.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::convert::Infallible;
use std::sync::Arc;

use celle_mapper::{Effort, Mapper, Preparation, Structures};
use celle_netlist::{Cell, Netlist, Truth};

use super::extension::{Extension, Mapped};
use super::memo::{Made, Memo, Meter};
use super::pool::{Candidate, Workshop};
use super::select::Selection;
use super::subject::{Fidelity, Subject, extended};
use super::{
    Candidates, CellSummary, Figures, FlowError, MapperKind, SUMMARY_FORMAT, Seconds, Settings, Stage, Summary,
};
use crate::finding::{Found, MineParams, RuleSet, Saturated};
use crate::inputs::Circuit;
use crate::kit::Kit;

/// Hears of each stage as it starts.
pub type Progress<'a> = &'a (dyn Fn(Stage) + Sync);

/// Runs the flow, and keeps every result that a later run could use: starting structures, cuts, mappings,
/// e-graphs, groups, cells and selections. Drop it to free them.
#[derive(Default)]
pub struct Session {
    structures: Memo<String, Arc<Structures>>,
    mappers: Memo<String, Arc<Mapper>>,
    subjects: Memo<String, Subject>,
    egraphs: Memo<String, Saturated>,
    findings: Memo<String, Found>,
    workshops: BTreeMap<String, Arc<Workshop>>,
    selections: BTreeMap<String, Selection>,
}

/// A circuit mapped to the base library, with what is known of it so far.
struct Prepared {
    subject: Arc<Made<Subject>>,
    /// Names all that the subject depends on.
    key: String,
    summary: Summary,
}

impl Session {
    /// A session with nothing done yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds one extension of `kit` for all the circuits: that with the least geometric mean of their costs.
    pub fn extend(
        &mut self,
        circuits: &[Arc<Circuit>],
        kit: &Arc<Kit>,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Extension, FlowError> {
        let rules = RuleSet::parse(&settings.rules)?;
        let mut prepared = self.map(circuits, kit, settings, progress)?;
        let found = self.find(&mut prepared, &rules, settings, progress)?;
        let step = self
            .candidates(&prepared, &found, kit, rules, settings, progress)?
            .best(settings.t, |cells| progress(Stage::Select(cells)))?
            .clone();
        for Prepared { summary, .. } in &mut prepared {
            (summary.candidates, summary.seconds.generate, summary.seconds.select) =
                (step.candidates, step.generate_seconds, step.select_seconds);
        }
        verify(prepared, kit, step.cells, step.netlists, progress)
    }

    /// Scores the cells of an earlier extension on these circuits. A circuit that they do not help keeps its base netlist.
    pub fn evaluate(
        &mut self,
        circuits: &[Arc<Circuit>],
        kit: &Arc<Kit>,
        cells: &[CellSummary],
        settings: &Settings,
        progress: Progress,
    ) -> Result<Extension, FlowError> {
        let (workshop, meter) = (self.workshop(kit, settings)?, Meter::default());
        let cells = cells.iter().map(|stored| workshop.rebuild(stored, &meter)).collect::<Result<Vec<_>, _>>()?;
        let settings = &Settings {
            k: cells.iter().fold(settings.k, |most, candidate| most.max(candidate.cell.inputs.len())),
            ..settings.clone()
        };
        let mut prepared = self.map(circuits, kit, settings, progress)?;
        if cells.is_empty() {
            let netlists = prepared.iter().map(|it| (Arc::clone(&it.subject.base), it.subject.base_figures)).collect();
            return verify(prepared, kit, cells, netlists, progress);
        }
        progress(Stage::Select(cells.len()));
        let mut netlists = Vec::new();
        for Prepared { subject, summary, .. } in &mut prepared {
            let outcome =
                subject.map(&cells.iter().map(|candidate| &candidate.cell).collect::<Vec<_>>(), Fidelity::Final)?;
            (summary.candidates, summary.seconds.generate, summary.seconds.select) =
                (cells.len(), meter.seconds(), outcome.seconds);
            let helps = outcome.uses.iter().any(|&uses| uses > 0)
                && subject.accepts(&outcome.figures)
                && settings.aim().log(&outcome.figures) < settings.aim().log(&subject.base_figures);
            netlists.push(
                outcome
                    .netlist
                    .clone()
                    .filter(|_| helps)
                    .map_or((Arc::clone(&subject.base), subject.base_figures), |netlist| (netlist, outcome.figures)),
            );
        }
        verify(prepared, kit, cells, netlists, progress)
    }

    /// The circuit mapped to the base library, as [`Self::extend`] maps it. It is not verified.
    pub fn base(
        &mut self,
        circuit: &Arc<Circuit>,
        kit: &Arc<Kit>,
        settings: &Settings,
    ) -> Result<Arc<Netlist>, FlowError> {
        let prepared = self.map(std::slice::from_ref(circuit), kit, settings, &|_| ())?;
        Ok(Arc::clone(&prepared[0].subject.base))
    }

    fn workshop(&mut self, kit: &Arc<Kit>, settings: &Settings) -> Result<Arc<Workshop>, FlowError> {
        let method = settings.cost.is_timed().then(|| (settings.characterize, settings.promise().weights()));
        Ok(Arc::clone(match self.workshops.entry(format!("{} {method:?}", kit.digest)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Arc::new(Workshop::new(Arc::clone(kit), method)?)),
        }))
    }

    fn map(
        &mut self,
        circuits: &[Arc<Circuit>],
        kit: &Arc<Kit>,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Vec<Prepared>, FlowError> {
        settings.check()?;
        if circuits.is_empty() {
            return Err(FlowError::Request("no circuit was given".into()));
        }
        progress(Stage::Map);
        let workshop = self.workshop(kit, settings)?;
        // With ABC mapping, the built-in mapper only screens, on the structure that ABC is given.
        let effort = if settings.mapper == MapperKind::Abc { Effort::None } else { settings.effort };
        let cut_size =
            kit.library.cells.iter().map(|cell| cell.inputs.len()).fold(settings.k, usize::max).min(Truth::MAX_INPUTS);
        let Settings { cost, mapper, abc_script, allow_deeper, characterize, .. } = settings;
        let prepare = |circuit: &Arc<Circuit>| {
            let key = format!("{} {} {} {effort}", circuit.name, circuit.digest, kit.digest);
            let Ok(structures) = self
                .structures
                .get(key.clone(), || Ok::<_, Infallible>(Arc::new(Structures::new(&circuit.design.aig, effort))));
            let key = format!("{key} {cut_size}");
            let mut preparation = Preparation::new(effort, cut_size);
            preparation.ports = circuit.design.interface.output_ports();
            let Ok(cuts) = self.mappers.get(key.clone(), || {
                Ok::<_, Infallible>(Arc::new(Mapper::from_structures(Arc::clone(&structures), preparation)))
            });
            let key = format!(
                "{key} {cost} {mapper} {abc_script:?} {allow_deeper} {characterize} {}",
                settings.spends_savings()
            );
            let subject = self
                .subjects
                .get(key.clone(), || Subject::new(Arc::clone(circuit), &workshop, Arc::clone(&cuts), settings))?;
            let summary = Summary {
                format: SUMMARY_FORMAT,
                circuit: circuit.name.clone(),
                library: kit.name.clone(),
                area_model: kit.area_model.to_string(),
                settings: settings.clone(),
                seconds: Seconds { map: structures.seconds + cuts.seconds + subject.seconds, ..Seconds::default() },
                ..Summary::default()
            };
            Ok(Prepared { subject, key, summary })
        };
        circuits.iter().map(prepare).collect()
    }

    /// Saturates and mines each base netlist.
    fn find(
        &self,
        prepared: &mut [Prepared],
        rules: &RuleSet,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Vec<Arc<Made<Found>>>, FlowError> {
        let Settings { n, k, min_support, .. } = *settings;
        let find = |Prepared { subject, key, summary }: &mut Prepared| {
            progress(Stage::Saturate);
            let key = format!("{key} {}", rules.digest());
            let Ok(egraph) = self
                .egraphs
                .get(key.clone(), || Ok::<_, Infallible>(Saturated::new(&subject.base, &subject.library, rules)));
            progress(Stage::Mine);
            let found = self
                .findings
                .get(format!("{key} {n} {k} {min_support}"), || egraph.mine(&MineParams::new(n, k, min_support)))?;
            (summary.initial_enodes, summary.enodes, summary.stop_reason) =
                (egraph.initial_enodes, egraph.enodes(), egraph.stop_reason.to_string());
            (summary.patterns, summary.seconds.saturate, summary.seconds.mine) =
                (found.patterns, egraph.seconds, found.seconds);
            Ok(found)
        };
        prepared.iter_mut().filter(|_| settings.candidates == Candidates::Mined).map(find).collect()
    }

    /// The selection for these settings, whatever their T, with its first candidates built.
    fn candidates(
        &mut self,
        prepared: &[Prepared],
        found: &[Arc<Made<Found>>],
        kit: &Arc<Kit>,
        rules: RuleSet,
        settings: &Settings,
        progress: Progress,
    ) -> Result<&mut Selection, FlowError> {
        progress(Stage::Generate);
        let workshop = self.workshop(kit, settings)?;
        let subjects: Vec<&str> = prepared.iter().map(|prepared| prepared.key.as_str()).collect();
        let entry = match self
            .selections
            .entry(format!("{subjects:?} {:?}", Settings { t: 0, rules: rules.digest(), ..settings.clone() }))
        {
            Entry::Occupied(entry) => return Ok(entry.into_mut()),
            Entry::Vacant(entry) => entry,
        };
        let mut selection = Selection::new(
            prepared.iter().map(|prepared| Arc::clone(&prepared.subject)).collect(),
            workshop,
            settings,
            rules,
        );
        let Selection { pool, workshop, generating, .. } = &mut selection;
        for found in found {
            pool.add_groups(&found.groups, &workshop.library, settings.n, workshop, generating)?;
        }
        if settings.candidates == Candidates::Exhaustive {
            pool.add_all(settings.k, workshop, generating)?;
        }
        Ok(entry.insert(selection))
    }
}

/// Checks both netlists of each circuit, and completes the summaries.
fn verify(
    prepared: Vec<Prepared>,
    kit: &Arc<Kit>,
    cells: Vec<Candidate>,
    netlists: Vec<(Arc<Netlist>, Figures)>,
    progress: Progress,
) -> Result<Extension, FlowError> {
    progress(Stage::Verify);
    let added: Vec<&Cell> = cells.iter().map(|candidate| &candidate.cell).collect();
    let library = extended(&prepared[0].subject.library, &added);
    let mut circuits = Vec::new();
    for (Prepared { subject, summary, .. }, (netlist, figures)) in prepared.into_iter().zip(netlists) {
        let uses = netlist.instances(&library).split_off(subject.library.cells.len());
        let is_base = Arc::ptr_eq(&netlist, &subject.base);
        let verdicts = rayon::join(
            || subject.verify(&[], &subject.base),
            || (!is_base).then(|| subject.verify(&added, &netlist)).transpose(),
        );
        let verdicts: Vec<_> = [Some(verdicts.0?), verdicts.1?].into_iter().flatten().collect();
        let summary = Summary {
            equivalence: verdicts.iter().map(|verdict| verdict.value).min().unwrap_or_default(),
            cells: cells.iter().zip(uses).map(|(candidate, uses)| candidate.summarize(uses)).collect(),
            seconds: Seconds { verify: verdicts.iter().map(|verdict| verdict.seconds).sum(), ..summary.seconds },
            ..summary.with_figures(&subject.base_figures, &figures)
        };
        circuits.push(Mapped { subject, netlist, summary });
    }
    Ok(Extension { kit: Arc::clone(kit), library, cells, circuits })
}
