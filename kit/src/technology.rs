//! Technology files: which files make up a library, and how its cells are drawn.

use std::path::{Path, PathBuf};

use celle_cellgen::Process;
use celle_cellgen::characterize::Simulation;
use celle_cellgen::layout::Rules;
use celle_netlist::formats::Source;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{AreaModel, KitError, KitSpec};
use celle_cellgen::characterize::RcModel;

/// The version of the technology file format.
const FORMAT: u32 = 1;
const BUILTIN: &str = "builtin";

macro_rules! shipped {
    ($($path:literal),*) => {
        &[$(($path, include_str!(concat!(env!("CELLE_EXPERIMENTS"), "/technologies/", $path)))),*]
    };
}

/// The shipped technology files and the layout rules and lists of models that they name, by path below `experiments/technologies`.
pub const SHIPPED: &[(&str, &str)] = shipped!(
    "freepdk45.toml",
    "asap7.toml",
    "sky130hd.toml",
    "sg13g2.toml",
    "asap7-full.toml",
    "layout/freepdk45.toml",
    "layout/asap7.toml",
    "layout/sky130hd.toml",
    "layout/sg13g2.toml",
    "models/sky130hd.sp",
    "models/sg13g2.sp"
);

/// A file that a technology names.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "String")]
pub(crate) enum Location {
    /// `data:NAME`, a file of the data set.
    Data(String),
    /// Any other file.
    File(PathBuf),
    /// A place in [`SHIPPED`].
    Shipped(usize),
}

impl From<String> for Location {
    fn from(text: String) -> Self {
        text.strip_prefix("data:").map_or_else(|| Self::File(text.clone().into()), |name| Self::Data(name.into()))
    }
}

/// A technology file, with the command line's files added to it.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Technology {
    format: u32,
    pub(crate) name: Option<String>,
    /// Liberty or genlib files. Only `builtin` has none.
    pub(crate) liberty: Vec<Location>,
    pub(crate) spice: Vec<Location>,
    pub(crate) lef: Vec<Location>,
    /// The combinational cells that make up the library; all of them if empty.
    pub(crate) cells: Vec<String>,
    pub(crate) dont_use: Vec<String>,
    pub(crate) area_model: Option<AreaModel>,
    pub(crate) outputs: Option<usize>,
    pub(crate) max_delay: Option<f64>,
    /// Moves the delay model toward simulation.
    pub(crate) delay_calibration: Vec<f64>,
    pub(crate) process: Option<Process>,
    pub(crate) simulation: Option<Simulation>,
    /// The file that `simulation` names.
    #[serde(skip)]
    pub(crate) models: Option<Location>,
    layout: Option<String>,
    /// The rules in the file that `layout` names.
    #[serde(skip)]
    pub(crate) rules: Option<Rules>,
    /// The text of the technology file and of its layout rules.
    #[serde(skip)]
    pub(crate) text: String,
}

fn shipped(name: &str) -> Option<&'static str> {
    SHIPPED.iter().find(|(path, _)| *path == name).map(|(_, text)| *text)
}

fn is_technology_file(argument: &str) -> bool {
    Path::new(argument).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// The names of the kits that come with the program.
pub fn shipped_kits() -> impl Iterator<Item = &'static str> {
    let files = SHIPPED.iter().filter(|(path, _)| !path.contains('/'));
    [BUILTIN].into_iter().chain(files.filter_map(|(path, _)| path.strip_suffix(".toml")))
}

/// Whether a `LIB` argument is the name of a shipped kit, and not a path.
pub fn is_shipped(argument: &str) -> bool {
    shipped_kits().any(|name| name == argument)
}

fn from_toml<T: DeserializeOwned>(file: &Path, text: &str) -> Result<T, KitError> {
    toml::from_str(text).map_err(|error| KitError::Technology {
        file: file.into(),
        line: error.span().map(|span| 1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count()),
        cause: error.message().into(),
    })
}

impl Technology {
    /// What `spec` asks for, short of reading any library.
    pub(crate) fn of(spec: &KitSpec) -> Result<Self, KitError> {
        let whole = spec.libraries.iter().find(|argument| is_shipped(argument) || is_technology_file(argument));
        let mut technology = match (whole, spec.libraries.len()) {
            (_, 0) => return Err(KitError::NoLibrary),
            (None, _) => Self::of_files(&spec.libraries)?,
            (Some(name), 1) => Self::named(name)?,
            (Some(name), _) => return Err(KitError::NotAlone { technology: name.clone() }),
        };
        if technology.liberty.is_empty() && !(spec.spice.is_empty() && spec.lef.is_empty()) {
            return Err(KitError::BuiltinWithFiles);
        }
        technology.spice.extend(spec.spice.iter().cloned().map(Location::File));
        technology.lef.extend(spec.lef.iter().cloned().map(Location::File));
        technology.area_model = spec.area_model.or(technology.area_model);
        if let (true, Some(process), Some(rules)) = (spec.whole_sites, &mut technology.process, &mut technology.rules) {
            process.site_nm = Some(rules.site_nm()).filter(|&nm| nm > 0);
            rules.round_to_sites();
        }
        Ok(technology)
    }

    fn of_files(files: &[String]) -> Result<Self, KitError> {
        if let Some(word) = files.iter().find(|file| !file.contains(['.', '/', '\\']) && !Path::new(file).exists()) {
            return Err(KitError::UnknownLibrary { name: word.clone(), known: shipped_kits().collect() });
        }
        Ok(Self { liberty: files.iter().map(|file| Location::File(file.into())).collect(), ..Self::default() })
    }

    fn named(name: &str) -> Result<Self, KitError> {
        if name == BUILTIN {
            let Self { area_model, process, rules, text, .. } = Self::named("freepdk45")?;
            return Ok(Self { name: Some(name.into()), area_model, process, rules, text, ..Self::default() });
        }
        if is_shipped(name) {
            let embedded = |path: &Path| {
                Ok(shipped(&path.to_string_lossy().replace('\\', "/")).expect("a shipped file").to_owned())
            };
            let mut technology = Self::read(Path::new(&format!("{name}.toml")), embedded)?;
            let models =
                technology.simulation.as_ref().and_then(|it| SHIPPED.iter().position(|(path, _)| *path == it.models));
            technology.models = models.map(Location::Shipped).or(technology.models);
            return Ok(technology);
        }
        Self::read(Path::new(name), |path| Ok(Source::read(path)?.text().into_owned()))
    }

    fn read(file: &Path, read: impl Fn(&Path) -> Result<String, KitError>) -> Result<Self, KitError> {
        #[derive(Deserialize)]
        struct Versioned {
            format: Option<u32>,
        }
        let invalid = |file: &Path, cause: String| KitError::Technology { file: file.into(), line: None, cause };
        let text = read(file)?;
        match from_toml::<Versioned>(file, &text)?.format {
            Some(FORMAT) => {}
            Some(newer) if newer > FORMAT => {
                return Err(invalid(
                    file,
                    format!("format {newer} needs a newer celle; this one reads format {FORMAT}"),
                ));
            }
            _ => return Err(invalid(file, format!("a technology file starts with `format = {FORMAT}`"))),
        }
        let mut technology = Self { text: text.clone(), ..from_toml(file, &text)? };
        if technology.liberty.is_empty() {
            return Err(invalid(file, "`liberty` must list at least one Liberty or genlib file".into()));
        }
        if technology.outputs.is_some_and(|outputs| !(1..=2).contains(&outputs)) {
            return Err(invalid(file, "`outputs` must be 1 or 2".into()));
        }
        if technology.max_delay.is_some_and(|ratio| !(ratio > 0.0 && ratio.is_finite())) {
            return Err(invalid(file, "`max_delay` must be a ratio above 0".into()));
        }
        let (calibration, numbers) = (&technology.delay_calibration, RcModel::CALIBRATION_NUMBERS);
        if ![0, numbers].contains(&calibration.len()) || !calibration.iter().all(|number| number.abs() <= 2.0) {
            return Err(invalid(file, format!("`delay_calibration` must have {numbers} numbers from -2 to 2")));
        }
        if let Some(process) = &technology.process {
            process.validate().map_err(|error| invalid(file, error.to_string()))?;
        }
        let folder = file.parent().unwrap_or(Path::new(""));
        if let Some(simulation) = &technology.simulation {
            let is_name =
                |name: &String| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c));
            let is_capacitance = |value: &f64| (0.0..1e3).contains(value);
            if ![&simulation.p_model, &simulation.n_model].into_iter().all(is_name)
                || ![simulation.wire_ff_per_um, simulation.contact_ff, simulation.gate_ff.unwrap_or(0.0)]
                    .iter()
                    .all(is_capacitance)
            {
                return Err(invalid(
                    file,
                    "[simulation] needs plain model names, and capacitances of 0 or more".into(),
                ));
            }
            technology.models = Some(simulation.models.clone().into());
        }
        let files = [&mut technology.liberty, &mut technology.spice, &mut technology.lef].into_iter().flatten();
        for location in files.chain(&mut technology.models) {
            if let Location::File(path) = location {
                *path = folder.join(&*path);
            }
        }
        if let Some(path) = technology.layout.as_ref().map(|layout| folder.join(layout)) {
            if technology.process.is_none() {
                return Err(invalid(file, "`layout` needs a [process] section".into()));
            }
            let text = read(&path)?;
            let rules: Rules = from_toml(&path, &text)?;
            rules.validate().map_err(|error| invalid(&path, error.to_string()))?;
            technology.rules = Some(rules);
            technology.text += &text;
        }
        technology.name = technology.name.or_else(|| Some(file.file_stem()?.to_string_lossy().into()));
        Ok(technology)
    }

    /// The data set files that it reads.
    pub(crate) fn data_files(&self) -> Vec<String> {
        let name = |location: &Location| match location {
            Location::Data(name) => Some(name.clone()),
            Location::File(_) | Location::Shipped(_) => None,
        };
        self.liberty.iter().chain(&self.spice).chain(&self.lef).filter_map(name).collect()
    }
}
