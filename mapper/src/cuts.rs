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
    pub fn new(leaves: &[u32], function: Truth) -> Self {
        let mut all = [NO_LEAF; Truth::MAX_INPUTS + 1];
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

    /// The leaves of two cuts together, unless they are more than `size`. The function is left open.
    #[inline(always)]
    fn union(&self, other: &Self, size: usize) -> Option<Self> {
        let signature = self.signature | other.signature;
        if signature.count_ones() as usize > size {
            return None;
        }
        let (mut leaves, mut taken, mut count) = ([NO_LEAF; Truth::MAX_INPUTS + 1], [0; 2], 0);
        loop {
            let heads = [self.leaves[taken[0]], other.leaves[taken[1]]];
            let least = heads[0].min(heads[1]);
            if least == NO_LEAF {
                return Some(Self { leaves, function: Truth::constant(count, false), signature });
            }
            if count == size {
                return None;
            }
            taken = [taken[0] + usize::from(heads[0] == least), taken[1] + usize::from(heads[1] == least)];
            (leaves[count], count) = (least, count + 1);
        }
    }

    /// The function over the leaves of `wider`.
    #[inline(always)]
    fn spread(&self, wider: &Self) -> Truth {
        let (mut function, mut place) = (self.function.resize(wider.function.inputs()), wider.function.inputs());
        for input in (0..self.function.inputs()).rev() {
            place = wider.leaves[..place].iter().rposition(|&leaf| leaf == self.leaves[input]).unwrap_or(0);
            function = function.swap(input, place);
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
    if !cuts.iter().any(|held| held.supersedes(&cut)) {
        cuts.retain(|held| !cut.supersedes(held));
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
                    let stored = cuts.of(lit.node()).map(|cut| Draft::new(cut.leaves, cuts.functions[cut.function]));
                    side.clear();
                    side.extend(
                        stored.chain([Draft::trivial(lit.node())]).map(|cut| cut.negated_if(lit.is_complemented())),
                    );
                }
                for left in &sides[0] {
                    for right in &sides[1] {
                        let Some(cut) = left.union(right, size) else { continue };
                        // Most choices of a node lead to leaves that it has already.
                        if !found
                            .iter()
                            .any(|held: &Draft| held.signature == cut.signature && held.leaves == cut.leaves)
                        {
                            insert(
                                &mut found,
                                cut.with(left.spread(&cut) & right.spread(&cut)).negated_if(alternative.negated),
                            );
                        }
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
    #[inline(always)]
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
