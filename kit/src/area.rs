//! What a new cell of so many columns costs, and how well that rule prices the library's own cells.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// How base and new cells are priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AreaModel {
    /// Base cells at their Liberty areas, new cells at 0.512 × (columns + 1.4) µm², as in the paper's Table 2.
    Paper,
    /// Base and new cells at their drawn footprints.
    Layout,
    /// New cells on a line fitted to the library's own cells: an estimate.
    Fitted,
}

impl AreaModel {
    const NAMES: [(Self, &str); 3] = [(Self::Paper, "paper"), (Self::Layout, "layout"), (Self::Fitted, "fitted")];
}

impl fmt::Display for AreaModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for AreaModel {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let base = Self::NAMES.iter().find(|(_, name)| *name == text);
        base.map(|(model, _)| *model)
            .ok_or_else(|| format!("`{text}` is not an area model: use paper, layout or fitted"))
    }
}

/// A cell's columns, and its area.
pub(crate) type Sample = (usize, f64);

/// Area as a function of columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub(crate) per_column: f64,
    pub(crate) fixed: f64,
}

impl Line {
    pub(crate) const PAPER: Self = Self { per_column: 0.512, fixed: 0.512 * 1.4 };

    /// Rounded to nine decimals, so that an area is the same number once written to a library and read back.
    pub(crate) fn area(self, columns: usize) -> f64 {
        rounded(self.per_column * columns as f64 + self.fixed)
    }

    /// The line of least squared relative error. If that would price a column or a cell's edges below nothing, the
    /// best line with edges two columns wide.
    pub(crate) fn through(samples: &[Sample]) -> Self {
        let samples = || samples.iter().filter(|sample| sample.1 > 0.0).map(|&(columns, area)| (columns as f64, area));
        let sum = |term: &dyn Fn(f64, f64) -> f64| samples().map(|(x, y)| term(x, y) / (y * y)).sum::<f64>();
        let (n, x, xx, y, xy) =
            (sum(&|_, _| 1.0), sum(&|x, _| x), sum(&|x, _| x * x), sum(&|_, y| y), sum(&|x, y| x * y));
        let spread = n * xx - x * x;
        let line = Self { per_column: (n * xy - x * y) / spread, fixed: (xx * y - x * xy) / spread };
        if spread > 1e-9 * n * xx && line.per_column * x > 1e-9 * y && line.fixed >= 0.0 {
            return line;
        }
        let per_column = if n > 0.0 { (xy + 2.0 * y) / (xx + 4.0 * x + 4.0 * n) } else { 0.0 };
        Self { per_column, fixed: 2.0 * per_column }
    }

    /// The line's error on `samples`, unless there are none.
    pub(crate) fn fit(self, samples: &[Sample]) -> Option<Fit> {
        Fit::of(|columns| self.area(columns), samples)
    }
}

impl Fit {
    /// The error of a price by columns on `samples`, unless there are none.
    pub(crate) fn of(price: impl Fn(usize) -> f64, samples: &[Sample]) -> Option<Self> {
        let priced = samples.iter().filter(|sample| sample.1 > 0.0);
        let errors: Vec<f64> = priced.map(|&(columns, area)| 100.0 * (price(columns) / area - 1.0)).collect();
        let mean = |term: fn(f64) -> f64| errors.iter().copied().map(term).sum::<f64>() / errors.len() as f64;
        (!errors.is_empty()).then(|| Fit {
            cells: errors.len(),
            mean_error_pct: mean(f64::abs),
            worst_error_pct: errors.iter().fold(0.0, |worst, error| error.abs().max(worst)),
            bias_pct: mean(|error| error),
        })
    }
}

pub(crate) fn rounded(area: f64) -> f64 {
    (area * 1e9).round() / 1e9
}

/// How far the library's own cells, priced as new cells are, fall from their real areas.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The number of cells compared.
    pub cells: usize,
    /// The mean size of the error.
    pub mean_error_pct: f64,
    /// The largest error.
    pub worst_error_pct: f64,
    /// The mean error: positive if the model prices cells too high.
    pub bias_pct: f64,
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cells, mean_error_pct, worst_error_pct, bias_pct } = self;
        write!(f, "mean error {mean_error_pct:.1}%, worst {worst_error_pct:.1}%, bias {bias_pct:+.1}% on {cells} cells")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_recovered_from_its_points() {
        let samples = [1, 2, 5, 9].map(|columns| (columns, Line::PAPER.area(columns)));
        assert_eq!(Line::through(&samples).area(20), Line::PAPER.area(20));
        let fit = Line::PAPER.fit(&[(1, 1.2288), (6, 3.7888 / 0.8)]).unwrap();
        assert_eq!(fit.to_string(), "mean error 10.0%, worst 20.0%, bias -10.0% on 2 cells");
    }

    #[test]
    fn wider_cells_cost_more_whatever_the_samples() {
        for samples in [&[(2, 4.0)][..], &[(1, 1.0), (2, 1.0), (3, 1.0)], &[(1, 5.0), (4, 2.0)], &[(1, 0.1), (2, 9.0)]]
        {
            let line = Line::through(samples);
            assert!(0.0 < line.area(1) && line.area(1) < line.area(2), "{samples:?}: {line:?}");
        }
    }
}
