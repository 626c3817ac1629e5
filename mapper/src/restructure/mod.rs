//! Freeing the mapper from the structure it is given. Nothing here knows a library.

mod balance;
mod builder;
mod carries;
mod divisors;
mod network;
mod recover;
mod resynthesis;
mod rewrite;
mod table;
mod wide;
mod window;

pub(crate) use balance::balance;
pub(crate) use carries::other_carries;
use celle_netlist::Rng;
use celle_netlist::proof::Traced;
pub(crate) use network::Basis;
use network::Network;
use rewrite::{Pass, rewrite};

/// The subproblems that the searches of one pass may each take, times the gates, and the fewest and most of them.
const CALLS: (usize, usize, usize) = (30_000, 12, 48);
/// A walk ends once this part of its visits in a row has gained nothing.
const PATIENCE: usize = 4;

/// Worthwhile passes may take this many times the visits of a walk.
const OVERTIME: usize = 25;

/// How many rewriting passes to make: as many as visit `visits` gates in all, from `least` to `most`. Up to the most, they go
/// on while each gains a `worthwhile` share of the cost.
#[derive(Clone, Copy)]
pub(crate) struct Walk {
    pub visits: usize,
    pub least: usize,
    pub most: usize,
    pub worthwhile: f64,
}

/// An equivalent circuit that costs less in `basis` and is no deeper than `depth`, or than it was.
pub(crate) fn shrink(circuit: &Traced, basis: Basis, depth: u32, walk: Walk) -> Traced {
    let rng = &mut Rng::new(1);
    let start = match basis {
        Basis::Ands => Network::of(circuit),
        Basis::Wide => recover::recover(circuit),
    };
    let mut network = start.shuffled(rng, true);
    let calls = (CALLS.0 / network.gates.len()).clamp(CALLS.1, CALLS.2) as u32;
    let passes = (walk.visits / network.gates.len()).clamp(walk.least, walk.most);
    let (mut cost, mut idle) = (network.cost(basis), 0);
    for pass in 0..(OVERTIME * walk.visits / network.gates.len()).clamp(passes, walk.most) {
        // Windows of eight leaves are quick; every fourth pass looks further, to ten.
        let rewritten = if pass % 4 == 1 {
            rewrite::<16>(&network, Pass { basis, depth, calls }, rng)
        } else {
            rewrite::<4>(&network, Pass { basis, depth, calls }, rng)
        };
        network = rewritten.shuffled(rng, pass % 3 == 2);
        let gain = 1.0 - network.cost(basis) as f64 / cost.max(1) as f64;
        (cost, idle) = (network.cost(basis), if gain > 0.0 { 0 } else { idle + network.gates.len() });
        if idle > walk.visits / PATIENCE || pass + 1 >= passes && gain < walk.worthwhile {
            break;
        }
    }
    network.trail.hashed()
}
