//! Letting a late signal skip a gate.
//!
//! Two gates in a row become one, whose other inputs work out beforehand what either value of the late signal would
//! give. On a carry chain that is carry lookahead, and pass upon pass builds a prefix tree as far as it pays.

use celle_netlist::Truth;

use super::catalogue::{SLOTS, VARIABLES, compose};
use super::graph::Graph;
use super::signals::Cut;

/// The most signals beside the late one.
pub(super) const SIDES: usize = 4;
/// The side signals, and then the skipped gate at either value of the late signal.
pub(super) const DIVISORS: usize = SIDES + 2;
/// The most bypasses tried of a gate.
const TRIED: usize = 4;

/// A function of some divisors.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// One bit for each.
    pub divisors: u8,
    pub function: u8,
}

/// `outer` of the late signal and of `parts`.
pub(super) struct Form {
    pub outer: u8,
    pub parts: [Option<Part>; 2],
}

/// The ways to make a signal with `late` at its last gate.
pub(super) struct Bypass {
    pub late: usize,
    pub sides: Vec<usize>,
    /// The last two divisors, as functions of the sides.
    pub skipped: [Option<Part>; 2],
    pub forms: Vec<Form>,
}

/// The bypasses for `signal` that are expected to bring it before `before_ps`.
pub(super) fn bypasses(graph: &Graph, signal: usize, before_ps: f64) -> Vec<Bypass> {
    let stage_ps = f64::from(graph.model.usual_stage_ps);
    let latest = |cut: &Cut| cut.leaves().max_by(|&a, &b| graph.earliest(a).total_cmp(&graph.earliest(b)));
    let mut found = Vec::new();
    for (upper, middle) in graph.signals.cuts(signal).iter().filter_map(|cut| Some((cut, latest(cut)?))) {
        for (lower, late) in graph.signals.cuts(middle).iter().filter_map(|cut| Some((cut, latest(cut)?))) {
            let mut sides: Vec<usize> =
                upper.leaves().chain(lower.leaves()).filter(|&it| it != middle && it != late).collect();
            sides.sort_unstable();
            sides.dedup();
            let early = sides.iter().map(|&side| graph.earliest(side) + 2.0 * stage_ps);
            let at_ps = early.fold(graph.earliest(late) + stage_ps, f64::max);
            if at_ps < before_ps && sides.len() >= 2 {
                found.push((at_ps, late, sides, upper, middle, lower));
            }
        }
    }
    // Among equals, later sides reuse more of the gates that are there.
    found.sort_by(|a, b| a.0.total_cmp(&b.0).then((b.1, &b.2).cmp(&(a.1, &a.2))));
    found.dedup_by(|a, b| (a.1, &a.2) == (b.1, &b.2));
    let bypass = |(_, late, sides, upper, middle, lower): (f64, usize, Vec<usize>, &Cut, usize, &Cut)| {
        let side = |leaf| Truth::var(SIDES, sides.iter().position(|&side| side == leaf).unwrap_or(0)).word();
        let at = |high: bool, cut: &Cut, skipped: u64| {
            let value = |leaf| {
                if leaf == late {
                    0u64.wrapping_sub(high.into())
                } else if leaf == middle {
                    skipped
                } else {
                    side(leaf)
                }
            };
            let mut leaves = cut.leaves().map(value);
            compose(cut.function, &[0; SLOTS].map(|_| leaves.next().unwrap_or(0)))
        };
        let skipped = [false, true].map(|high| at(high, lower, 0));
        let divisors: [u64; DIVISORS] =
            std::array::from_fn(
                |index| if index < SIDES { Truth::var(SIDES, index).word() } else { skipped[index - SIDES] },
            );
        let forms = forms([false, true].map(|high| at(high, upper, skipped[usize::from(high)])), &divisors);
        Bypass { late, skipped: skipped.map(|table| part(table, table, &divisors[..SIDES])), sides, forms }
    };
    found.into_iter().take(TRIED).map(bypass).collect()
}

/// The forms of the function that is `low` or `high` as the late signal is.
fn forms([low, high]: [u64; 2], divisors: &[u64]) -> Vec<Form> {
    let [late, a, b] = VARIABLES;
    let (late, low, high) = if high & !low == 0 { (!late, high, low) } else { (late, low, high) };
    let exactly = |table| part(table, table, divisors);
    let one = |outer, part: Option<Part>| part.map(|part| Form { outer, parts: [Some(part), None] });
    let two = |outer, parts: [Option<Part>; 2]| parts.iter().all(Option::is_some).then_some(Form { outer, parts });
    let forms = match (low, high) {
        _ if low == high => [None, None],
        (0, _) => [one(late & a, exactly(high)), None],
        (_, u64::MAX) => [one(late | a, exactly(low)), None],
        _ if low == !high => [one(late ^ a, exactly(low)), None],
        _ if low & !high == 0 => [
            two(a | late & b, [exactly(low), part(high & !low, high, divisors)]),
            two((a | late) & b, [part(low, low | !high, divisors), exactly(high)]),
        ],
        _ => [two(!late & a | late & b, [exactly(low), exactly(high)]), None],
    };
    forms.into_iter().flatten().collect()
}

/// A function of the fewest divisors, up to three, that is 1 where `least` is and 0 where `most` is not.
fn part(least: u64, most: u64, divisors: &[u64]) -> Option<Part> {
    let sets =
        (1..=SLOTS as u32).flat_map(|size| (1..1u8 << divisors.len()).filter(move |set| set.count_ones() == size));
    let over = |set: u8| {
        let mut chosen = (0..divisors.len()).filter(|index| set >> index & 1 == 1).map(|index| divisors[index]);
        let arguments = [0; SLOTS].map(|_| chosen.next());
        let mut function = 0;
        for row in 0..1 << SLOTS {
            let literal =
                |slot: usize| arguments[slot].map_or(u64::MAX, |it| if row >> slot & 1 == 1 { it } else { !it });
            let cube = literal(0) & literal(1) & literal(2);
            if cube & least != 0 {
                function |= (cube & !most == 0).then_some(1 << row)?;
            }
        }
        Some(Part { divisors: set, function })
    };
    sets.into_iter().find_map(over)
}
