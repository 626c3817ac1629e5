//! The best of two covers, region by region.
//!
//! Two covers of one graph differ in many small regions that meet only at literals which both make. Each region can come from
//! either cover, so a noisy pass need only be lucky somewhere to be of use. Arrival times cross regions, so this serves covers
//! without a deadline.

use super::Cover;
use crate::matching::Pick;

/// The smallest cover so far.
pub(super) struct Best {
    pub area: f64,
    pub picks: Vec<Pick>,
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

impl Best {
    pub fn of(cover: &mut Cover) -> Self {
        Self { area: cover.trace(), picks: cover.picks.clone(), live: cover.live.clone() }
    }

    /// Takes `cover` if it is no larger.
    pub fn replace(&mut self, cover: &mut Cover) {
        let area = cover.trace();
        if area <= self.area {
            self.area = area;
            self.picks.copy_from_slice(&cover.picks);
            self.live.copy_from_slice(&cover.live);
        }
    }

    /// Takes the regions in which `cover` is no larger, and leaves `cover` as it is.
    pub fn splice(&mut self, cover: &mut Cover) {
        cover.trace();
        let literals = cover.matches.literals();
        // One phase of a node may be the other's inverter, so they stay together.
        let first = |lit: usize| if lit < literals { lit & !1 } else { lit };
        let mut regions = Regions((0..self.picks.len()).map(|lit| first(lit) as u32).collect());
        let mut growth = Vec::new();
        for lit in 0..self.picks.len() {
            if self.live[lit] == cover.live[lit] && (!self.live[lit] || self.picks[lit] == cover.picks[lit]) {
                continue;
            }
            let sides = [(self.live[lit], self.picks[lit], -1.0), (cover.live[lit], cover.picks[lit], 1.0)];
            for (_, pick, sign) in sides.into_iter().filter(|(live, ..)| *live) {
                let area = cover.for_each_leaf(lit, pick, |leaf, _| {
                    if self.live[leaf] != cover.live[leaf] {
                        regions.join(lit, leaf);
                    }
                });
                growth.push((lit, sign * area));
            }
        }
        let mut by_region = vec![0.0; self.picks.len()];
        growth.into_iter().for_each(|(lit, area)| by_region[regions.root(lit)] += area);
        for (lit, pick) in self.picks.iter_mut().enumerate() {
            if by_region[regions.root(lit)] <= super::TOLERANCE * cover.matches.inverter.area {
                *pick = cover.picks[lit];
            }
        }
        std::mem::swap(&mut self.picks, &mut cover.picks);
        self.area = cover.trace();
        self.live.copy_from_slice(&cover.live);
        std::mem::swap(&mut self.picks, &mut cover.picks);
        cover.trace();
    }
}
