//! Finding beside egg, plain gSpan and ABC on the EPFL circuits, in one run, as Markdown.
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod support;

use std::time::{Duration, Instant};

use celle_flow::finding::{BoundRules, MineParams, RuleSet, Saturated};
use celle_kit::{Data, Kit};
use celle_netlist::Netlist;
use celle_netlist::formats::write_genlib;

const CIRCUITS: &str =
    "adder128,bar,cavlc,div,hyp,i2c,int2float,log2,max,mem_ctrl,multiplier,priority,router,sin,sqrt,square,voter";
/// Plain gSpan is given up after this long, and is not started on more gates than this.
const PLAIN: (Duration, usize) = (Duration::from_secs(10), 10_000);
/// Multipliers with about as many e-nodes as hyp, and with ten times as many.
const MULTIPLIERS: [usize; 2] = [188, 594];

/// The last result and the median seconds of some runs.
fn timed<T>(runs: usize, mut work: impl FnMut() -> T) -> (T, f64) {
    let (mut seconds, mut result) = (Vec::new(), None);
    for _ in 0..runs {
        drop(result.take());
        let start = Instant::now();
        result = Some(work());
        seconds.push(start.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    (result.unwrap(), seconds[runs / 2])
}

fn gmean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// The seconds that ABC reports for `&nf` alone.
fn abc_seconds(kit: &Kit) -> Option<f64> {
    let folder = tempfile::tempdir().ok()?;
    std::fs::write(folder.path().join("cells.genlib"), write_genlib(&kit.library)).ok()?;
    std::fs::write(folder.path().join("hyp.aig"), Data::new(None, true).read("epfl/hyp.aig").ok()?.bytes()).ok()?;
    let script = "read_library cells.genlib; &r hyp.aig; time; &nf; time";
    let run =
        |program| std::process::Command::new(program).args(["-c", script]).current_dir(folder.path()).output().ok();
    let output = String::from_utf8(["abc", "berkeley-abc", "yosys-abc"].into_iter().find_map(run)?.stdout).ok()?;
    output.rsplit_once("elapse: ")?.1.split(' ').next()?.parse().ok()
}

fn main() {
    // `cargo test --benches` runs this without the flag, and must not need data.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let (kit, rules, rewrites) = (Kit::builtin(), RuleSet::parse("paper").unwrap(), support::egg_rules());
    let rules = BoundRules::new(&kit.library, &rules);
    let pools = [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let saturated =
        |netlist: &Netlist| pools.each_ref().map(|pool| pool.install(|| timed(5, || Saturated::with(netlist, &rules))));
    let (params, mut over_egg, mut over_plain, mut hyp) = (MineParams::new(5, 3, 10), Vec::new(), Vec::new(), None);
    println!(
        "| circuit | gates | e-nodes | saturate (ms) | egg (ms) | ratio | on one thread | mine (ms) | plain gSpan (ms) | ratio |\n|---|{}",
        "--:|".repeat(9)
    );
    for name in std::env::var("CELLE_CIRCUITS").unwrap_or(CIRCUITS.into()).split(',') {
        let netlist = support::netlist(name, &kit);
        let gates = netlist.gates().len();
        let [(_, alone), (egraph, saturate)] = saturated(&netlist);
        let ((theirs, enodes), egg) = timed(5, || support::egg_saturate(&netlist, &kit.library, &rewrites));
        assert_eq!(enodes, egraph.enodes(), "egg's e-nodes on {name}");
        let (_, mine) = timed(5, || egraph.mine(&params).unwrap());
        let plain = (gates <= PLAIN.1).then(|| support::snapshot(&theirs)).and_then(|snapshot| {
            let (found, seconds) =
                timed(1, || support::plain::mine(&snapshot, 12, [5, 3, 10], Some(Instant::now() + PLAIN.0)));
            found.map(|_| seconds)
        });
        over_egg.push([egg / saturate, egg / alone]);
        over_plain.extend(plain.map(|plain| plain / mine));
        let plain = plain.map_or("– | –".into(), |plain| format!("{:.0} | {:.0}", 1e3 * plain, plain / mine));
        println!(
            "| {name} | {gates} | {enodes} | {:.2} | {:.1} | {:.1} | {:.1} | {:.1} | {plain} |",
            1e3 * saturate,
            1e3 * egg,
            egg / saturate,
            egg / alone,
            1e3 * mine
        );
        hyp = hyp.or((name == "hyp").then_some((egraph, saturate + mine)));
    }
    let [two, one] = [0, 1].map(|place| gmean(&Vec::from_iter(over_egg.iter().map(|ratios| ratios[place]))));
    println!(
        "\nSaturation against egg, gmean over {} circuits: {two:.1}x, and on one thread {one:.1}x",
        over_egg.len()
    );
    println!(
        "Mining against plain gSpan, gmean over the {} circuits it finished: {:.0}x",
        over_plain.len(),
        gmean(&over_plain)
    );
    let Some((egraph, seconds)) = hyp else { return };
    println!(
        "hyp, saturation plus mining: {seconds:.2} s; ABC's &nf: {}",
        abc_seconds(&kit).map_or("not found".into(), |abc| format!("{abc:.2} s"))
    );
    for name in MULTIPLIERS.map(|width| format!("gen:multiplier:{width}")) {
        let [_, (egraph, seconds)] = saturated(&support::netlist(&name, &kit));
        println!(
            "{name}: {} e-nodes, saturated in {:.0} ns each",
            egraph.enodes(),
            1e9 * seconds / egraph.enodes() as f64
        );
    }
    let [one, two] = pools.each_ref().map(|pool| pool.install(|| timed(9, || egraph.mine(&params).unwrap())));
    assert_eq!(one.0, two.0);
    println!(
        "hyp, mining on one thread {:.3} s, on two {:.3} s: {:.2}x, with equal results",
        one.1,
        two.1,
        one.1 / two.1
    );
    for (n, k) in [(6, 4), (6, 6)] {
        let (found, seconds) = timed(1, || egraph.mine(&MineParams::new(n, k, 10)).unwrap());
        println!("hyp, N={n} K={k}: {seconds:.1} s for {} patterns in {} groups", found.patterns, found.groups.len());
    }
}
