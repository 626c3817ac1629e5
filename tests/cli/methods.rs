//! What rules and each method add, and what must not depend on memory or the cache.

use super::{Sandbox, number};

#[test]
fn no_rule_set_is_worse_than_none_and_structural_rules_gain() {
    let sandbox = Sandbox::create();
    let mut gains = [1.0; 2];
    for circuit in ["gen:voter:15", "gen:comparator:12", "gen:multiplier:4"] {
        let run =
            |rules: &str| sandbox.extend(&format!("{circuit} -l builtin -T 2 --effort low --rules {rules}"), rules);
        let none = run("none");
        for rules in ["demorgan", "paper", "derived", "rich"] {
            let summary = run(rules);
            assert!(number(&summary["area"]) <= number(&none["area"]), "{circuit} {rules}");
            assert!(summary["equivalence"] == "proved" && number(&summary["depth"]) <= number(&summary["base_depth"]));
            for (gain, key) in gains.iter_mut().zip(["base_area", "area"]).filter(|_| rules == "rich") {
                *gain *= number(&summary[key]) / number(&none[key]);
            }
        }
    }
    assert!(gains[0] < 0.99 && gains[1] < 0.99, "{gains:?}");
}

#[test]
fn the_first_method_maps_the_given_structure_and_takes_the_most_frequent_group() {
    let sandbox = Sandbox::create();
    let run = |method: &str| sandbox.extend(&format!("gen:voter:31 -l builtin -T 3 --method {method}"), method);
    let (first, restructured, last) = (run("frequency"), run("restructure"), run("extract"));
    assert_eq!(first["base_area"], sandbox.json("map gen:voter:31 -l builtin --effort none -o plain.v")["area"]);
    assert!(
        restructured["base_area"] != first["base_area"]
            && number(&last["base_area"]) < number(&restructured["base_area"])
            && number(&last["area"]) < number(&first["area"])
    );
    let groups = sandbox.json("mine plain.v -l builtin")["groups"].clone();
    let third = number(&groups[2]["support"]);
    let cells = first["cells"].as_array().unwrap();
    assert!(!cells.is_empty() && cells.iter().all(|cell| number(&cell["support"]) >= third), "{cells:?}");
    sandbox.fails("extend gen:voter:31 -l builtin --method best -o x", 2, "frequency");
}

#[test]
fn a_limit_on_memory_and_a_warm_cache_change_nothing() {
    let sandbox = Sandbox::create();
    let run = |more: &str| {
        let mut command = sandbox.command(&format!("extend gen:adder:12 -l builtin -T 2 -o out{more}"));
        assert_eq!(sandbox.run(command.env("CELLE_CACHE", sandbox.path("cache"))).code, Some(0));
        ["extended.v", "cells.sp", "cells.lef"].map(|file| sandbox.read(&format!("out/{file}")))
    };
    let cold = run("");
    assert!(sandbox.path("cache/cells-1").read_dir().unwrap().count() > 2);
    assert_eq!(cold, run(" --memory-limit 1 --scratch spill"));

    // With a limit of one byte, a folder that is none must be noticed.
    sandbox
        .write("mine.toml", "format = 1\ntitle = \"x\"\ncircuits = \"gen:adder:12\"\nlibraries = \"builtin\"\nT = 1\n");
    for command in ["extend gen:adder:12 -l builtin -o out", "sweep mine.toml --rerun"] {
        let code = |limit: &str| {
            sandbox
                .run(sandbox.command(&format!("{command}{limit}")).envs(["TMPDIR", "TMP"].map(|name| (name, "absent"))))
                .code
        };
        assert_eq!([code(" --memory-limit 1"), code("")], [Some(1), Some(0)], "{command}");
    }
}
