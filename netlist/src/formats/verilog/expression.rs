//! Parsing Verilog expressions.

use super::behavioural::behavioural;
use super::lexer::{Kind, Lexer};
use crate::design::Range;
use crate::formats::error::{Fault, fault};
use crate::formats::limits;

pub(super) enum Expr<'a> {
    /// A net, or some of its bits.
    Net(&'a str, Option<Range>),
    /// Digits from the left, and the width they extend to. `None` is `z`; an `x` is read as 0.
    Number {
        bits: Vec<Option<bool>>,
        width: usize,
        sized: bool,
    },
    /// A concatenation, repeated.
    Concat(usize, Vec<Expr<'a>>),
    Unary(&'a str, Box<Expr<'a>>),
    /// Operands of one precedence, from the left, each but the first with its operator.
    Chain(Box<Expr<'a>>, Vec<(&'a str, Expr<'a>)>),
    Choice(Box<[Expr<'a>; 3]>),
}

/// Binary operators, from the loosest.
const LEVELS: [&[&str]; 6] = [&["||"], &["&&"], &["|"], &["^", "~^", "^~"], &["&"], &["==", "!=", "===", "!=="]];
const UNARY: [&str; 9] = ["~", "!", "&", "|", "^", "~&", "~|", "~^", "^~"];
const ARITHMETIC: [&str; 10] = ["+", "-", "*", "/", "%", "<", ">", "<=", "<<", ">>"];

impl<'a> Lexer<'a> {
    pub fn expression(&mut self, depth: usize) -> Result<Expr<'a>, Fault> {
        let first = self.operand(depth)?;
        let condition = self.binary(first, 0, depth)?;
        if !self.take("?")? {
            return Ok(condition);
        }
        let high = self.expression(depth + 1)?;
        self.expect(":")?;
        Ok(Expr::Choice(Box::new([condition, high, self.expression(depth + 1)?])))
    }

    fn level(&self) -> Option<usize> {
        LEVELS.iter().position(|level| self.token.kind == Kind::Symbol && level.contains(&self.token.text))
    }

    /// Continues `left` with operators of level `least` or tighter.
    fn binary(&mut self, mut left: Expr<'a>, least: usize, depth: usize) -> Result<Expr<'a>, Fault> {
        while let Some(level) = self.level().filter(|&level| level >= least) {
            let mut rest = Vec::new();
            while self.level() == Some(level) {
                let (operator, operand) = (self.advance()?.text, self.operand(depth + 1)?);
                rest.push((operator, self.binary(operand, level + 1, depth + 1)?));
            }
            left = Expr::Chain(Box::new(left), rest);
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Expr<'a>, Fault> {
        let line = self.token.line;
        if depth > limits::NESTING {
            return Err(fault!(line, "the expression nests deeper than {}", limits::NESTING));
        }
        let kind = self.token.kind;
        let operand = match kind {
            Kind::Word | Kind::Escaped => {
                let name = self.advance()?.text;
                if self.at("(") {
                    return Err(behavioural(line, &format!("the call of `{name}`")));
                }
                Expr::Net(name, self.range()?)
            }
            Kind::Number | Kind::Based => self.number()?,
            _ if UNARY.contains(&self.token.text) => {
                Expr::Unary(self.advance()?.text, Box::new(self.operand(depth + 1)?))
            }
            _ if self.take("(")? => {
                let inner = self.expression(depth + 1)?;
                self.expect(")").map(|()| inner)?
            }
            _ if self.take("{")? => self.concatenation(depth + 1)?,
            _ if self.at("-") => return Err(behavioural(line, "the operator `-`")),
            _ => return Err(self.unexpected("a net or a constant")),
        };
        if self.token.kind == Kind::Symbol && ARITHMETIC.contains(&self.token.text) {
            return Err(behavioural(self.token.line, &format!("the operator `{}`", self.token.text)));
        }
        Ok(operand)
    }

    fn concatenation(&mut self, depth: usize) -> Result<Expr<'a>, Fault> {
        let mut items = vec![self.expression(depth)?];
        if let (true, Expr::Number { bits, .. }) = (self.at("{"), &items[0]) {
            let times = bits
                .iter()
                .fold(0usize, |value, &bit| value.saturating_mul(2).saturating_add(usize::from(bit == Some(true))));
            let repeated = self.operand(depth)?;
            return self.expect("}").map(|()| Expr::Concat(times, vec![repeated]));
        }
        while self.take(",")? {
            items.push(self.expression(depth)?);
        }
        self.expect("}").map(|()| Expr::Concat(1, items))
    }

    /// `[left:right]` or `[index]`, if one follows.
    pub fn range(&mut self) -> Result<Option<Range>, Fault> {
        if !self.take("[")? {
            return Ok(None);
        }
        let (line, left) = (self.token.line, self.index()?);
        let range = Range(left, if self.take(":")? { self.index()? } else { left });
        if range.width() > limits::BUS_BITS {
            return Err(fault!(line, "a bus may have {} bits at most", limits::BUS_BITS));
        }
        if !self.at("]") && self.token.kind != Kind::End {
            return Err(behavioural(line, "a computed index"));
        }
        self.expect("]").map(|()| Some(range))
    }

    fn index(&mut self) -> Result<i64, Fault> {
        let negative = self.take("-")?;
        if matches!(self.token.kind, Kind::Word | Kind::Escaped) {
            return Err(behavioural(self.token.line, &format!("the index `{}`", self.token.text)));
        }
        let index: i32 = self.token.text.parse().map_err(|_| self.unexpected("a decimal index"))?;
        self.advance()?;
        Ok(if negative { -i64::from(index) } else { index.into() })
    }

    fn number(&mut self) -> Result<Expr<'a>, Fault> {
        let line = self.token.line;
        let mut part = |kind| if self.token.kind == kind { self.advance().map(|token| token.text) } else { Ok("") };
        let (size, based) = (part(Kind::Number)?, part(Kind::Based)?);
        let invalid = || fault!(line, "`{size}{based}` is not a constant that can be read");
        let sized = !size.is_empty() && !based.is_empty();
        let width = if sized {
            size.parse().ok().filter(|width| (1..=limits::BUS_BITS).contains(width)).ok_or_else(invalid)?
        } else {
            32
        };
        let text =
            if based.is_empty() { format!("d{size}") } else { based[1..].to_ascii_lowercase() }.replace(['_', ' '], "");
        let (base, digits) = text
            .strip_prefix('s')
            .unwrap_or(&text)
            .split_at_checked(1)
            .filter(|split| !split.1.is_empty())
            .ok_or_else(invalid)?;
        let spread = |value: u128, count: u32| (0..count).rev().map(move |bit| Some(value >> bit & 1 == 1));
        let mut bits = Vec::new();
        match (base, digits) {
            ("d", "x") => bits.push(Some(false)),
            ("d", _) => {
                let value: u128 = digits.parse().map_err(|_| invalid())?;
                bits.extend(spread(value, value.max(1).ilog2() + 1));
            }
            _ => {
                let per_digit =
                    ["b", "", "o", "h"].iter().position(|known| *known == base).ok_or_else(invalid)? as u32 + 1;
                for digit in digits.chars() {
                    match digit {
                        'z' | '?' => bits.extend((0..per_digit).map(|_| None)),
                        'x' => bits.extend(spread(0, per_digit)),
                        _ => bits.extend(spread(digit.to_digit(1 << per_digit).ok_or_else(invalid)?.into(), per_digit)),
                    }
                }
            }
        }
        // A negative constant would extend with ones, which is not modelled.
        if text.starts_with('s') && bits.len() >= width && bits[bits.len() - width] == Some(true) {
            return Err(invalid());
        }
        Ok(Expr::Number { bits, width, sized })
    }
}
