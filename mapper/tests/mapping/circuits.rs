use celle_netlist::{Aig, Cell, Library, Lit, Rng, Truth};

/// The paper's twelve cells at their published areas.
pub fn library() -> Library {
    let cells = [
        ("INV", 1, 0x1, 1.4079),
        ("BUF", 1, 0x2, 2.3465),
        ("NAND2", 2, 0x7, 1.8772),
        ("NOR2", 2, 0x1, 2.3465),
        ("AND2", 2, 0x8, 2.8158),
        ("OR2", 2, 0xe, 2.8158),
        ("XOR2", 2, 0x6, 4.693),
        ("XNOR2", 2, 0x9, 4.693),
        ("NAND3", 3, 0x7f, 2.3465),
        ("NOR3", 3, 0x01, 2.8158),
        ("AOI21", 3, 0x07, 2.8158),
        ("OAI21", 3, 0x1f, 2.8158),
    ];
    Library::new(
        "twelve",
        cells.map(|(name, inputs, bits, area)| Cell::new(name, Truth::new(inputs, bits), area)).into(),
    )
}

/// Random ANDs, XORs, multiplexers and majorities, with redundancy and constant outputs left in.
pub fn random(seed: u64, inputs: usize, gates: usize) -> Aig {
    let mut rng = Rng::new(seed);
    let mut aig = Aig::new(inputs);
    let mut lits = aig.input_lits();
    for _ in 0..gates {
        let [a, b, c] = [0; 3].map(|_| lits[rng.below(lits.len())] ^ rng.flip());
        lits.push(match rng.below(6) {
            0 => aig.xor(a, b),
            1 => aig.mux(a, b, c),
            2 => aig.majority(a, b, c),
            _ => aig.and(a, b),
        });
    }
    lits.iter().rev().step_by(2).take(gates / 4).for_each(|&lit| aig.add_output(lit ^ rng.flip()));
    aig.add_output(Lit::FALSE);
    aig
}

/// A ripple-carry adder whose carries share nothing with its sums.
pub fn adder(bits: usize) -> Aig {
    let mut aig = Aig::new(2 * bits + 1);
    let mut carry = aig.input(2 * bits);
    for bit in 0..bits {
        let (a, b) = (aig.input(bit), aig.input(bits + bit));
        let half = aig.xor(b, carry);
        let sum = aig.xor(a, half);
        aig.add_output(sum);
        let misses = [(a, b), (a, carry), (b, carry)].map(|(x, y)| !aig.and(x, y));
        carry = !aig.and_all(misses);
    }
    aig.add_output(carry);
    aig
}
