//! Exact area: a pick costs the gates that it alone keeps in the cover.
//!
//! Counting those gates takes a search, so most picks are judged by an estimate. A literal in the cover costs nothing, and any
//! other its own gate and what that reads. Nodes outside the cover take the pick of least estimate. A node inside it is lifted
//! out, and only the picks whose estimate comes near the area that this frees are counted exactly.

use super::{Candidate, Cover};
use crate::matching::{Offer, Pick, Ticks};

/// How many levels below a node its own gates are released, and how many gates a price may count.
/// Unbounded, a long chain of single-reader gates would make a pass quadratic.
const RELEASE_LEVELS: u32 = 5;
const PRICED_GATES: usize = 96;

/// An estimate counts a gate once for each path to it, so only this share of it is believed.
const BELIEVED: f32 = 0.6;

/// Random additions to prices.
#[derive(Clone, Copy)]
struct Noise {
    state: u32,
    scale: f32,
}

impl Noise {
    #[inline]
    fn draw(&mut self) -> f32 {
        self.state = self.state.wrapping_mul(0x915f_77f5).wrapping_add(0x3443_5a8d);
        self.scale * (self.state >> 8) as i32 as f32
    }
}

pub(super) struct Exact {
    /// The literals already counted in the present price carry the present stamp.
    stamps: Vec<u32>,
    stamp: u32,
    stack: Vec<usize>,
    /// Live literals that lost their last reader below the released levels.
    orphans: Vec<usize>,
    noise: Noise,
}

impl Exact {
    pub fn new(literals: usize, seed: u32) -> Self {
        let noise = Noise { state: seed, scale: 0.0 };
        Self { stamps: vec![0; literals], stamp: 0, stack: Vec::new(), orphans: Vec::new(), noise }
    }

    /// Starts a pass. Its prices are blurred by up to `noise` inverters.
    pub fn start(&mut self, cover: &mut Cover, noise: f32) {
        self.noise.scale = noise * cover.matches.inverter.area / (1 << 24) as f32;
        self.stamps.fill(0);
        self.stamp = 0;
        (2..2 * (cover.cuts.inputs + 1)).for_each(|lit| estimate(cover, lit));
    }

    /// Takes a node out of the cover, with the gates that it alone needs. Returns the readers of each of its phases, and the area.
    pub fn lift(&mut self, cover: &mut Cover, node: usize) -> ([u32; 2], f32) {
        let (readers, mut area) = ([0, 1].map(|phase| cover.outside_readers(2 * node + phase)), 0.0);
        for lit in cover.readers_first(node) {
            if cover.live[lit] {
                area += self.release(cover, lit, RELEASE_LEVELS);
            }
        }
        (readers, area)
    }

    /// Picks again at one node.
    #[inline]
    pub fn repick(&mut self, cover: &mut Cover, node: usize) {
        if !(cover.live[2 * node] | cover.live[2 * node + 1]) {
            return self.outside(cover, node);
        }
        let (readers, freed) = self.lift(cover, node);
        let [first, second] = cover.readers_first(node);
        cover.slots[second].arrival = cover.arrival_by(second, cover.picks[second]);
        cover.slots[first].arrival = cover.arrival_by(first, cover.picks[first]);
        let price = freed + self.noise.draw();
        match readers {
            [0, count] => self.one_phase(cover, 2 * node + 1, count, price),
            [count, 0] => self.one_phase(cover, 2 * node, count, price),
            _ => self.both_phases(cover, node, price),
        }
        self.settle(cover, &[(node, readers)]);
        estimate(cover, 2 * node);
        estimate(cover, 2 * node + 1);
    }

    #[inline(always)]
    fn least_estimate(&mut self, cover: &Cover, lit: usize, due: Ticks) -> Candidate {
        let mut noise = self.noise;
        let best =
            cover.best_match(lit, due, |offer| (offer.area + offer.below, offer.area + offer.below + noise.draw()));
        self.noise = noise;
        best
    }

    /// Picks at a node that the cover lacks, for whoever may want it next.
    #[inline(always)]
    fn outside(&mut self, cover: &mut Cover, node: usize) {
        let lits = [2 * node, 2 * node + 1];
        let mut picks = [
            self.least_estimate(cover, lits[0], cover.required[lits[0]]),
            self.least_estimate(cover, lits[1], cover.required[lits[1]]),
        ];
        let dearer = usize::from(picks[0].cost < picks[1].cost);
        for phase in [dearer, dearer ^ 1] {
            let via = cover.inverted(picks[phase ^ 1], cover.matches.inverter.area);
            if via.beats(&picks[phase], cover.required[lits[phase]], cover.tie) {
                picks[phase] = via;
                break;
            }
        }
        cover.take(lits[0], picks[0]);
        cover.take(lits[1], picks[1]);
    }

    /// Picks at a lifted node of which only `lit` is read. Its present picks cost `price`.
    fn one_phase(&mut self, cover: &mut Cover, lit: usize, readers: u32, price: f32) {
        let (other, inverter, due) = (lit ^ 1, cover.matches.inverter, cover.required[lit]);
        let held = |lit: usize| Candidate { pick: cover.picks[lit], cost: price, arrival: cover.slots[lit].arrival };
        let (mut best, mut feeding) = (held(lit), held(other));
        let rival =
            if feeding.pick == Pick::INVERTER || best.pick != Pick::INVERTER { Pick::GIVEN } else { feeding.pick };
        best = self.cheaper(cover, lit, due, best);
        let limit = Candidate { pick: rival, cost: best.cost - inverter.area, arrival: best.arrival - inverter.delay };
        let found = self.cheaper(cover, other, due - inverter.delay, limit);
        if found.pick != limit.pick {
            (best, feeding) = (cover.inverted(found, inverter.area), found);
        }
        let spare = if best.pick == Pick::INVERTER {
            feeding
        } else {
            // The spare phase is priced for whoever may want it next. A sole reader would give up the first phase for it; one of
            // many would not.
            let direct = self.least_estimate(cover, other, cover.required[other]);
            let via = cover.inverted(best, if readers > 1 { inverter.area - best.cost } else { inverter.area });
            if via.beats(&direct, cover.required[other], cover.tie) { via } else { direct }
        };
        cover.take(lit, best);
        cover.take(other, spare);
    }

    /// Picks at a lifted node that is read in both phases. Its present picks cost `least`.
    fn both_phases(&mut self, cover: &mut Cover, node: usize, mut least: f32) {
        let (lits, due, inverter) = ([2 * node, 2 * node + 1], cover.due(node), cover.matches.inverter);
        let mut best =
            lits.map(|lit| Candidate { pick: cover.picks[lit], cost: 0.0, arrival: cover.slots[lit].arrival });
        let none = |cost: f32, arrival| Candidate { pick: Pick::GIVEN, cost, arrival };
        let direct = [0, 1].map(|phase| self.cheaper(cover, lits[phase], due[phase][0], none(least, due[phase][0])));
        if direct.iter().all(|it| it.pick != Pick::GIVEN) {
            let price =
                self.price(cover, &[(lits[0], direct[0].pick), (lits[1], direct[1].pick)], least) + self.noise.draw();
            if price <= least {
                (least, best) = (price, direct);
            }
        }
        for phase in (0..2).filter(|&phase| direct[phase].pick != Pick::GIVEN) {
            let feeding = match direct[phase].arrival <= due[phase][1] {
                true => direct[phase],
                false => self.cheaper(cover, lits[phase], due[phase][1], none(least - inverter.area, due[phase][1])),
            };
            if feeding.pick != Pick::GIVEN && feeding.cost + inverter.area < least {
                (least, best) = (feeding.cost + inverter.area, [feeding; 2]);
                best[phase ^ 1] = cover.inverted(feeding, 0.0);
            }
        }
        cover.take(lits[0], best[0]);
        cover.take(lits[1], best[1]);
    }

    /// `best`, or a match of `lit` that is ready by `due` and costs less.
    #[inline(always)]
    fn cheaper(&mut self, cover: &Cover, lit: usize, due: Ticks, mut best: Candidate) -> Candidate {
        let held = best.pick;
        cover.matches.offers(
            lit,
            &cover.slots,
            #[inline(always)]
            |Offer { pick, area, below, arrival, .. }| {
                let blur = self.noise.draw();
                let limit = best.cost - blur - cover.tie * (arrival - best.arrival) as f32 + cover.tie / 2.0;
                if (area + BELIEVED * below <= limit) & (arrival <= due) & (pick != held) {
                    let area = if below == 0.0 { area } else { self.price(cover, &[(lit, pick)], limit) };
                    if area <= limit {
                        best = Candidate { pick, cost: area + blur, arrival };
                    }
                }
            },
        );
        best
    }

    /// Brings the new picks of lifted nodes into the cover and drops what is no longer read.
    pub fn settle(&mut self, cover: &mut Cover, lifted: &[(usize, [u32; 2])]) {
        wanted(lifted, |lit| self.stack.push(lit));
        let mut counts = std::mem::take(&mut cover.readers);
        while let Some(lit) = self.stack.pop() {
            if !std::mem::replace(&mut cover.live[lit], true) {
                set_cost(cover, lit, 0.0);
                cover.for_each_leaf(lit, cover.picks[lit], |leaf, _| {
                    counts[leaf] += 1;
                    if !cover.live[leaf] {
                        self.stack.push(leaf);
                    }
                });
            }
        }
        cover.readers = counts;
        while let Some(lit) = self.orphans.pop() {
            if cover.live[lit] && cover.readers[lit] == 0 {
                self.release(cover, lit, RELEASE_LEVELS);
            }
        }
    }

    /// Takes `lit` out of the cover, and for `levels` below it all that nothing else reads. Returns their area.
    fn release(&mut self, cover: &mut Cover, lit: usize, levels: u32) -> f32 {
        let (matches, other) = (cover.matches, [lit as u32 ^ 1]);
        let (mut area, leaves) = match cover.picks[lit] {
            Pick::GIVEN => (0.0, &[][..]),
            Pick::INVERTER => (matches.inverter.area, &other[..]),
            pick => (matches.at(pick).figures.area, matches.at(pick).literals),
        };
        cover.live[lit] = false;
        for &leaf in leaves {
            let leaf = leaf as usize;
            cover.readers[leaf] -= 1;
            if cover.readers[leaf] == 0 {
                match levels {
                    0 => self.orphans.push(leaf),
                    _ => area += self.release(cover, leaf, levels - 1),
                }
            }
        }
        set_cost(cover, lit, area);
        area
    }

    /// What bringing lifted nodes back with their present picks would cost, with noise.
    pub fn price_of(&mut self, cover: &Cover, lifted: &[(usize, [u32; 2])], limit: f32) -> f32 {
        let (mut picks, mut count) = ([(0, Pick::GIVEN); 4], 0);
        wanted(lifted, |lit| {
            (picks[count], count) = ((lit, cover.picks[lit]), count + 1);
            self.stamps[lit] = self.stamp + 1;
        });
        self.price(cover, &picks[..count], limit) + self.noise.draw()
    }

    /// The area that the picks would add to the cover, or infinity once it passes `limit`.
    fn price(&mut self, cover: &Cover, picks: &[(usize, Pick)], limit: f32) -> f32 {
        self.stamp += 1;
        let (mut area, mut gates) = (0.0, 0);
        let mut pending = picks.iter().copied();
        while let Some((lit, pick)) = pending.next().or_else(|| self.stack.pop().map(|lit| (lit, cover.picks[lit]))) {
            area += cover.for_each_leaf(lit, pick, |leaf, _| {
                if !cover.live[leaf] && std::mem::replace(&mut self.stamps[leaf], self.stamp) != self.stamp {
                    self.stack.push(leaf);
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
}

/// Brings the cost of a literal up to date.
#[inline]
pub(super) fn estimate(cover: &mut Cover, lit: usize) {
    let cost = if cover.live[lit] { 0.0 } else { cover.slot_by(lit, cover.picks[lit]).cost };
    set_cost(cover, lit, cost);
}

/// Sets the cost of a literal, and with it that of an inverter behind it.
#[inline]
fn set_cost(cover: &mut Cover, lit: usize, cost: f32) {
    cover.slots[lit].cost = cost;
    if cover.picks.get(lit ^ 1) == Some(&Pick::INVERTER) && !cover.live[lit ^ 1] {
        cover.slots[lit ^ 1].cost = cost + cover.matches.inverter.area;
    }
}

/// Visits the literals of lifted nodes that have readers.
#[inline]
fn wanted(lifted: &[(usize, [u32; 2])], mut visit: impl FnMut(usize)) {
    for &(node, readers) in lifted {
        (0..2).filter(|&phase| readers[phase] > 0).for_each(|phase| visit(2 * node + phase));
    }
}
