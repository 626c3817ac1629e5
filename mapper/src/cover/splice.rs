//! The best of two covers, region by region.
//!
//! Two covers of one graph differ in many small regions that meet only at literals which both make. Each region can come from
//! either cover, so a noisy pass need only be lucky somewhere to be of use. Arrival times cross regions, so under a deadline the new
//! regions on a path that ends late are given up again.

use super::Cover;
use crate::matching::Pick;

/// The times that late regions are given up, before all are.
const RETREATS: usize = 4;

/// The smallest cover so far.
pub(super) struct Best {
    area: f64,
    picks: Vec<Pick>,
    live: Vec<bool>,
}

/// Disjoint sets of literals.
struct Regions(Vec<u32>);

impl Regions {
    fn root(&mut self, mut lit: usize) -> usize {
        while self.0[lit] as usize != lit {
            self.0[lit] = self.0[self.0[lit] as usize];
            lit = self.0[lit] as usize;
        }
        lit
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a] = b as u32;
    }
}

/// How a cover differs from the best.
struct Difference {
    /// Each literal that only one of them makes, or that they make in different ways, with its region.
    lits: Vec<(usize, usize)>,
    /// By region, what the cover adds to the area.
    growth: Vec<f32>,
}

impl Best {
    pub fn of(cover: &mut Cover) -> Self {
        Self { area: cover.trace(), picks: cover.picks.clone(), live: cover.live.clone() }
    }

    /// Takes `cover` if it is no larger. Like [`Self::splice`], it leaves `cover` traced.
    pub fn replace(&mut self, cover: &mut Cover) {
        let area = cover.trace();
        if area <= self.area {
            self.area = area;
            self.picks.copy_from_slice(&cover.picks);
            self.live.copy_from_slice(&cover.live);
        }
    }

    /// Puts its picks into `cover`, for [`Cover::netlist`] and [`Cover::teach`].
    pub fn restore(self, cover: &mut Cover) {
        if self.picks != cover.picks {
            cover.picks = self.picks;
            cover.trace();
        }
    }

    fn difference(&self, cover: &Cover) -> Difference {
        let literals = cover.matches.literals();
        // One phase of a node may be the other's inverter, so they stay together.
        let first = |lit: usize| if lit < literals { lit & !1 } else { lit };
        let (mut regions, mut changes) =
            (Regions((0..self.picks.len()).map(|lit| first(lit) as u32).collect()), Vec::new());
        for lit in 0..self.picks.len() {
            if (self.live[lit] == cover.live[lit]) & (!self.live[lit] | (self.picks[lit] == cover.picks[lit])) {
                continue;
            }
            let mut area = |is_live: bool, pick: Pick| {
                let visit = |leaf: usize, _| {
                    if self.live[leaf] != cover.live[leaf] {
                        regions.join(lit, leaf);
                    }
                };
                if is_live { cover.for_each_leaf(lit, pick, visit) } else { 0.0 }
            };
            changes.push((lit, area(cover.live[lit], cover.picks[lit]) - area(self.live[lit], self.picks[lit])));
        }
        let mut difference =
            Difference { lits: Vec::with_capacity(changes.len()), growth: vec![0.0; self.picks.len()] };
        for (lit, growth) in changes {
            difference.lits.push((lit, regions.root(lit)));
            difference.growth[regions.root(lit)] += growth;
        }
        difference
    }

    /// Takes the regions in which `cover` is no larger.
    pub fn splice(&mut self, cover: &mut Cover) {
        let own_area = cover.trace();
        let Difference { lits, mut growth } = self.difference(cover);
        let (mut own, own_live, slots) = (cover.picks.clone(), cover.live.clone(), cover.slots.clone());
        let (literals, even) = (cover.matches.literals(), super::TOLERANCE * cover.matches.inverter.area);
        for _ in 0..RETREATS {
            for &(lit, _) in lits.iter().filter(|&&(lit, region)| growth[region] > even && lit < literals) {
                (cover.picks[lit], cover.picks[lit ^ 1]) = (self.picks[lit], self.picks[lit ^ 1]);
            }
            let area = cover.trace();
            if !cover.is_timed() || cover.retime(false) <= cover.deadline {
                if area <= self.area {
                    self.area = area;
                    self.picks.copy_from_slice(&cover.picks);
                    self.live.copy_from_slice(&cover.live);
                }
                break;
            }
            let is_late = |lit: usize| cover.live[lit] && cover.slots[lit].arrival > cover.due_of(lit);
            lits.iter().filter(|&&(lit, _)| is_late(lit)).for_each(|&(_, region)| growth[region] = f32::INFINITY);
        }
        std::mem::swap(&mut cover.picks, &mut own);
        cover.slots = slots;
        cover.trace();
        if own_area < self.area {
            *self = Self { area: own_area, picks: cover.picks.clone(), live: own_live };
        }
    }
}
