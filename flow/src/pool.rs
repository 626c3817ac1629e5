//! The candidate cells of one selection.

use celle_netlist::{Library, Netlist, Truth};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::candidate::Candidate;
use crate::finding::{Group, nested};
use crate::memo::Meter;
use crate::search::Set;
use crate::{CellSummary, FlowError};

/// Every group of up to three inputs is built. Of the wider ones, which run to thousands, each mining adds
/// this many, chosen by estimated saving from this many of the most frequent.
const WIDE_BUILT: usize = 40;
const WIDE_ESTIMATED: usize = 400;

/// Candidates by number.
#[derive(Default)]
pub(crate) struct Pool {
    pub candidates: Vec<Candidate>,
    /// One size of each function, unless it is known to be unroutable.
    pub open: Set,
    unroutable: Set,
}

impl Pool {
    pub fn position(&self, function: Truth) -> Option<usize> {
        self.candidates.iter().position(|candidate| candidate.cell.function == function)
    }

    pub fn cells(&self, set: &Set) -> Vec<&Candidate> {
        // By function, so that a set is mapped alike whatever order its cells were found in.
        let mut cells: Vec<&Candidate> = set.iter().map(|&index| &self.candidates[index]).collect();
        cells.sort_by_key(|candidate| candidate.cell.function);
        cells
    }

    pub fn has_distinct_functions(&self, set: &Set) -> bool {
        self.cells(set).is_sorted_by(|a, b| a.cell.function < b.cell.function)
    }

    pub fn rule_out(&mut self, index: usize) {
        self.open.remove(&index);
        self.unroutable.insert(index);
    }

    /// All sizes of a candidate's function, itself first.
    pub fn sizes(&mut self, index: usize, builder: &CellBuilder, meter: &Meter) -> Result<Vec<usize>, FlowError> {
        for generated in std::mem::take(&mut self.candidates[index].sizes) {
            let cell = builder.cell(&generated, meter)?;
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
    pub fn add_all(&mut self, inputs: usize, builder: &CellBuilder, meter: &Meter) -> Result<(), FlowError> {
        let all = (2..=inputs).flat_map(|inputs| (0..1 << (1 << inputs)).map(move |bits| Truth::new(inputs, bits)));
        let lacking = all.filter(|&function| {
            function.uses_all_inputs()
                && function.canonical().0 == function
                && !builder.kit.library.has_function(function)
        });
        let functions: Vec<Truth> = lacking.collect();
        self.extend(
            functions.into_par_iter().map(|function| builder.build(function, &[], meter)).collect::<Result<_, _>>()?,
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
        builder: &CellBuilder,
        meter: &Meter,
    ) -> Result<(), FlowError> {
        let base_cells = builder.kit.library.cells.len();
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
        let estimated_saving =
            |group: &Group| group.support as f64 * (area(group) - builder.kit.estimate_area(group.function));
        let mut wide: Vec<_> = wide.into_par_iter().map(|entry| (estimated_saving(entry.0), entry)).collect();
        wide.sort_by(|a, b| b.0.total_cmp(&a.0));
        chosen.extend(wide.into_iter().take(WIDE_BUILT).map(|(_, entry)| entry));

        let build = |(group, (size, index)): (&Group, (usize, usize))| {
            let of_base_cells = |pattern: &&Netlist| pattern.gates().all(|gate| gate.cell.index() < base_cells);
            let patterns: Vec<Netlist> = group.patterns.iter().filter(of_base_cells).cloned().collect();
            Ok(builder.build(group.function, &patterns, meter)?.map(|candidate| {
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
