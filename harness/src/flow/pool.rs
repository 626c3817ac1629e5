//! The candidate cells of one selection.

use std::sync::{Arc, OnceLock};

use celle_mapper::timing::{Constraints, Weights, shortlist};
use celle_netlist::formats::{Source, read_spice, write_spice};
use celle_netlist::{Cell, Library, Netlist, Truth};
use rayon::prelude::*;

use super::memo::{Made, Memo, Meter};
use super::search::Set;
use super::{CellSummary, Characterize, FlowError};
use crate::drawing::{Drawing, Drawn, draw};
use crate::finding::{Group, expression, nested};
use crate::kit::{GeneratedCell, Kit};
use crate::timed::Characterizer;

/// Every group of up to three inputs is built. Of the wider ones, which run to thousands, each mining adds
/// this many, chosen by estimated saving from this many of the most frequent.
const WIDE_BUILT: usize = 40;
const WIDE_ESTIMATED: usize = 400;

/// A cell that selection may choose.
#[derive(Clone)]
pub(super) struct Candidate {
    /// What the mapper sees.
    pub cell: Cell,
    pub generated: Arc<GeneratedCell>,
    /// Other sizes that may suit a circuit better, until they join the pool.
    sizes: Vec<Arc<GeneratedCell>>,
    /// Set once it has been routed.
    pub drawn: Option<Arc<Drawn>>,
    /// Where it came from.
    pub summary: CellSummary,
    /// The area of its cheapest pattern.
    pattern_area: Option<f64>,
}

/// Builds the cells of one kit, each once.
pub(super) struct Workshop {
    pub kit: Arc<Kit>,
    /// The base cells, with the tables that they are timed by.
    pub library: Library,
    /// Under a cost with delay or power: what netlists are timed under, and the seconds that the base cells' tables took.
    pub timed: Option<(Constraints, f64)>,
    /// Under other costs it is made only for the tables of the written library, if the kit allows.
    characterizer: OnceLock<Option<Characterizer>>,
    tables: Memo<usize, Cell>,
    /// The cost's exponents, if it has delay or power.
    weights: Option<Weights>,
    generated: Memo<(Truth, String), Vec<Arc<GeneratedCell>>>,
    drawings: Memo<usize, Drawing>,
}

impl Workshop {
    /// With a `method`, every cell, base or new, gets its tables by it, and new ones are sized for its weights.
    pub fn new(kit: Arc<Kit>, method: Option<(Characterize, Weights)>) -> Result<Self, FlowError> {
        let (characterizer, tables, generated, drawings) = Default::default();
        let mut workshop = Self {
            library: kit.library.clone(),
            kit,
            timed: None,
            weights: method.map(|(_, weights)| weights),
            characterizer,
            tables,
            generated,
            drawings,
        };
        if let Some((method, _)) = method {
            let made = Made::by(|| {
                Characterizer::new(&workshop.kit, method).and_then(|it| Ok((it.base(&workshop.kit)?, it)))
            })?;
            let ((library, constraints), characterizer) = made.value;
            (workshop.library, workshop.timed, workshop.characterizer) =
                (library, Some((constraints, made.seconds)), Some(characterizer).into());
        }
        Ok(workshop)
    }

    /// What the mapper sees of a cell.
    fn cell(&self, generated: &Arc<GeneratedCell>, meter: &Meter) -> Result<Cell, FlowError> {
        match self.characterizer.get().filter(|_| self.timed.is_some()) {
            Some(Some(it)) => {
                Ok(meter.count(self.tables.get(Arc::as_ptr(generated).addr(), || it.cell(generated))?).value.clone())
            }
            _ => Ok(generated.cell.clone()),
        }
    }

    /// A chosen cell as the library file gets it: with estimated tables if it has none yet and the kit has any to fit.
    pub fn for_writing(&self, candidate: &Candidate) -> Cell {
        let characterizer =
            || self.characterizer.get_or_init(|| Characterizer::new(&self.kit, Characterize::Model).ok()).as_ref();
        let estimated = candidate.cell.timing.is_none().then(|| characterizer()?.cell(&candidate.generated).ok());
        estimated.flatten().unwrap_or_else(|| candidate.cell.clone())
    }

    /// Builds and routes a cell of an earlier extension again.
    pub fn rebuild(&self, stored: &CellSummary, meter: &Meter) -> Result<Candidate, FlowError> {
        let unfit = |cause: &str| FlowError::Request(format!("the stored cell {} {cause}", stored.name));
        let bits =
            u64::from_str_radix(&stored.truth, 16).ok().filter(|_| (2..=Truth::MAX_INPUTS).contains(&stored.inputs));
        let function = Truth::new(
            stored.inputs.min(Truth::MAX_INPUTS),
            bits.ok_or_else(|| unfit("has no valid `truth` and `inputs`"))?,
        );
        if self.library.has_function(function) {
            return Err(unfit("has a function that the library has already"));
        }
        let sized = |text: &String| {
            let subcircuit = read_spice(&Source::new(&stored.name, text.clone()).ok()?).ok()?.usable.pop()?;
            self.kit.adopt(function, &subcircuit).ok()
        };
        // A cell that was sized for another kit is built afresh.
        let candidate = match stored.spice.as_ref().and_then(sized) {
            Some(cell) => {
                let key = (function, format!("{:?}", stored.spice));
                self.candidate(&self.generated.get(key, || Ok::<_, FlowError>(vec![Arc::new(cell)]))?, meter)?
            }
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
    pub fn build(&self, function: Truth, patterns: &[Netlist], meter: &Meter) -> Result<Option<Candidate>, FlowError> {
        let make = || Ok::<_, FlowError>(self.kit.generate(function, patterns).map_or(Vec::new(), |it| self.sizes(it)));
        self.candidate(&meter.count(self.generated.get((function, format!("{patterns:?}")), make)?), meter)
    }

    /// The sizes worth trying of the function of `narrowest`, the likeliest first. The RC model ranks them.
    fn sizes(&self, narrowest: Arc<GeneratedCell>) -> Vec<Arc<GeneratedCell>> {
        let (Some(weights), Some((constraints, _)), Some(Some(characterizer))) =
            (self.weights, &self.timed, self.characterizer.get())
        else {
            return vec![narrowest];
        };
        let variants = self.kit.variants(narrowest.cell.function).into_iter().map(Arc::new);
        let (sizes, cells): (Vec<_>, Vec<_>) = [narrowest]
            .into_iter()
            .chain(variants)
            .filter_map(|size| characterizer.estimate(&size).ok().map(|cell| (size, cell)))
            .unzip();
        shortlist(&cells, constraints, weights).into_iter().map(|place| Arc::clone(&sizes[place])).collect()
    }

    fn candidate(&self, sizes: &[Arc<GeneratedCell>], meter: &Meter) -> Result<Option<Candidate>, FlowError> {
        let [generated, sizes @ ..] = sizes else { return Ok(None) };
        let function = generated.cell.function;
        let summary = CellSummary {
            function: expression(function),
            truth: function.to_string(),
            inputs: function.inputs(),
            ..CellSummary::default()
        };
        let (cell, generated) = (self.cell(generated, meter)?, Arc::clone(generated));
        Ok(Some(Candidate { cell, generated, sizes: sizes.to_vec(), drawn: None, summary, pattern_area: None }))
    }

    /// Routes a candidate, whose area then follows its layout. Returns false if it cannot be routed.
    pub fn route(&self, candidate: &mut Candidate, meter: &Meter) -> Result<bool, FlowError> {
        if candidate.drawn.is_some() {
            return Ok(true);
        }
        // The cell is held by `generated` for as long as the workshop lives, so its address names it.
        let drawing = meter.count(
            self.drawings.get(Arc::as_ptr(&candidate.generated).addr(), || draw(&self.kit, &candidate.generated))?,
        );
        if let Drawing::Routed(drawn) = &drawing.value {
            (candidate.cell, candidate.generated, candidate.drawn) =
                (self.cell(&drawn.cell, meter)?, Arc::clone(&drawn.cell), Some(Arc::clone(drawn)));
        }
        Ok(!matches!(drawing.value, Drawing::Unroutable(_)))
    }
}

impl Candidate {
    /// Its entry in a summary.
    pub fn summarize(&self, instances: usize) -> CellSummary {
        let GeneratedCell { transistors, columns, .. } = *self.generated;
        let saving = self.pattern_area.map_or(0.0, |area| (area - self.cell.area) * instances as f64);
        CellSummary {
            name: self.cell.name.clone(),
            transistors,
            columns,
            area: self.cell.area,
            instances,
            saving,
            spice: self.cell.timing.is_some().then(|| write_spice(&self.generated.subcircuit)),
            ..self.summary.clone()
        }
    }
}

/// Candidates by number.
#[derive(Default)]
pub(super) struct Pool {
    pub candidates: Vec<Candidate>,
    /// One size of each function, unless it is known to be unroutable.
    pub open: Set,
    unroutable: Set,
}

impl Pool {
    pub fn position(&self, function: Truth) -> Option<usize> {
        self.candidates.iter().position(|candidate| candidate.cell.function == function)
    }

    pub fn cells(&self, set: &Set) -> Vec<&Cell> {
        // By function, so that a set is mapped alike whatever order its cells were found in.
        let mut cells: Vec<&Cell> = set.iter().map(|&index| &self.candidates[index].cell).collect();
        cells.sort_by_key(|cell| cell.function);
        cells
    }

    pub fn has_distinct_functions(&self, set: &Set) -> bool {
        self.cells(set).is_sorted_by(|a, b| a.function < b.function)
    }

    pub fn rule_out(&mut self, index: usize) {
        self.open.remove(&index);
        self.unroutable.insert(index);
    }

    /// All sizes of a candidate's function, itself first.
    pub fn sizes(&mut self, index: usize, workshop: &Workshop, meter: &Meter) -> Result<Vec<usize>, FlowError> {
        for generated in std::mem::take(&mut self.candidates[index].sizes) {
            let cell = workshop.cell(&generated, meter)?;
            self.candidates.push(Candidate { cell, generated, drawn: None, ..self.candidates[index].clone() });
        }
        let function = self.candidates[index].cell.function;
        let others = (0..self.candidates.len()).filter(|other| *other != index && !self.unroutable.contains(other));
        Ok([index]
            .into_iter()
            .chain(others.filter(|&other| self.candidates[other].cell.function == function))
            .collect())
    }

    fn extend(&mut self, candidates: Vec<Option<Candidate>>) {
        for candidate in candidates.into_iter().flatten() {
            self.open.insert(self.candidates.len());
            self.candidates.push(candidate);
        }
    }

    /// Adds every function of up to `inputs` inputs that the library lacks.
    pub fn add_all(&mut self, inputs: usize, workshop: &Workshop, meter: &Meter) -> Result<(), FlowError> {
        let all = (2..=inputs).flat_map(|inputs| (0..1 << (1 << inputs)).map(move |bits| Truth::new(inputs, bits)));
        let lacking = all.filter(|&function| {
            function.uses_all_inputs()
                && function.canonical().0 == function
                && !workshop.kit.library.has_function(function)
        });
        let functions: Vec<Truth> = lacking.collect();
        self.extend(
            functions.into_par_iter().map(|function| workshop.build(function, &[], meter)).collect::<Result<_, _>>()?,
        );
        Ok(())
    }

    /// Adds mined groups. `library` is that of the mined netlist. A new cell in a pattern counts as the
    /// base cells of its own pattern, and a group must stay within `most_cells` so counted.
    pub fn add_groups(
        &mut self,
        groups: &[Group],
        library: &Library,
        most_cells: usize,
        workshop: &Workshop,
        meter: &Meter,
    ) -> Result<(), FlowError> {
        let base_cells = workshop.kit.library.cells.len();
        let weight = |cell: celle_netlist::CellId| {
            let own = self.position(library[cell].function).filter(|_| cell.index() >= base_cells);
            own.map_or(1, |own| self.candidates[own].summary.size)
        };
        let smallest = |group: &'_ Group| {
            let sizes = group
                .patterns
                .iter()
                .enumerate()
                .map(|(index, pattern)| (pattern.gates().map(|gate| weight(gate.cell)).sum::<usize>(), index));
            sizes.min().filter(|&(size, _)| size <= most_cells)
        };
        let area =
            |group: &Group| group.patterns.iter().map(|pattern| pattern.area(library)).fold(f64::INFINITY, f64::min);
        let fresh = groups
            .iter()
            .filter(|group| self.position(group.function).is_none())
            .filter_map(|group| Some((group, smallest(group)?)));
        let (mut chosen, mut wide): (Vec<_>, Vec<_>) = fresh.partition(|(group, _)| group.function.inputs() <= 3);
        wide.truncate(WIDE_ESTIMATED);
        let promise = |group: &Group| group.support as f64 * (area(group) - workshop.kit.estimate_area(group.function));
        let mut wide: Vec<_> = wide.into_par_iter().map(|entry| (promise(entry.0), entry)).collect();
        wide.sort_by(|a, b| b.0.total_cmp(&a.0));
        chosen.extend(wide.into_iter().take(WIDE_BUILT).map(|(_, entry)| entry));

        let build = |(group, (size, index)): (&Group, (usize, usize))| {
            let of_base_cells = |pattern: &&Netlist| pattern.gates().all(|gate| gate.cell.index() < base_cells);
            let patterns: Vec<Netlist> = group.patterns.iter().filter(of_base_cells).cloned().collect();
            Ok(workshop.build(group.function, &patterns, meter)?.map(|candidate| {
                let summary = CellSummary {
                    size,
                    support: group.support,
                    pattern: nested(&group.patterns[index], library),
                    ..candidate.summary
                };
                Candidate { summary, pattern_area: Some(area(group)), ..candidate }
            }))
        };
        let built = chosen.into_par_iter().map(build).collect::<Result<_, FlowError>>()?;
        self.extend(built);
        Ok(())
    }
}
