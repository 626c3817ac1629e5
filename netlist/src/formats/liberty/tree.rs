//! Liberty's syntax: groups and attributes, read and written without knowing what they mean.

use std::fmt;

use crate::formats::error::{Fault, fault};
use crate::formats::limits;

/// A value as the file wrote it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Value {
    pub text: Box<str>,
    pub quoted: bool,
}

impl Value {
    pub fn bare(text: impl ToString) -> Self {
        Self { text: text.to_string().into(), quoted: false }
    }

    /// A string. What would end it early or continue its line becomes `_`.
    pub fn string(text: &str) -> Self {
        Self { text: text.replace(|c: char| c == '"' || c == '\\' || c.is_control(), "_").into(), quoted: true }
    }

    /// A name, quoted if it has to be.
    pub fn name(text: &str) -> Self {
        let plain = text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if plain { Self::bare(text) } else { Self::string(text) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Form {
    /// `name : value;`
    Simple,
    /// `name (values);`
    Complex,
    /// `name (values) { items }`
    Group(Vec<Item>),
}

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub name: Box<str>,
    pub values: Vec<Value>,
    pub form: Form,
    pub line: usize,
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.values, &self.form) == (&other.name, &other.values, &other.form)
    }
}

impl Item {
    pub fn simple(name: &str, value: Value) -> Self {
        Self { name: name.into(), values: vec![value], form: Form::Simple, line: 0 }
    }

    pub fn complex(name: &str, values: Vec<Value>) -> Self {
        Self { name: name.into(), values, form: Form::Complex, line: 0 }
    }

    pub fn group(name: &str, title: Option<Value>, items: Vec<Self>) -> Self {
        Self { name: name.into(), values: title.into_iter().collect(), form: Form::Group(items), line: 0 }
    }

    /// The first value: a group's name, or an attribute's value.
    pub fn text(&self) -> &str {
        self.values.first().map_or("", |value| value.text.trim())
    }

    pub fn items(&self) -> &[Self] {
        if let Form::Group(items) = &self.form { items } else { &[] }
    }

    /// The items of a group. An attribute becomes a group.
    pub fn items_mut(&mut self) -> &mut Vec<Self> {
        if !self.is_group() {
            self.form = Form::Group(Vec::new());
        }
        let Form::Group(items) = &mut self.form else { unreachable!("it is a group") };
        items
    }

    pub fn is_group(&self) -> bool {
        matches!(self.form, Form::Group(_))
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.items().iter().filter(move |item| &*item.name == name)
    }

    /// The last item called `name`, since a repeated attribute overrides.
    pub fn find(&self, name: &str) -> Option<&Self> {
        self.items().iter().rfind(|item| &*item.name == name)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.find(name).map(Self::text)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }

    /// All the numbers in this item's values.
    pub fn numbers(&self) -> Result<Vec<f64>, Fault> {
        let words = self
            .values
            .iter()
            .flat_map(|value| value.text.split([',', ' ', '\t', '\n']))
            .filter(|word| !word.is_empty());
        let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        words
            .map(|word| number(word).ok_or_else(|| fault!(self.line, "`{word}` in `{}` is not a number", self.name)))
            .collect()
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>, Fault> {
        let Some(item) = self.find(name) else { return Ok(None) };
        match item.numbers()?[..] {
            [number] => Ok(Some(number)),
            _ => Err(fault!(item.line, "`{name}` must be one number")),
        }
    }

    /// Replaces the attributes called `name` by one.
    pub fn set(&mut self, name: &str, value: Value) {
        let items = self.items_mut();
        let place = items.iter().position(|item| &*item.name == name || item.is_group()).unwrap_or(items.len());
        items.retain(|item| &*item.name != name);
        items.insert(place, Self::simple(name, value));
    }

    pub fn write(&self, f: &mut impl fmt::Write, indent: usize) -> fmt::Result {
        write!(f, "{:indent$}{}{}", "", self.name, if self.form == Form::Simple { " : " } else { " (" })?;
        for (index, Value { text, quoted }) in self.values.iter().enumerate() {
            match index {
                0 => {}
                _ if &*self.name == "values" => write!(f, ", \\\n{:1$}", "", indent + 8)?,
                _ => f.write_str(", ")?,
            }
            if *quoted { write!(f, "\"{text}\"")? } else { f.write_str(text)? }
        }
        match &self.form {
            Form::Simple => f.write_str(";\n"),
            Form::Complex => f.write_str(");\n"),
            Form::Group(items) => {
                f.write_str(") {\n")?;
                items.iter().try_for_each(|item| item.write(f, indent + 2))?;
                writeln!(f, "{:indent$}}}", "")
            }
        }
    }
}

/// The comments that open the file, which hold its licence, and its items.
pub(super) fn parse(text: &str) -> Result<(String, Vec<Item>), Fault> {
    let mut parser = Parser { rest: text, line: 1 };
    parser.skip(true)?;
    let header = text[..text.len() - parser.rest.len()].trim().to_owned();
    let items = parser.items(0)?;
    if parser.rest.is_empty() { Ok((header, items)) } else { Err(fault!(parser.line, "this `}}` closes no group")) }
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Parser<'a> {
    fn cut(&mut self, length: usize) -> &'a str {
        let (piece, rest) = self.rest.split_at(length);
        self.line += piece.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        piece
    }

    /// The length of a backslash and the line end after it, if the text starts so.
    fn continuation(text: &str) -> Option<usize> {
        let after = text.strip_prefix('\\')?.trim_start_matches([' ', '\t']).strip_prefix('\n')?;
        Some(text.len() - after.len())
    }

    /// Skips blanks, comments and continuations, and line ends too if asked.
    fn skip(&mut self, newlines: bool) -> Result<(), Fault> {
        loop {
            let length = match self.rest.as_bytes() {
                [b'\n', ..] if !newlines => None,
                [byte, ..] if byte.is_ascii_whitespace() => Some(1),
                [b'/', b'*', ..] => {
                    Some(4 + self.rest[2..].find("*/").ok_or_else(|| fault!(self.line, "a comment is never closed"))?)
                }
                [b'/', b'/', ..] => Some(self.rest.find('\n').unwrap_or(self.rest.len())),
                _ => Self::continuation(self.rest),
            };
            let Some(length) = length else { return Ok(()) };
            self.cut(length);
        }
    }

    fn take(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    /// Text up to a blank, a comment, a continuation or one of `ends`.
    fn word(&mut self, ends: &[u8]) -> &'a str {
        let bytes = self.rest.as_bytes();
        let is_end = |&at: &usize| match bytes[at] {
            b'/' => matches!(bytes.get(at + 1), Some(b'*' | b'/')),
            b'\\' => Self::continuation(&self.rest[at..]).is_some(),
            byte => byte.is_ascii_whitespace() || ends.contains(&byte),
        };
        self.cut((0..bytes.len()).find(is_end).unwrap_or(bytes.len()))
    }

    /// A string whose opening quote is taken.
    fn string(&mut self) -> Result<Value, Fault> {
        let (line, mut text) = (self.line, String::new());
        loop {
            text += self.cut(self.rest.find(['"', '\\']).ok_or_else(|| fault!(line, "a string is never closed"))?);
            if self.take('"') {
                return Ok(Value { text: text.into(), quoted: true });
            }
            match Self::continuation(self.rest) {
                Some(length) => drop(self.cut(length)),
                None => text += self.cut(self.rest.ceil_char_boundary(2)),
            }
        }
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Item>, Fault> {
        let mut items = Vec::new();
        loop {
            self.skip(true)?;
            if self.rest.is_empty() || self.rest.starts_with('}') {
                items.shrink_to_fit();
                return Ok(items);
            }
            if !self.take(';') {
                items.push(self.item(depth)?);
            }
        }
    }

    fn item(&mut self, depth: usize) -> Result<Item, Fault> {
        let (line, name) = (self.line, self.word(b":;(){},\"="));
        self.skip(true)?;
        let item = |values, form| Item { name: name.into(), values, form, line };
        if !name.is_empty() && (self.take(':') || self.take('=')) {
            return Ok(item(vec![self.simple_value(name)?], Form::Simple));
        }
        if name.is_empty() || !self.take('(') {
            return Err(fault!(
                line,
                "expected an attribute or a group, found `{name}{}`",
                self.rest.lines().next().unwrap_or_default()
            ));
        }
        let mut values = Vec::new();
        while self.skip(true).map(|()| !self.take(')'))? {
            if self.take('"') {
                values.push(self.string()?);
            } else if !self.take(',') {
                let word = Some(self.word(b";(){},\"")).filter(|word| !word.is_empty());
                values.push(Value::bare(word.ok_or_else(|| fault!(line, "the `(` after `{name}` is never closed"))?));
            }
        }
        self.skip(true)?;
        if !self.take('{') {
            return Ok(item(values, Form::Complex));
        }
        if depth == limits::NESTING {
            return Err(fault!(line, "groups nest deeper than {}", limits::NESTING));
        }
        let items = self.items(depth + 1)?;
        if self.take('}') {
            Ok(item(values, Form::Group(items)))
        } else {
            Err(fault!(line, "the group `{name}` is never closed"))
        }
    }

    /// A string, or else words up to the end of the line or the start of the next item.
    fn simple_value(&mut self, name: &str) -> Result<Value, Fault> {
        self.skip(true)?;
        if self.take('"') {
            return self.string();
        }
        let mut words = Vec::new();
        loop {
            let (rest, line) = (self.rest, self.line);
            let word = self.word(b";{}\":");
            self.skip(false)?;
            let opens_group = || self.rest.bytes().take(200).find(|byte| b";{}:\n".contains(byte)) == Some(b'{');
            if word.is_empty() || !words.is_empty() && (self.rest.starts_with(':') || opens_group()) {
                (self.rest, self.line) = (rest, line);
                break;
            }
            words.push(word);
        }
        let text = words.join(" ");
        if text.is_empty() {
            return Err(fault!(self.line, "`{name}` has no value"));
        }
        // Other tools read an expression only in quotes.
        let is_logic =
            name.ends_with("function") || ["when", "three_state", "next_state", "clocked_on"].contains(&name);
        Ok(if is_logic { Value::string(&text) } else { Value::bare(text) })
    }
}
