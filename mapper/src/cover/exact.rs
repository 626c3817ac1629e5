//! Exact area: a pick costs the gates that it alone keeps in the cover.

use celle_netlist::Rng;

use super::{Candidate, Cover, NEVER, Pick, leaf_literal};

/// How many levels below a node its own gates are released, and how many gates a price may count.
/// Unbounded, a long chain of single-reader gates would make a pass quadratic.
const RELEASE_LEVELS: u32 = 5;
const PRICED_GATES: usize = 96;

/// The most that noise adds to a price, in inverters.
const NOISE: f32 = 2.0;

pub(super) struct Exact {
    /// The literals already counted in the present price carry the present stamp.
    stamps: Vec<u32>,
    stamp: u32,
    stack: Vec<(usize, u32)>,
    /// Live literals that lost their last reader below the released levels.
    orphans: Vec<usize>,
    rng: Rng,
    noise: f32,
}

impl Exact {
    pub fn new(literals: usize, rng: Rng) -> Self {
        Self { stamps: vec![0; literals], stamp: 0, stack: Vec::new(), orphans: Vec::new(), rng, noise: 0.0 }
    }

    /// Picks again at every node. `noise`, from 0 to 1, blurs the prices.
    pub fn pass(&mut self, cover: &mut Cover, noise: f32) {
        self.noise = noise * NOISE * cover.matches.inverter.area;
        self.stamps.fill(0);
        self.stamp = 0;
        for node in cover.cuts.inner() {
            self.repick(cover, node);
        }
    }

    fn repick(&mut self, cover: &mut Cover, node: usize) {
        let readers = [0, 1].map(|phase| cover.outside_readers(2 * node + phase));
        for lit in cover.readers_first(node) {
            if cover.live[lit] {
                self.release(cover, lit, RELEASE_LEVELS);
            }
        }
        let due = cover.due(node);
        let [direct, feeding] = self.best_matches(cover, node, due);
        let inverter = cover.matches.inverter.area;
        let via = |phase: usize| feeding[phase ^ 1].exists().then(|| cover.inverted(feeding[phase ^ 1], inverter));
        let on_time = |candidate: &Candidate, phase: usize| candidate.arrival <= due[phase][0];
        // The phase to invert, if any.
        let mut inverted = None;
        if readers[0] > 0 && readers[1] > 0 {
            let mut least = f32::INFINITY;
            let feasible = on_time(&direct[0], 0) && on_time(&direct[1], 1);
            if feasible {
                least = self.price(cover, &[(2 * node, direct[0].pick), (2 * node + 1, direct[1].pick)], least)
                    + self.blur();
            }
            for phase in 0..2 {
                if let Some(candidate) = via(phase)
                    && feeding[phase ^ 1].arrival <= due[phase ^ 1][1]
                    && (candidate.cost < least || !feasible && inverted.is_none())
                {
                    (least, inverted) = (candidate.cost, Some(phase));
                }
            }
        } else {
            let first = if readers[0] + readers[1] > 0 {
                usize::from(readers[1] > 0)
            } else {
                usize::from(direct[0].cost < direct[1].cost)
            };
            let better = |phase: usize, candidate: Candidate| {
                !direct[phase].exists() || candidate.beats(&direct[phase], due[phase][0])
            };
            if via(first).is_some_and(|candidate| better(first, candidate)) {
                inverted = Some(first);
            } else {
                // The spare phase is priced for whoever may want it next. A sole reader would give up
                // the first phase for it; one of many would not.
                let alone = if readers[first] > 1 { inverter - direct[first].cost } else { inverter };
                if better(first ^ 1, cover.inverted(direct[first], alone)) {
                    cover.take(2 * node + first, direct[first]);
                    cover.take(2 * node + (first ^ 1), cover.inverted(direct[first], 0.0));
                    return self.settle(cover, node, readers);
                }
            }
        }
        for phase in 0..2 {
            let candidate = match inverted {
                None => direct[phase],
                Some(inverted) if inverted == phase => cover.inverted(feeding[phase ^ 1], 0.0),
                Some(_) => feeding[phase],
            };
            cover.take(2 * node + phase, candidate);
        }
        self.settle(cover, node, readers);
    }

    /// Brings the new picks of `node` into the cover and drops what is no longer read.
    fn settle(&mut self, cover: &mut Cover, node: usize, readers: [u32; 2]) {
        self.stack.extend((0..2).filter(|&phase| readers[phase] > 0).map(|phase| (2 * node + phase, 0)));
        let mut counts = std::mem::take(&mut cover.readers);
        while let Some((lit, _)) = self.stack.pop() {
            if !std::mem::replace(&mut cover.live[lit], true) {
                cover.for_each_leaf(lit, cover.picks[lit], |leaf, _| {
                    counts[leaf] += 1;
                    self.stack.push((leaf, 0));
                });
            }
        }
        cover.readers = counts;
        while let Some(lit) = self.orphans.pop() {
            if cover.live[lit] && cover.readers[lit] == 0 {
                self.release(cover, lit, u32::MAX);
            }
        }
    }

    /// Takes `root` out of the cover, and for `levels` below it all that nothing else reads.
    fn release(&mut self, cover: &mut Cover, root: usize, levels: u32) {
        let mut counts = std::mem::take(&mut cover.readers);
        self.stack.push((root, levels));
        while let Some((lit, levels)) = self.stack.pop() {
            cover.live[lit] = false;
            cover.for_each_leaf(lit, cover.picks[lit], |leaf, _| {
                counts[leaf] -= 1;
                if counts[leaf] == 0 {
                    match levels {
                        0 => self.orphans.push(leaf),
                        _ => self.stack.push((leaf, levels - 1)),
                    }
                }
            });
        }
        cover.readers = counts;
    }

    /// The area that the picks would add to the cover, or infinity once it passes `limit`.
    fn price(&mut self, cover: &Cover, picks: &[(usize, Pick)], limit: f32) -> f32 {
        self.stamp += 1;
        let (mut area, mut gates) = (0.0, 0);
        let mut pending = picks.iter().copied();
        while let Some((lit, pick)) =
            pending.next().or_else(|| self.stack.pop().map(|(lit, _)| (lit, cover.picks[lit])))
        {
            area += cover.for_each_leaf(lit, pick, |leaf, _| {
                if !cover.live[leaf] && std::mem::replace(&mut self.stamps[leaf], self.stamp) != self.stamp {
                    self.stack.push((leaf, 0));
                }
            });
            gates += 1;
            if area > limit || gates > PRICED_GATES {
                self.stack.clear();
                return if area > limit { f32::INFINITY } else { 2.0 * area };
            }
        }
        area
    }

    #[inline]
    fn blur(&mut self) -> f32 {
        if self.noise == 0.0 { 0.0 } else { self.noise * (self.rng.word() >> 40) as f32 / (1 << 24) as f32 }
    }

    /// The best match of each phase for its own readers, and the best for feeding the inverter too.
    fn best_matches(&mut self, cover: &Cover, node: usize, due: [[i32; 2]; 2]) -> [[Candidate; 2]; 2] {
        let mut best = [[Candidate::NONE; 2]; 2];
        for cut in cover.cuts.of(node) {
            for phase in 0..2 {
                for index in cover.matches.of(cut.function, phase) {
                    let matched = &cover.matches.all[index];
                    let (mut arrival, mut all_live) = (0, true);
                    for (place, &leaf) in cut.leaves.iter().enumerate() {
                        let lit = leaf_literal(leaf, matched, place);
                        arrival = arrival.max(cover.arrivals[lit] + matched.delays[place]);
                        all_live &= cover.live[lit];
                    }
                    // The most this match can cost and still win either place.
                    let limit = [0, 1].into_iter().fold(f32::NEG_INFINITY, |limit, role| {
                        let (held, due) = (&best[role][phase], due[phase][role]);
                        match arrival.max(due).cmp(&held.arrival.max(due).min(NEVER)) {
                            std::cmp::Ordering::Less => f32::INFINITY,
                            std::cmp::Ordering::Equal => limit.max(held.cost + super::TOLERANCE),
                            std::cmp::Ordering::Greater => limit,
                        }
                    });
                    if matched.area > limit {
                        continue;
                    }
                    let pick = Pick { cut: cut.position, matched: index as u32 };
                    let area =
                        if all_live { matched.area } else { self.price(cover, &[(2 * node + phase, pick)], limit) };
                    let candidate = Candidate { pick, cost: area + self.blur(), arrival };
                    for (held, due) in best.iter_mut().zip(due[phase]) {
                        if candidate.beats(&held[phase], due) {
                            held[phase] = candidate;
                        }
                    }
                }
            }
        }
        best
    }
}
