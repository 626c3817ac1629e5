//! Mining for selection: groups with one output and with two, each with the area that a cell would free wherever it occurs.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use celle_miner::{Code, Frequent, Graph, Params};
use celle_netlist::{CellFunction, Library, Netlist, Truth};
use rayon::prelude::*;

use super::cones::Cones;
use super::patterns::{area_of, function_of, netlist_of};
use super::{FindError, Saturated};
use crate::hash::HashMap;

/// The patterns kept of a group with one output.
const EXAMPLES: usize = 4;
/// The most functions of one set of inputs that are paired with each other.
const PAIRED: usize = 8;

/// All places that one function, or one pair of functions of the same inputs, could take over. The library may have it already.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Opportunity {
    /// In its canonical order.
    pub function: CellFunction,
    /// For each output, its smallest patterns.
    pub patterns: Vec<Vec<Netlist>>,
    /// The e-classes at which it occurs or, with two outputs, the sets of input e-classes.
    pub support: usize,
    /// Each area that would be freed, and at how many places. Places may overlap.
    pub freed: Vec<(f32, usize)>,
}

impl Opportunity {
    /// An estimate of what a cell of this area would save.
    pub fn saving(&self, area: f64) -> f64 {
        self.freed.iter().map(|&(freed, places)| (f64::from(freed) - area).max(0.0) * places as f64).sum()
    }
}

/// What [`Saturated::survey`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The frequent patterns.
    pub patterns: usize,
    /// In the order of their functions.
    pub opportunities: Vec<Opportunity>,
}

/// Where a pattern occurs.
#[derive(Clone, Copy)]
struct Occurrence {
    /// Rising, and then filled with `u32::MAX`.
    inputs: [u32; Truth::MAX_INPUTS],
    root: u32,
    /// The table of its function, with the inputs in that order.
    table: u64,
    /// Its place among the codes found.
    code: u32,
}

impl Occurrence {
    fn inputs(&self) -> &[u32] {
        &self.inputs[..self.inputs.partition_point(|&class| class != u32::MAX)]
    }
}

/// The patterns of one function, and what each of their occurrences frees at its root.
#[derive(Default)]
struct Tally {
    codes: Vec<Code>,
    roots: Vec<(u32, f32)>,
}

#[derive(Default)]
struct Findings {
    tallies: HashMap<Truth, Tally>,
    codes: Vec<Code>,
    occurrences: Vec<Occurrence>,
}

fn histogram(freed: impl Iterator<Item = f32>) -> Vec<(f32, usize)> {
    let mut freed: Vec<f32> = freed.collect();
    freed.sort_by(f32::total_cmp);
    freed.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect()
}

/// Fewest cells first, then least area.
fn by_size(library: &Library, a: &Code, b: &Code) -> std::cmp::Ordering {
    a.size().cmp(&b.size()).then_with(|| area_of(a, library).total_cmp(&area_of(b, library))).then(a.cmp(b))
}

impl Saturated {
    /// Mines for cells of up to `outputs` outputs. `netlist` is the one that the e-graph was made from; without it nothing
    /// counts as freed.
    pub fn survey(&self, netlist: Option<&Netlist>, params: &Params, outputs: usize) -> Result<Survey, FindError> {
        let library = &self.language.library;
        let cones = netlist.map(|netlist| Cones::new(netlist, library, &self.egraph, &self.classes));
        let (mut params, findings) = (params.clone(), Mutex::default());
        (params.single_cells, params.occurrences) = (true, true);
        let graph = Graph::new(&self.egraph, self.language.symmetries());
        let stats = celle_miner::mine(&graph, &params, |pattern| {
            note(pattern, library, cones.as_ref(), outputs > 1, &findings)
        })?;
        let Findings { tallies, codes, occurrences } = findings.into_inner().unwrap_or_else(PoisonError::into_inner);

        let single = |(function, Tally { mut codes, mut roots }): (Truth, Tally)| {
            codes.sort_by(|a, b| by_size(library, a, b));
            roots.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            roots.dedup_by_key(|(root, _)| *root);
            let patterns = vec![codes.iter().take(EXAMPLES).map(|code| netlist_of(code, library, function)).collect()];
            Opportunity {
                function: function.into(),
                patterns,
                support: roots.len(),
                freed: histogram(roots.iter().map(|it| it.1)),
            }
        };
        let mut opportunities: Vec<Opportunity> = Vec::from_iter(tallies).into_par_iter().map(single).collect();
        opportunities.extend(
            pairs(occurrences, &codes, library, cones.as_ref()).filter(|pair| pair.support >= params.min_support),
        );
        opportunities.sort_by_key(|opportunity| opportunity.function);
        Ok(Survey { patterns: stats.patterns, opportunities })
    }
}

fn note(pattern: &Frequent, library: &Library, cones: Option<&Cones>, wants_pairs: bool, findings: &Mutex<Findings>) {
    let function = function_of(&pattern.code, library);
    if function.inputs() < 2 || !function.uses_all_inputs() {
        return;
    }
    let nets: Vec<usize> = pattern.code.inputs().collect();
    let (mut roots, mut occurrences) = (Vec::new(), Vec::new());
    for classes in pattern.occurrences() {
        let mut order = [0, 1, 2, 3, 4, 5];
        order[..nets.len()].sort_unstable_by_key(|&input| classes[nets[usize::from(input)]]);
        let (root, inputs) =
            (classes[0], order.map(|input| nets.get(usize::from(input)).map_or(u32::MAX, |&net| classes[net])));
        let own = &inputs[..nets.len()];
        let is_used = cones.is_none_or(|cones| cones.is_used(root) && own.iter().all(|&class| cones.is_used(class)));
        roots.push((root, cones.filter(|_| is_used).map_or(0.0, |cones| cones.freed(&[root], own))));
        if wants_pairs && is_used {
            occurrences.push(Occurrence { inputs, root, table: function.permute(&order).bits(), code: 0 });
        }
    }
    let canonical = function.canonical().0;
    let mut findings = findings.lock().unwrap_or_else(PoisonError::into_inner);
    let (code, tally) = (findings.codes.len() as u32, findings.tallies.entry(canonical).or_default());
    tally.codes.push(pattern.code);
    tally.roots.append(&mut roots);
    findings.codes.extend(wants_pairs.then_some(pattern.code));
    findings.occurrences.extend(occurrences.into_iter().map(|occurrence| Occurrence { code, ..occurrence }));
}

/// The groups with two outputs.
fn pairs(
    mut occurrences: Vec<Occurrence>,
    codes: &[Code],
    library: &Library,
    cones: Option<&Cones>,
) -> impl Iterator<Item = Opportunity> {
    // Codes were numbered as threads came to them, so they are compared by rank.
    let mut order: Vec<usize> = (0..codes.len()).collect();
    order.par_sort_by(|&a, &b| by_size(library, &codes[a], &codes[b]));
    let mut ranks = vec![0; codes.len()];
    order.iter().zip(0..).for_each(|(&code, rank)| ranks[code] = rank);
    occurrences.iter_mut().for_each(|occurrence| occurrence.code = ranks[occurrence.code as usize]);
    occurrences.par_sort_unstable_by_key(|it| (it.inputs, it.root, it.code, it.table));
    occurrences.dedup_by_key(|it| (it.inputs, it.root));

    let mut canonical: HashMap<CellFunction, (CellFunction, bool)> = HashMap::default();
    let mut groups: BTreeMap<CellFunction, ([u32; 2], Vec<f32>, usize, usize)> = BTreeMap::new();
    for (set, same) in (1..).zip(occurrences.chunk_by(|a, b| a.inputs == b.inputs)) {
        let same = &same[..same.len().min(PAIRED)];
        for (a, b) in same
            .iter()
            .enumerate()
            .flat_map(|(place, b)| same[..place].iter().map(move |a| (a, b)))
            .filter(|(a, b)| a.table != b.table)
        {
            let own = CellFunction::from([a, b].map(|it| Truth::new(it.inputs().len(), it.table)));
            let &mut (function, is_swapped) = canonical.entry(own).or_insert_with(|| {
                let (function, order) = own.canonical();
                (function, own.first.permute(&order) != function.first)
            });
            let (best, freed, support, last_set) = groups.entry(function).or_insert(([u32::MAX; 2], Vec::new(), 0, 0));
            let found = if is_swapped { [b.code, a.code] } else { [a.code, b.code] };
            *best = [0, 1].map(|side| best[side].min(found[side]));
            freed.push(cones.map_or(0.0, |cones| cones.freed(&[a.root, b.root], a.inputs())));
            *support += usize::from(std::mem::replace(last_set, set) != set);
        }
    }
    groups.into_iter().map(move |(function, (best, freed, support, _))| {
        let pattern = |(output, rank): (Truth, u32)| vec![netlist_of(&codes[order[rank as usize]], library, output)];
        Opportunity {
            function,
            patterns: function.outputs().zip(best).map(pattern).collect(),
            support,
            freed: histogram(freed.into_iter()),
        }
    })
}
