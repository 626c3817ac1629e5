//! What the values of each axis mean to the flow, and which of them it can take.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use celle_flow::finding::{self, RuleSet};
use celle_flow::{CircuitSpec, Settings};
use celle_kit::{AreaModel, KitSpec};
use serde::{Deserialize, Serialize};

use super::axis::{self, Axis, Point};

/// Leaves the area model to the library, or the threads to the scheduler.
pub(crate) const AUTO: &str = "auto";
const MAX_THREADS: usize = 4096;
const RESERVED: [&str; 3] = ["builtin", "freepdk45", "asap7"];
const TRAINING: [&str; 3] = ["self", "all", "others"];

/// What the names and paths in an experiment refer to.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Context {
    /// The folder of the experiment file.
    pub folder: PathBuf,
    /// The libraries that the file defines, with their paths as written.
    libraries: BTreeMap<String, KitSpec>,
}

impl Context {
    pub fn define(&mut self, name: &str, library: KitSpec) -> Result<(), String> {
        // A file may keep a name that has since become a shipped kit's.
        if RESERVED.contains(&name) || *self.libraries.entry(name.into()).or_insert_with(|| library.clone()) != library
        {
            return Err(format!("another library is named `{name}`"));
        }
        Ok(())
    }

    /// Checks `text` as a value of `axis`, and gives it the spelling that results use.
    pub fn canonical(&self, axis: Axis, text: &str) -> Result<String, String> {
        match axis {
            Axis::Train if TRAINING.contains(&text) => {}
            Axis::Train if self.is_bare_word(text) => return Err(axis::unknown("value of `train`", text, TRAINING)),
            Axis::Circuit | Axis::Train => drop(CircuitSpec::parse(text).map_err(cause)?),
            Axis::Library if celle_kit::is_shipped(text) || self.libraries.contains_key(text) => {}
            Axis::Library if self.is_bare_word(text) => {
                let known =
                    celle_kit::shipped_kits().map(|name| name as &str).chain(self.libraries.keys().map(String::as_str));
                return Err(axis::unknown("library", text, known));
            }
            Axis::Library => {}
            Axis::Rules => drop(RuleSet::parse(&self.rules(text)?).map_err(cause)?),
            Axis::AreaModel | Axis::Threads if text == AUTO => {}
            Axis::AreaModel => drop(word::<AreaModel>(axis, text, &["paper", "layout", "fitted", AUTO])?),
            Axis::Threads => {
                let threads = text.parse().ok().filter(|threads| (1..=MAX_THREADS).contains(threads));
                return Ok(threads.ok_or(format!("`threads` is `{AUTO}` or from 1 to {MAX_THREADS}"))?.to_string());
            }
            _ => return Ok(point(&settings(&defaults().with(axis, text))?).get(axis).to_owned()),
        }
        Ok(text.to_owned())
    }

    /// Whether `text` is no file and does not look like one.
    fn is_bare_word(&self, text: &str) -> bool {
        !text.contains(['.', '/', '\\', ':']) && !self.folder.join(text).is_file()
    }

    /// A circuit as the command line would name it from the working folder.
    pub fn circuit(&self, text: &str) -> String {
        if axis::short_name(text) == text { self.path(text) } else { text.to_owned() }
    }

    /// Rule sets as the command line would name them from the working folder.
    pub fn rules(&self, text: &str) -> Result<String, String> {
        RuleSet::relative_to(text, &self.folder).map_err(|error| {
            let shipped = finding::SHIPPED.iter().map(|(file, _)| file.trim_end_matches(".rules"));
            let names: Vec<_> = shipped.chain(["none", "derived"]).collect();
            match text.split(['+', '-', ',']).find(|word| !names.contains(&word.trim())) {
                Some(word) if !text.contains(['.', '/']) => axis::unknown("rule set", word.trim(), names),
                _ => error.to_string(),
            }
        })
    }

    pub fn kit(&self, point: &Point) -> KitSpec {
        let name = point.get(Axis::Library);
        let mut spec = self.libraries.get(name).cloned().unwrap_or_else(|| KitSpec::new(name));
        for library in spec.libraries.iter_mut().filter(|library| !celle_kit::is_shipped(library)) {
            *library = self.path(library);
        }
        spec.spice.iter_mut().chain(&mut spec.lef).for_each(|file| *file = self.folder.join(&file));
        spec.area_model = point.get(Axis::AreaModel).parse().ok();
        spec
    }

    fn path(&self, text: &str) -> String {
        self.folder.join(text).to_string_lossy().into_owned()
    }
}

fn word<T: FromStr>(axis: Axis, text: &str, valid: &[&str]) -> Result<T, String> {
    text.parse().map_err(|_| axis::unknown(&format!("value of `{}`", axis.name()), text, valid.iter().copied()))
}

/// The settings of the flow at `point`. Paths in its rules are as written.
pub(crate) fn settings(point: &Point) -> Result<Settings, String> {
    let number = |axis: Axis| {
        let text = point.get(axis);
        text.parse().map_err(|_| format!("`{}` is a whole number, not `{text}`", axis.name()))
    };
    fn choice<T: FromStr>(point: &Point, axis: Axis, valid: &[&str]) -> Result<T, String> {
        word(axis, point.get(axis), valid)
    }
    let mut settings = Settings::default();
    settings.t = number(Axis::T)?;
    settings.n = number(Axis::N)?;
    settings.k = number(Axis::K)?;
    settings.outputs = (!point.get(Axis::Outputs).is_empty()).then(|| number(Axis::Outputs)).transpose()?;
    let max_delay = Some(point.get(Axis::MaxDelay)).filter(|text| !text.is_empty());
    settings.max_delay = max_delay.map(str::parse).transpose().map_err(cause)?;
    let methods = ["frequency", "restructure", "choices", "sets", "remine", "extract"];
    settings.method =
        (!point.get(Axis::Method).is_empty()).then(|| choice(point, Axis::Method, &methods)).transpose()?;
    settings.min_support = number(Axis::MinSupport)?;
    settings.rules = point.get(Axis::Rules).into();
    settings.cost = point.get(Axis::Cost).parse().map_err(cause)?;
    settings.mapper = choice(point, Axis::Mapper, &["builtin", "abc"])?;
    settings.abc_script = point.get(Axis::AbcScript).into();
    settings.effort = choice(point, Axis::Effort, &["none", "low", "medium", "high"])?;
    settings.candidates = choice(point, Axis::Candidates, &["mined", "exhaustive"])?;
    settings.allow_deeper = choice(point, Axis::AllowDeeper, &["true", "false"])?;
    settings.keep_savings = choice(point, Axis::KeepSavings, &["true", "false"])?;
    settings.characterize = choice(point, Axis::Characterize, &["model", "spice"])?;
    settings.check().map_err(cause)?;
    Ok(settings)
}

fn point(settings: &Settings) -> Point {
    let values: [(Axis, &dyn Display); 13] = [
        (Axis::T, &settings.t),
        (Axis::N, &settings.n),
        (Axis::K, &settings.k),
        (Axis::MinSupport, &settings.min_support),
        (Axis::Rules, &settings.rules),
        (Axis::Cost, &settings.cost),
        (Axis::Mapper, &settings.mapper),
        (Axis::AbcScript, &settings.abc_script),
        (Axis::Effort, &settings.effort),
        (Axis::Candidates, &settings.candidates),
        (Axis::AllowDeeper, &settings.allow_deeper),
        (Axis::KeepSavings, &settings.keep_savings),
        (Axis::Characterize, &settings.characterize),
    ];
    // Unless they are set, the number of outputs, the bound on delay and the method are no part of a point, so stored runs keep their keys.
    let outputs = settings.outputs.iter().map(|outputs| (Axis::Outputs, outputs as &dyn Display));
    let max_delay = settings.max_delay.iter().map(|bound| (Axis::MaxDelay, bound as &dyn Display));
    values
        .into_iter()
        .chain(outputs)
        .chain(max_delay)
        .chain(settings.method.iter().map(|method| (Axis::Method, method as &dyn Display)))
        .fold(Point::default(), |point, (axis, value)| point.with(axis, value.to_string()))
}

/// The value of each axis that an experiment leaves out.
pub(crate) fn defaults() -> Point {
    point(&Settings::default()).with(Axis::AreaModel, AUTO).with(Axis::Train, "self").with(Axis::Threads, AUTO)
}

/// An error as the cause of a failed run or a refused value.
pub(crate) fn cause(error: impl Display) -> String {
    error.to_string()
}
