//! The delay model against the kits' own cells, and the flow on a library that is not shipped.

use celle_cellgen::characterize::{Grid, RcModel, accuracy};

use celle_harness::inputs::Data;
use celle_harness::kit::{Kit, KitSpec};

use crate::{Sandbox, number, shared};

fn whole_kit(name: &str) -> Kit {
    let mut spec = KitSpec::new(name);
    spec.cells = vec!["*".into()];
    Kit::load(&spec, &Data::new(Some(&shared("CELLE_DATA", "data")), true)).unwrap()
}

#[test]
#[ignore = "needs both kits"]
fn the_delay_model_predicts_cells_left_out_of_its_fit() {
    for kit in ["freepdk45", "asap7"].map(whole_kit) {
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
        let measured = accuracy(results.iter().map(|(theirs, ours)| (*theirs, ours)));
        println!("{}: {measured:?} on {} cells", kit.name, results.len());
        assert!(measured.error_pct <= 12.0 && measured.bias_pct.abs() <= 3.0);
    }
}

#[test]
#[ignore = "needs Debian's qflow-tech-osu035"]
fn another_library_works_with_and_without_its_transistors() {
    let (sandbox, stem) = (Sandbox::create(), "/usr/share/qflow/tech/osu035/osu035_stdcells");
    for (files, model) in [(String::new(), "fitted"), (format!(" --spice {stem}.sp --lef {stem}.lef"), "layout")] {
        let summary = sandbox.extend(&format!("gen:adder:8 --effort low -T 2 --library {stem}.lib{files}"), "out");
        assert!(
            summary["area_model"] == model && number(&summary["area"]) < number(&summary["base_area"]),
            "{summary}"
        );
        assert_eq!(sandbox.ok("verify gen:adder:8 out/extended.v --library out/extended.lib"), "proved\n");
        assert!(sandbox.read("out/extended.lib").contains("DFFSR") && !sandbox.path("out/cells.gds").exists());
    }
}
