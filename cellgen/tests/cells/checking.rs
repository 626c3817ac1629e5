//! The switch-level check refuses each kind of unsound cell.

use celle_cellgen::{Pins, Process, check};
use celle_netlist::{Cell, Truth};

fn verdict(entries: &str, function: Truth) -> String {
    let subcircuit = crate::subcircuit(entries);
    let pins = Pins::find(&subcircuit, &Cell::new("CELL", function, 1.0)).unwrap();
    check(&subcircuit, &pins, function, &Process::default()).map_or_else(|error| error.to_string(), |()| "sound".into())
}

#[test]
fn faults_are_named() {
    let nand = Truth::new(2, 0x7);
    let up = "P Y A vdd 500, P Y B vdd 500";
    for (down, expected) in [
        ("N Y A m 500, N m B gnd 500", "sound"),
        ("N Y A m 250, N Y A m 250, N m B gnd 500", "sound"),
        ("N Y A m 495, N m B gnd 500", "weaker than an X1 cell's when A=1 B=1"),
        ("N Y A gnd 500", "shorted when A=1 B=0"),
        ("N Y A m 500, N k B gnd 500", "Y is not driven to a rail when A=1 B=1"),
        ("N Y A B 500, N m B gnd 500", "input B is on a transistor's channel"),
        ("N Y A m 500, N m loose gnd 500", "loose is not driven"),
    ] {
        let found = verdict(&format!("{up}, {down}"), nand);
        assert!(found.contains(expected), "{down}: {found}");
    }
    let other = verdict(&format!("{up}, N Y A m 500, N m B gnd 500"), Truth::new(2, 0x6));
    assert!(other.contains("the output is 1 when A=0 B=0"), "{other}");
}

#[test]
fn a_level_passed_by_the_wrong_polarity_is_not_restored() {
    let found = verdict("P s A vdd 500, N s A gnd 250, N Y A vdd 500, N Y s gnd 250", Truth::var(1, 0));
    assert!(found.contains("Y is not driven to a rail when A=1"), "{found}");
}

#[test]
fn contradictory_processes_are_refused() {
    type Edit = fn(&mut Process);
    let edits: [(Edit, &str); 5] = [
        (|process| process.n.finger_nm = 0, "`n.finger_nm` must be between"),
        (|process| process.fin_nm = Some(27), "multiple of `fin_nm`"),
        (|process| process.break_columns = 0, "`break_columns`"),
        (|process| process.power = "y".into(), "must differ"),
        (|process| process.p.model = "p\n.end".into(), "not a SPICE name"),
    ];
    for (edit, expected) in edits {
        let mut process = Process::default();
        edit(&mut process);
        let error = celle_cellgen::generate(Truth::new(2, 0x7), &process).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
