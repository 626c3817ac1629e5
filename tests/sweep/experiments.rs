//! What an experiment file stands for, and what is refused.

use celle_harness::sweep::{Experiment, SHIPPED};

use crate::{Lab, SMALL, column, gate, number};

fn list(text: &str) -> Vec<String> {
    Experiment::parse(text, "e.toml".as_ref()).unwrap().list().unwrap()
}

#[test]
fn lists_and_ranges_multiply() {
    let head = "circuits = ['gen:adder:4', 'gen:adder:5']\nlibraries = 'builtin'\n";
    for (rest, runs) in [
        ("", 2),
        ("T = '1..3'\nK = [2, 3]", 12),
        ("T = { from = 1, to = 9, step = 4 }", 6),
        ("T = [1, '1..2', 2]\nrepeats = 3", 12),
        ("T = '1..3'\n[[exclude]]\ncircuit = 'gen:adder:4'\nT = [2, 3]", 4),
        ("T = 2\nK = 3\n[[grid]]\nT = '1..3'\n[[grid]]\nK = '2..4'", 10),
    ] {
        assert_eq!(list(&format!("{head}{rest}")).len(), runs, "{rest}");
    }
}

#[test]
fn mistakes_name_their_line_and_the_nearest_name() {
    for (third_line, cause) in [
        ("min_suport = 2", "unknown key `min_suport`; did you mean `min_support`?"),
        ("t = 2", "did you mean `T`?"),
        ("rules = ['paper', 'papr']", "paper"),
        ("mapper = 'abd'", "did you mean `abc`?"),
        ("area_model = 'layot'", "did you mean `layout`?"),
        ("cost = 'aera'", "area"),
        ("K = 7", "6"),
        ("N = 9", "8"),
        ("T = -1", "-1"),
        ("T = 1.5", "1.5"),
        ("T = '5..1'", "empty"),
        ("T = '1..99999999999'", "at most"),
        ("T = []", "empty"),
        ("repeats = 0", "from 1"),
        ("timeout = 'soon'", "seconds"),
        ("format = 2", "newer celle"),
        ("library = 'builtin'", "twice"),
        ("train = 'othres'", "did you mean `others`?"),
        ("train = 'epfl:hip'", "hyp"),
        ("exclude = { circuit = 'gen:adder:5' }", "did you mean `gen:adder:4`?"),
        ("figure = { name = 'f', x = 'circuit', y = 'aera' }", "did you mean `area`?"),
        ("figure = { name = '../f', x = 'circuit', y = 'area' }", "letters"),
        ("T = = 2", ""),
    ] {
        let text = format!("circuits = 'gen:adder:4'\nlibraries = 'builtin'\n{third_line}\n");
        let error = Experiment::parse(&text, "e.toml".as_ref()).expect_err(third_line).to_string();
        assert!(error.starts_with("e.toml:3: ") && error.contains(cause), "{third_line}: {error}");
    }
}

#[test]
fn every_shipped_experiment_is_embedded_and_valid() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/experiments")).unwrap();
    let files = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files.filter_map(|name| Some(name.strip_suffix(".toml")?.to_owned())).collect();
    names.sort();
    assert_eq!(names, SHIPPED.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    for (name, text) in SHIPPED {
        assert!(!list(text).is_empty(), "{name}");
    }
    assert_eq!(Lab::new("").expect(0, "sweep epfl --dry-run").stdout.lines().count(), 21);
}

#[test]
fn a_dry_run_lists_what_only_and_set_leave() {
    let lab = Lab::new(SMALL);
    let listed = lab.expect(0, "sweep e.toml --dry-run --only adder:4 --set T=3..5 --set K=2 --only T=3,5").stdout;
    let line = |t| format!("circuit=gen:adder:4 library=builtin rules=paper T={t} N=3 K=2 cost=area\n");
    assert_eq!(listed, line(3) + &line(5));
    assert!(!lab.path("results").exists());

    lab.expect(2, "sweep e.toml --set rulez=none").says("did you mean `rules`?");
    lab.expect(2, "sweep e.toml --set K=9");
    lab.expect(2, "sweep e.toml --only circuit=gen:adder:8").says("did you mean `gen:adder:4`?");
    lab.expect(2, "sweep e.toml --shard 3/2");
}

#[test]
fn missing_inputs_are_all_named_before_any_work() {
    let lab = Lab::new("circuits = ['gen:adder:4', 'epfl:sin', 'epfl:bar', 'lost.aig']\nlibraries = 'freepdk45'");
    lab.expect(1, "sweep e.toml").says("sin.aig").says("bar.aig").says("lost.aig").says("gscl45nm.lib").says("quick");
    assert!(!lab.path("results").exists());
}

#[test]
fn paths_are_relative_to_the_experiment_file() {
    let lab = Lab::new("");
    lab.write(
        "deep/e.toml",
        "circuits = 'in/and.aag'\nlibraries = [{ name = 'two', files = 'in/two.genlib' }]\nrules = 'none'",
    );
    lab.write("deep/in/and.aag", &gate(false));
    lab.write(
        "deep/in/two.genlib",
        "GATE INV 1 Y=!A; PIN * INV 1 9 1 0 1 0\nGATE NAND 2 Y=!(A*B); PIN * INV 1 9 1 0 1 0\n",
    );
    lab.expect(0, "sweep deep/e.toml");
    let rows = lab.rows("results/e/runs.csv");
    assert_eq!((column(&rows, "circuit"), column(&rows, "library")), (vec!["in/and.aag"], vec!["two"]));
    assert_eq!(number(&rows[0], "base_area"), 3.0);
}

#[test]
fn cells_can_be_chosen_for_other_circuits() {
    let lab =
        Lab::new("circuits = ['gen:adder:4', 'and.aag']\nlibraries = 'builtin'\ntrain = ['self', 'all', 'others']");
    lab.write("and.aag", &gate(false));
    lab.expect(0, "sweep e.toml --out o --only adder:4");
    let saved: Vec<_> = lab.rows("o/runs.csv").iter().map(|row| number(row, "reduction_pct")).collect();
    assert!(saved[0] > 10.0 && saved[1] > 10.0, "{saved:?}");
    assert_eq!(saved[2], 0.0, "one AND gate holds no pattern");
}

#[test]
fn init_writes_copies_that_run_and_keeps_edited_ones() {
    let lab = Lab::new("");
    lab.write("experiments/epfl.toml", "mine");
    assert!(lab.expect(0, "init").stdout.contains("kept ./experiments/epfl.toml"));
    assert_eq!(lab.read("experiments/epfl.toml"), "mine");
    assert!(lab.path("experiments/technologies/layout/asap7.toml").exists());
    lab.expect(0, "sweep experiments/quick.toml --set rules=rules/paper.rules --set circuits=gen:adder:2 --only T=1");
}

#[test]
fn a_library_of_your_own_may_have_the_name_of_a_full_kit() {
    let lab =
        Lab::new("circuits = 'and.aag'\nlibraries = [{ name = 'asap7-full', files = 'builtin' }]\noutputs = [1, 2]");
    lab.write("and.aag", &gate(false));
    lab.expect(0, "sweep e.toml --out o");
    let rows = lab.rows("o/runs.csv");
    assert_eq!((column(&rows, "library"), column(&rows, "outputs")), (vec!["asap7-full"; 2], vec!["1", "2"]));
    assert_eq!(number(&rows[0], "base_area"), 2.8158);
}
