//! Boolean matching: every way a library's cells can compute the functions of a circuit's cuts.

use celle_netlist::{Cell, CellId, Library, Permutation, Truth};

use crate::cuts::Cuts;
use crate::{HashMap, MapError};

/// The delay from each input pin of a cell to its output, in any one unit.
pub type PinDelays = [f32; Truth::MAX_INPUTS];

/// A delay in whole steps, so that arrival and required times compare exactly.
pub(crate) type Ticks = i32;

/// Steps in the slowest pin's delay, when pins have delays of their own.
const RESOLUTION: f32 = 1024.0;

/// The most matches kept that differ only in how they trade area against each leaf's delay.
const VARIANTS: usize = 4;

/// A cell placed on a cut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub area: f32,
    /// Bit `i` is set if the cell reads leaf `i` negated.
    pub negated: u8,
    /// The delay from each leaf.
    pub delays: [Ticks; Truth::MAX_INPUTS],
    /// `None` if the root is a leaf or a constant, and so needs no cell.
    pub cell: Option<CellId>,
    /// The leaf on each of the cell's pins.
    pub leaf_of_pin: Permutation,
}

impl Match {
    fn dominates(&self, other: &Self) -> bool {
        self.negated == other.negated
            && self.area <= other.area
            && self.delays.iter().zip(&other.delays).all(|(a, b)| a <= b)
    }

    fn total_delay(&self) -> Ticks {
        self.delays.iter().sum()
    }
}

/// The matches of each cut function, in both output phases.
pub(crate) struct Matches {
    /// Function `f` in phase `p` has `all[starts[2 * f + p]..starts[2 * f + p + 1]]`.
    starts: Vec<u32>,
    pub all: Vec<Match>,
    pub inverter: Match,
    /// Ticks per unit of the caller's delays.
    pub ticks_per_unit: f32,
}

/// A cell with its pins spread over `function.inputs()` leaves.
struct Wiring {
    function: Truth,
    matched: Match,
}

impl Matches {
    pub fn new(cuts: &Cuts, library: &Library, delays: Option<&[PinDelays]>) -> Result<Self, MapError> {
        let slowest = delays.into_iter().flatten().flatten().fold(f32::MIN_POSITIVE, |most, &delay| most.max(delay));
        let ticks_per_unit = if delays.is_some() { (RESOLUTION / slowest).min(f32::MAX) } else { 1.0 };
        let wire = |id: CellId, leaves: usize, leaf_of_pin: Permutation| {
            let cell = &library[id];
            let arguments: Vec<Truth> =
                leaf_of_pin[..cell.inputs.len()].iter().map(|&leaf| Truth::var(leaves, leaf.into())).collect();
            let mut ticks = [0; Truth::MAX_INPUTS];
            for (pin, &leaf) in leaf_of_pin[..cell.inputs.len()].iter().enumerate() {
                let delay = delays.map_or(1, |delays| (delays[id.index()][pin] * ticks_per_unit).round() as Ticks);
                ticks[usize::from(leaf)] = ticks[usize::from(leaf)].max(delay);
            }
            let matched = Match { area: cell.area as f32, negated: 0, delays: ticks, cell: Some(id), leaf_of_pin };
            Wiring { function: cell.function.compose(leaves, &arguments), matched }
        };
        let widest = cuts.functions.iter().map(|function| function.inputs()).max().unwrap_or(0).max(2);
        let mut wirings = Vec::new();
        for (id, cell) in usable(library, delays.is_some()).filter(|(_, cell)| cell.inputs.len() <= widest) {
            let mut seen: HashMap<Truth, usize> = HashMap::default();
            cell.function.for_each_permutation(|function, order| {
                let repeats = seen.entry(function).or_default();
                *repeats += 1;
                if *repeats <= if delays.is_some() { VARIANTS } else { 1 } {
                    let mut leaf_of_pin = *order;
                    for (leaf, &pin) in order.iter().enumerate() {
                        leaf_of_pin[usize::from(pin)] = leaf as u8;
                    }
                    wirings.push(wire(id, function.inputs(), leaf_of_pin));
                }
            });
        }
        // A library with no inverter or no two-input gate gets them by tying the pins of wider cells.
        for (leaves, needed) in [(1, is_inverter as fn(Truth) -> bool), (2, is_and_like)] {
            if !wirings.iter().any(|wiring| needed(wiring.function)) {
                for (id, cell) in usable(library, false) {
                    let ties = (0..1 << (cell.inputs.len() * (leaves - 1)))
                        .map(|bits| std::array::from_fn(|pin| bits >> pin & 1));
                    wirings.extend(ties.map(|ties| wire(id, leaves, ties)).filter(|wiring| needed(wiring.function)));
                }
            }
        }
        let incomplete = |missing| MapError::Incomplete { library: library.name.clone(), missing };
        let inverters = wirings.iter().filter(|wiring| is_inverter(wiring.function)).map(|wiring| wiring.matched);
        let inverter = inverters
            .min_by(|a, b| a.area.total_cmp(&b.area).then(a.delays.cmp(&b.delays)))
            .ok_or_else(|| incomplete("an inverter"))?;
        if !wirings.iter().any(|wiring| is_and_like(wiring.function)) {
            return Err(incomplete("an AND, OR, NAND or NOR gate"));
        }
        let free = Match {
            area: 0.0,
            negated: 0,
            delays: [0; Truth::MAX_INPUTS],
            cell: None,
            leaf_of_pin: [0; Truth::MAX_INPUTS],
        };
        wirings.retain(|wiring| wiring.function.inputs() > 1);
        wirings.extend(
            [Truth::var(1, 0), Truth::constant(0, false), Truth::constant(0, true)]
                .map(|function| Wiring { function, matched: free }),
        );
        let (starts, all) = tabulate(cuts, &wirings);
        Ok(Self { starts, all, inverter, ticks_per_unit })
    }

    /// The indices in [`Self::all`] of the matches of a cut function, negated if `phase` is 1.
    #[inline]
    pub fn of(&self, function: usize, phase: usize) -> std::ops::Range<usize> {
        self.starts[2 * function + phase] as usize..self.starts[2 * function + phase + 1] as usize
    }
}

fn is_inverter(function: Truth) -> bool {
    function == !Truth::var(1, 0)
}

fn is_and_like(function: Truth) -> bool {
    function.inputs() == 2 && function.bits().count_ones() % 2 == 1
}

/// The cells worth matching. With unit delays, only the smallest of each function is.
fn usable(library: &Library, all_sizes: bool) -> impl Iterator<Item = (CellId, &Cell)> {
    library.iter().filter(move |&(id, cell)| {
        !cell.inputs.is_empty()
            && cell.function.uses_all_inputs()
            && (all_sizes || library.smallest(cell.function) == Some(id))
    })
}

/// Tries each wiring with every set of negated leaves, and files it under the cut function it gives.
fn tabulate(cuts: &Cuts, wirings: &[Wiring]) -> (Vec<u32>, Vec<Match>) {
    let mut lists: Vec<Vec<Match>> = vec![Vec::new(); 2 * cuts.functions.len()];
    for Wiring { function, matched } in wirings {
        let (mut function, mut matched) = (*function, *matched);
        for step in 0..1u32 << function.inputs() {
            if step > 0 {
                function = function.flip(step.trailing_zeros() as usize);
                matched.negated ^= 1 << step.trailing_zeros();
            }
            for (phase, root) in [function, !function].iter().enumerate() {
                let Some(&id) = cuts.function_ids.get(root) else { continue };
                let list = &mut lists[2 * id as usize + phase];
                if !list.iter().any(|held| held.dominates(&matched)) {
                    list.retain(|held| !matched.dominates(held));
                    list.push(matched);
                }
            }
        }
    }
    let (mut starts, mut all) = (vec![0], Vec::new());
    for list in &mut lists {
        list.sort_by(|a, b| {
            a.negated.cmp(&b.negated).then(a.area.total_cmp(&b.area)).then(a.total_delay().cmp(&b.total_delay()))
        });
        for variants in list.chunk_by(|a, b| a.negated == b.negated) {
            let (smallest, rest) = variants.split_at(variants.len().min(VARIANTS - 1));
            all.extend(smallest.iter().chain(rest.iter().min_by_key(|matched| matched.total_delay())));
        }
        starts.push(all.len() as u32);
    }
    (starts, all)
}
