//! Liberty libraries. The file is kept whole, so that an extended library loses nothing of the user's.

mod cells;
mod defaults;
mod pin;
mod timing;
mod tree;
mod units;
mod write;

use std::collections::BTreeMap;

use timing::TableReader;
use tree::{Item, Value};
use units::Units;
use write::CellWriter;

use super::error::{Fault, fault};
use super::{Cells, FormatError, Source};
use crate::{Cell, HashMap, Library, Part};

const BLANK: &str = r#"library (celle) {
  delay_model : table_lookup;
  time_unit : "1ps"; voltage_unit : "1V"; current_unit : "1mA"; pulling_resistance_unit : "1kohm";
  leakage_power_unit : "1nW"; capacitive_load_unit (1, ff);
  input_threshold_pct_rise : 50; input_threshold_pct_fall : 50; output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
  slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
  slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
}"#;

/// How a library was measured, and in which units its file is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// The supply voltage, if stated.
    pub volts: Option<f64>,
    /// The temperature, if stated.
    pub celsius: Option<f64>,
    /// The fractions of the supply between which slews are measured.
    pub slew_thresholds: [f64; 2],
    /// A slew in a table times this is the time between the thresholds.
    pub slew_derate: f64,
    /// The file's unit of time.
    pub time_unit_ps: f64,
    /// The file's unit of capacitance.
    pub capacitance_unit_ff: f64,
}

/// What is wrong with one cell of a file that is otherwise sound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flaw {
    /// The cell.
    pub cell: String,
    /// The fault and its place.
    pub error: FormatError,
    /// What is lost by it.
    pub loss: Loss,
}

/// What a [`Flaw`] costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// Some or all of the cell's tables.
    Tables,
    /// A cell that mapping would not use.
    OtherCell,
    /// A cell for mapping.
    Gate,
}

/// One Liberty file, or several merged.
#[derive(Clone, Debug)]
pub struct Liberty {
    file: String,
    header: String,
    root: Item,
    units: Units,
    conditions: Conditions,
    cells: Cells,
    flaws: Vec<Flaw>,
}

impl Liberty {
    /// Parses a file and works out its cells.
    pub fn read(source: &Source) -> Result<Self, FormatError> {
        let liberty = Self::read_with_flaws(source)?;
        liberty.flaws.first().map(|flaw| flaw.error.clone()).map_or(Ok(liberty), Err)
    }

    /// The same, where a fault in one cell is only one of its [flaws](Self::flaws).
    pub fn read_with_flaws(source: &Source) -> Result<Self, FormatError> {
        Self::parse(source.name(), &source.text()).map_err(|fault| fault.within(source.name()))
    }

    /// A library with no cells, in ps, fF and nW.
    pub fn blank(name: &str) -> Self {
        let mut blank = Self::parse(name, BLANK).expect("the blank library is sound");
        blank.root.values = vec![Value::name(name)];
        blank
    }

    fn parse(file: &str, text: &str) -> Result<Self, Fault> {
        let (header, items) = tree::parse(text)?;
        let mut libraries = items.into_iter().filter(|item| &*item.name == "library" && item.is_group());
        let root = libraries.next().ok_or_else(|| fault!(1, "there is no `library` group"))?;
        if let Some(second) = libraries.next() {
            return Err(fault!(second.line, "a file may hold only one `library` group"));
        }
        if let Some(include) = root.find("include_file") {
            return Err(fault!(include.line, "`include_file` is not supported: put the included text in its place"));
        }
        let units = Units::of(&root)?;
        let corner = root
            .all("operating_conditions")
            .find(|corner| Some(corner.text()) == root.get("default_operating_conditions"));
        let stated = |name: &str| {
            Ok(corner.map_or(Ok(None), |corner| corner.number(name))?.or(root.number(&format!("nom_{name}"))?))
        };
        let threshold = |name: &str, default: f64| {
            Ok(root.number(&format!("slew_{name}_threshold_pct_rise"))?.unwrap_or(default) / 100.0)
        };
        let conditions = Conditions {
            volts: stated("voltage")?.map(|volts| volts * units.volts),
            celsius: stated("temperature")?,
            slew_thresholds: [threshold("lower", 20.0)?, threshold("upper", 80.0)?],
            slew_derate: root.number("slew_derate_from_library")?.unwrap_or(1.0),
            time_unit_ps: units.ps,
            capacitance_unit_ff: units.ff,
        };
        let (tables, mut found) = (TableReader::new(&root, units), Cells::default());
        let (mut flaws, mut seen) = (Vec::new(), HashMap::default());
        for group in root.all("cell") {
            let (name, mut in_tables) = (group.text(), Vec::new());
            if seen.insert(name, ()).is_some() {
                return Err(fault!(group.line, "cell {name} is defined twice"));
            }
            let flaw = |fault: Fault, loss| Flaw { cell: name.into(), error: fault.within(file), loss };
            match cells::read(group, &root, &tables, &mut in_tables) {
                Ok((master, cell)) => {
                    flaws.extend(in_tables.into_iter().next().map(|fault| flaw(fault, Loss::Tables)));
                    found.catalog.0.insert(name.into(), master);
                    found.add(name, cell);
                }
                Err(fault) => {
                    flaws.push(flaw(fault, if cells::is_for_mapping(group) { Loss::Gate } else { Loss::OtherCell }));
                    found.add(name, Err("it cannot be read".into()));
                }
            }
        }
        drop((tables, seen));
        Ok(Self { file: file.into(), header, root, units, conditions, cells: found, flaws })
    }

    /// The library's name.
    pub fn name(&self) -> &str {
        self.root.text()
    }

    /// How it was measured. Those of the first file hold for merged ones.
    pub fn conditions(&self) -> Conditions {
        self.conditions
    }

    /// Its cells.
    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    /// What is wrong with single cells.
    pub fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }

    /// The usable cells with sound tables that are not read: those over more than slew and load, and power outside a pin.
    #[doc(hidden)]
    pub fn partly_read(&self) -> Vec<&str> {
        let tables = TableReader::new(&self.root, self.units);
        let names = self.root.all("cell").filter(|cell| tables.skips_some_of(cell)).map(Item::text);
        names.filter(|name| self.cells.all_usable().any(|cell| cell.name == *name)).collect()
    }

    /// Adds the cells of another file, in this one's units. Templates and bus types that clash are renamed.
    pub fn merge(&mut self, mut other: Self) -> Result<(), FormatError> {
        if let Some(twin) = other.root.all("cell").find(|cell| self.cells.catalog.0.contains_key(cell.text())) {
            return Err(fault!(twin.line, "cell {} is in an earlier file too; give one corner only", twin.text())
                .within(&other.file));
        }
        other.units.convert(&mut other.root, self.units).map_err(|fault| fault.within(&other.file))?;
        defaults::reconcile([&mut self.root, &mut other.root]);
        let is_shared = |item: &Item| item.name.ends_with("_template") || &*item.name == "type";
        let mut renamed = HashMap::default();
        for item in other.root.items().iter().filter(|item| is_shared(item)) {
            let taken =
                |name: &str, library: &Item| library.items().iter().any(|own| is_shared(own) && own.text() == name);
            if taken(item.text(), &self.root) && !self.root.items().contains(item) {
                let mut names = (2..).map(|count| format!("{}_{count}", item.text()));
                renamed.extend(
                    names
                        .find(|name| !taken(name, &self.root) && !taken(name, &other.root))
                        .map(|name| (item.text().to_owned(), name)),
                );
            }
        }
        rename(&mut other.root, &renamed);
        let mut cells = Vec::new();
        for item in std::mem::take(other.root.items_mut()) {
            let repeatable = item.is_group() || ["define", "define_group", "voltage_map"].contains(&&*item.name);
            let same_title = |own: &Item| {
                own.name == item.name
                    && own.text() == item.text()
                    && own.get("driver_waveform_name") == item.get("driver_waveform_name")
            };
            let known = |own: &Item| if item.name.starts_with("define") { *own == item } else { same_title(own) };
            if &*item.name == "cell" {
                cells.push(item);
            } else if repeatable && !self.root.items().iter().any(known) {
                insert_before_cells(&mut self.root, [item]);
            }
        }
        self.root.items_mut().extend(cells);
        if !self.header.contains(&other.header) {
            self.header = format!("{}\n{}", self.header, other.header);
        }
        self.flaws.extend(other.flaws);
        self.cells.usable.extend(other.cells.usable);
        self.cells.wide.extend(other.cells.wide);
        self.cells.skipped.extend(other.cells.skipped);
        self.cells.catalog.merge(other.cells.catalog);
        Ok(())
    }

    /// The file's text with the cells of `library` in it. Those it has take their area and tables from
    /// `library` where these differ, and the others are added. Of its other cells, those stay that `keep`.
    pub fn write(&self, library: &Library, keep: impl Fn(&str) -> bool) -> String {
        self.write_barring(library, keep, |_| false)
    }

    /// [`Self::write`], with `dont_use` on the cells that stay but are `barred`.
    pub fn write_barring(
        &self,
        library: &Library,
        keep: impl Fn(&str) -> bool,
        barred: impl Fn(&str) -> bool,
    ) -> String {
        let stays = |item: &&Item| &*item.name != "cell" || library.find(item.text()).is_some() || keep(item.text());
        let mut items: Vec<Item> = self.root.items().iter().filter(stays).cloned().collect();
        for cell in items.iter_mut().filter(|item| &*item.name == "cell" && barred(item.text())) {
            cell.set("dont_use", Value::bare("true"));
        }
        self.completed(Item::group("library", self.root.values.first().cloned(), items), library, library)
    }

    /// A library called `name` of the cells of `added` alone, to be read beside this one. It has this one's corner,
    /// units and thresholds, and its cells have the supply pins of those in `beside`.
    pub fn write_companion(&self, name: &str, added: &Library, beside: &Library) -> String {
        let is_shared = |item: &&Item| &*item.name != "cell" && &*item.name != "type";
        let items = self.root.items().iter().filter(is_shared).cloned().collect();
        self.completed(Item::group("library", Some(Value::name(name)), items), added, beside)
    }

    /// The text of `root` with the cells of `library` added or brought up to date.
    fn completed(&self, mut root: Item, library: &Library, beside: &Library) -> String {
        // Netlists are timed without wires, and a timer given this file must do the same.
        root.items_mut().retain(|item| {
            !["default_wire_load", "default_wire_load_selection", "wire_load_selection"].contains(&&*item.name)
        });
        let free = |prefix: &String| {
            !root.items().iter().any(|item| item.name.ends_with("_template") && item.text().starts_with(prefix))
        };
        let prefix =
            (1..).map(|count| format!("celle{count}")).find(free).expect("a library has finitely many templates");
        let mut writer = CellWriter { units: self.units, prefix, templates: BTreeMap::new() };
        let model = beside.cells.iter().find_map(|cell| self.root.all("cell").find(|group| group.text() == cell.name));
        for outputs in library.cells.chunk_by(|_, next| next.part == Part::Second) {
            let (cell, items) = (&outputs[0], root.items_mut());
            let place =
                items.iter().position(|item| &*item.name == "cell" && item.text() == cell.name).unwrap_or_else(|| {
                    items.push(CellWriter::cell(outputs, model));
                    items.len() - 1
                });
            let originals: Vec<&Cell> = self.cells.all_usable().filter(|original| original.name == cell.name).collect();
            if originals.first().is_some_and(|original| original.area != cell.area) {
                items[place].set("area", Value::bare(cell.area));
            }
            if outputs.iter().all(|output| output.timing.is_some())
                && !originals.iter().map(|original| &original.timing).eq(outputs.iter().map(|output| &output.timing))
            {
                writer.set_timing(&mut items[place], outputs);
            }
        }
        insert_before_cells(&mut root, writer.templates.into_values());
        let mut text = if self.header.is_empty() { String::new() } else { format!("{}\n", self.header) };
        root.write(&mut text, 0).expect("writing to a string cannot fail");
        text
    }
}

fn insert_before_cells(library: &mut Item, new: impl IntoIterator<Item = Item>) {
    let items = library.items_mut();
    let place = items.iter().position(|item| &*item.name == "cell").unwrap_or(items.len());
    items.splice(place..place, new);
}

/// Renames templates and bus types, and all that refers to them.
fn rename(group: &mut Item, renamed: &HashMap<String, String>) {
    for item in group.items_mut() {
        let refers = item.name.ends_with("_template")
            || ["type", "bus_type"].contains(&&*item.name)
            || item.find("values").is_some();
        if let Some(name) = renamed.get(item.text()).filter(|_| refers) {
            item.values = vec![Value::name(name)];
        }
        if item.is_group() {
            rename(item, renamed);
        }
    }
}
