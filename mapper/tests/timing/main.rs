//! Timing, power and buffering on a library whose tables are planes, so that the answers can be worked out by hand.

use std::sync::Arc;

use celle_mapper::timing::{
    Constraints, Deadline, DeadlineMapper, TimedMapper, Weights, delay_ps, optimize, power, shortlist,
};
use celle_mapper::{Effort, Mapper, Preparation};
use celle_netlist::equivalence::{DEFAULT_WORK, Verdict, check};
use celle_netlist::{
    Aig, Cell, CellId, CellTiming, Expanded, InternalPower, Library, Netlist, PinTiming, Rng, Sense, Table, TimingArc,
    Truth,
};

const FOR_SPEED: Weights = Weights { delay: 4.0, area: 1.0, power: 0.0 };
const FOR_AREA: Weights = Weights { delay: 0.0, area: 1.0, power: 0.0 };

/// `base + per_load × load + per_slew × slew`, given over less than the range in use.
fn plane(base: f32, per_load: f32, per_slew: f32) -> Option<Table> {
    let (slews_ps, loads_ff) = (vec![1.0, 2.0, 4.0], vec![2.0, 3.0]);
    let values =
        slews_ps.iter().flat_map(|slew| loads_ff.iter().map(move |load| base + per_load * load + per_slew * slew));
    Some(Table { values: values.collect(), slews_ps, loads_ff })
}

/// Pins of 1 fF with these delays. A rising output takes `per_load` for each fF, a falling one half of that.
fn cell(name: &str, function: Truth, area: f64, sense: Sense, delays: &[f32], per_load: f32) -> Cell {
    let pin = |&delay: &f32| PinTiming {
        capacitance_ff: [1.0; 2],
        arcs: vec![TimingArc {
            sense,
            when: None,
            delay: [plane(delay, per_load, 0.5), plane(delay, per_load / 2.0, 0.5)],
            slew: [plane(2.0, per_load / 2.0, 0.0), plane(2.0, per_load / 2.0, 0.0)],
        }],
        switching: vec![InternalPower { when: None, energy: [plane(3.0, 0.0, 0.0), plane(1.0, 0.0, 0.0)] }],
        hidden: vec![InternalPower {
            when: Some("still".into()),
            energy: [plane(1.0, 0.0, 0.0), plane(1.0, 0.0, 0.0)],
        }],
    };
    let mut cell = Cell::new(name, function, area);
    cell.timing =
        Some(Arc::new(CellTiming { pins: delays.iter().map(pin).collect(), leakage_nw: 100.0, max_load_ff: None }));
    cell
}

fn library() -> (Library, Constraints, [CellId; 3]) {
    let cells = vec![
        cell("INV", Truth::new(1, 1), 1.0, Sense::Negative, &[3.0], 2.0),
        cell("NAND", Truth::new(2, 7), 2.0, Sense::Negative, &[9.0, 4.0], 2.0),
        cell("BUF", Truth::new(1, 2), 2.0, Sense::Positive, &[8.0], 2.0),
    ];
    let library = Library::new("planes", cells);
    let constraints = Constraints::for_library(&library, 2.0).unwrap();
    (library, constraints, [0, 1, 2].map(CellId::new))
}

fn add_wide_cells(library: &mut Library) {
    library.add(cell("NOR", Truth::new(2, 1), 2.0, Sense::Negative, &[6.0, 5.0], 2.0));
    library.add(cell("XOR", Truth::new(2, 6), 4.0, Sense::NonUnate, &[11.0, 10.0], 2.0));
    library.add(cell("AO21", Truth::new(3, 0xea), 3.0, Sense::Positive, &[8.0, 9.0, 9.0], 2.0));
    library.add(cell("MUX", Truth::new(3, 0xac), 5.0, Sense::NonUnate, &[12.0; 3], 2.0));
    library.add(cell("MAJ", Truth::new(3, 0xe8), 4.0, Sense::Positive, &[12.0; 3], 2.0));
}

/// Cells that are small and slow: a full adder, and an AND-OR of four inputs. Returns the first.
fn add_slow_cells(library: &mut Library) -> CellId {
    let output = |bits, delay| cell("FA", Truth::new(3, bits), 5.0, Sense::NonUnate, &[delay; 3], 2.0);
    let [adder, _] = Cell::pair(output(0x96, 70.0), output(0xe8, 60.0)).map(|cell| library.add(cell));
    library.add(cell("AO22", Truth::new(4, 0xf888), 2.0, Sense::Positive, &[80.0; 4], 2.0));
    adder
}

/// The carry out of an adder of `bits` bits, as one long chain.
fn carry_chain(bits: usize) -> Aig {
    let mut aig = Aig::new(2 * bits + 1);
    let mut carry = aig.input(2 * bits);
    for bit in 0..bits {
        let passed = aig.and(carry, aig.input(2 * bit));
        carry = aig.or(passed, aig.input(2 * bit + 1));
    }
    aig.add_output(carry);
    aig
}

fn same_function(a: &Netlist, b: &Netlist, library: &Library) -> bool {
    let mut rng = Rng::new(1);
    (0..16).all(|_| {
        let inputs: Vec<u64> = (0..a.inputs()).map(|_| rng.word()).collect();
        let [a, b] = [a, b].map(|netlist| {
            let values = netlist.simulate_nets(library, &inputs);
            netlist.outputs().iter().map(|net| values[net.index()]).collect::<Vec<_>>()
        });
        a == b
    })
}

#[test]
fn delay_follows_edges_slews_and_loads() {
    let (library, constraints, [inverter, ..]) = library();
    let mut netlist = Netlist::new(1);
    let middle = netlist.add_gate(inverter, &[netlist.input(0)]);
    let last = netlist.add_gate(inverter, &[middle]);
    netlist.add_output(last);
    // The input rises at 2 with a slew of 3; the middle falls 3 + 1 + 1.5 later; the output, with 4 fF, rises
    // 3 + 8 + 1.5 after that.
    assert!((delay_ps(&netlist, &library, &constraints) - 20.0).abs() < 1e-4);
}

#[test]
fn power_follows_activity() {
    let (mut library, constraints, [_, nand, _]) = library();
    let mut netlist = Netlist::new(200);
    for pair in 0..100 {
        let output = netlist.add_gate(nand, &[netlist.input(2 * pair), netlist.input(2 * pair + 1)]);
        netlist.add_output(output);
    }
    let found = power(&netlist, &library, &constraints, 1000.0);
    // An output changes in 3/8 of the cycles, at 4 fF × (2 V)² / 2 outside and 2 fJ inside. Each pin changes without it
    // in 1/4 of them, at 1 fJ.
    for (found, expected) in [(found.switching_uw, 300.0), (found.internal_uw, 125.0), (found.leakage_uw, 10.0)] {
        assert!((found / expected - 1.0).abs() < 0.01, "{found} is not {expected}");
    }
    // With no condition, that 1 fJ is spent on each of a pin's changes, which come in half the cycles.
    let timing = Arc::make_mut(library.cells[nand.index()].timing.as_mut().unwrap());
    timing.pins.iter_mut().for_each(|pin| pin.hidden[0].when = None);
    assert!((power(&netlist, &library, &constraints, 1000.0).internal_uw / 175.0 - 1.0).abs() < 0.01);
}

#[test]
fn a_late_signal_gets_the_fast_pin() {
    let (library, constraints, [inverter, nand, _]) = library();
    let mut netlist = Netlist::new(2);
    let late = netlist.add_gate(inverter, &[netlist.input(0)]);
    let output = netlist.add_gate(nand, &[late, netlist.input(1)]);
    netlist.add_output(output);
    assert_eq!(optimize(&netlist, &library, &constraints, FOR_SPEED).gate(1).inputs, [netlist.input(1), late]);
}

#[test]
fn a_heavy_net_gets_a_tree_of_buffers_or_of_inverter_pairs() {
    let (mut library, constraints, [inverter, nand, _]) = library();
    let mut netlist = Netlist::new(301);
    let heavy = netlist.add_gate(inverter, &[netlist.input(300)]);
    for input in 0..300 {
        let output = netlist.add_gate(nand, &[netlist.input(input), heavy]);
        netlist.add_output(output);
    }
    for _ in ["with a buffer", "without"] {
        let buffered = optimize(&netlist, &library, &constraints, FOR_SPEED);
        assert!(same_function(&netlist, &buffered, &library));
        assert!(delay_ps(&buffered, &library, &constraints) < delay_ps(&netlist, &library, &constraints) / 4.0);
        assert!(buffered.area(&library) < 1.3 * netlist.area(&library));
        library.cells.pop();
    }
}

#[test]
fn only_a_gate_that_needs_it_is_made_stronger() {
    let (mut library, constraints, [_, nand, _]) = library();
    let strong = library.add(cell("NAND_STRONG", Truth::new(2, 7), 2.5, Sense::Negative, &[9.0, 4.0], 0.5));
    let mut netlist = Netlist::new(8);
    let idle = netlist.add_gate(nand, &[netlist.input(0), netlist.input(1)]);
    let critical = (3..8).fold(netlist.input(2), |net, input| netlist.add_gate(nand, &[netlist.input(input), net]));
    [idle, critical].into_iter().for_each(|net| netlist.add_output(net));
    let sized = optimize(&netlist, &library, &constraints, FOR_SPEED);
    let driver = |output: usize| sized.gates().find(|gate| gate.output == sized.outputs()[output]).unwrap().cell;
    assert_eq!([driver(0), driver(1)], [nand, strong]);
}

#[test]
fn random_circuits_keep_their_function() {
    for seed in 0..20 {
        let (mut library, constraints, _) = library();
        if seed >= 8 {
            add_wide_cells(&mut library);
        }
        if seed >= 14 {
            add_slow_cells(&mut library);
        }
        let (mut rng, mut aig) = (Rng::new(seed), Aig::new(8));
        let mut lits = aig.input_lits();
        for _ in 0..150 {
            // One operand is among the first few, which makes high fanouts.
            let (a, b) = (lits[rng.below(12.min(lits.len()))], lits[rng.below(lits.len())]);
            lits.push(aig.function(Truth::new(2, 1 + rng.below(14) as u64), &[a, b]));
        }
        lits.iter().step_by(3).for_each(|&lit| aig.add_output(lit));
        let mapper = Mapper::new(&aig, Preparation::new([Effort::None, Effort::Low][seed as usize % 2], 4));
        let plain = mapper.map(&library, &Default::default()).unwrap().netlist;
        let timed = TimedMapper::new(&mapper, &library, &constraints, FOR_SPEED, seed % 3 == 0).unwrap().base().clone();
        assert!(same_function(&plain, &timed, &library), "seed {seed}");
        let by_deadline =
            DeadlineMapper::new(mapper.into(), &library, &constraints, FOR_AREA, Deadline::Ratio(0.9), None).unwrap();
        for netlist in [&timed, by_deadline.base()] {
            assert!(Expanded::new(netlist, &library).is_proved(&aig), "seed {seed}");
        }
        assert!(delay_ps(&timed, &library, &constraints) < delay_ps(&plain, &library, &constraints), "seed {seed}");
    }
}

#[test]
fn full_adders_come_apart_on_the_long_path_only() {
    let (mut library, constraints, _) = library();
    add_wide_cells(&mut library);
    let adder = add_slow_cells(&mut library);
    // A chain of 16, and 16 more that stand alone.
    let mut netlist = Netlist::new(96);
    let mut carry = netlist.input(0);
    for bit in 0..32 {
        let pins = [
            if bit < 16 { carry } else { netlist.input(3 * bit) },
            netlist.input(3 * bit + 1),
            netlist.input(3 * bit + 2),
        ];
        let sum = netlist.add_instance(&library, adder, &pins);
        carry = netlist.gate(netlist.gates().len() - 1).output;
        [sum].into_iter().chain((bit >= 15).then_some(carry)).for_each(|net| netlist.add_output(net));
    }
    let [small, fast] = [FOR_AREA, FOR_SPEED].map(|weights| optimize(&netlist, &library, &constraints, weights));
    let adders = [&small, &fast].map(|it| it.instances(&library)[adder.index()]);
    assert!(adders[0] == 32 && (16..24).contains(&adders[1]), "{adders:?}");
    assert!(delay_ps(&fast, &library, &constraints) < delay_ps(&small, &library, &constraints) / 2.0);
    assert!(same_function(&netlist, &fast, &library));
}

#[test]
fn a_carry_chain_gets_lookahead_unless_its_structure_must_stay() {
    let (mut library, constraints, _) = library();
    add_wide_cells(&mut library);
    let aig = carry_chain(64);
    let [kept, free] = [Effort::None, Effort::Medium].map(|effort| {
        let mapper = Mapper::new(&aig, Preparation::new(effort, 3));
        TimedMapper::new(&mapper, &library, &constraints, FOR_SPEED, false).unwrap().base().clone()
    });
    assert_eq!(check(&aig, &free.to_aig(&library), &[], DEFAULT_WORK), Verdict::Proved);
    assert!(kept.depth() >= 64 && free.depth() <= 16, "{} and {} levels", kept.depth(), free.depth());
    assert!(delay_ps(&free, &library, &constraints) < delay_ps(&kept, &library, &constraints) / 4.0);
}

#[test]
fn what_a_cheap_cell_saves_is_spent_on_speed_only_if_asked() {
    let (mut library, constraints, _) = library();
    add_wide_cells(&mut library);
    let mut extended = library.clone();
    extended.add(cell("AND", Truth::new(2, 8), 0.5, Sense::Positive, &[6.0; 2], 2.0));
    extended.add(cell("OR", Truth::new(2, 14), 0.5, Sense::Positive, &[6.0; 2], 2.0));
    let mapper = Mapper::new(&carry_chain(48), Preparation::new(Effort::Low, 3));
    let [(_, kept), (base, spent)] = [false, true].map(|spend| {
        let timed =
            TimedMapper::new(&mapper, &library, &constraints, Weights { delay: 0.5, area: 1.0, power: 0.0 }, spend)
                .unwrap();
        (timed.base().clone(), timed.map(&extended, None).unwrap())
    });
    assert!(delay_ps(&spent, &extended, &constraints) < delay_ps(&kept, &extended, &constraints));
    let areas = [&kept, &spent, &base].map(|netlist| netlist.area(&extended));
    assert!(areas[0] < areas[1] && areas[1] <= areas[2], "{areas:?}");
}

#[test]
fn the_shortlist_drops_what_is_worse_in_every_way_and_follows_the_weights() {
    let (_, constraints, _) = library();
    let sized = |area, delay, per_load| cell("", Truth::new(2, 8), area, Sense::Positive, &[delay; 2], per_load);
    let cells = [sized(6.0, 20.0, 2.0), sized(2.0, 15.0, 2.0), sized(4.0, 5.0, 0.5)];
    assert_eq!(shortlist(&cells, &constraints, FOR_SPEED), [2, 1]);
    assert_eq!(shortlist(&cells, &constraints, Weights { delay: 0.0, area: 1.0, power: 1.0 }), [1]);
}

#[test]
fn a_library_without_tables_is_refused() {
    let (mut library, ..) = library();
    library.cells[1].timing = None;
    let error = Constraints::for_library(&library, 1.0).unwrap_err().to_string();
    assert!(error.contains("none for pin A of cell NAND"), "{error}");
}
