//! Options that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use celle_flow::{
    Characterize, Circuit, CircuitSpec, Cost, DEFAULT_ABC_SCRIPT, Effort, MapperKind, MaxDelay, Settings,
};
use celle_kit::{AreaModel, Data, Kit, KitSpec};
use clap::builder::RangedU64ValueParser;
use miette::IntoDiagnostic;

use crate::terminal;
use celle_netlist::formats::{Keep, Reading};

/// Options that every command takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Global {
    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Look for data set files in this folder first
    #[arg(long, global = true, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// Never download
    #[arg(long, global = true)]
    pub offline: bool,
}

impl Global {
    pub fn start_threads(&self) -> miette::Result<()> {
        let threads = self.threads.map_or(0, NonZeroUsize::get);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().into_diagnostic()
    }

    pub fn data(&self) -> Data {
        Data::new(self.data.as_deref(), self.offline)
    }
}

/// Which library to use.
#[derive(clap::Args)]
pub struct LibraryArgs {
    /// `builtin`, `freepdk45`, `asap7`, the full kits `sky130hd`, `sg13g2` and `asap7-full`, a technology file, or a Liberty or genlib file (repeatable)
    #[arg(long, short, value_name = "LIB", required = true)]
    library: Vec<String>,
    /// The cells' transistors, in SPICE or CDL (repeatable)
    #[arg(long, value_name = "FILE")]
    spice: Vec<PathBuf>,
    /// The cells' footprints (repeatable)
    #[arg(long, value_name = "FILE")]
    lef: Vec<PathBuf>,
    /// Map only to cells that match these patterns, such as 'NAND*,INVX1'
    #[arg(long, value_name = "PATTERNS")]
    cells: Vec<String>,
    /// Never map to cells that match these patterns
    #[arg(long, value_name = "PATTERNS")]
    dont_use: Vec<String>,
    /// How cells are priced: paper, layout or fitted [default: the library's own]
    #[arg(long, value_name = "MODEL")]
    area_model: Option<AreaModel>,
    /// Round new cells up to whole placement sites, which FreePDK45's own cells are not
    #[arg(long)]
    whole_sites: bool,
}

impl LibraryArgs {
    fn spec(&self) -> KitSpec {
        let mut spec = KitSpec::default();
        (spec.libraries, spec.spice, spec.lef) = (self.library.clone(), self.spice.clone(), self.lef.clone());
        (spec.cells, spec.dont_use, spec.area_model) = (self.cells.clone(), self.dont_use.clone(), self.area_model);
        spec.whole_sites = self.whole_sites;
        spec
    }

    pub fn load(&self, global: &Global) -> miette::Result<Kit> {
        let kit = Kit::open(&self.spec(), &global.data()).into_diagnostic()?;
        terminal::warn(&kit.warnings);
        terminal::note(&kit.notes);
        Ok(kit)
    }

    /// The library and circuits. All missing data is reported before anything is read.
    pub fn load_with(
        &self,
        circuits: &[String],
        reading: Reading,
        global: &Global,
    ) -> miette::Result<(Arc<Kit>, Vec<Arc<Circuit>>)> {
        let (data, mut needed) = (global.data(), self.spec().data_files().into_diagnostic()?);
        for circuit in circuits {
            if let CircuitSpec::Data(name) = CircuitSpec::parse(circuit).into_diagnostic()? {
                needed.push(name);
            }
        }
        data.require(&needed).into_diagnostic()?;
        let kit = self.load(global)?;
        let load = |circuit: &String| Circuit::open_as(circuit, &kit, reading, &data).map(Arc::new).into_diagnostic();
        let circuits: Vec<Arc<Circuit>> = circuits.iter().map(load).collect::<Result<_, _>>()?;
        circuits.iter().for_each(|circuit| terminal::note(&circuit.design.notes));
        Ok((Arc::new(kit), circuits))
    }
}

/// Which part of a file is the circuit.
#[derive(clap::Args)]
pub struct TopArgs {
    /// The top module of a Verilog file, or the top model of a BLIF file [default: the one that no other instantiates]
    #[arg(long, alias = "top-module", value_name = "NAME")]
    top: Option<String>,
}

impl TopArgs {
    pub fn reading<'a>(&'a self, keep: Keep<'a>) -> Reading<'a> {
        Reading::new(self.top.as_deref(), keep)
    }
}

/// How circuits are mapped.
#[derive(clap::Args)]
pub struct MapArgs {
    #[command(flatten)]
    top: TopArgs,
    /// What to minimise: a product of powers of area, delay, power, depth and gates, such as 'delay^2*power*area'
    #[arg(long, default_value_t)]
    cost: Cost,
    /// How hard to restructure the circuit: none, low, medium or high
    #[arg(long, default_value_t)]
    effort: Effort,
    /// Map for area alone, at any depth, and at any delay unless --max-delay is given
    #[arg(long, visible_alias = "area-only")]
    allow_deeper: bool,
    /// The bound on delay: a ratio to a fast mapping with the stock cells, a time such as 800ps or 2.5ns, or none [default: the clock of --sdc, else 1 for the full kits, else none]
    #[arg(long, value_name = "RATIO|TIME|none")]
    max_delay: Option<MaxDelay>,
    /// The design's timing constraints
    #[arg(long, value_name = "FILE")]
    sdc: Option<PathBuf>,
    /// Under a cost led by delay, keep the area and power that new cells save instead of spending them on speed
    #[arg(long)]
    keep_savings: bool,
    /// The mapping tool: builtin, or abc (found as abc, berkeley-abc, yosys-abc or $CELLE_ABC)
    #[arg(long, default_value_t)]
    mapper: MapperKind,
    /// The commands by which ABC maps
    #[arg(long, value_name = "COMMANDS", default_value = DEFAULT_ABC_SCRIPT)]
    abc_script: String,
    /// Where delay and power tables come from: model (an estimate) or spice
    #[arg(long, value_name = "METHOD", default_value_t)]
    characterize: Characterize,
}

impl MapArgs {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (settings.cost, settings.effort, settings.allow_deeper) = (self.cost, self.effort, self.allow_deeper);
        (settings.mapper, settings.abc_script, settings.characterize) =
            (self.mapper, self.abc_script.clone(), self.characterize);
        (settings.keep_savings, settings.max_delay) = (self.keep_savings, self.max_delay);
        settings
    }

    /// The library and the circuits, with their constraints.
    pub fn load(
        &self,
        library: &LibraryArgs,
        circuits: &[String],
        global: &Global,
    ) -> miette::Result<(Arc<Kit>, Vec<Arc<Circuit>>)> {
        let (kit, mut circuits) = library.load_with(circuits, self.top.reading(Keep::TreesAndMarked), global)?;
        for (circuit, file) in circuits.iter_mut().zip(self.sdc.iter().cycle()) {
            terminal::note(&Arc::make_mut(circuit).constrain(file, &kit).into_diagnostic()?);
        }
        Ok((kit, circuits))
    }
}

/// What to look for.
#[derive(clap::Args)]
pub struct FindArgs {
    /// The most base cells in a pattern, from 2 to 8
    #[arg(short = 'N', default_value_t = Settings::default().n, value_parser = RangedU64ValueParser::<usize>::new().range(2..=8))]
    pub n: usize,
    /// The most inputs of a new cell, from 2 to 6
    #[arg(short = 'K', default_value_t = Settings::default().k, value_parser = RangedU64ValueParser::<usize>::new().range(2..=6))]
    pub k: usize,
    /// The most outputs of a new cell [default: 2 for the full kits, else 1]
    #[arg(long, value_name = "1|2", value_parser = RangedU64ValueParser::<usize>::new().range(1..=2))]
    pub outputs: Option<usize>,
    /// Rule sets and rule files joined by + and -: none, commutativity, demorgan, simplification, involution, paper, rich, derived
    #[arg(long, value_name = "SETS", default_value_t = Settings::default().rules)]
    pub rules: String,
    /// The fewest places at which a pattern must occur
    #[arg(long, value_name = "COUNT", default_value_t = Settings::default().min_support, value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub min_support: usize,
}

/// How much memory mining may take.
#[derive(clap::Args)]
pub struct SpillArgs {
    /// Keep mining's projections beyond this size, such as 512M or 2G, in files under --scratch
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory_limit: Option<usize>,
    /// The folder for those files [default: the system's temporary folder]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
}

impl SpillArgs {
    /// The folder that the user named, which is made if it is not there.
    pub fn scratch(&self) -> miette::Result<Option<PathBuf>> {
        let make = |folder: &PathBuf| {
            let made = std::fs::create_dir_all(folder).map(|()| folder.clone());
            made.map_err(|error| miette::miette!("{}: cannot make the folder: {error}", folder.display()))
        };
        self.scratch.as_ref().map(make).transpose()
    }
}

/// A size with a binary unit.
pub fn bytes(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let (number, unit) = upper.split_at(upper.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(upper.len()));
    let power =
        ["", "K", "M", "G", "T"].iter().position(|known| *known == unit.trim_end_matches('B').trim_end_matches('I'));
    let size = number.trim().parse::<f64>().ok().filter(|size| *size >= 0.0).zip(power);
    size.map(|(size, power)| (size * 1024f64.powi(power as i32)) as usize)
        .ok_or_else(|| "expected a size such as 512M or 2G".into())
}
