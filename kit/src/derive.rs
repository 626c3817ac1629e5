//! A process and an area model from a library's own cells.

use std::collections::{BTreeMap, BTreeSet};

use celle_cellgen::{Device, Pins, Process, estimate_columns, generate, place};
use celle_netlist::{Cell, Polarity, Subcircuit, Truth};

use crate::area::{Line, Sample};
use crate::base_cell::BaseCell;

/// The most cells placed for a fit.
const SAMPLES: usize = 64;
/// Larger cells are left out of a fit: they are slow to place, and unlike new cells.
const MAX_TRANSISTORS: usize = 24;
/// The most finger widths tried in a row.
const FINGER_WIDTHS: usize = 12;
/// A template that prices the library's cells further below their footprints would flatter new cells.
const LEAST_BIAS_PCT: f64 = -2.0;

/// Where a kit's process comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The technology file.
    Stated,
    /// The library's transistors and footprints.
    Footprints,
    /// The library's transistors. The pitch and height are stand-ins.
    Transistors,
    /// Nowhere: all of it is a stand-in.
    Generic,
}

/// The columns and areas of the library's own cells: placed from their transistors, or else generated.
pub(crate) fn samples(cells: &[BaseCell], process: &Process, origin: Origin) -> Vec<Sample> {
    let placed = if origin == Origin::Generic { Vec::new() } else { placed_samples(cells, process) };
    if placed.is_empty() { generated_samples(cells, process) } else { placed }
}

/// Cells whose own transistors can be compared with their areas, spread evenly over the library.
fn with_transistors(cells: &[BaseCell]) -> Vec<(&BaseCell, &Subcircuit)> {
    let all = cells.iter().filter_map(|base| Some((base, base.subcircuit.as_ref()?)));
    let small: Vec<_> = all
        .filter(|(base, own)| {
            !base.cell.inputs.is_empty() && base.cell.is_plain() && own.transistors.len() <= MAX_TRANSISTORS
        })
        .collect();
    let stride = small.len().div_ceil(SAMPLES).max(1);
    small.into_iter().step_by(stride).collect()
}

/// The columns of cells placed from their own transistors.
fn placed_samples(cells: &[BaseCell], process: &Process) -> Vec<Sample> {
    let sample = |(base, own): (&BaseCell, _)| Some((place(own, process).ok()?.columns.len(), base.cell.area));
    with_transistors(cells).into_iter().filter_map(sample).collect()
}

/// The columns that each function of the library would take as a new cell, with its least area in the library.
fn generated_samples(cells: &[BaseCell], process: &Process) -> Vec<Sample> {
    let mut least: BTreeMap<Truth, f64> = BTreeMap::new();
    for BaseCell { cell, .. } in cells.iter().filter(|base| base.cell.area > 0.0 && base.cell.is_plain()) {
        let area = least.entry(cell.function.canonical().0).or_insert(cell.area);
        *area = area.min(cell.area);
    }
    let columns = |function: Truth| match function.inputs() {
        0..=4 => generate(function, process).map(|cells| cells[0].columns()),
        _ => estimate_columns(function, process),
    };
    least.into_iter().filter_map(|(function, area)| Some((columns(function).ok()?, area))).take(SAMPLES).collect()
}

/// Whether a name ends in a drive strength of one, as `INVX1`, `inv_1`, `INVD1BWP` and `INVx1_ASAP7` do.
pub(crate) fn is_unit_drive(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    ["x1", "_1", "d1"]
        .iter()
        .flat_map(|mark| name.match_indices(mark))
        .any(|(at, _)| name[at + 2..].chars().next().is_none_or(|next| !next.is_ascii_digit() && next != 'p'))
}

/// The devices, sizes and supplies of the library's X1 inverter, with the finger widths that best explain its areas.
pub(crate) fn process(cells: &[BaseCell]) -> Result<Process, String> {
    let inverters = cells.iter().filter(|base| base.cell.function == !Truth::var(1, 0) && base.cell.is_plain());
    let (inverter, own) = inverters
        .filter_map(|base| Some((&base.cell, base.subcircuit.as_ref()?)))
        .min_by(|(a, a_own), (b, b_own)| {
            let width = |own: &Subcircuit| own.transistors.iter().map(|t| u64::from(t.width_nm)).sum::<u64>();
            let by_name = is_unit_drive(&b.name).cmp(&is_unit_drive(&a.name));
            by_name.then(a.area.total_cmp(&b.area)).then(width(b_own).cmp(&width(a_own)))
        })
        .ok_or("the SPICE files have no transistors for an inverter of the library")?;
    let pins = Pins::find(own, inverter).map_err(|error| error.to_string())?;
    let name = |wire: celle_netlist::Wire| own.wires[wire.index()].clone();

    let mut process = Process::default();
    (process.power, process.ground, process.column_nm) = (name(pins.power), name(pins.ground), None);
    let first = &own.transistors[0];
    process.length_nm = first.length_nm;
    // A FinFET netlist need not give widths. Any width per fin then serves, as only fins are compared.
    process.fin_nm = first.fins.map(|fins| (first.width_nm / fins.max(1)).max(1));
    let devices = [(Polarity::P, pins.power), (Polarity::N, pins.ground)].map(|(polarity, rail)| {
        let first = own.transistors.iter().find(|t| t.polarity == polarity).expect("a supply feeds this row");
        let unit_nm = widths(own, polarity, process.fin_nm).into_iter().max().unwrap_or(0);
        let mut device = Device::new(&first.model, unit_nm, unit_nm);
        device.bulk = (first.bulk != rail).then(|| name(first.bulk));
        device
    });
    [process.p, process.n] = devices;
    process.validate().map_err(|error| format!("{}: {error}", inverter.name))?;
    choose_fingers(cells, &mut process);
    limit_stacks(cells, &mut process);

    let error = |process: &Process| {
        let samples = placed_samples(cells, process);
        Line::through(&samples).fit(&samples).map_or(0.0, |fit| fit.mean_error_pct)
    };
    let mut double = process.clone();
    double.break_columns = 2;
    Ok(if error(&double) < error(&process) { double } else { process })
}

/// Where no X1 NAND or NOR gate widens its stack to the inverter's strength, new cells need not either.
fn limit_stacks(cells: &[BaseCell], process: &mut Process) {
    for (polarity, ones) in [(Polarity::P, true), (Polarity::N, false)] {
        // A stack of P conducts on one input vector only, on which the output is 1.
        let is_stack = |cell: &Cell| {
            let vector = if ones { 0 } else { (1 << cell.inputs.len()) - 1 };
            cell.is_plain()
                && cell.inputs.len() > 1
                && cell.function == Truth::from_fn(cell.inputs.len(), |m| (m == vector) == ones)
        };
        let gates = cells.iter().filter(|base| is_stack(&base.cell) && is_unit_drive(&base.cell.name));
        let widest_nm = gates
            .filter_map(|base| base.subcircuit.as_ref())
            .flat_map(|own| widths(own, polarity, process.fin_nm))
            .max();
        let device = if polarity == Polarity::P { &mut process.p } else { &mut process.n };
        device.stack_nm = widest_nm.filter(|&nm| nm < 2 * device.unit_nm).map(|nm| nm.max(device.unit_nm));
    }
}

/// The widths of one row's transistors, with those in parallel merged.
fn widths(own: &Subcircuit, polarity: Polarity, fin_nm: Option<u32>) -> Vec<u32> {
    let mut merged = BTreeMap::new();
    for t in own.transistors.iter().filter(|t| t.polarity == polarity) {
        let total: &mut u32 = merged.entry((t.gate, t.drain.min(t.source), t.drain.max(t.source))).or_default();
        *total = total.saturating_add(t.fins.zip(fin_nm).map_or(t.width_nm, |(fins, nm)| fins.saturating_mul(nm)));
    }
    merged.into_values().collect()
}

/// Sets the finger widths under which the cells' finger counts lie closest to a line through their areas.
fn choose_fingers(cells: &[BaseCell], process: &mut Process) {
    let rows = [Polarity::P, Polarity::N];
    let cells: Vec<([Vec<u32>; 2], f64)> = with_transistors(cells)
        .into_iter()
        .map(|(base, own)| (rows.map(|polarity| widths(own, polarity, process.fin_nm)), base.cell.area))
        .collect();
    let [p_widths, n_widths] = [0, 1].map(|side| {
        let unit_nm = process.device(rows[side]).unit_nm;
        let seen = cells.iter().flat_map(|(widths, _)| &widths[side]).copied().chain([unit_nm]);
        let plausible =
            |nm: &u32| (unit_nm..=4 * unit_nm).contains(nm) && nm.is_multiple_of(process.fin_nm.unwrap_or(1));
        seen.filter(plausible).collect::<BTreeSet<u32>>().into_iter().take(FINGER_WIDTHS).collect::<Vec<_>>()
    });
    let mut least = f64::INFINITY;
    for finger_nm in p_widths.iter().flat_map(|&p| n_widths.iter().map(move |&n| [p, n])) {
        let fingers =
            |widths: &[u32], side: usize| widths.iter().map(|nm| nm.div_ceil(finger_nm[side]) as usize).sum::<usize>();
        let samples: Vec<Sample> =
            cells.iter().map(|([p, n], area)| (fingers(p, 0).max(fingers(n, 1)), *area)).collect();
        let error = Line::through(&samples).fit(&samples).map_or(0.0, |fit| fit.mean_error_pct);
        if error < least - 1e-9 {
            least = error;
            [process.p.finger_nm, process.n.finger_nm] = finger_nm;
        }
    }
}

/// Sets the height, pitch and edges that best give the cells' footprints from their placements. Tells whether any
/// cell has both.
pub(crate) fn template(cells: &[BaseCell], process: &mut Process) -> bool {
    let mut heights: BTreeMap<u32, usize> = BTreeMap::new();
    for [_, height] in cells.iter().filter_map(|base| base.footprint_nm) {
        *heights.entry(height).or_default() += 1;
    }
    let Some((&height_nm, _)) = heights.iter().max_by_key(|(_, count)| **count) else { return false };
    let sample = |(base, own): (&BaseCell, _)| {
        let [width, _] = base.footprint_nm.filter(|size| size[1] == height_nm && size[0] > 0)?;
        Some((place(own, process).ok()?.columns.len(), f64::from(width)))
    };
    let samples: Vec<Sample> = with_transistors(cells).into_iter().filter_map(sample).collect();
    // Widths are multiples of a site, which is most often the gate pitch or a simple fraction of it.
    let site = samples.iter().fold(0, |site, sample| gcd(site, sample.1 as u32));
    let mut options = Vec::new();
    for edge_columns in 0..=4 {
        let ratios = samples.iter().map(|(columns, width)| (*columns as f64 + f64::from(edge_columns)) / width);
        let unbiased = (samples.len() as f64 / ratios.sum::<f64>()).round() as u32;
        for pitch_nm in [site, site.saturating_mul(2), site.saturating_mul(3), unbiased] {
            let line = Line { per_column: pitch_nm.into(), fixed: f64::from(pitch_nm) * f64::from(edge_columns) };
            let fit = line.fit(&samples).filter(|fit| fit.bias_pct >= LEAST_BIAS_PCT);
            options.extend(fit.map(|fit| (fit.mean_error_pct, pitch_nm, edge_columns)));
        }
    }
    let Some((_, pitch_nm, edge_columns)) = options.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return false;
    };
    let mut fitted = process.clone();
    (fitted.pitch_nm, fitted.height_nm, fitted.edge_columns) = (pitch_nm, height_nm, edge_columns);
    fitted.validate().map(|()| *process = fitted).is_ok()
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn drive_strengths_are_read_from_names() {
        let unit = ["INVX1", "sky130_fd_sc_hd__inv_1", "INVD1BWP", "INVx1_ASAP7_75t_L", "INV_X1"];
        let other = ["INVX12", "INVx1p5", "INVxp67_ASAP7_75t_L", "inv_16", "INV"];
        assert!(unit.into_iter().all(super::is_unit_drive));
        assert!(!other.into_iter().any(super::is_unit_drive));
    }
}
