//! What a sweep writes.

use crate::{Lab, SMALL, column, number};

#[test]
fn a_sweep_agrees_with_extend_and_with_itself() {
    let lab = Lab::new(SMALL);
    let out = lab.path("o");
    let ended = crate::Ended::from(lab.command("sweep e.toml --out").arg(&out).output().unwrap()).with(0);
    assert!(ended.stdout.contains("gmean, all 2"), "{}", ended.stdout);
    let runs = lab.rows("o/runs.csv");
    assert_eq!((column(&runs, "T"), column(&runs, "equivalence")), (vec!["1", "2", "1", "2"], vec!["proved"; 4]));
    assert_eq!(column(&runs, "area_model"), ["paper"; 4]);

    lab.expect(0, "extend gen:adder:4 --library builtin -T 2 -N 3 --effort none --out x");
    let alone: serde_json::Value = serde_json::from_str(&lab.read("x/summary.json")).unwrap();
    for key in ["base_area", "area", "base_depth", "depth"] {
        assert!((alone[key].as_f64().unwrap() - number(&runs[1], key)).abs() < 1e-4, "{key}");
    }
    assert!((number(&runs[1], "reduction_pct") - 100.0 * (1.0 - number(&runs[1], "area_ratio"))).abs() < 0.01);
    assert_eq!(runs[0]["seconds_mine"], runs[1]["seconds_mine"], "a shared stage keeps its measured time");
    assert!(number(&runs[1], "seconds_mine") > 0.0);

    let summary = lab.rows("o/summary.csv");
    let gmean = (number(&runs[1], "area") * number(&runs[3], "area")).sqrt();
    assert!((number(&summary[1], "gmean_area") - gmean).abs() < 1e-3);
    let cells = lab.rows("o/cells.csv");
    assert_eq!(cells.len() as f64, runs.iter().map(|run| number(run, "new_cells")).sum::<f64>());
    let page = lab.read("o/report.html");
    assert!(cells.iter().all(|cell| page.contains(&format!("<h3>{}</h3>", cell["cell"]))));
    assert!(page.contains("<svg") && !page.contains("src=\"http"));
    assert!(lab.read("o/provenance.json").contains(env!("CARGO_PKG_VERSION")));

    let names = ["runs.csv", "cells.csv", "summary.csv", "tables.md", "tables.tex", "report.html", "provenance.json"];
    let names = [&names[..], &["figures/by-T.svg", "figures/by-circuit.png"]].concat();
    let read = || names.iter().map(|name| std::fs::read(out.join(name)).unwrap()).collect::<Vec<_>>();
    let before = read();
    assert!(before.iter().all(|bytes| !String::from_utf8_lossy(bytes).contains("a lab")), "a folder is named");
    names.iter().for_each(|name| std::fs::remove_file(out.join(name)).unwrap());
    lab.expect(0, "report o");
    assert!(before == read(), "the report differs from the sweep's");

    lab.expect(0, "sweep e.toml --out o --only T=1").says("2 of them stored");
    assert!(!out.join("figures/by-T.svg").exists(), "a figure of other runs is left");
}

#[test]
fn netlists_are_written_when_asked_for_even_of_stored_runs() {
    let lab = Lab::new(SMALL);
    lab.expect(0, "sweep e.toml --out o --only T=2");
    assert!(!lab.path("o/netlists").exists());
    lab.expect(0, "sweep e.toml --out o --only T=2 --netlists").says("0 of them stored");
    lab.expect(0, "sweep e.toml --out o --only T=2 --netlists").says("2 of them stored");
    let names =
        std::fs::read_dir(lab.path("o/netlists")).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    let folder = format!("o/netlists/{}", names.into_iter().find(|name| name.starts_with("gen_adder_4-")).unwrap());
    lab.expect(0, &format!("verify gen:adder:4 {folder}/extended.v --library {folder}/extended.lib"));
}

#[test]
fn repeats_are_measured_afresh() {
    let lab =
        Lab::new("task = 'mine'\ncircuits = 'gen:multiplier:6'\nlibraries = 'builtin'\nthreads = [1, 2]\nrepeats = 2");
    lab.expect(0, "sweep e.toml --out o");
    let runs = lab.rows("o/runs.csv");
    assert_eq!((column(&runs, "repeat"), column(&runs, "area")), (vec!["1", "2", "1", "2"], vec![""; 4]));
    assert!(runs.iter().all(|run| run["patterns"] == runs[0]["patterns"] && number(run, "groups") > 0.0));
    let times = |run: &crate::Row| ["seconds_map", "seconds_saturate", "seconds_mine"].map(|key| number(run, key));
    assert_ne!(times(&runs[0]), times(&runs[1]));
    let median = (times(&runs[0])[2] + times(&runs[1])[2]) / 2.0;
    assert!((number(&lab.rows("o/summary.csv")[0], "gmean_seconds_mine") - median).abs() < 2e-6);
}

#[test]
#[cfg(unix)]
fn names_stay_text() {
    let name = "=1+1,<script>|\\input{x}.aag";
    let lab = Lab::new(&format!("title = '<script>'\ncircuits = ['{name}']\nlibraries = 'builtin'"));
    lab.write(name, &crate::gate(false));
    lab.expect(0, "sweep e.toml --out o");
    assert_eq!(lab.rows("o/runs.csv")[0]["circuit"], format!("'{name}"));
    for file in ["report.html", "tables.md", "figures/by-circuit.svg"] {
        let text = lab.read(&format!("o/{file}"));
        assert!(text.contains("script") && !text.contains("<script>"), "{file}");
    }
    assert!(!lab.read("o/tables.tex").contains("\\input"));
}

#[test]
#[ignore = "needs the EPFL circuits and FreePDK45"]
fn the_papers_circuits_are_averaged_apart_and_set_beside_it() {
    let lab = Lab::new("");
    let mut command = lab.command("sweep epfl --only int2float,router,ctrl --out o --data");
    let table = crate::Ended::from(command.arg(crate::folders::data()).output().unwrap()).with(0).stdout;
    assert!(table.contains("gmean, 2 of the paper's 17") && table.contains("540.23") && table.contains("Ren et al."));
    let summary = lab.rows("o/summary.csv");
    assert_eq!((column(&summary, "over"), column(&summary, "circuits")), (vec!["paper", "all"], vec!["2", "3"]));
    assert!(lab.read("o/figures/area-vs-paper.svg").contains("540 µm²"));
    assert!(lab.read("o/report.html").contains("<img alt=\"Layout of"));
}
