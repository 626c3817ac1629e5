//! Rule files, and the check that each rule is sound. Gates are named for their functions, never for cells.

use celle_netlist::Truth;
use celle_netlist::formats::{Expression, FormatError};

const FORMAT: &str = "1";
const MOST_NESTING: usize = 16;

/// The gates that every rule file knows, as `gate` lines would define them.
const GATES: &str = "not(a) = !a; buf(a) = a; and2(a,b) = a&b; or2(a,b) = a|b; nand2(a,b) = !(a&b); nor2(a,b) = !(a|b); \
    xor2(a,b) = a^b; xnor2(a,b) = !(a^b); and3(a,b,c) = a&b&c; or3(a,b,c) = a|b|c; nand3(a,b,c) = !(a&b&c); nor3(a,b,c) = !(a|b|c); \
    aoi21(a,b,c) = !(a&b|c); oai21(a,b,c) = !((a|b)&c); aoi22(a,b,c,d) = !(a&b|c&d); oai22(a,b,c,d) = !((a|b)&(c|d)); \
    mux2(s,a,b) = s&a|!s&b; muxi2(s,a,b) = !(s&a|!s&b); maj3(a,b,c) = a&b|a&c|b&c; xor3(a,b,c) = a^b^c";

/// One side of a rule. Variables are numbered in order of appearance.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Term {
    Var(usize),
    Gate(Truth, Vec<Term>),
}

impl Term {
    pub fn truth(&self) -> Truth {
        match self {
            Self::Var(index) => Truth::var(Truth::MAX_INPUTS, *index),
            Self::Gate(function, operands) => {
                function.compose(Truth::MAX_INPUTS, &operands.iter().map(Self::truth).collect::<Vec<_>>())
            }
        }
    }

    /// A bit per variable that occurs.
    pub fn variables(&self) -> u8 {
        match self {
            Self::Var(index) => 1 << index,
            Self::Gate(_, operands) => operands.iter().fold(0, |bits, operand| bits | operand.variables()),
        }
    }
}

/// A line of a rule file that has an effect.
pub(super) enum Line {
    Rule([Term; 2]),
    /// The name of a shipped set.
    Use(String, usize),
}

pub(super) fn error(file: &str, line: usize, cause: impl std::fmt::Display) -> FormatError {
    let mut error = FormatError::new(file, cause);
    error.line = Some(line);
    error
}

pub(super) fn parse(file: &str, text: &str) -> Result<Vec<Line>, FormatError> {
    let mut gates = Vec::new();
    GATES.split(';').try_for_each(|gate| define(gate, &mut gates)).expect("the known gates are well formed");
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let (mut parsed, mut versioned) = (Vec::new(), false);
    for (line, number) in lines.filter(|(line, _)| !line.is_empty()) {
        let outcome = match line.split_once(char::is_whitespace).map(|(word, rest)| (word, rest.trim())) {
            Some(("format", FORMAT)) => Ok(()),
            Some(("format", other)) => {
                Err(format!("format {other} needs a newer celle; this one reads format {FORMAT}"))
            }
            _ if !versioned => Err(format!("a rule file starts with `format {FORMAT}`")),
            Some(("gate", definition)) => define(definition, &mut gates),
            Some(("use", name)) => {
                parsed.push(Line::Use(name.into(), number));
                Ok(())
            }
            _ => rules(line, &gates).map(|rules| parsed.extend(rules.into_iter().map(Line::Rule))),
        };
        outcome.map_err(|cause| error(file, number, cause))?;
        versioned = true;
    }
    Ok(parsed)
}

/// Reads `name(a, b) = function`.
fn define(text: &str, gates: &mut Vec<(String, Truth)>) -> Result<(), String> {
    let parts =
        text.split_once('=').and_then(|(head, body)| Some((head.trim().strip_suffix(')')?.split_once('(')?, body)));
    let ((name, pins), body) = parts.ok_or("expected `gate name(a, b) = function`")?;
    let pins: Vec<&str> = pins.split(',').map(str::trim).collect();
    let function =
        Expression::parse(body).and_then(|function| function.truth(&pins)).map_err(|error| error.to_string())?;
    gates.push((name.trim().to_lowercase(), function));
    Ok(())
}

/// Reads `left -> right` or `left <-> right`.
fn rules(line: &str, gates: &[(String, Truth)]) -> Result<Vec<[Term; 2]>, String> {
    let (left, right) = line.split_once("->").ok_or("expected a rule such as `not(not(a)) -> a`")?;
    let directions = match left.strip_suffix('<') {
        Some(left) => vec![[left, right], [right, left]],
        None => vec![[left, right]],
    };
    let read = |sides: [&str; 2]| {
        let mut names = Vec::new();
        let mut side = |mut text: &str| {
            let term = term(&mut text, gates, &mut names, 0)?;
            if text.trim().is_empty() { Ok(term) } else { Err(format!("`{}` is unexpected", text.trim())) }
        };
        let (left, right) = (side(sides[0])?, side(sides[1])?);
        let differ = (left.truth() ^ right.truth()).word().trailing_zeros() as usize;
        if matches!(left, Term::Var(_)) {
            Err("a bare variable cannot be rewritten".into())
        } else if right.variables() & !left.variables() != 0 {
            Err(format!(
                "`{}` is not in `{}`",
                names[(right.variables() & !left.variables()).trailing_zeros() as usize],
                sides[0].trim()
            ))
        } else if differ < 64 {
            let values: Vec<String> =
                names.iter().enumerate().map(|(index, name)| format!("{name}={}", differ >> index & 1)).collect();
            let value = u8::from(left.truth().value(differ));
            Err(format!(
                "the rule is unsound: with {} the left side is {value} and the right side {}",
                values.join(", "),
                1 - value
            ))
        } else {
            Ok([left, right])
        }
    };
    directions.into_iter().map(read).collect()
}

fn term(text: &mut &str, gates: &[(String, Truth)], names: &mut Vec<String>, depth: usize) -> Result<Term, String> {
    let take =
        |text: &mut &str, symbol: char| text.trim_start().strip_prefix(symbol).map(|rest| *text = rest).is_some();
    let start = text.trim_start();
    let (word, rest) = start.split_at(start.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(start.len()));
    *text = rest;
    if !word.starts_with(char::is_alphabetic) || depth > MOST_NESTING {
        return Err(format!("expected a gate or a variable, at most {MOST_NESTING} deep, at `{start}`"));
    }
    if !take(text, '(') {
        names.extend((!names.iter().any(|name| name == word)).then(|| word.to_owned()));
        let index = names.iter().position(|name| name == word).filter(|&index| index < Truth::MAX_INPUTS);
        return index.map(Term::Var).ok_or(format!("a rule may have {} variables at most", Truth::MAX_INPUTS));
    }
    let known = gates.iter().rfind(|(name, _)| name.eq_ignore_ascii_case(word));
    let &(_, function) =
        known.ok_or_else(|| format!("`{word}` is not a known gate; define it with `gate {word}(a, b) = …`"))?;
    let mut operands = vec![term(text, gates, names, depth + 1)?];
    while take(text, ',') {
        operands.push(term(text, gates, names, depth + 1)?);
    }
    if operands.len() != function.inputs() || !take(text, ')') {
        return Err(format!("`{word}` takes {} operands, then `)`", function.inputs()));
    }
    Ok(Term::Gate(function, operands))
}
