use super::*;
use crate::Truth;

/// An array multiplier that adds its rows in the given order.
fn multiplier(bits: usize, rows: impl Iterator<Item = usize>) -> Aig {
    let mut aig = Aig::new(2 * bits);
    let mut sums = vec![Lit::FALSE; 2 * bits];
    for row in rows {
        let mut carry = Lit::FALSE;
        for (column, sum) in sums[row..].iter_mut().enumerate() {
            let product = if column < bits { aig.and(aig.input(row), aig.input(bits + column)) } else { Lit::FALSE };
            let half = aig.xor(*sum, product);
            (*sum, carry) = (aig.xor(half, carry), aig.majority(*sum, product, carry));
        }
    }
    sums.into_iter().for_each(|sum| aig.add_output(sum));
    aig
}

#[test]
fn verdicts_agree_with_truth_tables() {
    let mut rng = Rng::new(4);
    for round in 0..200 {
        let function = Truth::new(6, rng.word());
        let other = if round % 2 == 0 { function } else { function ^ Truth::new(6, 1 << rng.below(64)) };
        let [first, second] = [(function, [0, 1, 2, 3, 4, 5]), (other, [3, 5, 0, 2, 4, 1])].map(|(function, order)| {
            let mut aig = Aig::new(6);
            let lit = aig.function(function.permute(&order), &order.map(|input| aig.input(input.into())));
            aig.add_output(lit);
            aig
        });
        match check(&first, &second, &[], DEFAULT_WORK) {
            Verdict::Different { output: 0, inputs } => {
                let minterm = inputs.iter().rev().fold(0, |m, &bit| m << 1 | usize::from(bit));
                assert_ne!(function.value(minterm), other.value(minterm));
            }
            verdict => assert_eq!((verdict, function), (Verdict::Proved, other)),
        }
    }
}

#[test]
fn a_difference_on_one_vector_in_a_trillion_is_found() {
    let mut rng = Rng::new(5);
    let secret: Vec<bool> = (0..40).map(|_| rng.flip()).collect();
    let [first, second] = [false, true].map(|faulty| {
        let mut aig = Aig::new(40);
        let hit = aig.and_all(aig.input_lits().into_iter().zip(&secret).map(|(lit, &bit)| lit ^ !bit));
        let parity =
            aig.input_lits().into_iter().fold(if faulty { hit } else { Lit::FALSE }, |odd, lit| aig.xor(odd, lit));
        aig.add_output(aig.input(0));
        aig.add_output(parity);
        aig
    });
    assert_eq!(check(&first, &second, &[], DEFAULT_WORK), Verdict::Different { output: 1, inputs: secret });
    // A hint that sides with either circuit changes nothing.
    assert!(matches!(check(&first, &second, &[&first, &second], DEFAULT_WORK), Verdict::Different { .. }));
}

#[test]
fn a_proof_beyond_the_budget_is_reported_as_simulated() {
    assert_eq!(check(&multiplier(5, 0..5), &multiplier(5, (0..5).rev()), &[], DEFAULT_WORK), Verdict::Proved);
    assert_eq!(check(&multiplier(12, 0..12), &multiplier(12, (0..12).rev()), &[], 100_000), Verdict::Simulated);
}

#[test]
fn every_merge_of_a_sweep_holds_on_all_vectors() {
    let mut rng = Rng::new(6);
    let mut merges = 0;
    for _ in 0..20 {
        // Mostly ANDs of many inputs, so that unequal nodes often look alike.
        let mut aig = Aig::new(15);
        let mut lits = aig.input_lits();
        for _ in 0..300 {
            let [a, b] = [0; 2].map(|_| lits[rng.below(lits.len())] ^ (rng.below(4) == 0));
            lits.push(aig.and(a, b));
        }
        lits.iter().for_each(|&lit| aig.add_output(lit));
        let swept = sweep(&aig, Budget { total: 10_000_000, per_proof: 100_000 });
        merges += swept.merged.len();
        for block in 0..512u64 {
            let words: Vec<u64> = (0..15)
                .map(|i| if i < 6 { Truth::var(6, i).word() } else { (block >> (i - 6) & 1).wrapping_neg() })
                .collect();
            assert_eq!(swept.aig.simulate(&words), aig.simulate(&words));
        }
    }
    assert!(merges > 100);
}
