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
mod state;

use celle_netlist::{Netlist, Rng};
use state::{Candidate, Pick, TOLERANCE, leaf_literal};
pub(crate) use state::{Cover, NEVER};

use crate::cuts::Cuts;
use crate::matching::{Matches, Ticks};

/// How many passes of each kind a mapping makes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passes {
    pub flow: usize,
    /// Exact-area passes with fading noise, which lets the cover leave a local minimum.
    pub noisy: usize,
    pub exact: usize,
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
            if cfg!(debug_assertions) {
                cover.check_invariants();
            }
            keep(&mut cover);
        }
        cover.picks = best.1;
        cover.trace();
        cover
    }

    /// The netlist, and when its last output arrives.
    pub fn netlist(&self, library: &celle_netlist::Library) -> (Netlist, Ticks) {
        emit::netlist(self, library)
    }
}
