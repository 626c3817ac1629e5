//! SAT sweeping: copy a graph from the inputs up, merging each node into an earlier one proved equal.

use super::patterns;
use super::sat::{self, Answer};
use super::window::Window;
use crate::{Aig, HashMap, Lit, Rng};

/// Words of 64 vectors that sort nodes into classes before any proof is tried.
const WORDS: usize = 96;
/// How many of a class's members a node is compared with, and how many are looked through for them.
const CANDIDATES: usize = 4;
const SCANNED: usize = 4096;
/// After this many misses in a class, a thrifty sweep that has spent all tries only one node in as many.
const MISSES: u64 = 8;
/// The work of a first attempt with the solver.
const SHORT_RUN: u64 = 8000;
const COPY_BOOST: u64 = 40;
/// A thrifty sweep starts with this much work, gets this much more at each node, and this much for each merge by the solver.
const THRIFT: (u64, u64, u64) = (200_000, 20, 50_000);

/// How much SAT solving a sweep may do, in about unit propagations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// For the whole sweep. It is released node by node, so that early nodes cannot use it all.
    pub total: u64,
    /// For any one pair of nodes.
    pub per_proof: u64,
}

/// The result of [`sweep`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Swept {
    /// An equivalent circuit. It also holds the merged nodes, which nothing reads.
    pub aig: Aig,
    /// Each merged node, in order, with the earlier literal that it equals.
    pub merged: Vec<(usize, Lit)>,
}

/// Nodes that the first vectors do not tell apart.
#[derive(Default)]
struct Class {
    /// Those not merged, in order.
    members: Vec<u32>,
    /// Comparisons left undecided. A class with many holds nodes that differ rarely, so it gets less work.
    failures: u64,
    /// The nodes in a row that found no equal in it.
    misses: u64,
}

struct Sweeper<'a> {
    source: &'a Aig,
    copy: Aig,
    /// For nodes of the copy: their level, and the literal that stands for them.
    levels: Vec<u32>,
    stand_ins: Vec<Lit>,
    /// For nodes of the source: their literal in the copy, their value on the zero vector, and a hash of
    /// their values, relative to that one, on every vector so far.
    images: Vec<Lit>,
    phases: Vec<bool>,
    signatures: Vec<u64>,
    window: Window,
    rng: Rng,
    budget: Budget,
    copies: usize,
    spent: u64,
    /// In a thrifty sweep, what it has earned by proofs.
    earned: Option<u64>,
}

/// Merges the nodes of `aig` that it can prove equivalent within `budget`.
pub fn sweep(aig: &Aig, budget: Budget) -> Swept {
    sweep_copies(aig, budget, aig.nodes())
}

/// As [`sweep`], where the nodes from `copies` on are expected to repeat earlier ones. One such pair left
/// unmerged makes every proof above it harder, so these pairs get more work.
pub(super) fn sweep_copies(aig: &Aig, budget: Budget, copies: usize) -> Swept {
    run(aig, &[], budget, copies, None).0
}

/// As [`sweep`], where a merge is only a gain: the solver works for as long as it finds some. Each of `known` is a node, in order,
/// and an earlier literal that it is taken to equal. Also gives the new literal of each node.
pub(crate) fn sweep_thriftily(aig: &Aig, known: &[(usize, Lit)], budget: Budget) -> (Swept, Vec<Lit>) {
    run(aig, known, budget, aig.nodes(), Some(THRIFT.0))
}

fn run(aig: &Aig, known: &[(usize, Lit)], budget: Budget, copies: usize, earned: Option<u64>) -> (Swept, Vec<Lit>) {
    let first = aig.inputs() + 1;
    let mut sweeper = Sweeper {
        source: aig,
        copy: Aig::new(aig.inputs()),
        levels: vec![0; first],
        stand_ins: (0..first).map(|node| Lit::new(node, false)).collect(),
        images: (0..first).map(|node| Lit::new(node, false)).collect(),
        phases: aig.simulate_nodes(&vec![0; aig.inputs()]).into_iter().map(|word| word != 0).collect(),
        signatures: vec![0; aig.nodes()],
        window: Window::default(),
        rng: Rng::new(1),
        budget,
        copies,
        spent: 0,
        earned,
    };
    sweeper.copy.reserve(aig.nodes());
    sweeper.sort();
    sweeper.run(known)
}

impl Sweeper<'_> {
    /// Gives each node its first signature. Several words at a time go through vector instructions and spare the memory.
    fn sort(&mut self) {
        const BLOCK: usize = 8;
        let (source, mut words) = (self.source, vec![[0; BLOCK]; self.source.nodes()]);
        for first in (0..WORDS).step_by(BLOCK) {
            for word in 0..BLOCK {
                let inputs = patterns::word(&mut self.rng, source.inputs(), first + word);
                words[1..].iter_mut().zip(inputs).for_each(|(words, input)| words[word] = input);
            }
            for (node, (signature, &phase)) in self.signatures.iter_mut().zip(&self.phases).enumerate() {
                if source.is_and(node) {
                    let [a, b] = source.fanins(node);
                    words[node] =
                        std::array::from_fn(|word| a.apply(words[a.node()][word]) & b.apply(words[b.node()][word]));
                }
                let mix = |hash: u64, &word: &u64| {
                    (hash.rotate_left(29) ^ Lit::new(0, phase).apply(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                };
                *signature = Rng::new(words[node].iter().fold(*signature, mix)).word();
            }
        }
    }

    fn refine(&mut self, inputs: &[u64]) {
        let words = self.source.simulate_nodes(inputs);
        for ((signature, word), &phase) in self.signatures.iter_mut().zip(words).zip(&self.phases) {
            *signature = Rng::new(*signature ^ Lit::new(0, phase).apply(word)).word();
        }
    }

    fn run(mut self, known: &[(usize, Lit)]) -> (Swept, Vec<Lit>) {
        // Classes keep their first signature as their key; later vectors are applied when members are compared.
        let keys = self.signatures.clone();
        let mut sizes: HashMap<u64, u32> = HashMap::default();
        for &key in &keys {
            *sizes.entry(key).or_default() += 1;
        }
        let mut classes: HashMap<u64, Class> = HashMap::default();
        let (mut merged, mut known) = (Vec::new(), known.iter().peekable());
        for (node, key) in keys.into_iter().enumerate() {
            let is_new = !self.source.is_and(node) || self.copy_node(node);
            let given = known.next_if(|known| known.0 == node).map(|known| known.1.through(&self.images));
            if !is_new || sizes[&key] == 1 {
                continue;
            }
            let class = classes.entry(key).or_default();
            match given.or_else(|| self.source.is_and(node).then(|| self.find_equal(node, class))?) {
                Some(equal) => {
                    let duplicate = self.images[node].node();
                    merged.push((duplicate, equal));
                    (self.stand_ins[duplicate], self.images[node]) = (equal, equal);
                }
                None => class.members.push(node as u32),
            }
        }
        for lit in self.source.outputs() {
            self.copy.add_output(lit.through(&self.images));
        }
        (Swept { aig: self.copy, merged }, self.images)
    }

    /// Copies an AND node, and says whether the copy did not have it yet.
    fn copy_node(&mut self, node: usize) -> bool {
        let [a, b] = self.source.fanins(node).map(|lit| lit.through(&self.images));
        let lit = self.copy.and(a, b);
        let is_new = lit.node() == self.levels.len();
        if is_new {
            self.levels.push(1 + self.levels[a.node()].max(self.levels[b.node()]));
            self.stand_ins.push(lit);
        }
        self.images.push(lit.through(&self.stand_ins));
        is_new
    }

    /// The literal of a member of `node`'s class that is proved equal to it.
    fn find_equal(&mut self, node: usize, class: &mut Class) -> Option<Lit> {
        let lit = self.images[node];
        'refined: loop {
            let earned = self.earned.map_or(u64::MAX, |earned| self.budget.total.min(earned + THRIFT.1 * node as u64));
            class.misses += 1;
            if earned <= self.spent && class.misses > MISSES && !class.misses.is_multiple_of(MISSES) {
                return None;
            }
            let candidates = self.candidates(node, &class.members);
            if let Some(&equal) =
                candidates.iter().find(|&&other| self.window.proves(&self.copy, &self.levels, lit, other))
            {
                class.misses = 0;
                return Some(equal);
            }
            for (rank, &other) in candidates.iter().enumerate() {
                let released =
                    self.budget.total / 4 + self.budget.total / self.source.nodes() as u64 * node as u64 * 3 / 4;
                let boost = if node >= self.copies && class.failures == 0 { COPY_BOOST } else { 1 };
                let share =
                    (self.budget.per_proof.saturating_mul(boost) / (1 + class.failures).saturating_pow(2)).max(1);
                let allowance = released.min(earned).saturating_sub(self.spent).min(share);
                // With the budget spent, only the best candidate still gets the smallest attempt.
                if allowance == 0 && (rank > 0 || self.earned.is_some()) {
                    break;
                }
                match self.compare(lit, other, allowance) {
                    Answer::Equal => {
                        (self.earned, class.misses) = (self.earned.map(|earned| earned + THRIFT.2), 0);
                        return Some(other);
                    }
                    Answer::Differ(_) if allowance == 0 => return None,
                    Answer::Differ(vector) => {
                        let inputs = patterns::around(&mut self.rng, &vector, self.source.inputs());
                        self.refine(&inputs);
                        self.spent += self.source.nodes() as u64 / 8;
                        continue 'refined;
                    }
                    Answer::Unknown => class.failures += 1,
                }
            }
            return None;
        }
    }

    /// Tries a short solver run, then a deep truth table, then a long run.
    fn compare(&mut self, a: Lit, b: Lit, allowance: u64) -> Answer {
        let (answer, work) = sat::compare(&self.copy, a, b, allowance.min(SHORT_RUN));
        self.spent += work;
        if !matches!(answer, Answer::Unknown) || allowance == 0 {
            return answer;
        }
        let (proved, work) = self.window.proves_deep(&self.copy, &self.levels, a, b);
        self.spent += work;
        if proved || allowance <= SHORT_RUN {
            return if proved { Answer::Equal } else { Answer::Unknown };
        }
        let (answer, work) = sat::compare(&self.copy, a, b, allowance);
        self.spent += work;
        answer
    }

    /// The members that no vector so far tells from `node`: the first, then those nearest in level.
    fn candidates(&self, node: usize, members: &[u32]) -> Vec<Lit> {
        let recent = members.len().saturating_sub(SCANNED).max(1).min(members.len());
        let mut alike: Vec<Lit> = (members.iter().take(1).chain(&members[recent..]))
            .map(|&member| member as usize)
            .filter(|&member| self.signatures[member] == self.signatures[node])
            .map(|member| self.images[member] ^ (self.phases[member] != self.phases[node]))
            .collect();
        if alike.len() > CANDIDATES {
            let level = self.levels[self.images[node].node()];
            let distance = |lit: &Lit| (self.levels[lit.node()].abs_diff(level), *lit);
            alike[1..].select_nth_unstable_by_key(CANDIDATES - 1, distance);
            alike.truncate(CANDIDATES);
            alike[1..].sort_unstable_by_key(distance);
        }
        alike
    }
}
