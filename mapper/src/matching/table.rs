//! A library's cells with one output, by the cut functions that they can make.

use celle_netlist::{Cell, CellId, Library, Truth};

use super::kinds::{Kind, Kinds, Ticks};
use super::wiring::{Form, Pins, Slot, literals_read};
use crate::MapError;
use crate::cuts::Cuts;

/// The most entries kept that differ only in how they trade area against each leaf's delay.
const VARIANTS: usize = 4;

/// A cell, or a wire, on a cut function.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub kind: Kind,
    count: u8,
    pins: Pins,
}

impl Entry {
    #[inline]
    pub fn pins(&self) -> &[u8] {
        &self.pins[..self.count.into()]
    }
}

/// An entry with what tells it from the others of its slot.
#[derive(Clone, Copy)]
struct Rated {
    entry: Entry,
    area: f32,
    literals: u16,
    /// From each leaf.
    delays: [Ticks; Truth::MAX_INPUTS],
}

impl Rated {
    fn new(entry: Entry, kinds: &Kinds) -> Self {
        let (figures, mut delays) = (kinds.get(entry.kind), [0; Truth::MAX_INPUTS]);
        for (pin, delay) in entry.pins().iter().zip(figures.delays) {
            delays[usize::from(pin / 2)] = delay.max(delays[usize::from(pin / 2)]);
        }
        Self { entry, area: figures.area, literals: literals_read(entry.pins()), delays }
    }

    fn dominates(&self, other: &Self) -> bool {
        self.literals & !other.literals == 0
            && self.area <= other.area
            && self.delays.iter().zip(&other.delays).all(|(a, b)| a <= b)
    }

    fn total_delay(&self) -> Ticks {
        self.delays.iter().sum()
    }
}

/// The smallest cell that inverts, with all its pins on one net.
#[derive(Clone, Copy)]
pub(crate) struct Inverter {
    pub cell: CellId,
    pub area: f32,
    pub delay: Ticks,
}

pub(crate) struct Table {
    /// Slot `s` has `entries[starts[s]..starts[s + 1]]`.
    starts: Vec<u32>,
    entries: Vec<Entry>,
    pub(super) inverter: Inverter,
}

fn is_inverter(function: Truth) -> bool {
    function == !Truth::var(1, 0)
}

fn is_and_like(function: Truth) -> bool {
    function.inputs() == 2 && function.bits().count_ones() % 2 == 1
}

/// The cells worth matching. With uniform delays, only the smallest of each function is.
fn usable(library: &Library, all_sizes: bool) -> impl Iterator<Item = (CellId, &Cell)> {
    library.iter().filter(move |&(id, cell)| {
        cell.is_plain()
            && !cell.inputs.is_empty()
            && cell.function.uses_all_inputs()
            && (all_sizes || library.smallest(cell.function) == Some(id))
    })
}

impl Table {
    /// With `bridges`, a signal may go to two pins of a cell.
    pub fn new(cuts: &Cuts, library: &Library, kinds: &Kinds, bridges: bool) -> Result<Self, MapError> {
        let widest = cuts.functions.iter().map(|function| function.inputs()).max().unwrap_or(0).max(2);
        let mut forms: Vec<(CellId, Form)> = Vec::new();
        for (id, cell) in usable(library, !kinds.are_uniform) {
            let own = if bridges { Form::all(cell.function.into()) } else { vec![Form::plain(cell.function.into())] };
            forms.extend(own.into_iter().filter(|form| form.function.inputs() <= widest).map(|form| (id, form)));
        }
        // A library with no inverter or no two-input gate gets them by tying the pins of wider cells.
        for (leaves, needed) in [(1, is_inverter as fn(Truth) -> bool), (2, is_and_like)] {
            if !forms.iter().any(|(_, form)| needed(form.function.first)) {
                for (id, cell) in usable(library, false) {
                    let ties = (0..1 << (cell.inputs.len() * (leaves - 1)))
                        .map(|bits| std::array::from_fn(|pin| 2 * (bits >> pin & 1)));
                    let tied = ties.map(|pins| Form::tied(cell.function, leaves, pins));
                    forms.extend(tied.filter(|form| needed(form.function.first)).map(|form| (id, form)));
                }
            }
        }
        let rate = |cell: CellId, pins| {
            Rated::new(Entry { kind: Kind::of(cell), count: library[cell].inputs.len() as u8, pins }, kinds)
        };
        let incomplete = |missing| MapError::Incomplete { library: library.name.clone(), missing };
        let inverters = forms.iter().filter(|(_, form)| is_inverter(form.function.first));
        let inverter = inverters
            .map(|&(cell, form)| (cell, rate(cell, form.pins)))
            .min_by(|(_, a), (_, b)| a.area.total_cmp(&b.area).then(a.delays.cmp(&b.delays)))
            .map(|(cell, rated)| Inverter { cell, area: rated.area, delay: rated.delays[0] })
            .ok_or_else(|| incomplete("an inverter"))?;
        if !forms.iter().any(|(_, form)| is_and_like(form.function.first)) {
            return Err(incomplete("an AND, OR, NAND or NOR gate"));
        }

        let (mut lists, mut wirings) = (vec![Vec::<Rated>::new(); 2 * cuts.functions.len()], Vec::new());
        for &(cell, form) in forms.iter().filter(|(_, form)| form.function.inputs() > 1) {
            form.wire(cuts, if kinds.are_uniform { 1 } else { VARIANTS }, &mut wirings);
            for wiring in wirings.drain(..) {
                let (list, rated) = (&mut lists[wiring.slots[0]], rate(cell, wiring.pins));
                if !list.iter().any(|held| held.dominates(&rated)) {
                    list.retain(|held| !rated.dominates(held));
                    list.push(rated);
                }
            }
        }
        let constants = [false, true].map(|value| Truth::constant(0, value));
        for (kind, function) in Kind::CONSTANTS.into_iter().zip(constants).chain([(Kind::WIRE, Truth::var(1, 0))]) {
            Form::plain(function.into()).wire(cuts, 1, &mut wirings);
            for wiring in wirings.drain(..) {
                lists[wiring.slots[0]]
                    .push(Rated::new(Entry { kind, count: function.inputs() as u8, pins: wiring.pins }, kinds));
            }
        }
        Ok(Self::from_lists(lists, inverter))
    }

    fn from_lists(lists: Vec<Vec<Rated>>, inverter: Inverter) -> Self {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for mut list in lists {
            list.sort_by(|a, b| {
                a.literals.cmp(&b.literals).then(a.area.total_cmp(&b.area)).then(a.total_delay().cmp(&b.total_delay()))
            });
            for variants in list.chunk_by(|a, b| a.literals == b.literals) {
                let (smallest, rest) = variants.split_at(variants.len().min(VARIANTS - 1));
                let fastest = rest.iter().min_by_key(|rated| rated.total_delay());
                entries.extend(smallest.iter().chain(fastest).map(|rated| rated.entry));
            }
            starts.push(entries.len() as u32);
        }
        Self { starts, entries, inverter }
    }

    #[inline]
    pub(super) fn of(&self, slot: Slot) -> &[Entry] {
        &self.entries[self.starts[slot] as usize..self.starts[slot + 1] as usize]
    }
}
