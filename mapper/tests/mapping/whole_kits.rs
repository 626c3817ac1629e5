//! What whole kits have and the twelve cells lack: two outputs, many inputs, and pins worth tying together.

use celle_mapper::{Effort, Goal, MapParams, Mapper, Preparation};
use celle_netlist::formats::{Source, read_genlib};
use celle_netlist::{Aig, Library, Netlist};

use crate::assert_same;
use crate::circuits::{adder, random};

const BASIC: &str = "GATE INV 3 Y=!A; PIN * INV 1 999 1 0 1 0
GATE NAND2 4 Y=!(A*B); PIN * INV 1 999 1 0 1 0
GATE NOR2 4 Y=!(A+B); PIN * INV 1 999 1 0 1 0
";
const SUM: &str = "A*B*C+A*!B*!C+!A*B*!C+!A*!B*C";

/// The basic cells and `gates`. A name that comes twice has two outputs.
fn library(gates: &[(&str, f64, &str)]) -> Library {
    let gate = |(name, area, output): &(&str, f64, &str)| {
        format!("GATE {name} {area} {output}; PIN * UNKNOWN 1 999 1 0 1 0\n")
    };
    let text = BASIC.to_owned() + &gates.iter().map(gate).collect::<String>();
    let cells = read_genlib(&Source::new("test.genlib", text).unwrap()).unwrap();
    Library::new("test", [cells.usable, cells.wide].concat())
}

fn map(aig: &Aig, library: &Library, effort: Effort, goal: Goal, cut_size: usize) -> Netlist {
    let (mut preparation, mut params) = (Preparation::new(effort, cut_size), MapParams::default());
    (preparation.any_depth, params.goal) = (goal == Goal::Smallest, goal);
    let netlist = Mapper::new(aig, preparation).map(library, &params).unwrap().netlist;
    assert_same(aig, &netlist, library);
    netlist
}

fn least_area(aig: &Aig, library: &Library, cut_size: usize) -> f64 {
    map(aig, library, Effort::Medium, Goal::Smallest, cut_size).area(library)
}

#[test]
fn a_full_adder_is_paid_for_once_and_only_if_it_pays() {
    let sum = format!("S={SUM}");
    let with = |area| library(&[("FA", area, "CO=A*B+A*C+B*C"), ("FA", area, &sum)]);
    assert_eq!(least_area(&adder(12), &with(16.0), 3), 12.0 * 16.0);
    assert_eq!(least_area(&adder(12), &with(160.0), 3), least_area(&adder(12), &library(&[]), 3));
}

#[test]
fn cells_with_two_outputs_keep_the_function_under_every_goal() {
    let sum = format!("SN=!({SUM})");
    let library = library(&[
        ("FA", 9.0, "CON=!(A*B+A*C+B*C)"),
        ("FA", 9.0, &sum),
        ("HA", 7.0, "CO=A*B"),
        ("HA", 7.0, "S=A*!B+!A*B"),
        ("BOTH", 5.0, "Y=A+B"),
        ("BOTH", 5.0, "YN=!(A+B)"),
    ]);
    for seed in 0..24 {
        let goal = [Goal::Fastest, Goal::Balanced, Goal::Smallest, Goal::Within(7.0)][seed as usize % 4];
        let effort = [Effort::None, Effort::Low, Effort::Medium][seed as usize % 3];
        map(&random(seed, 3 + seed as usize % 5, 20 + 3 * seed as usize), &library, effort, goal, 3);
    }
}

#[test]
fn a_cell_of_nine_inputs_is_matched() {
    let library = library(&[("AOI333", 11.0, "Y=!(A*B*C+D*E*F+G*H*I)")]);
    let mut aig = Aig::new(9);
    let misses = [[0, 4, 8], [1, 5, 6], [2, 3, 7]].map(|term| !aig.and_all(term.map(|input| aig.input(input))));
    let output = aig.and_all(misses);
    aig.add_output(output);
    assert_eq!(least_area(&aig, &library, 9), 11.0);
}

#[test]
fn a_tree_of_multiplexers_takes_the_cheaper_of_a_wide_cell_and_narrow_ones() {
    let mut aig = Aig::new(6);
    let [low, high] = [2, 4].map(|first| aig.mux(aig.input(0), aig.input(first), aig.input(first + 1)));
    let output = aig.mux(aig.input(1), low, high);
    aig.add_output(output);
    let with = |area| library(&[("MUX2", 7.0, "Y=S*A+!S*B"), ("MUX4", area, "Y=T*(S*A+!S*B)+!T*(S*C+!S*D)")]);
    assert_eq!([18.0, 22.0].map(|area| least_area(&aig, &with(area), 6)), [18.0, 21.0]);
}

#[test]
fn an_adder_of_small_gates_comes_near_the_best_known() {
    let library = library(&[
        ("XOR2", 8.0, "Y=A*!B+!A*B"),
        ("XNOR2", 8.0, "Y=A*B+!A*!B"),
        ("AOI21", 5.0, "Y=!(A*B+C)"),
        ("OAI21", 5.0, "Y=!((A+B)*C)"),
        ("AOI22", 6.0, "Y=!(A*B+C*D)"),
    ]);
    // Bits of two kinds, 22 each, can take turns: two XORs and an AOI22; a NAND, two OAI21s and an XOR.
    let area = least_area(&adder(32), &library, 4);
    assert!(area <= 1.02 * 22.0 * 32.0, "{area}");
}
