//! Loads the inputs of runs, once each, and keys runs by their content.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use celle_flow::finding::RuleSet;
use celle_flow::{Circuit, CircuitSpec};
use celle_kit::{Characterize, Data, Kit, sha256};
use serde::{Deserialize, Serialize};

use super::identity::VERSION;
use crate::error::Error;
use crate::experiment::axis::{Axis, Point};
use crate::experiment::settings::{Context, cause};
use crate::experiment::{Run, Task};
use crate::store::Input;

/// Where the inputs of a sweep are, and where its runs may spill.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sources {
    pub context: Context,
    pub data: Data,
    #[serde(default)]
    pub memory_limit: Option<usize>,
    #[serde(default)]
    pub scratch: Option<PathBuf>,
}

/// The inputs of one run.
pub(super) struct Loaded {
    pub kit: Arc<Kit>,
    pub circuit: Arc<Circuit>,
    pub training: Vec<Arc<Circuit>>,
    pub rules: RuleSet,
    /// The rules as the flow takes them.
    pub rules_spec: String,
    /// A digest of the device models, if the run simulates.
    models: Option<String>,
}

impl Loaded {
    fn circuits<'a>(&'a self, run: &'a Run) -> impl Iterator<Item = (&'a str, &'a Arc<Circuit>)> {
        let training = run.training.iter().map(String::as_str).zip(&self.training);
        [(run.point.get(Axis::Circuit), &self.circuit)].into_iter().chain(training)
    }

    pub fn inputs(&self, run: &Run) -> Vec<Input> {
        let input = |kind: &str, name: &str, digest: &str| Input {
            kind: kind.into(),
            name: name.into(),
            digest: digest.into(),
        };
        let library = input("library", run.point.get(Axis::Library), &self.kit.digest);
        let rules = input("rules", run.point.get(Axis::Rules), &self.rules.digest());
        let circuits = self.circuits(run).map(|(name, circuit)| input("circuit", name, &circuit.digest));
        let models = self.models.iter().map(|digest| input("models", run.point.get(Axis::Library), digest));
        [library, rules].into_iter().chain(circuits).chain(models).collect()
    }

    /// The name that the run is stored under.
    pub fn key(&self, task: Task, run: &Run) -> String {
        sha256(serde_json::json!([VERSION, task, run, self.inputs(run)]).to_string().as_bytes())
    }

    /// The AND nodes of each circuit, by its digest.
    pub fn sizes(&self) -> impl Iterator<Item = (String, u64)> {
        let size = |circuit: &Arc<Circuit>| (circuit.digest.clone(), circuit.design.aig.ands().len() as u64);
        self.training.iter().chain([&self.circuit]).map(size)
    }
}

type Cache<K, T> = BTreeMap<K, Result<T, String>>;

pub(super) struct Loader {
    context: Context,
    data: Data,
    kits: Cache<Point, Arc<Kit>>,
    /// By name and by the digest of the kit, whose cells a mapped netlist names.
    circuits: Cache<(String, String), Arc<Circuit>>,
    rules: Cache<String, (RuleSet, String)>,
}

/// The part of `point` that decides its kit.
fn kit_of(point: &Point) -> Point {
    [Axis::Library, Axis::AreaModel].into_iter().fold(Point::default(), |kit, axis| kit.with(axis, point.get(axis)))
}

impl Loader {
    pub fn new(Sources { context, data, .. }: Sources) -> Self {
        Self { context, data, kits: Cache::new(), circuits: Cache::new(), rules: Cache::new() }
    }

    /// Fetches the data set files that `runs` need, or names every file that is missing.
    pub fn require(&self, runs: &[Run]) -> Result<(), Error> {
        let (mut data, mut files) = (BTreeSet::new(), BTreeSet::<PathBuf>::new());
        let circuits =
            runs.iter().flat_map(|run| run.training.iter().map(String::as_str).chain([run.point.get(Axis::Circuit)]));
        for circuit in circuits.collect::<BTreeSet<_>>() {
            match CircuitSpec::parse(&self.context.circuit(circuit)) {
                Ok(CircuitSpec::Data(name)) => data.extend([name]),
                Ok(CircuitSpec::File(path)) => files.extend([path]),
                _ => {}
            }
        }
        for point in runs.iter().map(|run| kit_of(&run.point)).collect::<BTreeSet<_>>() {
            let spec = self.context.kit(&point);
            data.extend(spec.data_files().map_err(|error| Error::Inputs(error.to_string()))?);
            files.extend(spec.libraries.iter().filter(|library| !celle_kit::is_shipped(library)).map(PathBuf::from));
            files.extend(spec.spice.into_iter().chain(spec.lef));
        }
        let absent =
            files.iter().filter(|file| !file.is_file()).map(|file| format!("missing file: {}", file.display()));
        let causes: Vec<_> = absent.chain(self.data.require(&Vec::from_iter(data)).err().map(cause)).collect();
        if causes.is_empty() { Ok(()) } else { Err(Error::Inputs(causes.join("\n"))) }
    }

    pub fn kit(&mut self, point: &Point) -> Result<Arc<Kit>, String> {
        let load = |point: &Point| Kit::open(&self.context.kit(point), &self.data).map(Arc::new).map_err(cause);
        self.kits.entry(kit_of(point)).or_insert_with_key(load).clone()
    }

    /// What a user should know of the inputs loaded so far.
    pub fn notes(&self) -> BTreeSet<String> {
        let of_kits = self
            .kits
            .values()
            .flatten()
            .flat_map(|kit| kit.warnings.iter().chain(&kit.notes).map(|note| format!("{}: {note}", kit.name)));
        of_kits.chain(self.circuits.values().flatten().flat_map(|circuit| circuit.design.notes.clone())).collect()
    }

    pub fn load(&mut self, run: &Run) -> Result<Loaded, String> {
        let kit = self.kit(&run.point)?;
        let Self { context, data, circuits, rules, .. } = self;
        let mut circuit = |name: &str| {
            let load = || Circuit::open(&context.circuit(name), &kit, data).map(Arc::new).map_err(cause);
            circuits.entry((name.into(), kit.digest.clone())).or_insert_with(load).clone()
        };
        let load_rules =
            |text: &String| context.rules(text).and_then(|spec| Ok((RuleSet::parse(&spec).map_err(cause)?, spec)));
        let (rules, rules_spec) =
            rules.entry(run.point.get(Axis::Rules).into()).or_insert_with_key(load_rules).clone()?;
        let simulates = run.point.get(Axis::Characterize).parse() == Ok(Characterize::Spice);
        Ok(Loaded {
            models: if simulates { kit.models_digest().map_err(cause)? } else { None },
            circuit: circuit(run.point.get(Axis::Circuit))?,
            training: run.training.iter().map(|name| circuit(name)).collect::<Result<_, _>>()?,
            rules,
            rules_spec,
            kit,
        })
    }
}
