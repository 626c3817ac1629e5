//! Picking again at two nodes at once. A cell with two outputs pays only if both take it, and frees its area only if both leave.

use super::exact::{Exact, estimate};
use super::{Candidate, Cover, TOLERANCE};
use crate::matching::{NEVER, Offer, Pair, Pick, Ticks};

/// The picks of both phases of a node.
type Plan = [Candidate; 2];

fn is_live(cover: &Cover, node: usize) -> bool {
    cover.live[2 * node] || cover.live[2 * node + 1]
}

/// `made` in `phase`, and an inverter behind it.
fn with_inverter(cover: &Cover, phase: usize, made: Candidate) -> Plan {
    let mut plan = [made; 2];
    plan[phase ^ 1] = cover.inverted(made, 0.0);
    plan
}

/// Tries each pair of which `node`, just visited, is the earlier output.
pub(super) fn merge(exact: &mut Exact, cover: &mut Cover, node: usize) {
    let (matches, lits) = (cover.matches, cover.pairs_before(node));
    for pairs in matches.pairs[lits.start - matches.literals()..lits.end - matches.literals()]
        .chunk_by(|a, b| a.nodes() == b.nodes())
    {
        let nodes = pairs[0].nodes();
        if !nodes.iter().all(|&node| is_live(cover, node)) {
            continue;
        }
        let plans = |cover: &Cover, place: usize| {
            let Pair { outputs, .. } = pairs.get(place)?;
            let mut plans = [[Candidate::NONE; 2]; 2];
            for &(lit, pick) in outputs {
                let made = Candidate { pick, cost: 0.0, arrival: cover.arrival_by(lit, pick) };
                match nodes[0] == nodes[1] {
                    true => plans.iter_mut().for_each(|plan| plan[lit % 2] = made),
                    false => plans[usize::from(lit / 2 == nodes[1])] = with_inverter(cover, lit % 2, made),
                }
            }
            Some(plans)
        };
        exchange(exact, cover, nodes, |cover, lit| cover.required[lit], plans);
    }
}

/// If `node`, just visited, is the later output of a pair in the cover, tries a cell of its own for each output.
pub(super) fn split(exact: &mut Exact, cover: &mut Cover, node: usize) {
    let matches = cover.matches;
    let matched =
        [2 * node, 2 * node + 1].into_iter().filter(|&lit| cover.live[lit] && cover.picks[lit] != Pick::INVERTER);
    let mut pairs = matched.filter_map(|lit| matches.pair_behind(&matches.at(cover.picks[lit]))).map(|(pair, _)| pair);
    let Some(nodes) = pairs.find(|pair| pair.nodes()[1] == node).map(Pair::nodes) else { return };
    // Nodes between the two have counted on the earlier one's arrival.
    let is_timed = cover.deadline < NEVER - 1;
    let due = |cover: &Cover, lit: usize| {
        if lit / 2 < node && is_timed { cover.slots[lit].arrival } else { cover.required[lit] }
    };
    let single = |lit: usize| {
        let cost = |offer: &Offer| if offer.kind.output().is_some() { f32::MAX } else { offer.area + offer.below };
        cover.best_match(lit, due(cover, lit), |offer| (cost(offer), cost(offer)))
    };
    let singles = nodes.map(|node| [single(2 * node), single(2 * node + 1)]);
    let plan = |cover: &Cover, side: usize, way: usize| match way {
        2 => singles[side],
        phase => with_inverter(cover, phase, singles[side][phase]),
    };
    let plans = |cover: &Cover, place: usize| match nodes[0] == nodes[1] {
        true => (place < 3).then(|| [plan(cover, 0, place); 2]),
        false => (place < 9).then(|| [plan(cover, 0, place / 3), plan(cover, 1, place % 3)]),
    };
    exchange(exact, cover, nodes, due, plans);
}

/// Gives two nodes the cheapest of their present picks and of those `plans` that are on time.
fn exchange(
    exact: &mut Exact,
    cover: &mut Cover,
    [early, late]: [usize; 2],
    due: impl Fn(&Cover, usize) -> Ticks,
    plans: impl Fn(&Cover, usize) -> Option<[Plan; 2]>,
) {
    let lits = [early, late].map(|node| [2 * node, 2 * node + 1]);
    let due = lits.map(|lits| lits.map(|lit| due(cover, lit)));
    let mut best = lits
        .map(|lits| lits.map(|lit| Candidate { pick: cover.picks[lit], cost: 0.0, arrival: cover.slots[lit].arrival }));
    // The later node may read the earlier, so it goes first.
    let (late_readers, _) = exact.lift(cover, late);
    let lifted = [(late, late_readers), (early, exact.lift(cover, early).0)];
    let lifted = &lifted[..1 + usize::from(early != late)];
    let take = |cover: &mut Cover, plans: &[Plan; 2]| {
        lits.iter().flatten().zip(plans.iter().flatten()).for_each(|(&lit, &candidate)| cover.take(lit, candidate));
    };
    let mut least = exact.price_of(cover, lifted, f32::INFINITY) - TOLERANCE * cover.matches.inverter.area;
    for place in 0.. {
        let Some(plans) = plans(cover, place) else { break };
        if plans
            .iter()
            .flatten()
            .zip(due.iter().flatten())
            .all(|(candidate, &due)| candidate.exists() && candidate.arrival <= due)
        {
            take(cover, &plans);
            let price = exact.price_of(cover, lifted, least);
            if price < least {
                (least, best) = (price, plans);
            }
        }
    }
    take(cover, &best);
    exact.settle(cover, lifted);
    lits.into_iter().flatten().for_each(|lit| estimate(cover, lit));
}
