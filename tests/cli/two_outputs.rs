//! Cells with two outputs, from a library and newly built.

use std::process::Command;

use serde_json::Value;

use crate::judges::{number_after, tool};
use crate::{Sandbox, number};

const CELLS: &str = r#"library(own) {
  cell(INV) { area : 3; pin(A) { direction : input; } pin(Y) { direction : output; function : "!A"; } }
  cell(NAND2) { area : 4; pin(A) { direction : input; } pin(B) { direction : input; }
    pin(Y) { direction : output; function : "!(A&B)"; } }
  cell(HALF) { area : 9; pin(A) { direction : input; } pin(B) { direction : input; }
    pin(S) { direction : output; function : "A^B"; } pin(CO) { direction : output; function : "A&B"; } }
  cell(TIE) { area : 2; pin(HI) { direction : output; function : "1"; } pin(LO) { direction : output; function : "0"; } }
}"#;

fn pairs(summary: &Value) -> Vec<&Value> {
    summary["cells"].as_array().unwrap().iter().filter(|cell| cell["outputs"].is_array()).collect()
}

#[test]
fn a_half_adder_and_a_tie_cell_are_one_instance_each() {
    let sandbox = Sandbox::create();
    sandbox.write("own.lib", CELLS);
    sandbox.write(
        "design.v",
        "module top(input a, b, output s, c, one, zero);
           assign s = a ^ b; assign c = a & b; assign one = 1'b1; assign zero = 1'b0;
         endmodule",
    );
    let mapped = sandbox.json("map design.v --library own.lib --out out.v");
    let text = sandbox.read("out.v");
    assert_eq!(text.matches("HALF ").count(), 1, "{text}");
    assert!([".S(s)", ".CO(c)", ".HI(one)", ".LO(zero)"].iter().all(|pin| text.contains(pin)), "{text}");
    let ties = text.matches("TIE ").count() as f64;
    assert_eq!((number(&mapped["area"]), number(&mapped["gates"])), (9.0 + 2.0 * ties, 1.0 + ties));
    assert_eq!(sandbox.ok("verify design.v out.v --library own.lib"), "proved\n");
    sandbox.write("swapped.v", &text.replace(".S(s)", ".S(c)").replace(".CO(c)", ".CO(s)"));
    sandbox.fails("verify design.v swapped.v --library own.lib", 1, "at output");
}

#[test]
fn a_full_adder_is_found_unaided_and_written_in_every_view() {
    let sandbox = Sandbox::create();
    let setting = "gen:adder:8 --library builtin --effort low -T 2";
    let (one, two) = (sandbox.extend(setting, "one"), sandbox.extend(&format!("{setting} --outputs 2"), "two"));
    assert!(pairs(&one).is_empty() && number(&two["area"]) < number(&one["area"]), "{one} {two}");
    let cell = pairs(&two)[0];
    let truths: Vec<&Value> = cell["outputs"].as_array().unwrap().iter().map(|output| &output["truth"]).collect();
    assert!(cell["inputs"] == 3 && truths.iter().any(|&truth| truth == "96" || truth == "69"), "{cell}");
    let name = cell["name"].as_str().unwrap();
    assert_eq!(sandbox.read("two/extended.v").matches(name).count() as f64, number(&cell["instances"]));
    for file in ["extended.lib", "extended.genlib", "cells.sp", "cells.v", "cells.lef"] {
        let text = sandbox.read(&format!("two/{file}"));
        assert!(text.contains(name) && text.contains("Y2"), "{file}");
    }
    for library in ["lib", "genlib"] {
        assert_eq!(
            sandbox.ok(&format!("verify gen:adder:8 two/extended.v --library two/extended.{library}")),
            "proved\n"
        );
    }
    let wider = sandbox.json("evaluate gen:adder:16 --extension two --library builtin --effort low");
    assert!(!pairs(&wider).is_empty() && number(&wider["area"]) < 0.75 * number(&wider["base_area"]), "{wider}");
}

#[test]
fn more_inputs_are_never_worse_and_the_base_gets_the_same_tries() {
    let sandbox = Sandbox::create();
    let run = |k: usize| sandbox.extend(&format!("gen:voter:9 --library builtin --effort low -T 2 -K {k}"), "out");
    let summaries = [3, 4, 5].map(run);
    for pair in summaries.windows(2) {
        assert!(number(&pair[1]["area"]) <= number(&pair[0]["area"]), "{pair:?}");
        assert!(number(&pair[1]["tries"]) > number(&pair[0]["tries"]), "{pair:?}");
        assert!(number(&pair[1]["base_area"]) <= number(&pair[0]["base_area"]), "{pair:?}");
    }
}

#[test]
#[ignore = "needs ABC, Yosys and the full kits"]
fn outside_tools_agree_on_the_full_kits() {
    let sandbox = Sandbox::create();
    for library in ["sky130hd", "sg13g2", "asap7-full"] {
        let setting = format!("gen:multiplier:4 --library {library} --allow-deeper --effort low");
        let summary = sandbox.extend(&format!("{setting} -T 1"), "out");
        assert!(library != "sg13g2" || !pairs(&summary).is_empty(), "{summary}");
        for (netlist, key) in [("base", "base_area"), ("extended", "area")] {
            let read = format!("read_verilog out/{netlist}.v; hierarchy -check -auto-top");
            let script = format!("read_liberty -lib out/extended.lib; {read}; stat -liberty out/extended.lib");
            let area = number_after(&tool(&sandbox, "yosys", "-p", &script), "': ");
            assert!((area / number(&summary[key]) - 1.0).abs() < 1e-4, "{library} {netlist}: {area} {summary}");
            let script = format!(
                "read_liberty -ignore_miss_func out/extended.lib; read_verilog out/{netlist}.v; hierarchy -top multiplier4; flatten; aigmap; write_aiger {netlist}.aig"
            );
            tool(&sandbox, "yosys", "-p", &script);
        }
        assert!(
            tool(&sandbox, "berkeley-abc", "-c", "cec -n base.aig extended.aig").contains("Networks are equivalent")
        );
        let script = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/map-with-abc");
        let ran = sandbox.run(Command::new(script).args(["base.aig", "out"]));
        assert!(ran.code == Some(0) && number_after(&ran.stdout, "gmean") > 0.5, "{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
#[ignore = "needs FreePDK45, ngspice and OpenSTA"]
fn both_outputs_are_simulated_and_opensta_agrees_on_the_delay() {
    let sandbox = Sandbox::create();
    let setting = "gen:adder:4 --library freepdk45 --effort low";
    assert!(!pairs(&sandbox.extend(&format!("{setting} --outputs 2 -T 1"), "found")).is_empty());
    for method in ["model", "spice"] {
        let command = format!(
            "evaluate {setting} --extension found --cost area^9*delay --keep-savings --characterize {method} --out timed"
        );
        let ran = sandbox.run(sandbox.command(&command).env("CELLE_CACHE", sandbox.path("cache")));
        assert!(ran.code == Some(0) && sandbox.read("timed/extended.v").contains(".Y2("), "{}", ran.stderr);
        let summary: Value = serde_json::from_str(&sandbox.read("timed/summary.json")).unwrap();
        let script = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/time-with-opensta");
        let ratio = number_after(&sandbox.run(Command::new(script).arg("timed")).stdout, "gmean");
        assert!(
            (ratio * number(&summary["base_delay"]) / number(&summary["delay"]) - 1.0).abs() < 2e-3,
            "{ratio} {summary}"
        );
    }
}

#[test]
#[ignore = "needs the full kits"]
fn the_kits_own_cells_are_rebuilt_at_their_widths() {
    for library in ["sky130hd", "sg13g2", "asap7-full"] {
        let cells = Sandbox::create().json(&format!("library --library {library} --rebuild"));
        let total = |key: &str| cells.as_array().unwrap().iter().map(|cell| number(&cell[key])).sum::<f64>();
        let ratio = total("generated_area") / total("area");
        assert!((0.9..=1.03).contains(&ratio), "{library}: {ratio}");
    }
}

#[test]
#[ignore = "needs sg13g2"]
fn a_small_circuit_does_best_with_its_own_cells() {
    let (sandbox, setting) = (Sandbox::create(), "--library sg13g2 --allow-deeper");
    let own = number(&sandbox.extend(&format!("gen:voter:9 {setting} -K 4"), "own")["area"]);
    sandbox.extend(&format!("gen:adder:8 {setting} -T 2"), "other");
    let other = sandbox.json(&format!("evaluate gen:voter:9 {setting} --extension other"));
    assert!(own <= number(&other["area"]) && number(&other["area"]) < number(&other["base_area"]), "{own} {other}");
}
