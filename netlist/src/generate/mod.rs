//! Circuit generators, for work that needs no data.

use crate::{Aig, Design, Interface, Lit};

/// A circuit with its input buses and its output buses.
type Built = (Aig, Vec<(&'static str, usize)>, Vec<(&'static str, Vec<Lit>)>);
type Generator = fn(usize) -> Built;

/// Each kind with its greatest width, which keeps it to some millions of gates.
const KINDS: [(&str, usize, Generator); 5] = [
    ("adder", 1 << 20, adder),
    ("multiplier", 1024, multiplier),
    ("shifter", 1 << 16, shifter),
    ("comparator", 1 << 20, comparator),
    ("voter", 1 << 20, voter),
];

/// Why a circuit cannot be generated.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{kind}")]
#[non_exhaustive]
pub struct GenerateError {
    /// The fault.
    pub kind: GenerateErrorKind,
}

/// What is wrong with a request for a generated circuit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GenerateErrorKind {
    /// There is no such generator.
    #[error("`{kind}` is none of the generators {}", KINDS.map(|(name, ..)| name).join(", "))]
    Unknown {
        /// The name asked for.
        kind: String,
    },
    /// The width is out of range.
    #[error("the width of a {kind} must be from 1 to {most}, not {width}")]
    Width {
        /// The generator.
        kind: &'static str,
        /// The width asked for.
        width: usize,
        /// The greatest that it takes.
        most: usize,
    },
}

/// A ripple-carry `adder` with carry in, a carry-save `multiplier`, a left-rotating `shifter`, a less-than
/// `comparator` or a majority `voter`, over operands of `width` bits.
pub fn generate(kind: &str, width: usize) -> Result<Design, GenerateError> {
    let (mut aig, inputs, outputs) = generator(kind, width)?(width);
    outputs.iter().flat_map(|(_, lits)| lits).for_each(|&lit| aig.add_output(lit));
    let names = |buses: &mut dyn Iterator<Item = (&str, usize)>| -> Vec<String> {
        buses.flat_map(|(name, width)| (0..width).map(move |bit| format!("{name}{bit}"))).collect()
    };
    let (inputs, outputs) =
        (names(&mut inputs.into_iter()), names(&mut outputs.iter().map(|(name, lits)| (*name, lits.len()))));
    Ok(Design::new(Interface::new(&format!("{kind}{width}"), &inputs, &outputs), aig.trimmed()))
}

/// Fails as [`generate`] would, without the work.
#[doc(hidden)]
pub fn check(kind: &str, width: usize) -> Result<(), GenerateError> {
    generator(kind, width).map(drop)
}

fn generator(kind: &str, width: usize) -> Result<Generator, GenerateError> {
    match KINDS.iter().find(|(name, ..)| *name == kind) {
        Some(&(_, most, generator)) if (1..=most).contains(&width) => Ok(generator),
        Some(&(kind, most, _)) => Err(GenerateError { kind: GenerateErrorKind::Width { kind, width, most } }),
        None => Err(GenerateError { kind: GenerateErrorKind::Unknown { kind: kind.into() } }),
    }
}

/// The sum and the carry.
fn full_adder(aig: &mut Aig, a: Lit, b: Lit, carry: Lit) -> (Lit, Lit) {
    let half = aig.xor(a, b);
    (aig.xor(half, carry), aig.majority(a, b, carry))
}

/// Adds up columns of bits, those of column `i` weighing `2^i`.
fn compress(aig: &mut Aig, columns: Vec<Vec<Lit>>) -> Vec<Lit> {
    let mut carries = Vec::new();
    let mut sum_of = |column: Vec<Lit>| {
        let mut bits: std::collections::VecDeque<Lit> = column.into_iter().chain(carries.drain(..)).collect();
        while bits.len() > 1 {
            let [a, b, c] = [(); 3].map(|()| bits.pop_front().unwrap_or(Lit::FALSE));
            let (sum, carry) = full_adder(aig, a, b, c);
            bits.push_back(sum);
            carries.push(carry);
        }
        bits.pop_front().unwrap_or(Lit::FALSE)
    };
    columns.into_iter().map(&mut sum_of).collect()
}

fn less(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Lit {
    a.iter().zip(b).fold(Lit::FALSE, |below, (&a, &b)| aig.majority(!a, b, below))
}

fn adder(width: usize) -> Built {
    let mut aig = Aig::new(2 * width + 1);
    let mut columns: Vec<Vec<Lit>> = (0..width).map(|bit| vec![aig.input(bit), aig.input(width + bit)]).collect();
    columns[0].push(aig.input(2 * width));
    columns.push(Vec::new());
    let sum = compress(&mut aig, columns);
    (aig, vec![("a", width), ("b", width), ("c", 1)], vec![("s", sum)])
}

fn multiplier(width: usize) -> Built {
    let mut aig = Aig::new(2 * width);
    let mut columns = vec![Vec::new(); 2 * width];
    for (a, b) in (0..width).flat_map(|a| (0..width).map(move |b| (a, b))) {
        columns[a + b].push(aig.and(aig.input(a), aig.input(width + b)));
    }
    let product = compress(&mut aig, columns);
    (aig, vec![("a", width), ("b", width)], vec![("p", product)])
}

fn shifter(width: usize) -> Built {
    let stages = width.next_power_of_two().ilog2() as usize;
    let mut aig = Aig::new(width + stages);
    let mut word = aig.input_lits()[..width].to_vec();
    for stage in 0..stages {
        word = (0..width)
            .map(|bit| aig.mux(aig.input(width + stage), word[(bit + width - (1 << stage)) % width], word[bit]))
            .collect();
    }
    (aig, vec![("a", width), ("s", stages)], vec![("y", word)])
}

fn comparator(width: usize) -> Built {
    let mut aig = Aig::new(2 * width);
    let inputs = aig.input_lits();
    let below = less(&mut aig, &inputs[..width], &inputs[width..]);
    (aig, vec![("a", width), ("b", width)], vec![("less", vec![below])])
}

fn voter(width: usize) -> Built {
    let mut aig = Aig::new(width);
    let mut columns = vec![Vec::new(); width.ilog2() as usize + 1];
    columns[0] = aig.input_lits();
    let count = compress(&mut aig, columns);
    let half: Vec<Lit> = (0..count.len()).map(|bit| Lit::FALSE ^ ((width / 2) >> bit & 1 == 1)).collect();
    let most = less(&mut aig, &half, &count);
    (aig, vec![("a", width)], vec![("most", vec![most])])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn generated_circuits_do_their_arithmetic() {
        let mut rng = crate::Rng::new(1);
        for (width, _) in (1..=9).flat_map(|width| (0..30).map(move |round| (width, round))) {
            let run = |kind: &str, packed: u64| {
                let aig = generate(kind, width).unwrap().aig;
                let words: Vec<u64> = (0..aig.inputs()).map(|bit| packed >> bit & 1).collect();
                aig.simulate(&words).iter().rev().fold(0, |value, word| value << 1 | word & 1)
            };
            let (a, b, turn) = (rng.below(1 << width) as u64, rng.below(1 << width) as u64, rng.below(width));
            let both = a | b << width;
            assert_eq!(run("adder", both | 1 << (2 * width)), a + b + 1);
            assert_eq!(run("multiplier", both), a * b);
            assert_eq!(run("comparator", both), u64::from(a < b));
            assert_eq!(run("voter", a), u64::from(2 * a.count_ones() as usize > width));
            assert_eq!(run("shifter", a | (turn as u64) << width), (a << turn | a >> (width - turn)) % (1 << width));
        }
        assert!(generate("adder", 0).is_err() && generate("addr", 4).unwrap_err().to_string().contains("adder"));
    }
}
