//! One pass of cut rewriting and resubstitution.
//!
//! The network is copied from the inputs up, and each gate may be replaced as soon as it is copied.
//! No gate of the copy reads it yet, so nothing has to be rewired and levels are always exact. Every
//! surviving node keeps its function, which keeps the result easy to verify.
//!
//! A large network is rewritten in [pieces](Network::pieces), each of which fits the processor's cache and needs nothing from the
//! others. A signal that leaves its piece may get no later.

use std::ops::Range;

use celle_netlist::proof::{Claims, Logic};
use celle_netlist::{Lit, Rng};
use rayon::prelude::*;

use super::builder::Builder;
use super::divisors::Divisors;
use super::network::{Basis, Gate, Network};
use super::resynthesis::Search;
use super::window::Window;
use crate::HashMap;
use crate::vectors::widely;

/// What a pass may do.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub basis: Basis,
    /// No output may slip past this level.
    pub depth: u32,
    /// The subproblems that one search may take.
    pub calls: u32,
}

/// What is known of each node of the old network.
struct Demands {
    fanouts: Vec<u32>,
    levels: Vec<u32>,
    required: Vec<i32>,
}

/// A piece as it was rewritten, numbered as a network of its own.
struct Piece {
    /// The old node behind each of its inputs.
    sources: Vec<usize>,
    gates: Vec<Gate>,
    levels: Vec<u32>,
    /// For each old gate: its literal, and the end of the leaves of the window in which it was replaced.
    images: Vec<(Lit, u32)>,
    leaves: Vec<u32>,
}

impl Demands {
    fn new(network: &Network, depth: u32) -> Self {
        let (mut fanouts, levels) = (vec![0; network.gates.len()], network.levels());
        let depth = network.outputs.iter().map(|lit| levels[lit.node()]).fold(depth, u32::max);
        let mut required = vec![depth as i32; network.gates.len()];
        network.outputs.iter().for_each(|lit| fanouts[lit.node()] += 1);
        for piece in network.pieces().rev() {
            for node in piece.clone().rev() {
                let gate = &network.gates[node];
                for fanin in gate.inputs().iter().map(|lit| lit.node()) {
                    let due = if fanin < piece.start {
                        levels[fanin] as i32
                    } else {
                        required[node] - gate.kind.delay() as i32
                    };
                    (fanouts[fanin], required[fanin]) = (fanouts[fanin] + 1, required[fanin].min(due));
                }
            }
        }
        Self { fanouts, levels, required }
    }
}

/// Rewrites a network that has no unused gate, in windows of `64 * W` vectors. Replacements of equal cost are made too: they open up
/// gains for later passes. The result has unused gates.
pub(super) fn rewrite<const W: usize>(network: &Network, pass: Pass, rng: &mut Rng) -> Network {
    let (demands, jobs) =
        (Demands::new(network, pass.depth), Vec::from_iter(network.pieces().map(|nodes| (nodes, rng.word()))));
    let rewritten = |(nodes, seed)| {
        widely(
            #[inline(always)]
            || piece::<W>(network, nodes, &demands, pass, &mut Rng::new(seed)),
        )
    };
    let pieces: Vec<Piece> = jobs.into_par_iter().with_max_len(1).map(rewritten).collect();

    let (mut new, mut images) = (Network::new(network.inputs, network.trail.clone()), network.identity());
    let (mut logic, mut claims) = (Logic::new(network.inputs), Claims::default());
    for piece in pieces {
        let mut lits: Vec<Lit> =
            [Lit::FALSE].into_iter().chain(piece.sources.iter().map(|&node| images[node])).collect();
        let mut places: Vec<Lit> = lits.iter().map(|lit| lit.through(&new.places)).collect();
        for gate in &piece.gates[lits.len()..] {
            places.push(gate.expand(&mut logic, &places, &piece.levels));
            lits.push(Lit::new(new.gates.len(), false));
            new.gates.push(gate.through(&lits));
        }
        new.places.extend(&places[1 + piece.sources.len()..]);
        let mut start = 0;
        for (lit, end) in piece.images {
            let leaves = &piece.leaves[std::mem::replace(&mut start, end) as usize..end as usize];
            claims.push(
                [network.places[images.len()], lit.through(&places)],
                leaves.iter().map(|&leaf| places[leaf as usize].node()),
            );
            images.push(lit.through(&lits));
        }
    }
    new.outputs = network.outputs.iter().map(|lit| lit.through(&images)).collect();
    logic.outputs = new.outputs.iter().map(|lit| lit.through(&new.places)).collect();
    Network { trail: network.trail.rewritten(logic, claims), ..new }
}

#[inline(always)]
fn piece<const W: usize>(
    network: &Network,
    nodes: Range<usize>,
    demands: &Demands,
    pass: Pass,
    rng: &mut Rng,
) -> Piece {
    let (mut sources, mut numbers) = (Vec::new(), HashMap::from_iter([(0, 0)]));
    for fanin in network.gates[nodes.clone()]
        .iter()
        .flat_map(|gate| gate.fanins)
        .map(Lit::node)
        .filter(|&node| node < nodes.start)
    {
        numbers.entry(fanin).or_insert_with(|| {
            sources.push(fanin);
            sources.len()
        });
    }
    let mut builder = Builder::new(sources.iter().map(|&node| demands.levels[node]), pass.basis, 2 * nodes.len());
    sources.iter().zip(1..).for_each(|(&node, input)| builder.hold(Lit::new(input, false), demands.fanouts[node]));
    let (mut images, mut leaves) = (Vec::<(Lit, u32)>::with_capacity(nodes.len()), Vec::new());
    let (mut window, mut divisors, mut drafts) = (Window::<W>::new(rng), Divisors::new(), Vec::new());
    for node in nodes.clone() {
        let image = |lit: Lit| match lit.node().checked_sub(nodes.start) {
            Some(place) => images[place].0 ^ lit.is_complemented(),
            None if lit.node() == 0 => lit,
            None => Lit::new(numbers[&lit.node()], lit.is_complemented()),
        };
        let (gate, fanouts) =
            (Gate { fanins: network.gates[node].fanins.map(image), ..network.gates[node] }, demands.fanouts[node]);
        let copy = builder.add(gate);
        let mut lit = copy;
        builder.hold(lit, fanouts);
        gate.inputs().iter().for_each(|&fanin| builder.release(fanin, 1));
        if builder.is_gate(lit.node()) && builder.refs[lit.node()] == fanouts {
            window.open(&builder, lit.node(), rng);
            // First the whole cone that only this gate needs; if that is too hard, its top.
            for reach in [256, 128] {
                let (freed, gates) = window.divide(&builder, reach, rng, &mut divisors);
                let mut search = Search::new(&divisors, pass.basis, rng, &mut drafts);
                if let Some(found) = search.run(window.target(), freed, demands.required[node], pass.calls) {
                    lit = search.build(found, &mut builder) ^ copy.is_complemented();
                    builder.hold(lit, fanouts);
                    builder.release(copy, fanouts);
                    break;
                }
                if gates <= 2 {
                    break;
                }
            }
        }
        leaves.extend(window.leaves().iter().filter(|_| lit != copy).map(|&leaf| leaf as u32));
        images.push((lit, leaves.len() as u32));
    }
    Piece { sources, gates: builder.gates, levels: builder.levels, images, leaves }
}
