//! Area flow: each literal's cost is shared among the readers it is expected to have.

use super::{Candidate, Cover, Pick, leaf_literal};
use crate::cuts::Cuts;

pub(super) struct Flows {
    /// What one reader pays for each literal.
    shares: Vec<f32>,
    /// The expected readers of each literal.
    of_literal: Vec<f32>,
    /// The expected readers of each node, in either phase.
    of_node: Vec<f32>,
}

impl Flows {
    pub fn new(cuts: &Cuts) -> Self {
        let of_node: Vec<f32> = cuts.fanouts.iter().map(|&count| count.max(1) as f32).collect();
        let of_literal = of_node.iter().flat_map(|&count| [count; 2]).collect();
        Self { shares: vec![0.0; 2 * cuts.nodes()], of_literal, of_node }
    }

    /// Moves the expectations toward the readers that the present cover has.
    pub fn learn(&mut self, cover: &Cover) {
        let blend = |old: &mut f32, seen: u32| *old = ((*old + 2.0 * seen as f32) / 3.0).max(1.0);
        for (node, expected) in self.of_node.iter_mut().enumerate() {
            let seen = [0, 1].map(|phase| cover.outside_readers(2 * node + phase));
            blend(expected, seen[0] + seen[1]);
            blend(&mut self.of_literal[2 * node], seen[0]);
            blend(&mut self.of_literal[2 * node + 1], seen[1]);
        }
    }

    /// Gives every literal the pick of least flow that meets its required time.
    pub fn pass(&mut self, cover: &mut Cover) {
        let inverter = cover.matches.inverter.area;
        for input in 1..=cover.cuts.inputs {
            self.shares[2 * input + 1] = inverter / self.of_literal[2 * input + 1];
        }
        for node in cover.cuts.inner() {
            let due = cover.due(node);
            let [direct, feeding] = self.best_matches(cover, node, due);
            // Three plans: both phases matched, or one matched and the other inverted from it.
            let wanted = [0, 1].map(|phase| self.of_literal[2 * node + phase]);
            let shared = |candidate: Candidate, by: f32| Candidate { cost: candidate.cost / by, ..candidate };
            let total = self.of_node[node];
            let mut plan = [0, 1].map(|phase| shared(direct[phase], wanted[phase]));
            let price = |plan: &[Candidate; 2]| {
                let late = [0, 1].map(|phase| (plan[phase].arrival - due[phase][0]).max(0));
                (late[0].max(late[1]), late[0].min(late[1]), plan[0].cost * wanted[0] + plan[1].cost * wanted[1])
            };
            for phase in [0, 1].into_iter().filter(|&phase| feeding[phase].exists()) {
                let mut other = [shared(feeding[phase], total); 2];
                other[phase ^ 1] = cover.inverted(other[phase], inverter / wanted[phase ^ 1]);
                if !plan.iter().all(Candidate::exists) || price(&other) < price(&plan) {
                    plan = other;
                }
            }
            for (phase, candidate) in plan.into_iter().enumerate() {
                cover.take(2 * node + phase, candidate);
                self.shares[2 * node + phase] = candidate.cost;
            }
        }
    }

    /// The best match of each phase for its own readers, and the best for feeding the inverter too.
    #[inline]
    fn best_matches(&self, cover: &Cover, node: usize, due: [[i32; 2]; 2]) -> [[Candidate; 2]; 2] {
        let mut best = [[Candidate::NONE; 2]; 2];
        for cut in cover.cuts.of(node) {
            for phase in 0..2 {
                for index in cover.matches.of(cut.function, phase) {
                    let matched = &cover.matches.all[index];
                    let mut candidate = Candidate {
                        pick: Pick { cut: cut.position, matched: index as u32 },
                        cost: matched.area,
                        arrival: 0,
                    };
                    for (place, &leaf) in cut.leaves.iter().enumerate() {
                        let lit = leaf_literal(leaf, matched, place);
                        candidate.cost += self.shares[lit];
                        candidate.arrival = candidate.arrival.max(cover.arrivals[lit] + matched.delays[place]);
                    }
                    for (held, due) in best.iter_mut().zip(due[phase]) {
                        if candidate.beats(&held[phase], due) {
                            held[phase] = candidate;
                        }
                    }
                }
            }
        }
        best
    }
}
