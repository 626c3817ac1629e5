use super::*;
use crate::equivalence::Budget;
use crate::{Aig, Lit, Rng, Truth};

/// A function of six inputs, taken in this order.
fn circuit(function: Truth, order: [u8; 6]) -> Aig {
    let mut aig = Aig::new(6);
    let lit = aig.function(function.permute(&order), &order.map(|input| aig.input(input.into())));
    aig.add_output(lit);
    aig
}

fn words(aig: &Aig) -> Vec<u64> {
    aig.simulate_nodes(&Vec::from_iter((0..6).map(|input| Truth::var(6, input).word())))
}

/// Each node of `top` that `bottom` has too, with its partner there and a random cut.
fn true_claims(top: &Aig, bottom: &Aig, rng: &mut Rng) -> Vec<([Lit; 2], Vec<usize>)> {
    let (ours, theirs) = (words(top), words(bottom));
    let lits = || (0..2 * bottom.nodes()).map(|index| Lit::new(index / 2, index % 2 == 1));
    let partner = |node: usize| lits().find(|lit| lit.apply(theirs[lit.node()]) == ours[node]);
    let leaves = |rng: &mut Rng| Vec::from_iter((0..rng.below(3) * 3).map(|_| rng.below(bottom.nodes())));
    top.ands().filter_map(|node| Some(([Lit::new(node, false), partner(node)?], leaves(rng)))).collect()
}

fn claims(list: &[([Lit; 2], Vec<usize>)]) -> Claims {
    let mut claims = Claims::default();
    list.iter().for_each(|(pair, leaves)| claims.push(*pair, leaves.iter().copied()));
    claims
}

#[test]
fn a_trail_holds_just_if_its_versions_are_equal_and_its_claims_are_true() {
    let mut rng = Rng::new(3);
    for round in 0..240 {
        let function = Truth::new(6, rng.word());
        let other = if round % 4 == 0 { function ^ Truth::new(6, 1 << rng.below(64)) } else { function };
        let (first, second) = (circuit(function, [0, 1, 2, 3, 4, 5]), circuit(other, [3, 5, 0, 2, 4, 1]));
        let is_covered = rng.flip();
        let (top, bottom) = if is_covered { (&second, &first) } else { (&first, &second) };
        let mut list = true_claims(top, bottom, &mut rng);
        match round % 4 {
            // The very claim that the outputs are equal.
            0 => list.push(([top.outputs()[0], bottom.outputs()[0]], Vec::new())),
            1 => list.insert(
                rng.below(list.len() + 1),
                ([Lit::new(top.nodes() - 1, false), Lit::new(rng.below(9) * 99, false)], vec![1 << 20]),
            ),
            _ => {}
        }
        let (trail, logic) = (Trail::new(&first), Logic::of(&second));
        let trail = if is_covered {
            trail.covered(logic, claims(&list), Claims::default())
        } else {
            trail.rewritten(logic, claims(&list))
        };
        assert_eq!(trail.hashed().trail.leads_from(&first), round % 4 > 1, "round {round}");
        assert!(!trail.leads_from(&circuit(!function, [0, 1, 2, 3, 4, 5])));
    }
}

#[test]
fn a_false_pair_within_a_version_lends_nothing_to_the_next() {
    let mut aig = Aig::new(2);
    let (and, or) = (aig.and(aig.input(0), aig.input(1)), aig.or(aig.input(0), aig.input(1)));
    let (mut wrong, mut equal) = (Logic::of(&aig), Claims::default());
    aig.add_output(and);
    wrong.outputs.push(or);
    equal.push([or, and], []);
    let trail = Trail::new(&aig).covered(Logic::of(&aig), Claims::default(), equal);
    assert!(!trail.covered(wrong, Claims::default(), Claims::default()).leads_from(&aig));
}

#[test]
fn a_union_counts_on_no_unchecked_branch() {
    let function = Truth::new(6, Rng::new(8).word());
    let (first, budget) = (circuit(function, [0, 1, 2, 3, 4, 5]), Budget { total: 0, per_proof: 0 });
    for (other, holds) in [(function, true), (function ^ Truth::new(6, 1), false)] {
        let (trail, second) = (Trail::new(&first).swept(budget), circuit(other, [5, 4, 3, 2, 1, 0]));
        let pair = claims(&[([trail.aig.outputs()[0], second.outputs()[0]], Vec::new())]);
        let (union, united) = trail.trail.united(&[&trail.trail.rewritten(Logic::of(&second), pair)]);
        assert!(!holds || union.merged.iter().any(|&(_, lit)| lit.node() == union.aig.outputs()[0].node()));
        assert_eq!(united.leads_from(&first), holds);
    }
}

#[test]
fn a_long_trail_is_dropped_without_a_deep_stack() {
    let aig = circuit(Truth::var(6, 0), [0, 1, 2, 3, 4, 5]);
    let trail = (0..50_000).fold(Trail::new(&aig), |trail, _| trail.hashed().trail);
    assert!(trail.leads_from(&aig));
}
