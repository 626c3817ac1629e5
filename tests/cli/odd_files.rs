//! Libraries and netlists with the oddities that real ones have.

use crate::{Sandbox, number};

const LOGIC: &str = "module chip (input a, b, c, output y, z); assign y = ~(a | b), z = ~c; endmodule";

fn cell(name: &str, area: &str, inputs: &str, output: &str) -> String {
    format!(
        "cell ({name}) {{ {area} pin ({inputs}) {{ direction : input; }} pin (Y) {{ direction : output; {output} }} }}\n"
    )
}

/// A sandbox with `logic.v`, and with `cells.lib` of an inverter, a NAND gate, a flip-flop and `more`, from its fifth line.
fn with_cells(more: &str) -> Sandbox {
    let sandbox = Sandbox::create();
    let gates = cell("INV", "area : 2;", "A", "function : \"!A\";")
        + &cell("NAND", "area : 3;", "A, B", "function : \"!(A B)\";");
    let flop = cell("DFF", "area : 9; ff (S, T) { clocked_on : K; clear : \"!R\"; }", "K, D, R", "function : S;");
    sandbox.write("cells.lib", &format!("library (l) {{ nom_voltage : 1.8;\n{gates}{flop}{more}}}"));
    sandbox.write("logic.v", LOGIC);
    sandbox
}

/// The area of `logic.v`, and what was said on the way.
fn map(sandbox: &Sandbox, options: &str) -> (f64, String) {
    let ran = sandbox.run(&mut sandbox.command(&format!("map logic.v -l cells.lib -o out.v --json{options}")));
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    (number(&serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["area"]), ran.stderr)
}

/// The area of `logic.v` in inverters and NAND gates alone.
const PLAIN: f64 = 11.0;

#[test]
fn cells_with_no_area_are_not_free_and_make_one_note() {
    let free: String =
        (0..200).map(|number| cell(&format!("NOR{number}"), "", "A, B", "function : \"!(A+B)\";")).collect();
    let (area, said) = map(&with_cells(&free), "");
    assert_eq!((area, said.matches("NOR").count()), (PLAIN, 3));
    assert!(said.contains("no area, so nothing is mapped to them: NOR0, NOR1, NOR2 and 197 more"), "{said}");
}

#[test]
fn an_open_drain_is_no_inverter() {
    let open = |kind: &str| with_cells(&cell("OPEN", "area : 1;", "A", &format!("function : \"!A\"; {kind}")));
    assert!(map(&open(""), "").0 < PLAIN);
    assert_eq!(map(&open("driver_type : open_drain;"), "").0, PLAIN);

    let tie =
        with_cells("cell (TIE) { area : 1; pin (Y) { direction : output; function : 0; driver_type : open_drain; } }");
    assert_eq!(tie.json("library -l cells.lib")["cells"][2]["name"], "TIE");

    let sandbox = open("");
    let pull_down = "Mn Y A VSS VSS nch w=1u l=0.2u\n.ends\n";
    let inverter = format!(".subckt INV A Y VDD VSS\nMp Y A VDD VDD pch w=2u l=0.2u\n{pull_down}");
    sandbox.write("cells.sp", &format!("* cells\n{inverter}.subckt OPEN A Y VDD VSS\n{pull_down}"));
    sandbox.write("models.sp", "* models alone\n.model nch nmos level=1\n.model pch pmos level=1\n");
    let wired = "module chip (input a, b, output y); OPEN p (.A(a), .Y(y)), q (.A(b), .Y(y)); endmodule";
    let options = " --spice cells.sp --spice models.sp";
    assert!(matches!(map(&sandbox, options), (PLAIN, said) if said.contains("open drain or source")));
    sandbox.write("logic.v", wired);
    map(&sandbox, options);
    assert!(sandbox.read("out.v").contains("OPEN p (.A(a), .Y(y));\n  OPEN q (.A(b), .Y(y));"));
}

#[test]
fn supplies_listed_as_signal_pins_are_supplies() {
    let nor = cell("NOR", "area : 3; pin (vddb) { direction : inout; }", "A, VSS, B", "function : \"!(A+B)\";");
    assert_eq!(map(&with_cells(&nor), "").0, 5.0);
}

#[test]
fn power_in_a_form_that_is_not_read_is_named() {
    let template =
        "power_lut_template (wide) { variable_1 : equal_or_opposite_output_net_capacitance; index_1 (\"1\"); }";
    let power = |template: &str| format!("internal_power () {{ power ({template}) {{ values (\"1\"); }} }}");
    let nor = |name: &str, own: &str, of_output: &str| {
        cell(name, &format!("area : 3; {own}"), "A, B", &format!("function : \"!(A+B)\"; {of_output}"))
    };
    let cells = [nor("OLD", &power("scalar"), ""), nor("WIDE", "", &power("wide")), nor("READ", "", &power("scalar"))];
    let (area, said) = map(&with_cells(&format!("{template}\n{}", cells.concat())), "");
    assert!(area == 5.0 && said.contains("are not counted: OLD, WIDE\n"), "{said}");
}

#[test]
fn a_flaw_is_an_error_only_in_what_the_run_needs() {
    let tables = "function : \"!(A+B)\"; timing () { cell_rise (lost) { values (\"1\"); } }";
    let (area, said) = map(&with_cells(&cell("NOR", "area : 3;", "A, B", tables)), "");
    assert!(area == 5.0 && said.contains("flawed tables are left out: NOR (cells.lib:5:"), "{said}");

    let sandbox = with_cells(&cell("NOR", "area : 3;", "A, B", "function : \"!(A+\";"));
    sandbox.fails("map logic.v -l cells.lib -o out.v", 1, "cells.lib:5:");
    assert!(matches!(map(&sandbox, " --dont-use NOR"), (PLAIN, said) if said.contains("cannot be read")));
    assert_eq!(map(&with_cells("cell (RAM) { bus (D) { bus_type : lost; direction : input; } }"), "").0, PLAIN);
}

#[test]
fn files_of_other_corners_are_merged_with_a_warning() {
    let sandbox = with_cells("");
    for (volts, warns) in [("1.8", false), ("1.62", true)] {
        let nor = cell("NOR", "area : 3;", "A, B", "function : \"!(A+B)\";");
        sandbox.write("more.lib", &format!("library (m) {{ nom_voltage : {volts}; {nor} }}"));
        assert_eq!(map(&sandbox, " -l more.lib").1.contains("1.62 against 1.8 V"), warns);
    }
}

#[test]
fn clock_and_reset_trees_come_back_and_still_verify() {
    let sandbox = with_cells("");
    let trees = "INV k0 (.A(k), .Y(k1));\n  INV k2 (.A(k1), .Y(k3));\n  INV r0 (.A(r), .Y(r1));";
    let logic = "INV x (.A(d), .Y(d1)); INV y (.A(d1), .Y(d2)); DFF f (.K(k3), .R(r1), .D(d2), .Y(q));";
    let other = "module other (input a, output y); assign y = a; endmodule";
    sandbox.write("logic.v", &format!("module chip (input k, r, d, output q); {trees} {logic} endmodule {other}"));
    sandbox.fails("map logic.v -l cells.lib -o out.v", 1, "--top");
    assert_eq!(map(&sandbox, " --top chip").0, 0.0);
    assert!(sandbox.read("out.v").contains(trees));
    assert_eq!(sandbox.ok("verify logic.v out.v -l cells.lib --top chip"), "proved\n");
}

#[test]
#[ignore = "needs Yosys"]
fn the_printed_yosys_command_keeps_latches_and_tristates_of_the_right_module() {
    let sandbox = with_cells("");
    sandbox.write("CELLS.lib", &sandbox.read("cells.lib").replace("clear", "next_state : D; clear"));
    let rtl = "module chip (input g, e, a, b, output y); reg held; always @* if (g) held = a + b; assign y = e ? held : 1'bz; endmodule
        module bench; chip_part p (); endmodule module chip_part; endmodule";
    sandbox.write("DESIGN.v", rtl);
    let said = sandbox.run(&mut sandbox.command("map DESIGN.v -l CELLS.lib -o out.v")).stderr.replace('│', " ");
    let script = said.rsplit('\'').nth(1).unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    let ran = sandbox.run(std::process::Command::new("yosys").args(["-q", "-p", &script]));
    assert_eq!(ran.code, Some(0), "{script}: {}", ran.stderr);
    sandbox.ok("map netlist.v -l CELLS.lib -o out.v");
    let mapped = sandbox.read("out.v");
    assert!(["module chip ", "$_DLATCH_P_", "$_TBUF_"].iter().all(|piece| mapped.contains(piece)), "{mapped}");
}

#[test]
#[ignore = "needs ABC"]
fn abc_scripts_may_use_the_usual_aliases() {
    let sandbox = Sandbox::create();
    let with = |script: &str| {
        let mut command = sandbox.command("map gen:adder:4 -l builtin -o a.v --mapper abc");
        sandbox.run(command.args(["--abc-script", script]))
    };
    assert_eq!(
        with("resyn; resyn2; resyn2a; resyn3; compress; compress2; resyn2rs; compress2rs; st; ps; map").code,
        Some(0)
    );
    assert!(with("my_alias; map").stderr.contains("abc.rc"));
}
