//! Cell generation, placement and the switch-level check.

mod checking;
mod generating;
mod placing;

use std::collections::BTreeMap;

use celle_cellgen::{Device, Placement, Process};
use celle_netlist::{Polarity, Subcircuit, Transistor};

/// A FinFET template with two-slot breaks and one finger size.
fn finfet() -> Process {
    let mut process = Process::default();
    (process.break_columns, process.fin_nm, process.column_nm, process.forbid_notches) = (2, Some(27), None, true);
    (process.p, process.n) = (Device::new("pmos", 81, 81), Device::new("nmos", 81, 81));
    process
}

/// A subcircuit from entries such as `P Y A vdd 500`: polarity, drain, gate, source and width.
fn subcircuit(entries: &str) -> Subcircuit {
    let mut cell = Subcircuit { name: "CELL".into(), ..Subcircuit::default() };
    cell.ports = ["vdd", "gnd"].map(|name| cell.wire(name)).to_vec();
    for entry in entries.split(',') {
        let words: Vec<&str> = entry.split_whitespace().collect();
        let (polarity, bulk) =
            if words[0] == "P" { (Polarity::P, cell.ports[0]) } else { (Polarity::N, cell.ports[1]) };
        let [drain, gate, source] = [1, 2, 3].map(|index| cell.wire(words[index]));
        let (model, width_nm) = (words[0].into(), words[4].parse().unwrap());
        cell.transistors.push(Transistor {
            polarity,
            model,
            drain,
            gate,
            source,
            bulk,
            width_nm,
            length_nm: 50,
            fins: None,
        });
    }
    cell
}

/// Asserts that `placement` holds exactly the subcircuit's transistors and keeps the process's rules.
fn assert_legal(subcircuit: &Subcircuit, placement: &Placement, process: &Process) {
    let mut unplaced = BTreeMap::new();
    for t in &subcircuit.transistors {
        *unplaced.entry((t.polarity, t.gate, t.drain.min(t.source), t.drain.max(t.source))).or_insert(0) +=
            i64::from(t.width_nm);
    }
    let widest_n =
        placement.columns.iter().filter_map(|column| column.n).map(|finger| finger.width_nm).max().unwrap_or(0);
    for polarity in [Polarity::P, Polarity::N] {
        let (mut last, mut narrowed) = (None::<(usize, celle_cellgen::Finger)>, false);
        for (at, column) in placement.columns.iter().enumerate() {
            let Some(finger) = column.finger(polarity) else { continue };
            assert_eq!(Some(finger.gate), column.gate(), "one gate to a column");
            let tall = polarity == Polarity::P && finger.width_nm + widest_n <= process.column_nm.unwrap_or(0);
            assert!(tall || finger.width_nm <= process.device(polarity).finger_nm, "{finger:?} is too wide");
            let key = (polarity, finger.gate, finger.left.min(finger.right), finger.left.max(finger.right));
            *unplaced.get_mut(&key).expect("a finger of some transistor") -= i64::from(finger.width_nm);
            if let Some((before, previous)) = last {
                let empty = at - before - 1;
                assert!(
                    previous.right == finger.left || empty >= process.break_columns as usize,
                    "a short in the diffusion"
                );
                narrowed &= empty == 0;
                assert!(!(process.forbid_notches && narrowed && finger.width_nm > previous.width_nm), "a notch");
                narrowed |= empty == 0 && finger.width_nm < previous.width_nm;
            }
            last = Some((at, finger));
        }
    }
    assert!(unplaced.values().all(|&width| width == 0), "{unplaced:?}");
}
