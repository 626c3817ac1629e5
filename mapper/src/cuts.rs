//! Cut enumeration. It knows no library, so one enumeration serves every library tried.

use celle_netlist::{Lit, Truth};

use crate::HashMap;
use crate::choices::ChoiceGraph;
use crate::vectors::widely;

/// The most cuts kept at a node, by number of leaves. Separate quotas mean that allowing wide cuts
/// never crowds out narrow ones.
const QUOTAS: [usize; Truth::MAX_INPUTS + 1] = [1, 2, 8, 20, 12, 6, 4];

/// Cuts of up to this many leaves are kept whether or not they are minimal. Those of just this many that are not have a
/// quota of their own.
const NARROW: usize = 4;
const NOT_MINIMAL: usize = 8;

/// Bits of a stored cut's header that hold its number of leaves; the rest index its function.
const SIZE_BITS: u32 = 3;

/// A set of nodes that determines another, and the function by which it does.
#[derive(Clone, Copy)]
pub(crate) struct Cut<'a> {
    /// Where [`Cuts::at`] finds it again.
    pub position: u32,
    /// An index into [`Cuts::functions`].
    pub function: usize,
    pub leaves: &'a [u32],
}

/// The cuts of every node of a subject graph.
pub(crate) struct Cuts {
    pub inputs: usize,
    pub outputs: Vec<Lit>,
    /// A first guess at how many gates will read each node.
    pub fanouts: Vec<u32>,
    /// The distinct functions of all cuts.
    pub functions: Vec<Truth>,
    pub function_ids: HashMap<Truth, u32>,
    /// Node `n` owns `words[starts[n]..starts[n + 1]]`: a header, then the leaves, for each cut.
    starts: Vec<u32>,
    words: Vec<u32>,
}

const NO_LEAF: u32 = u32::MAX;

/// A cut while it is being built. Leaves are sorted, and [`NO_LEAF`] follows them.
#[derive(Clone, Copy)]
pub(crate) struct Draft {
    leaves: [u32; Truth::MAX_INPUTS + 1],
    pub function: Truth,
    /// One bit per leaf, modulo 64, to reject unions and subsets quickly.
    signature: u64,
}

impl Draft {
    #[inline(always)]
    pub fn new(leaves: &[u32], function: Truth) -> Self {
        let all = std::array::from_fn(|place| leaves.get(place).copied().unwrap_or(NO_LEAF));
        Self { leaves: all, function, signature: leaves.iter().fold(0, |bits, leaf| bits | 1 << (leaf % 64)) }
    }

    /// The cut of a node that is the node itself.
    pub fn trivial(node: usize) -> Self {
        Self::new(&[node as u32], Truth::var(1, 0))
    }

    pub fn leaves(&self) -> &[u32] {
        &self.leaves[..self.function.inputs()]
    }

    #[must_use]
    pub fn negated_if(self, negate: bool) -> Self {
        Self { function: if negate { !self.function } else { self.function }, ..self }
    }

    pub fn is_subset_of(&self, other: &Self) -> bool {
        self.signature & !other.signature == 0 && self.leaves().iter().all(|leaf| other.leaves().contains(leaf))
    }

    /// A narrow cut is worth keeping even if part of it is a cut too: XNOR(a, b) is OAI21(a, b, NAND(a, b)),
    /// which is the cheaper where the NAND is needed anyway.
    fn supersedes(&self, other: &Self) -> bool {
        let narrow = other.function.inputs() <= NARROW && self.function.inputs() > 1;
        self.is_subset_of(other) && (!narrow || self.function == other.function)
    }

    /// The leaves of two cuts together, unless they are more than `size`, and a bit for each that either has. The function is left open.
    #[inline(always)]
    fn union(&self, other: &Self, size: usize) -> Option<(Self, [u32; 2])> {
        let (mut leaves, mut taken, mut count) = ([NO_LEAF; Truth::MAX_INPUTS + 1], [0; 2], 0);
        let mut places = [0; 2];
        loop {
            let heads = [self.leaves[taken[0]], other.leaves[taken[1]]];
            let least = heads[0].min(heads[1]);
            if least == NO_LEAF {
                let signature = self.signature | other.signature;
                return Some((Self { leaves, function: Truth::constant(count, false), signature }, places));
            }
            if count == size {
                return None;
            }
            for side in 0..2 {
                taken[side] += usize::from(heads[side] == least);
                places[side] |= u32::from(heads[side] == least) << count;
            }
            (leaves[count], count) = (least, count + 1);
        }
    }

    /// The function over the leaves of `wider`, of which its own have these `places`.
    #[inline(always)]
    fn spread(&self, wider: &Self, mut places: u32) -> Truth {
        let mut function = self.function.resize(wider.function.inputs());
        while places & (places + 1) != 0 {
            let place = places.ilog2();
            places ^= 1 << place;
            function = function.swap(places.count_ones() as usize, place as usize);
        }
        function
    }

    /// These leaves with a function of them, without those that it does not use.
    #[inline(always)]
    fn with(mut self, mut function: Truth) -> Self {
        if function.uses_all_inputs() {
            return Self { function, ..self };
        }
        let mut used = 0;
        for input in 0..function.inputs() {
            if function.depends_on(input) {
                function = function.swap(used, input);
                self.leaves[used] = self.leaves[input];
                used += 1;
            }
        }
        Self::new(&self.leaves[..used], function.resize(used))
    }
}

/// Adds `cut` to `cuts` unless it is redundant, and drops those that it makes redundant.
#[inline(always)]
fn insert(cuts: &mut Vec<Draft>, cut: Draft) {
    let [may_be_within, may_be_around] = cuts.iter().fold([false; 2], |[within, around], held| {
        [within | (held.signature & !cut.signature == 0), around | (cut.signature & !held.signature == 0)]
    });
    if !(may_be_within && cuts.iter().any(|held| held.supersedes(&cut))) {
        if may_be_around {
            cuts.retain(|held| !cut.supersedes(held));
        }
        cuts.push(cut);
    }
}

impl Cuts {
    /// Enumerates cuts of at most `size` leaves.
    pub fn new(graph: &ChoiceGraph, size: usize) -> Self {
        widely(
            #[inline(always)]
            || Self::enumerated(graph, size),
        )
    }

    #[inline(always)]
    fn enumerated(graph: &ChoiceGraph, size: usize) -> Self {
        let mut cuts = Self {
            inputs: graph.inputs,
            outputs: graph.outputs.clone(),
            fanouts: graph.fanouts(),
            functions: Vec::new(),
            function_ids: HashMap::default(),
            starts: vec![0; graph.inputs + 2],
            words: Vec::new(),
        };
        // Cuts are ranked by area flow, as if a gate cost one plus its number of inputs.
        let mut flows = vec![0.0f32; graph.nodes()];
        let (mut sides, mut found, mut ranked) = ([Vec::new(), Vec::new()], Vec::new(), Vec::new());
        for node in graph.inputs + 1..graph.nodes() {
            found.clear();
            for alternative in graph.alternatives(node) {
                for (side, lit) in sides.iter_mut().zip(alternative.fanins) {
                    side.clear();
                    for cut in cuts.of(lit.node()) {
                        side.push(
                            Draft::new(cut.leaves, cuts.functions[cut.function]).negated_if(lit.is_complemented()),
                        );
                    }
                    side.push(Draft::trivial(lit.node()).negated_if(lit.is_complemented()));
                }
                for left in &sides[0] {
                    // Few pairs fit, and which do cannot be foreseen, so they are sifted without a branch. The quotas leave a bit for each.
                    let fits = |right: &Draft| (left.signature | right.signature).count_ones() as usize <= size;
                    let mut fitting =
                        sides[1].iter().rev().fold(0u128, |bits, right| bits << 1 | u128::from(fits(right)));
                    while fitting != 0 {
                        let right = &sides[1][fitting.trailing_zeros() as usize];
                        fitting &= fitting - 1;
                        let Some((cut, places)) = left.union(right, size) else { continue };
                        // Most choices of a node lead to leaves that it has already.
                        if !found
                            .iter()
                            .any(|held: &Draft| held.signature == cut.signature && held.leaves == cut.leaves)
                        {
                            let function = left.spread(&cut, places[0]) & right.spread(&cut, places[1]);
                            insert(&mut found, cut.with(function).negated_if(alternative.negated));
                        }
                    }
                }
            }
            // The bits of floats above 0 are in their order.
            let flow = |cut: &Draft| cut.leaves().iter().fold(1.0f32, |sum, &leaf| sum + 1.0 + flows[leaf as usize]);
            ranked.clear();
            ranked.extend(found.iter().zip(0..).map(|(cut, place)| u64::from(flow(cut).to_bits()) << 32 | place));
            ranked.sort_unstable();
            flows[node] = f32::from_bits((ranked[0] >> 32) as u32) / cuts.fanouts[node].max(1) as f32;
            cuts.store(&found, &ranked, graph.alternatives(node)[0].fanins);
        }
        cuts.words.shrink_to_fit();
        cuts
    }

    /// Stores the best cuts of the next node, whose places are the low halves of `ranked`.
    /// The cut made of its fanins is exempt from the quotas:
    /// it is the one that every library can match.
    #[inline(always)]
    fn store(&mut self, found: &[Draft], ranked: &[u64], fanins: [Lit; 2]) {
        let mut room = QUOTAS;
        let mut other_room = NOT_MINIMAL;
        for cut in ranked.iter().map(|&rank| &found[rank as u32 as usize]) {
            let size = cut.leaves().len();
            let is_part = |part: &Draft| part.leaves().len() < size && part.is_subset_of(cut);
            let room = if size == NARROW && found.iter().any(is_part) { &mut other_room } else { &mut room[size] };
            let basic = cut.leaves().iter().all(|&leaf| fanins.iter().any(|lit| lit.node() == leaf as usize));
            if *room > 0 || basic {
                *room = room.saturating_sub(1);
                let id = *self.function_ids.entry(cut.function).or_insert_with(|| {
                    self.functions.push(cut.function);
                    self.functions.len() as u32 - 1
                });
                self.words.push(id << SIZE_BITS | size as u32);
                self.words.extend_from_slice(cut.leaves());
            }
        }
        self.starts.push(self.words.len() as u32);
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The nodes that are neither the constant nor inputs.
    pub fn inner(&self) -> std::ops::Range<usize> {
        self.inputs + 1..self.nodes()
    }

    /// A measure of the work in one pass over all cuts.
    pub fn weight(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn at(&self, position: u32) -> Cut<'_> {
        let header = self.words[position as usize];
        let size = (header & ((1 << SIZE_BITS) - 1)) as usize;
        Cut { position, function: (header >> SIZE_BITS) as usize, leaves: &self.words[position as usize + 1..][..size] }
    }

    /// The cuts of `node`, but for the trivial one.
    #[inline]
    pub fn of(&self, node: usize) -> impl Iterator<Item = Cut<'_>> {
        let (mut position, end) = (self.starts[node], self.starts[node + 1]);
        std::iter::from_fn(move || {
            let cut = (position < end).then(|| self.at(position))?;
            position += 1 + cut.leaves.len() as u32;
            Some(cut)
        })
    }
}
