//! Parsing Verilog modules.

use super::behavioural::behavioural;
use super::expression::Expr;
use super::lexer::{Kind, Lexer};
use crate::HashMap;
use crate::design::{BOUNDARY_ATTRIBUTE, Direction, Range};
use crate::formats::error::{Fault, fault};

const NET_TYPES: [&str; 7] = ["wire", "reg", "logic", "tri", "uwire", "supply0", "supply1"];
const BEHAVIOURAL: &str =
    "always always_ff always_comb always_latch initial generate genvar for if case function task integer real defparam";

/// A name with all that is declared of it.
#[derive(Clone, Copy)]
pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub line: usize,
    pub direction: Option<Direction>,
    pub range: Option<Range>,
    pub signed: bool,
}

pub(super) enum Statement<'a> {
    Assign(Expr<'a>, Expr<'a>),
    /// Also a gate primitive.
    Instance(Instance<'a>),
}

pub(super) struct Instance<'a> {
    pub cell: &'a str,
    /// Whether the cell's name is escaped, and so no primitive.
    pub escaped: bool,
    pub name: Option<&'a str>,
    pub parameters: Option<&'a str>,
    /// Each with the pin's name, unless connections go by position.
    pub connections: Vec<(Option<&'a str>, Option<Expr<'a>>)>,
}

#[derive(Default)]
pub(super) struct Module<'a> {
    pub name: &'a str,
    pub line: usize,
    /// From its attributes to `endmodule`.
    pub text: &'a str,
    pub is_top: bool,
    /// Whether its instances are kept as they are.
    pub is_black_box: bool,
    pub ports: Vec<&'a str>,
    pub declarations: Vec<Declaration<'a>>,
    pub places: HashMap<&'a str, usize>,
    pub statements: Vec<(usize, Statement<'a>)>,
    /// Why its body cannot be read. That matters only if it has to be flattened.
    pub fault: Option<Fault>,
}

pub(super) fn parse(text: &str) -> Result<Vec<Module<'_>>, Fault> {
    let mut lexer = Lexer::new(text)?;
    let mut modules = Vec::new();
    while lexer.token.kind != Kind::End {
        if lexer.take("primitive")? {
            lexer.skip_past("endprimitive")?;
        } else if !lexer.take(";")? {
            modules.push(Module::parse(&mut lexer)?);
        }
    }
    Ok(modules)
}

fn direction(lexer: &Lexer) -> Option<Direction> {
    [("input", Direction::Input), ("output", Direction::Output), ("inout", Direction::Inout)]
        .into_iter()
        .find_map(|(word, direction)| lexer.at(word).then_some(direction))
}

impl<'a> Module<'a> {
    fn parse(lexer: &mut Lexer<'a>) -> Result<Self, Fault> {
        let first = lexer.token;
        if !lexer.take("macromodule")? {
            lexer.expect("module")?;
        }
        let marked = |names: &[&str]| {
            let outside_strings = first.attributes.split('"').step_by(2);
            outside_strings
                .flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'))
                .any(|word| names.contains(&word))
        };
        let mut module = Self { name: lexer.name()?, line: first.line, is_top: marked(&["top"]), ..Self::default() };
        module.fault = module.body(lexer).err();
        if let Err(unclosed) = lexer.skip_past("endmodule") {
            return Err(module.fault.unwrap_or(unclosed));
        }
        module.text = &lexer.text[first.start..lexer.previous_end];
        let empty = module.statements.is_empty() && module.fault.is_none();
        module.is_black_box = empty || marked(&["blackbox", "black_box", "syn_black_box", BOUNDARY_ATTRIBUTE]);
        Ok(module)
    }

    fn body(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Fault> {
        if lexer.take("#")? {
            lexer.expect("(")?;
            lexer.bracketed()?;
        }
        if lexer.take("(")? && !lexer.take(")")? {
            let mut style = None;
            loop {
                if direction(lexer).is_some() {
                    style = Some(declaration_head(lexer)?.0);
                }
                let (line, name) = (lexer.token.line, lexer.name()?);
                self.ports.push(name);
                style.map_or(Ok(()), |style| self.declare(Declaration { name, line, ..style }))?;
                if !lexer.take(",")? {
                    break lexer.expect(")")?;
                }
            }
        }
        lexer.expect(";")?;
        while !lexer.at("endmodule") {
            let token = lexer.token;
            match if token.kind == Kind::Escaped { "" } else { token.text } {
                ";" => drop(lexer.advance()?),
                "specify" => lexer.skip_past("endspecify")?,
                "parameter" | "localparam" | "specparam" => lexer.skip_past(";")?,
                "assign" => self.assignments(lexer)?,
                word if direction(lexer).is_some() || NET_TYPES.contains(&word) => self.declarations(lexer)?,
                word if word.starts_with(char::is_lowercase) && BEHAVIOURAL.split(' ').any(|known| known == word) => {
                    return Err(behavioural(token.line, &format!("`{word}`")));
                }
                _ => self.instances(lexer)?,
            }
        }
        Ok(())
    }

    /// A name may be declared both as a port and as a net.
    fn declare(&mut self, new: Declaration<'a>) -> Result<(), Fault> {
        let place = *self.places.entry(new.name).or_insert(self.declarations.len());
        let Some(old) = self.declarations.get_mut(place) else {
            self.declarations.push(new);
            return Ok(());
        };
        if old.direction.zip(new.direction).is_some_and(|(a, b)| a != b)
            || old.range.zip(new.range).is_some_and(|(a, b)| a != b)
        {
            return Err(fault!(new.line, "`{}` is declared differently on line {}", new.name, old.line));
        }
        (old.direction, old.range, old.signed) =
            (old.direction.or(new.direction), old.range.or(new.range), old.signed || new.signed);
        Ok(())
    }

    fn declarations(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Fault> {
        let (style, net_type) = declaration_head(lexer)?;
        loop {
            let (line, name) = (lexer.token.line, lexer.name()?);
            self.declare(Declaration { name, line, ..style })?;
            if lexer.at("[") || lexer.at("=") && net_type == "reg" {
                return Err(behavioural(line, &format!("the memory or variable `{name}`")));
            }
            let supply = ["supply0", "supply1"]
                .iter()
                .position(|supply| *supply == net_type)
                .filter(|_| style.direction.is_none());
            let supply = supply.map(|level| {
                let bit = Expr::Number { bits: vec![Some(level == 1)], width: 1, sized: true };
                Expr::Concat(style.range.map_or(1, Range::width), vec![bit])
            });
            let value = if lexer.take("=")? { Some(lexer.expression(0)?) } else { supply };
            self.statements.extend(value.map(|value| (line, Statement::Assign(Expr::Net(name, None), value))));
            if !lexer.take(",")? {
                return lexer.expect(";");
            }
        }
    }

    fn assignments(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Fault> {
        lexer.advance()?;
        parameters(lexer)?;
        loop {
            let (line, target) = (lexer.token.line, lexer.expression(0)?);
            lexer.expect("=")?;
            self.statements.push((line, Statement::Assign(target, lexer.expression(0)?)));
            if !lexer.take(",")? {
                return lexer.expect(";");
            }
        }
    }

    fn instances(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Fault> {
        let escaped = lexer.token.kind == Kind::Escaped;
        let cell = lexer.name().map_err(|_| lexer.unexpected("a declaration, an instance or `endmodule`"))?;
        let parameters = parameters(lexer)?;
        loop {
            let line = lexer.token.line;
            let name = if lexer.at("(") { None } else { Some(lexer.name()?) };
            if lexer.at("[") {
                return Err(behavioural(line, "an array of instances"));
            }
            lexer.expect("(")?;
            let mut connections = Vec::new();
            let mut more = !lexer.at(")");
            while more {
                let pin = if lexer.take(".")? {
                    Some(lexer.name().and_then(|pin| lexer.expect("(").map(|()| pin))?)
                } else {
                    None
                };
                connections.push((pin, if lexer.at(")") || lexer.at(",") { None } else { Some(lexer.expression(0)?) }));
                pin.map_or(Ok(()), |_| lexer.expect(")"))?;
                more = lexer.take(",")?;
            }
            lexer.expect(")")?;
            self.statements
                .push((line, Statement::Instance(Instance { cell, escaped, name, parameters, connections })));
            if !lexer.take(",")? {
                return lexer.expect(";");
            }
        }
    }
}

/// All of a declaration before its names, and its net type.
fn declaration_head<'a>(lexer: &mut Lexer<'a>) -> Result<(Declaration<'a>, &'a str), Fault> {
    let direction = direction(lexer);
    if direction.is_some() {
        lexer.advance()?;
    }
    let net_type = if NET_TYPES.iter().any(|word| lexer.at(word)) { lexer.advance()?.text } else { "" };
    let (signed, range) = (lexer.take("signed")?, lexer.range()?);
    Ok((Declaration { name: "", line: 0, direction, range, signed }, net_type))
}

/// The text inside `#(…)`, if that follows. A bare delay is skipped.
fn parameters<'a>(lexer: &mut Lexer<'a>) -> Result<Option<&'a str>, Fault> {
    if !lexer.take("#")? {
        return Ok(None);
    }
    if lexer.take("(")? { lexer.bracketed().map(Some) } else { lexer.advance().map(|_| None) }
}
