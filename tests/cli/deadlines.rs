//! Area under a bound on delay.

use serde_json::Value;

use crate::{Sandbox, number, planes};

fn sandbox(attributes: &str) -> Sandbox {
    let sandbox = Sandbox::create();
    sandbox.write("planes.lib", &planes::liberty(attributes));
    sandbox.write("planes.sp", &planes::spice());
    sandbox
}

fn figures(json: &Value) -> [f64; 2] {
    ["area", "delay"].map(|key| number(&json[key]))
}

#[test]
fn a_tighter_bound_is_met_with_more_area_and_one_out_of_reach_is_told() {
    let sandbox = sandbox("");
    let map =
        |bound: &str| format!("map gen:adder:16 --library planes.lib --effort low --out out.v --max-delay {bound}");
    let [area, delay] = figures(&sandbox.json(&map("10ns")));
    let bound = (0.7 * delay).round();
    let [more_area, less_delay] = figures(&sandbox.json(&map(&format!("{bound}ps"))));
    assert!(more_area > area && less_delay <= bound, "{area} {delay} {more_area} {less_delay}");
    let ran = sandbox.run(&mut sandbox.command(&(map("20ps") + " --json")));
    let best: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert!(
        ran.code == Some(0) && ran.stderr.contains("warning: adder16 misses the bound of 20.0 ps"),
        "{}",
        ran.stderr
    );
    assert!(
        (number(&best["shortfall"]) + 20.0 - number(&best["delay"])).abs() < 1e-3
            && number(&best["delay"]) < less_delay
    );
}

#[test]
fn new_cells_save_area_at_no_loss_of_speed_whatever_the_threads() {
    let sandbox =
        sandbox("default_wire_load : small; wire_load (small) { capacitance : 1; slope : 1; fanout_length (1, 1); }");
    let extend = "gen:multiplier:4 --library planes.lib --spice planes.sp --effort low -T 2 --max-delay 1";
    let summary = sandbox.extend(&format!("{extend} --threads 1"), "one");
    let [[area, delay], [base_area, base_delay]] =
        [figures(&summary), ["base_area", "base_delay"].map(|key| number(&summary[key]))];
    assert!(area < base_area && delay <= base_delay && base_delay <= number(&summary["max_delay"]), "{summary}");
    assert!(
        number(&summary["depth"]) <= number(&summary["base_depth"])
            && summary["warnings"].is_null()
            && number(&summary["power"]) > 0.0
    );
    sandbox.extend(&format!("{extend} --threads 3"), "three");
    assert_eq!(sandbox.read("one/extended.v"), sandbox.read("three/extended.v"));

    // The written library gives the same delay, keeps the kit's limit, and asks for no wire load.
    let again = sandbox.json("map one/extended.v --library one/extended.lib --effort none --out again.v");
    assert!(
        (number(&again["given_delay"]) / delay - 1.0).abs() < 1e-3 && number(&again["given_area"]) == area,
        "{again}"
    );
    let liberty = sandbox.read("one/extended.lib");
    assert!(liberty.matches("max_capacitance : 33").count() == 5 && !liberty.contains("default_wire_load :"));
}

#[test]
fn the_kits_limit_on_fanout_is_obeyed_under_a_bound_and_told_of_otherwise() {
    let sandbox = sandbox("default_max_fanout : 4; default_fanout_load : 1;");
    let map = "map gen:shifter:16 --library planes.lib --effort none --out out.v";
    let most_readers = || {
        let text = sandbox.read("out.v");
        let read: Vec<&str> = [".A(", ".B("]
            .iter()
            .flat_map(|pin| text.split(pin).skip(1))
            .map(|rest| rest.split(')').next().unwrap())
            .collect();
        read.iter().map(|net| read.iter().filter(|other| *other == net).count()).max().unwrap()
    };
    let said = sandbox.run(&mut sandbox.command(map)).stderr;
    assert!(most_readers() > 4 && said.contains("over a limit"), "{said}");
    let said = sandbox.run(&mut sandbox.command(&format!("{map} --max-delay 10ns"))).stderr;
    assert!(most_readers() <= 4 && !said.contains("warning"), "{said}");
}

#[test]
fn a_given_netlist_is_never_made_worse() {
    let sandbox = sandbox("");
    for (first, then) in [("--allow-deeper", ""), ("--max-delay 0.7", " --max-delay 1")] {
        let given = sandbox.json(&format!("map gen:voter:15 --library planes.lib --out given.v {first}"));
        let again = sandbox.json(&format!("map given.v --library planes.lib --effort none --out again.v{then}"));
        assert_eq!(
            ["given_area", "given_delay"].map(|key| number(&again[key]) as f32),
            figures(&given).map(|it| it as f32)
        );
        assert!(number(&again["area"]) <= number(&given["area"]), "{given} {again}");
        assert!(then.is_empty() || number(&again["delay"]) <= number(&given["delay"]) + 1e-3, "{given} {again}");
    }
    // A cell that mapping may not use still counts as given: 2 ps for the driver, and 50 + 2 × 4 for itself.
    sandbox.write("spare.v", "module m (input a, output y); SPARE s (.A(a), .Y(y)); endmodule");
    let spare = sandbox.json("map spare.v --library planes.lib --dont-use SPARE --out again.v");
    assert_eq!(["given_area", "given_delay", "area"].map(|key| number(&spare[key])), [7.0, 60.0, 2.0]);
}

#[test]
fn a_result_that_is_slower_than_its_base_says_so() {
    let sandbox = sandbox("");
    sandbox.ok("map gen:adder:16 --library planes.lib --effort low --cost delay --spice planes.sp --out fast.v");
    let summary =
        sandbox.extend("fast.v --library planes.lib --spice planes.sp --effort low -T 1 --allow-deeper", "out");
    let warnings = summary["warnings"].to_string();
    assert!(warnings.contains("slower than the netlist given"), "{summary}");
    assert_eq!(warnings.contains("slower than its base"), number(&summary["delay"]) > number(&summary["base_delay"]));
}

#[test]
fn a_sweep_of_bounds_draws_a_curve_for_each_side() {
    let sandbox = sandbox("");
    sandbox.write(
        "e.toml",
        "circuits = 'gen:adder:8'\nlibraries = [{ name = 'planes', files = 'planes.lib', spice = 'planes.sp' }]\nT = 1\neffort = 'low'
         max_delay = [0.8, 1, '5ns']\n[[figure]]\nname = 'curves'\nkind = 'curves'\nx = 'delay'\ny = 'area'\n",
    );
    sandbox.ok("sweep e.toml --out o");
    let (runs, figure) = (sandbox.read("o/runs.csv"), sandbox.read("o/figures/curves.svg"));
    assert!([",0.8,", ",5000ps,", "delay_bound"].iter().all(|part| runs.contains(part)), "{runs}");
    assert!(figure.contains("base") && figure.contains("extended"));
}
