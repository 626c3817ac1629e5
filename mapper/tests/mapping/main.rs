//! The mapper against simulation, an exhaustive depth computation and pinned areas.

mod circuits;
mod whole_kits;

use celle_mapper::{Effort, Goal, MapParams, Mapper, Mapping, Preparation};
use celle_netlist::{Aig, Cell, Expanded, Library, Netlist, Rng, Truth};
use circuits::{adder, library, random};

fn map(aig: &Aig, library: &Library, effort: Effort, goal: Goal) -> Mapping {
    let mut params = MapParams::default();
    params.goal = goal;
    let widest = library.cells.iter().map(|cell| cell.inputs.len()).max().unwrap();
    let mapping = Mapper::new(aig, Preparation::new(effort, widest)).map(library, &params).unwrap();
    assert_same(aig, &mapping.netlist, library);
    assert!(Expanded::new(&mapping.netlist, library).is_proved(aig));
    mapping
}

/// Exhaustive up to six inputs; beyond, 1024 random vectors.
fn assert_same(aig: &Aig, netlist: &Netlist, library: &Library) {
    let mut rng = Rng::new(9);
    for _ in 0..16 {
        let words: Vec<u64> =
            (0..aig.inputs()).map(|i| if i < 6 { Truth::var(6, i).word() } else { rng.word() }).collect();
        let nets = netlist.simulate_nets(library, &words);
        let outputs: Vec<u64> = netlist.outputs().iter().map(|net| nets[net.index()]).collect();
        assert_eq!(outputs, aig.simulate(&words));
    }
}

#[test]
fn every_effort_and_goal_keeps_the_function() {
    for seed in 0..24 {
        let aig = random(seed, 3 + seed as usize % 9, 20 + 5 * seed as usize);
        let effort = [Effort::None, Effort::Low, Effort::Medium][seed as usize % 3];
        let goal = [Goal::Fastest, Goal::Balanced, Goal::Smallest, Goal::Within(7.0)][seed as usize % 4];
        map(&aig, &library(), effort, goal);
    }
}

#[test]
fn cells_of_up_to_six_inputs_match_in_any_pin_order_and_phase() {
    let mut rng = Rng::new(3);
    for inputs in 4..=6 {
        // An AND-OR chain has no symmetry beyond its first two pins.
        let chain = |m: usize| {
            (1..inputs).fold(m & 1 == 1, |y, i| if i % 2 == 0 { y | (m >> i & 1 == 1) } else { y & (m >> i & 1 == 1) })
        };
        let function = Truth::from_fn(inputs, chain);
        let mut library = library();
        let wide = library.add(Cell::new("WIDE", function, 0.5));
        for negated in [false, true] {
            let mut aig = Aig::new(inputs);
            let mut lits = aig.input_lits();
            lits.rotate_left(1 + rng.below(inputs - 1));
            let output = aig.function(function, &lits);
            aig.add_output(output ^ negated);
            let netlist = map(&aig, &library, Effort::None, Goal::Smallest).netlist;
            assert_eq!(netlist.instances(&library)[wide.index()], 1);
            assert_eq!(netlist.gates().len(), 1 + usize::from(negated));
        }
    }
}

#[test]
fn depth_is_the_least_that_two_input_gates_allow() {
    let mut library = library();
    library.cells.retain(|cell| ["INV", "NAND2", "NOR2"].contains(&cell.name.as_str()));
    for seed in 0..30 {
        let aig = random(seed, 40, 60).trimmed();
        // The earliest arrival of each literal, over the only three ways to make it from its fanins.
        let mut arrivals = vec![0; 2 * aig.nodes()];
        (1..=aig.inputs()).for_each(|input| arrivals[2 * input + 1] = 1);
        for node in aig.ands() {
            let after =
                |negate: bool| 1 + aig.fanins(node).iter().map(|&lit| arrivals[(lit ^ negate).index()]).max().unwrap();
            let (nor, nand) = (after(true), after(false));
            (arrivals[2 * node], arrivals[2 * node + 1]) = (nor.min(nand + 1), nand.min(nor + 1));
        }
        let bound = aig.outputs().iter().map(|lit| arrivals[lit.index()]).max().unwrap();
        let fastest = map(&aig, &library, Effort::None, Goal::Fastest);
        assert!(fastest.netlist.depth() <= bound, "seed {seed}");
        assert_eq!(fastest.netlist.depth() as f32, fastest.delay);
        let relaxed = map(&aig, &library, Effort::None, Goal::Within(fastest.delay + 2.0));
        assert!(relaxed.delay <= fastest.delay + 2.0);
    }
}

#[test]
fn a_library_of_one_three_input_nand_is_enough_and_one_of_xors_is_not() {
    let aig = random(5, 5, 30);
    map(&aig, &Library::new("nand", vec![Cell::new("NAND3", Truth::new(3, 0x7f), 1.0)]), Effort::None, Goal::Fastest);
    let mut xors = library();
    xors.cells.retain(|cell| ["INV", "XOR2"].contains(&cell.name.as_str()));
    let error = Mapper::new(&aig, Preparation::new(Effort::None, 3)).map(&xors, &MapParams::default()).unwrap_err();
    assert!(error.to_string().contains("AND, OR, NAND or NOR"));
}

#[test]
fn ports_get_drivers_of_their_own_and_boundary_pins_do_not() {
    let mut aig = Aig::new(2);
    let gate = !aig.and(aig.input(0), aig.input(1));
    for lit in [gate, gate, aig.input(0), celle_netlist::Lit::TRUE] {
        aig.add_output(lit);
    }
    let mut library = library();
    library.add(Cell::new("TIE1", Truth::constant(0, true), 1.0));
    for (ports, gates) in [(4, 4), (1, 2)] {
        let mut preparation = Preparation::new(Effort::None, 3);
        preparation.ports = ports;
        let netlist = Mapper::new(&aig, preparation).map(&library, &MapParams::default()).unwrap().netlist;
        assert_same(&aig, &netlist, &library);
        assert_eq!((netlist.gates().len(), netlist.depth()), (gates, 1));
    }
}

#[test]
fn restructuring_shrinks_an_adder_and_recovers_its_full_adders() {
    let aig = adder(16);
    let plain = map(&aig, &library(), Effort::None, Goal::Fastest);
    let better = map(&aig, &library(), Effort::Medium, Goal::Within(plain.delay));
    assert!(plain.area <= 315.0 && better.area <= 230.0, "{} {}", plain.area, better.area);

    let mut extended = library();
    extended.add(Cell::new("MAJ", Truth::new(3, 0xe8), 3.8));
    extended.add(Cell::new("XOR3", Truth::new(3, 0x96), 6.3));
    let netlist = map(&aig, &extended, Effort::Medium, Goal::Smallest).netlist;
    assert_eq!(netlist.instances(&extended)[12..], [16, 16]);
}

#[test]
fn a_very_deep_circuit_needs_no_deep_stack() {
    let run = || map(&adder(6000), &library(), Effort::Low, Goal::Fastest).netlist.depth();
    let depth = std::thread::scope(|scope| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(512 << 10).build().unwrap();
        scope.spawn(move || pool.install(run)).join().unwrap()
    });
    assert!(depth >= 5000);
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let aig = random(77, 12, 200);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| map(&aig, &library(), Effort::Medium, Goal::Balanced).netlist)
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_witness_does_not_cover_for_a_wrong_gate() {
    let (aig, library) = (adder(6), library());
    let netlist = map(&aig, &library, Effort::Medium, Goal::Smallest).netlist;
    let mut ids: Vec<_> = library.iter().map(|(id, _)| id).collect();
    ids.swap(2, 3);
    ids.swap(10, 11);
    let wrong = netlist.with_cells(&ids);
    assert!(wrong != netlist && wrong.witness().is_some() && !Expanded::new(&wrong, &library).is_proved(&aig));
}

#[test]
fn a_circuit_that_is_restructured_in_pieces_gets_no_deeper() {
    let (aig, library) = (adder(5200), library());
    let structures = celle_mapper::Structures::new(&aig, Effort::Low);
    assert!(aig.ands().len() > 50_000 && structures.steps().iter().all(|step| step.depth() <= aig.depth()));
    assert!(structures.steps()[0].ands().len() < aig.ands().len());
    let mapper = Mapper::from_structures(structures.into(), Preparation::new(Effort::Low, 3));
    assert!(Expanded::new(&mapper.map(&library, &MapParams::default()).unwrap().netlist, &library).is_proved(&aig));
}
