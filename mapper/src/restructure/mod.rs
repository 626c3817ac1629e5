//! Freeing the mapper from the structure it is given. Nothing here knows a library.

mod balance;
mod builder;
mod network;
mod recover;
mod resynthesis;
mod rewrite;
mod table;
mod window;

use celle_netlist::equivalence::{Budget, sweep};
use celle_netlist::{Aig, Rng};

use balance::balance;
use network::{Basis, Network};
use rewrite::{Pass, rewrite};

pub(crate) fn swept(aig: &Aig) -> Aig {
    sweep(aig, Budget { total: crate::tune("SWT", 2e7) as u64, per_proof: crate::tune("SWP", 2e5) as u64 })
        .aig
        .trimmed()
}

fn walk(start: &Network, basis: Basis, depth: u32, passes: usize, rng: &mut Rng) -> Network {
    let mut network = start.shuffled(rng, true);
    let mut best = network.clone();
    let up = crate::tune("UP", 0.0);
    for index in 0..passes {
        let pass =
            Pass { basis, depth, uphill: (up * (1.0 - 1.25 * (index + 2) as f32 / passes as f32)).max(0.0) as usize };
        let next = match index % 4 {
            1 => rewrite::<16>(&network, pass, rng),
            3 if crate::tune("W64", 0.0) > 0.0 => rewrite::<64>(&network, pass, rng),
            _ => rewrite::<4>(&network, pass, rng),
        };
        network = next.shuffled(rng, index % 3 == 2);
        if network.cost(basis) <= best.cost(basis) {
            best = network.clone();
        }
    }
    best
}

/// Experiment.
pub fn script(aig: &Aig, script: &str) -> Vec<Vec<Aig>> {
    let mut rng = Rng::new(1);
    let mut current = aig.trimmed();
    let mut named: std::collections::HashMap<String, Aig> = Default::default();
    let mut starts = Vec::new();
    let mut depth = current.depth();
    for step in script.split_whitespace() {
        let t = std::time::Instant::now();
        let (op, arg) = step.split_at(1);
        let passes = |n: usize| {
            let (a, b) = arg.split_once('-').unwrap_or((arg, arg));
            (crate::tune("VISITS", 1e5) as usize / n.max(1)).clamp(a.parse().unwrap(), b.parse().unwrap())
        };
        let mut extra = 0;
        match op {
            "s" => current = swept(&current),
            "b" => current = balance(&current),
            "d" => depth = (current.depth() as f32 * arg.parse().unwrap_or(1.0)) as u32,
            "a" => {
                current =
                    walk(&Network::from_aig(&current), Basis::Ands, depth, passes(current.nodes()), &mut rng).to_aig()
            }
            "w" => {
                let n = recover::recover(&current);
                let w = walk(&n, Basis::Wide, depth, passes(n.gates.len()), &mut rng);
                extra = w.cost(Basis::Wide) / 10;
                current = w.to_aig()
            }
            ">" => {
                named.insert(arg.into(), current.clone());
            }
            "<" => current = named[arg].clone(),
            "+" => starts.push(arg.chars().map(|c| named[&c.to_string()].clone()).collect()),
            _ => panic!("{step}"),
        }
        if crate::tune("V", 0.0) > 0.0 && "sbaw".contains(op) {
            eprint!(
                "{step}:{}/{}{} {:.2}s | ",
                current.ands().len(),
                current.depth(),
                if extra > 0 { format!("({extra})") } else { String::new() },
                t.elapsed().as_secs_f32()
            );
        }
    }
    if crate::tune("V", 0.0) > 0.0 {
        eprintln!();
    }
    starts
}
