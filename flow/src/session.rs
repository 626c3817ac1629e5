//! The flow from circuit to extension, and the work that runs share.

use std::convert::Infallible;
use std::sync::Arc;

use celle_kit::Kit;
use celle_mapper::{Mapper, Structures};
use celle_netlist::Netlist;
use celle_netlist::formats::write_verilog;
use hashbrown::hash_map::Entry;

use crate::baseline::Baseline;
use crate::builder::CellBuilder;
use crate::candidate::{Candidate, Rated, uses};
use crate::engine::preparation;
use crate::extension::{Extension, Mapped};
use crate::finding::{RuleSet, Saturated, Survey};
use crate::hash::HashMap;
use crate::keys::{BaselineKey, BuilderKey, CutsKey, EGraphKey, LogicKey, MiningKey, SelectionKey, StructuresKey};
use crate::memo::{Measured, Memo, Meter};
use crate::prepared::Prepared;
use crate::select::Selection;
use crate::sides::{level, score};
use crate::verify::{NetlistView, Verifier};
use crate::views::LibraryViews;
use crate::{
    Candidates, CellSummary, Characterize, Circuit, FlowError, Method, SUMMARY_FORMAT, Seconds, Settings, Stage,
    Summary,
};

/// Longer netlists are read back one after the other, for the sake of memory.
const LARGE_TEXT: usize = 20 << 20;

/// Hears of each stage as it starts.
pub type Progress<'a> = &'a (dyn Fn(Stage) + Sync);

/// Runs the flow, and keeps every result that a later run could use: starting structures, cuts, mappings,
/// e-graphs, groups, cells, selections and verdicts. Drop it to free them.
#[derive(Default)]
pub struct Session {
    structures: Memo<StructuresKey, Arc<Structures>>,
    mappers: Memo<CutsKey, Arc<Mapper>>,
    baselines: Memo<BaselineKey, Baseline>,
    egraphs: Memo<EGraphKey, Saturated>,
    findings: Memo<MiningKey, Survey>,
    builders: HashMap<BuilderKey, Arc<CellBuilder>>,
    selections: HashMap<SelectionKey, Selection>,
    verifier: Verifier,
}

fn bounded(settings: &Settings, circuits: &[Arc<Circuit>], kit: &Kit) -> Settings {
    settings.bounded(circuits.iter().all(|circuit| circuit.period_ps().is_some()), kit.max_delay)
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
        let (rules, outputs) = (RuleSet::parse(&settings.rules)?, Some(settings.outputs.unwrap_or(kit.outputs)));
        let settings = &Settings { outputs, ..bounded(settings, circuits, kit) };
        let mut prepared = self.map(circuits, kit, Some(settings.characterize), settings, progress)?;
        let found = self.find(&mut prepared, &rules, settings, progress)?;
        let selection = self.candidates(&prepared, &found, rules.clone(), settings, progress)?;
        let (step, spent) = selection.best(settings.t, &|cells| progress(Stage::Select(cells)))?;
        let (cells, netlists) = level(&mut prepared, (step, spent), &rules, settings)?;
        self.verify(prepared, cells, netlists, progress)
    }

    /// Scores the cells of an earlier extension on these circuits. A circuit that they do not help keeps its base netlist.
    ///
    /// With no cells and a cost without delay or power, netlists are timed by the kit's own tables.
    pub fn evaluate(
        &mut self,
        circuits: &[Arc<Circuit>],
        kit: &Arc<Kit>,
        cells: &[CellSummary],
        settings: &Settings,
        progress: Progress,
    ) -> Result<Extension, FlowError> {
        let settings = &bounded(settings, circuits, kit);
        let method = (!cells.is_empty() || settings.cost.is_timed()).then_some(settings.characterize);
        let (builder, meter) = (self.builder(kit, method, settings)?, Meter::default());
        let cells = cells.iter().map(|stored| builder.rebuild(stored, &meter)).collect::<Result<Vec<_>, _>>()?;
        let settings = &Settings {
            k: cells.iter().fold(settings.k, |most, candidate| most.max(candidate.function().inputs())),
            ..settings.clone()
        };
        let mut prepared = self.map(circuits, kit, method, settings, progress)?;
        if cells.is_empty() {
            let netlists = prepared.iter().map(|it| it.base.clone()).collect();
            return self.verify(prepared, cells, netlists, progress);
        }
        progress(Stage::Select(cells.len()));
        let mut netlists = Vec::new();
        for prepared in &mut prepared {
            netlists.push(score(prepared, &cells, &RuleSet::parse(&settings.rules)?, settings)?);
            prepared.summary.seconds.generate = meter.seconds();
        }
        self.verify(prepared, cells, netlists, progress)
    }

    /// The circuit mapped to the base library, as [`Self::extend`] maps it. It is not verified.
    pub fn base(
        &mut self,
        circuit: &Arc<Circuit>,
        kit: &Arc<Kit>,
        settings: &Settings,
    ) -> Result<Arc<Netlist>, FlowError> {
        let circuits = std::slice::from_ref(circuit);
        let prepared =
            self.map(circuits, kit, Some(settings.characterize), &bounded(settings, circuits, kit), &|_| ())?;
        Ok(Arc::clone(&prepared[0].baseline.base))
    }

    fn builder(
        &mut self,
        kit: &Arc<Kit>,
        method: Option<Characterize>,
        settings: &Settings,
    ) -> Result<Arc<CellBuilder>, FlowError> {
        Ok(Arc::clone(match self.builders.entry(BuilderKey::new(kit, method, settings)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Arc::new(CellBuilder::new(Arc::clone(kit), method, settings)?)),
        }))
    }

    fn map(
        &mut self,
        circuits: &[Arc<Circuit>],
        kit: &Arc<Kit>,
        method: Option<Characterize>,
        settings: &Settings,
        progress: Progress,
    ) -> Result<Vec<Prepared>, FlowError> {
        settings.check()?;
        if circuits.is_empty() {
            return Err(FlowError::Request("no circuit was given".into()));
        }
        progress(Stage::Map);
        let builder = self.builder(kit, method, settings)?;
        let prepare = |circuit: &Arc<Circuit>| {
            let (aig, logic) = (&circuit.design.aig, LogicKey::of(&circuit.design.aig));
            let mut preparation = preparation(&kit.library, settings);
            let (effort, any_depth) = (preparation.effort, preparation.any_depth);
            let has_choices = settings.uses(Method::Choices);
            let restructure = || {
                let structures = if has_choices {
                    Structures::prepared(aig, effort, any_depth)
                } else {
                    Structures::without_choices(aig, effort)
                };
                Ok::<_, Infallible>(Arc::new(structures))
            };
            let Ok(structures) = self
                .structures
                .get(StructuresKey { logic: logic.clone(), effort, any_depth, has_choices }, restructure);
            preparation.ports = circuit.design.interface.output_ports();
            let key = CutsKey { logic, preparation, has_choices };
            let Ok(cuts) = self.mappers.get(key.clone(), || {
                Ok::<_, Infallible>(Arc::new(Mapper::from_structures(Arc::clone(&structures), preparation)))
            });
            let key = BaselineKey::new(key, circuit, BuilderKey::new(kit, method, settings), settings);
            let baseline =
                self.baselines.get(key.clone(), || Baseline::new(circuit, &builder, Arc::clone(&cuts), settings))?;
            let summary = Summary {
                format: SUMMARY_FORMAT,
                tries: 1,
                circuit: circuit.name.clone(),
                library: kit.name.clone(),
                area_model: kit.area_model.to_string(),
                settings: settings.clone(),
                seconds: Seconds { map: structures.seconds + cuts.seconds + baseline.seconds, ..Seconds::default() },
                ..Summary::default()
            };
            Ok(Prepared {
                circuit: Arc::clone(circuit),
                base: (Arc::clone(&baseline.base), baseline.base_figures),
                baseline,
                key,
                summary,
            })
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
    ) -> Result<Vec<Arc<Measured<Survey>>>, FlowError> {
        let find = |Prepared { baseline, key, summary, .. }: &mut Prepared| {
            progress(Stage::Saturate);
            let key = MiningKey::new(key, rules, settings);
            let Ok(egraph) = self.egraphs.get(key.egraph.clone(), || {
                Ok::<_, Infallible>(Saturated::new(&baseline.base, &baseline.library, rules))
            });
            progress(Stage::Mine);
            let found = self
                .findings
                .get(key, || egraph.survey(Some(&baseline.base), &settings.mining(), settings.outputs.unwrap_or(1)))?;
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
        found: &[Arc<Measured<Survey>>],
        rules: RuleSet,
        settings: &Settings,
        progress: Progress,
    ) -> Result<&mut Selection, FlowError> {
        progress(Stage::Generate);
        let circuits = prepared.iter().map(|prepared| MiningKey::new(&prepared.key, &rules, settings)).collect();
        let entry = match self.selections.entry(SelectionKey {
            circuits,
            candidates: settings.candidates,
            method: settings.method.unwrap_or_default(),
        }) {
            Entry::Occupied(entry) => return Ok(entry.into_mut()),
            Entry::Vacant(entry) => entry,
        };
        let baselines = prepared.iter().map(|prepared| Arc::clone(&prepared.baseline)).collect();
        let surveys: Vec<&Survey> = found.iter().map(|found| &found.value).collect();
        Ok(entry.insert(Selection::new(baselines, &surveys, settings, rules)?))
    }

    /// Writes the library files and both netlists of each circuit as text, checks that text, and completes the summaries.
    fn verify(
        &self,
        prepared: Vec<Prepared>,
        cells: Vec<Candidate>,
        netlists: Vec<Rated>,
        progress: Progress,
    ) -> Result<Extension, FlowError> {
        progress(Stage::Verify);
        let (builder, verifier) = (Arc::clone(&prepared[0].baseline.builder), &self.verifier);
        let library = builder.for_writing(&cells)?;
        let views = Measured::by(|| {
            (!cells.is_empty()).then(|| LibraryViews::checked(&builder.kit, &library, &cells)).transpose()
        })?;
        let catalog = views.value.as_ref().map_or(builder.kit.catalog(), |(_, catalog)| catalog);
        let (mut circuits, mut shared_seconds) = (Vec::new(), views.seconds);
        for (prepared, (netlist, _)) in prepared.into_iter().zip(netlists) {
            let Prepared { circuit, baseline, base, .. } = &prepared;
            let uses = uses(&netlist, &library, baseline.library.cells.len());
            let sides = [("base.v", &base.0), ("extended.v", &netlist)];
            let view = |(file, netlist): (_, &Arc<Netlist>)| NetlistView {
                file,
                text: write_verilog(netlist, &library, &circuit.design.interface),
            };
            let ((summary, sdc), netlists) = rayon::join(|| prepared.report(&netlist, &library), || sides.map(view));
            let check = |side: usize| {
                verifier.check(circuit, &netlists[side], catalog, (sides[side].1, &library, baseline.whole.steps()))
            };
            let (first, other) = (|| check(0), || (netlists[0].text != netlists[1].text).then(|| check(1)).transpose());
            let (first, other) =
                if netlists[0].text.len() > LARGE_TEXT { (first(), other()) } else { rayon::join(first, other) };
            let (first, other) = (first?, other?);
            let (equivalence, verify) = other.map_or(first, |other| (first.0.min(other.0), first.1 + other.1));
            let summary = Summary {
                equivalence,
                cells: cells.iter().zip(uses).map(|(candidate, uses)| candidate.summarize(uses)).collect(),
                seconds: Seconds { verify: verify + std::mem::take(&mut shared_seconds), ..summary.seconds },
                ..summary
            };
            let sources = circuit.file.iter().chain(circuit.sdc.as_ref().map(|sdc| &sdc.file)).cloned().collect();
            circuits.push(Mapped { sources, netlists, sdc, summary });
        }
        Ok(Extension { builder, cells, library, views: views.value.map(|(views, _)| views), circuits })
    }
}
