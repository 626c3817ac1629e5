//! Covering a subject graph with cells.
//!
//! Each node has two literals, and each literal is made either by a match on one of the node's cuts or
//! by an inverter on the other literal. A first pass finds the earliest arrival times. Later passes
//! recover area within the required times of the cover before them, first by area flow, then by exact
//! area. Every pass keeps the cover feasible, because a literal's present match always still meets
//! its required time.

mod emit;
mod exact;
mod flow;

use celle_netlist::{Lit, Netlist, Rng};

use crate::cuts::Cuts;
use crate::matching::{Match, Matches, Ticks};

/// Later than any arrival, yet safe to add delays to.
pub(crate) const NEVER: Ticks = Ticks::MAX / 2;

/// How many passes of each kind a mapping makes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passes {
    pub flow: usize,
    /// Exact-area passes with fading noise, which lets the cover leave a local minimum.
    pub noisy: usize,
    pub exact: usize,
}

/// How a literal is made.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Pick {
    cut: u32,
    matched: u32,
}

impl Pick {
    const INVERTER: Self = Self { cut: u32::MAX, matched: 0 };
    /// An input or a constant.
    const GIVEN: Self = Self { cut: u32::MAX, matched: 1 };
}

/// A pick with its price.
#[derive(Clone, Copy)]
struct Offer {
    pick: Pick,
    cost: f32,
    arrival: Ticks,
}

impl Offer {
    const NONE: Self = Self { pick: Pick::GIVEN, cost: f32::INFINITY, arrival: NEVER };

    fn exists(&self) -> bool {
        self.arrival < NEVER
    }

    /// Whether this is less late for `required` than `other`, or else cheaper, or else earlier.
    #[inline]
    fn beats(&self, other: &Self, required: Ticks) -> bool {
        let (late, other_late) = (self.arrival.max(required), other.arrival.max(required));
        if late != other_late {
            return late < other_late;
        }
        self.cost < other.cost - TOLERANCE || self.cost <= other.cost + TOLERANCE && self.arrival < other.arrival
    }
}

/// Costs closer than this many inverters are equal.
const TOLERANCE: f32 = 1e-3;

/// The state of one mapping. Vectors are indexed by literal.
pub(crate) struct Cover<'a> {
    cuts: &'a Cuts,
    matches: &'a Matches,
    picks: Vec<Pick>,
    arrivals: Vec<Ticks>,
    /// When the readers of a literal need it, not counting its own node's inverter.
    required: Vec<Ticks>,
    /// The outputs and live literals that read each literal.
    readers: Vec<u32>,
    /// Whether a literal's pick is counted in `readers`.
    live: Vec<bool>,
    deadline: Ticks,
}

impl<'a> Cover<'a> {
    /// Maps for the least area with every output ready by `deadline`, or as early as can be if that is later.
    pub fn new(cuts: &'a Cuts, matches: &'a Matches, deadline: Ticks, passes: Passes) -> Self {
        let literals = 2 * cuts.nodes();
        let mut cover = Self {
            cuts,
            matches,
            picks: vec![Pick::GIVEN; literals],
            arrivals: vec![0; literals],
            required: vec![if deadline == NEVER { NEVER - 1 } else { 0 }; literals],
            readers: vec![0; literals],
            live: vec![false; literals],
            deadline: deadline.min(NEVER - 1),
        };
        for input in 1..=cuts.inputs {
            cover.picks[2 * input + 1] = Pick::INVERTER;
            cover.arrivals[2 * input + 1] = matches.inverter.delays[0];
        }
        let mut flows = flow::Flows::new(cuts);
        flows.pass(&mut cover);
        cover.deadline = cover.deadline.max(cover.delay());
        let mut best = (cover.trace(), cover.picks.clone());
        let mut keep = |cover: &mut Self| {
            let area = cover.trace();
            if area <= best.0 {
                best.0 = area;
                best.1.copy_from_slice(&cover.picks);
            }
        };
        for _ in 0..passes.flow {
            flows.learn(&cover);
            flows.pass(&mut cover);
            keep(&mut cover);
        }
        let mut exact = exact::Exact::new(literals, Rng::new(0));
        for left in (0..passes.noisy + passes.exact).rev() {
            let noise = (left + 1).saturating_sub(passes.exact) as f32 / passes.noisy.max(1) as f32;
            if left % 2 == 1 {
                cover.anticipate();
            }
            exact.pass(&mut cover, noise);
            keep(&mut cover);
        }
        cover.picks = best.1;
        cover.trace();
        cover
    }

    /// The latest arrival at an output.
    fn delay(&self) -> Ticks {
        self.cuts.outputs.iter().map(|lit| self.arrivals[lit.index()]).max().unwrap_or(0)
    }

    /// The netlist, and when its last output arrives.
    pub fn netlist(&self, library: &celle_netlist::Library) -> (Netlist, Ticks) {
        emit::netlist(self, library)
    }

    /// The match behind a literal's pick, unless the literal is given.
    #[inline]
    fn matched(&self, pick: Pick) -> Option<&'a Match> {
        match pick {
            Pick::GIVEN => None,
            Pick::INVERTER => Some(&self.matches.inverter),
            _ => Some(&self.matches.all[pick.matched as usize]),
        }
    }

    /// Calls `visit(leaf literal, delay)` for all that `pick` reads to make `lit`, and returns its area.
    #[inline]
    fn for_each_leaf(&self, lit: usize, pick: Pick, mut visit: impl FnMut(usize, Ticks)) -> f32 {
        let Some(matched) = self.matched(pick) else { return 0.0 };
        if pick == Pick::INVERTER {
            visit(lit ^ 1, matched.delays[0]);
        } else {
            for (index, &leaf) in self.cuts.at(pick.cut).leaves.iter().enumerate() {
                visit(leaf_literal(leaf, matched, index), matched.delays[index]);
            }
        }
        matched.area
    }

    /// The two literals of `node`, the one that the other's inverter may read last.
    fn readers_first(&self, node: usize) -> [usize; 2] {
        let first = 2 * node + usize::from(self.picks[2 * node + 1] == Pick::INVERTER);
        [first, first ^ 1]
    }

    /// Follows the picks back from the outputs to count readers and set required times. Returns the area.
    fn trace(&mut self) -> f64 {
        let (mut readers, mut required) = (std::mem::take(&mut self.readers), std::mem::take(&mut self.required));
        readers.fill(0);
        required.fill(NEVER - 1);
        for lit in &self.cuts.outputs {
            readers[lit.index()] += 1;
            required[lit.index()] = self.deadline;
        }
        let mut area = 0.0;
        for node in (0..self.cuts.nodes()).rev() {
            let mut for_inverter = NEVER;
            for lit in self.readers_first(node) {
                self.live[lit] = readers[lit] > 0;
                if self.live[lit] {
                    let due = required[lit].min(for_inverter);
                    area += f64::from(self.for_each_leaf(lit, self.picks[lit], |leaf, delay| {
                        readers[leaf] += 1;
                        if leaf == lit ^ 1 {
                            for_inverter = due - delay;
                        } else {
                            required[leaf] = required[leaf].min(due - delay);
                        }
                    }));
                }
            }
        }
        (self.readers, self.required) = (readers, required);
        area
    }

    /// Gives literals outside the cover the time by which they would have to be ready to be of use to it.
    /// Left unconstrained they would all be small and late, and critical gates could never switch to them.
    fn anticipate(&mut self) {
        let step = self.matches.inverter.delays[0];
        let mut wanted = vec![NEVER - 1; self.cuts.nodes()];
        for node in self.cuts.inner().rev() {
            let mut due = NEVER;
            for lit in [2 * node, 2 * node + 1] {
                if self.live[lit] {
                    due = due.min(self.required[lit]);
                } else {
                    self.required[lit] = wanted[node];
                }
            }
            for &leaf in self.cuts.of(node).filter(|_| due < NEVER).flat_map(|cut| cut.leaves) {
                wanted[leaf as usize] = wanted[leaf as usize].min(due - step);
            }
        }
    }

    /// The readers of a literal other than its own node's inverter.
    #[inline]
    fn outside_readers(&self, lit: usize) -> u32 {
        self.readers[lit] - u32::from(self.live[lit ^ 1] && self.picks[lit ^ 1] == Pick::INVERTER)
    }

    /// For each phase of `node`, when it is due if it serves only its own readers, and when if it also
    /// feeds the inverter.
    #[inline]
    fn due(&self, node: usize) -> [[Ticks; 2]; 2] {
        let own = [self.required[2 * node], self.required[2 * node + 1]];
        [0, 1].map(|phase| [own[phase], own[phase].min(own[phase ^ 1] - self.matches.inverter.delays[0])])
    }

    /// `offer` followed by an inverter that costs `cost`.
    #[inline]
    fn inverted(&self, offer: Offer, cost: f32) -> Offer {
        Offer {
            pick: Pick::INVERTER,
            cost: offer.cost + cost,
            arrival: offer.arrival + self.matches.inverter.delays[0],
        }
    }

    #[inline]
    fn take(&mut self, lit: usize, offer: Offer) {
        self.picks[lit] = offer.pick;
        self.arrivals[lit] = offer.arrival;
    }
}

/// The index of the literal that `matched` reads at its leaf number `index`, which is node `leaf`.
#[inline]
fn leaf_literal(leaf: u32, matched: &Match, index: usize) -> usize {
    Lit::new(leaf as usize, matched.negated >> index & 1 == 1).index()
}
