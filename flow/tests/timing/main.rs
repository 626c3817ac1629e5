//! Timing, power and timing-driven mapping against OpenSTA and ABC.
//!
//! `CELLE_CIRCUITS=epfl:div,epfl:max` takes other circuits than the few small ones here.

#[path = "../../../tests/support/folders.rs"]
mod folders;

use std::process::Command;

use celle_flow::Circuit;
use celle_kit::{Data, Kit, KitSpec};
use celle_mapper::timing::{self, Constraints, TimedMapper, Weights};
use celle_mapper::{Effort, Mapper, Preparation};
use celle_netlist::formats::{write_aiger, write_verilog};
use celle_netlist::{Interface, Netlist, Truth};

const WEIGHTS: Weights = Weights { delay: 2.0, area: 1.0, power: 1.0 };
const PERIOD_PS: f64 = 1000.0;

fn data() -> Data {
    Data::new(Some(&folders::data()), true)
}

/// A folder with a kit's Liberty file and constraints.
struct Bench {
    kit: Kit,
    constraints: Constraints,
    folder: tempfile::TempDir,
}

impl Bench {
    fn new(name: &str) -> Self {
        let kit = Kit::load(&KitSpec::new(name), &data()).unwrap();
        let conditions = kit.conditions().unwrap();
        let constraints = Constraints::for_library(&kit.library, conditions.volts.unwrap()).unwrap();
        let bench = Self { folder: tempfile::tempdir().unwrap(), kit, constraints };
        bench.write("cells.lib", bench.kit.liberty(&bench.kit.library));
        bench.write("top.sdc", bench.constraints.sdc(PERIOD_PS, &conditions));
        bench
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.folder.path().join(name), bytes).unwrap();
    }

    fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output = Command::new(program).args(arguments).current_dir(self.folder.path()).output();
        String::from_utf8_lossy(&output.unwrap_or_else(|error| panic!("{program}: {error}")).stdout).into_owned()
    }

    /// The numbers after `label` in what OpenSTA's `commands` say of `top.v`.
    fn opensta<const N: usize>(&self, commands: &str, labels: [&str; N]) -> [Vec<f64>; N] {
        let verilog = std::fs::read_to_string(self.folder.path().join("top.v")).unwrap();
        let module = verilog.split_whitespace().skip_while(|&word| word != "module").nth(1).unwrap();
        let module = module.split('(').next().unwrap();
        let setup = format!("read_liberty cells.lib\nread_verilog top.v\nlink_design {module}\nread_sdc top.sdc");
        self.write("run.tcl", format!("{setup}\n{commands}\n"));
        let report = self.run("sta", &["-no_init", "-no_splash", "-exit", "run.tcl"]);
        labels.map(|label| {
            let line = report.lines().find(|line| line.contains(label)).unwrap_or_else(|| panic!("{report}"));
            line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
        })
    }

    fn opensta_delay_ps(&self) -> f64 {
        let [arrival] = self.opensta("report_checks -digits 5", ["data arrival time"]);
        arrival[0] * self.kit.conditions().unwrap().time_unit_ps
    }

    /// Leaves in `top.v` ABC's `&nf` mapping, buffered and sized for the same driver and load.
    fn map_with_abc(&self, circuit: &Circuit) {
        let conditions = self.kit.conditions().unwrap();
        let sdc = self.constraints.sdc(PERIOD_PS, &conditions);
        let after = |key| sdc.split_whitespace().skip_while(|&word| word != key).nth(1).unwrap();
        let load_ff = after("set_load").parse::<f64>().unwrap() * conditions.capacitance_unit_ff;
        self.write("abc.constr", format!("set_driving_cell {}\nset_load {load_ff}\n", after("-lib_cell")));
        self.write("top.aig", write_aiger(&circuit.design.aig));
        std::fs::remove_file(self.folder.path().join("top.v")).unwrap();
        let script = "read_lib -w cells.lib; read_constr abc.constr; read top.aig; &get -n; &nf; &put; topo; \
                      buffer -p; upsize; dnsize; write_verilog top.v";
        self.run("berkeley-abc", &["-c", script]);
    }
}

#[test]
#[ignore = "needs OpenSTA, ABC, the kits and the EPFL circuits"]
fn delays_agree_with_opensta_and_are_no_worse_than_abcs() {
    let circuits = std::env::var("CELLE_CIRCUITS").unwrap_or("epfl:cavlc,epfl:i2c,epfl:int2float,epfl:bar".into());
    let mut failures = Vec::new();
    for name in ["asap7", "freepdk45"] {
        let bench = Bench::new(name);
        let (library, constraints) = (&bench.kit.library, &bench.constraints);
        let mut ratios = Vec::new();
        for spec in circuits.split(',') {
            let circuit = Circuit::load(spec, library, bench.kit.catalog(), &data()).unwrap();
            // No restructuring, as ABC gets none.
            let mapper = Mapper::new(&circuit.design.aig, Preparation::new(Effort::None, 3));
            let netlist = TimedMapper::new(&mapper, library, constraints, WEIGHTS, true).unwrap().base().clone();
            bench.write("top.v", write_verilog(&netlist, library, &circuit.design.interface));
            let (ours, judged) = (timing::delay_ps(&netlist, library, constraints), bench.opensta_delay_ps());
            bench.map_with_abc(&circuit);
            let abc = bench.opensta_delay_ps();
            let (error, area) = (100.0 * (ours / judged - 1.0), netlist.area(library));
            println!(
                "{name} {spec}: {ours:.1} ps, OpenSTA {judged:.1} ({error:+.3}%), ABC {abc:.1} ({:.3}), area {area:.1}",
                judged / abc
            );
            ratios.push((judged / abc).ln());
            if error.abs() > 2.0 || judged > 1.05 * abc {
                failures.push((name, spec));
            }
        }
        println!("{name}: {:.3} of ABC's delay", (ratios.iter().sum::<f64>() / ratios.len() as f64).exp());
    }
    assert_eq!(failures, []);
}

/// Every net of a network of parity gates, inverters and buffers changes in half the cycles, so OpenSTA can be told
/// the activity instead of guessing it.
#[test]
#[ignore = "needs OpenSTA and the kits"]
fn power_agrees_with_opensta_where_activity_is_known() {
    // docs/timing.md explains the halves.
    for (name, expected) in [("asap7", [None, Some(1.0), Some(0.5)]), ("freepdk45", [Some(0.5), Some(1.0), Some(1.0)])]
    {
        let bench = Bench::new(name);
        let library = &bench.kit.library;
        let [xor, inverter, buffer] =
            [Truth::new(2, 6), Truth::new(1, 1), Truth::new(1, 2)].map(|f| library.smallest(f).unwrap());
        for cells in [&[inverter, buffer][..], &[xor, inverter, buffer]] {
            let mut netlist = Netlist::new(64);
            let mut net = netlist.input(0);
            for input in 1..64 {
                for &cell in cells {
                    net = netlist.add_gate(cell, &[net, netlist.input(input)][..library[cell].inputs.len()]);
                }
                netlist.add_output(net);
            }
            let names = |prefix: &str, count| (0..count).map(|index| format!("{prefix}{index}")).collect::<Vec<_>>();
            bench.write(
                "top.v",
                write_verilog(&netlist, library, &Interface::new("top", &names("x", 64), &names("y", 63))),
            );
            let [judged] = bench.opensta(
                "set_power_activity -global -activity 0.5 -duty 0.5\nreport_power -digits 5",
                ["Combinational"],
            );
            let ours = timing::power(&netlist, library, &bench.constraints, PERIOD_PS);
            let ratios = [ours.internal_uw / judged[0], ours.switching_uw / judged[1], ours.leakage_uw / judged[2]]
                .map(|ratio| ratio / 1e6);
            println!("{name} {}: internal, switching and leakage are {ratios:.3?} of OpenSTA's", cells.len());
            for (ratio, expected) in ratios.into_iter().zip(expected) {
                assert!(expected.is_none_or(|expected| (ratio / expected - 1.0).abs() < 0.05), "{name}: {ratios:?}");
            }
        }
    }
}
