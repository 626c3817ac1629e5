//! Rewrite rules, compiled to flat programs.

use crate::Op;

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
    /// The class of the variable in this place of a match.
    Var(usize),
    Node(Op, usize),
}

/// Wherever the left side occurs, the right side is added to its e-class.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) root: Op,
    pub(crate) arity: usize,
    pub(crate) tests: Vec<Test>,
    /// The register of each variable.
    pub(crate) variables: Vec<usize>,
    pub(crate) build: Vec<Build>,
    /// The levels of e-nodes below the root that the left side looks at.
    pub(crate) depth: u8,
    /// The bits of the operators there.
    pub(crate) inner: u32,
    /// Whether it only exchanges children, so that applying it to its own result gives nothing new.
    pub(crate) undoes_itself: bool,
}

impl Rule {
    /// Compiles `left → right`.
    pub fn new(left: Pattern, right: Pattern) -> Result<Self, RuleError> {
        let Pattern::Node(root, children) = &left else { return Err(RuleError::BareVariable) };
        let mut rule = Self {
            root: *root,
            arity: children.len(),
            tests: Vec::new(),
            variables: Vec::new(),
            build: Vec::new(),
            depth: 0,
            inner: 0,
            undoes_itself: false,
        };
        let mut registers: Vec<(&Pattern, u8)> = children.iter().map(|child| (child, 1)).collect();
        let mut names = Vec::new();
        let mut register = 0;
        while let Some(&(pattern, depth)) = registers.get(register) {
            match pattern {
                Pattern::Node(op, children) => {
                    rule.tests.push(Test::Bind { register, op: *op, arity: children.len() });
                    rule.depth = rule.depth.max(depth);
                    rule.inner |= op.bit();
                    registers.extend(children.iter().map(|child| (child, depth.saturating_add(1))));
                }
                Pattern::Var(name) => match names.iter().position(|known| known == name) {
                    Some(place) => rule.tests.push(Test::Same(rule.variables[place], register)),
                    None => {
                        names.push(*name);
                        rule.variables.push(register);
                    }
                },
            }
            register += 1;
        }
        if let Pattern::Node(op, moved) = &right {
            let from = |pin: usize| children.iter().position(|child| Some(child) == moved.get(pin));
            let is_exchange = (0..children.len()).all(|pin| from(pin).and_then(from) == Some(pin));
            rule.undoes_itself = rule.tests.is_empty() && op == root && moved.len() == children.len() && is_exchange;
        }
        rule.compile(&right, &names).map(|()| rule)
    }

    fn compile(&mut self, pattern: &Pattern, names: &[usize]) -> Result<(), RuleError> {
        let step = match pattern {
            Pattern::Var(name) => {
                Build::Var(names.iter().position(|known| known == name).ok_or(RuleError::Unbound(*name))?)
            }
            Pattern::Node(op, children) => {
                children.iter().try_for_each(|child| self.compile(child, names))?;
                Build::Node(*op, children.len())
            }
        };
        self.build.push(step);
        Ok(())
    }
}
