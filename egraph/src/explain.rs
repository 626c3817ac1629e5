//! Why two terms are equal.
//!
//! The e-graph forgets which term an e-node stood for. So its history is played again in a plain congruence closure over terms,
//! which keeps each merge as an edge of a forest (Nieuwenhuis and Oliveras, 2005). The path between two terms is their explanation.

use std::collections::BTreeSet;

use crate::history::History;
use crate::{EGraph, HashMap, Op, Reason, Term};

/// One rewrite within a term.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The part that is rewritten.
    pub from: Term,
    /// What it becomes.
    pub to: Term,
    /// Why it may.
    pub reason: Reason,
    /// Whether a rule is used from its right side to its left.
    pub is_reversed: bool,
}

/// An edge of the forest: an equation with whether the edge runs from its second side to its first, or else congruence.
type Edge = Option<(usize, bool)>;

#[derive(Default)]
struct Closure {
    terms: Vec<(Op, Vec<usize>)>,
    numbers: HashMap<(Op, Vec<usize>), usize>,
    /// For each term, its class; for each class, its members and the terms that read it.
    classes: Vec<usize>,
    members: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    /// A term for each operator on classes.
    signatures: HashMap<(Op, Vec<usize>), usize>,
    parents: Vec<Option<(usize, Edge)>>,
    pending: Vec<(usize, usize, Edge)>,
    /// The term of each class of the e-graph.
    born: Vec<usize>,
}

impl Closure {
    fn new(history: &History) -> Self {
        let mut closure = Self::default();
        for (op, children) in &history.births {
            let term = closure.node(*op, children.iter().map(|child| closure.born[child.index()]).collect());
            closure.born.push(term);
        }
        for (number, ([left, right], _)) in history.equations.iter().enumerate() {
            let equation = (closure.term(left), closure.term(right), Some((number, false)));
            closure.pending.push(equation);
            closure.close();
        }
        closure
    }

    fn term(&mut self, term: &Term) -> usize {
        match term {
            Term::Class(id) => self.born[id.index()],
            Term::Node(op, children) => {
                let children = children.iter().map(|child| self.term(child)).collect();
                self.node(*op, children)
            }
        }
    }

    fn node(&mut self, op: Op, children: Vec<usize>) -> usize {
        let new = self.terms.len();
        let term = *self.numbers.entry((op, children.clone())).or_insert(new);
        if term == new {
            children.iter().for_each(|&child| self.readers[self.classes[child]].push(new));
            self.terms.push((op, children));
            self.classes.push(new);
            self.members.push(vec![new]);
            self.readers.push(Vec::new());
            self.parents.push(None);
            self.sign(new);
            self.close();
        }
        term
    }

    fn sign(&mut self, term: usize) {
        let (op, children) = &self.terms[term];
        let twin =
            *self.signatures.entry((*op, children.iter().map(|&child| self.classes[child]).collect())).or_insert(term);
        self.pending.push((term, twin, None));
    }

    fn close(&mut self) {
        while let Some((mut a, mut b, mut edge)) = self.pending.pop() {
            if self.members[self.classes[a]].len() > self.members[self.classes[b]].len() {
                (a, b, edge) = (b, a, reversed(edge));
            }
            let (lost, won) = (self.classes[a], self.classes[b]);
            if lost == won {
                continue;
            }
            // The smaller tree is turned to hang from `a`.
            let mut link = Some((a, (b, edge)));
            while let Some((term, parent)) = link {
                link = self.parents[term].replace(parent).map(|(above, edge)| (above, (term, reversed(edge))));
            }
            let (members, readers) = (std::mem::take(&mut self.members[lost]), std::mem::take(&mut self.readers[lost]));
            members.iter().for_each(|&member| self.classes[member] = won);
            readers.iter().for_each(|&reader| self.sign(reader));
            self.members[won].extend(members);
            self.readers[won].extend(readers);
        }
    }

    /// The edges from one term to another of its class.
    fn path(&self, from: usize, to: usize) -> Vec<(usize, usize, Edge)> {
        let upward = |start: usize| {
            let step = |term: usize| self.parents[term].map(|(parent, edge)| (term, parent, edge));
            Vec::from_iter(std::iter::successors(step(start), |&(_, parent, _)| step(parent)))
        };
        let (mut up, mut down) = (upward(from), upward(to));
        while !up.is_empty() && up.last() == down.last() {
            up.pop();
            down.pop();
        }
        up.into_iter()
            .chain(down.into_iter().rev().map(|(term, parent, edge)| (parent, term, reversed(edge))))
            .collect()
    }
}

fn reversed(edge: Edge) -> Edge {
    edge.map(|(equation, is_reversed)| (equation, !is_reversed))
}

impl EGraph<'_> {
    /// The rewrites that lead from one term to the other, if what the e-graph learnt makes them equal. A rewrite that is needed in
    /// several places is listed where it first is. There is none unless the e-graph was made [`with_history`](Self::with_history).
    ///
    /// ```
    /// use celle_egraph::{Arena, EGraph, Limits, Op, Pattern, Reason, Rule, Term};
    ///
    /// let (not, and, nand, var) = (Op(0), Op(1), Op(2), Pattern::Var);
    /// let rules = [
    ///     Rule::new(Pattern::Node(not, vec![Pattern::Node(and, vec![var(0), var(1)])]), Pattern::Node(nand, vec![var(0), var(1)]))?,
    ///     Rule::new(Pattern::Node(nand, vec![var(0), var(1)]), Pattern::Node(nand, vec![var(1), var(0)]))?,
    /// ];
    /// let arena = Arena::new();
    /// let mut egraph = EGraph::with_history(&arena);
    /// let [x, y] = [3, 4].map(|name| egraph.add(Op(name), &[]));
    /// let both = egraph.add(and, &[x, y]);
    /// let root = egraph.add(not, &[both]);
    /// egraph.saturate(&rules, Limits::default());
    ///
    /// let steps = egraph.explain(&Term::Class(root), &Term::Node(nand, vec![Term::Class(y), Term::Class(x)])).unwrap();
    /// assert!(steps.iter().map(|step| step.reason).eq([Reason::Rule(0), Reason::Rule(1)]));
    /// assert_eq!(egraph.explain(&Term::Class(root), &Term::Class(both)), None);
    /// # Ok::<(), celle_egraph::RuleError>(())
    /// ```
    pub fn explain(&self, from: &Term, to: &Term) -> Option<Vec<Step>> {
        let history = self.history.as_deref()?;
        let mut closure = Closure::new(history);
        let (from, to) = (closure.term(from), closure.term(to));
        let mut pending = (closure.classes[from] == closure.classes[to]).then(|| closure.path(from, to))?;
        let (mut steps, mut seen) = (Vec::new(), BTreeSet::new());
        pending.reverse();
        while let Some((a, b, edge)) = pending.pop() {
            match edge {
                _ if !seen.insert((a, b)) => {}
                Some((equation, is_reversed)) => {
                    let (sides, reason) = &history.equations[equation];
                    let [from, to] = [is_reversed, !is_reversed].map(|side| sides[usize::from(side)].clone());
                    steps.push(Step { from, to, reason: *reason, is_reversed });
                }
                None => {
                    let operands = closure.terms[a].1.iter().zip(&closure.terms[b].1);
                    pending.extend(operands.flat_map(|(&a, &b)| closure.path(a, b)).rev());
                }
            }
        }
        Some(steps)
    }
}
