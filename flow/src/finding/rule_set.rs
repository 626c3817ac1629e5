//! Rule sets: shipped, from files, derived from a library, and their sums and differences.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use celle_netlist::Truth;
use celle_netlist::formats::Source;

use super::FindError;
use super::rule_text::{Line, Term, error, parse};

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$((concat!($name, ".rules"), include_str!(concat!(env!("CELLE_EXPERIMENTS"), "/rules/", $name, ".rules")))),*]
    };
}

/// The shipped rule files, by name below `experiments/rules`.
pub const SHIPPED: &[(&str, &str)] =
    shipped!("commutativity", "demorgan", "simplification", "involution", "paper", "rich");

const NONE: &str = "none";
const DERIVED: &str = "derived";

/// Sound rewrite rules over functions. They meet cells only when a netlist is saturated.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleSet {
    rules: Vec<[Term; 2]>,
    /// If rules are to be derived from the library: those that were subtracted since.
    derived_without: Option<Vec<[Term; 2]>>,
    files: Vec<PathBuf>,
}

fn shipped(name: &str) -> Option<&'static str> {
    SHIPPED.iter().find(|(file, _)| file.strip_suffix(".rules") == Some(name)).map(|(_, text)| *text)
}

fn is_name(word: &str) -> bool {
    word == NONE || word == DERIVED || shipped(word).is_some()
}

/// The sets in `spec`, each with whether it is subtracted. A file's name may hold `+` and `-`.
fn operands<'a>(spec: &'a str, folder: &Path) -> Result<Vec<(bool, &'a str)>, FindError> {
    let (mut operands, mut rest, mut subtract) = (Vec::new(), spec, false);
    loop {
        let mut ends = rest.match_indices(['+', '-', ',']).map(|(end, _)| end).chain([rest.len()]).rev();
        let Some(end) = ends.find(|&end| is_name(rest[..end].trim()) || folder.join(rest[..end].trim()).is_file())
        else {
            let names: Vec<&str> = [NONE, DERIVED]
                .into_iter()
                .chain(SHIPPED.iter().map(|(file, _)| file.trim_end_matches(".rules")))
                .collect();
            return Err(FindError::UnknownRuleSet { name: rest.trim().into(), known: names });
        };
        operands.push((subtract, rest[..end].trim()));
        let Some(following) = rest.get(end + 1..) else { return Ok(operands) };
        (subtract, rest) = (rest[end..].starts_with('-'), following);
    }
}

impl FromStr for RuleSet {
    type Err = FindError;

    /// Reads names of sets and rule files joined by `+` and `-`, such as `paper-demorgan+my.rules`.
    fn from_str(spec: &str) -> Result<Self, FindError> {
        let mut set = Self::default();
        for (subtract, name) in operands(spec, Path::new(""))? {
            let rules = match (name, shipped(name)) {
                (NONE, _) => Vec::new(),
                (DERIVED, _) => {
                    set.derived_without = (!subtract).then(Vec::new);
                    continue;
                }
                (_, Some(text)) => read(name, text)?,
                (_, None) => {
                    set.files.push(name.into());
                    read(name, &Source::read(Path::new(name))?.text())?
                }
            };
            set.rules.retain(|rule| !rules.contains(rule));
            match (subtract, &mut set.derived_without) {
                (false, _) => set.rules.extend(rules),
                (true, Some(without)) => without.extend(rules),
                (true, None) => {}
            }
        }
        Ok(set)
    }
}

impl RuleSet {
    /// [`Self::from_str`], with a wrong name as [`FindError::Spec`].
    pub fn parse(spec: &str) -> Result<Self, FindError> {
        spec.parse().map_err(FindError::released)
    }

    /// `spec` with its files' paths taken from `folder`.
    #[doc(hidden)]
    pub fn relative_to(spec: &str, folder: &Path) -> Result<String, FindError> {
        let operand = |(subtract, name): (bool, &str)| {
            let name = if is_name(name) { name.to_owned() } else { folder.join(name).display().to_string() };
            format!("{}{name}", if subtract { '-' } else { '+' })
        };
        Ok(operands(spec, folder)
            .map_err(FindError::released)?
            .into_iter()
            .map(operand)
            .collect::<String>()
            .split_off(1))
    }

    /// Whether it has no rule, for any library.
    pub(crate) fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.derived_without.is_none()
    }

    /// The rule files it was read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// A SHA-256, in hexadecimal, of its rules.
    pub fn digest(&self) -> String {
        celle_kit::sha256(format!("{:?} {:?}", self.rules, self.derived_without).as_bytes())
    }

    /// The rules for a library with these cell functions.
    pub(super) fn rules(&self, functions: &[Truth]) -> Vec<[Term; 2]> {
        let derived = self.derived_without.iter().flat_map(|without| {
            let without: BTreeSet<_> = without.iter().map(super::derived::canonical).collect();
            super::derived::derive(functions)
                .into_iter()
                .filter(move |rule| !without.contains(&super::derived::canonical(rule)))
        });
        self.rules.iter().cloned().chain(derived).collect()
    }
}

fn read(file: &str, text: &str) -> Result<Vec<[Term; 2]>, FindError> {
    let mut rules = Vec::new();
    for line in parse(file, text)? {
        match line {
            Line::Rule(rule) => rules.push(rule),
            Line::Use(name, line) => {
                rules.extend(read(
                    &name,
                    shipped(&name).ok_or_else(|| error(file, line, format!("`{name}` is not a shipped rule file")))?,
                )?);
            }
        }
    }
    Ok(rules)
}
