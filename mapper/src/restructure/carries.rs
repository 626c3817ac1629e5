//! Full adders whose carry is made from the half sum, so that small gates can serve both outputs.

use celle_netlist::proof::{Claims, Logic, Traced, Trail};
use celle_netlist::{Aig, Lit, Truth};

use crate::choices::ChoiceGraph;
use crate::cuts::Cuts;

const MAJORITY: u64 = 0xe8;
const PARITY: u64 = 0x96;

/// An output of an adder.
#[derive(Clone, Copy)]
enum Output {
    /// The parity of the leaves, or its complement.
    Sum { negated: bool },
    /// The majority of the leaves, with a bit for each one that is complemented.
    Carry { flipped: usize },
}

impl Output {
    fn of(function: Truth) -> Option<Self> {
        let majority =
            |flipped: usize| (0..3).filter(|leaf| flipped >> leaf & 1 == 1).fold(Truth::new(3, MAJORITY), Truth::flip);
        let sum =
            [false, true].into_iter().find(|&negated| function == Truth::new(3, PARITY ^ (0xff * u64::from(negated))));
        let carry = || (0..8).find(|&flipped| function == majority(flipped)).map(|flipped| Self::Carry { flipped });
        sum.map(|negated| Self::Sum { negated }).or_else(carry)
    }
}

/// The circuit twice: with each adder's carry generated or propagated, and with it killed or propagated.
pub(crate) fn other_carries(Traced { aig, trail }: &Traced) -> [Trail; 2] {
    let levels = aig.levels();
    let cuts = Cuts::new(&ChoiceGraph::plain(aig), 3);
    let outputs: Vec<Option<Output>> = cuts.functions.iter().map(|&function| Output::of(function)).collect();
    let adder_cuts = |node| cuts.of(node).filter_map(|cut| Some((cut.leaves, outputs[cut.function]?)));
    // For each set of leaves, whether it has a sum and whether a carry.
    let mut found = crate::HashMap::<&[u32], [bool; 2]>::default();
    for (leaves, output) in cuts.inner().flat_map(adder_cuts) {
        found.entry(leaves).or_default()[usize::from(matches!(output, Output::Carry { .. }))] = true;
    }
    [false, true].map(|dual| {
        let (mut new, mut claims) = (Aig::new(aig.inputs()), Claims::default());
        let mut images: Vec<Lit> = (0..=aig.inputs()).map(|node| Lit::new(node, false)).collect();
        for node in aig.ands() {
            let Some((leaves, output)) = adder_cuts(node).find(|(leaves, _)| found[leaves] == [true; 2]) else {
                let [a, b] = aig.fanins(node).map(|lit| lit.through(&images));
                images.push(new.and(a, b));
                claims.push([Lit::new(node, false), images[node]], []);
                continue;
            };
            // The latest leaf is the carry that comes in.
            let mut order = [0, 1, 2];
            order.sort_by_key(|&leaf| levels[leaves[leaf] as usize]);
            let lits = |flipped: usize| order.map(|leaf| images[leaves[leaf] as usize] ^ (flipped >> leaf & 1 == 1));
            let image = match output {
                Output::Sum { negated } => {
                    let [a, b, c] = lits(0);
                    let half = new.xor(a, b);
                    new.xor(half, c) ^ negated
                }
                Output::Carry { flipped } => {
                    let [a, b, c] = lits(flipped).map(|lit| lit ^ dual);
                    let (half, generated) = (new.xor(a, b), new.and(a, b));
                    let propagated = new.and(half, c);
                    new.or(generated, propagated) ^ dual
                }
            };
            claims.push([Lit::new(node, false), image], lits(0).map(Lit::node));
            images.push(image);
        }
        aig.outputs().iter().for_each(|lit| new.add_output(lit.through(&images)));
        trail.rewritten(Logic::of(&new), claims).hashed().trail
    })
}
