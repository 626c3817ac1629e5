//! One pass of cut rewriting and resubstitution.
//!
//! The network is copied from the inputs up, and each gate may be replaced as soon as it is copied.
//! No gate of the copy reads it yet, so nothing has to be rewired and levels are always exact. Every
//! surviving node keeps its function, which keeps the result easy to verify.

use celle_netlist::Rng;

use super::builder::Builder;
use super::divisors::Divisors;
use super::network::{Basis, Network};
use super::resynthesis::Search;
use super::window::Window;

/// Rewrites a network that has no unused gate, in windows of `64 * W` vectors, letting no output
/// slip past level `depth`. Replacements of equal cost are made too: they open up gains for later passes.
/// The result has unused gates.
pub(super) fn rewrite<const W: usize>(network: &Network, basis: Basis, depth: u32, rng: &mut Rng) -> Network {
    let mut fanouts = vec![0; network.gates.len()];
    let mut required = vec![depth.max(network.depth()) as i32; network.gates.len()];
    for lit in &network.outputs {
        fanouts[lit.node()] += 1;
    }
    for node in network.inner().rev() {
        let gate = &network.gates[node];
        for lit in gate.inputs() {
            fanouts[lit.node()] += 1;
            required[lit.node()] = required[lit.node()].min(required[node] - gate.kind.delay() as i32);
        }
    }
    let mut builder = Builder::new(network.inputs, basis, 2 * network.gates.len());
    let mut images = network.identity();
    for (&lit, &count) in images.iter().zip(&fanouts) {
        builder.hold(lit, count);
    }
    let (mut window, mut divisors) = (Window::<W>::new(rng), Divisors::new());
    for node in network.inner() {
        let gate = network.gates[node].through(&images);
        let mut lit = builder.add(gate);
        builder.hold(lit, fanouts[node]);
        for &fanin in gate.inputs() {
            builder.release(fanin, 1);
        }
        if builder.is_gate(lit.node()) && builder.refs[lit.node()] == fanouts[node] {
            window.open(&builder, lit.node(), rng);
            // First the whole cone that only this gate needs; if that is too hard, its top.
            for reach in [256, 128] {
                let (freed, gates) = window.divide(&builder, reach, rng, &mut divisors);
                let mut search = Search::new(&divisors, basis, rng);
                if let Some(found) = search.run(window.target(), freed, required[node]) {
                    let replacement = search.build(found, &mut builder) ^ lit.is_complemented();
                    builder.hold(replacement, fanouts[node]);
                    builder.release(std::mem::replace(&mut lit, replacement), fanouts[node]);
                    break;
                }
                if gates <= 2 {
                    break;
                }
            }
        }
        images.push(lit);
    }
    builder.network.outputs = network.outputs.iter().map(|lit| lit.through(&images)).collect();
    builder.network
}
