//! Rules over gates of two inputs with no inverters.
//!
//! A mapper moves inverters by itself, so an e-graph that is to give it structures should spend no e-node on them. Each e-class
//! stands for a signal in the phase that is 0 when all inputs are. Every gate on such signals is one of five functions, and a rule
//! becomes one rule over those for each phase of its variables. Rules that only move inverters, or exchange two inputs of a gate with two, vanish.

use std::collections::BTreeSet;

use celle_egraph::{Op, Pattern, Rule};
use celle_netlist::{Aig, Lit, Truth};

use super::RuleSet;
use super::rule_text::Term;

/// The operator of a gate is half its truth table, which is even.
pub(super) const XOR: Op = Op(3);
/// Those of the constant and the inputs follow.
pub(super) const TERMINALS: u32 = 8;

/// The operator for the AND of two e-classes in these phases, and whether it is that AND's complement.
pub(super) fn and(a: bool, b: bool) -> (Op, bool) {
    match (a, b) {
        (false, false) => (Op(4), false),
        (false, true) => (Op(1), false),
        (true, false) => (Op(2), false),
        (true, true) => (Op(7), true),
    }
}

/// The same gate with its operands exchanged.
pub(super) fn mirrored(op: Op) -> Op {
    if matches!(op.0, 1 | 2) { Op(3 - op.0) } else { op }
}

/// A gate in the ANDs that `and` makes.
pub(super) fn build(op: Op, [a, b]: [Lit; 2], mut and: impl FnMut(Lit, Lit) -> Lit) -> Lit {
    match op {
        XOR => {
            let (both, neither) = (
                and(a, b ^ (a.is_complemented() != b.is_complemented())),
                and(!a, b ^ (a.is_complemented() == b.is_complemented())),
            );
            and(!both, !neither) ^ (a.is_complemented() != b.is_complemented())
        }
        Op(7) => !and(!a, !b),
        Op(half) => and(a ^ (half == 2), b ^ (half == 1)),
    }
}

/// The literals whose exclusive or an AND node is, if it has that shape.
pub(super) fn xor_of(aig: &Aig, node: usize) -> Option<[Lit; 2]> {
    let [left, right] =
        aig.fanins(node).map(|lit| (lit.is_complemented() && aig.is_and(lit.node())).then(|| aig.fanins(lit.node())));
    left.filter(|&[a, b]| right == Some([!a, !b]))
}

fn literal(aig: &mut Aig, term: &Term) -> Lit {
    match term {
        Term::Var(index) => aig.input(*index),
        Term::Gate(function, operands) => {
            let operands: Vec<Lit> = operands.iter().map(|operand| literal(aig, operand)).collect();
            aig.function(*function, &operands)
        }
    }
}

/// The pattern of a literal whose variables have these `phases`, and whether the literal is its complement.
fn pattern(aig: &Aig, lit: Lit, phases: usize) -> (Pattern, bool) {
    let (pattern, negated) = match lit.node() {
        0 => (Pattern::Node(Op(TERMINALS), Vec::new()), false),
        node if !aig.is_and(node) => (Pattern::Var(node - 1), phases >> (node - 1) & 1 == 1),
        node => {
            let xor = xor_of(aig, node);
            let [(a, left), (b, right)] = xor.unwrap_or(aig.fanins(node)).map(|fanin| pattern(aig, fanin, phases));
            let (op, negated) = if xor.is_some() { (XOR, left != right) } else { and(left, right) };
            (Pattern::Node(op, vec![a, b]), negated)
        }
    };
    (pattern, negated != lit.is_complemented())
}

/// A pattern in each order of its operands.
fn orders(pattern: &Pattern) -> Vec<Pattern> {
    let Pattern::Node(op, children) = pattern else { return vec![pattern.clone()] };
    let [a, b] = &children[..] else { return vec![pattern.clone()] };
    let both = |a: &Pattern, b: &Pattern| {
        [Pattern::Node(*op, vec![a.clone(), b.clone()]), Pattern::Node(mirrored(*op), vec![b.clone(), a.clone()])]
    };
    let (lefts, rights) = (orders(a), orders(b));
    lefts.iter().flat_map(|a| rights.iter().flat_map(move |b| both(a, b))).collect()
}

fn renumbered(pattern: &Pattern, seen: &mut Vec<usize>) -> Pattern {
    match pattern {
        Pattern::Node(op, children) => {
            Pattern::Node(*op, children.iter().map(|child| renumbered(child, seen)).collect())
        }
        Pattern::Var(index) => {
            seen.extend((!seen.contains(index)).then_some(*index));
            Pattern::Var(seen.iter().take_while(|known| *known != index).count())
        }
    }
}

fn gates(pattern: &Pattern) -> usize {
    if let Pattern::Node(_, children) = pattern { 1 + children.iter().map(gates).sum::<usize>() } else { 0 }
}

/// A rule with more gates on a side is left out, as it has too many orders.
const MOST_GATES: usize = 7;

/// A pattern in the least order of its operands.
fn sorted(pattern: Pattern) -> Pattern {
    let Pattern::Node(op, children) = pattern else { return pattern };
    let mut children: Vec<Pattern> = children.into_iter().map(sorted).collect();
    let op = if children.is_sorted() { op } else { mirrored(op) };
    children.sort();
    Pattern::Node(op, children)
}

/// The least of the ways to write a rule, so that each is kept once.
fn canonical([left, right]: &[Pattern; 2]) -> Option<[Pattern; 2]> {
    let written = |left: Pattern| {
        let mut seen = Vec::new();
        [renumbered(&left, &mut seen), sorted(renumbered(right, &mut seen))]
    };
    orders(left).into_iter().map(written).min()
}

/// Those of `set` that change structure, for a library with these cell functions.
pub(super) fn rules(set: &RuleSet, functions: &[Truth]) -> Vec<Rule> {
    sides(set, functions).into_iter().filter_map(|[left, right]| Rule::new(left, right).ok()).collect()
}

fn sides(set: &RuleSet, functions: &[Truth]) -> BTreeSet<[Pattern; 2]> {
    let mut found = BTreeSet::new();
    for terms in set.rules(functions) {
        let variables = terms[0].variables();
        let mut aig = Aig::new(Truth::MAX_INPUTS);
        let sides = terms.each_ref().map(|term| literal(&mut aig, term));
        for phases in (0..=variables).filter(|phases| phases & !variables == 0 && sides[0] != sides[1]) {
            let sides = sides.map(|side| pattern(&aig, side, phases.into()).0);
            found.extend(sides.iter().all(|side| gates(side) <= MOST_GATES).then(|| sides.map(sorted)));
        }
    }
    found.iter().filter_map(canonical).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn word(pattern: &Pattern) -> u64 {
        match pattern {
            Pattern::Var(index) => Truth::var(Truth::MAX_INPUTS, *index).word(),
            Pattern::Node(Op(TERMINALS), _) => 0,
            Pattern::Node(op, children) => {
                Truth::new(2, 2 * u64::from(op.0)).simulate(&[word(&children[0]), word(&children[1])])
            }
        }
    }

    #[test]
    fn rules_stay_true_without_their_inverters() {
        let functions = [Truth::new(1, 1), Truth::new(2, 7), Truth::new(2, 6), Truth::new(3, 7), Truth::new(3, 0xe8)];
        let of = |spec: &str| sides(&spec.parse().unwrap(), &functions);
        assert!(of("demorgan+simplification+involution").is_empty());
        assert!(!of("paper").is_empty() && of("paper").len() < of("rich").len());
        for [left, right] in of("rich+derived") {
            assert_eq!(word(&left), word(&right), "{left:?} {right:?}");
        }
    }
}
