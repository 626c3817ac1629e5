//! Every way to make a function of three signals with one cell, or with two cells of two inputs.

use std::ops::{BitAnd, BitOr, Not};

use celle_netlist::{CellId, Library};

/// The signals that a function may read. A function is its truth table over them.
pub(super) const SLOTS: usize = 3;
pub(super) const VARIABLES: [u8; SLOTS] = [0xaa, 0xcc, 0xf0];
/// The literal of a pin that a cell does not have. It is also a mask for all literals.
pub(super) const UNUSED: u8 = 7;

/// `table` applied to up to three `arguments`, which are truth tables of any one width.
#[inline]
pub(super) fn compose<T>(table: u8, arguments: &[T]) -> T
where
    T: Copy + Default + Not<Output = T> + BitAnd<Output = T> + BitOr<Output = T>,
{
    let [a, b, c] = [0, 1, 2].map(|place| arguments.get(place).copied().unwrap_or_default());
    let of_a = |bits: u8| [T::default(), !a, a, !T::default()][usize::from(bits & 3)];
    let of_b = |bits: u8| b & of_a(bits >> 2) | !b & of_a(bits);
    c & of_b(table >> 4) | !c & of_b(table)
}

/// A cell on some of the slots.
#[derive(Clone, Copy)]
pub(super) struct Wiring {
    pub cell: CellId,
    pub area: f32,
    pub pins: u8,
    /// What each pin reads: twice the slot, plus one if it is negated.
    pub literals: [u8; SLOTS],
}

/// A function as `outer` of one slot and of `inner`, which reads the other two and takes the place of one of them.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub inner: u8,
    pub place: usize,
    pub outer: u8,
}

pub(super) struct Catalogue {
    /// By function, the smallest cell first.
    wirings: Vec<Vec<Wiring>>,
    splits: Vec<Vec<Split>>,
}

impl Catalogue {
    pub fn new(library: &Library) -> Self {
        let mut wirings = vec![Vec::new(); 256];
        let narrow = |pins: usize| (1..=SLOTS).contains(&pins);
        for (id, cell) in library
            .iter()
            .filter(|(_, cell)| cell.is_plain() && narrow(cell.inputs.len()) && cell.function.uses_all_inputs())
        {
            let pins = cell.inputs.len();
            for code in 0..(2 * SLOTS).pow(pins as u32) {
                let literals: [u8; SLOTS] =
                    std::array::from_fn(|pin| (code / (2 * SLOTS).pow(pin as u32) % (2 * SLOTS)) as u8);
                if (0..pins).all(|pin| (0..pin).all(|other| literals[other] / 2 != literals[pin] / 2)) {
                    let arguments = literals.map(|it| VARIABLES[usize::from(it / 2)] ^ 0u8.wrapping_sub(it & 1));
                    let function = compose(cell.function.bits() as u8, &arguments[..pins]);
                    wirings[usize::from(function)].push(Wiring {
                        cell: id,
                        area: cell.area as f32,
                        pins: pins as u8,
                        literals: std::array::from_fn(|pin| if pin < pins { literals[pin] } else { UNUSED }),
                    });
                }
            }
        }
        for list in &mut wirings {
            list.sort_by(|a, b| a.area.total_cmp(&b.area));
        }
        // The functions that depend on both of two inputs. Those of an inner gate are 0 where both are.
        const BOTH: [u8; 10] = [2, 4, 6, 8, 14, 13, 11, 9, 7, 1];
        let mut splits = vec![Vec::new(); 256];
        for (apart, alone) in VARIABLES.into_iter().enumerate() {
            let [place, other] = [(apart + 1) % SLOTS, (apart + 2) % SLOTS];
            for inner in BOTH[..5].iter().map(|&table| compose(table, &[VARIABLES[place], VARIABLES[other]])) {
                for table in BOTH {
                    let [function, outer] = [inner, VARIABLES[place]].map(|it| compose(table, &[alone, it]));
                    splits[usize::from(function)].push(Split { inner, place, outer });
                }
            }
        }
        Self { wirings, splits }
    }

    pub fn wirings(&self, function: u8) -> &[Wiring] {
        &self.wirings[usize::from(function)]
    }

    pub fn splits(&self, function: u8) -> &[Split] {
        &self.splits[usize::from(function)]
    }
}
