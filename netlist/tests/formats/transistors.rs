//! SPICE, CDL and LEF.

use celle_netlist::Polarity::{N, P};
use celle_netlist::formats::{read_lef_sizes, read_spice, write_spice};

use crate::{fixture, refused, source};

#[test]
fn every_style_of_transistor_gets_its_size() {
    let read = read_spice(&fixture("cells.sp")).unwrap();
    let sizes = |cell: usize| -> Vec<_> {
        read.usable[cell].transistors.iter().map(|it| (it.polarity, it.width_nm, it.length_nm, it.fins)).collect()
    };
    assert_eq!(sizes(0), [(P, 1000, 50, None), (N, 200, 50, None)]);
    assert_eq!(sizes(1), [sizes(0), vec![(P, 2000, 50, None), (N, 400, 50, None)]].concat());
    assert_eq!(sizes(2), [(P, 1000, 150, None), (N, 740, 130, None)]);
    assert_eq!(sizes(3), [(P, 81, 20, Some(6)), (N, 81, 20, Some(2))]);
    assert!(read.skipped.len() == 1 && read.skipped[0].1.contains("R0 on line 25"), "{:?}", read.skipped);

    let buffer = &read.usable[1];
    let wires = |index: usize| {
        let it = &buffer.transistors[index];
        [it.drain, it.gate, it.source, it.bulk].map(|wire| buffer.wires[wire.index()].as_str())
    };
    assert_eq!([wires(0), wires(3)], [["mid", "A", "VPWR", "VPWR"], ["Y", "mid", "VGND", "VGND"]]);
}

#[test]
fn spice_reads_back_and_hostile_names_stay_words() {
    let mut cell = read_spice(&fixture("cells.sp")).unwrap().usable.remove(3);
    let again = |cell: &_| read_spice(&source("again.sp", write_spice(cell))).unwrap().usable.remove(0);
    assert_eq!(again(&cell), cell);
    cell.name = "x\n.control\nshell y".into();
    cell.wires = ["a b", "A_b", "/", "params:"].map(String::from).into();
    assert_eq!((write_spice(&cell).lines().count(), again(&cell).transistors), (4, cell.transistors));
}

#[test]
fn bad_spice_is_refused() {
    for (body, line, cause) in [
        ("M0 a b c nmos w=1u\n.ends", 2, "four nodes"),
        ("M0 a b c d nmos w=wide\n.ends", 2, "`wide`"),
        ("X0 a b x\n.ends", 2, "contains itself"),
        (".ends\n.ends", 3, "closes no subcircuit"),
        (".ends\n.subckt X a\n.ends", 3, "twice"),
        ("", 1, "no `.ends`"),
    ] {
        refused(read_spice(&source("bad.sp", format!(".subckt x a b\n{body}\n"))), line, cause);
    }
}

#[test]
fn lef_gives_the_sizes_of_macros_only() {
    assert_eq!(read_lef_sizes(&fixture("cells.lef")).unwrap(), [("INV".into(), [600, 2000])]);
    refused(read_lef_sizes(&source("bad.lef", "MACRO X\nSIZE 1 2 ;\nEND X")), 2, "SIZE width BY height");
    refused(read_lef_sizes(&source("bad.lef", "\nMACRO X\nSIZE 1 BY 2 ;")), 2, "no END");
    refused(read_lef_sizes(&source("empty.lef", "")), 1, "no LEF");
}
