//! Building, sizing, characterising and routing candidate cells.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

use celle_kit::drawing::{Drawing, draw};
use celle_kit::{GeneratedCell, Kit, Topologies};
use celle_mapper::timing::{Constraints, Weights, shortlist, usual_delays_ps};
use celle_netlist::formats::{Source, read_spice};
use celle_netlist::{Cell, CellFunction, Library, Netlist, Truth};

use crate::candidate::Candidate;
use crate::finding::expression;
use crate::memo::{Measured, Memo, Meter};
use crate::timed::Tabulated;
use crate::{CellSummary, Characterize, Characterizer, FlowError, OutputSummary, Settings};

/// The most that routing may slow a timed cell by taking another of its topologies.
const SLOWER: f32 = 1.03;

/// What the sizes of a cell are built from.
#[derive(PartialEq, Eq, Hash)]
struct Recipe {
    function: CellFunction,
    patterns: Vec<Netlist>,
}

/// Builds the cells of one kit, each once.
pub(crate) struct CellBuilder {
    pub kit: Arc<Kit>,
    /// The base cells, as the mapper sees them.
    pub library: Library,
    /// If netlists are timed as they are mapped: the usual constraints, and the seconds that the base cells' tables took.
    pub timed: Option<(Constraints, f64)>,
    /// Where tables come from, unless they are the kit's own.
    method: Option<Characterize>,
    /// If mapping needs no tables, they are made only for the report and the written library.
    tabulated: OnceLock<Tabulated>,
    tables: Memo<Topologies, Vec<Cell>>,
    /// The canonical function of each base cell.
    functions: BTreeSet<CellFunction>,
    /// The cost's exponents, if it has delay or power.
    weights: Option<Weights>,
    generated: Memo<Recipe, Vec<Arc<GeneratedCell>>>,
    faster: Memo<Topologies, Vec<Arc<GeneratedCell>>>,
    drawings: Memo<Topologies, Drawing>,
}

impl CellBuilder {
    /// Every cell, base or new, gets its tables by `method`. Without one, no cell may be added.
    pub fn new(kit: Arc<Kit>, method: Option<Characterize>, settings: &Settings) -> Result<Self, FlowError> {
        let (tabulated, tables, generated, faster, drawings) = Default::default();
        let mut builder = Self {
            functions: kit.library.iter().filter_map(|(id, _)| Some(kit.library.function(id)?.canonical().0)).collect(),
            library: kit.library.clone(),
            kit,
            timed: None,
            weights: settings.cost.is_timed().then(|| settings.screening_cost().weights()),
            method,
            tabulated,
            tables,
            generated,
            faster,
            drawings,
        };
        if settings.is_timed() {
            let Measured { value, seconds, .. } =
                Measured::by(|| Tabulated::new(&builder.kit, method, settings.cost.is_timed()))?;
            builder.timed = value.constraints.clone().map(|constraints| (constraints, seconds));
            (builder.library, builder.tabulated) = (value.library.clone(), value.into());
        }
        Ok(builder)
    }

    pub fn tabulated(&self) -> &Tabulated {
        self.tabulated.get_or_init(|| Tabulated::as_far_as_possible(&self.kit, self.method))
    }

    /// What gives tables to the cells that the mapper sees.
    fn characterizer(&self) -> Option<&Characterizer> {
        self.timed.as_ref().and_then(|_| self.tabulated().characterizer.as_ref())
    }

    /// Whether the kit has a cell with this canonical function.
    pub fn has_cell(&self, function: CellFunction) -> bool {
        self.functions.contains(&function)
    }

    /// What the mapper sees of a cell.
    pub fn cells(&self, generated: &Arc<GeneratedCell>, meter: &Meter) -> Result<Vec<Cell>, FlowError> {
        let Some(it) = self.characterizer() else { return Ok(generated.outputs().cloned().collect()) };
        Ok(meter.count(self.tables.get(generated.topologies(), || it.0.outputs(generated))?).value.clone())
    }

    /// The base cells and `cells` as the library file gets them: with tables, if the kit allows.
    pub fn for_writing(&self, cells: &[Candidate]) -> Result<Library, FlowError> {
        let Tabulated { library, characterizer, .. } = self.tabulated();
        let mut library = library.clone();
        for Candidate { cells, generated, .. } in cells {
            library.cells.extend(match characterizer {
                Some(it) => self.tables.get(generated.topologies(), || it.0.outputs(generated))?.value.clone(),
                None => cells.clone(),
            });
        }
        Ok(library)
    }

    /// Builds and routes a cell of an earlier extension again.
    pub fn rebuild(&self, stored: &CellSummary, meter: &Meter) -> Result<Candidate, FlowError> {
        let unfit = |cause: &str| FlowError::Request(format!("the stored cell {} {cause}", stored.name));
        let truth = |text: &str| {
            let bits = u64::from_str_radix(text, 16).ok().filter(|_| (2..=Truth::MAX_INPUTS).contains(&stored.inputs));
            bits.map(|bits| Truth::new(stored.inputs, bits)).ok_or_else(|| unfit("has no valid `truth` and `inputs`"))
        };
        let second = stored.outputs.get(1).map(|output| truth(&output.truth)).transpose()?;
        let function = CellFunction { first: truth(&stored.truth)?, second };
        if self.library.has_cell(function) {
            return Err(unfit("has a function that the library has already"));
        }
        let sized = |text: &String| {
            let subcircuit = read_spice(&Source::new(&stored.name, text.clone()).ok()?).ok()?.usable.pop()?;
            self.kit.adopt(function, &subcircuit).ok()
        };
        // A cell that was sized for another kit is built afresh.
        let candidate = match stored.spice.as_ref().and_then(sized) {
            Some(cell) => self.candidate(&[Arc::new(cell)], meter)?,
            None => self.build(function, &[], meter)?,
        };
        let mut candidate = candidate.ok_or_else(|| unfit("cannot be built for this library"))?;
        if !self.route(&mut candidate, meter)? {
            return Err(unfit("cannot be routed for this library"));
        }
        let summary = CellSummary {
            size: stored.size,
            pattern: stored.pattern.clone(),
            support: stored.support,
            ..candidate.summary
        };
        let pattern_area =
            (stored.instances > 0 && stored.size > 0).then(|| stored.area + stored.saving / stored.instances as f64);
        Ok(Candidate { summary, pattern_area, ..candidate })
    }

    /// The cell for a function, unless the process allows none: the narrowest, or else the best for delay and power.
    pub fn build(
        &self,
        function: CellFunction,
        patterns: &[Netlist],
        meter: &Meter,
    ) -> Result<Option<Candidate>, FlowError> {
        let make = || {
            Ok::<_, FlowError>(
                self.kit.generate(function, patterns).map_or(Vec::new(), |it| self.sizes(it, self.weights)),
            )
        };
        self.candidate(&meter.count(self.generated.get(Recipe { function, patterns: patterns.to_vec() }, make)?), meter)
    }

    /// Under a cost without delay or power, a cell is built at its narrowest. These are the faster sizes that a deadline may want.
    pub fn faster_sizes(&self, narrowest: &Arc<GeneratedCell>, meter: &Meter) -> Vec<Arc<GeneratedCell>> {
        let weights = self.weights.is_none().then_some(Weights { delay: 1.0, area: 1.0, power: 0.0 });
        let Ok(sizes) =
            self.faster.get(narrowest.topologies(), || Ok::<_, Infallible>(self.sizes(Arc::clone(narrowest), weights)));
        meter.count(sizes).iter().filter(|size| size.subcircuit != narrowest.subcircuit).cloned().collect()
    }

    /// The sizes worth trying of the function of `narrowest`, the likeliest first. The RC model ranks them.
    fn sizes(&self, narrowest: Arc<GeneratedCell>, weights: Option<Weights>) -> Vec<Arc<GeneratedCell>> {
        let (Some(weights), Some((constraints, _)), Some(characterizer)) = (weights, &self.timed, self.characterizer())
        else {
            return vec![narrowest];
        };
        let variants =
            self.kit.alternatives(&narrowest).into_iter().chain(self.kit.variants(narrowest.function())).map(Arc::new);
        let (sizes, cells): (Vec<_>, Vec<_>) = [narrowest]
            .into_iter()
            .chain(variants)
            .filter_map(|size| characterizer.0.estimate_slowest(&size).ok().map(|cell| (size, cell)))
            .unzip();
        shortlist(&cells, constraints, weights).into_iter().map(|place| Arc::clone(&sizes[place])).collect()
    }

    fn candidate(&self, sizes: &[Arc<GeneratedCell>], meter: &Meter) -> Result<Option<Candidate>, FlowError> {
        let [generated, sizes @ ..] = sizes else { return Ok(None) };
        let function = generated.cell.function;
        let output = |cell: &Cell| OutputSummary {
            pin: cell.output.clone(),
            function: expression(cell.function),
            truth: cell.function.to_string(),
        };
        let summary = CellSummary {
            function: expression(function),
            truth: function.to_string(),
            inputs: function.inputs(),
            outputs: generated.outputs().filter(|_| generated.second.is_some()).map(output).collect(),
            ..CellSummary::default()
        };
        let (cells, generated) = (self.cells(generated, meter)?, Arc::clone(generated));
        Ok(Some(Candidate { cells, generated, sizes: sizes.to_vec(), drawn: None, summary, pattern_area: None }))
    }

    /// Where netlists are timed, routing may not fall back on a topology that is much slower.
    fn without_slower(&self, cell: &GeneratedCell) -> GeneratedCell {
        let mut kept = cell.clone();
        if let (Some((constraints, _)), Some(characterizer)) = (&self.timed, self.characterizer()) {
            let all = [cell.clone()].into_iter().chain(self.kit.alternatives(cell));
            let Ok(cells) = all.map(|it| characterizer.0.estimate_slowest(&it)).collect::<Result<Vec<_>, _>>() else {
                return kept;
            };
            let delays = usual_delays_ps(&cells, constraints);
            let mut are_quick = delays[1..].iter().map(|&ps| ps <= SLOWER * delays[0]);
            kept.alternatives.retain(|_| are_quick.next() == Some(true));
        }
        kept
    }

    /// Routes a candidate, whose area then follows its layout. Returns false if it cannot be routed.
    pub fn route(&self, candidate: &mut Candidate, meter: &Meter) -> Result<bool, FlowError> {
        if candidate.drawn.is_some() {
            return Ok(true);
        }

        let drawing =
            meter.count(self.drawings.get(candidate.generated.topologies(), || {
                draw(&self.kit, &self.without_slower(&candidate.generated))
            })?);
        if let Drawing::Routed(drawn) = &drawing.value {
            (candidate.cells, candidate.generated, candidate.drawn) =
                (self.cells(&drawn.cell, meter)?, Arc::clone(&drawn.cell), Some(Arc::clone(drawn)));
        }
        Ok(!matches!(drawing.value, Drawing::Unroutable(_)))
    }
}
