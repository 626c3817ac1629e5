//! Saturation and mining under criterion, each beside its peer, for tuning. `targets` gives the published table.

mod support;

use celle_flow::finding::{MineParams, RuleSet, Saturated};
use celle_kit::Kit;
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

/// These need no data. `$CELLE_CIRCUITS`, such as `hyp,div`, replaces them.
const CIRCUITS: &str = "gen:adder:128,gen:multiplier:32";
/// The peers take too long to repeat on more gates than this.
const PEER_GATES: usize = 10_000;

fn finding(criterion: &mut Criterion) {
    let (kit, rules, rewrites) = (Kit::builtin(), RuleSet::parse("paper").unwrap(), support::egg_rules());
    let mut group = criterion.benchmark_group("finding");
    group.sample_size(10);
    for name in std::env::var("CELLE_CIRCUITS").unwrap_or(CIRCUITS.into()).split(',') {
        let netlist = support::netlist(name, &kit);
        let saturate = || Saturated::new(&netlist, &kit.library, &rules);
        group.bench_function(BenchmarkId::new("saturate", name), |bencher| bencher.iter(saturate));
        let egraph = saturate();
        for (n, k) in [(5, 3), (6, 4)] {
            group.bench_function(BenchmarkId::new(format!("mine N={n} K={k}"), name), |bencher| {
                bencher.iter(|| egraph.mine(&MineParams::new(n, k, 10)).unwrap())
            });
        }
        if netlist.gates().len() <= PEER_GATES {
            let with_egg = || support::egg_saturate(&netlist, &kit.library, &rewrites);
            group.bench_function(BenchmarkId::new("saturate with egg", name), |bencher| bencher.iter(with_egg));
            let snapshot = support::snapshot(&with_egg().0);
            group.bench_function(BenchmarkId::new("plain gSpan N=3 K=3", name), |bencher| {
                bencher.iter(|| support::plain::mine(&snapshot, 12, [3, 3, 10], None))
            });
        }
    }
}

criterion_group!(benches, finding);
criterion_main!(benches);
