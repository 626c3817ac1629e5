//! The minimal DFS code of a pattern, over all orders of symmetric pins.

use std::cmp::Ordering;

use crate::code::{Code, Gate, MOST_NETS};
use crate::graph::Symmetries;

const UNSEEN: u8 = u8::MAX;

/// A pattern's minimal code, and how its own nets relate to that code.
pub(crate) struct Minimal {
    pub code: Code,
    /// For each net of the minimal code, the pattern's net.
    pub nets: [u8; MOST_NETS],
    /// A bit for each of the pattern's nets whose driver some minimal walk visits last.
    pub last: u32,
}

/// A walk in progress.
#[derive(Clone, Copy)]
struct Walk {
    code: Code,
    /// The walk's number for each of the pattern's nets, and the reverse.
    numbers: [u8; MOST_NETS],
    nets: [u8; MOST_NETS],
    /// Nets met but not yet entered, the next on top.
    stack: [u8; MOST_NETS],
    height: usize,
}

pub(crate) fn minimal(pattern: &Code, symmetries: &[Symmetries]) -> Minimal {
    let mut drivers = [None; MOST_NETS];
    for gate in pattern.gates() {
        drivers[gate.output()] = Some(gate);
    }
    let mut walk = Walk {
        code: Code::root(),
        numbers: [UNSEEN; MOST_NETS],
        nets: [0; MOST_NETS],
        stack: [0; MOST_NETS],
        height: 1,
    };
    walk.numbers[0] = 0;
    let mut best = None;
    explore(walk, &drivers, symmetries, &mut best);
    best.expect("a pattern has a gate")
}

/// Enters the next gate by each order of its pins that can still give the least code.
fn explore(
    mut walk: Walk,
    drivers: &[Option<&Gate>; MOST_NETS],
    symmetries: &[Symmetries],
    best: &mut Option<Minimal>,
) {
    walk.height -= 1;
    let gate = drivers[usize::from(walk.stack[walk.height])].expect("only driven nets are stacked");
    for order in &symmetries[gate.op as usize] {
        let mut next = walk;
        let mut entry = Gate { output: walk.numbers[gate.output()], ..*gate };
        let mut count = walk.code.nets;
        for (pin, &from) in order.iter().enumerate() {
            let net = gate.pins[usize::from(from)];
            if next.numbers[usize::from(net)] == UNSEEN {
                (next.numbers[usize::from(net)], next.nets[usize::from(count)]) = (count, net);
                count += 1;
            }
            entry.pins[pin] = next.numbers[usize::from(net)];
        }
        next.code.push(entry);
        for &net in
            next.nets[walk.code.nets()..count.into()].iter().rev().filter(|&&net| drivers[usize::from(net)].is_some())
        {
            next.stack[next.height] = net;
            next.height += 1;
        }
        let so_far = next.code.gates();
        match (
            best.as_ref().map_or(Ordering::Less, |best| so_far.cmp(&best.code.gates()[..so_far.len()])),
            next.height,
            &mut *best,
        ) {
            (Ordering::Greater, ..) => {}
            (_, 1.., _) => explore(next, drivers, symmetries, best),
            (Ordering::Equal, 0, Some(best)) => best.last |= 1 << gate.output,
            _ => *best = Some(Minimal { code: next.code, nets: next.nets, last: 1 << gate.output }),
        }
    }
}
