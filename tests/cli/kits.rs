//! The delay model against the kits' own cells, and the flow on a library that is not shipped.

use celle_cellgen::characterize::{Grid, RcModel, accuracy};
use celle_flow::Characterize;
use celle_kit::{Characterizer, Data, Kit, KitSpec};

use crate::{Sandbox, folders, number};

fn whole_kit(name: &str) -> Kit {
    let mut spec = KitSpec::new(name);
    spec.cells = vec!["*".into()];
    Kit::load(&spec, &Data::new(Some(&folders::data()), true)).unwrap()
}

#[test]
#[ignore = "needs both kits"]
fn the_delay_model_predicts_cells_left_out_of_its_fit() {
    for (kit, most_pct) in [("freepdk45", 11.0), ("asap7", 5.5), ("sg13g2", 5.5), ("sky130hd", 10.0)] {
        let kit = whole_kit(kit);
        let (examples, mut results) = (kit.examples(), Vec::new());
        for fold in 0..5 {
            let (left_out, used): (Vec<_>, Vec<_>) =
                examples.iter().enumerate().partition(|(index, _)| index % 5 == fold);
            let model = RcModel::fit(
                &used.iter().map(|(_, (cell, subcircuit))| (cell, subcircuit)).collect::<Vec<_>>(),
                &kit.process,
            )
            .unwrap();
            for (_, (cell, subcircuit)) in left_out {
                let theirs = cell.timing.as_deref().unwrap();
                results.push((theirs, model.characterize(cell, subcircuit, &Grid::of(theirs).unwrap()).unwrap()));
            }
        }
        let measured = accuracy(results.iter().map(|(theirs, ours)| (*theirs, ours)), f32::INFINITY);
        println!("{}: {measured:?} on {} cells", kit.name, results.len());
        assert!(measured.error_pct <= most_pct && measured.bias_pct.abs() <= 3.0);
    }
}

#[test]
#[ignore = "needs FreePDK45"]
fn a_calibration_moves_the_delay_model_most_of_the_way_to_other_tables() {
    let kit = whole_kit("freepdk45");
    let mut examples = kit.examples();
    let model = RcModel::fit(&Vec::from_iter(examples.iter().map(|(cell, own)| (cell, own))), &kit.process).unwrap();
    examples.retain(|(cell, own)| model.characterize(cell, own, &model.grid()).is_ok());
    for (cell, own) in &mut examples {
        let mut timing = model.characterize(cell, own, &model.grid()).unwrap();
        let tables =
            timing.pins.iter_mut().flat_map(|pin| &mut pin.arcs).flat_map(|arc| arc.delay.iter_mut().flatten());
        tables.flat_map(|table| &mut table.values).for_each(|ps| *ps *= 1.2);
        cell.timing = Some(timing.into());
    }
    let slower = Vec::from_iter(examples.iter().map(|(cell, own)| (cell, own)));
    let [before, after] = [model.clone(), model.clone().calibrated(&model.calibration(&slower))].map(|model| {
        let tables =
            Vec::from_iter(slower.iter().map(|(cell, own)| model.characterize(cell, own, &model.grid()).unwrap()));
        accuracy(slower.iter().map(|(cell, _)| cell.timing.as_deref().unwrap()).zip(&tables), f32::INFINITY).bias_pct
    });
    assert!((before + 100.0 / 6.0).abs() < 0.1 && (-7.0..-2.0).contains(&after), "{before} {after}");
}

#[test]
fn a_calibration_of_the_wrong_length_is_refused() {
    let sandbox = Sandbox::create();
    sandbox.write("kit.toml", "format = 1\nliberty = ['a.lib']\ndelay_calibration = [0.1]\n");
    let ran = sandbox.run(&mut sandbox.command("map gen:adder:2 --library kit.toml --out a.v"));
    assert!(
        ran.code == Some(1) && ran.stderr.contains("kit.toml") && ran.stderr.contains("76 numbers"),
        "{}",
        ran.stderr
    );
}

#[test]
#[ignore = "needs Debian's qflow-tech-osu035"]
fn another_library_works_with_and_without_its_transistors() {
    let (sandbox, stem) = (Sandbox::create(), "/usr/share/qflow/tech/osu035/osu035_stdcells");
    for (files, model) in [(String::new(), "fitted"), (format!(" --spice {stem}.sp --lef {stem}.lef"), "layout")] {
        let summary = sandbox
            .extend(&format!("gen:adder:8 --effort low -T 2 --dont-use FAX1,HAX1 --library {stem}.lib{files}"), "out");
        assert!(
            summary["area_model"] == model && number(&summary["area"]) < number(&summary["base_area"]),
            "{summary}"
        );
        assert_eq!(sandbox.ok("verify gen:adder:8 out/extended.v --library out/extended.lib"), "proved\n");
        assert!(sandbox.read("out/extended.lib").contains("DFFSR") && !sandbox.path("out/cells.gds").exists());
    }
}

#[test]
#[ignore = "needs ASAP7 and OpenSTA"]
fn a_cost_led_by_delay_spends_its_savings_and_its_cells_can_be_scored_again() {
    let (sandbox, setting) = (Sandbox::create(), "gen:adder:8 --library asap7 --effort low --cost delay^2*power*area");
    let ratios = |summary: &serde_json::Value| {
        ["delay", "area", "power"].map(|key| number(&summary[key]) / number(&summary[format!("base_{key}")]))
    };
    let spent = sandbox.extend(&format!("{setting} -T 3 -N 3"), "spent");
    let kept = sandbox.extend(&format!("{setting} -T 3 -N 3 --keep-savings"), "kept");
    let ([delay, area, _], [kept_delay, kept_area, kept_power]) = (ratios(&spent), ratios(&kept));
    let is_less = |key: &str, [a, b]: [&serde_json::Value; 2]| number(&a[key]) < number(&b[key]);
    assert!(
        delay < 1.0 && area <= 1.0 && is_less("delay", [&spent, &kept]) && is_less("area", [&kept, &spent]),
        "{spent} {kept}"
    );
    assert!(kept_delay.powi(2) * kept_area * kept_power < 1.0);

    let again = sandbox.json(&format!("evaluate {setting} --extension spent --threads 1"));
    for (first, second) in spent["cells"].as_array().unwrap().iter().zip(again["cells"].as_array().unwrap()) {
        assert!(first["spice"].is_string() && first["spice"] == second["spice"], "{first} {second}");
    }
    let script = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/time-with-opensta");
    let judged = sandbox.run(std::process::Command::new(script).arg("spent")).stdout;
    let ratio: f64 = judged.split_whitespace().next_back().unwrap().parse().unwrap();
    assert!((ratio / delay - 1.0).abs() < 1e-3, "{judged}");
}

#[test]
#[ignore = "needs FreePDK45 and ngspice"]
fn simulated_tables_are_near_the_shipped_ones() {
    let kit = whole_kit("freepdk45");
    let characterizer = Characterizer::new(&kit, Characterize::Spice).unwrap();
    // Longer slews are left out, because there the shipped tables of cells of two stages are erratic.
    for (name, most_error_pct) in [("INVX1", 3.0), ("NAND2X1", 3.0), ("BUFX2", 7.0)] {
        let id = kit.library.find(name).unwrap();
        let (cell, subcircuit) = (&kit.library[id], kit.subcircuit(id).unwrap());
        let theirs = cell.timing.as_deref().unwrap();
        let ours = characterizer.tables(&kit, cell, subcircuit, Grid::of(theirs).as_ref()).unwrap();
        let measured = accuracy([(theirs, &ours)], 200.0);
        assert!(measured.error_pct < most_error_pct, "{name}: {measured:?}");
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs FreePDK45"]
fn a_simulation_that_stops_short_or_ends_in_nonsense_is_an_error() {
    use std::os::unix::fs::PermissionsExt;
    let nonsense = "row=$(awk '/^wrdata/ { for (i = 3; i <= NF; i++) printf \" 1e9\" }' deck.sp); printf '0 %s\\n1 %s\\n' \"$row\" \"$row\" >waves.txt";
    for body in ["true", nonsense] {
        let sandbox = Sandbox::create();
        sandbox.write("ngspice", &format!("#!/bin/sh\n[ -f deck.sp ] || exit 0\n{body}\n"));
        std::fs::set_permissions(sandbox.path("ngspice"), PermissionsExt::from_mode(0o755)).unwrap();
        let mut command =
            sandbox.command("map gen:adder:2 --library freepdk45 --cost delay --characterize spice --out o.v");
        let path = format!("{}:{}", sandbox.path("").display(), std::env::var("PATH").unwrap());
        let ran = sandbox.run(command.env("PATH", path).env("CELLE_CACHE", sandbox.path("cache")));
        assert!(ran.code == Some(1) && ran.stderr.contains("did not converge"), "{}", ran.stderr);
    }
}

#[test]
#[ignore = "needs sg13g2 and the EPFL circuits"]
fn a_cell_that_the_search_for_fewer_inputs_chose_is_drawn_too() {
    let sandbox = Sandbox::create();
    let summary = sandbox.extend("epfl:adder128 -l sg13g2 -K 5 -T 1 --allow-deeper --rules none", "out");
    assert_eq!(summary["cells"][0]["inputs"], 3);
    let name = summary["cells"][0]["name"].as_str().unwrap();
    assert!(sandbox.read("out/cells.lef").contains(&format!("MACRO {name}")));
}
