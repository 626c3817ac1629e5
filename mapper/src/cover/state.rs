//! A cover as its passes see it: the pick, the times and the readers of each literal.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::cuts::Cuts;
use crate::matching::{Matches, NEVER, Offer, Pick, Slot, Ticks};

/// A pick with its price.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) pick: Pick,
    pub(super) cost: f32,
    pub(super) arrival: Ticks,
}

impl Candidate {
    pub(super) const NONE: Self = Self { pick: Pick::GIVEN, cost: f32::INFINITY, arrival: NEVER };

    pub(super) fn exists(&self) -> bool {
        self.arrival < NEVER
    }

    /// Whether this is less late for `required` than `other`, or else cheaper at `tie` a tick.
    #[inline]
    pub(super) fn beats(&self, other: &Self, required: Ticks, tie: f32) -> bool {
        let (late, other_late) = (self.arrival.max(required), other.arrival.max(required));
        if late != other_late {
            return late < other_late;
        }
        self.cost + tie * ((self.arrival - other.arrival) as f32) < other.cost
    }
}

/// Costs closer than this many inverters are equal.
pub(super) const TOLERANCE: f32 = 1e-3;

/// The state of one mapping. Vectors are indexed by literal.
pub(crate) struct Cover<'a> {
    pub(super) cuts: &'a Cuts,
    pub(super) matches: &'a Matches<'a>,
    /// The pairs whose earlier node is `n` are `first_pair[n]..first_pair[n + 1]`.
    pub(super) first_pair: Vec<u32>,
    pub(super) picks: Vec<Pick>,
    /// What a cost is depends on the pass.
    pub(super) slots: Vec<Slot>,
    /// When the readers of a literal need it, not counting its own node's inverter.
    pub(super) required: Vec<Ticks>,
    /// The outputs and live literals that read each literal.
    pub(super) readers: Vec<u32>,
    /// Whether a literal's pick is counted in `readers`.
    pub(super) live: Vec<bool>,
    pub(super) deadline: Ticks,
    /// What a tick costs: just enough for the earlier of two equal picks to win.
    pub(super) tie: f32,
}

impl Cover<'_> {
    /// The latest arrival at an output.
    pub(super) fn delay(&self) -> Ticks {
        self.cuts.outputs.iter().map(|lit| self.slots[lit.index()].arrival).max().unwrap_or(0)
    }

    /// Calls `visit(leaf literal, delay)` for all that `pick` reads to make `lit`, and returns its area.
    #[inline(always)]
    pub(super) fn for_each_leaf(&self, lit: usize, pick: Pick, mut visit: impl FnMut(usize, Ticks)) -> f32 {
        match pick {
            Pick::GIVEN => 0.0,
            Pick::INVERTER => {
                visit(lit ^ 1, self.matches.inverter.delay);
                self.matches.inverter.area
            }
            _ => {
                let matched = self.matches.at(pick);
                matched
                    .literals
                    .iter()
                    .zip(&matched.figures.delays)
                    .for_each(|(&leaf, &delay)| visit(leaf as usize, delay));
                matched.figures.area
            }
        }
    }

    /// When `lit` would arrive if `pick` made it.
    #[inline]
    pub(super) fn arrival_by(&self, lit: usize, pick: Pick) -> Ticks {
        let mut arrival = 0;
        self.for_each_leaf(lit, pick, |leaf, delay| arrival = arrival.max(self.slots[leaf].arrival + delay));
        arrival
    }

    /// The slot that `lit` would have if `pick` made it for one reader.
    #[inline]
    pub(super) fn slot_by(&self, lit: usize, pick: Pick) -> Slot {
        let mut slot = Slot::default();
        let area = self.for_each_leaf(lit, pick, |leaf, delay| {
            let below = self.slots[leaf];
            slot = Slot { cost: slot.cost + below.cost, arrival: slot.arrival.max(below.arrival + delay) };
        });
        Slot { cost: slot.cost + area, ..slot }
    }

    /// The match of `lit` that is least late for `due`, or else cheapest. `price` gives what an offer costs, and what it is ranked by.
    #[inline(always)]
    pub(super) fn best_match(&self, lit: usize, due: Ticks, mut price: impl FnMut(&Offer) -> (f32, f32)) -> Candidate {
        // One number to rank by leaves no branch to mispredict. The bits of floats above 0 are in their order.
        let (mut least, mut best, before) =
            (u64::MAX, (Pick::GIVEN, f32::INFINITY.to_bits(), NEVER), self.slots[lit].arrival);
        self.matches.offers(
            lit,
            &self.slots,
            #[inline(always)]
            |offer| {
                let (cost, rank) = price(&offer);
                let rank = (rank + self.tie * (offer.arrival - before) as f32).to_bits().cast_signed().max(0);
                let key = (offer.arrival.max(due) as u64) << 32 | rank as u64;
                best = select_unpredictable(key < least, (offer.pick, cost.to_bits(), offer.arrival), best);
                least = least.min(key);
            },
        );
        Candidate { pick: best.0, cost: f32::from_bits(best.1), arrival: best.2 }
    }

    /// The literals of the pairs that come just before `node`, as it is their earlier output.
    #[inline]
    pub(super) fn pairs_before(&self, node: usize) -> Range<usize> {
        let own = |pair: u32| self.matches.literals() + pair as usize;
        own(self.first_pair[node])..own(self.first_pair[node + 1])
    }

    /// The two literals of `node`, the one that the other's inverter may read last.
    pub(super) fn readers_first(&self, node: usize) -> [usize; 2] {
        let first = 2 * node + usize::from(self.picks[2 * node + 1] == Pick::INVERTER);
        [first, first ^ 1]
    }

    /// Follows the picks back from the outputs to count readers and set required times. Returns the area.
    pub(super) fn trace(&mut self) -> f64 {
        let (mut readers, mut required) = (std::mem::take(&mut self.readers), std::mem::take(&mut self.required));
        readers.fill(0);
        required.fill(NEVER - 1);
        for lit in &self.cuts.outputs {
            readers[lit.index()] += 1;
            required[lit.index()] = self.deadline;
        }
        let (mut area, inverter) = (0.0, self.matches.inverter);
        let mut read = |lit: usize, due: Ticks, readers: &mut [u32], required: &mut [Ticks]| {
            area += f64::from(self.for_each_leaf(lit, self.picks[lit], |leaf, delay| {
                readers[leaf] += 1;
                required[leaf] = required[leaf].min(due - delay);
            }));
        };
        let mut inverters = 0;
        for node in (0..self.cuts.nodes()).rev() {
            if readers[2 * node] | readers[2 * node + 1] != 0 {
                let [first, second] = self.readers_first(node);
                let mut due = required[second];
                if readers[first] > 0 && self.picks[first] == Pick::INVERTER {
                    (due, inverters) = (due.min(required[first] - inverter.delay), inverters + 1);
                    readers[second] += 1;
                } else if readers[first] > 0 {
                    read(first, required[first], &mut readers, &mut required);
                }
                if readers[second] > 0 {
                    read(second, due, &mut readers, &mut required);
                }
            }
            for lit in self.pairs_before(node) {
                if readers[lit] > 0 {
                    read(lit, required[lit], &mut readers, &mut required);
                }
            }
        }
        self.live.iter_mut().zip(&readers).for_each(|(live, &count)| *live = count > 0);
        (self.readers, self.required) = (readers, required);
        area + f64::from(inverters) * f64::from(inverter.area)
    }

    /// Works out when the live literals arrive, or `all` of them, and returns the latest arrival at an output.
    pub(super) fn retime(&mut self, all: bool) -> Ticks {
        for node in self.cuts.inner() {
            let [first, second] = self.readers_first(node);
            for lit in self.pairs_before(node).chain([second, first]) {
                if all || self.live[lit] {
                    self.slots[lit].arrival = self.arrival_by(lit, self.picks[lit]);
                }
            }
        }
        self.delay()
    }

    /// When a live literal is due, its own node's inverter counted.
    pub(super) fn due_of(&self, lit: usize) -> Ticks {
        let feeds = self.picks.get(lit ^ 1) == Some(&Pick::INVERTER) && self.live[lit ^ 1];
        if feeds { self.due(lit / 2)[lit % 2][1] } else { self.required[lit] }
    }

    /// What a pass of exact area keeps true as it goes: the live literals are those that are read, they are counted
    /// right, and the outputs are on time.
    pub(super) fn check_invariants(&self) {
        let mut readers = vec![0; self.readers.len()];
        self.cuts.outputs.iter().for_each(|lit| readers[lit.index()] += 1);
        for lit in (0..readers.len()).filter(|&lit| self.live[lit]) {
            self.for_each_leaf(lit, self.picks[lit], |leaf, _| readers[leaf] += 1);
        }
        assert!(readers == self.readers, "readers are miscounted");
        assert!(
            readers.iter().zip(&self.live).all(|(&count, &live)| live == (count > 0)),
            "a live literal is not read"
        );
        assert!(self.delay() <= self.deadline, "an output is late");
    }

    /// Gives literals outside the cover the time by which they would have to be ready to be of use to it.
    /// Left unconstrained they would all be small and late, and critical gates could never switch to them.
    pub(super) fn anticipate(&mut self) {
        let step = self.matches.inverter.delay;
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
            let matches =
                [2 * node, 2 * node + 1].into_iter().filter(|_| due < NEVER).flat_map(|lit| self.matches.of(lit));
            for matched in matches {
                let matched =
                    self.matches.pair_behind(&matched).map_or(matched, |(pair, _)| self.matches.at(pair.pick));
                for &leaf in matched.literals {
                    wanted[leaf as usize / 2] = wanted[leaf as usize / 2].min(due - step);
                }
            }
        }
    }

    /// The readers of a literal other than its own node's inverter.
    #[inline]
    pub(super) fn outside_readers(&self, lit: usize) -> u32 {
        self.readers[lit] - u32::from(self.live[lit ^ 1] && self.picks[lit ^ 1] == Pick::INVERTER)
    }

    /// For each phase of `node`, when it is due if it serves only its own readers, and when if it also
    /// feeds the inverter.
    #[inline]
    pub(super) fn due(&self, node: usize) -> [[Ticks; 2]; 2] {
        let own = [self.required[2 * node], self.required[2 * node + 1]];
        [0, 1].map(|phase| [own[phase], own[phase].min(own[phase ^ 1] - self.matches.inverter.delay)])
    }

    /// `candidate` followed by an inverter that costs `cost`.
    #[inline]
    pub(super) fn inverted(&self, candidate: Candidate, cost: f32) -> Candidate {
        Candidate {
            pick: Pick::INVERTER,
            cost: candidate.cost + cost,
            arrival: candidate.arrival + self.matches.inverter.delay,
        }
    }

    #[inline]
    pub(super) fn take(&mut self, lit: usize, candidate: Candidate) {
        self.picks[lit] = candidate.pick;
        self.slots[lit] = Slot { cost: candidate.cost, arrival: candidate.arrival };
    }
}
