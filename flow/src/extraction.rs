//! Letting the rules change the structure of a finished netlist.
//!
//! A round loads the netlist's logic into an e-graph, applies the most promising matches of the rules, and has the mapper cover all
//! the structures there, starting from the netlist's own gates. So it counts shared gates once, keeps to the bound on depth, and cannot
//! lose. The next round starts from its result.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::FlowError;
use crate::baseline::Baseline;
use crate::candidate::{Candidate, Rated, extended};
use crate::finding::{Restructuring, RuleSet};
use crate::keys::ExtractionKey;
use crate::memo::Meter;

/// A netlist of more gates is left as it is, since a round takes about 5 kB a gate.
const MOST_GATES: usize = 250_000;

/// The best netlist of all rounds that has one of these `depths`.
fn rounds(
    baseline: &Baseline,
    rules: &RuleSet,
    (rated, cells): (&Rated, &[Candidate]),
    depths: RangeInclusive<u32>,
) -> Result<Rated, FlowError> {
    let library = &extended(&baseline.library, cells);
    let (rules, cost, mut best) = (Restructuring::new(rules, library), baseline.settings.cost, rated.clone());
    // Both sides get as many rounds.
    for seed in 0..rules.rounds(baseline.base.gates().len()) as u64 {
        let netlist = baseline.whole.remap(&best.0, library, &rules.choices(&best.0, library, seed), seed)?;
        let figures = baseline.whole.measure(&netlist, library);
        if depths.contains(&figures.depth) && cost.log(&figures) <= cost.log(&best.1) {
            best = (Arc::new(netlist), figures);
        }
    }
    Ok(best)
}

/// A base netlist and an extended one, each with its added cells, after their rounds. Under a bound on depth, the first stays as deep as
/// the second. Netlists that are timed as they are mapped, or that ABC maps, stay as they are.
pub(crate) fn extract(
    baseline: &Baseline,
    rules: &RuleSet,
    [base, extended]: [(&Rated, &[Candidate]); 2],
    meter: &Meter,
) -> Result<[Rated; 2], FlowError> {
    let (gates, is_bounded) = (baseline.base.gates().len(), baseline.settings.bounds_depth());
    if rules.is_empty() || !baseline.can_retry() || gates > MOST_GATES {
        return Ok([base.0.clone(), extended.0.clone()]);
    }
    let side = |(rated, cells): (&Rated, &[Candidate]), least: u32| {
        let depths = least..=if is_bounded { baseline.base_figures.depth } else { u32::MAX };
        let (netlist, keys) = (Arc::clone(&rated.0), cells.iter().map(Candidate::key).collect());
        let key = ExtractionKey { netlist, cells: keys, rules: rules.clone(), depths: depths.clone() };
        let extracted = baseline.extractions.get(key, || rounds(baseline, rules, (rated, cells), depths))?;
        Ok::<_, FlowError>(meter.count(extracted).value.clone())
    };
    if extended.1.is_empty() {
        return side(base, 0).map(|rated| [rated.clone(), rated]);
    }
    // Where memory is short, the two sides take turns.
    let (free, extended) = match baseline.settings.memory_limit.is_some() {
        true => (side(base, 0), side(extended, 0)),
        false => rayon::join(|| side(base, 0), || side(extended, 0)),
    };
    let (free, extended) = (free?, extended?);
    let is_too_shallow = is_bounded && free.1.depth < extended.1.depth;
    Ok([if is_too_shallow { side(base, extended.1.depth)? } else { free }, extended])
}
