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

/// The step of the time by which one output of a cell follows the other.
const LAG: Ticks = 8;

pub(crate) const MOST_PINS: usize = TwoLevel::MAX_INPUTS;

/// The words that a match takes: a header, its literals, and the literal 0 up to a multiple of four. So the usual match is read
/// without a loop, whose end the processor could not foresee.
#[inline]
pub(super) const fn stride(pins: usize) -> usize {
    (pins + 4) & !3
}

/// A cell, or one of a few things that need none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind(pub(super) u32);

impl Kind {
    /// Those below are the first and the second output of the [`Pair`](super::Pair) that they read, for each lag in turn.
    const OUTPUTS: u32 = 2 * (RESOLUTION as u32 / LAG as u32 + 1);
    /// The very literal that it reads.
    pub const WIRE: Self = Self(Self::OUTPUTS);
    pub const CONSTANTS: [Self; 2] = [Self(Self::OUTPUTS + 1), Self(Self::OUTPUTS + 2)];
    const CELLS: u32 = Self::OUTPUTS + 3;

    pub fn of(cell: CellId) -> Self {
        Self(Self::CELLS + cell.index() as u32)
    }

    pub fn cell(self) -> Option<CellId> {
        self.0.checked_sub(Self::CELLS).map(|index| CellId::new(index as usize))
    }

    /// Which output of a pair it is, if any.
    #[inline]
    pub fn output(self) -> Option<usize> {
        (self.0 < Self::OUTPUTS).then_some(self.0 as usize % 2)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Figures {
    pub area: f32,
    /// From each pin, and 0 for the filling behind them. A cell with two outputs has those of the faster.
    pub delays: [Ticks; stride(MOST_PINS) - 1],
}

/// The figures of every [`Kind`] of a library.
pub(crate) struct Kinds {
    all: Vec<Figures>,
    /// For each cell, what its two outputs are if it has two.
    outputs: Vec<[Kind; 2]>,
    /// Ticks per unit of the caller's delays.
    pub ticks_per_unit: f32,
    /// Whether every cell takes one tick.
    pub are_uniform: bool,
}

impl Kinds {
    pub fn new(library: &Library, delays: Option<&[PinDelays]>) -> Self {
        let slowest = delays.into_iter().flatten().flatten().fold(f32::MIN_POSITIVE, |most, &delay| most.max(delay));
        let ticks_per_unit = if delays.is_some() { (RESOLUTION / slowest).min(f32::MAX) } else { 1.0 };
        let lagging = |kind: u32| Figures {
            area: 0.0,
            delays: std::array::from_fn(
                |pin| if kind < Kind::OUTPUTS && pin == 0 { kind as Ticks / 2 * LAG } else { 0 },
            ),
        };
        let (mut all, mut outputs): (Vec<_>, Vec<_>) = ((0..Kind::CELLS).map(lagging).collect(), Vec::new());
        for (id, cell) in library.iter() {
            let second = (id.index() + usize::from(cell.part == Part::First)).min(library.cells.len() - 1);
            let sides = [id.index(), second].map(|output| -> [Ticks; MOST_PINS] {
                let ticks =
                    |own: &PinDelays, pin: usize| (own.get(pin).unwrap_or(&slowest) * ticks_per_unit).round() as Ticks;
                std::array::from_fn(|pin| delays.map_or(1, |delays| ticks(&delays[output], pin)))
            });
            let pins = cell.inputs.len().clamp(1, MOST_PINS);
            let faster = std::array::from_fn(|pin| if pin < pins { sides[0][pin].min(sides[1][pin]) } else { 0 });
            let lag = |side: usize| (0..pins).map(|pin| sides[side][pin] - faster[pin]).sum::<Ticks>() / pins as Ticks;
            outputs.push([0, 1].map(|side| Kind(2 * ((lag(side) + LAG / 2) / LAG) as u32 + side as u32)));
            all.push(Figures { area: cell.area as f32, delays: faster });
        }
        Self { all, outputs, ticks_per_unit, are_uniform: delays.is_none() }
    }

    /// One output of a cell with two.
    pub fn output(&self, cell: Kind, side: usize) -> Kind {
        self.outputs[(cell.0 - Kind::CELLS) as usize][side]
    }

    #[inline]
    pub fn get(&self, kind: Kind) -> &Figures {
        &self.all[kind.0 as usize]
    }
}
