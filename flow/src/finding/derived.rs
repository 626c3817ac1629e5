//! Rules enumerated from a library's cell functions.
//!
//! They are every exchange of symmetric pins, and every way in which a small term equals one cell or one
//! variable. A small term is a cell with inverters on some pins, or a cell that reads one other cell. No
//! right side is larger than its left, so these rules always saturate.

use celle_netlist::Truth;

use super::rule_text::Term;
use crate::hash::HashMap;

/// The most variables of a small term.
const VARIABLES: usize = 4;

fn variables(indices: impl IntoIterator<Item = usize>) -> Vec<Term> {
    indices.into_iter().map(Term::Var).collect()
}

pub(super) fn derive(functions: &[Truth]) -> Vec<[Term; 2]> {
    let functions: Vec<Truth> = functions.iter().copied().filter(|function| function.inputs() > 0).collect();
    let mut rules = Vec::new();
    for &function in &functions {
        let plain = Term::Gate(function, variables(0..function.inputs()));
        function.for_each_permutation(|permuted, order| {
            // Orders that undo themselves generate the others in any cell of practical interest.
            let order = &order[..function.inputs()];
            let exchanged = Term::Gate(function, variables(order.iter().map(|&pin| pin.into())));
            if permuted == function
                && exchanged != plain
                && order.iter().enumerate().all(|(pin, &to)| usize::from(order[usize::from(to)]) == pin)
            {
                rules.push([plain.clone(), exchanged]);
            }
        });
    }
    let small: Vec<Truth> = functions.into_iter().filter(|function| function.inputs() <= VARIABLES).collect();
    let mut targets: HashMap<Truth, Term> =
        (0..VARIABLES).map(|index| (Term::Var(index).truth(), Term::Var(index))).collect();
    for &function in &small {
        Truth::constant(VARIABLES, false).for_each_permutation(|_, order| {
            let term = Term::Gate(function, variables(order[..function.inputs()].iter().map(|&index| index.into())));
            targets.entry(term.truth()).or_insert(term);
        });
    }
    let not = !Truth::var(1, 0);
    let mut lefts = Vec::new();
    for &outer in &small {
        let pins = outer.inputs();
        for negated in (1..1 << pins).filter(|_| small.contains(&not)) {
            let operand =
                |pin: usize| if negated >> pin & 1 == 1 { Term::Gate(not, variables([pin])) } else { Term::Var(pin) };
            lefts.push(Term::Gate(outer, (0..pins).map(operand).collect()));
        }
        for (&inner, place) in small.iter().flat_map(|inner| (0..pins).map(move |place| (inner, place))) {
            // The other pins read any variables, the inner cell's among them.
            for choice in 0..VARIABLES.pow(pins as u32 - 1) {
                let mut operands =
                    variables((0..pins as u32 - 1).map(|digit| choice / VARIABLES.pow(digit) % VARIABLES));
                let distinct = Term::Gate(outer, operands.clone()).variables().count_ones() as usize == operands.len();
                operands.insert(place, Term::Gate(inner, variables(0..inner.inputs())));
                lefts.extend(distinct.then_some(Term::Gate(outer, operands)));
            }
        }
    }
    rules.extend(
        lefts.into_iter().filter_map(|left| Some(renumbered(&[left.clone(), targets.get(&left.truth())?.clone()]))),
    );
    rules.sort();
    rules.dedup();
    rules
}

/// The rule with its variables numbered in order of appearance.
fn renumbered(rule: &[Term; 2]) -> [Term; 2] {
    fn visit(term: &Term, seen: &mut Vec<usize>) -> Term {
        match term {
            Term::Gate(function, operands) => {
                Term::Gate(*function, operands.iter().map(|operand| visit(operand, seen)).collect())
            }
            Term::Var(index) => {
                seen.extend((!seen.contains(index)).then_some(*index));
                Term::Var(seen.iter().take_while(|known| *known != index).count())
            }
        }
    }
    let mut seen = Vec::new();
    rule.each_ref().map(|side| visit(side, &mut seen))
}

/// The rule with each gate in its canonical pin order, so that rules over any library can be compared.
pub(super) fn canonical(rule: &[Term; 2]) -> [Term; 2] {
    fn visit(term: &Term) -> Term {
        let Term::Gate(function, operands) = term else { return term.clone() };
        let (function, order) = function.canonical();
        Term::Gate(function, order[..operands.len()].iter().map(|&pin| visit(&operands[usize::from(pin)])).collect())
    }
    renumbered(&rule.each_ref().map(visit))
}
