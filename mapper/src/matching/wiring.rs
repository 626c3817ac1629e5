//! The ways to put the pins of a cell on the leaves of a cut.

use celle_netlist::{CellFunction, Truth};

use crate::HashMap;
use crate::cuts::Cuts;

/// For each pin, twice the number of its leaf, plus one if it reads that negated.
pub(super) type Pins = [u8; Truth::MAX_INPUTS];

/// A cut function in one phase: twice its index, plus one if it is negated.
pub(super) type Slot = usize;

/// A cell on a cut.
#[derive(Clone, Copy)]
pub(super) struct Wiring {
    /// What each output then makes.
    pub slots: [Slot; 2],
    pub pins: Pins,
}

/// A cell with its pins spread over `function.inputs()` leaves.
#[derive(Clone, Copy)]
pub(super) struct Form {
    pub function: CellFunction,
    pub pins: Pins,
}

impl Form {
    /// Each pin on a leaf of its own.
    pub fn plain(function: CellFunction) -> Self {
        Self { function, pins: [0, 2, 4, 6, 8, 10] }
    }

    /// The cell `function` with these pins on `leaves` leaves.
    pub fn tied(function: Truth, leaves: usize, pins: Pins) -> Self {
        let literal = |pin: &u8| Truth::var(leaves, usize::from(pin / 2)) ^ Truth::constant(leaves, pin & 1 == 1);
        let arguments: Vec<Truth> = pins[..function.inputs()].iter().map(literal).collect();
        Self { function: function.compose(leaves, &arguments).into(), pins }
    }

    /// The plain form, and those in which one or two signals go to two pins each, in opposite phases. That is how an AOI22
    /// becomes a multiplexer or an XOR. A form is kept only if the output can both rise and fall with each such signal.
    pub fn all(function: CellFunction) -> Vec<Self> {
        let (mut forms, inputs) = (vec![Self::plain(function)], function.inputs());
        if function.second.is_some() {
            return forms;
        }
        let couples: Vec<[usize; 2]> = (0..inputs).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
        let apart = |one: &[usize; 2], other: &[usize; 2]| one < other && !one.iter().any(|pin| other.contains(pin));
        let doubles =
            couples.iter().flat_map(|a| couples.iter().filter(move |b| apart(a, b)).map(move |b| vec![*a, *b]));
        let mut seen = Vec::new();
        for bridges in couples.iter().map(|&couple| vec![couple]).chain(doubles) {
            let (mut pins, mut leaves) = (Pins::default(), 0);
            for pin in 0..inputs {
                pins[pin] = bridges.iter().find(|[_, b]| *b == pin).map_or(2 * leaves as u8, |&[a, _]| pins[a] + 1);
                leaves += usize::from(pins[pin] & 1 == 0);
            }
            let form = Self::tied(function.first, leaves, pins);
            let result = form.function.first;
            let is_binate = |&[a, _]: &[usize; 2]| {
                let [low, high] = [false, true].map(|value| result.cofactor(usize::from(pins[a] / 2), value));
                low & high != low && low & high != high
            };
            if result.uses_all_inputs() && bridges.iter().all(is_binate) {
                let name = (result.canonical().0, bridges.len());
                forms.extend((!seen.contains(&name)).then_some(form));
                seen.push(name);
            }
        }
        forms
    }

    /// Tries every order of the leaves with every set of them negated, and adds those that give functions of `cuts`. Of the
    /// orders that differ only by symmetric pins, `variants` are kept.
    pub fn wire(self, cuts: &Cuts, variants: usize, found: &mut Vec<Wiring>) {
        let mut seen: HashMap<CellFunction, usize> = HashMap::default();
        let leaves = self.function.inputs();
        self.function.first.for_each_permutation(|first, order| {
            let mut function = CellFunction { first, second: self.function.second.map(|second| second.permute(order)) };
            let repeats = seen.entry(function).or_default();
            *repeats += 1;
            // Two pins on one leaf are not symmetric with two on two leaves, so such a form needs all its orders.
            if *repeats > if self.pins == Self::plain(function).pins { variants } else { 2 * variants } {
                return;
            }
            let place = |leaf: u8| order.iter().position(|&own| own == leaf).unwrap_or(0) as u8;
            let mut pins = self.pins.map(|pin| 2 * place(pin / 2) + (pin & 1));
            for step in 0..1u32 << leaves {
                if step > 0 {
                    let leaf = step.trailing_zeros();
                    function = function.map(|output| output.flip(leaf as usize));
                    pins = pins.map(|pin| pin ^ u8::from(u32::from(pin / 2) == leaf));
                }
                let slots = |output: Truth| {
                    let slot = move |phase: usize| {
                        Some(2 * *cuts.function_ids.get(&[output, !output][phase])? as usize + phase)
                    };
                    (0..2).filter_map(slot)
                };
                for slot in slots(function.first) {
                    match function.second {
                        None => found.push(Wiring { slots: [slot, 0], pins }),
                        Some(second) => found.extend(slots(second).map(|other| Wiring { slots: [slot, other], pins })),
                    }
                }
            }
        });
    }
}

/// The literal that a pin reads when its cut has these leaves.
#[inline]
pub(super) fn literal(leaves: &[u32], pin: u8) -> u32 {
    2 * leaves[usize::from(pin / 2)] + u32::from(pin & 1)
}

/// A bit for each literal of a cut that these pins read.
pub(super) fn literals_read(pins: &[u8]) -> u16 {
    pins.iter().fold(0, |bits, pin| bits | 1 << pin)
}
