//! The last work on the base netlist and on the extended one, of which each gets the same.

use crate::baseline::Fidelity;
use crate::candidate::{Candidate, Rated, extended, uses};
use crate::extraction::extract;
use crate::finding::RuleSet;
use crate::memo::Meter;
use crate::prepared::Prepared;
use crate::select::{Spent, Step};
use crate::{FlowError, Method, Settings};

/// Gives both sides of one circuit the structures that `rules` find. Returns the extended netlist, and whether the cells help it. If
/// they do not, the better netlist stands for both sides.
fn finish(
    prepared: &mut Prepared,
    (netlist, cells): (&Rated, &[Candidate]),
    rules: &RuleSet,
    settings: &Settings,
) -> Result<(Rated, bool), FlowError> {
    let Prepared { baseline, base, summary, .. } = prepared;
    let rules = if settings.uses(Method::Extract) { rules } else { &RuleSet::default() };
    let library = extended(&baseline.library, cells);
    let is_used = |rated: &Rated| uses(&rated.0, &library, baseline.library.cells.len()).iter().any(|&uses| uses > 0);
    let meter = Meter::default();
    let [plain, mut netlist] = extract(baseline, rules, [(base, &[]), (netlist, cells)], &meter)?;
    (*base, summary.seconds.select) = (plain, summary.seconds.select + meter.seconds());
    if baseline.can_retry() && settings.cost.log(&base.1) <= settings.cost.log(&netlist.1) {
        netlist.clone_from(base);
    } else if baseline.can_retry() && !is_used(&netlist) {
        base.clone_from(&netlist);
    }
    let helps = is_used(&netlist);
    Ok((netlist, helps))
}

/// The end of a selection. Each base netlist first gets as many tries as that had.
pub(crate) fn level(
    prepared: &mut [Prepared],
    (step, spent): (Step, Spent),
    rules: &RuleSet,
    settings: &Settings,
) -> Result<(Vec<Candidate>, Vec<Rated>), FlowError> {
    let (Step { mut cells, mut netlists, .. }, mut any_gains) = (step, false);
    for (prepared, netlist) in prepared.iter_mut().zip(&mut netlists) {
        let (meter, summary) = (Meter::default(), &mut prepared.summary);
        prepared.base = prepared.baseline.best_base(spent.tries, &meter)?;
        (summary.candidates, summary.tries) = (spent.candidates, spent.tries.max(1));
        (summary.seconds.generate, summary.seconds.select) =
            (spent.generate_seconds, spent.select_seconds + meter.seconds());
        let (finished, helps) = finish(prepared, (netlist, &cells), rules, settings)?;
        (*netlist, any_gains) = (finished, any_gains || helps);
    }
    cells.retain(|_| any_gains);
    Ok((cells, netlists))
}

/// One circuit with cells that were chosen for others. Unless they help it, this is its base netlist.
pub(crate) fn score(
    prepared: &mut Prepared,
    cells: &[Candidate],
    rules: &RuleSet,
    settings: &Settings,
) -> Result<Rated, FlowError> {
    let (baseline, cost) = (&prepared.baseline, settings.ranking_cost());
    let outcome = baseline.map(&Vec::from_iter(cells), Fidelity::Final(0))?;
    (prepared.summary.candidates, prepared.summary.seconds.select) = (cells.len(), outcome.seconds);
    let helps = outcome.uses.iter().any(|&uses| uses > 0)
        && baseline.accepts(&outcome.figures)
        && cost.log(&outcome.figures) < cost.log(&baseline.base_figures);
    let (netlist, cells) = match outcome.netlist.clone().filter(|_| helps) {
        Some(netlist) => ((netlist, outcome.figures), cells),
        None => (prepared.base.clone(), &[][..]),
    };
    Ok(finish(prepared, (&netlist, cells), rules, settings)?.0)
}
