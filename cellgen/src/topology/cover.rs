//! Switch networks as sums of products. A product is a bit mask over switches, and a switch is the truth table of
//! the input vectors on which it conducts.

use super::words::bits;
use crate::limits::MAX_STACK;

/// The most products in a cover worth building as one stage.
const MAX_PRODUCTS: usize = 12;
/// Steps of the search for all covers.
const COVER_WORK: u32 = 300;

/// A few products, without allocation.
#[derive(Clone, Copy, Default)]
pub(super) struct Cover {
    products: [u64; MAX_PRODUCTS],
    len: usize,
}

impl Cover {
    pub(super) fn products(&self) -> &[u64] {
        &self.products[..self.len]
    }

    fn push(&mut self, product: u64) {
        self.products[self.len] = product;
        self.len += 1;
    }

    /// The switches used.
    pub(super) fn support(&self) -> u64 {
        self.products().iter().fold(0, |all, product| all | product)
    }

    /// The longest product.
    pub(super) fn depth(&self) -> usize {
        self.products().iter().map(|product| product.count_ones() as usize).max().unwrap_or(0)
    }

    /// A good cover of `target`, found greedily, that spares the `dear` switches where it can.
    pub(super) fn greedy(target: u64, switches: &[u64], dear: u64) -> Option<Self> {
        let (mut cover, mut tables) = (Self::default(), [0; MAX_PRODUCTS]);
        let mut open = target;
        while open != 0 {
            let vector = open & open.wrapping_neg();
            let mut closed = 0;
            let mut all = u64::MAX;
            for (index, &switch) in switches.iter().enumerate() {
                if switch & vector != 0 {
                    closed |= 1 << index;
                    all &= switch;
                }
            }
            if all & !target != 0 || cover.len == MAX_PRODUCTS {
                return None;
            }
            let (used, mut best) = (cover.support(), None);
            for length in 1..=MAX_STACK {
                implicants(target, switches, closed, length, (0, u64::MAX), &mut |product, table| {
                    let new = product & !used;
                    let merit =
                        16 * (table & open).count_ones() + 512 - 64 * (new & dear).count_ones() - new.count_ones();
                    best = best.max(Some((merit, product, table)));
                });
                if best.is_some() {
                    break;
                }
            }
            let (_, product, table) = best?;
            tables[cover.len] = table;
            cover.push(product);
            open &= !table;
        }
        for index in (0..cover.len).rev() {
            let others = (0..cover.len).filter(|&other| other != index).fold(0, |all, other| all | tables[other]);
            if others == target {
                cover.len -= 1;
                (cover.products[index], tables[index]) = (cover.products[cover.len], tables[cover.len]);
            }
        }
        Some(cover)
    }

    /// The cost of the factored cover, where a switch in a stack of `d` costs `price[d]`.
    pub(super) fn cost(&self, price: &[u32; MAX_STACK + 1]) -> u32 {
        self.cost_below(0, price)
    }

    fn cost_below(&self, above: usize, price: &[u32; MAX_STACK + 1]) -> u32 {
        let (mut seen, mut repeated) = (0, 0);
        for product in self.products() {
            repeated |= seen & product;
            seen |= product;
        }
        let uses = |&switch: &usize| self.products().iter().filter(|&product| product >> switch & 1 == 1).count();
        let Some(switch) = bits(repeated).max_by_key(uses) else {
            let stack = |product: &u64| product.count_ones() * price[above + product.count_ones() as usize];
            return self.products().iter().map(stack).sum();
        };
        let (mut with, mut without) = (Self::default(), Self::default());
        for &product in self.products() {
            if product >> switch & 1 == 1 { with.push(product ^ 1 << switch) } else { without.push(product) }
        }
        price[above + 1 + with.depth()] + with.cost_below(above + 1, price) + without.cost_below(above, price)
    }
}

/// Visits the products of `start` and `length` more switches from `among` that conduct only within `target`.
fn implicants(
    target: u64,
    switches: &[u64],
    mut among: u64,
    length: usize,
    start: (u64, u64),
    visit: &mut impl FnMut(u64, u64),
) {
    while among != 0 {
        let switch = among.trailing_zeros() as usize;
        among &= among - 1;
        let (product, table) = (start.0 | 1 << switch, start.1 & switches[switch]);
        if table & !target == 0 {
            if length == 1 && table != 0 {
                visit(product, table);
            }
        } else if length > 1 && table != start.1 {
            implicants(target, switches, among, length - 1, (product, table), visit);
        }
    }
}

/// Irredundant covers of `target` by prime products of the `allowed` switches, with the fewest literals first.
pub(super) fn all_covers(target: u64, switches: &[u64], allowed: u64) -> Vec<Vec<u64>> {
    let mut primes: Vec<(u64, u64)> = Vec::new();
    for length in 1..=MAX_STACK {
        implicants(target, switches, allowed, length, (0, u64::MAX), &mut |product, table| {
            if primes.iter().all(|(shorter, _)| shorter & !product != 0) {
                primes.push((product, table));
            }
        });
    }
    let mut covers = Vec::new();
    choose(target, &primes, &mut Vec::new(), &mut covers, &mut { COVER_WORK });
    covers.sort_by_cached_key(|cover| (cover.iter().map(|product| product.count_ones()).sum::<u32>(), cover.clone()));
    covers.dedup();
    covers
}

fn choose(open: u64, primes: &[(u64, u64)], chosen: &mut Vec<(u64, u64)>, covers: &mut Vec<Vec<u64>>, work: &mut u32) {
    if open == 0 {
        let mut kept = chosen.clone();
        for index in (0..kept.len()).rev() {
            let others = (0..kept.len()).filter(|&other| other != index).fold(0, |all, other| all | kept[other].1);
            if kept[index].1 & !others == 0 {
                kept.remove(index);
            }
        }
        kept.sort_unstable();
        covers.push(kept.into_iter().map(|(product, _)| product).collect());
        return;
    }
    for &(product, table) in primes.iter().filter(|(_, table)| table >> open.trailing_zeros() & 1 == 1) {
        if *work == 0 {
            return;
        }
        *work -= 1;
        chosen.push((product, table));
        choose(open & !table, primes, chosen, covers, work);
        chosen.pop();
    }
}
