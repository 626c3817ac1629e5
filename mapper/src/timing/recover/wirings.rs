//! Every way to make a function of a few nets with one cell.

use celle_netlist::{CellId, Library, Truth};

use crate::HashMap;

/// The most pins that read their net through an inverter. A cell of six inputs has none, as it has so many orders.
const MOST_INVERTED: u32 = 2;
/// The most orders of pins kept that differ in nothing but delay.
const ORDERS: usize = 6;

/// The cells of one function on some nets.
#[derive(Clone, Copy)]
pub(super) struct Wiring {
    /// A place in [`Wirings::sizes`].
    pub function: u16,
    /// The net that each pin reads, and the nets that are read through an inverter.
    pub leaves: [u8; Truth::MAX_INPUTS],
    pub inverted: u8,
    /// Of the smallest of those cells.
    pub area: f32,
}

pub(super) struct Wirings {
    /// The cells of each function, the smallest first.
    pub sizes: Vec<Vec<CellId>>,
    by_truth: HashMap<Truth, Vec<Wiring>>,
}

impl Wirings {
    pub fn new(library: &Library) -> Self {
        let mut cells: Vec<_> = library
            .iter()
            .filter(|(_, cell)| cell.is_plain() && !cell.inputs.is_empty() && cell.function.uses_all_inputs())
            .collect();
        cells.sort_by(|(_, a), (_, b)| a.function.cmp(&b.function).then(a.area.total_cmp(&b.area)));
        let mut wirings = Self { sizes: Vec::new(), by_truth: HashMap::default() };
        for sizes in cells.chunk_by(|(_, a), (_, b)| a.function == b.function) {
            wirings.add(sizes[0].1.function, sizes[0].1.area as f32);
            wirings.sizes.push(sizes.iter().map(|(id, _)| *id).collect());
        }
        wirings.by_truth.values_mut().for_each(|all| all.sort_by(|a, b| a.area.total_cmp(&b.area)));
        wirings
    }

    fn add(&mut self, own: Truth, area: f32) {
        let (inputs, function) = (own.inputs(), self.sizes.len() as u16);
        let most = if inputs == 1 || inputs == Truth::MAX_INPUTS { 0 } else { MOST_INVERTED };
        own.for_each_permutation(|_, order| {
            let leaves: [u8; Truth::MAX_INPUTS] = std::array::from_fn(|pin| if pin < inputs { order[pin] } else { 0 });
            let words = leaves.map(|leaf| Truth::var(inputs, leaf.into()).word());
            let straight = Truth::new(inputs, own.simulate(&words[..inputs]) & Truth::constant(inputs, true).bits());
            for inverted in (0..1_u8 << inputs).filter(|mask| mask.count_ones() <= most) {
                let truth = (0..inputs).filter(|leaf| inverted >> leaf & 1 == 1).fold(straight, Truth::flip);
                let known = self.by_truth.entry(truth).or_default();
                if known.iter().filter(|it| (it.function, it.inverted) == (function, inverted)).count() < ORDERS {
                    known.push(Wiring { function, leaves, inverted, area });
                }
            }
        });
    }

    /// The smallest first.
    pub fn of(&self, truth: Truth) -> &[Wiring] {
        self.by_truth.get(&truth).map_or(&[], Vec::as_slice)
    }
}
