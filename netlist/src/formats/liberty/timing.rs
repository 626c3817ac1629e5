//! Reading a cell's delay and power tables.

use super::pin::Pin;
use super::tree::Item;
use super::units::{Templates, Units, templates};
use crate::formats::error::{Fault, fault};
use crate::tables::{Clocked, KeptPin};
use crate::{Cell, CellTiming, InternalPower, Limits, PinTiming, Sense, Table, TimingArc};

/// The tables that mapping reads, and what they may range over.
const TABLES: [&str; 7] =
    ["cell_rise", "cell_fall", "rise_transition", "fall_transition", "rise_power", "fall_power", "power"];
const SLEWS: [&str; 3] = ["input_net_transition", "input_transition_time", "constrained_pin_transition"];
const LOAD: &str = "total_output_net_capacitance";

pub(super) struct TableReader<'a> {
    library: &'a Item,
    units: Units,
    templates: Templates<'a>,
}

impl<'a> TableReader<'a> {
    pub fn new(library: &'a Item, units: Units) -> Self {
        Self { library, units, templates: templates(library) }
    }

    /// The cell's data, unless some input has no delay table. Power tables with a flaw are left out, and it goes to `flaws`.
    pub fn cell(
        &self,
        cell: &Item,
        logic: &Cell,
        inputs: &[&Pin],
        output: &Pin,
        flaws: &mut Vec<Fault>,
    ) -> Result<Option<CellTiming>, Fault> {
        let mut or_none = |energies: Result<_, _>| energies.map_err(|flaw| flaws.push(flaw)).unwrap_or_default();
        let mut pins = Vec::new();
        for (index, pin) in inputs.iter().enumerate() {
            let related = |group: &&Item| {
                group.get("related_pin").is_none_or(|names| names.split_whitespace().any(|name| name == pin.name))
            };
            let mut arcs = Vec::new();
            for group in output.groups[0].all("timing").filter(related) {
                let tables = |names: [&str; 2]| {
                    Ok([
                        self.table(group.find(names[0]), self.units.ps)?,
                        self.table(group.find(names[1]), self.units.ps)?,
                    ])
                };
                let sense = match group.get("timing_sense") {
                    Some("positive_unate") => Sense::Positive,
                    Some("negative_unate") => Sense::Negative,
                    None => logic.sense(index),
                    _ => Sense::NonUnate,
                };
                let (delay, slew) =
                    (tables(["cell_rise", "cell_fall"])?, tables(["rise_transition", "fall_transition"])?);
                if delay.iter().any(Option::is_some) {
                    arcs.push(TimingArc { sense, when: group.get("when").map(String::from), delay, slew });
                }
            }
            if arcs.is_empty() {
                return Ok(None);
            }
            let both = pin.groups[0].number("capacitance")?.or(self.library.number("default_input_pin_cap")?);
            let capacitance = |name| Ok((pin.groups[0].number(name)?.or(both).unwrap_or(0.0) * self.units.ff) as f32);
            pins.push(PinTiming {
                capacitance_ff: [capacitance("rise_capacitance")?, capacitance("fall_capacitance")?],
                arcs,
                switching: or_none(self.energies(output.groups[0].all("internal_power").filter(related))),
                hidden: or_none(self.energies(pin.groups[0].all("internal_power"))),
            });
        }
        let max_load_ff = self.rule(output, "max_capacitance", self.units.ff);
        Ok(Some(CellTiming { pins, leakage_nw: (self.leakage(cell)? * self.units.nw) as f32, max_load_ff }))
    }

    /// Whether a cell has delay or power in a form that is not read: over more than slew and load, or outside its pins.
    pub fn skips_some_of(&self, cell: &Item) -> bool {
        let is_foreign = |table: &Item| {
            let template = self.templates.get(table.text());
            let mut variables = (1..=3).filter_map(|axis| template?.get(&format!("variable_{axis}")));
            variables.any(|variable| variable != LOAD && !SLEWS.contains(&variable))
        };
        let groups = cell.all("pin").flat_map(|pin| pin.all("timing").chain(pin.all("internal_power")));
        cell.find("internal_power").is_some()
            || groups.flat_map(|group| TABLES.iter().filter_map(|name| group.find(name))).any(is_foreign)
    }

    /// A design rule of a pin, or else the library's default. One that is no positive number does not hold.
    fn rule(&self, pin: &Pin, name: &str, unit: f64) -> Option<f32> {
        let number = |group: &Item, name: &str| group.number(name).ok().flatten().filter(|&value| value > 0.0);
        let own = pin.groups.iter().find_map(|group| number(group, name));
        own.or_else(|| number(self.library, &format!("default_{name}"))).map(|value| (value * unit) as f32)
    }

    pub fn limits(&self, inputs: &[&Pin], output: &Pin) -> Limits {
        let slew_ps = |pin: &Pin| self.rule(pin, "max_transition", self.units.ps).unwrap_or(f32::INFINITY);
        Limits {
            slew_ps: slew_ps(output),
            input_slew_ps: inputs.iter().map(|pin| slew_ps(pin)).fold(f32::INFINITY, f32::min),
            fanout: self.rule(output, "max_fanout", 1.0).unwrap_or(f32::INFINITY),
            fanout_load: inputs
                .iter()
                .filter_map(|pin| self.rule(pin, "fanout_load", 1.0))
                .reduce(f32::max)
                .unwrap_or(1.0),
        }
    }

    /// The timing of a pin of a register or a macro. A table that cannot be read is left out, as mapping does not need it.
    pub fn kept(&self, pin: &Pin, all: &[Pin]) -> Option<KeptPin> {
        fn groups<'p>(pin: &Pin<'p>, kinds: &[&str]) -> Vec<&'p Item> {
            let is_wanted = |group: &&Item| group.get("timing_type").is_some_and(|kind| kinds.contains(&kind));
            pin.groups.iter().flat_map(|group| group.all("timing")).filter(is_wanted).collect()
        }
        let tables = |group: &Item, names: [&str; 2]| {
            names.map(|name| self.table(group.find(name), self.units.ps).ok().flatten())
        };
        fn clocked<T>(group: &Item, tables: T) -> Option<Clocked<T>> {
            let clock_pin = group.get("related_pin")?.split_whitespace().next()?.to_owned();
            Some(Clocked { clock_pin, on_falling: group.get("timing_type")?.contains("falling"), tables })
        }
        const LAUNCHES: [&str; 2] = ["rising_edge", "falling_edge"];
        const SETUPS: [&str; 4] = ["setup_rising", "setup_falling", "recovery_rising", "recovery_falling"];
        let arc = |group: &Item| TimingArc {
            sense: Sense::NonUnate,
            when: None,
            delay: tables(group, ["cell_rise", "cell_fall"]),
            slew: tables(group, ["rise_transition", "fall_transition"]),
        };
        let (launches, setups) = (groups(pin, &LAUNCHES), groups(pin, &SETUPS));
        // Of the setup times under several conditions, the longest stands.
        let first = |table: &Table| table.values.first().copied().unwrap_or(0.0);
        let longest = |edge: usize| {
            let all =
                setups.iter().filter_map(|group| tables(group, ["rise_constraint", "fall_constraint"])[edge].take());
            all.max_by(|a, b| first(a).total_cmp(&first(b)))
        };
        let number = |name: &str| pin.groups.iter().find_map(|group| group.number(name).ok().flatten());
        let capacitance = |name| (number(name).or(number("capacitance")).unwrap_or(0.0) * self.units.ff) as f32;
        let clocks =
            |other: &Pin| groups(other, &LAUNCHES).iter().any(|group| group.get("related_pin") == Some(pin.name));
        (number("capacitance").is_some() || !launches.is_empty()).then(|| KeptPin {
            capacitance_ff: [capacitance("rise_capacitance"), capacitance("fall_capacitance")],
            is_clock: ["clock", "clock_gate_clock_pin"].iter().any(|name| pin.groups[0].flag(name))
                || all.len() < 32 && all.iter().any(clocks),
            launch: launches.first().and_then(|group| clocked(group, launches.iter().copied().map(arc).collect())),
            setup: setups.first().and_then(|group| clocked(group, [longest(0), longest(1)])),
            max_load_ff: self.rule(pin, "max_capacitance", self.units.ff),
            limits: self.limits(&[pin], pin),
        })
    }

    /// The stated total, or else the mean over the stated states. Supply pins add up.
    fn leakage(&self, cell: &Item) -> Result<f64, Fault> {
        let (mut always, mut by_state, mut states) = (None, 0.0, Vec::new());
        for group in cell.all("leakage_power") {
            let value = group.number("value")?.unwrap_or(0.0);
            match group.get("when") {
                None => *always.get_or_insert(0.0) += value,
                Some(state) => {
                    by_state += value;
                    states.push(state);
                }
            }
        }
        states.sort_unstable();
        states.dedup();
        let mean = (!states.is_empty()).then(|| by_state / states.len() as f64);
        Ok(cell
            .number("cell_leakage_power")?
            .or(always)
            .or(mean)
            .or(self.library.number("default_cell_leakage_power")?)
            .unwrap_or(0.0))
    }

    /// One entry per condition. Groups that differ only in their supply pin add up.
    fn energies<'g>(&self, groups: impl Iterator<Item = &'g Item>) -> Result<Vec<InternalPower>, Fault> {
        let mut entries: Vec<InternalPower> = Vec::new();
        for group in groups {
            let when = group.get("when").map(String::from);
            let place = entries.iter().position(|entry| entry.when == when).unwrap_or_else(|| {
                entries.push(InternalPower { when, energy: [None, None] });
                entries.len() - 1
            });
            for (sum, name) in entries[place].energy.iter_mut().zip(["rise_power", "fall_power"]) {
                match (&mut *sum, self.table(group.find(name).or(group.find("power")), self.units.fj())?) {
                    (Some(sum), Some(part)) if (&sum.slews_ps, &sum.loads_ff) == (&part.slews_ps, &part.loads_ff) => {
                        sum.values.iter_mut().zip(part.values).for_each(|(sum, part)| *sum += part);
                    }
                    (Some(_), _) => {}
                    (None, part) => *sum = part,
                }
            }
        }
        Ok(entries)
    }

    /// A table over slew and load. One over anything else is left out.
    fn table(&self, group: Option<&Item>, unit: f64) -> Result<Option<Table>, Fault> {
        let Some(group) = group else { return Ok(None) };
        let template = self.templates.get(group.text()).copied();
        if template.is_none() && !["scalar", ""].contains(&group.text()) {
            return Err(fault!(group.line, "the table template `{}` is not defined", group.text()));
        }
        let scaled = |item: &Item, unit: f64| {
            Ok(item.numbers()?.into_iter().map(|number| (number * unit) as f32).collect::<Vec<f32>>())
        };
        let (mut table, mut loads_first) =
            (Table { slews_ps: vec![0.0], loads_ff: vec![0.0], values: Vec::new() }, false);
        for axis in 1..=3 {
            let Some(variable) = template.and_then(|template| template.get(&format!("variable_{axis}"))) else { break };
            let name = format!("index_{axis}");
            let index = group.find(&name).or(template.and_then(|template| template.find(&name)));
            let index = index.ok_or_else(|| fault!(group.line, "`{}` has no `{name}`", group.name))?;
            let (slot, unit) = match variable {
                _ if SLEWS.contains(&variable) => (&mut table.slews_ps, self.units.ps),
                LOAD => (&mut table.loads_ff, self.units.ff),
                "related_pin_transition" => (&mut table.loads_ff, self.units.ps),
                _ => return Ok(None),
            };
            *slot = scaled(index, unit)?;
            if slot.is_empty() || !slot.is_sorted_by(|a, b| a < b) {
                return Err(fault!(index.line, "`{name}` must rise"));
            }
            loads_first |= axis == 1 && (variable.starts_with("total") || variable.starts_with("related"));
        }
        let values = group.find("values").map_or(Ok(Vec::new()), |values| scaled(values, unit))?;
        let (rows, columns) = (table.slews_ps.len(), table.loads_ff.len());
        if values.len() != rows * columns {
            return Err(fault!(
                group.line,
                "`{}` has {} values for {} index points",
                group.name,
                values.len(),
                rows * columns
            ));
        }
        table.values = if loads_first {
            (0..values.len()).map(|at| values[at % columns * rows + at / columns]).collect()
        } else {
            values
        };
        Ok(Some(table))
    }
}
