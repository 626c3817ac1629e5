use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use celle_flow::finding::{MineParams, RuleSet, Saturated};
use celle_kit::Kit;
use celle_mapper::{Effort, Mapper, Preparation};
use celle_netlist::{Library, Netlist, Truth};

use crate::{Sandbox, folders, number};

const MINE: &str = "mine gen:multiplier:5 --library builtin";

#[test]
fn rule_sets_combine_subtract_and_stop() {
    let sandbox = Sandbox::create();
    sandbox.write("my-own.rules", "format 1\ngate same(x, y) = !(x ^ y)\nsame(p, q) -> same(q, p) # by function\n");
    let enodes = |rules: &str| number(&sandbox.json(&format!("{MINE} -N 3 --rules {rules}"))["enodes"]);
    let none = sandbox.json(&format!("{MINE} --rules none"));
    assert_eq!(none["enodes"], none["initial_enodes"]);
    assert_eq!(enodes("paper-paper"), number(&none["enodes"]));
    assert_eq!(enodes("paper-demorgan"), enodes("commutativity+simplification,involution"));
    assert!(enodes("none") < enodes("my-own.rules") && enodes("my-own.rules") < enodes("commutativity"));
    assert!(enodes("paper-my-own.rules") < enodes("paper") && enodes("paper") <= enodes("derived"));
    assert!(enodes("derived-commutativity") < enodes("derived"));
    assert_eq!(sandbox.json(&format!("{MINE} --rules derived"))["stop_reason"], "saturated");
    assert_eq!(sandbox.json(&format!("{MINE} -N 3 --rules rich"))["stop_reason"], "node_limit");

    sandbox.write("wrong.rules", "format 1\n\nand2(a, b) -> or2(a, b)\n");
    sandbox.fails(&format!("{MINE} --rules wrong.rules"), 1, "wrong.rules:3: the rule is unsound: with a=1, b=0");
    sandbox.write("newer.rules", "format 2\n");
    sandbox.fails(&format!("{MINE} --rules newer.rules"), 1, "needs a newer celle");
    sandbox.fails(&format!("{MINE} --rules papers"), 1, "neither a file nor");
}

#[test]
fn exports_can_be_read_back() {
    let sandbox = Sandbox::create();
    let direct = sandbox.json(&format!("{MINE} --egraph graph.json --export groups --top 5"));
    let again = sandbox.json("mine graph.json --library builtin --rules none --memory-limit 0 --scratch scratch");
    assert_eq!(
        (&direct["enodes"], &direct["patterns"], &direct["groups"]),
        (&again["enodes"], &again["patterns"], &again["groups"])
    );
    assert!(number(&again["scratch_bytes"]) > 0.0 && sandbox.path("scratch").read_dir().unwrap().count() == 0);
    for group in &direct["groups"].as_array().unwrap()[..5] {
        let (name, function) = (
            format!("groups/group{}_{}", group["inputs"], group["truth"].as_str().unwrap()),
            group["function"].as_str().unwrap(),
        );
        let ports = &"A, B, C"[..3 * number(&group["inputs"]) as usize - 2];
        sandbox.write("function.v", &format!("module top(input {ports}, output Y); assign Y = {function}; endmodule"));
        assert_eq!(sandbox.ok(&format!("verify function.v {name}.blif --library builtin")), "proved\n");
        assert!(sandbox.read(&format!("{name}.svg")).contains(&function.replace('&', "&amp;")));
    }
}

/// Whether a SAT solver finds two patterns equal, with the second's inputs in `order`.
fn equal_by_sat(first: &Netlist, second: &Netlist, order: &[u8], library: &Library) -> bool {
    let mut solver = BasicSolver::default();
    let inputs: Vec<Lit> = order.iter().map(|_| Lit::new(solver.new_var_default(), true)).collect();
    let mut encode = |pattern: &Netlist, inputs: Vec<Lit>| {
        let mut nets = [vec![Lit::UNDEF; 2], inputs].concat();
        for gate in pattern.gates() {
            let output = Lit::new(solver.new_var_default(), true);
            for row in 0..1 << gate.inputs.len() {
                let mut clause: Vec<Lit> = gate
                    .inputs
                    .iter()
                    .enumerate()
                    .map(|(pin, net)| nets[net.index()] ^ (row >> pin & 1 == 1))
                    .collect();
                clause.push(output ^ !library[gate.cell].function.value(row));
                solver.add_clause_reuse(&mut clause);
            }
            nets.push(output);
        }
        nets[pattern.outputs()[0].index()]
    };
    let (a, b) =
        (encode(first, inputs.clone()), encode(second, order.iter().map(|&input| inputs[input as usize]).collect()));
    solver.solve_limited(&[a, !b]) == lbool::FALSE && solver.solve_limited(&[!a, b]) == lbool::FALSE
}

#[test]
fn sat_agrees_with_the_truth_tables_on_which_patterns_are_one_group() {
    let (library, aig) = (Kit::builtin().library, celle_netlist::generate::generate("multiplier", 5).unwrap().aig);
    let netlist =
        Mapper::new(&aig, Preparation::new(Effort::None, 3)).map(&library, &Default::default()).unwrap().netlist;
    let groups = Saturated::new(&netlist, &library, &RuleSet::parse("paper").unwrap())
        .mine(&MineParams::new(5, 3, 1))
        .unwrap()
        .groups;
    assert!(groups.len() > 10 && groups.iter().any(|group| group.patterns.len() > 1));
    for (index, group) in groups.iter().enumerate() {
        let (first, inputs) = (&group.patterns[0], group.function.inputs());
        assert!(!library.has_function(group.function));
        assert!(group.patterns.iter().all(|other| equal_by_sat(first, other, &[0, 1, 2][..inputs], &library)));
        for other in groups[..index].iter().filter(|other| other.function.inputs() == inputs) {
            Truth::constant(inputs, false).for_each_permutation(|_, order| {
                assert!(!equal_by_sat(first, &other.patterns[0], &order[..inputs], &library))
            });
        }
    }
}

#[test]
#[ignore = "needs shared/reference, which cannot be downloaded"]
fn e_node_counts_equal_the_reference() {
    let (sandbox, folder) = (Sandbox::create(), folders::reference());
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_path(folder.join("finding.csv")).unwrap().records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 17);
    for row in rows {
        let ran = sandbox.run(
            sandbox
                .command("mine --library builtin -N 2 --json")
                .arg(folder.join(format!("netlists/{}.v.gz", &row[0]))),
        );
        let found: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!(
            [found["initial_enodes"].to_string(), found["enodes"].to_string()],
            [&row[1], &row[2]],
            "{}",
            &row[0]
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_scratch_file_that_cannot_grow_is_an_error() {
    let sandbox = Sandbox::create();
    // A limit on file size fails a write as a full disk does.
    let script = format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {MINE} --memory-limit 0 --scratch scratch");
    let ran = sandbox.run(std::process::Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_celle")]));
    assert!(ran.code == Some(1) && ran.stderr.contains("cannot keep projections in scratch"), "{}", ran.stderr);
}
