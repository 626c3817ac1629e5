//! What a cell with one or two outputs computes.

use std::fmt;

use crate::{Permutation, Truth};

/// The functions of a cell's outputs, over the same inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellFunction {
    /// Of the first output.
    pub first: Truth,
    /// Of the second, if there is one.
    pub second: Option<Truth>,
}

impl From<Truth> for CellFunction {
    fn from(first: Truth) -> Self {
        Self { first, second: None }
    }
}

impl From<[Truth; 2]> for CellFunction {
    fn from([first, second]: [Truth; 2]) -> Self {
        Self { first, second: Some(second) }
    }
}

impl CellFunction {
    /// The number of inputs.
    pub fn inputs(self) -> usize {
        self.first.inputs()
    }

    /// The function of each output.
    pub fn outputs(self) -> impl Iterator<Item = Truth> {
        [self.first].into_iter().chain(self.second)
    }

    /// The same with `change` applied to each output.
    #[must_use]
    pub fn map(self, change: impl Fn(Truth) -> Truth) -> Self {
        Self { first: change(self.first), second: self.second.map(change) }
    }

    /// The least form among all orders of the inputs and of the outputs, and the order of the inputs that gives it.
    pub fn canonical(self) -> (Self, Permutation) {
        let mut best = (self, [0, 1, 2, 3, 4, 5]);
        let swapped = self.second.map(|second| Self::from([second, self.first]));
        for Self { first, second } in [self].into_iter().chain(swapped) {
            first.for_each_permutation(|first, order| {
                if first <= best.0.first {
                    let permuted = Self { first, second: second.map(|second| second.permute(order)) };
                    if permuted < best.0 {
                        best = (permuted, *order);
                    }
                }
            });
        }
        best
    }
}

/// The truth tables in hexadecimal, joined by `_`.
impl fmt::Display for CellFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.first)?;
        self.second.map_or(Ok(()), |second| write!(f, "_{second}"))
    }
}
