//! A cover as its passes see it: the pick, the times and the readers of each literal.

use celle_netlist::Lit;

use crate::cuts::Cuts;
use crate::matching::{Match, Matches, Ticks};

/// Later than any arrival, yet safe to add delays to.
pub(crate) const NEVER: Ticks = Ticks::MAX / 2;

/// How a literal is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pick {
    pub(super) cut: u32,
    pub(super) matched: u32,
}

impl Pick {
    pub(super) const INVERTER: Self = Self { cut: u32::MAX, matched: 0 };
    /// An input or a constant.
    pub(super) const GIVEN: Self = Self { cut: u32::MAX, matched: 1 };
}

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

    /// Whether this is less late for `required` than `other`, or else cheaper, or else earlier.
    #[inline]
    pub(super) fn beats(&self, other: &Self, required: Ticks) -> bool {
        let (late, other_late) = (self.arrival.max(required), other.arrival.max(required));
        if late != other_late {
            return late < other_late;
        }
        self.cost < other.cost - TOLERANCE || self.cost <= other.cost + TOLERANCE && self.arrival < other.arrival
    }
}

/// Costs closer than this many inverters are equal.
pub(super) const TOLERANCE: f32 = 1e-3;

/// The state of one mapping. Vectors are indexed by literal.
pub(crate) struct Cover<'a> {
    pub(super) cuts: &'a Cuts,
    pub(super) matches: &'a Matches,
    pub(super) picks: Vec<Pick>,
    pub(super) arrivals: Vec<Ticks>,
    /// When the readers of a literal need it, not counting its own node's inverter.
    pub(super) required: Vec<Ticks>,
    /// The outputs and live literals that read each literal.
    pub(super) readers: Vec<u32>,
    /// Whether a literal's pick is counted in `readers`.
    pub(super) live: Vec<bool>,
    pub(super) deadline: Ticks,
}

impl<'a> Cover<'a> {
    /// The latest arrival at an output.
    pub(super) fn delay(&self) -> Ticks {
        self.cuts.outputs.iter().map(|lit| self.arrivals[lit.index()]).max().unwrap_or(0)
    }

    /// The match behind a literal's pick, unless the literal is given.
    #[inline]
    pub(super) fn matched(&self, pick: Pick) -> Option<&'a Match> {
        match pick {
            Pick::GIVEN => None,
            Pick::INVERTER => Some(&self.matches.inverter),
            _ => Some(&self.matches.all[pick.matched as usize]),
        }
    }

    /// Calls `visit(leaf literal, delay)` for all that `pick` reads to make `lit`, and returns its area.
    #[inline]
    pub(super) fn for_each_leaf(&self, lit: usize, pick: Pick, mut visit: impl FnMut(usize, Ticks)) -> f32 {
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
    pub(super) fn outside_readers(&self, lit: usize) -> u32 {
        self.readers[lit] - u32::from(self.live[lit ^ 1] && self.picks[lit ^ 1] == Pick::INVERTER)
    }

    /// For each phase of `node`, when it is due if it serves only its own readers, and when if it also
    /// feeds the inverter.
    #[inline]
    pub(super) fn due(&self, node: usize) -> [[Ticks; 2]; 2] {
        let own = [self.required[2 * node], self.required[2 * node + 1]];
        [0, 1].map(|phase| [own[phase], own[phase].min(own[phase ^ 1] - self.matches.inverter.delays[0])])
    }

    /// `candidate` followed by an inverter that costs `cost`.
    #[inline]
    pub(super) fn inverted(&self, candidate: Candidate, cost: f32) -> Candidate {
        Candidate {
            pick: Pick::INVERTER,
            cost: candidate.cost + cost,
            arrival: candidate.arrival + self.matches.inverter.delays[0],
        }
    }

    #[inline]
    pub(super) fn take(&mut self, lit: usize, candidate: Candidate) {
        self.picks[lit] = candidate.pick;
        self.arrivals[lit] = candidate.arrival;
    }
}

/// The index of the literal that `matched` reads at its leaf number `index`, which is node `leaf`.
#[inline]
pub(super) fn leaf_literal(leaf: u32, matched: &Match, index: usize) -> usize {
    Lit::new(leaf as usize, matched.negated >> index & 1 == 1).index()
}
