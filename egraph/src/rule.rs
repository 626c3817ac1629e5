//! Rewrite rules, compiled to flat programs.

use crate::Op;
use crate::node::INLINE;

/// A term with variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Pattern {
    /// Any e-class. Variables with one number stand for one class.
    Var(usize),
    /// An operator and its operands.
    Node(Op, Vec<Pattern>),
}

/// Why two patterns are not a rule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RuleError {
    /// It would match every class.
    #[error("the left side is a bare variable")]
    BareVariable,
    /// The right side has this variable and the left does not.
    #[error("the right side has a variable that the left side lacks")]
    Unbound(usize),
}

/// One step of matching. Registers hold e-classes, and fill in the order that children are met.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Test {
    /// Try each e-node of a register's class that has this operator and arity, loading its children.
    Bind {
        register: usize,
        op: Op,
        arity: usize,
    },
    Same(usize, usize),
}

/// One step of building the right side, in postfix order.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Build {
    /// The class in this register.
    Var(usize),
    Node(Op, usize),
}

/// Wherever the left side occurs, the right side is added to its e-class.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) root: Op,
    pub(crate) arity: usize,
    pub(crate) tests: Vec<Test>,
    /// The number and the register of each variable, and how many registers a match fills.
    pub(crate) variables: Vec<(usize, usize)>,
    pub(crate) registers: usize,
    pub(crate) sides: [Pattern; 2],
    pub(crate) build: Vec<Build>,
    /// The levels of e-nodes below the root that the left side looks at.
    pub(crate) depth: u8,
    /// The bits of the operators there.
    pub(crate) inner: u32,
    /// If it needs no matching, as it only puts the children of a narrow e-node in another order: the place that each comes from.
    pub(crate) order: Option<[usize; INLINE]>,
}

impl Rule {
    /// Compiles `left → right`.
    pub fn new(left: Pattern, right: Pattern) -> Result<Self, RuleError> {
        let Pattern::Node(root, children) = &left else { return Err(RuleError::BareVariable) };
        let (mut tests, mut variables, mut build) = (Vec::new(), Vec::<(usize, usize)>::new(), Vec::new());
        let mut registers: Vec<(&Pattern, u8)> = children.iter().map(|child| (child, 1)).collect();
        let (mut register, mut depth, mut inner) = (0, 0, 0);
        while let Some(&(pattern, level)) = registers.get(register) {
            match pattern {
                Pattern::Node(op, children) => {
                    tests.push(Test::Bind { register, op: *op, arity: children.len() });
                    (depth, inner) = (level.max(depth), inner | op.bit());
                    registers.extend(children.iter().map(|child| (child, level.saturating_add(1))));
                }
                Pattern::Var(name) => match variables.iter().find(|known| known.0 == *name) {
                    Some(&(_, first)) => tests.push(Test::Same(first, register)),
                    None => variables.push((*name, register)),
                },
            }
            register += 1;
        }
        compile(&right, &variables, &mut build)?;
        let (root, arity, registers) = (*root, children.len(), registers.len());
        let order = order(&build, root, arity).filter(|_| tests.is_empty());
        Ok(Self { root, arity, tests, variables, registers, sides: [left, right], build, depth, inner, order })
    }
}

fn compile(pattern: &Pattern, variables: &[(usize, usize)], build: &mut Vec<Build>) -> Result<(), RuleError> {
    let step = match pattern {
        Pattern::Var(name) => {
            Build::Var(variables.iter().find(|known| known.0 == *name).ok_or(RuleError::Unbound(*name))?.1)
        }
        Pattern::Node(op, children) => {
            children.iter().try_for_each(|child| compile(child, variables, build))?;
            Build::Node(*op, children.len())
        }
    };
    build.push(step);
    Ok(())
}

/// If a right side is the root's operator on registers: those, filled up as children are.
fn order(build: &[Build], root: Op, arity: usize) -> Option<[usize; INLINE]> {
    let register = |step: &Build| if let Build::Var(register) = *step { Some(register) } else { None };
    let (&Build::Node(op, count), operands) = build.split_last()? else { return None };
    let is_order = op == root && count == arity && operands.len() == arity && (1..=INLINE).contains(&arity);
    let order = std::array::from_fn(|pin| operands.get(pin).or(operands.first()).and_then(register).unwrap_or(0));
    (is_order && operands.iter().all(|step| register(step).is_some())).then_some(order)
}
