//! Small programs, as users of the libraries write them.

use std::sync::Arc;

use celle_harness::drawing::{Drawing, draw};
use celle_harness::finding::{FindError, MineParams, RuleSet, Saturated};
use celle_harness::flow::{Characterize, Equivalence, FlowError, Session, Settings, Stage};
use celle_harness::inputs::{Circuit, CircuitSpec, Data, InputError};
use celle_harness::kit::{Kit, KitError, KitSpec};
use celle_harness::sweep::{Event, Experiment, Options, sweep};
use celle_harness::timed::Characterizer;
use celle_mapper::timing::{Constraints, delay_ps};
use celle_mapper::{Effort, MapParams, Mapper, Preparation};
use celle_netlist::{Aig, Cell, CellTiming, Driver, Gate, Library, Netlist, Truth};

fn offline() -> Data {
    Data::new(None, true)
}

#[test]
fn a_program_extends_a_library() -> Result<(), Box<dyn std::error::Error>> {
    let kit = Arc::new(Kit::load(&KitSpec::new("builtin"), &offline())?);
    let circuit = Arc::new(Circuit::load("gen:adder:8", &kit.library, kit.catalog(), &offline())?);
    let (mut settings, mut session) = (Settings::default(), Session::new());
    settings.t = 2;
    let base = session.base(&circuit, &kit, &settings)?;
    let found = Saturated::new(&base, &kit.library, &RuleSet::parse("paper")?).mine(&MineParams::new(5, 3, 2))?;
    let cell = kit.generate(found.groups[0].function, &found.groups[0].patterns)?;
    assert!(matches!(draw(&kit, &cell)?, Drawing::Routed(drawn) if drawn.cell.columns >= cell.columns));

    let summary = session.extend(&[circuit], &kit, &settings, &|_: Stage| ())?.summary();
    assert!(summary.area < summary.base_area && summary.equivalence == Equivalence::Proved);
    Ok(())
}

#[test]
fn a_program_builds_gates_and_maps() {
    let mut library = Library::new("own", vec![Cell::new("INV", Truth::new(1, 1), 1.0)]);
    let nand = library.add(Cell::new("NAND", Truth::new(2, 7), 2.0));
    let mut netlist = Netlist::new(2);
    let inputs = [netlist.input(0), netlist.input(1)];
    let output = netlist.add_gate(nand, &inputs);
    netlist.add_output(output);
    assert_eq!(netlist.gate(0), Gate { cell: nand, inputs: &inputs, output });
    let gate = match netlist.driver(output) {
        Driver::Gate(index) => Some(index),
        Driver::Constant(_) | Driver::Input(_) => None,
    };
    assert_eq!(gate, Some(0));
    assert_eq!(CellTiming { pins: Vec::new(), leakage_nw: 0.0, max_load_ff: None }, CellTiming::default());

    let aig: Aig = netlist.to_aig(&library);
    let mapping = Mapper::new(&aig, Preparation::new(Effort::None, 3)).map(&library, &MapParams::default()).unwrap();
    assert_eq!((mapping.area, mapping.netlist), (2.0, netlist));
}

#[test]
fn a_program_times_a_netlist() {
    let file = crate::stored::path("kit/pair.toml");
    let kit = Kit::load(&KitSpec::new(file.to_str().unwrap()), &offline()).unwrap();
    let (library, constraints): (Library, Constraints) =
        Characterizer::new(&kit, Characterize::Model).unwrap().base(&kit).unwrap();
    let chain = |length| {
        let mut netlist = Netlist::new(1);
        let end = (0..length).fold(netlist.input(0), |net, _| netlist.add_gate(library.find("INV").unwrap(), &[net]));
        netlist.add_output(end);
        delay_ps(&netlist, &library, &constraints)
    };
    assert!(0.0 < chain(2) && chain(2) < chain(4));
}

#[test]
fn a_program_runs_a_sweep() {
    let folder = tempfile::tempdir().unwrap();
    let experiment = Experiment::parse("circuits = 'gen:adder:2'\nlibraries = 'builtin'\nT = 1", "a.toml".as_ref());
    let options = Options::new(folder.path().into(), env!("CARGO_BIN_EXE_celle").into(), offline());
    let finished = std::cell::Cell::new(0);
    let count = |event: Event| finished.set(finished.get() + usize::from(matches!(event, Event::Finished { .. })));
    let report = sweep(&experiment.unwrap(), &options, &count).unwrap();
    assert_eq!((report.planned, report.failed, finished.get()), (1, 0, 1));
}

#[test]
fn a_program_matches_on_errors() {
    let text = |text: String| text;
    let mut spec = KitSpec::new("builtin");
    spec.cells = vec!["NONE*".into()];
    let Err(KitError::Spec(cause)) = Kit::load(&spec, &offline()) else { panic!() };
    assert!(text(cause).contains("NONE*"));
    assert!(matches!(KitSpec::default().data_files(), Err(KitError::Spec(_))));
    assert!(matches!(CircuitSpec::parse("epfl:none"), Err(InputError::Spec(_))));
    assert!(matches!(RuleSet::parse("unheard"), Err(FindError::Spec(_))));
    let kit = Arc::new(Kit::builtin());
    assert!(matches!(Circuit::load("gen:adder:0", &kit.library, kit.catalog(), &offline()), Err(InputError::Spec(_))));
    assert!(matches!(Session::new().extend(&[], &kit, &Settings::default(), &|_| ()), Err(FlowError::Request(_))));
}
