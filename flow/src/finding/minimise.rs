//! Least sums of products, by the method of Quine and McCluskey.

use celle_netlist::{Cube, Truth};

/// The branches tried in covering the prime implicant table. Past them the best cover so far stands,
/// which only functions of five or six inputs can come to.
const BRANCHES: u32 = 2000;

/// `function` as a least sum of products over `A`, `B`, ….
pub fn expression(function: Truth) -> String {
    if let Some(value) = function.as_constant() {
        return u8::from(value).to_string();
    }
    let (primes, mut best) = (primes(function), None);
    cover(&primes, function.bits(), &mut Vec::new(), &mut best, &mut BRANCHES.clone());
    let mut cubes = best.unwrap_or_default();
    cubes.sort_by_key(|cube| (cube.ones | cube.zeros, cube.zeros));
    let product = |cube: &Cube| {
        let used = ('A'..='F').enumerate().filter(|(index, _)| (cube.ones | cube.zeros) >> index & 1 == 1);
        let literals: Vec<String> = used
            .map(|(index, name)| format!("{}{name}", if cube.zeros >> index & 1 == 1 { "!" } else { "" }))
            .collect();
        if literals.len() > 1 && cubes.len() > 1 { format!("({})", literals.join("&")) } else { literals.join("&") }
    };
    cubes.iter().map(product).collect::<Vec<_>>().join("|")
}

/// The prime implicants, each with the minterms it covers. Implicants that differ in one literal merge.
fn primes(function: Truth) -> Vec<(Cube, u64)> {
    let all = (1u8 << function.inputs()) - 1;
    let mut layer: Vec<(Cube, u64)> =
        (0..=all).filter(|&m| function.value(m.into())).map(|m| (Cube { ones: m, zeros: !m & all }, 1 << m)).collect();
    let mut primes = Vec::new();
    while !layer.is_empty() {
        layer.sort_unstable();
        layer.dedup();
        let mut next = Vec::new();
        for &(cube, minterms) in &layer {
            let before = next.len();
            for bit in (0..function.inputs()).map(|index| 1 << index).filter(|bit| (cube.ones | cube.zeros) & bit != 0)
            {
                if let Ok(twin) = layer
                    .binary_search_by_key(&Cube { ones: cube.ones ^ bit, zeros: cube.zeros ^ bit }, |entry| entry.0)
                {
                    next.push((Cube { ones: cube.ones & !bit, zeros: cube.zeros & !bit }, minterms | layer[twin].1));
                }
            }
            primes.extend((next.len() == before).then_some((cube, minterms)));
        }
        layer = next;
    }
    primes.reverse();
    primes
}

/// Branches on the primes that cover the open minterm with the fewest of them.
fn cover(primes: &[(Cube, u64)], open: u64, chosen: &mut Vec<Cube>, best: &mut Option<Vec<Cube>>, branches: &mut u32) {
    let cost =
        |cubes: &[Cube]| (cubes.len(), cubes.iter().map(|cube| (cube.ones | cube.zeros).count_ones()).sum::<u32>());
    if best.as_ref().is_some_and(|best| *branches == 0 || cost(chosen) >= cost(best)) {
        return;
    }
    *branches = branches.saturating_sub(1);
    let covering = |minterm: u32| primes.iter().filter(move |prime| prime.1 >> minterm & 1 == 1);
    let Some(hardest) =
        (0..64).filter(|minterm| open >> minterm & 1 == 1).min_by_key(|&minterm| covering(minterm).count())
    else {
        *best = Some(chosen.clone());
        return;
    };
    for &(cube, minterms) in covering(hardest) {
        chosen.push(cube);
        cover(primes, open & !minterms, chosen, best, branches);
        chosen.pop();
    }
}

#[cfg(test)]
mod tests {
    use celle_netlist::formats::Expression;

    use super::*;

    #[test]
    fn expressions_are_right_and_no_longer_than_an_irredundant_cover() {
        let mut rng = celle_netlist::Rng::new(1);
        for function in
            (1..255).map(|bits| Truth::new(3, bits)).chain((0..60).map(|round| Truth::new(4 + round % 3, rng.word())))
        {
            let text = expression(function);
            assert_eq!(
                Expression::parse(&text).unwrap().truth(&["A", "B", "C", "D", "E", "F"][..function.inputs()]).unwrap(),
                function
            );
            assert!(function.inputs() > 4 || text.split('|').count() <= function.cover().len());
        }
        assert_eq!(expression(Truth::new(3, 0xe8)), "(A&B)|(A&C)|(B&C)");
        // Six primes form a cycle here, and three of them suffice.
        assert_eq!(expression(Truth::new(3, 0x7e)).split('|').count(), 3);
    }
}
