//! AIGER and BLIF.

use celle_netlist::formats::write_aiger;
use celle_netlist::generate::generate;

use crate::properties::{KIT, agree, round_trip};
use crate::{computes, fixture, read, refused, source};

#[test]
fn aiger_keeps_odd_outputs_resets_and_symbols() {
    let design = read(&fixture("clocked.aag")).unwrap();
    assert_eq!(design.interface.labels()[1][..5], ["po0", "po1", "po2", "nand", "po4"]);
    computes(&design, |v| {
        let both = v("a") & v("a_1");
        vec![false, true, v("a"), !both, !both, both, !v("l1_reg/Q")]
    });
    let text = round_trip(&design, &KIT);
    for register in ["celle_dff #(.INIT(1'b0)) first_reg", "celle_dff #(.INIT(1'b1)) l1_reg", "celle_dff l2_reg"] {
        assert!(text.contains(register), "{text}");
    }
}

#[test]
fn binary_aiger_reads_back_with_its_symbols_and_comments() {
    let design = generate("multiplier", 8).unwrap();
    let bytes = [write_aiger(&design.aig), b"i0 first input\nc\0\xff anything".to_vec()].concat();
    let again = read(&source("m.aig", bytes)).unwrap();
    assert!(agree(&design, &again));
    assert_eq!(again.interface.labels()[0][..2], ["first_input", "pi01"]);

    let latched = read(&source("l.aig", b"aig 3 1 1 1 1 0 0 0 0\n6 1\n7\n\x02\x02".to_vec())).unwrap();
    computes(&latched, |v| vec![!(v("pi0") & v("l0_reg/Q")), v("pi0") & v("l0_reg/Q")]);
}

#[test]
fn bad_aiger_is_refused() {
    for (text, line, cause) in [
        ("aag 1 2 0 0 0\n", 1, "M = 1"),
        ("aag 3 2 0 1 1\n2\n4\n6\n", 5, "ends"),
        ("aag 3 2 0 1 1\n2\n4\n6\n6 2 8\n", 5, "exceeds"),
        ("aag 3 1 0 1 1\n2\n6\n6 2 4\n", 4, "`n4` has no driver"),
        ("aag 2 1 0 1 1\n2\n4\n4 2 4\n", 4, "loop"),
        ("aag 2 1 0 1 1\n2\n2\n2 0 1\n", 4, "two drivers"),
        ("aag 1 0 1 0 0\n2 2 3\n", 2, "resets"),
        ("aag 1 1 0 0 0\n2\ni7 x\n", 3, "symbol"),
        ("aig 3 2 0 1 1\n6\n\x02", 3, "ends inside"),
        ("aig 3 2 0 1 1\n6\n\x07\x00", 3, "out of range"),
    ] {
        refused(read(&source("bad.aig", text)), line, cause);
    }
}

#[test]
fn blif_is_flattened_around_its_latches_and_black_boxes() {
    let design = read(&fixture("clocked.blif")).unwrap();
    assert_eq!(design.interface.boundary_cells().collect::<Vec<_>>(), ["celle_dff", "vault"]);
    computes(&design, |v| {
        let (a, b, c) = (v("a"), v("b"), v("c"));
        let (gate, majority) = (!(a & b | c), a & b | a & c | b & c);
        vec![a | b, false, true, gate, majority, c, majority, gate]
    });
    assert!(round_trip(&design, &KIT).contains("celle_dff #(.INIT(1'b1)) q_reg (.C(clk), "));
}

#[test]
fn blif_of_library_gates_is_taken_as_mapped() {
    let text =
        ".model m\n.inputs a b\n.outputs y z\n.gate INV A=t Y=y\n.gate AND B=a A=b Y=t\n.gate _const1_ z=z\n.end";
    let netlist = read(&source("m.blif", text)).unwrap().mapped.unwrap();
    assert_eq!((netlist.area(&KIT.0), netlist.depth()), (3.0, 2));
}

#[test]
fn the_own_cells_of_yosys_need_no_library() {
    let text =
        ".model m\n.inputs c r a b\n.outputs y\n.subckt $_MUX_ A=a B=b S=q Y=y\n.subckt $_DFF_PN0_ C=c D=y Q=q R=r\n";
    let design = read(&source("m.blif", text)).unwrap();
    computes(&design, |v| vec![if v("u2/Q") { v("b") } else { v("a") }; 2]);
    assert!(round_trip(&design, &KIT).contains("\\$_DFF_PN0_  u2 (.C(c), "));
}

#[test]
fn bad_blif_is_refused() {
    for (body, line, cause) in [
        (".names a y\n11 1", 5, "`11 1`"),
        (".names a y\n1 1\n0 0", 6, "all end in"),
        (".names a lost y\n11 1", 4, "`lost` has no driver"),
        (".names a y\n1 1\n.names a y\n0 1", 6, "`y` has two drivers; the other is on line 4"),
        (".names a y y\n11 1", 4, "`y` is on a combinational loop"),
        (".gate NOPE A=a Y=y", 4, "`NOPE`"),
        (".gate INV B=a Y=y", 4, "no pin `B`"),
        (".gate AND A=a Y=y", 4, "input `B`"),
        (".subckt m a=a y=y", 4, "contains itself"),
        (".subckt $add A=a Y=y", 4, "yosys"),
        (".latch a y as a", 4, "`as`"),
        (".start_kiss", 4, ".start_kiss"),
    ] {
        refused(read(&source("bad.blif", format!(".model m\n.inputs a\n.outputs y\n{body}\n.end\n"))), line, cause);
    }
}

#[test]
fn blif_names_and_pins_that_come_twice_are_refused() {
    let with = |pins: &str, models: &str| {
        read(&source("twice.blif", format!(".model top\n.inputs a b\n.outputs y\n.subckt part {pins}\n.end\n{models}")))
    };
    let black_box =
        |name: &str, inputs: &str| format!(".model {name}\n.inputs {inputs}\n.outputs q\n.blackbox\n.end\n");
    let both_ways = with("p=a q=y", &black_box("part", "p q")).unwrap();
    assert!(round_trip(&both_ways, &KIT).contains("module part (input p, inout q);"));
    refused(with("p=a q=y", &black_box("part", "p p")), 7, "two ports");
    refused(with("q=y", &black_box("part", "p_ p`")), 7, "two ports");
    refused(with("q=y", &["part", "x_", "x`"].map(|name| black_box(name, "p")).concat()), 16, "one name in Verilog");
    let wire = ".model part\n.inputs p\n.outputs q\n.conn p q\n.end\n";
    refused(with("p=a p=b q=y", wire), 4, "pin `p` of `u1` is connected twice");
}
