//! Transistors in two rows, with shared gates and shared diffusion.

mod row;
mod search;

use celle_netlist::{Polarity, Subcircuit, Wire};
use serde::{Deserialize, Serialize};

use crate::{Error, Process};
pub(crate) use row::{Row, fold};
pub(crate) use search::{Search, least_columns};

/// Search steps for one subcircuit: enough to prove the least width of cells of up to about 30 transistors.
const PLACING_WORK: u64 = 400_000;
/// Search steps for each placement asked of [`placements`].
const WORK_PER_PLACEMENT: u64 = 600;
/// The most fingers in a row.
pub(crate) const MAX_FINGERS: usize = 127;

/// One gate crossing one strip of diffusion: a transistor, or a part of a folded one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Finger {
    /// The wire on the gate.
    pub gate: Wire,
    /// The wire on the diffusion to the left.
    pub left: Wire,
    /// The wire on the diffusion to the right.
    pub right: Wire,
    /// The channel's width.
    pub width_nm: u32,
    /// The number of fins, in a FinFET process.
    pub fins: Option<u32>,
}

/// One gate pitch of a cell. If both slots are filled, their fingers have the same gate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Column {
    /// The slot in the P row.
    pub p: Option<Finger>,
    /// The slot in the N row.
    pub n: Option<Finger>,
}

impl Column {
    /// The slot in the row of this polarity.
    pub fn finger(&self, polarity: Polarity) -> Option<Finger> {
        match polarity {
            Polarity::P => self.p,
            Polarity::N => self.n,
        }
    }

    /// The wire on the column's gate, unless the column is empty.
    pub fn gate(&self) -> Option<Wire> {
        self.p.or(self.n).map(|finger| finger.gate)
    }
}

/// A cell's columns from left to right. Neighbours in a row share the diffusion between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Placement {
    /// The columns. Wires are those of the placed [`Subcircuit`].
    pub columns: Vec<Column>,
}

/// A transistor netlist with a placement of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Placed {
    /// The transistors.
    pub subcircuit: Subcircuit,
    /// Where they are.
    pub placement: Placement,
}

impl Placement {
    /// How hard the cell is to wire: the sum of squares of the number of signals that pass each gate and diffusion.
    ///
    /// Wires that `supplies` lists have rails of their own and do not count.
    pub(crate) fn congestion(&self, supplies: &[Wire]) -> usize {
        let mut spans: Vec<(Wire, usize, usize)> = Vec::new();
        for (at, column) in self.columns.iter().enumerate() {
            for finger in [column.p, column.n].into_iter().flatten() {
                for (wire, x) in [(finger.left, 2 * at), (finger.gate, 2 * at + 1), (finger.right, 2 * at + 2)] {
                    match spans.iter_mut().find(|span| span.0 == wire) {
                        Some(span) => *span = (wire, span.1.min(x), span.2.max(x)),
                        None => spans.push((wire, x, x)),
                    }
                }
            }
        }
        spans.retain(|span| !supplies.contains(&span.0));
        let passing = |x| spans.iter().filter(|span| (span.1..span.2).contains(&x)).count();
        (0..2 * self.columns.len()).map(|x| passing(x).pow(2)).sum()
    }

    /// The placement with the room that the process keeps for wires in a wide cell.
    pub(crate) fn with_spare_column(mut self, process: &Process) -> Self {
        let is_wide = process.spare_column_from.is_some_and(|least| self.columns.len() >= least);
        self.columns.extend(is_wide.then(Column::default));
        self
    }

    /// The same placement seen in a mirror.
    pub(crate) fn mirrored(&self) -> Self {
        let turn =
            |slot: Option<Finger>| slot.map(|finger| Finger { left: finger.right, right: finger.left, ..finger });
        Self {
            columns: self.columns.iter().rev().map(|column| Column { p: turn(column.p), n: turn(column.n) }).collect(),
        }
    }
}

/// The narrowest placement that a bounded search finds, which for a small cell is the narrowest there is.
///
/// Transistors in parallel are merged, and then folded to the process's finger widths.
pub fn place(subcircuit: &Subcircuit, process: &Process) -> Result<Placement, Error> {
    place_within(subcircuit, process, usize::MAX, PLACING_WORK)?.ok_or_else(|| Error::Size(subcircuit.name.clone()))
}

/// The narrowest placement of at most `columns` columns that `work` steps find.
pub(crate) fn place_within(
    subcircuit: &Subcircuit,
    process: &Process,
    columns: usize,
    mut work: u64,
) -> Result<Option<Placement>, Error> {
    process.validate()?;
    let [p, n] = row::rows(subcircuit, process)?;
    let placement = Search::new([&p, &n], process).narrowest(columns, &mut work);
    Ok(placement.map(|it| it.with_spare_column(process)).filter(|it| it.columns.len() <= columns))
}

/// Up to `limit` placements of exactly `columns` columns, the least congested first, without mirror images.
///
/// There are none if the subcircuit does not fit.
pub fn placements(subcircuit: &Subcircuit, process: &Process, columns: usize, limit: usize) -> Vec<Placement> {
    let Ok([p, n]) = process.validate().and_then(|()| row::rows(subcircuit, process)) else { return Vec::new() };
    let supplies = row::supplies(subcircuit, process);
    let mut search = Search::new([&p, &n], process);
    if search.fit(columns, &mut { PLACING_WORK }).is_none()
        && search.narrowest(columns, &mut { PLACING_WORK }).is_none()
    {
        return Vec::new();
    }
    let mut found = search.sample(columns, &supplies, WORK_PER_PLACEMENT.saturating_mul(limit as u64 + 2));
    found.sort_by_cached_key(|placement| placement.congestion(&supplies));
    found.truncate(limit);
    found
}

impl Placed {
    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.placement.columns.len()
    }

    /// Looks briefly for a less congested placement of the same width.
    pub(crate) fn untangle(&mut self, process: &Process) {
        let Ok([p, n]) = row::rows(&self.subcircuit, process) else { return };
        let supplies = row::supplies(&self.subcircuit, process);
        let found = Search::new([&p, &n], process).sample(self.columns(), &supplies, 2 * WORK_PER_PLACEMENT);
        let all = found.into_iter().chain([self.placement.clone()]);
        self.placement = all.min_by_key(|placement| placement.congestion(&supplies)).unwrap_or_default();
    }
}
