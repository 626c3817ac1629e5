//! Building a function from the signals already present, for less than a given cost.
//!
//! The search is top-down. It first looks for a divisor or a single gate that does the job. Failing
//! that, it peels off a top gate with known fanins, which leaves a smaller job with more don't-cares.

use celle_netlist::{Lit, Rng};

use super::builder::Builder;
use super::divisors::{Divisors, Job};
use super::network::{Basis, Gate, Kind};
use super::table::Table;

/// The most subproblems tried for one function.
const MOST_CALLS: u32 = 12;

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

/// One search, and the gates of every structure it has considered.
pub(super) struct Search<'a, const W: usize> {
    divisors: &'a Divisors<W>,
    basis: Basis,
    rng: &'a mut Rng,
    gates: Vec<Gate>,
    calls: u32,
}

impl<'a, const W: usize> Search<'a, W> {
    pub fn new(divisors: &'a Divisors<W>, basis: Basis, rng: &'a mut Rng) -> Self {
        Self { divisors, basis, rng, gates: Vec::new(), calls: 0 }
    }

    /// A cheap structure for `target` that costs at most `limit` and is ready by level `due`.
    pub fn run(&mut self, target: Table<W>, limit: i32, due: i32) -> Option<Found> {
        self.solve(&Job { on: target, off: !target }, limit, due, 3)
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

    fn solve(&mut self, job: &Job<W>, mut limit: i32, due: i32, breadth: usize) -> Option<Found> {
        if limit < 0 || due < 0 {
            return None;
        }
        let constant = [(job.on, Lit::FALSE), (job.off, Lit::TRUE)].into_iter().find(|(set, _)| set.is_zero());
        if let Some(root) = constant.map(|(_, lit)| lit).or_else(|| self.divisors.fitting(job, &!Table::ZERO, due)) {
            return Some(Found { root, cost: 0 });
        }
        let and = self.basis.cost(Kind::And);
        if limit < and || self.calls >= MOST_CALLS {
            return None;
        }
        self.calls += 1;
        let mut terms = self.literal_terms(job, due - 1);
        if let Some(found) = self.two_terms(job, &terms) {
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
            keep(self.peel_select(job, limit, due, 1), &mut limit);
        }
        for with_pairs in [false, true] {
            if limit < 2 * and {
                break;
            }
            if with_pairs {
                self.pair_terms(job, limit, due, &mut terms);
            }
            terms.sort_unstable_by_key(|term| std::cmp::Reverse(term.score));
            for term in terms.drain(..).take(breadth) {
                keep(self.peel_term(job, term, limit, due, narrower), &mut limit);
            }
        }
        best
    }

    /// How much of the job a term would settle, blurred so that repeated searches differ.
    fn score(&mut self, term: &Table<W>, on: &Table<W>, of: u32) -> u32 {
        (term.overlap(on) + 1) * (1024 + self.rng.below(1024) as u32) / (of + 1)
    }

    fn literal_terms(&mut self, job: &Job<W>, due: i32) -> Vec<Term> {
        let mut terms = Vec::new();
        for negate in [false, true] {
            let Job { on, off } = job.negated_if(negate);
            let size = on.overlap(&on);
            for lit in self.divisors.ready(due).flat_map(|lit| [lit, !lit]) {
                let table = self.divisors.table(lit);
                if table.misses(&off) && !table.misses(&on) {
                    terms.push(Term { negate, kind: None, lits: [lit; 2], score: self.score(table, &on, size) });
                }
            }
        }
        terms
    }

    /// The OR of two literal terms that settle the whole job.
    fn two_terms(&mut self, job: &Job<W>, terms: &[Term]) -> Option<Found> {
        for (index, first) in terms.iter().enumerate() {
            let rest = job.negated_if(first.negate).on & *self.divisors.table(!first.lits[0]);
            let completes =
                |second: &&Term| second.negate == first.negate && rest.misses(self.divisors.table(!second.lits[0]));
            if let Some(second) = terms[..index].iter().find(completes) {
                return Some(self.gate(Kind::And, [!first.lits[0], !second.lits[0], Lit::FALSE], !first.negate, 0));
            }
        }
        None
    }

    fn pair_terms(&mut self, job: &Job<W>, limit: i32, due: i32, terms: &mut Vec<Term>) {
        let divisors = self.divisors;
        let with_xor = self.basis == Basis::Wide && limit >= self.basis.cost(Kind::And) + self.basis.cost(Kind::Xor);
        let (mut lits, mut firsts) =
            (Vec::with_capacity(2 * divisors.nodes.len()), Vec::with_capacity(2 * divisors.nodes.len()));
        for negate in [false, true] {
            let Job { on, off } = job.negated_if(negate);
            let size = on.overlap(&on);
            let useful = |lit: &Lit| !divisors.table(*lit).misses(&off) && !divisors.table(*lit).misses(&on);
            lits.clear();
            lits.extend(divisors.ready(due - 2).flat_map(|lit| [lit, !lit]).filter(useful));
            // The fullest word of the off-set rules out most pairs at a glance.
            let word = (0..W).max_by_key(|&i| off.0[i].count_ones()).unwrap_or(0);
            firsts.clear();
            firsts.extend(lits.iter().map(|&lit| divisors.table(lit).0[word] & off.0[word]));
            for (index, (&a, &first)) in lits.iter().zip(&firsts).enumerate() {
                for (&b, &second) in lits[..index].iter().zip(&firsts) {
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
                        terms.push(Term {
                            negate,
                            kind: Some(kind),
                            lits: [a, b],
                            score: self.score(&table, &on, size),
                        });
                    }
                }
            }
        }
    }

    /// The OR of `term` and a structure for what it leaves.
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
    fn peel_select(&mut self, job: &Job<W>, limit: i32, due: i32, breadth: usize) -> Option<Found> {
        let (divisors, limit, due) =
            (self.divisors, limit - self.basis.cost(Kind::Mux), due - Kind::Mux.delay() as i32);
        if limit < self.basis.cost(Kind::And) {
            return None;
        }
        let splits = |lit: &Lit| {
            divisors.paths[lit.node()] > 0
                && [*lit, !*lit].iter().all(|&side| !divisors.table(side).misses(&job.care()))
        };
        let select = divisors
            .ready(due)
            .filter(splits)
            .max_by_key(|lit| u64::from(divisors.paths[lit.node()]) * (4 + self.rng.below(8) as u64))?;
        let high = self.solve(&job.within(*divisors.table(select)), limit, due, breadth)?;
        let low = self.solve(&job.within(*divisors.table(!select)), limit - high.cost, due, breadth)?;
        Some(self.gate(Kind::Mux, [select, high.root, low.root], false, high.cost + low.cost))
    }

    /// The cheapest single gate other than an AND that does the job.
    fn one_wide_gate(&mut self, job: &Job<W>, limit: i32, due: i32) -> Option<Found> {
        let (kind, fanins) = [Kind::Majority, Kind::Mux, Kind::Xor, Kind::Xor3]
            .into_iter()
            .filter(|&kind| self.basis.cost(kind) <= limit)
            .find_map(|kind| Some((kind, self.divisors.wide_fanins(kind, job, due - kind.delay() as i32)?)))?;
        Some(self.gate(kind, fanins, false, 0))
    }
}
