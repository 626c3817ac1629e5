//! From what the files say to a kit: choosing the cells, the process and the area model.

use std::sync::OnceLock;

use celle_cellgen::{Pins, Process, place};
use celle_netlist::{Catalog, Library};

use super::area::{Line, Sample, rounded};
use super::derive::{self, Known};
use super::sources::Sources;
use super::technology::Technology;
use super::{AreaModel, Kit, KitError, KitSpec, Skipped, builtin, pattern};
use crate::inputs::sha256;

/// Why a cell that a technology does not list is skipped. Such a cell is no part of the library.
pub(super) const NOT_IN_TECHNOLOGY: &str = "not among the technology's cells";

/// Where a kit's process comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// The technology file.
    Stated,
    /// The library's transistors and footprints.
    Footprints,
    /// The library's transistors. The pitch and height are stand-ins.
    Transistors,
    /// Nowhere: all of it is a stand-in.
    Generic,
}

/// The columns and areas of the library's own cells: placed from their transistors, or else generated.
pub(super) fn samples(cells: &[Known], process: &Process, origin: Origin) -> Vec<Sample> {
    let placed = if origin == Origin::Generic { Vec::new() } else { derive::placed_samples(cells, process) };
    if placed.is_empty() { derive::generated_samples(cells, process) } else { placed }
}

impl Kit {
    pub(super) fn assemble(spec: &KitSpec, technology: Technology, mut sources: Sources) -> Result<Self, KitError> {
        let mut cells = match &technology.process {
            Some(process) if technology.liberty.is_empty() => builtin::cells(process)?,
            _ => std::mem::take(&mut sources.cells),
        };
        if technology.liberty.is_empty() {
            sources.catalog = Catalog::of(&Library::new("", cells.iter().map(|known| known.cell.clone()).collect()));
        }
        let (mut skipped, mut notes) = (std::mem::take(&mut sources.skipped), std::mem::take(&mut sources.notes));
        let names = cells.iter().map(|known| &known.cell.name).chain(skipped.iter().map(|cell| &cell.name));
        let taken = names.chain(&sources.other_names).map(|name| name.to_ascii_uppercase()).collect();
        vet(&mut cells, &technology, &mut notes);
        let timed = cells.iter().filter(|known| known.cell.timing.is_some() && !known.cell.inputs.is_empty());
        sources.examples = timed.filter_map(|known| Some((known.cell.clone(), known.subcircuit.clone()?))).collect();

        // Every cell tells of the process, whether or not it is mapped to.
        let (process, origin) = choose_process(&technology, &cells, &mut notes);
        let mut known = select(cells, spec, &technology, &mut skipped, &mut notes)?;
        let drawn = matches!(origin, Origin::Stated | Origin::Footprints)
            && known.iter().any(|known| known.footprint_nm.is_some() || known.subcircuit.is_some());
        let area_model = technology.area_model.unwrap_or(if drawn { AreaModel::Layout } else { AreaModel::Fitted });
        let fit = OnceLock::new();
        let line = match area_model {
            AreaModel::Paper => Line::PAPER,
            AreaModel::Layout if !drawn => {
                return Err(KitError::Spec(
                    "the `layout` area model needs the cells' transistors (--spice) and footprints (--lef)".into(),
                ));
            }
            AreaModel::Layout => {
                price_by_footprint(&mut known, &process, &mut skipped, &mut notes);
                let fixed = process.footprint_um2(0);
                Line { per_column: process.footprint_um2(1) - fixed, fixed }
            }
            AreaModel::Fitted => {
                if known.iter().all(|known| known.cell.area == 0.0) {
                    price_by_footprint_alone(&mut known, &mut notes);
                }
                let samples = samples(&known, &process, origin);
                let line = Line::through(&samples);
                fit.get_or_init(|| line.fit(&samples));
                line
            }
        };

        let name = technology.name.clone().unwrap_or_else(|| sources.name.clone());
        let library = Library::new(&name, known.iter().map(|known| known.cell.clone()).collect());
        let options = format!("{:?} {:?} {area_model}", spec.cells, spec.dont_use);
        let digest = [&name, &technology.text, &sources.digest, &options].map(|part| sha256(part.as_bytes()));
        let digest = sha256(digest.concat().as_bytes());
        Ok(Self {
            name,
            library,
            digest,
            process,
            area_model,
            skipped,
            notes,
            known,
            origin,
            line,
            fit,
            rules: technology.rules,
            sources,
            taken,
            cache: Default::default(),
            drawings: Default::default(),
        })
    }
}

/// A few names, and how many more there are.
fn some_of<'a>(names: impl IntoIterator<Item = &'a String>) -> Option<String> {
    const SHOWN: usize = 3;
    let names: Vec<&str> = names.into_iter().map(String::as_str).collect();
    match names.len() {
        0 => None,
        1..=SHOWN => Some(names.join(", ")),
        count => Some(format!("{} and {} more", names[..SHOWN].join(", "), count - SHOWN)),
    }
}

/// Drops subcircuits whose pins are not their cell's, and notes the cells that the SPICE files miss.
fn vet(cells: &mut [Known], technology: &Technology, notes: &mut Vec<String>) {
    let gates = || cells.iter().filter(|known| !known.cell.inputs.is_empty());
    let missing = some_of(gates().filter(|known| known.subcircuit.is_none()).map(|known| &known.cell.name));
    notes.extend(
        missing.filter(|_| !technology.spice.is_empty()).map(|names| format!("no transistors were found for {names}")),
    );
    for known in cells.iter_mut().filter(|known| !known.cell.inputs.is_empty()) {
        if let Some(Err(celle_cellgen::Error::Check { cell, cause })) =
            known.subcircuit.as_ref().map(|subcircuit| Pins::find(subcircuit, &known.cell))
        {
            notes.push(format!("the subcircuit of {cell} is ignored: {cause}"));
            known.subcircuit = None;
        }
    }
}

fn choose_process(technology: &Technology, cells: &[Known], notes: &mut Vec<String>) -> (Process, Origin) {
    if let Some(process) = &technology.process {
        return (process.clone(), Origin::Stated);
    }
    match derive::process(cells) {
        Ok(mut process) => {
            let origin = if derive::template(cells, &mut process) { Origin::Footprints } else { Origin::Transistors };
            if origin == Origin::Transistors && !technology.lef.is_empty() {
                notes.push("the LEF files give no gate pitch: no cell has both a footprint and transistors".into());
            }
            (process, origin)
        }
        Err(cause) => {
            if !technology.spice.is_empty() {
                notes.push(format!("no process could be derived: {cause}"));
            }
            notes.push("new cells have generic 45 nm transistors: give --spice for this library's own".into());
            (Process::default(), Origin::Generic)
        }
    }
}

/// The cells that the name patterns leave for mapping.
fn select(
    cells: Vec<Known>,
    spec: &KitSpec,
    technology: &Technology,
    skipped: &mut Vec<Skipped>,
    notes: &mut Vec<String>,
) -> Result<Vec<Known>, KitError> {
    let (wanted, unwanted) = match pattern::split(&spec.cells) {
        own if own.is_empty() => (pattern::split(&technology.cells), NOT_IN_TECHNOLOGY),
        own if technology.cells.is_empty() => (own, "not matched by --cells"),
        own => (own, NOT_IN_TECHNOLOGY),
    };
    let banned = [pattern::split(&technology.dont_use), pattern::split(&spec.dont_use)].concat();
    let names = || cells.iter().map(|known| &known.cell.name).chain(skipped.iter().map(|cell| &cell.name));
    let idle = |pattern: &&&str| !names().any(|name| pattern::matches(pattern, name));
    if let Some(pattern) = wanted.iter().find(idle) {
        let known = some_of(names()).unwrap_or_else(|| "none".into());
        return Err(KitError::Spec(format!("the cell pattern `{pattern}` matches no cell; the library has {known}")));
    }
    notes.extend(banned.iter().filter(idle).map(|pattern| format!("the dont-use pattern `{pattern}` matches no cell")));

    let mut chosen = Vec::new();
    for known in cells {
        let name = known.cell.name.clone();
        let among = |patterns: &[&str]| patterns.iter().any(|pattern| pattern::matches(pattern, &name));
        if !wanted.is_empty() && !among(&wanted) {
            skipped.push(Skipped { name, reason: unwanted.into() });
        } else if among(&banned) {
            skipped.push(Skipped { name, reason: "matched by a dont-use pattern".into() });
        } else {
            chosen.push(known);
        }
    }
    if chosen.is_empty() {
        let example = skipped.first().map_or(String::new(), |cell| format!(" ({}: {})", cell.name, cell.reason));
        return Err(KitError::Spec(format!(
            "the library has no cell to map to; {} were skipped{example}",
            skipped.len()
        )));
    }
    Ok(chosen)
}

fn footprint_um2(known: &Known) -> Option<f64> {
    known.footprint_nm.map(|[width, height]| rounded(f64::from(width) * f64::from(height) / 1e6))
}

/// Prices each cell at its LEF footprint, or failing that at its own placement's. A cell with neither is skipped.
fn price_by_footprint(cells: &mut Vec<Known>, process: &Process, skipped: &mut Vec<Skipped>, notes: &mut Vec<String>) {
    let (mut changed, mut placed) = (Vec::new(), Vec::new());
    cells.retain_mut(|known| {
        let area = footprint_um2(known).or_else(|| {
            let columns = place(known.subcircuit.as_ref()?, process).ok()?.columns.len();
            placed.push(known.cell.name.clone());
            Some(rounded(process.footprint_um2(columns)))
        });
        match area {
            Some(area) if (area - known.cell.area).abs() <= 1e-6 * area => {}
            Some(area) => {
                changed.push(known.cell.name.clone());
                known.cell.area = area;
            }
            None => skipped.push(Skipped { name: known.cell.name.clone(), reason: "no footprint".into() }),
        }
        area.is_some()
    });
    notes.extend(
        some_of(&placed).map(|names| format!("with no LEF footprint, these are priced as placed here: {names}")),
    );
    notes.extend(some_of(&changed).map(|names| format!("footprints replace the library's own areas for {names}")));
}

/// Gives areas to a library that states none, if the LEF files have them all.
fn price_by_footprint_alone(cells: &mut [Known], notes: &mut Vec<String>) {
    match cells.iter().map(footprint_um2).collect::<Option<Vec<f64>>>() {
        Some(areas) => {
            cells.iter_mut().zip(areas).for_each(|(known, area)| known.cell.area = area);
            notes.push("the library states no areas, so footprints are used".into());
        }
        None => notes.push("the library states no areas, so no cell can save any: give --lef".into()),
    }
}
