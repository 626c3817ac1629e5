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
mod window;

pub(crate) use balance::balance;
pub(crate) use carries::other_carries;
use celle_netlist::equivalence::{self, Budget};
use celle_netlist::{Aig, Rng};
pub(crate) use network::Basis;
use network::Network;
use rewrite::rewrite;

/// How many rewriting passes to make: as many as visit `visits` gates in all, from `least` to `most`.
#[derive(Clone, Copy)]
pub(crate) struct Walk {
    pub visits: usize,
    pub least: usize,
    pub most: usize,
}

/// The circuit with nodes that are proved equal merged.
pub(crate) fn sweep(aig: &Aig, budget: Budget) -> Aig {
    equivalence::sweep(aig, budget).aig.trimmed()
}

/// An equivalent circuit that costs less in `basis` and is no deeper than `depth`, or than it was.
pub(crate) fn shrink(aig: &Aig, basis: Basis, depth: u32, walk: Walk) -> Aig {
    let rng = &mut Rng::new(1);
    let start = match basis {
        Basis::Ands => Network::from_aig(aig),
        Basis::Wide => recover::recover(aig),
    };
    let mut network = start.shuffled(rng, true);
    for pass in 0..(walk.visits / network.gates.len()).clamp(walk.least, walk.most) {
        // Windows of eight leaves are quick; every fourth pass looks further, to ten.
        let rewritten = if pass % 4 == 1 {
            rewrite::<16>(&network, basis, depth, rng)
        } else {
            rewrite::<4>(&network, basis, depth, rng)
        };
        network = rewritten.shuffled(rng, pass % 3 == 2);
    }
    network.to_aig()
}
