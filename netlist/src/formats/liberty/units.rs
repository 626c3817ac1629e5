//! A library's units, and conversion between two libraries' units.

use super::tree::{Form, Item, Value};
use crate::HashMap;
use crate::formats::error::{Fault, fault};

/// What one of the file's units is in ours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Units {
    pub ps: f64,
    pub ff: f64,
    pub nw: f64,
    pub volts: f64,
}

/// The variables of each table template.
pub(super) type Templates<'a> = HashMap<&'a str, &'a Item>;

pub(super) fn templates(library: &Item) -> Templates<'_> {
    library.items().iter().filter(|item| item.name.ends_with("_template")).map(|item| (item.text(), item)).collect()
}

impl Units {
    pub fn of(library: &Item) -> Result<Self, Fault> {
        // `base` is the power of ten of our unit; `default` is Liberty's unit in ours.
        let unit = |name: &str, symbol: char, base: i32, default: f64| {
            let Some(item) = library.find(name) else { return Ok(default) };
            let text: String =
                item.values.iter().flat_map(|value| value.text.split_whitespace()).collect::<String>().to_lowercase();
            let scaled = text.strip_suffix(symbol).and_then(|text| {
                let prefixes = [("f", -15), ("p", -12), ("n", -9), ("u", -6), ("m", -3), ("", 0)];
                let (number, power) =
                    prefixes.into_iter().find_map(|(prefix, power)| Some((text.strip_suffix(prefix)?, power)))?;
                Some(number.parse::<f64>().ok()? * 10f64.powi(power - base))
                    .filter(|value| value.is_normal() && *value > 0.0)
            });
            scaled.ok_or_else(|| fault!(item.line, "`{text}` is not a unit for `{name}`"))
        };
        Ok(Self {
            ps: unit("time_unit", 's', -12, 1000.0)?,
            ff: unit("capacitive_load_unit", 'f', -15, 1000.0)?,
            nw: unit("leakage_power_unit", 'w', -9, 1.0)?,
            volts: unit("voltage_unit", 'v', 0, 1.0)?,
        })
    }

    /// Energies are in the unit of capacitance times that of voltage squared.
    pub fn fj(self) -> f64 {
        self.ff * self.volts * self.volts
    }

    /// Rewrites a library's numbers from these units to `to`.
    pub fn convert(self, library: &mut Item, to: Self) -> Result<(), Fault> {
        let ratio =
            Self { ps: self.ps / to.ps, ff: self.ff / to.ff, nw: self.nw / to.nw, volts: self.volts / to.volts };
        if self != to {
            let old: Vec<Item> = templates(library).into_values().cloned().collect();
            ratio.scale(library, &old.iter().map(|template| (template.text(), template)).collect())?;
        }
        Ok(())
    }

    /// The factor of an attribute or a table variable, by its name.
    fn factor(self, name: &str) -> f64 {
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        match name {
            _ if has(&["normalized", "_unit", "related_", "_name", "_type"])
                && !has(&["transition", "capacitance"]) =>
            {
                1.0
            }
            _ if has(&["capacitance", "pin_cap"]) => self.ff,
            _ if has(&["transition", "pulse_width", "min_period", "intrinsic_"]) || name == "time" => self.ps,
            _ if has(&["leakage_power"]) => self.nw,
            _ => 1.0,
        }
    }

    fn scale(self, group: &mut Item, templates: &Templates) -> Result<(), Fault> {
        let (kind, template) = (group.name.clone(), templates.get(group.text()).copied());
        let line = group.line;
        for item in group.items_mut() {
            if let Form::Group(_) = item.form {
                self.scale(item, templates)?;
                continue;
            }
            let factor = match (&*item.name, &*kind) {
                ("values", "vector") => {
                    return Err(fault!(
                        line,
                        "libraries with current-source tables must have the same units to be combined"
                    ));
                }
                ("values", _) if kind.ends_with("power") => self.fj(),
                ("values", _) if kind.contains("capacitance") => self.ff,
                ("values", _) => self.ps,
                ("value", "leakage_power") => self.nw,
                (name, _) => match name.strip_prefix("index_") {
                    Some(axis) => template
                        .and_then(|template| template.get(&format!("variable_{axis}")))
                        .map_or(1.0, |name| self.factor(name)),
                    None => self.factor(name),
                },
            };
            for value in item.values.iter_mut().filter(|_| factor != 1.0) {
                let Ok(numbers) = Item::simple("", value.clone()).numbers() else { continue };
                *value = Value {
                    text: listed(numbers.into_iter().map(|number| number * factor)).into(),
                    quoted: value.quoted,
                };
            }
        }
        Ok(())
    }
}

/// Numbers apart by commas, to single precision.
pub(super) fn listed(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers.into_iter().map(|number| (number as f32).to_string()).collect::<Vec<_>>().join(", ")
}
