//! The cells a circuit can be mapped to.

use std::ops::Index;
use std::sync::Arc;

use crate::{CellTiming, Truth};

/// A cell's place in its [`Library`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellId(u32);

impl CellId {
    /// The id of the cell at `index`.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The cell's index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A combinational cell with one output. A tie cell has no inputs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The name that netlists use.
    pub name: String,
    /// Input pin names, in the order of the function's inputs.
    pub inputs: Vec<String>,
    /// The output pin's name.
    pub output: String,
    /// The output as a function of the inputs.
    pub function: Truth,
    /// In the library's unit of area: µm² in the shipped kits.
    pub area: f64,
    /// Delay and power data, if known.
    pub timing: Option<Arc<CellTiming>>,
}

impl Cell {
    /// A cell with inputs `A`, `B`, … and output `Y`, and no timing.
    pub fn new(name: impl Into<String>, function: Truth, area: f64) -> Self {
        let inputs = ('A'..).take(function.inputs()).map(String::from).collect();
        Self { name: name.into(), inputs, output: "Y".into(), function, area, timing: None }
    }
}

/// The cells that mapping may use. Adding cells leaves earlier ids valid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Library {
    /// The library's name.
    pub name: String,
    /// The cells, indexed by [`CellId`].
    pub cells: Vec<Cell>,
}

impl Library {
    /// A library of these cells.
    pub fn new(name: impl Into<String>, cells: Vec<Cell>) -> Self {
        Self { name: name.into(), cells }
    }

    /// Adds a cell.
    pub fn add(&mut self, cell: Cell) -> CellId {
        self.cells.push(cell);
        CellId::new(self.cells.len() - 1)
    }

    /// Every cell with its id.
    pub fn iter(&self) -> impl Iterator<Item = (CellId, &Cell)> {
        self.cells.iter().enumerate().map(|(index, cell)| (CellId::new(index), cell))
    }

    /// The cell called `name`.
    pub fn find(&self, name: &str) -> Option<CellId> {
        self.cells.iter().position(|cell| cell.name == name).map(CellId::new)
    }

    /// The smallest cell with exactly this function, pin order included; the first among equals.
    pub fn smallest(&self, function: Truth) -> Option<CellId> {
        let same = self.iter().filter(|(_, cell)| cell.function == function);
        same.min_by(|a, b| a.1.area.total_cmp(&b.1.area)).map(|(id, _)| id)
    }

    /// Whether some cell has this function, in any pin order.
    pub fn has_function(&self, function: Truth) -> bool {
        let ones = |function: Truth| (function.inputs(), function.bits().count_ones());
        let canonical = function.canonical().0;
        self.cells.iter().any(|cell| ones(cell.function) == ones(function) && cell.function.canonical().0 == canonical)
    }
}

impl Index<CellId> for Library {
    type Output = Cell;
    #[inline]
    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id.index()]
    }
}
