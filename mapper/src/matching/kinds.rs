//! What a match can be made of, with its area and delays.

use celle_netlist::{CellId, Library, Part, Truth, TwoLevel};

/// The delay from each input pin of a cell to its output, in any one unit.
pub type PinDelays = [f32; Truth::MAX_INPUTS];

/// A delay in whole steps, so that arrival and required times compare exactly.
pub(crate) type Ticks = i32;

/// Later than any arrival, yet safe to add delays to.
pub(crate) const NEVER: Ticks = Ticks::MAX / 2;

/// Steps in the slowest pin's delay, when pins have delays of their own.
const RESOLUTION: f32 = 1024.0;

pub(crate) const MOST_PINS: usize = TwoLevel::MAX_INPUTS;

/// A cell, or one of a few things that need none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind(pub(super) u32);

impl Kind {
    /// The first and the second output of the [`Pair`](super::Pair) that it reads.
    pub const OUTPUTS: [Self; 2] = [Self(0), Self(1)];
    /// The very literal that it reads.
    pub const WIRE: Self = Self(2);
    pub const CONSTANTS: [Self; 2] = [Self(3), Self(4)];
    const CELLS: u32 = 5;

    pub fn of(cell: CellId) -> Self {
        Self(Self::CELLS + cell.index() as u32)
    }

    pub fn cell(self) -> Option<CellId> {
        self.0.checked_sub(Self::CELLS).map(|index| CellId::new(index as usize))
    }

    /// Which output of a pair it is, if any.
    #[inline]
    pub fn output(self) -> Option<usize> {
        (self.0 < 2).then_some(self.0 as usize)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Figures {
    pub area: f32,
    /// From each pin. A cell with two outputs has those of the slower.
    pub delays: [Ticks; MOST_PINS],
}

/// The figures of every [`Kind`] of a library.
pub(crate) struct Kinds {
    all: Vec<Figures>,
    /// Ticks per unit of the caller's delays.
    pub ticks_per_unit: f32,
    /// Whether every cell takes one tick.
    pub are_uniform: bool,
}

impl Kinds {
    pub fn new(library: &Library, delays: Option<&[PinDelays]>) -> Self {
        let slowest = delays.into_iter().flatten().flatten().fold(f32::MIN_POSITIVE, |most, &delay| most.max(delay));
        let ticks_per_unit = if delays.is_some() { (RESOLUTION / slowest).min(f32::MAX) } else { 1.0 };
        let mut all = vec![Figures::default(); Kind::CELLS as usize];
        all.extend(library.iter().map(|(id, cell)| {
            let outputs = id.index()..library.cells.len().min(id.index() + 1 + usize::from(cell.part == Part::First));
            let delay = |pin: usize, delays: &[PinDelays]| {
                let delay = delays[outputs.clone()].iter().map(|own| own.get(pin).copied().unwrap_or(slowest));
                (delay.fold(0.0, f32::max) * ticks_per_unit).round() as Ticks
            };
            Figures { area: cell.area as f32, delays: std::array::from_fn(|pin| delays.map_or(1, |it| delay(pin, it))) }
        }));
        Self { all, ticks_per_unit, are_uniform: delays.is_none() }
    }

    #[inline]
    pub fn get(&self, kind: Kind) -> &Figures {
        &self.all[kind.0 as usize]
    }
}
