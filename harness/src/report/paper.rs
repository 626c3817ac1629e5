//! Figures from Table 2 of the CellE paper, to set results beside.

use super::results::{Case, Group};
use crate::experiment::axis::Axis;
use crate::experiment::metrics::gmean;

/// Whose figures these are. It goes wherever they do.
pub(super) const CREDIT: &str = "Paper figures: Table 2 of Ren et al., CellE, DAC 2026, arXiv 2603.12797 (CC BY).";

/// One circuit of Table 2. Areas are in µm².
#[derive(Clone, Copy)]
pub(super) struct Published {
    circuit: &'static str,
    pub original_area: f64,
    pub temacle_area: f64,
    pub area: f64,
    pub depth: f64,
}

const fn row(circuit: &'static str, original_area: f64, temacle_area: f64, area: f64, depth: f64) -> Published {
    Published { circuit, original_area, temacle_area, area, depth }
}

const TABLE_2: [Published; 17] = [
    row("adder128", 2373.25, 1884.15, 1438.80, 128.0),
    row("bar", 5426.52, 4607.51, 4483.56, 9.0),
    row("cavlc", 1232.38, 1187.73, 1186.28, 11.0),
    row("div", 109675.88, 86576.50, 84004.44, 2190.0),
    row("hyp", 505059.72, 415107.84, 413745.44, 10695.0),
    row("i2c", 2461.95, 2368.51, 2327.08, 11.0),
    row("int2float", 420.49, 407.74, 402.35, 9.0),
    row("log2", 58706.61, 52795.23, 52868.23, 221.0),
    row("max", 6006.57, 5002.03, 4901.63, 177.0),
    row("mem_ctrl", 81936.96, 73855.93, 79494.13, 74.0),
    row("multiplier", 48909.51, 43687.63, 43483.38, 178.0),
    row("priority", 2344.15, 1691.72, 2133.25, 64.0),
    row("router", 569.73, 542.09, 540.23, 25.0),
    row("sin", 10882.60, 9609.23, 9285.37, 113.0),
    row("sqrt", 47752.68, 32940.58, 33461.75, 3039.0),
    row("square", 37336.10, 33215.22, 30100.20, 125.0),
    row("voter", 28922.49, 23512.72, 23311.05, 32.0),
];

/// What the paper reports for this case, if it used that circuit, library and area model.
pub(super) fn published(case: &Case) -> Option<Published> {
    let point = case.point();
    let comparable =
        matches!(point.get(Axis::Library), "freepdk45" | "builtin") && point.get(Axis::AreaModel) == "paper";
    let name = case.circuit().strip_prefix("epfl:").filter(|_| comparable)?;
    TABLE_2.into_iter().find(|row| row.circuit == name)
}

/// The cases of `group` that succeeded and that the paper has too, named for how many they are.
pub(super) fn shared<'a>(group: &Group<'a>) -> Option<Group<'a>> {
    let cases = group.filtered(|case| case.is_ok() && published(case).is_some()).cases;
    let name = match (cases.len(), TABLE_2.len()) {
        (0, _) => return None,
        (some, all) if some < all => format!("{some} of the paper's {all}"),
        (_, all) => format!("the paper's {all}"),
    };
    Some(Group { name, cases })
}

/// The geometric means of the paper's figures over the circuits of `group`.
pub(super) fn means(group: &Group) -> Published {
    let mean = |figure: fn(Published) -> f64| gmean(group.cases.iter().filter_map(published).map(figure));
    row("", mean(|p| p.original_area), mean(|p| p.temacle_area), mean(|p| p.area), mean(|p| p.depth))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rows_give_the_means_that_the_paper_prints() {
        let mean = |figure: fn(Published) -> f64| format!("{:.2}", gmean(TABLE_2.into_iter().map(figure)));
        let means = [mean(|p| p.original_area), mean(|p| p.temacle_area), mean(|p| p.area), mean(|p| p.depth)];
        assert_eq!(means, ["11425.74", "9785.17", "9665.16", "107.33"]);
    }
}
