//! A kit's cell template and design rules, as read from its layout file.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::LayoutError;
use super::geometry::{Coord, Length, PER_NM, Position, nm};
use crate::Process;

/// The newest version of the layout file that this program reads.
const FORMAT: u32 = 1;

/// The most grid positions along a cell's height or within a gate pitch.
const MOST_TRACKS: usize = 256;

/// Everything the router knows about a process. `docs/layout.md` describes the file.
///
/// Call [`Rules::validate`] after deserialising, to report a mistake before any cell is drawn.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    #[serde(deserialize_with = "known_format")]
    format: u32,
    pub(super) database_unit: f64,
    pub(super) cell: Frame,
    pub(super) layers: BTreeMap<String, Layer>,
    pub(super) wells: Wells,
    pub(super) gate: Gate,
    pub(super) diffusion: Diffusion,
    pub(super) template: Template,
    pub(super) grid: Tracks,
    pub(super) local: Wiring,
    pub(super) contact: Cut,
    pub(super) metal1: Wiring,
    pub(super) via: Cut,
    pub(super) metal2: Wiring,
}

fn known_format<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        format @ 1..=FORMAT => Ok(format),
        format => Err(serde::de::Error::custom(format!(
            "these layout rules have format {format}, and this version of celle reads format {FORMAT}"
        ))),
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Frame {
    pub height: Length,
    pub gate_pitch: Length,
    /// Unused gate positions at each side.
    pub edge_columns: u8,
    pub site: Site,
    pub outline: String,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Site {
    pub name: String,
    pub width: Length,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Layer {
    pub gds: u16,
    #[serde(default)]
    pub datatype: u16,
    #[serde(default)]
    pub label_type: u16,
    /// Layers without a colour are left out of pictures.
    pub color: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Wells {
    pub n: String,
    pub p: Option<String>,
    pub boundary: Length,
    #[serde(default)]
    pub overhang: Length,
    pub enclosure: Length,
    /// If given, the boundary may move to make room for a wide finger, this far from the cell's sides.
    pub shift_margin: Option<Length>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Gate {
    pub layer: String,
    pub length: Length,
    pub extension: Length,
    pub grating: Option<Grating>,
}

/// Gates drawn at every pitch over the whole height, and cut in two where unused.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Grating {
    pub y: [Position; 2],
    pub cut: String,
    pub cut_y: [Position; 2],
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Diffusion {
    pub layer: String,
    /// The rail-side edge of each row. Fingers grow from it towards the middle.
    pub n_edge: Length,
    pub p_edge: Length,
    pub width_step: Length,
    pub min_width: Length,
    /// Reach past a gate at the end of a strip.
    pub end: Length,
    /// Reach past a gate towards a narrower neighbour.
    pub step: Length,
    pub spacing: Length,
    #[serde(default)]
    pub spacing_between_nets: Length,
    /// Whether a narrow finger may stand between wider ones.
    #[serde(default = "allowed")]
    pub notches: bool,
    pub contact_enclosure: Length,
    pub implants: Option<Implants>,
    pub strap: Option<Strap>,
}

fn allowed() -> bool {
    true
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Implants {
    pub n: String,
    pub p: String,
}

/// Local interconnect over sources and drains. It takes their contacts, and runs on to the rail for a supply.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Strap {
    pub layer: String,
    pub trench: String,
    pub width: Length,
    pub length: Length,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Template {
    pub bands: Vec<Band>,
    #[serde(default)]
    pub studs: Vec<Studs>,
}

/// A stripe across the whole cell.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Band {
    pub layer: String,
    pub y: [Position; 2],
    pub supply: Option<Supply>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Supply {
    Power,
    Ground,
}

/// Squares between every two gate positions.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Studs {
    pub layer: String,
    pub size: Length,
    pub y: Vec<Position>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tracks {
    /// Offsets within each gate pitch.
    pub x: Vec<Position>,
    pub y: Vec<Position>,
    pub access_x: Option<Pitch>,
    pub access_y: Option<Pitch>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pitch {
    offset: Length,
    pitch: Length,
}

impl Pitch {
    pub fn passes(self, at: Coord) -> bool {
        (at - self.offset.0) % self.pitch.0 == 0
    }
}

/// A layer of wires.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Wiring {
    pub layer: String,
    pub width: Length,
    pub spacing: Length,
    pub corner_spacing: Option<Length>,
    pub tip: Option<Tip>,
    /// In nm².
    #[serde(default)]
    pub min_area: u32,
    pub diffusion_spacing: Option<Length>,
    /// Distance kept from the cell's sides.
    pub margin: Length,
    /// The rows of the grid that the layer may use, if not all.
    pub y: Option<Vec<Position>>,
    pub cost: WireCost,
}

/// Wider spacing in front of edges no longer than `length`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tip {
    pub length: Length,
    pub to_side: Length,
    pub to_tip: Length,
}

/// The price of a gate pitch of wire. A direction without one is forbidden.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WireCost {
    pub horizontal: Option<u8>,
    pub vertical: Option<u8>,
}

/// A layer of contacts or vias.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Cut {
    pub layer: String,
    pub size: Length,
    pub spacing: Length,
    pub corner_spacing: Option<Length>,
    /// A landing pad on the layer below.
    pub pad: Option<[Length; 2]>,
    /// How far the wire below and the wire above run past the cut, on two opposite sides.
    #[serde(default)]
    pub end_below: Length,
    #[serde(default)]
    pub end_above: Length,
    /// The wire above may not turn or branch on the cut.
    #[serde(default)]
    pub straight: bool,
    pub cost: u8,
}

/// The distances kept on one layer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clearance {
    pub width: Coord,
    pub spacing: Coord,
    pub corner: Coord,
    pub tip: Option<Tip>,
    pub min_area: i64,
}

impl Clearance {
    /// The distance beyond which no rule applies.
    pub fn reach(&self) -> Coord {
        self.tip.map_or(0, |tip| tip.to_tip.0.max(tip.to_side.0)).max(self.spacing).max(self.corner)
    }
}

/// The layers that the router draws on, from the bottom up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Local,
    Contact,
    Metal1,
    Via,
    Metal2,
}

impl Level {
    pub const ALL: [Self; 5] = [Self::Local, Self::Contact, Self::Metal1, Self::Via, Self::Metal2];
}

impl Rules {
    pub(super) fn layer_of(&self, level: Level) -> &str {
        match level {
            Level::Local => &self.local.layer,
            Level::Contact => &self.contact.layer,
            Level::Metal1 => &self.metal1.layer,
            Level::Via => &self.via.layer,
            Level::Metal2 => &self.metal2.layer,
        }
    }

    pub(super) fn wiring(&self, level: Level) -> Option<&Wiring> {
        match level {
            Level::Local => Some(&self.local),
            Level::Metal1 => Some(&self.metal1),
            Level::Metal2 => Some(&self.metal2),
            Level::Contact | Level::Via => None,
        }
    }

    pub(super) fn clearance(&self, level: Level) -> Clearance {
        let cut = if level == Level::Contact { &self.contact } else { &self.via };
        let (width, spacing, corner, tip, area) = match self.wiring(level) {
            Some(wire) => (wire.width, wire.spacing, wire.corner_spacing, wire.tip, wire.min_area),
            None => (cut.size, cut.spacing, cut.corner_spacing, None, 0),
        };
        let min_area = i64::from(area) * i64::from(PER_NM * PER_NM);
        Clearance { width: width.0, spacing: spacing.0, corner: corner.unwrap_or(spacing).0, tip, min_area }
    }

    /// Coordinates in a database unit of the GDS file.
    pub(super) fn unit(&self) -> Coord {
        (self.database_unit * f64::from(PER_NM)) as Coord
    }

    fn layers_used(&self) -> impl Iterator<Item = &str> {
        let named = [&self.cell.outline, &self.wells.n, &self.gate.layer, &self.diffusion.layer]
            .into_iter()
            .chain(&self.wells.p)
            .chain(self.gate.grating.iter().map(|grating| &grating.cut))
            .chain(self.diffusion.implants.iter().flat_map(|implants| [&implants.n, &implants.p]))
            .chain(self.diffusion.strap.iter().flat_map(|strap| [&strap.layer, &strap.trench]))
            .chain(self.template.bands.iter().map(|band| &band.layer))
            .chain(self.template.studs.iter().map(|studs| &studs.layer));
        named.map(String::as_str).chain(Level::ALL.map(|level| self.layer_of(level)))
    }

    /// Checks that cells placed for `process` have the footprint and the gates that these rules draw.
    pub(super) fn check_process(&self, process: &Process) -> Result<(), LayoutError> {
        let sizes = [
            ("gate pitch", nm(self.cell.gate_pitch.0), process.pitch_nm),
            ("cell height", nm(self.cell.height.0), process.height_nm),
            ("gate length", nm(self.gate.length.0), process.length_nm),
            ("number of edge columns", 2.0 * f64::from(self.cell.edge_columns), process.edge_columns),
        ];
        match sizes.into_iter().find(|&(_, ours, theirs)| ours != f64::from(theirs)) {
            Some((what, ours, theirs)) => {
                Err(LayoutError::Rules(format!("the {what} is {ours}, but {theirs} in [process]")))
            }
            None => Ok(()),
        }
    }

    /// Checks that the rules describe a cell that can be drawn.
    pub fn validate(&self) -> Result<(), LayoutError> {
        let require = |holds: bool, what: &str| if holds { Ok(()) } else { Err(LayoutError::Rules(what.to_owned())) };
        for name in self.layers_used() {
            require(self.layers.contains_key(name), &format!("the layer {name:?} is not in [layers]"))?;
        }
        for name in self.layers.keys().chain([&self.cell.site.name]) {
            require(is_plain_name(name), &format!("{name:?} cannot be a name in a LEF file"))?;
        }
        require([0.25, 0.5, 1.0].contains(&self.database_unit), "database_unit must be 0.25, 0.5 or 1")?;
        let (pitch, height) = (self.cell.gate_pitch.0, self.cell.height.0);
        let access = [self.grid.access_x, self.grid.access_y];
        require(access.iter().flatten().all(|tracks| tracks.pitch.0 > 0), "an access pitch is zero")?;
        require(self.gate.length.0 > 0 && self.gate.length.0 < pitch, "gate.length must lie within the gate pitch")?;
        require(self.cell.edge_columns > 0, "cell.edge_columns must be at least 1")?;
        require(self.diffusion.width_step.0 > 0, "diffusion.width_step is zero")?;
        let needed = pitch / 2 + self.contact.size.0 / 2 + self.diffusion.contact_enclosure.0;
        let encloses = self.diffusion.strap.is_some() || self.gate.length.0 / 2 + self.diffusion.end.0 >= needed;
        require(encloses, "diffusion.end is too short to enclose a contact")?;
        let rows = [0, self.diffusion.n_edge.0, self.wells.boundary.0, self.diffusion.p_edge.0, height];
        require(rows.is_sorted_by(|a, b| a < b), "n_edge, wells.boundary, p_edge and height must rise in this order")?;
        for (name, tracks, last) in [("grid.x", &self.grid.x, pitch - 1), ("grid.y", &self.grid.y, height)] {
            let inside = tracks.len() <= MOST_TRACKS && tracks.iter().all(|at| (0..=last).contains(&at.0));
            let what = format!("{name} must be at most {MOST_TRACKS} rising positions inside its span");
            require(inside && tracks.is_sorted_by(|a, b| a < b), &what)?;
        }
        let on_devices = [0, pitch / 2].iter().all(|&x| self.grid.x.contains(&Position(x)));
        require(on_devices, "grid.x must hold 0 and half the gate pitch")?;
        for level in Level::ALL {
            let (clearance, name) = (self.clearance(level), self.layer_of(level));
            require(clearance.width > 0 && clearance.spacing > 0, &format!("{name} needs a width and a spacing"))?;
            let rows = self.wiring(level).and_then(|wiring| wiring.y.as_deref()).unwrap_or_default();
            require(rows.iter().all(|y| self.grid.y.contains(y)), &format!("{name} uses a row not in grid.y"))?;
        }
        for supply in [Supply::Power, Supply::Ground] {
            let is_rail = |band: &Band| {
                band.supply == Some(supply)
                    && band.layer == self.metal1.layer
                    && self.grid.y.iter().any(|y| band.y[0] <= *y && *y <= band.y[1])
            };
            require(self.template.bands.iter().any(is_rail), "each supply needs a band of metal 1 on a row of grid.y")?;
        }
        if self.gate.grating.is_some() {
            let one_row = self.local.y.as_ref().is_some_and(|rows| rows.len() == 1);
            require(one_row && self.contact.pad.is_some(), "gate.grating needs contact.pad and one row in local.y")
        } else {
            require(self.gate.layer == self.local.layer, "without gate.grating, gates must lie on the local layer")
        }
    }
}

/// Whether a name can stand in LEF and GDS files as it is.
pub(super) fn is_plain_name(name: &str) -> bool {
    const LONGEST: usize = 512;
    (1..=LONGEST).contains(&name.len()) && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$!.:-".contains(c))
}
