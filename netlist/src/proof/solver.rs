//! Deciding the few claims that truth tables do not, with a SAT solver on the classes nearest to them.

use std::collections::VecDeque;

use batsat::{Solver, SolverInterface, SolverOpts, Var, lbool};

use super::classes::{Classes, Cone};
use crate::equivalence::Conflicts;
use crate::{HashMap, Lit};

/// The classes that each attempt has clauses for, and the conflicts that it may take.
const PARTS: [usize; 4] = [24, 150, 1000, 10_000];
const CONFLICTS: u64 = 5000;

struct Encoding {
    solver: Solver<Conflicts>,
    variables: HashMap<usize, Var>,
    /// Classes that have a variable but no clauses yet, nearest first.
    edge: VecDeque<usize>,
    clause: Vec<batsat::Lit>,
}

impl Encoding {
    fn literal(&mut self, lit: Lit) -> batsat::Lit {
        let variable = *self.variables.entry(lit.node()).or_insert_with(|| {
            self.edge.push_back(lit.node());
            self.solver.new_var_default()
        });
        batsat::Lit::new(variable, !lit.is_complemented())
    }

    fn add(&mut self, clause: &[batsat::Lit]) {
        clause.clone_into(&mut self.clause);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    fn and(&mut self, output: batsat::Lit, [a, b]: [batsat::Lit; 2]) {
        self.add(&[!output, a]);
        self.add(&[!output, b]);
        self.add(&[output, !a, !b]);
    }
}

/// True only if `cone` computes `target`; false says nothing.
pub(super) fn proves(classes: &Classes, cone: &Cone, target: Lit) -> bool {
    let (variables, edge, clause) = Default::default();
    let mut encoding =
        Encoding { solver: Solver::new(SolverOpts::default(), Conflicts { left: 0 }), variables, edge, clause };
    let (constant, target) = (encoding.literal(Lit::FALSE), encoding.literal(target));
    encoding.add(&[!constant]);
    let mut images = vec![constant];
    images.extend(cone.reads.iter().map(|&read| encoding.literal(read)));
    let image = |images: &[batsat::Lit], lit: Lit| images[lit.node()] ^ lit.is_complemented();
    for fanins in &cone.ands {
        let output = batsat::Lit::new(encoding.solver.new_var_default(), true);
        encoding.and(output, fanins.map(|lit| image(&images, lit)));
        images.push(output);
    }
    let output = image(&images, cone.output);
    encoding.add(&[output, target]);
    encoding.add(&[!output, !target]);
    let mut encoded = 0;
    PARTS.into_iter().any(|part| {
        while encoded < part + cone.ands.len()
            && let Some(class) = encoding.edge.pop_front()
        {
            for (fanins, negated) in classes.definitions(class) {
                let (output, fanins) =
                    (encoding.literal(Lit::new(class, negated)), fanins.map(|lit| encoding.literal(lit)));
                encoding.and(output, fanins);
            }
            encoded += 1;
        }
        encoding.solver.cb_mut().left = CONFLICTS;
        encoding.solver.solve_limited(&[]) == lbool::FALSE
    })
}
