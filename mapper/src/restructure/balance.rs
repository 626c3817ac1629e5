//! Balancing: rebuilding each tree of ANDs with its latest leaves nearest the root.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use celle_netlist::proof::{Claims, Logic, Traced};
use celle_netlist::{Aig, Lit};

/// An equivalent circuit that is no deeper and no larger.
pub(crate) fn balance(Traced { aig, trail }: &Traced) -> Traced {
    let fanouts = aig.fanouts();
    // A node that one AND reads, unnegated, lies inside that AND's tree.
    let mut inside = vec![false; aig.nodes()];
    for lit in aig.ands().filter(|&node| fanouts[node] > 0).flat_map(|node| aig.fanins(node)) {
        inside[lit.node()] = !lit.is_complemented() && fanouts[lit.node()] == 1 && aig.is_and(lit.node());
    }
    let mut result = Aig::new(aig.inputs());
    let mut levels = vec![0; result.nodes()];
    let mut images: Vec<Lit> = (0..aig.nodes()).map(|node| Lit::new(node, false)).collect();
    let (mut stack, mut leaves, mut queue, mut claims) = (Vec::new(), Vec::new(), BinaryHeap::new(), Claims::default());
    for root in aig.ands().filter(|&node| fanouts[node] > 0 && !inside[node]) {
        stack.extend(aig.fanins(root));
        while let Some(lit) = stack.pop() {
            if inside[lit.node()] {
                stack.extend(aig.fanins(lit.node()));
            } else {
                leaves.push(lit.through(&images));
            }
        }
        leaves.sort_unstable();
        leaves.dedup();
        queue.extend(leaves.drain(..).map(|lit| Reverse((levels[lit.node()], lit))));
        while let Some(Reverse((level, first))) = queue.pop() {
            let Some(Reverse((later, second))) = queue.pop() else {
                images[root] = first;
                claims.push([Lit::new(root, false), first], []);
                break;
            };
            let lit = result.and(first, second);
            levels.resize(result.nodes(), 1 + later.max(level));
            queue.push(Reverse((levels[lit.node()], lit)));
        }
    }
    for lit in aig.outputs() {
        result.add_output(lit.through(&images));
    }
    trail.rewritten(Logic::of(&result), claims).hashed()
}
