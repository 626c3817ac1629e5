//! Series-parallel forms of a sum of products.

use celle_netlist::Rng;

use super::network::{Edge, Network};
use super::words::bits;

/// The forms kept of each part of a cover.
const FORMS: usize = 3;
/// Larger covers are divided by their most common switch only.
const FEW_PRODUCTS: usize = 5;

/// A series-parallel network. Lists are sorted, and never hold a form of their own kind.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Switch(u8),
    Series(Vec<Form>),
    Parallel(Vec<Form>),
}

impl Form {
    fn join(series: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::Series(inner) if series => flat.extend(inner),
                Self::Parallel(inner) if !series => flat.extend(inner),
                other => flat.push(other),
            }
        }
        flat.sort();
        match flat.len() {
            1 => flat.remove(0),
            _ if series => Self::Series(flat),
            _ => Self::Parallel(flat),
        }
    }

    /// One stack per product.
    pub(super) fn flat(cover: &[u64]) -> Self {
        let stack = |&product: &u64| Self::join(true, bits(product).map(|switch| Self::Switch(switch as u8)));
        Self::join(false, cover.iter().map(stack))
    }

    /// The smallest few forms that algebraic division finds.
    pub(super) fn factored(cover: &[u64]) -> Vec<Self> {
        let support = cover.iter().fold(0, |all, product| all | product);
        let uses = |switch: usize| cover.iter().filter(|&product| product >> switch & 1 == 1).count();
        let mut shared: Vec<usize> = bits(support).filter(|&switch| uses(switch) > 1).collect();
        if shared.is_empty() {
            return vec![Self::flat(cover)];
        }
        shared.sort_by_key(|&switch| std::cmp::Reverse(uses(switch)));
        shared.truncate(if cover.len() <= FEW_PRODUCTS { FORMS } else { 1 });
        let mut forms = Vec::new();
        for switch in shared {
            let with = || cover.iter().filter(|&product| product >> switch & 1 == 1);
            let common = with().fold(u64::MAX, |all, product| all & product);
            let kernel: Vec<u64> = with().map(|product| product & !common).collect();
            let divides =
                |factor: &u64| kernel.iter().all(|part| part & factor == 0 && cover.contains(&(part | factor)));
            let factors = cover.iter().filter(|&product| kernel[0] & !product == 0).map(|product| product & !kernel[0]);
            let quotient: Vec<u64> = factors.filter(divides).collect();
            let covered =
                |product: u64| quotient.iter().any(|factor| kernel.iter().any(|part| part | factor == product));
            let rest: Vec<u64> = cover.iter().copied().filter(|&product| !covered(product)).collect();
            let (kernels, rests) = (Self::factored(&kernel), Self::factored(&rest));
            for quotient in Self::factored(&quotient) {
                for kernel in &kernels {
                    let product = Self::join(true, [quotient.clone(), kernel.clone()]);
                    forms.extend(rests.iter().map(|rest| Self::join(false, [product.clone(), rest.clone()])));
                }
            }
        }
        forms.sort_by(|a, b| (a.size(), a).cmp(&(b.size(), b)));
        forms.dedup();
        forms.truncate(FORMS);
        forms
    }

    /// The form that conducts exactly when this one, with every switch inverted, does not.
    pub(super) fn dual(&self) -> Self {
        match self {
            Self::Switch(_) => self.clone(),
            Self::Series(parts) => Self::join(false, parts.iter().map(Self::dual)),
            Self::Parallel(parts) => Self::join(true, parts.iter().map(Self::dual)),
        }
    }

    /// The number of switches.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Switch(_) => 1,
            Self::Series(parts) | Self::Parallel(parts) => parts.iter().map(Self::size).sum(),
        }
    }

    /// The number of ways to order the stacks.
    fn orders(&self) -> usize {
        let product = |parts: &[Self]| parts.iter().map(Self::orders).fold(1, usize::saturating_mul);
        match self {
            Self::Switch(_) => 1,
            Self::Series(parts) => (1..=parts.len()).fold(product(parts), usize::saturating_mul),
            Self::Parallel(parts) => product(parts),
        }
    }

    /// The networks of every stack order, or of a sample of `limit` orders.
    pub(super) fn networks(&self, limit: usize) -> impl Iterator<Item = Network> {
        let (orders, mut rng) = (self.orders(), Rng::new(1));
        (0..orders.min(limit)).map(move |index| {
            let mut order = if orders <= limit { index } else { rng.below(orders) };
            let mut network = Network { edges: Vec::new(), nodes: 2, taps: Vec::new() };
            self.wire([Network::RAIL, Network::OUTPUT], &mut order, &mut network);
            network
        })
    }

    /// Adds the form between two nodes. `order` is a mixed-radix number whose digits choose the stack orders.
    fn wire(&self, ends: [u8; 2], order: &mut usize, network: &mut Network) {
        match self {
            &Self::Switch(gate) => network.edges.push(Edge { gate, ends, width_nm: 0 }),
            Self::Parallel(parts) => parts.iter().for_each(|part| part.wire(ends, order, network)),
            Self::Series(parts) => {
                let (mut parts, mut from) = (parts.iter().collect::<Vec<_>>(), ends[0]);
                while !parts.is_empty() {
                    let count = parts.len();
                    let part = parts.remove(*order % count);
                    *order /= count;
                    let to = if parts.is_empty() { ends[1] } else { network.add_node() };
                    part.wire([from, to], order, network);
                    from = to;
                }
            }
        }
    }
}
