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
        let (mut open, mut leaks) = (target, [0; 64]);
        while open != 0 {
            let vector = open & open.wrapping_neg();
            let closed = switches.iter().rev().fold(0, |closed, switch| closed << 1 | u64::from(switch & vector != 0));
            // For each closed switch, where it and all after it still leak.
            let (mut among, mut leak) = (closed, !target);
            while among != 0 {
                let last = among.ilog2() as usize;
                (among, leak) = (among ^ 1 << last, leak & switches[last]);
                leaks[last] = leak;
            }
            if leak != 0 || cover.len == MAX_PRODUCTS {
                return None;
            }
            let (used, mut best) = (cover.support(), None);
            for length in 1..=MAX_STACK {
                implicants(target, (switches, &leaks), closed, length, &mut |product, table| {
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

/// Visits the products of `length` switches from `among` that conduct only within `target`, in the order of their switches. `leaks` has
/// for each switch some vectors outside `target` on which it and all later ones conduct.
#[inline(always)]
fn implicants(
    target: u64,
    (switches, leaks): (&[u64], &[u64; 64]),
    among: u64,
    length: usize,
    visit: &mut impl FnMut(u64, u64),
) {
    // The switches left to try, the product so far, and its table.
    let (mut stack, mut depth) = ([(0, 0, 0); MAX_STACK], 0);
    let (mut among, mut product, mut table) = (among, 0u64, u64::MAX);
    loop {
        let switch = among.trailing_zeros() as usize % 64;
        if among == 0 || table & leaks[switch] != 0 {
            let Some(outer) = usize::checked_sub(depth, 1) else { return };
            ((among, product, table), depth) = (stack[outer], outer);
            continue;
        }
        among &= among - 1;
        let narrower = table & switches[switch];
        if depth + 1 == length {
            if narrower & !target == 0 && narrower != 0 {
                visit(product | 1 << switch, narrower);
            }
        } else if narrower & !target != 0 && narrower != table {
            stack[depth] = (among, product, table);
            (product, table, depth) = (product | 1 << switch, narrower, depth + 1);
        }
    }
}

/// Irredundant covers of `target` by prime products of the `allowed` switches, with the fewest literals first.
pub(super) fn all_covers(target: u64, switches: &[u64], allowed: u64) -> Vec<Vec<u64>> {
    let mut primes: Vec<(u64, u64)> = Vec::new();
    for length in 1..=MAX_STACK {
        implicants(target, (switches, &[0; 64]), allowed, length, &mut |product, table| {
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
