//! The e-graph against `egg`, on seeded random netlists.

use celle_egraph::{Arena, EGraph, Id, Limits, Op, Pattern, Reason, Rule, Runner, StopReason, Term};
use egg::{ENodeOrVar, RecExpr, SimpleScheduler, SymbolLang};

const GATES: [(&str, usize); 8] =
    [("not", 1), ("and", 2), ("or", 2), ("nand", 2), ("nor", 2), ("xor", 2), ("xnor", 2), ("aoi", 3)];

/// The paper's kinds of rule, then a three-level rule and rules that repeat a variable. They saturate.
const RULES: [(&str, &str); 21] = [
    ("(and ?a ?b)", "(and ?b ?a)"),
    ("(or ?a ?b)", "(or ?b ?a)"),
    ("(nand ?a ?b)", "(nand ?b ?a)"),
    ("(nor ?a ?b)", "(nor ?b ?a)"),
    ("(xor ?a ?b)", "(xor ?b ?a)"),
    ("(aoi ?a ?b ?c)", "(aoi ?b ?a ?c)"),
    ("(or (not ?a) (not ?b))", "(nand ?a ?b)"),
    ("(and (not ?a) (not ?b))", "(nor ?a ?b)"),
    ("(nand (not ?a) (not ?b))", "(or ?a ?b)"),
    ("(nor (not ?a) (not ?b))", "(and ?a ?b)"),
    ("(not (and ?a ?b))", "(nand ?a ?b)"),
    ("(not (nand ?a ?b))", "(and ?a ?b)"),
    ("(not (or ?a ?b))", "(nor ?a ?b)"),
    ("(not (nor ?a ?b))", "(or ?a ?b)"),
    ("(not (xor ?a ?b))", "(xnor ?a ?b)"),
    ("(not (not ?a))", "?a"),
    ("(not (or (and ?a ?b) ?c))", "(aoi ?a ?b ?c)"),
    ("(and ?a ?a)", "?a"),
    ("(or ?a (and ?a ?b))", "?a"),
    ("(aoi ?a ?b (nor ?a ?b))", "(xor ?a ?b)"),
    ("(nand ?a ?a)", "(not ?a)"),
];

fn op(name: &str) -> Op {
    Op(GATES.iter().position(|gate| gate.0 == name).unwrap() as u32)
}

fn pattern(text: &str) -> Pattern {
    fn convert(ast: &RecExpr<ENodeOrVar<SymbolLang>>, id: egg::Id) -> Pattern {
        match &ast[id] {
            ENodeOrVar::Var(name) => Pattern::Var(name.to_string().as_bytes()[1].into()),
            ENodeOrVar::ENode(node) => {
                Pattern::Node(op(node.op.as_str()), node.children.iter().map(|&child| convert(ast, child)).collect())
            }
        }
    }
    let ast: RecExpr<_> = text.parse().unwrap();
    convert(&ast, ast.root())
}

fn rule((left, right): (&str, &str)) -> Rule {
    Rule::new(pattern(left), pattern(right)).unwrap()
}

#[test]
fn classes_and_counts_equal_eggs() {
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let mut merged = 0;
    for round in 0..150 {
        let (arena, mut theirs) = (Arena::new(), egg::EGraph::<SymbolLang, ()>::default());
        let mut ours = EGraph::new(&arena);
        let mut ids: Vec<(Id, egg::Id)> =
            (0..3).map(|i| (ours.add(Op(100 + i), &[]), theirs.add(SymbolLang::leaf(format!("x{i}"))))).collect();
        for _ in 0..20 + round {
            let (name, arity) = GATES[below(GATES.len() + 3).saturating_sub(3)];
            let (left, right): (Vec<_>, Vec<_>) =
                (0..arity).map(|_| ids[ids.len() - 1 - below(ids.len().min(7))]).unzip();
            ids.push((ours.add(op(name), &left), theirs.add(SymbolLang::new(name, right))));
        }
        let chosen: Vec<_> = RULES.into_iter().filter(|_| round % 2 == 0 || below(4) > 0).collect();
        let rules: Vec<Rule> = chosen.iter().copied().map(rule).collect();
        let report = match round % 3 {
            0 => Runner::new(()).rules(rules).run(&mut ours, Limits::default()),
            _ => ours.saturate(&rules, Limits::default()),
        };
        let parse = |text: &str| text.parse::<egg::Pattern<SymbolLang>>().unwrap();
        let rewrites: Vec<_> =
            chosen.iter().map(|(left, right)| egg::Rewrite::new(*left, parse(left), parse(right)).unwrap()).collect();
        let runner = egg::Runner::default()
            .with_scheduler(SimpleScheduler)
            .with_iter_limit(1000)
            .with_egraph(theirs)
            .run(&rewrites);
        assert!(
            matches!(runner.stop_reason, Some(egg::StopReason::Saturated))
                && report.stop_reason == StopReason::Saturated
        );
        let (theirs, snapshot) = (runner.egraph, ours.snapshot());
        assert_eq!(
            (snapshot.enodes(), snapshot.classes().len()),
            (theirs.total_number_of_nodes(), theirs.number_of_classes()),
            "round {round}"
        );
        assert_eq!(ours.enodes(), snapshot.enodes());
        for (a, b) in ids.iter().flat_map(|a| ids.iter().map(move |b| (a, b))) {
            assert_eq!(snapshot.class_of(a.0) == snapshot.class_of(b.0), theirs.find(a.1) == theirs.find(b.1));
            merged += usize::from(a.0 != b.0 && ours.find(a.0) == ours.find(b.0));
        }
    }
    assert!(merged > 1000);
}

#[test]
fn each_limit_gives_its_reason() {
    let growing = [rule(("(and ?a ?b)", "(and (not (not ?a)) ?b)"))];
    let limits = |set: fn(&mut Limits)| {
        let mut limits = Limits::default();
        set(&mut limits);
        limits
    };
    for (limits, reason) in [
        (limits(|it| it.iterations = 3), StopReason::IterationLimit),
        (limits(|it| it.enodes = 40), StopReason::NodeLimit),
        (limits(|it| it.work = 40), StopReason::WorkLimit),
    ] {
        let arena = Arena::new();
        let mut egraph = EGraph::new(&arena);
        let leaf = egraph.add(Op(100), &[]);
        egraph.add(op("and"), &[leaf, leaf]);
        assert_eq!(egraph.saturate(&growing, limits).stop_reason, reason);
        assert!(egraph.enodes() < 50);
    }
}

#[test]
fn extraction_takes_the_cheapest_term_from_a_cyclic_class() {
    let arena = Arena::new();
    let mut egraph = EGraph::new(&arena);
    let [a, b] = [100, 101].map(|name| egraph.add(Op(name), &[]));
    let and = egraph.add(op("and"), &[a, b]);
    let root = (0..3).fold(and, |inner, _| egraph.add(op("not"), &[inner]));
    egraph.saturate(&RULES.map(rule), Limits::default());
    let snapshot = egraph.snapshot();
    for (nand_cost, expected) in [(2, ("nand", 2)), (9, ("not", 4))] {
        let best = snapshot.extract(|it| {
            [("not", 1), ("and", 3), ("nand", nand_cost)].iter().find(|gate| op(gate.0) == it).map_or(0, |gate| gate.1)
        });
        let (node, cost) = best[snapshot.class_of(root).index()];
        assert_eq!((node.op, cost), (op(expected.0), expected.1));
    }
}

/// Three inputs and some random gates.
fn gates(egraph: &mut EGraph, count: usize, mut state: u64) -> Vec<Id> {
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let mut ids: Vec<Id> = (0..3).map(|input| egraph.add(Op(100 + input), &[])).collect();
    for _ in 0..count {
        let (name, arity) = GATES[below(GATES.len() + 3).saturating_sub(3)];
        let children: Vec<Id> = (0..arity).map(|_| ids[ids.len() - 1 - below(ids.len().min(7))]).collect();
        ids.push(egraph.add(op(name), &children));
    }
    ids
}

#[test]
fn the_e_graph_does_not_depend_on_the_threads() {
    let on = |threads: usize| {
        let run = || {
            let arena = Arena::new();
            let mut egraph = EGraph::new(&arena);
            gates(&mut egraph, 30_000, 5);
            let mut limits = Limits::default();
            limits.iterations = 2;
            egraph.saturate(&RULES.map(rule), limits);
            Runner::new(()).rules(RULES.map(rule)).run(&mut egraph, limits);
            egraph.snapshot()
        };
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(run)
    };
    let alone = on(1);
    assert!(alone.enodes() > 40_000 && alone == on(3));
}

#[test]
fn an_explanation_is_enough_by_itself() {
    fn add(egraph: &mut EGraph, term: &Term) -> Id {
        let Term::Node(op, children) = term else {
            return if let Term::Class(id) = term { *id } else { unreachable!() };
        };
        let children: Vec<Id> = children.iter().map(|child| add(egraph, child)).collect();
        egraph.add(*op, &children)
    }
    let mut longest = 0;
    for seed in 0..30 {
        let arena = Arena::new();
        let mut egraph = EGraph::with_history(&arena);
        let ids = gates(&mut egraph, 60, seed);
        egraph.saturate(&RULES.map(rule), Limits::default());
        for (&a, &b) in ids.iter().zip(ids.iter().skip(1 + seed as usize % 3)) {
            let steps = egraph.explain(&Term::Class(a), &Term::Class(b));
            assert_eq!(steps.is_some(), egraph.find(a) == egraph.find(b));
            // No right side here makes a class, so the same gates get the same ids in an e-graph with no rules.
            let mut plain = EGraph::new(&arena);
            gates(&mut plain, 60, seed);
            for step in steps.iter().flatten() {
                let (Reason::Rule(number), left) = (step.reason, if step.is_reversed { &step.to } else { &step.from })
                else {
                    panic!()
                };
                assert!(matches!((left, pattern(RULES[number].0)), (Term::Node(a, _), Pattern::Node(b, _)) if *a == b));
                let sides = [add(&mut plain, &step.from), add(&mut plain, &step.to)];
                plain.union(sides[0], sides[1]);
            }
            plain.rebuild();
            assert_eq!(plain.find(a) == plain.find(b), steps.is_some());
            longest = longest.max(steps.map_or(0, |steps| steps.len()));
        }
    }
    assert!(longest >= 3);
}
