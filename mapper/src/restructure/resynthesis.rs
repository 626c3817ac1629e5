//! Building a function from the signals already present, for less than a given cost.
//!
//! The search is top-down. It first looks for a divisor or a single gate that does the job. Failing
//! that, it peels off a top gate with known fanins, which leaves a smaller job with more don't-cares.

use celle_netlist::{Lit, Rng};

use super::builder::Builder;
use super::divisors::{Constants, Divisors, Job, MOST, Set, literals, members};
use super::network::{Basis, Gate, Kind};
use super::table::Table;
use crate::vectors::widely;

/// A structure found, by its root.
#[derive(Clone, Copy)]
pub(super) struct Found {
    root: Lit,
    pub cost: i32,
}

/// A function that is 1 only where the job, negated if `negate`, may be 1: a literal, or a gate on two.
#[derive(Clone, Copy)]
struct Term {
    negate: bool,
    kind: Option<Kind>,
    lits: [Lit; 2],
    score: u32,
}

/// The most terms that are peeled off one job.
const BREADTH: usize = 3;

/// The terms with the best scores, the best first.
#[derive(Default)]
struct Terms([Option<Term>; BREADTH]);

impl Terms {
    /// The score that a term must beat to be among the first `breadth`.
    fn bar(&self, breadth: usize) -> u32 {
        self.0[breadth - 1].map_or(0, |term| term.score)
    }

    fn offer(&mut self, term: Term) {
        if let Some(place) = self.0.iter().position(|held| held.is_none_or(|held| held.score < term.score)) {
            self.0.copy_within(place..BREADTH - 1, place + 1);
            self.0[place] = Some(term);
        }
    }
}

/// One search, and the gates of every structure it has considered.
pub(super) struct Search<'a, const W: usize> {
    divisors: &'a Divisors<W>,
    basis: Basis,
    rng: &'a mut Rng,
    gates: &'a mut Vec<Gate>,
    /// The subproblems that it may still try.
    calls: u32,
}

impl<'a, const W: usize> Search<'a, W> {
    pub fn new(divisors: &'a Divisors<W>, basis: Basis, rng: &'a mut Rng, gates: &'a mut Vec<Gate>) -> Self {
        gates.clear();
        Self { divisors, basis, rng, gates, calls: 0 }
    }

    /// A cheap structure for `target` that costs at most `limit` and is ready by level `due`.
    pub fn run(&mut self, target: Table<W>, limit: i32, due: i32, calls: u32) -> Option<Found> {
        self.calls = calls;
        self.solve(&Job { on: target, off: !target }, limit, due, BREADTH)
    }

    /// Adds a structure to the network.
    pub fn build(&self, found: Found, builder: &mut Builder) -> Lit {
        let node = found.root.node();
        let lit = match node.checked_sub(self.divisors.nodes.len()) {
            None => Lit::new(self.divisors.nodes[node], false),
            Some(index) => {
                let Gate { kind, fanins } = self.gates[index];
                let fanins = fanins.map(|root| self.build(Found { root, cost: 0 }, builder));
                builder.add(Gate { kind, fanins })
            }
        };
        lit ^ found.root.is_complemented()
    }

    /// A gate on top of structures that together cost `below`.
    fn gate(&mut self, kind: Kind, fanins: [Lit; 3], negate: bool, below: i32) -> Found {
        self.gates.push(Gate { kind, fanins });
        Found {
            root: Lit::new(self.divisors.nodes.len() + self.gates.len() - 1, negate),
            cost: below + self.basis.cost(kind),
        }
    }

    fn solve(&mut self, job: &Job<W>, limit: i32, due: i32, breadth: usize) -> Option<Found> {
        if limit < 0 || due < 0 {
            return None;
        }
        widely(
            #[inline(always)]
            || self.cheapest(job, limit, due, breadth),
        )
    }

    #[inline(always)]
    fn cheapest(&mut self, job: &Job<W>, mut limit: i32, due: i32, breadth: usize) -> Option<Found> {
        if job.on.is_zero() || job.off.is_zero() {
            return Some(Found { root: Lit::FALSE ^ !job.on.is_zero(), cost: 0 });
        }
        let (constants, and) = (self.divisors.constants(job), self.basis.cost(Kind::And));
        if let Some(root) = constants.fitting(self.divisors.ready(due)) {
            return Some(Found { root, cost: 0 });
        }
        if limit < and || self.calls == 0 {
            return None;
        }
        self.calls -= 1;
        let ready = self.divisors.ready(due - 1);
        let terms = [constants.terms(ready), constants.negated_if(true).terms(ready)];
        if let Some(found) = self.two_terms(job, terms) {
            return Some(found);
        }
        let mut best = None;
        let mut keep = |found: Option<Found>, limit: &mut i32| {
            if let Some(found) = found {
                (best, *limit) = (Some(found), found.cost - 1);
            }
        };
        if self.basis == Basis::Wide {
            keep(self.one_wide_gate(job, limit, due), &mut limit);
        }
        let narrower = (breadth - 1).max(1);
        if breadth > 1 {
            keep(self.peel_xor(job, limit, due, 1), &mut limit);
        }
        if breadth > 2 {
            keep(self.peel_select(job, constants, limit, due), &mut limit);
        }
        // With two gates to spend, a pair and a literal are found by peeling the literal.
        for gates in [2, 3] {
            let terms = match gates {
                _ if limit < gates * and => break,
                2 => self.literal_terms(job, terms),
                _ => self.pair_terms(job, constants, (limit, due), breadth),
            };
            for term in terms.0.into_iter().take(breadth).flatten() {
                keep(self.peel_term(job, term, limit, due, narrower), &mut limit);
            }
        }
        best
    }

    /// How much of the job a term settles with this many of its `of` vectors, blurred so that repeated searches differ.
    fn score(&mut self, vectors: u32, of: u32) -> u32 {
        (vectors + 1) * (1024 + self.rng.below(1024) as u32) / (of + 1)
    }

    /// The best of `terms`, which has the literals of the job and those of its complement.
    #[inline(always)]
    fn literal_terms(&mut self, job: &Job<W>, terms: [[Set; 2]; 2]) -> Terms {
        let mut best = Terms::default();
        for (negate, on) in
            [(false, &job.on), (true, &job.off)].into_iter().filter(|&(negate, _)| terms[usize::from(negate)] != [0, 0])
        {
            let size = on.overlap(on);
            for lit in literals(terms[usize::from(negate)]) {
                let score = self.score(self.divisors.table(lit).overlap(on), size);
                best.offer(Term { negate, kind: None, lits: [lit; 2], score });
            }
        }
        best
    }

    /// The OR of two literal terms that settle the whole job.
    #[inline(always)]
    fn two_terms(&mut self, job: &Job<W>, terms: [[Set; 2]; 2]) -> Option<Found> {
        let divisors = self.divisors;
        for (negate, on) in [(false, &job.on), (true, &job.off)] {
            let own = terms[usize::from(negate)];
            // The divisors are in a random order, which says which of several pairs is taken.
            let lits = || members(own[0] | own[1]).map(|lit| lit ^ (own[0] >> lit.node() & 1 == 0));
            for first in lits() {
                let rest = *on & *divisors.table(!first);
                if let Some(second) =
                    lits().take_while(|&second| second != first).find(|&second| rest.misses(divisors.table(!second)))
                {
                    return Some(self.gate(Kind::And, [!first, !second, Lit::FALSE], !negate, 0));
                }
            }
        }
        None
    }

    /// The best gates on two literals that are terms. An AND settles no more than either of its literals, so those are taken by
    /// what they settle, until that is too little.
    #[inline(always)]
    fn pair_terms(&mut self, job: &Job<W>, constants: Constants, (limit, due): (i32, i32), breadth: usize) -> Terms {
        let (divisors, ready, mut best) = (self.divisors, self.divisors.ready(due - 2), Terms::default());
        let with_xor =
            self.basis == Basis::Wide && limit >= 2 * self.basis.cost(Kind::And) + self.basis.cost(Kind::Xor);
        for negate in [false, true] {
            let (Job { on, off }, useful) = (job.negated_if(negate), constants.negated_if(negate).mixed(ready));
            // The fullest word of the off-set rules out most pairs at a glance.
            let (size, word, mut lits, mut count) = (on.overlap(&on), off.fullest(), [(0, Lit::FALSE, 0); 2 * MOST], 0);
            for lit in members(useful[0] | useful[1]) {
                let (table, plain) = (divisors.table(lit), divisors.table(lit).overlap(&on));
                for (side, (vectors, bits)) in
                    [(plain, table.0[word]), (size - plain, !table.0[word])].into_iter().enumerate()
                {
                    lits[count] = (vectors, lit ^ (side == 1), bits & off.0[word]);
                    count += (useful[side] >> lit.node() & 1) as usize;
                }
            }
            lits[..count].sort_unstable_by_key(|&(vectors, ..)| std::cmp::Reverse(vectors));
            for (index, &(most, a, first)) in lits[..count].iter().enumerate() {
                if !with_xor && (most + 1) * 1536 <= best.bar(breadth) * (size + 1) {
                    break;
                }
                for &(_, b, second) in &lits[..index] {
                    if first & second != 0 && first != second || a.node() == b.node() {
                        continue;
                    }
                    let (left, right) = (divisors.table(a), divisors.table(b));
                    let (kind, table) = if Table::<W>::vanishes(|i| left.0[i] & right.0[i] & off.0[i]) {
                        (Kind::And, *left & *right)
                    } else if with_xor && !a.is_complemented() && (*left ^ *right).misses(&off) {
                        (Kind::Xor, *left ^ *right)
                    } else {
                        continue;
                    };
                    if !table.misses(&on) {
                        let score = self.score(table.overlap(&on), size);
                        best.offer(Term { negate, kind: Some(kind), lits: [a, b], score });
                    }
                }
            }
        }
        best
    }

    /// The OR of `term` and a structure for what it leaves.
    #[inline(always)]
    fn peel_term(&mut self, job: &Job<W>, term: Term, limit: i32, due: i32, breadth: usize) -> Option<Found> {
        let [a, b] = term.lits;
        let (left, right) = (*self.divisors.table(a), *self.divisors.table(b));
        let (table, first) = match term.kind {
            None => (left, Found { root: a, cost: 0 }),
            Some(kind)
                if self.divisors.levels[a.node()].max(self.divisors.levels[b.node()]) + kind.delay() >= due as u32 =>
            {
                return None;
            }
            Some(kind) => (
                if kind == Kind::And { left & right } else { left ^ right },
                self.gate(kind, [a, b, Lit::FALSE], false, 0),
            ),
        };
        let limit = limit - first.cost - self.basis.cost(Kind::And);
        let rest = self.solve(&job.negated_if(term.negate).within(!table), limit, due - 1, breadth)?;
        Some(self.gate(Kind::And, [!first.root, !rest.root, Lit::FALSE], !term.negate, first.cost + rest.cost))
    }

    /// An XOR or three-input XOR of divisors that the old structure XORed in, and a structure for the rest.
    #[inline(always)]
    fn peel_xor(&mut self, job: &Job<W>, limit: i32, due: i32, breadth: usize) -> Option<Found> {
        let (kind, [a, b]) = match self.divisors.linear[..] {
            [a, b, ..] if self.rng.below(4) > 0 => (Kind::Xor3, [a, b]),
            [a, ..] => (Kind::Xor, [a, Lit::FALSE]),
            [] => return None,
        };
        let due = due - kind.delay() as i32;
        if self.divisors.levels[a.node()].max(self.divisors.levels[b.node()]) as i32 > due {
            return None;
        }
        let flipped = (*self.divisors.table(a) ^ *self.divisors.table(b)) & job.care();
        let rest = self.solve(
            &Job { on: job.on ^ flipped, off: job.off ^ flipped },
            limit - self.basis.cost(kind),
            due,
            breadth,
        )?;
        Some(self.gate(kind, [rest.root, a, b], false, rest.cost))
    }

    /// A multiplexer between structures for the two cofactors by a much-used divisor.
    #[inline(always)]
    fn peel_select(&mut self, job: &Job<W>, constants: Constants, limit: i32, due: i32) -> Option<Found> {
        let (divisors, limit, due) =
            (self.divisors, limit - self.basis.cost(Kind::Mux), due - Kind::Mux.delay() as i32);
        if limit < self.basis.cost(Kind::And) {
            return None;
        }
        let fixed = constants.on[0] & constants.off[0] | constants.on[1] & constants.off[1];
        let select = members(divisors.ready(due) & !fixed)
            .filter(|lit| divisors.paths[lit.node()] > 0)
            .max_by_key(|lit| u64::from(divisors.paths[lit.node()]) * (4 + self.rng.below(8) as u64))?;
        let high = self.solve(&job.within(*divisors.table(select)), limit, due, 1)?;
        let low = self.solve(&job.within(*divisors.table(!select)), limit - high.cost, due, 1)?;
        Some(self.gate(Kind::Mux, [select, high.root, low.root], false, high.cost + low.cost))
    }

    /// The cheapest single gate other than an AND that does the job.
    #[inline(always)]
    fn one_wide_gate(&mut self, job: &Job<W>, limit: i32, due: i32) -> Option<Found> {
        let kinds = [Kind::Majority, Kind::Mux, Kind::Xor, Kind::Xor3].into_iter();
        let (kind, fanins) = self.divisors.wide_gate(kinds.filter(|&kind| self.basis.cost(kind) <= limit), job, due)?;
        Some(self.gate(kind, fanins, false, 0))
    }
}
