//! Covering a subject graph with cells.
//!
//! Each node has two literals, and each literal is made either by one of its matches or
//! by an inverter on the other literal. A first pass finds the earliest arrival times. Later passes
//! recover area within the required times of the cover before them, first by area flow, then by exact
//! area. Every pass keeps the cover feasible, because a literal's present match always still meets
//! its required time.

mod emit;
mod exact;
mod exchange;
mod flow;
mod splice;
mod state;

use celle_netlist::{Library, Netlist, Rng};
use exact::Exact;
use splice::Best;
pub(crate) use state::Cover;
use state::{Candidate, TOLERANCE};

use crate::choices::Origin;
use crate::cuts::Cuts;
use crate::matching::{Expected, Matches, NEVER, Pick, Slot, Ticks};

/// The passes over which a wave of noise fades.
const WAVE: usize = 6;

/// How many passes of each kind a mapping makes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passes {
    pub flow: usize,
    /// Exact-area passes with fading noise, which lets the cover leave a local minimum.
    pub noisy: usize,
    pub exact: usize,
    /// The most noise, in inverters.
    pub noise: f32,
    /// Of the noise.
    pub seed: u64,
}

impl Passes {
    /// Enough to compare libraries.
    pub const QUICK: Self = Self { flow: 1, noisy: 0, exact: 1, noise: 2.0, seed: 0 };
}

impl<'a> Cover<'a> {
    /// Maps for the least area with every output ready by `deadline`, or as early as can be if that is later.
    pub fn new(cuts: &'a Cuts, matches: &'a Matches<'a>, deadline: Ticks, passes: Passes) -> Self {
        let (mut cover, mut expected) = (Self::empty(cuts, matches, deadline), Expected::new(cuts));
        flow::pass(&mut cover, &expected);
        cover.deadline = cover.deadline.max(cover.delay());
        let mut best = Best::of(&mut cover);
        for _ in 0..passes.flow {
            cover.teach(&mut expected);
            flow::pass(&mut cover, &expected);
            best.replace(&mut cover);
        }
        cover.recover(best, passes);
        cover
    }

    /// The same from some given picks, each after those that it reads, by exact area alone. If they are a whole cover that is in time, it ends no larger.
    pub fn from_picks(
        cuts: &'a Cuts,
        matches: &'a Matches<'a>,
        deadline: Ticks,
        passes: Passes,
        picks: &[(usize, Pick)],
    ) -> Self {
        let mut cover = Self::empty(cuts, matches, deadline);
        cover.required.fill(NEVER - 1);
        flow::pass(&mut cover, &Expected::new(cuts));
        for &(lit, pick) in picks {
            if pick != Pick::INVERTER || cover.picks[lit ^ 1] != Pick::INVERTER {
                cover.picks[lit] = pick;
            }
        }
        cover.deadline = cover.deadline.max(cover.retime(true));
        let best = Best::of(&mut cover);
        cover.recover(best, passes);
        cover
    }

    fn empty(cuts: &'a Cuts, matches: &'a Matches<'a>, deadline: Ticks) -> Self {
        let (literals, inverter) = (matches.literals() + matches.pairs.len(), matches.inverter);
        let mut first_pair = vec![0; cuts.nodes() + 1];
        matches.pairs.iter().for_each(|pair| first_pair[pair.nodes()[0] + 1] += 1);
        (0..cuts.nodes()).for_each(|node| first_pair[node + 1] += first_pair[node]);
        let mut cover = Self {
            cuts,
            matches,
            first_pair,
            picks: std::iter::repeat_n(Pick::GIVEN, matches.literals())
                .chain(matches.pairs.iter().map(|pair| pair.pick))
                .collect(),
            slots: vec![Slot::default(); literals],
            required: vec![if deadline == NEVER { NEVER - 1 } else { 0 }; literals],
            readers: vec![0; literals],
            live: vec![false; literals],
            deadline: deadline.min(NEVER - 1),
            tie: TOLERANCE * if inverter.delay > 0 { inverter.area / inverter.delay as f32 } else { TOLERANCE },
        };
        for input in 1..=cuts.inputs {
            cover.picks[2 * input + 1] = Pick::INVERTER;
            cover.slots[2 * input + 1].arrival = inverter.delay;
        }
        cover
    }

    fn is_timed(&self) -> bool {
        self.deadline < NEVER - 1
    }

    /// Makes the passes of exact area, and ends with the best cover.
    fn recover(&mut self, mut best: Best, passes: Passes) {
        let mut exact = Exact::new(self.picks.len(), Rng::new(passes.seed).word() as u32);
        for left in (0..passes.noisy + passes.exact).rev() {
            // Splicing gains from every quiet cover, so the noise comes in waves.
            let wave = passes.noisy.clamp(1, WAVE);
            let noise = match left.checked_sub(passes.exact) {
                Some(left) if left >= wave => (left % wave) as f32 / (wave - 1) as f32,
                Some(left) => (left + 1) as f32 / wave as f32,
                None => 0.0,
            };
            if left % 2 == 1 && self.is_timed() {
                self.anticipate();
            }
            exact.start(self, passes.noise * noise);
            self.exact_pass(&mut exact);
            if noise == 0.0 && passes.noisy > 0 {
                best.splice(self);
            } else if noise == 0.0 || self.is_timed() {
                best.replace(self);
            }
        }
        best.restore(self);
    }

    #[inline(never)]
    fn exact_pass(&mut self, exact: &mut Exact) {
        let has_pairs = !self.matches.pairs.is_empty();
        for node in self.cuts.inner() {
            for lit in self.pairs_before(node) {
                let slot = self.slot_by(lit, self.picks[lit]);
                self.slots[lit] = Slot { cost: if self.live[lit] { 0.0 } else { slot.cost }, ..slot };
            }
            exact.repick(self, node);
            if has_pairs && (self.live[2 * node] || self.live[2 * node + 1]) {
                exchange::split(exact, self, node);
                exchange::merge(exact, self, node);
            }
        }
        if cfg!(debug_assertions) {
            self.check_invariants();
        }
    }

    /// Moves expectations toward the readers that this cover has.
    pub fn teach(&self, expected: &mut Expected) {
        let blend = |old: &mut f32, seen: u32| *old = ((*old + 2.0 * seen as f32) / 3.0).max(1.0);
        for node in 0..self.cuts.nodes() {
            let seen = [0, 1].map(|phase| self.outside_readers(2 * node + phase));
            blend(&mut expected.of_node[node], seen[0] + seen[1]);
            blend(&mut expected.of_literal[2 * node], seen[0]);
            blend(&mut expected.of_literal[2 * node + 1], seen[1]);
            expected.presence[node] = expected.presence[node].midpoint(f32::from(seen != [0, 0]));
        }
    }

    /// The netlist, and when its last output arrives. Given the `origin` of the graph, it has a witness.
    pub fn netlist(&self, library: &Library, origin: Option<&Origin>) -> (Netlist, Ticks) {
        emit::netlist(self, library, origin)
    }
}
