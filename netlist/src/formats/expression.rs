//! Boolean expressions as Liberty, genlib and the command line write them.
//!
//! From the tightest: `!`, `~` and postfix `'`; `^`; `&`, `*` or nothing; `|` or `+`. That is Liberty's order.
//! In genlib, as ABC reads it, AND is tighter than `^`.

use super::limits;
use crate::design::Op;
use crate::{Cell, Cube, Truth, TwoLevel};

/// A parsed expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression {
    /// The variables, in order of first appearance.
    names: Vec<String>,
    /// In postfix order; operands index `names`.
    pub(crate) program: Vec<Op>,
}

/// Why a text is not a function.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}")]
#[non_exhaustive]
pub struct ExpressionError {
    /// The fault.
    pub kind: ExpressionErrorKind,
}

/// What is wrong with an expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExpressionErrorKind {
    /// It cannot be parsed.
    #[error("{cause} in the function `{text}`")]
    Syntax {
        /// The expression.
        text: String,
        /// What the parser met.
        cause: String,
    },
    /// A truth table cannot hold it.
    #[error("it has {inputs} inputs, and at most {} are supported", Truth::MAX_INPUTS)]
    TooWide {
        /// The number of pins.
        inputs: usize,
    },
    /// It reads a name that is not among the pins.
    #[error("its function reads `{name}`, which is not an input pin")]
    UnknownPin {
        /// That name.
        name: String,
    },
}

impl Expression {
    /// Parses `text`.
    pub fn parse(text: &str) -> Result<Self, ExpressionError> {
        Self::parse_with(text, [OR, AND, XOR])
    }

    pub(super) fn parse_genlib(text: &str) -> Result<Self, ExpressionError> {
        Self::parse_with(text, [OR, XOR, AND])
    }

    fn parse_with(text: &str, levels: [Operator; 3]) -> Result<Self, ExpressionError> {
        let mut parser = Parser { rest: text, levels, expression: Self { names: Vec::new(), program: Vec::new() } };
        let parsed = parser
            .binary(0, 0)
            .and_then(|()| parser.peek().map_or(Ok(()), |symbol| Err(format!("`{symbol}` is unexpected"))));
        parsed
            .map(|()| parser.expression)
            .map_err(|cause| ExpressionError { kind: ExpressionErrorKind::Syntax { text: text.into(), cause } })
    }

    /// The variables, in order of first appearance.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The same expression with other names for its variables.
    pub(crate) fn renamed<'a>(self, rename: impl Fn(&str) -> &'a String) -> Self {
        Self { names: self.names.iter().map(|name| rename(name).clone()).collect(), ..self }
    }

    /// The cell whose output is this function of `inputs`, or why mapping cannot use it.
    pub(super) fn cell(&self, name: &str, inputs: &[String], output: &str, area: f64) -> Result<Cell, String> {
        let cell = match self.truth(inputs) {
            Ok(function) if function.uses_all_inputs() => Cell::new(name, function, area),
            Ok(_) => return Err("its function ignores an input".into()),
            Err(ExpressionError { kind: ExpressionErrorKind::TooWide { inputs: count } }) => {
                let pins: Option<Vec<usize>> =
                    self.names.iter().map(|name| inputs.iter().position(|input| input == name)).collect();
                let form = pins.and_then(|pins| {
                    TwoLevel::from_fn(count, |minterm| {
                        let values: Vec<u64> = pins.iter().map(|pin| (minterm >> pin & 1) as u64).collect();
                        Op::simulate(&self.program, &values) & 1 == 1
                    })
                });
                let (narrow, wide) = (Truth::MAX_INPUTS, TwoLevel::MAX_INPUTS);
                let cause = || {
                    format!("it has {count} inputs, and at most {narrow} are supported, or {wide} in an AND-OR form")
                };
                Cell::with_wide_function(name, form.ok_or_else(cause)?, area)
            }
            Err(error) => return Err(error.to_string()),
        };
        Ok(Cell { inputs: inputs.into(), output: output.into(), ..cell })
    }

    /// The function over `pins`, in their order.
    pub fn truth(&self, pins: &[impl AsRef<str>]) -> Result<Truth, ExpressionError> {
        if pins.len() > Truth::MAX_INPUTS {
            return Err(ExpressionError { kind: ExpressionErrorKind::TooWide { inputs: pins.len() } });
        }
        let variable = |name: &String| match pins.iter().position(|pin| pin.as_ref() == name) {
            Some(index) => Ok(Truth::var(pins.len(), index).word()),
            None => Err(ExpressionError { kind: ExpressionErrorKind::UnknownPin { name: name.clone() } }),
        };
        let words = self.names.iter().map(variable).collect::<Result<Vec<_>, _>>()?;
        Ok(Truth::new(pins.len(), Op::simulate(&self.program, &words)))
    }
}

/// `function` over `pins` as a sum of products, or a negated one if that is shorter. `operators` are NOT,
/// AND and OR. Every product is in brackets and there is no XOR, so every tool reads it alike.
pub fn format_function(function: Truth, pins: &[impl AsRef<str>], operators: [&str; 3]) -> String {
    let [not, and, or] = operators;
    if let Some(value) = function.as_constant() {
        return u8::from(value).to_string();
    }
    let sum = |cubes: &[Cube]| {
        let product = |cube: &Cube| {
            let used = pins.iter().enumerate().filter(|(i, _)| (cube.ones | cube.zeros) >> i & 1 == 1);
            let literals: Vec<String> = used
                .map(|(i, pin)| format!("{}{}", if cube.zeros >> i & 1 == 1 { not } else { "" }, pin.as_ref()))
                .collect();
            if literals.len() > 1 && cubes.len() > 1 { format!("({})", literals.join(and)) } else { literals.join(and) }
        };
        cubes.iter().map(product).collect::<Vec<_>>().join(or)
    };
    let (plain, negated) = (sum(&function.cover()), format!("{not}({})", sum(&(!function).cover())));
    if negated.len() < plain.len() { negated } else { plain }
}

/// A binary operator with its symbols.
type Operator = (&'static str, Op);
const OR: Operator = ("|+", Op::Or);
const AND: Operator = ("&*", Op::And);
const XOR: Operator = ("^", Op::Xor);

struct Parser<'a> {
    rest: &'a str,
    /// From the loosest.
    levels: [Operator; 3],
    expression: Expression,
}

fn is_name_char(symbol: char) -> bool {
    !symbol.is_whitespace() && !"!~'^&*|+()=;,".contains(symbol)
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn take(&mut self, symbols: &str) -> bool {
        let found = self.peek().is_some_and(|symbol| symbols.contains(symbol));
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    fn binary(&mut self, level: usize, depth: usize) -> Result<(), String> {
        let Some(&(symbols, op)) = self.levels.get(level) else { return self.unary(depth) };
        self.binary(level + 1, depth)?;
        loop {
            let doubled = self.peek().is_some() && (self.rest.starts_with("&&") || self.rest.starts_with("||"));
            if self.take(symbols) {
                self.rest = &self.rest[usize::from(doubled)..];
            } else if op != Op::And || !self.peek().is_some_and(|next| is_name_char(next) || "!~(".contains(next)) {
                return Ok(());
            }
            self.binary(level + 1, depth)?;
            self.expression.program.push(op);
        }
    }

    fn unary(&mut self, depth: usize) -> Result<(), String> {
        let mut negate = false;
        while self.take("!~") {
            negate = !negate;
        }
        if self.take("(") {
            if depth == limits::NESTING {
                return Err(format!("brackets nest deeper than {}", limits::NESTING));
            }
            self.binary(0, depth + 1)?;
            if !self.take(")") {
                return Err("a `)` is missing".into());
            }
        } else {
            let (word, rest) =
                self.rest.split_at(self.rest.find(|symbol| !is_name_char(symbol)).unwrap_or(self.rest.len()));
            self.rest = rest;
            // Liberty quotes a name that starts with a digit.
            let op = match word {
                "" => return Err("an operand is missing".into()),
                "0" | "CONST0" => Op::Constant(false),
                "1" | "CONST1" => Op::Constant(true),
                _ => Op::Operand(self.name(word.trim_matches(['\\', '"']))?),
            };
            self.expression.program.push(op);
        }
        while self.take("'") {
            negate = !negate;
        }
        self.expression.program.extend(negate.then_some(Op::Not));
        Ok(())
    }

    fn name(&mut self, word: &str) -> Result<u32, String> {
        const MOST_NAMES: usize = 4096;
        let names = &mut self.expression.names;
        let index = names.iter().position(|name| name == word).unwrap_or_else(|| {
            names.push(word.to_owned());
            names.len() - 1
        });
        if index < MOST_NAMES { Ok(index as u32) } else { Err(format!("there are more than {MOST_NAMES} variables")) }
    }
}

/// The function of a cell's output, as [`format_function`] writes it. It serves wide cells too.
pub fn format_output(cell: &Cell, pins: &[impl AsRef<str>], operators: [&str; 3]) -> String {
    match &cell.wide {
        Some(wide) => wide.format(pins, operators),
        None => format_function(cell.function, pins, operators),
    }
}
