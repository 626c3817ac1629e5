//! Logic in postfix form, which needs no recursion however long it is.

use crate::{Aig, Lit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// Pushes a variable or a net.
    Operand(u32),
    Constant(bool),
    Not,
    And,
    Or,
    Xor,
}

impl Op {
    fn run<T: Copy + std::ops::Not<Output = T>>(
        program: &[Self],
        zero: T,
        operand: impl Fn(usize) -> T,
        mut combine: impl FnMut(Self, T, T) -> T,
    ) -> T {
        let mut stack: Vec<T> = Vec::new();
        for &op in program {
            let mut pop = || stack.pop().expect("parsers emit whole expressions");
            let value = match op {
                Self::Operand(index) => operand(index as usize),
                Self::Constant(value) => {
                    if value {
                        !zero
                    } else {
                        zero
                    }
                }
                Self::Not => !pop(),
                Self::Or => !combine(Self::And, !pop(), !pop()),
                Self::And | Self::Xor => combine(op, pop(), pop()),
            };
            stack.push(value);
        }
        stack[0]
    }

    pub fn simulate(program: &[Self], words: &[u64]) -> u64 {
        Self::run(program, 0, |index| words[index], |op, a, b| if op == Self::Xor { a ^ b } else { a & b })
    }

    pub fn build(program: &[Self], lits: &[Lit], aig: &mut Aig) -> Lit {
        Self::run(
            program,
            Lit::FALSE,
            |index| lits[index],
            |op, a, b| if op == Self::Xor { aig.xor(a, b) } else { aig.and(a, b) },
        )
    }

    /// Appends `terms` joined by `op`, as a balanced tree. With no terms it is `op`'s neutral element.
    pub fn join<T>(op: Self, terms: &[T], program: &mut Vec<Self>, term: &impl Fn(&T, &mut Vec<Self>)) {
        match terms {
            [] => program.push(Self::Constant(op == Self::And)),
            [only] => term(only, program),
            _ => {
                let (left, right) = terms.split_at(terms.len() / 2);
                Self::join(op, left, program, term);
                Self::join(op, right, program, term);
                program.push(op);
            }
        }
    }
}
