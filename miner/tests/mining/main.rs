//! The miner against a brute-force enumerator and a plain gSpan, on seeded random cyclic e-graphs.

mod plain;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use celle_egraph::{Arena, EGraph, Op, Snapshot};
use celle_miner::{Graph, MineError, Params, Symmetries, mine};

/// A pattern or subcircuit: each inner net's operator and the nets on its pins.
type Gates = BTreeMap<usize, (u32, Vec<usize>)>;
/// By pattern: its roots and its projections.
type Tally = BTreeMap<String, (BTreeSet<usize>, u64)>;

/// An inverter, a NAND, a gate with no symmetry, an AOI21, a NAND3 and an AOI22.
fn symmetries() -> Vec<Symmetries> {
    let orders = |text: &str| text.split(' ').map(|order| order.bytes().map(|digit| digit - b'0').collect()).collect();
    ["0", "01 10", "01", "012 102", "012 021 102 120 201 210", "0123 1023 0132 1032 2301 3201 2310 3210"]
        .map(orders)
        .into()
}

/// Random gates over nearby classes. Random unions then give classes several e-nodes, and cycles.
fn random(seed: u64, gates: usize, unions: usize) -> Snapshot {
    let mut state = seed;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let (arena, symmetries) = (Arena::new(), symmetries());
    let mut egraph = EGraph::new(&arena);
    let mut ids: Vec<_> = (0..3).map(|input| egraph.add(Op(100 + input), &[])).collect();
    for _ in 0..gates {
        let op = [0, 0, 1, 1, 1, 1, 2, 3, 4, 5][below(10)];
        let mut children: Vec<_> =
            symmetries[op][0].iter().map(|_| ids[ids.len() - 1 - below(ids.len().min(5))]).collect();
        let id = egraph.add(Op(op as u32), &children);
        if below(3) == 0 && op > 0 {
            children.swap(0, 1);
            let twin = egraph.add(Op(op as u32), &children);
            egraph.union(id, twin);
        }
        ids.push(id);
    }
    for _ in 0..unions {
        let first = below(ids.len() - 4);
        egraph.union(ids[first], ids[first + 1 + below(3)]);
    }
    egraph.snapshot()
}

/// The least text of a pattern over every order of every gate's symmetric pins, found with no pruning.
fn name(gates: &Gates, root: usize, symmetries: &[Symmetries]) -> String {
    fn text(net: usize, gates: &Gates, seen: &mut Vec<usize>) -> String {
        if let Some(place) = seen.iter().position(|&known| known == net) {
            return place.to_string();
        }
        seen.push(net);
        gates.get(&net).map_or("_".into(), |(op, pins)| {
            format!("{op}({})", pins.iter().map(|&pin| text(pin, gates, seen)).collect::<Vec<_>>().join(" "))
        })
    }
    let mut variants = vec![Gates::new()];
    for (&net, (op, pins)) in gates {
        let with = |variant: &Gates, order: &Vec<u8>| {
            variant
                .clone()
                .into_iter()
                .chain([(net, (*op, order.iter().map(|&pin| pins[pin as usize]).collect()))])
                .collect()
        };
        variants = variants
            .iter()
            .flat_map(|variant| symmetries[*op as usize].iter().map(|order| with(variant, order)))
            .collect();
    }
    variants.iter().map(|variant| text(root, variant, &mut Vec::new())).min().unwrap()
}

fn has_cycle(gates: &Gates, net: usize, depth: usize) -> bool {
    depth > gates.len()
        || gates.get(&net).is_some_and(|(_, pins)| pins.iter().any(|&pin| has_cycle(gates, pin, depth + 1)))
}

fn brute_force(egraph: &Snapshot, params: &Params) -> Tally {
    let (mut tally, symmetries) = (Tally::new(), symmetries());
    for root in 0..egraph.classes().len() {
        let inputs = |gates: &Gates| -> BTreeSet<usize> {
            gates
                .values()
                .flat_map(|gate| gate.1.clone())
                .chain([root])
                .filter(|net| !gates.contains_key(net))
                .collect()
        };
        let mut layer = BTreeSet::from([Gates::new()]);
        for size in 1..=params.cells {
            let mut next = BTreeSet::new();
            for (gates, net) in layer.iter().flat_map(|gates| inputs(gates).into_iter().map(move |net| (gates, net))) {
                for node in egraph.members(celle_egraph::Id::new(net)).filter(|node| node.op.0 < 100) {
                    let mut grown = gates.clone();
                    grown.insert(net, (node.op.0, node.children.iter().map(|child| child.index()).collect()));
                    next.extend((!has_cycle(&grown, root, 0)).then_some(grown));
                }
            }
            layer = next;
            for gates in layer.iter().filter(|gates| size >= 2 && inputs(gates).len() <= params.inputs) {
                let entry = tally.entry(name(gates, root, &symmetries)).or_default();
                entry.0.insert(root);
                entry.1 += 1;
            }
        }
    }
    tally.retain(|_, (roots, _)| roots.len() >= params.min_support);
    tally
}

fn mined(egraph: &Snapshot, symmetries: &[Symmetries], params: &Params) -> Tally {
    let tally = Mutex::new(Tally::new());
    let stats = mine(&Graph::new(egraph, symmetries.to_vec()), params, |pattern| {
        let gates = pattern
            .code
            .gates()
            .iter()
            .map(|gate| (gate.output(), (gate.op().0, gate.pins().iter().map(|&net| net.into()).collect())));
        let roots: BTreeSet<usize> = pattern.roots().map(|root| root as usize).collect();
        assert_eq!(roots.len(), pattern.support);
        assert!(
            tally.lock().unwrap().insert(name(&gates.collect(), 0, symmetries), (roots, pattern.projections)).is_none(),
            "reported twice"
        );
    });
    let tally = tally.into_inner().unwrap();
    assert_eq!(stats.unwrap().patterns, tally.len());
    tally
}

#[test]
fn patterns_supports_and_projections_equal_brute_force() {
    let mut patterns = 0;
    for seed in 0..24 {
        let egraph = random(seed, 24, 5);
        let params = Params::new([2, 3, 4, 3][seed as usize % 4], 2 + seed as usize % 5, 1 + seed as usize % 3);
        let expected = brute_force(&egraph, &params);
        assert_eq!(mined(&egraph, &symmetries(), &params), expected, "seed {seed}");
        patterns += expected.len();
    }
    let (egraph, params) = (random(1, 10, 1), Params::new(5, 2, 1));
    assert_eq!(mined(&egraph, &symmetries(), &params), brute_force(&egraph, &params));
    assert!(patterns > 500, "{patterns}");
}

#[test]
fn with_no_symmetry_the_patterns_are_those_of_plain_gspan() {
    let rigid: Vec<Symmetries> = symmetries().into_iter().map(|orders| vec![orders[0].clone()]).collect();
    for seed in 0..9 {
        let (egraph, limits) = (random(seed, 30, 3), [3 + seed as usize % 3, 3, 1 + seed as usize % 2]);
        let plain = plain::mine(&egraph, 100, limits, None).unwrap().into_iter().map(|(code, support, projections)| {
            let pins = |node: usize| code.iter().filter(|edge| edge.0 == node).map(|edge| edge.1).collect();
            let gates = code.iter().filter_map(|edge| Some((edge.0, (edge.4?.0, pins(edge.1))))).collect();
            (name(&gates, 0, &rigid), support, projections as u64)
        });
        let ours = mined(&egraph, &rigid, &Params::new(limits[0], limits[1], limits[2]));
        assert!(!ours.is_empty());
        assert_eq!(
            plain.collect::<BTreeSet<_>>(),
            ours.into_iter().map(|(name, (roots, projections))| (name, roots.len(), projections)).collect()
        );
    }
}

#[test]
fn threads_batches_and_scratch_files_leave_the_result_as_it_is() {
    // Large enough that one pattern's rows are split into batches.
    let (egraph, scratch) = (random(7, 60_000, 6000), tempfile::tempdir().unwrap());
    let mut params = Params::new(3, 3, 400);
    let on = |threads, params: &Params| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| mined(&egraph, &symmetries(), params))
    };
    let expected = on(1, &params);
    (params.memory_limit, params.scratch) = (Some(0), scratch.path().into());
    assert!(expected.len() > 10 && on(3, &params) == expected);
    assert_eq!(scratch.path().read_dir().unwrap().count(), 0);

    let graph = Graph::new(&egraph, symmetries());
    let stats = mine(&graph, &params, |_| ()).unwrap();
    assert!(stats.anonymous_bytes == 0 && stats.file_bytes > 0);
    params.scratch.push("absent");
    assert!(matches!(mine(&graph, &params, |_| ()), Err(MineError::Scratch { .. })));
    assert!(matches!(mine(&graph, &Params::new(9, 3, 1), |_| ()), Err(MineError::Unsupported)));
}
