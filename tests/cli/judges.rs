//! ABC and Yosys as independent judges of what we write.

use std::process::Command;

use crate::{Sandbox, folders, number};

pub fn tool(sandbox: &Sandbox, program: &str, flag: &str, script: &str) -> String {
    let ran = sandbox.run(Command::new(program).args([flag, script]));
    assert_eq!(ran.code, Some(0), "{script}: {}{}", ran.stdout, ran.stderr);
    ran.stdout
}

pub fn number_after(text: &str, mark: &str) -> f64 {
    let rest = text.rsplit_once(mark).unwrap_or_else(|| panic!("no `{mark}` in {text}")).1;
    rest.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
#[ignore = "needs ABC, Yosys, the kits and the EPFL circuits"]
fn abc_and_yosys_accept_our_files_and_agree_on_area() {
    let sandbox = Sandbox::create();
    for (circuit, library) in
        [("i2c", "freepdk45"), ("router", "freepdk45"), ("ctrl", "builtin"), ("int2float", "asap7")]
    {
        let summary = sandbox.extend(&format!("epfl:{circuit} --library {library} --effort low -T 2"), "out");
        std::fs::copy(folders::data().join(format!("epfl/{circuit}.aig")), sandbox.path("circuit.aig")).unwrap();
        for (netlist, key) in [("base", "base_area"), ("extended", "area")] {
            let agrees = |area: f64| {
                assert!(
                    (area / number(&summary[key]) - 1.0).abs() < 2e-3,
                    "{circuit} {library} {netlist}: {area} against {}",
                    summary[key]
                )
            };
            for read in ["read_lib out/extended.lib", "read_library out/extended.genlib"] {
                let log = tool(
                    &sandbox,
                    "berkeley-abc",
                    "-c",
                    &format!("{read}; read -m out/{netlist}.v; print_stats; strash; cec circuit.aig"),
                );
                assert!(log.contains("Networks are equivalent"), "{log}");
                // ABC rounds Liberty areas to hundredths, which is coarse for ASAP7.
                if library != "asap7" || read.ends_with("genlib") {
                    agrees(number_after(&log, "area ="));
                }
            }
            let script = format!(
                "read_liberty -lib out/extended.lib; read_verilog out/{netlist}.v; hierarchy -check -auto-top; stat -liberty out/extended.lib"
            );
            agrees(number_after(&tool(&sandbox, "yosys", "-p", &script), "': "));
        }
    }
}

#[test]
#[ignore = "needs Yosys, ABC and FreePDK45"]
fn a_clocked_design_keeps_its_flip_flops_and_its_behaviour() {
    let sandbox = Sandbox::create();
    std::fs::copy(folders::data().join("freepdk45/gscl45nm.lib"), sandbox.path("cells.lib")).unwrap();
    sandbox.write(
        "design.v",
        "module total(input clk, clear, input [5:0] x, output reg [5:0] sum, output odd);
           always @(posedge clk) sum <= clear ? 6'd0 : sum + x;
           assign odd = ^sum;
         endmodule",
    );
    sandbox.fails("map design.v --library freepdk45 --out out.v", 1, "yosys -p");
    tool(
        &sandbox,
        "yosys",
        "-p",
        "read_verilog design.v; synth -flatten -auto-top; dfflibmap -liberty cells.lib; opt_clean -purge; write_verilog netlist.v",
    );
    let summary = sandbox.extend("netlist.v --library freepdk45 --effort low", "out");
    assert!(number(&summary["area"]) < number(&summary["base_area"]));
    let flip_flops = |file: &str| {
        let mut names: Vec<String> = sandbox
            .read(file)
            .lines()
            .filter_map(|line| Some(line.trim().strip_prefix("DFFPOSX1 ")?.split(' ').next()?.to_owned()))
            .collect();
        names.sort();
        names
    };
    assert!(flip_flops("netlist.v").len() == 6 && flip_flops("netlist.v") == flip_flops("out/extended.v"));
    assert_eq!(sandbox.ok("verify netlist.v out/extended.v --library out/extended.lib"), "proved\n");
    // Against the behavioural source, for eight cycles from the zero state.
    let script = "read_liberty -ignore_miss_func out/extended.lib; read_verilog out/extended.v; rename total gate; read_verilog design.v; proc; \
                  miter -equiv -flatten -make_assert total gate miter; hierarchy -top miter; flatten; opt_clean; sat -verify -prove-asserts -set-init-zero -seq 8 miter";
    assert!(tool(&sandbox, "yosys", "-p", script).contains("SUCCESS"));
}

#[test]
#[ignore = "needs ABC"]
fn abc_can_be_the_mapping_tool_and_its_failures_are_told() {
    let sandbox = Sandbox::create();
    let summary = sandbox.extend("gen:adder:8 --library builtin --mapper abc -T 2", "out");
    assert!(number(&summary["area"]) < 0.8 * number(&summary["base_area"]) && summary["equivalence"] == "proved");
    sandbox.fails(
        "map gen:adder:8 --library builtin --mapper abc --abc-script no_such_command --out out.v",
        1,
        "no_such_command",
    );
    sandbox.fails(
        "map gen:adder:8 --library builtin --mapper abc --abc-script balance --out out.v",
        1,
        "did not leave the circuit mapped",
    );
}

#[test]
#[ignore = "needs ngspice and FreePDK45"]
fn simulated_and_estimated_tables_give_similar_delay() {
    let sandbox = Sandbox::create();
    let delay = |method: &str| {
        let command = format!(
            "map gen:adder:4 --library freepdk45 --cells INVX1,NAND2X1,BUFX2 --effort none --cost delay --characterize {method} --out out.v --json"
        );
        let ran = sandbox.run(sandbox.command(&command).env("CELLE_CACHE", sandbox.path("cache")));
        number(&serde_json::from_str::<serde_json::Value>(&ran.stdout).expect(&ran.stderr)["delay"])
    };
    let (simulated, estimated) = (delay("spice"), delay("model"));
    assert!(simulated != estimated && (simulated / estimated - 1.0).abs() < 0.4, "{simulated} {estimated}");
    assert_eq!((delay("spice"), sandbox.path("cache/tables-1").read_dir().unwrap().count()), (simulated, 3));
    let mut command = sandbox.command("map gen:adder:4 --library asap7 --cost delay --characterize spice --out out.v");
    assert!(sandbox.run(command.env("CELLE_OSDI", "absent")).stderr.contains("setup-osdi.sh"));
}
