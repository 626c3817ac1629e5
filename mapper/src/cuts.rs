//! Cut enumeration. It knows no library, so one enumeration serves every library tried.

use celle_netlist::{Lit, Truth};

use crate::HashMap;
use crate::choices::ChoiceGraph;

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

/// A cut while it is being built. Leaves are sorted.
#[derive(Clone, Copy)]
pub(crate) struct Draft {
    leaves: [u32; Truth::MAX_INPUTS],
    pub function: Truth,
    /// One bit per leaf, modulo 64, to reject unions and subsets quickly.
    signature: u64,
}

impl Draft {
    pub fn new(leaves: &[u32], function: Truth) -> Self {
        let mut all = [0; Truth::MAX_INPUTS];
        all[..leaves.len()].copy_from_slice(leaves);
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

    /// The cut of the AND of two cuts' roots, without unused leaves, if it has at most `size` leaves.
    pub fn and(&self, other: &Self, size: usize) -> Option<Self> {
        if (self.signature | other.signature).count_ones() as usize > size {
            return None;
        }
        let sides = [self.leaves(), other.leaves()];
        let mut leaves = [0; Truth::MAX_INPUTS];
        let mut places = [[0; Truth::MAX_INPUTS]; 2];
        let (mut taken, mut count) = ([0; 2], 0);
        loop {
            let heads = [0, 1].map(|side| sides[side].get(taken[side]).copied().unwrap_or(u32::MAX));
            let least = heads[0].min(heads[1]);
            if least == u32::MAX {
                break;
            }
            if count == size {
                return None;
            }
            for side in 0..2 {
                if heads[side] == least {
                    places[side][taken[side]] = count;
                    taken[side] += 1;
                }
            }
            leaves[count] = least;
            count += 1;
        }
        let spread = |function: Truth, places: &[usize]| {
            (0..function.inputs()).rev().fold(function.resize(count), |wide, input| wide.swap(input, places[input]))
        };
        let mut function = spread(self.function, &places[0]) & spread(other.function, &places[1]);
        let mut used = 0;
        for input in 0..count {
            if function.depends_on(input) {
                function = function.swap(used, input);
                leaves[used] = leaves[input];
                used += 1;
            }
        }
        Some(Self::new(&leaves[..used], function.resize(used)))
    }
}

/// Adds `cut` to `cuts` unless it is redundant, and drops those that it makes redundant.
fn insert(cuts: &mut Vec<Draft>, cut: Draft) {
    if !cuts.iter().any(|held| held.supersedes(&cut)) {
        cuts.retain(|held| !cut.supersedes(held));
        cuts.push(cut);
    }
}

impl Cuts {
    /// Enumerates cuts of at most `size` leaves.
    pub fn new(graph: &ChoiceGraph, size: usize) -> Self {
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
                    let stored = cuts.of(lit.node()).map(|cut| Draft::new(cut.leaves, cuts.functions[cut.function]));
                    side.clear();
                    side.extend(
                        stored.chain([Draft::trivial(lit.node())]).map(|cut| cut.negated_if(lit.is_complemented())),
                    );
                }
                for left in &sides[0] {
                    for cut in sides[1].iter().filter_map(|right| left.and(right, size)) {
                        insert(&mut found, cut.negated_if(alternative.negated));
                    }
                }
            }
            let flow = |cut: &Draft| cut.leaves().iter().fold(1.0, |sum, &leaf| sum + 1.0 + flows[leaf as usize]);
            ranked.clear();
            ranked.extend(found.iter().map(|cut| (flow(cut), *cut)));
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            flows[node] = ranked[0].0 / cuts.fanouts[node].max(1) as f32;
            cuts.store(&ranked, graph.alternatives(node)[0].fanins);
        }
        cuts.words.shrink_to_fit();
        cuts
    }

    /// Stores the best cuts of the next node. The cut made of its fanins is exempt from the quotas:
    /// it is the one that every library can match.
    fn store(&mut self, ranked: &[(f32, Draft)], fanins: [Lit; 2]) {
        let mut room = QUOTAS;
        let mut other_room = NOT_MINIMAL;
        for (_, cut) in ranked {
            let size = cut.leaves().len();
            let is_part = |(_, part): &(f32, Draft)| part.leaves().len() < size && part.is_subset_of(cut);
            let room = if size == NARROW && ranked.iter().any(is_part) { &mut other_room } else { &mut room[size] };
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
