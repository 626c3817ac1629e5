//! Each of the judge's checks must fail on a cell that is broken on purpose.

use celle_cellgen::{Placed, layout};
use celle_netlist::Subcircuit;

use crate::judge::Bench;
use crate::{majority, routed};

/// Lets `edit` change the left, bottom, right and top of each rectangle on one layer of one cell.
fn edit_rects(gds: &mut [u8], cell: &str, layer: u8, mut edit: impl FnMut(&mut [i32; 4])) {
    let (mut at, mut in_cell, mut on_layer) = (0, false, false);
    while at < gds.len() {
        let (length, kind) = (usize::from(u16::from_be_bytes([gds[at], gds[at + 1]])), gds[at + 2]);
        let data = &mut gds[at + 4..at + length];
        match kind {
            0x06 => in_cell = data.starts_with(cell.as_bytes()),
            0x0d => on_layer = data == [0, layer],
            0x10 if in_cell && on_layer && data.len() == 40 => {
                let mut rect = [0, 1, 4, 5].map(|word| i32::from_be_bytes(data.as_chunks().0[word]));
                edit(&mut rect);
                let [x0, y0, x1, y1] = rect;
                data.copy_from_slice([x0, y0, x1, y0, x1, y1, x0, y1, x0, y0].map(i32::to_be_bytes).as_flattened());
            }
            _ => {}
        }
        at += length;
    }
}

/// `metal` and `contact` are GDS layers, `thin` is the rule for the width of metal 1.
fn every_check_can_fail(name: &str, metal: u8, contact: u8, thin: &str) {
    let bench = Bench::new(name);
    let sound = routed(&bench.kit, majority());
    let names = ["SOUND", "THIN", "OPEN", "SHORT", "RESIZED", "REWIRED", "RENAMED", "OVERHANG"];
    let layouts = names.map(|name| {
        let subcircuit = Subcircuit { name: name.into(), ..sound.cell.subcircuit.clone() };
        let placed = Placed { subcircuit, placement: sound.cell.placement.clone() };
        layout::route(bench.kit.layout_rules().unwrap(), [vec![placed]]).unwrap()
    });
    let mut schematics = layouts.each_ref().map(|layout| layout.placed().subcircuit.clone());
    let [.., resized, rewired, renamed, _] = &mut schematics;
    resized.transistors[0].width_nm *= 2;
    rewired.transistors[0].gate = rewired.find_wire("Y").unwrap();
    let (input, output) = (renamed.find_wire("A").unwrap(), renamed.find_wire("Y").unwrap());
    renamed.wires.swap(input.index(), output.index());

    let mut exhibit = bench.exhibit(&layouts, &schematics.each_ref());
    let gds = &mut exhibit.gds;
    edit_rects(gds, "THIN", metal, |rect| rect[2] -= if rect[0] > 0 { 10 } else { 0 });
    // All contacts but those of the rails move onto the lower rail.
    edit_rects(gds, "OPEN", contact, |rect| {
        *rect = [rect[0], (rect[1] - rect[3]) / 2, rect[2], (rect[3] - rect[1]) / 2]
    });
    edit_rects(gds, "SHORT", metal, |rect| rect[1] = rect[1].min(0));
    // The leftmost wire moves out to the cell's side, which breaks no rule until there is a neighbour.
    let mut moved = false;
    edit_rects(gds, "OVERHANG", metal, |rect| {
        if rect[0] > 0 && !std::mem::replace(&mut moved, true) {
            rect[0] = 10;
        }
    });

    let findings = bench.judge(&exhibit, names.len());
    let lvs = ["OPEN", "SHORT", "RESIZED", "REWIRED", "RENAMED"].map(|name| format!("lvs {name} mismatch"));
    let others = [format!("drc THIN {thin}"), "lef THIN".into(), "access THIN".into(), "abutment OVERHANG".into()];
    for expected in lvs.iter().chain(&others) {
        assert!(findings.iter().any(|finding| finding.starts_with(expected)), "no {expected:?} in {findings:#?}");
    }
    let blames_sound = |finding: &String| finding.split(' ').nth(1) == Some("SOUND");
    assert!(!findings.iter().any(blames_sound), "{findings:#?}");
}

#[test]
#[ignore = "needs KLayout and FreePDK45"]
fn every_check_can_fail_in_freepdk45() {
    every_check_can_fail("freepdk45", 11, 10, "Metal1.1");
}

#[test]
#[ignore = "needs KLayout and ASAP7"]
fn every_check_can_fail_in_asap7() {
    every_check_can_fail("asap7", 19, 18, "M1.W.1");
}
