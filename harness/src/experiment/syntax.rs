//! Reads TOML values, and names the line of whatever is wrong.

use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::axis::{self, Axis};
use crate::error::Error;

pub(crate) type Value<'a> = Spanned<DeValue<'a>>;

/// A key of a table and its value.
pub(crate) struct Entry<'a> {
    pub key: &'a str,
    /// The key's byte offset.
    pub at: usize,
    pub value: &'a Value<'a>,
}

/// The entries of `table`, in the order they are written.
pub(crate) fn entries<'a>(table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
    let mut entries: Vec<_> =
        table.iter().map(|(key, value)| Entry { key: key.get_ref(), at: key.span().start, value }).collect();
    entries.sort_by_key(|entry| entry.at);
    entries
}

/// The items of an array, or the value itself.
pub(crate) fn items<'a>(value: &'a Value<'a>) -> Vec<&'a Value<'a>> {
    value.get_ref().as_array().map_or_else(|| vec![value], |array| array.iter().collect())
}

/// A file being read.
pub(crate) struct Source<'a> {
    pub file: &'a Path,
    pub text: &'a str,
}

impl<'a> Source<'a> {
    pub fn parse(&self) -> Result<DeTable<'a>, Error> {
        let parsed = DeTable::parse(self.text).map(Spanned::into_inner);
        parsed.map_err(|error| self.error(error.span().map_or(0, |span| span.start), error.message()))
    }

    pub fn error(&self, at: usize, cause: impl Into<String>) -> Error {
        let line = 1 + self.text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        Error::Experiment { file: self.file.to_owned(), line, cause: cause.into() }
    }

    pub fn wrong(&self, value: &Value, cause: impl Into<String>) -> Error {
        self.error(value.span().start, cause)
    }

    pub fn unknown_key<'k>(&self, entry: &Entry, valid: impl IntoIterator<Item = &'k str>) -> Error {
        self.error(entry.at, axis::unknown("key", entry.key, valid))
    }

    fn expected(&self, what: &str, value: &Value) -> Error {
        let found = self.text.get(value.span()).and_then(|text| text.lines().next()).unwrap_or_default();
        self.wrong(value, format!("expected {what}, found `{found}`"))
    }

    pub fn string(&self, value: &Value) -> Result<String, Error> {
        value.get_ref().as_str().map(str::to_owned).ok_or_else(|| self.expected("a string", value))
    }

    pub fn strings(&self, value: &Value) -> Result<Vec<String>, Error> {
        items(value).into_iter().map(|item| self.string(item)).collect()
    }

    pub fn flag(&self, value: &Value) -> Result<bool, Error> {
        value.get_ref().as_bool().ok_or_else(|| self.expected("true or false", value))
    }

    pub fn whole(&self, value: &Value) -> Result<u64, Error> {
        let number = value.get_ref().as_integer().and_then(|n| u64::from_str_radix(n.as_str(), n.radix()).ok());
        number.ok_or_else(|| self.expected("a whole number, not negative", value))
    }

    pub fn table<'v>(&self, value: &'v Value<'v>) -> Result<Vec<Entry<'v>>, Error> {
        value.get_ref().as_table().map(entries).ok_or_else(|| self.expected("a table", value))
    }

    /// A string, number or flag, as it would be typed after `--set`.
    pub fn scalar(&self, value: &Value) -> Result<String, Error> {
        match value.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(_) => Ok(self.whole(value)?.to_string()),
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            _ => Err(self.expected("a single value", value)),
        }
    }

    /// The values that one item of an axis's list stands for.
    pub fn spread(&self, axis: Axis, item: &Value) -> Result<Vec<String>, Error> {
        if !(axis.is_numeric() && item.get_ref().is_table()) {
            return axis.spread(&self.scalar(item)?).map_err(|cause| self.wrong(item, cause));
        }
        let (mut from, mut to, mut step) = (None, None, 1);
        for entry in self.table(item)? {
            match entry.key {
                "from" => from = Some(self.whole(entry.value)?),
                "to" => to = Some(self.whole(entry.value)?),
                "step" => step = self.whole(entry.value)?,
                _ => return Err(self.unknown_key(&entry, ["from", "to", "step"])),
            }
        }
        let (from, to) = from.zip(to).ok_or_else(|| self.wrong(item, "a range needs `from` and `to`"))?;
        axis::range(from, to, step).map_err(|cause| self.wrong(item, cause))
    }
}
