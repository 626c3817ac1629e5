//! The candidate cells of one selection.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use celle_netlist::{CellFunction, Library, Netlist, Truth};
use rayon::prelude::*;

use crate::builder::CellBuilder;
use crate::candidate::Candidate;
use crate::memo::{Measured, Meter};
use crate::proposals::{Proposal, Proposer, Source};
use crate::search::Set;
use crate::{CellSummary, FlowError, Method, Settings};

/// The most inputs of a cell whose outputs refinement can replace one by one.
const REFINED_INPUTS: usize = 3;

/// Candidates by number.
#[derive(Default)]
pub(crate) struct Pool {
    pub candidates: Vec<Candidate>,
    /// One size of each function, unless it is known to be unroutable.
    pub open: Set,
    unroutable: Set,
    /// The functions whose faster sizes, and whose second strength, have been asked for.
    sized: BTreeSet<CellFunction>,
    strengthened: BTreeSet<CellFunction>,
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

    /// The sizes of a function share a name, but for the second drive strength.
    pub fn has_distinct_names(&self, set: &Set) -> bool {
        set.iter().map(|&index| &self.candidates[index].cells[0].name).collect::<BTreeSet<_>>().len() == set.len()
    }

    /// Adds a candidate with twice the drive, unless it was asked for before or cannot be built.
    fn add_stronger(&mut self, index: usize, builder: &CellBuilder, meter: &Meter) -> Result<Option<usize>, FlowError> {
        let weak = &self.candidates[index];
        let generated = self.strengthened.insert(weak.function()).then(|| builder.kit.stronger(&weak.generated));
        let Some(generated) = generated.flatten().map(Arc::new) else { return Ok(None) };
        let strong = Candidate {
            cells: builder.cells(&generated, meter)?,
            generated,
            sizes: Vec::new(),
            drawn: None,
            ..weak.clone()
        };
        self.candidates.push(strong);
        Ok(Some(self.candidates.len() - 1))
    }

    /// A candidate's place among the cells of a set, as the mapper was given them.
    pub fn place(&self, set: &Set, index: usize) -> usize {
        let order = |index: usize| (self.candidates[index].function(), index);
        set.iter().filter(|&&other| order(other) < order(index)).count()
    }

    /// `set` and a stronger version of the member with the most area in some netlists, of those not asked for yet. `uses` has the
    /// uses of each member in each netlist.
    pub fn with_stronger(
        &mut self,
        set: &Set,
        uses: &[Vec<usize>],
        builder: &CellBuilder,
        meter: &Meter,
    ) -> Result<Option<Set>, FlowError> {
        let area = |index: usize| {
            uses.iter().map(|uses| uses[self.place(set, index)] as f64).sum::<f64>() * self.candidates[index].area()
        };
        let mut members: Vec<(usize, f64)> = set.iter().map(|&index| (index, area(index))).collect();
        members.sort_by(|a, b| b.1.total_cmp(&a.1));
        let stronger = members.into_iter().find_map(|(index, _)| self.add_stronger(index, builder, meter).transpose());
        Ok(stronger.transpose()?.map(|stronger| set.iter().copied().chain([stronger]).collect()))
    }

    pub fn without_unroutable(&self, set: Set) -> Set {
        &set - &self.unroutable
    }

    pub fn rule_out(&mut self, index: usize) {
        self.open.remove(&index);
        self.unroutable.insert(index);
    }

    /// Whether a candidate has two outputs, and more inputs than refinement can work on.
    pub fn is_wide_pair(&self, index: usize) -> bool {
        let function = self.candidates[index].function();
        function.second.is_some() && function.inputs() > REFINED_INPUTS
    }

    /// Takes all such candidates out of the search.
    pub fn close_wide_pairs(&mut self) {
        self.open = self.open.iter().copied().filter(|&index| !self.is_wide_pair(index)).collect();
    }

    /// All sizes of a candidate's function, itself first.
    pub fn sizes(&mut self, index: usize, builder: &CellBuilder, meter: &Meter) -> Result<Vec<usize>, FlowError> {
        let Candidate { sizes, generated, .. } = &mut self.candidates[index];
        let faster = self.sized.insert(generated.function()).then(|| builder.faster_sizes(generated, meter));
        for generated in std::mem::take(sizes).into_iter().chain(faster.into_iter().flatten()) {
            let cells = builder.cells(&generated, meter)?;
            self.candidates.push(Candidate { cells, generated, drawn: None, ..self.candidates[index].clone() });
        }
        let name = &self.candidates[index].cells[0].name;
        let others = (0..self.candidates.len()).filter(|other| *other != index && !self.unroutable.contains(other));
        Ok([index].into_iter().chain(others.filter(|&other| self.candidates[other].cells[0].name == *name)).collect())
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
    /// of its own pattern, and a pattern must stay within N so counted. `others` is a pool whose functions are left to it, with
    /// the number that it had before it was given these netlists.
    pub fn add_mined(
        &mut self,
        sources: &[Source],
        (library, added): (&Library, &[Candidate]),
        (settings, others): (&Settings, Option<(&Self, usize)>),
        builder: &CellBuilder,
        meter: &Meter,
    ) -> Result<(), FlowError> {
        let base_cells = builder.library.cells.len();
        let added = added.iter().flat_map(|candidate| vec![candidate.summary.size; candidate.cells.len()]);
        let sizes = std::iter::repeat_n(1, base_cells).chain(added).collect();
        let proposer = Proposer { kit: &builder.kit, library, sizes, most_cells: settings.n };
        let elsewhere = |function| others.and_then(|(pool, known)| Some(pool.position(function)? < known));
        let is_new = |function| {
            self.position(function).is_none() && !builder.has_cell(function) && elsewhere(function) != Some(true)
        };
        let propose = || {
            if settings.uses(Method::Sets) {
                proposer.propose(sources, is_new)
            } else {
                proposer.frequent(sources, is_new)
            }
        };
        let proposals = meter.count(Measured::by(|| Ok::<_, FlowError>(propose()))?.into());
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
        let built = proposals
            .par_iter()
            .with_max_len(1)
            .filter(|it| elsewhere(it.function).is_none())
            .map(build)
            .collect::<Result<_, FlowError>>()?;
        self.extend(built);
        Ok(())
    }
}

/// Sets with the functions of `set`, whose members have these `sizes`. The first has the sizes with the most `uses`. The others
/// each change one cell, those that `settled` lacks first.
pub(crate) fn resized(
    set: &Set,
    mut sizes: Vec<Vec<usize>>,
    settled: &Set,
    uses: &dyn Fn(usize) -> usize,
) -> impl Iterator<Item = Set> {
    sizes.iter_mut().for_each(|sizes| sizes.sort_by_key(|&index| Reverse(uses(index))));
    let mut changes: Vec<(usize, usize)> = (set.iter().zip(&sizes))
        .flat_map(|(&old, sizes)| sizes.iter().map(move |&new| (old, new)))
        .filter(|&(old, new)| old != new && uses(new) > 0)
        .collect();
    changes.sort_by_key(|&(old, new)| (settled.contains(&old), Reverse(uses(new))));
    let changed = move |(old, new)| set.iter().map(|&index| if index == old { new } else { index }).collect();
    [sizes.iter().map(|sizes| sizes[0]).collect()].into_iter().chain(changes.into_iter().map(changed))
}
