//! Equivalence checking: simulation, then SAT sweeping within a work budget.

mod bottleneck;
mod patterns;
mod sat;
mod sweep;
#[cfg(test)]
mod tests;
mod window;

use sat::Answer;
pub(crate) use sat::Conflicts;
pub(crate) use sweep::sweep_thriftily;
#[doc(hidden)]
pub use sweep::{Budget, Swept, sweep};

use crate::{Aig, Lit, Rng};

/// Words of 64 vectors simulated before any proof is tried.
const SIMULATED_WORDS: usize = 256;

/// The budget that [`check`] is meant to be given: tens of seconds of solving at worst.
pub const DEFAULT_WORK: u64 = 200_000_000;

/// What [`check`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every output is equal on every input vector.
    Proved,
    /// No difference was found, but the budget ran out before every output was proved.
    Simulated,
    /// The circuits differ.
    Different {
        /// An output that differs.
        output: usize,
        /// Input values on which it does.
        inputs: Vec<bool>,
    },
}

/// Compares two circuits output by output, doing about `work` unit propagations at most.
///
/// `hints` are circuits that lie between the two, such as the steps of an optimisation. They are not
/// trusted: they only offer inner nodes that break the proof into easy steps.
///
/// # Panics
/// If the circuits and hints differ in their number of inputs, or the circuits in their number of outputs.
pub fn check(first: &Aig, second: &Aig, hints: &[&Aig], work: u64) -> Verdict {
    assert_eq!(first.outputs().len(), second.outputs().len(), "outputs must be paired");
    let mut miter = Aig::new(first.inputs());
    let inputs = miter.input_lits();
    let left = miter.append(first, &inputs);
    let mut copies = miter.nodes();
    for hint in hints {
        miter.append(hint, &inputs);
    }
    let right = miter.append(second, &inputs);
    if left == right {
        return Verdict::Proved;
    }
    // Outputs 2i and 2i + 1 of the miter are the two sides of output i.
    for lit in left.into_iter().zip(right).flat_map(<[Lit; 2]>::from) {
        miter.add_output(lit);
    }
    let mut rng = Rng::new(0);
    for round in 0..SIMULATED_WORDS {
        if let Some(verdict) = difference(&miter, &patterns::word(&mut rng, miter.inputs(), round)) {
            return verdict;
        }
    }
    for (total, per_proof) in [(work / 3, work / 2000), (work / 2, work / 50)] {
        miter = unsettled(&sweep::sweep_copies(&miter, Budget { total, per_proof }, copies).aig);
        copies = usize::MAX;
        if miter.outputs().iter().all(|&lit| lit == Lit::FALSE) {
            return Verdict::Proved;
        }
    }
    decide_outputs(&miter, work / 6, &mut rng)
}

/// The miter without the cones of the pairs that have become one literal.
fn unsettled(miter: &Aig) -> Aig {
    let mut open = Aig::new(miter.inputs());
    for pair in open.append(miter, &miter.input_lits()).chunks(2) {
        for &lit in pair {
            open.add_output(if pair[0] == pair[1] { Lit::FALSE } else { lit });
        }
    }
    open.trimmed()
}

fn difference(miter: &Aig, inputs: &[u64]) -> Option<Verdict> {
    let words = miter.simulate(inputs);
    let (output, pair) = words.chunks(2).enumerate().find(|(_, pair)| pair[0] != pair[1])?;
    let bit = (pair[0] ^ pair[1]).trailing_zeros();
    Some(Verdict::Different { output, inputs: inputs.iter().map(|word| word >> bit & 1 == 1).collect() })
}

/// Puts each open pair to the solver directly, with an equal share of the work.
fn decide_outputs(miter: &Aig, work: u64, rng: &mut Rng) -> Verdict {
    let open: Vec<&[Lit]> = miter.outputs().chunks(2).filter(|pair| pair[0] != pair[1]).collect();
    let mut verdict = Verdict::Proved;
    for pair in &open {
        match sat::compare(miter, pair[0], pair[1], work / open.len() as u64).0 {
            Answer::Equal => {}
            Answer::Unknown => verdict = Verdict::Simulated,
            Answer::Differ(vector) => {
                let inputs = patterns::around(rng, &vector, miter.inputs());
                return difference(miter, &inputs).expect("the solver's model is a counterexample");
            }
        }
    }
    verdict
}
