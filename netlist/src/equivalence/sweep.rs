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
/// The work of a first attempt with the solver.
const SHORT_RUN: u64 = 8000;
const COPY_BOOST: u64 = 40;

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
}

/// Merges the nodes of `aig` that it can prove equivalent within `budget`.
pub fn sweep(aig: &Aig, budget: Budget) -> Swept {
    sweep_copies(aig, budget, aig.nodes())
}

/// As [`sweep`], where the nodes from `copies` on are expected to repeat earlier ones. One such pair left
/// unmerged makes every proof above it harder, so these pairs get more work.
pub(super) fn sweep_copies(aig: &Aig, budget: Budget, copies: usize) -> Swept {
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
    };
    for round in 0..WORDS {
        let inputs = patterns::word(&mut sweeper.rng, aig.inputs(), round);
        sweeper.refine(&inputs);
    }
    sweeper.run()
}

impl Sweeper<'_> {
    fn refine(&mut self, inputs: &[u64]) {
        let words = self.source.simulate_nodes(inputs);
        for ((signature, word), &phase) in self.signatures.iter_mut().zip(words).zip(&self.phases) {
            *signature = Rng::new(*signature ^ Lit::new(0, phase).apply(word)).word();
        }
    }

    fn run(mut self) -> Swept {
        // Classes keep their first signature as their key; later vectors are applied when members are compared.
        let keys = self.signatures.clone();
        let mut sizes: HashMap<u64, u32> = HashMap::default();
        for &key in &keys {
            *sizes.entry(key).or_default() += 1;
        }
        let mut classes: HashMap<u64, Class> = HashMap::default();
        let mut merged = Vec::new();
        for (node, key) in keys.into_iter().enumerate() {
            let is_new = !self.source.is_and(node) || self.copy_node(node);
            if !is_new || sizes[&key] == 1 {
                continue;
            }
            let class = classes.entry(key).or_default();
            match self.source.is_and(node).then(|| self.find_equal(node, class)).flatten() {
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
        Swept { aig: self.copy, merged }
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
            let candidates = self.candidates(node, &class.members);
            if let Some(&equal) =
                candidates.iter().find(|&&other| self.window.proves(&self.copy, &self.levels, lit, other))
            {
                return Some(equal);
            }
            for (rank, &other) in candidates.iter().enumerate() {
                let released =
                    self.budget.total / 4 + self.budget.total / self.source.nodes() as u64 * node as u64 * 3 / 4;
                let boost = if node >= self.copies && class.failures == 0 { COPY_BOOST } else { 1 };
                let share =
                    (self.budget.per_proof.saturating_mul(boost) / (1 + class.failures).saturating_pow(2)).max(1);
                let allowance = released.saturating_sub(self.spent).min(share);
                // With the budget spent, only the best candidate still gets the smallest attempt.
                if rank > 0 && allowance == 0 {
                    break;
                }
                match self.compare(lit, other, allowance) {
                    Answer::Equal => return Some(other),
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
