//! Area flow: each literal's cost is shared among the readers it is expected to have.
//!
//! The cost of a literal is what one reader pays for it. That of a pair's literal is the whole flow.

use super::{Candidate, Cover};
use crate::matching::{Expected, Offer, Ticks};
use crate::vectors::widely;

/// Gives every literal the pick of least flow that meets its required time.
pub(super) fn pass(cover: &mut Cover, expected: &Expected) {
    widely(
        #[inline(always)]
        || pick_all(cover, expected),
    );
}

#[inline(always)]
fn pick_all(cover: &mut Cover, expected: &Expected) {
    let inverter = cover.matches.inverter.area;
    for input in 1..=cover.cuts.inputs {
        cover.slots[2 * input + 1].cost = inverter / expected.of_literal[2 * input + 1];
    }
    for node in cover.cuts.inner() {
        for lit in cover.pairs_before(node) {
            cover.slots[lit] = cover.slot_by(lit, cover.picks[lit]);
        }
        let due = cover.due(node);
        let direct =
            [best_match(cover, expected, 2 * node, due[0][0]), best_match(cover, expected, 2 * node + 1, due[1][0])];
        // Three plans: both phases matched, or one matched and the other inverted from it.
        let wanted = [0, 1].map(|phase| expected.of_literal[2 * node + phase]);
        let shared = |candidate: Candidate, by: f32| Candidate { cost: candidate.cost / by, ..candidate };
        let mut plan = [0, 1].map(|phase| shared(direct[phase], wanted[phase]));
        let price = |plan: &[Candidate; 2]| {
            let late = [0, 1].map(|phase| (plan[phase].arrival - due[phase][0]).max(0));
            let (most, least) = (late[0].max(late[1]) as u64, late[0].min(late[1]) as u64);
            (most << 32 | least, plan[0].cost * wanted[0] + plan[1].cost * wanted[1])
        };
        let mut least = if plan.iter().all(Candidate::exists) { price(&plan) } else { (u64::MAX, 0.0) };
        for phase in [0, 1].into_iter().filter(|&phase| direct[phase].exists()) {
            // A match that is late for its own readers is the earliest already.
            let feeding = match (due[phase][1] + 1..=due[phase][0]).contains(&direct[phase].arrival) {
                true => best_match(cover, expected, 2 * node + phase, due[phase][1]),
                false => direct[phase],
            };
            let mut other = [shared(feeding, expected.of_node[node]); 2];
            other[phase ^ 1] = cover.inverted(other[phase], inverter / wanted[phase ^ 1]);
            if price(&other) < least {
                (plan, least) = (other, price(&other));
            }
        }
        cover.take(2 * node, plan[0]);
        cover.take(2 * node + 1, plan[1]);
    }
}

#[inline(always)]
fn best_match(cover: &Cover, expected: &Expected, lit: usize, due: Ticks) -> Candidate {
    cover.best_match(
        lit,
        due,
        #[inline(always)]
        |offer: &Offer| {
            let mut cost = offer.area + offer.below;
            // The other output of a pair pays half, if it is wanted.
            if offer.kind.output().is_some()
                && let Some((pair, side)) = cover.matches.pair_behind(&cover.matches.at(offer.pick))
            {
                let other = pair.outputs[1 - side].0 / 2;
                cost /= 1.0 + if other == lit / 2 { 0.0 } else { expected.presence[other] };
            }
            (cost, cost)
        },
    )
}
