//! The candidate cells of one selection.

use celle_netlist::{CellFunction, Library, Netlist, Truth};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::candidate::Candidate;
use crate::memo::{Measured, Meter};
use crate::proposals::{Proposal, Proposer, Source};
use crate::search::Set;
use crate::{CellSummary, FlowError};

/// Candidates by number.
#[derive(Default)]
pub(crate) struct Pool {
    pub candidates: Vec<Candidate>,
    /// One size of each function, unless it is known to be unroutable.
    pub open: Set,
    unroutable: Set,
}

impl Pool {
    pub fn position(&self, function: CellFunction) -> Option<usize> {
        self.candidates.iter().position(|candidate| candidate.function() == function)
    }

    pub fn cells(&self, set: &Set) -> Vec<&Candidate> {
        // By function, so that a set is mapped alike whatever order its cells were found in.
        let mut cells: Vec<&Candidate> = set.iter().map(|&index| &self.candidates[index]).collect();
        cells.sort_by_key(|candidate| candidate.function());
        cells
    }

    pub fn has_distinct_functions(&self, set: &Set) -> bool {
        self.cells(set).is_sorted_by(|a, b| a.function() < b.function())
    }

    pub fn rule_out(&mut self, index: usize) {
        self.open.remove(&index);
        self.unroutable.insert(index);
    }

    /// All sizes of a candidate's function, itself first.
    pub fn sizes(&mut self, index: usize, builder: &CellBuilder, meter: &Meter) -> Result<Vec<usize>, FlowError> {
        for generated in std::mem::take(&mut self.candidates[index].sizes) {
            let cells = builder.cells(&generated, meter)?;
            self.candidates.push(Candidate { cells, generated, drawn: None, ..self.candidates[index].clone() });
        }
        let function = self.candidates[index].function();
        let others = (0..self.candidates.len()).filter(|other| *other != index && !self.unroutable.contains(other));
        Ok([index].into_iter().chain(others.filter(|&other| self.candidates[other].function() == function)).collect())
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
            functions
                .into_par_iter()
                .map(|function| builder.build(function.into(), &[], meter))
                .collect::<Result<_, _>>()?,
        );
        Ok(())
    }

    /// The number of a candidate that another pool built. It is added unless this one has a cell with its function.
    pub fn adopt(&mut self, candidate: &Candidate) -> usize {
        self.position(candidate.function()).unwrap_or_else(|| {
            self.extend(vec![Some(candidate.clone())]);
            self.candidates.len() - 1
        })
    }

    /// Adds the best of what was mined from netlists over the base cells and then `added`. One of those counts as the base cells
    /// of its own pattern, and a pattern must stay within `most_cells` so counted.
    pub fn add_mined(
        &mut self,
        sources: &[Source],
        (library, added): (&Library, &[Candidate]),
        most_cells: usize,
        builder: &CellBuilder,
        meter: &Meter,
    ) -> Result<(), FlowError> {
        let base_cells = builder.library.cells.len();
        let added = added.iter().flat_map(|candidate| vec![candidate.summary.size; candidate.cells.len()]);
        let sizes = std::iter::repeat_n(1, base_cells).chain(added).collect();
        let proposer = Proposer { kit: &builder.kit, library, sizes, most_cells };
        let is_new = |function| self.position(function).is_none() && !builder.has_cell(function);
        let proposals = meter.count(Measured::by(|| Ok::<_, FlowError>(proposer.propose(sources, is_new)))?.into());
        let build = |proposal: &Proposal| {
            let of_base_cells = |pattern: &&Netlist| pattern.gates().all(|gate| gate.cell.index() < base_cells);
            let patterns: Vec<Netlist> = proposal.patterns().iter().filter(of_base_cells).cloned().collect();
            Ok(builder.build(proposal.function, &patterns, meter)?.map(|candidate| {
                let (pattern, area) = proposer.describe(proposal);
                let summary =
                    CellSummary { size: proposal.size, support: proposal.origin.support, pattern, ..candidate.summary };
                Candidate { summary, pattern_area: Some(area), ..candidate }
            }))
        };
        let built = proposals.par_iter().with_max_len(1).map(build).collect::<Result<_, FlowError>>()?;
        self.extend(built);
        Ok(())
    }
}
