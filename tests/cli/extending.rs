use std::sync::Arc;

use celle_flow::{Candidates, CellSummary, Circuit, Effort, Session, Settings};
use celle_kit::{Data, Kit};

use crate::{Sandbox, number};

#[test]
fn an_adder_gets_majority_and_parity_and_every_file() {
    let sandbox = Sandbox::create();
    let summary = sandbox.extend("gen:adder:8 --library builtin --effort low", "out");
    let truths: Vec<&str> =
        summary["cells"].as_array().unwrap().iter().map(|cell| cell["truth"].as_str().unwrap()).collect();
    assert!(
        truths.iter().any(|truth| ["96", "69"].contains(truth))
            && truths.iter().any(|truth| ["E8", "17", "2B"].contains(truth)),
        "{truths:?}"
    );
    // Eight cells of 6 columns and eight of 11.
    assert!(number(&summary["area"]) <= 81.101 && number(&summary["base_area"]) <= 125.0, "{summary}");
    assert!(number(&summary["depth"]) <= number(&summary["base_depth"]) && summary["equivalence"] == "proved");
    for cell in summary["cells"].as_array().unwrap() {
        assert!((number(&cell["area"]) - 0.512 * (number(&cell["columns"]) + 1.4)).abs() < 1e-9);
        let name = cell["name"].as_str().unwrap();
        assert_eq!(sandbox.read("out/extended.v").matches(name).count() as f64, number(&cell["instances"]));
        assert!(
            ["extended.lib", "extended.genlib", "cells.sp", "cells.v", "cells.lef"]
                .iter()
                .all(|file| sandbox.read(&format!("out/{file}")).contains(name))
        );
    }
    for (netlist, library) in
        [("base.v", "builtin"), ("extended.v", "out/extended.lib"), ("extended.v", "out/extended.genlib")]
    {
        assert_eq!(sandbox.ok(&format!("verify gen:adder:8 out/{netlist} --library {library}")), "proved\n");
    }
    let wider = sandbox.json("evaluate gen:adder:16 --extension out --library builtin --effort low");
    assert!(number(&wider["area"]) < 0.75 * number(&wider["base_area"]));
}

#[test]
fn files_do_not_depend_on_the_thread_count() {
    let sandbox = Sandbox::create();
    for threads in [1, 3] {
        sandbox.extend(
            &format!("gen:multiplier:4 gen:shifter:8 --library builtin --effort low -T 2 --threads {threads}"),
            &threads.to_string(),
        );
    }
    for file in ["multiplier4/extended.v", "shifter8/base.v", "extended.lib", "cells.sp", "cells.gds"] {
        assert_eq!(
            std::fs::read(sandbox.path("1").join(file)).unwrap(),
            std::fs::read(sandbox.path("3").join(file)).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn where_nothing_helps_nothing_is_added() {
    let sandbox = Sandbox::create();
    sandbox.write("nand.v", "module top(input a, b, output y); assign y = ~(a & b); endmodule");
    assert!(sandbox.ok("extend nand.v --library builtin --out out").contains("No new cell helps"));
    assert_eq!(sandbox.read("out/base.v"), sandbox.read("out/extended.v"));
}

#[test]
fn verify_catches_a_swapped_pin_and_a_wrong_cell() {
    let sandbox = Sandbox::create();
    sandbox.write("circuit.v", "module top(input a, b, c, output y); assign y = ~(a & b | c); endmodule");
    for (gate, right) in
        [("AOI21X1 g(b, a, c, y)", true), ("AOI21X1 g(a, c, b, y)", false), ("OAI21X1 g(a, b, c, y)", false)]
    {
        sandbox.write("netlist.v", &format!("module top(input c, b, a, output y); {gate}; endmodule"));
        let command = "verify circuit.v netlist.v --library builtin";
        if right { assert_eq!(sandbox.ok(command), "proved\n") } else { sandbox.fails(command, 1, "at output `y`") }
    }
}

#[test]
fn bad_usage_and_bad_files_have_their_exit_codes() {
    let sandbox = Sandbox::create();
    sandbox.write("bad.blif", ".model m\n.inputs a\n.outputs y\n.names a y\n2 1\n");
    sandbox.write("own.v", "module top(input a, output y); assign y = ~a; endmodule");
    sandbox.fails("extend gen:adder:4 --library builtin -K 7 --out out", 2, "2..=6");
    sandbox.fails("extend gen:adder:4 --library builtin --cost speed --out out", 2, "not a cost function");
    sandbox.fails("extend gen:adder:4 --library builtin --cost delay --out out", 1, "lacks the data");
    sandbox.fails("map bad.blif --library builtin --out out.v", 1, "bad.blif:5:");
    sandbox.fails("map own.v --library builtin --out ./own.v", 1, "will not be overwritten");
    let ran = sandbox
        .run(sandbox.command("map own.v --library builtin --mapper abc --out out.v").env("CELLE_ABC", "./absent"));
    assert!(ran.code == Some(1) && ran.stderr.contains("ABC was not found"), "{}", ran.stderr);
}

#[test]
fn selection_is_monotone_in_t_and_close_to_exhaustive_search() {
    let kit = Arc::new(Kit::builtin());
    let mut settings = Settings::default();
    (settings.effort, settings.candidates) = (Effort::None, Candidates::Exhaustive);
    for name in ["gen:voter:7", "gen:comparator:6"] {
        let circuit = [Arc::new(Circuit::load(name, &kit.library, kit.catalog(), &Data::new(None, true)).unwrap())];
        let mut session = Session::new();
        let mut areas = Vec::new();
        for t in 0..=4 {
            settings.t = t;
            let summary = session.extend(&circuit, &kit, &settings, &|_| ()).unwrap().summary();
            assert!(summary.cells.len() <= t && summary.depth <= summary.base_depth);
            areas.push(summary.area);
        }
        assert!(areas.is_sorted_by(|a, b| a >= b) && areas[1] < areas[0], "{areas:?}");

        let functions =
            (2..=3).flat_map(|inputs| (0..1 << (1 << inputs)).map(move |bits| celle_netlist::Truth::new(inputs, bits)));
        let new =
            functions.filter(|it| it.uses_all_inputs() && it.canonical().0 == *it && !kit.library.has_function(*it));
        let cells: Vec<CellSummary> = new
            .map(|it| {
                serde_json::from_value(serde_json::json!({"truth": it.to_string(), "inputs": it.inputs()})).unwrap()
            })
            .collect();
        assert_eq!(cells.len(), 66);
        let mut best = [f64::INFINITY; 2];
        for (first, second) in (0..66).flat_map(|first| (first..66).map(move |second| (first, second))) {
            let set = if first == second {
                vec![cells[first].clone()]
            } else {
                vec![cells[first].clone(), cells[second].clone()]
            };
            let area = session.evaluate(&circuit, &kit, &set, &settings, &|_| ()).unwrap().summary().area;
            best[set.len() - 1] = best[set.len() - 1].min(area);
        }
        assert!(areas[1] <= 1.02 * best[0] && areas[2] <= 1.02 * best[1], "{name}: {areas:?} against {best:?}");
    }
}

#[test]
fn cells_of_four_inputs_work_end_to_end() {
    let sandbox = Sandbox::create();
    let terms: String =
        (0..4).map(|bit| format!("assign y[{bit}] = ~(a[{bit}] & b[{bit}] | c[{bit}] & d[{bit}]);")).collect();
    sandbox.write("aoi.v", &format!("module top(input [3:0] a, b, c, d, output [3:0] y); {terms} endmodule"));
    let summary = sandbox.extend("aoi.v --library builtin -K 4 --effort none", "out");
    assert!(
        summary["cells"][0]["inputs"] == 4 && summary["cells"][0]["transistors"] == 8 && summary["gates"] == 4,
        "{summary}"
    );
}

#[test]
fn one_cell_is_built_from_a_function() {
    let sandbox = Sandbox::create();
    assert!(sandbox.ok("cell x&y|x&z|y&z --library builtin --out out").contains("12 transistors, 6 columns"));
    assert!(
        ["cells.sp", "cells.lef", "extended.lib"]
            .iter()
            .all(|file| sandbox.read(&format!("out/{file}")).contains("CELLE3_E8"))
    );
    sandbox.fails("cell x|!x --library builtin --out out", 2, "constant");
}

#[test]
fn hostile_names_and_odd_paths_stay_text_in_every_output() {
    let (sandbox, folder) = (Sandbox::create(), "é;$(x)");
    std::fs::create_dir(sandbox.path(folder)).unwrap();
    let cell = |name: &str, area: u32, pins: &str, function: &str| {
        format!(
            "cell (\"{name}\") {{ area : {area}; pin ({pins}) {{ direction : input; }} pin (output) {{ direction : output; function : \"{function}\"; }} }}"
        )
    };
    let cells = [cell("</svg><script>", 3, "A", "!A"), cell("nand;*/ endmodule", 4, "input, wire", "!(input wire)")];
    sandbox.write(&format!("{folder}/cells.LIB"), &format!("library (\"*/\") {{ {} }}", cells.join("\n")));
    let majority = |names: &str| format!(".names {names}\n11- 1\n1-1 1\n-11 1\n");
    let ports = ".model top);[exec]\n.inputs =1+1 a\"b `define /*c //d module\n.outputs @SUM(A1) */e;\n";
    sandbox.write(
        &format!("{folder}/top.BLIF"),
        &(ports.to_owned() + &majority("=1+1 a\"b `define @SUM(A1)") + &majority("/*c //d module */e;")),
    );

    let out = format!("{folder}/out");
    let summary = sandbox.extend(&format!("{folder}/top.BLIF --library {folder}/cells.LIB"), &out);
    assert!(number(&summary["area"]) < number(&summary["base_area"]));
    for netlist in ["base.v", "extended.v"] {
        assert_eq!(
            sandbox.ok(&format!("verify {folder}/top.BLIF {out}/{netlist} --library {out}/extended.lib")),
            "proved\n"
        );
        let text = sandbox.read(&format!("{out}/{netlist}"));
        assert!(
            !["/*", "//", "`", "\""].iter().any(|mark| text
                .lines()
                .skip_while(|line| !line.starts_with("module"))
                .any(|line| line.contains(mark))),
            "{text}"
        );
        assert_eq!(text.split_whitespace().filter(|word| *word == "endmodule").count(), 1);
    }
}

#[test]
fn a_session_does_not_mistake_an_edited_circuit_for_the_one_before() {
    use celle_flow::{Circuit, Session, Settings};

    let (kit, data) = (std::sync::Arc::new(celle_kit::Kit::builtin()), celle_kit::Data::new(None, true));
    let load = |name| Circuit::load(name, &kit.library, kit.catalog(), &data).unwrap();
    let (mut session, mut circuit) = (Session::new(), load("gen:adder:4"));
    let mut outputs =
        |circuit: &Circuit| session.base(&circuit.clone().into(), &kit, &Settings::default()).unwrap().outputs().len();
    assert_eq!(outputs(&circuit), 5);
    circuit.design = load("gen:comparator:4").design;
    assert_eq!(outputs(&circuit), 1);
}

#[test]
fn errors_name_their_cause_in_fields() {
    use celle_flow::finding::{FindError, RuleSet};
    use celle_flow::{CircuitSpec, Settings, SettingsErrorKind};
    use celle_kit::{Data, InputError, Kit, KitError, KitSpec};

    let mut spec = KitSpec::new("builtin");
    spec.cells = vec!["INV*,MUX*".into()];
    let opened = Kit::open(&spec, &Data::new(None, true));
    assert!(matches!(opened, Err(KitError::NoSuchCell { pattern, cells }) if pattern == "MUX*" && cells.len() == 12));
    let parsed = "epfl:sine".parse::<CircuitSpec>();
    assert!(
        matches!(parsed, Err(InputError::UnknownCircuit { name, known, .. }) if name == "sine" && known.contains(&"sin"))
    );
    assert!(matches!("paper+poor".parse::<RuleSet>(), Err(FindError::UnknownRuleSet { name, .. }) if name == "poor"));
    let mut settings = Settings::default();
    settings.k = 9;
    assert_eq!(settings.check().unwrap_err().kind, SettingsErrorKind::Inputs(9));
}

#[test]
fn fetch_names_what_it_cannot_get() {
    let sandbox = Sandbox::create();
    sandbox.fails("fetch epfl/none.aig", 1, "neither one of the data sets");
    std::fs::create_dir_all(sandbox.path("own/epfl")).unwrap();
    sandbox.write("own/epfl/bar.aig", "aig 0 0 0 0 0\n");
    sandbox.fails("fetch epfl/bar.aig --data own", 1, "SHA-256");
    assert!(!sandbox.path("data").exists());
}

#[test]
#[ignore = "needs FreePDK45"]
fn fetch_fills_a_folder_that_then_serves_alone() {
    let sandbox = Sandbox::create();
    sandbox.ok("fetch freepdk45");
    assert_eq!(sandbox.run(sandbox.command("library --library freepdk45").env_remove("CELLE_DATA")).code, Some(0));
}

#[test]
fn a_download_goes_through_the_proxy_that_the_environment_names() {
    use std::io::{BufRead, BufReader, Write};
    let (sandbox, listener) = (Sandbox::create(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let address = listener.local_addr().unwrap();
    let proxy = std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let request: Vec<String> =
            BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        stream.write_all(b"HTTP/1.1 403 Forbidden\r\n\r\n").unwrap();
        request
    });
    // A mirror on 127.0.0.1 would be asked directly.
    let mirror = format!("127.0.0.2:{}", address.port());
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_celle"));
    command.args(["fetch", "epfl/ctrl.aig"]).env_clear().env("CELLE_CACHE", sandbox.path("cache"));
    command.env("CELLE_MIRROR", format!("https://{mirror}")).env("HTTPS_PROXY", format!("http://{address}"));
    let ran = sandbox.run(&mut command);
    assert!(ran.code == Some(1) && ran.stderr.contains("403"), "{}", ran.stderr);
    assert_eq!(proxy.join().unwrap()[0], format!("CONNECT {mirror} HTTP/1.1"));
}
