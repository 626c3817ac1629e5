//! Letting the rules change the structure of a finished netlist.
//!
//! A round loads the netlist's logic into an e-graph, applies the most promising matches of the rules, and has the mapper cover all
//! the structures there, starting from the netlist's own gates. So it counts shared gates once, keeps to the bound on depth, and cannot
//! lose. The next round starts from its result.

use std::ops::RangeInclusive;
use std::sync::Arc;

use celle_netlist::Library;

use crate::FlowError;
use crate::baseline::Baseline;
use crate::candidate::Rated;
use crate::finding::{Restructuring, RuleSet};

/// A netlist of more gates is left as it is, since a round takes about 5 kB a gate.
const MOST_GATES: usize = 250_000;
/// From this many gates on, the two sides take turns.
const LARGE_GATES: usize = 50_000;

/// The best netlist of all rounds that has one of these `depths`.
fn rounds(
    baseline: &Baseline,
    rules: &RuleSet,
    (rated, library): (&Rated, &Library),
    depths: RangeInclusive<u32>,
) -> Result<Rated, FlowError> {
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

/// A base netlist and an extended one, each with its library, after their rounds. Under a bound on depth, the first stays as deep as
/// the second. Netlists that are timed as they are mapped, or that ABC maps, stay as they are.
pub(crate) fn extract(
    baseline: &Baseline,
    rules: &RuleSet,
    [base, extended]: [(&Rated, &Library); 2],
) -> Result<[Rated; 2], FlowError> {
    let (gates, is_bounded) = (baseline.base.gates().len(), baseline.settings.bounds_depth());
    if rules.is_empty() || !baseline.can_retry() || gates > MOST_GATES {
        return Ok([base.0.clone(), extended.0.clone()]);
    }
    let side = |side, least: u32| {
        rounds(baseline, rules, side, least..=if is_bounded { baseline.base_figures.depth } else { u32::MAX })
    };
    if base.1.cells.len() == extended.1.cells.len() {
        return side(base, 0).map(|rated| [rated.clone(), rated]);
    }
    let (free, extended) = match gates > LARGE_GATES {
        true => (side(base, 0), side(extended, 0)),
        false => rayon::join(|| side(base, 0), || side(extended, 0)),
    };
    let (free, extended) = (free?, extended?);
    let is_too_shallow = is_bounded && free.1.depth < extended.1.depth;
    Ok([if is_too_shallow { side(base, extended.1.depth)? } else { free }, extended])
}
