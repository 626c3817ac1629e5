//! Deciding whether two literals are equal with a SAT solver, on a growing part of their cones.
//!
//! Nodes at the edge of the part are left free. So "equal" holds for the whole circuit, while a
//! difference counts only once the part reaches the inputs.

use std::collections::VecDeque;

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, Var, lbool};

use crate::{Aig, HashMap, Lit, Node};

/// The nodes in the first part, and the factor by which it grows.
const FIRST_PART: usize = 100;
const GROWTH: usize = 6;
/// The work of encoding a node, in unit propagations.
const WORK_PER_NODE: u64 = 10;

pub(super) enum Answer {
    Equal,
    /// Values of the inputs that matter, on which the literals differ.
    Differ(Vec<(usize, bool)>),
    Unknown,
}

/// Stops the solver after a number of conflicts.
pub(crate) struct Conflicts {
    pub left: u64,
}

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        self.left = self.left.saturating_sub(u64::from(matches!(kind, ClauseKind::Learnt)));
    }

    fn stop(&self) -> bool {
        self.left == 0
    }
}

struct Encoding<'a> {
    aig: &'a Aig,
    solver: Solver<Conflicts>,
    variables: HashMap<usize, Var>,
    /// AND nodes that have a variable but no clauses yet, nearest first.
    edge: VecDeque<usize>,
    inputs: Vec<(usize, Var)>,
    encoded: usize,
    clause: Vec<batsat::Lit>,
}

impl Encoding<'_> {
    fn literal(&mut self, lit: Lit) -> batsat::Lit {
        let node = lit.node();
        let variable = self.variables.get(&node).copied().unwrap_or_else(|| {
            let variable = self.solver.new_var_default();
            self.variables.insert(node, variable);
            match self.aig.node(node) {
                Node::False => self.add(&[batsat::Lit::new(variable, false)]),
                Node::Input(input) => self.inputs.push((input, variable)),
                Node::And(..) => self.edge.push_back(node),
            }
            variable
        });
        batsat::Lit::new(variable, !lit.is_complemented())
    }

    fn add(&mut self, clause: &[batsat::Lit]) {
        self.clause.clear();
        self.clause.extend_from_slice(clause);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    fn grow_to(&mut self, nodes: usize) {
        while self.encoded < nodes
            && let Some(node) = self.edge.pop_front()
        {
            let output = self.literal(Lit::new(node, false));
            let [a, b] = self.aig.fanins(node).map(|lit| self.literal(lit));
            self.add(&[!output, a]);
            self.add(&[!output, b]);
            self.add(&[output, !a, !b]);
            self.encoded += 1;
        }
    }

    fn work(&self) -> u64 {
        self.encoded as u64 * WORK_PER_NODE + self.solver.num_propagations()
    }
}

/// Compares `a` with `b`, giving up once about `allowance` work is done. Returns the work done too.
pub(super) fn compare(aig: &Aig, a: Lit, b: Lit, allowance: u64) -> (Answer, u64) {
    let mut encoding = Encoding {
        aig,
        solver: Solver::new(SolverOpts::default(), Conflicts { left: 0 }),
        variables: HashMap::default(),
        edge: VecDeque::new(),
        inputs: Vec::new(),
        encoded: 0,
        clause: Vec::new(),
    };
    let (a, b) = (encoding.literal(a), encoding.literal(b));
    encoding.add(&[a, b]);
    encoding.add(&[!a, !b]);
    let mut part = FIRST_PART;
    let answer = loop {
        encoding.grow_to(part);
        // A conflict costs propagations in proportion to the part, by a rough rule.
        let per_conflict = 30 + encoding.encoded as u64 / 8;
        encoding.solver.cb_mut().left = (allowance.saturating_sub(encoding.work()) / per_conflict).max(50);
        let result = encoding.solver.solve_limited(&[]);
        if result == lbool::FALSE {
            break Answer::Equal;
        }
        if result == lbool::TRUE && encoding.edge.is_empty() {
            let value = |variable| encoding.solver.value_var(variable) == lbool::TRUE;
            break Answer::Differ(encoding.inputs.iter().map(|&(input, variable)| (input, value(variable))).collect());
        }
        part *= GROWTH;
        if result == lbool::UNDEF || encoding.work() + part.min(aig.nodes()) as u64 * WORK_PER_NODE > allowance {
            break Answer::Unknown;
        }
    };
    (answer, encoding.work())
}
