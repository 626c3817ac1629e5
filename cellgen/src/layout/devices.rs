//! The shapes that follow from a placement alone, and the terminals they leave for the router to join.

use celle_netlist::{Polarity, Subcircuit, Wire};

use super::geometry::{Coord, PER_NM, Rect, nm};
use super::rules::{Level, Rules, Supply};
use super::{LayoutError, Role, Shape};
use crate::{Finger, Placement};

/// The role of each port, which the transistors tell: supplies are on bulks, outputs on channels.
pub(super) fn ports(subcircuit: &Subcircuit) -> Result<Vec<(Wire, Role)>, LayoutError> {
    let supply = |polarity| {
        let mut bulks = subcircuit.transistors.iter().filter(|t| t.polarity == polarity).map(|t| t.bulk);
        let first = bulks.next().filter(|&first| subcircuit.ports.contains(&first) && bulks.all(|bulk| bulk == first));
        first.ok_or_else(|| LayoutError::Circuit(format!("its {polarity:?} transistors do not share one bulk port")))
    };
    let (power, ground) = (supply(Polarity::P)?, supply(Polarity::N)?);
    let role = |port: Wire| match port {
        _ if port == power => Ok(Role::Power),
        _ if port == ground => Ok(Role::Ground),
        _ if subcircuit.transistors.iter().any(|t| t.drain == port || t.source == port) => Ok(Role::Output),
        _ if subcircuit.transistors.iter().any(|t| t.gate == port) => Ok(Role::Input),
        _ => Err(LayoutError::Circuit(format!("its port {} reaches no transistor", subcircuit.wires[port.index()]))),
    };
    subcircuit.ports.iter().map(|&port| Ok((port, role(port)?))).collect()
}

/// Where a wire may meet a terminal.
#[derive(Clone, Copy, Debug)]
pub(super) enum Site {
    /// At any grid point of a shape that is already drawn: a gate or a rail.
    Drawn(Level, Rect),
    /// Through a contact centred in this rectangle.
    Diffusion(Rect),
    /// On metal 2, on a track of the chip's routing grid.
    Access,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Terminal {
    pub net: Wire,
    pub site: Site,
}

/// A cell before routing.
pub(super) struct Devices<'a> {
    pub rules: &'a Rules,
    pub width: Coord,
    pub shapes: Vec<Shape>,
    pub terminals: Vec<Terminal>,
    power: Wire,
    ground: Wire,
}

/// A source or drain, shared by the fingers on either side.
struct Junction {
    net: Wire,
    polarity: Polarity,
    x: Coord,
    narrowest: Coord,
    widest: Coord,
}

fn width_of(finger: &Finger) -> Coord {
    Coord::try_from(finger.width_nm).unwrap_or(Coord::MAX).saturating_mul(PER_NM)
}

impl<'a> Devices<'a> {
    pub fn new(rules: &'a Rules, ports: &[(Wire, Role)], placement: &Placement) -> Result<Self, LayoutError> {
        let supply = |role| ports.iter().find(|port| port.1 == role).map(|port| port.0);
        let (Some(power), Some(ground)) = (supply(Role::Power), supply(Role::Ground)) else {
            return Err(LayoutError::Circuit("it needs two distinct supplies".to_owned()));
        };
        let positions = placement.columns.len() as Coord + 2 * Coord::from(rules.cell.edge_columns);
        let width = positions * rules.cell.gate_pitch.0;
        let mut cell = Self { rules, width, shapes: Vec::new(), terminals: Vec::new(), power, ground };
        let n_row: Vec<_> = placement.columns.iter().map(|column| column.n.as_ref()).collect();
        let p_row: Vec<_> = placement.columns.iter().map(|column| column.p.as_ref()).collect();
        cell.template();
        let mut junctions = cell.row(Polarity::N, &n_row)?;
        junctions.extend(cell.row(Polarity::P, &p_row)?);
        cell.wells(&junctions)?;
        cell.gates(&n_row, &p_row)?;
        let pins = ports.iter().filter(|port| matches!(port.1, Role::Input | Role::Output));
        cell.terminals.extend(pins.map(|&(net, _)| Terminal { net, site: Site::Access }));
        for junction in &junctions {
            let shared = junctions.iter().filter(|other| other.net == junction.net).count() > 1;
            if shared || cell.terminals.iter().any(|terminal| terminal.net == junction.net) {
                cell.contact(junction);
            }
        }
        Ok(cell)
    }

    fn draw(&mut self, layer: &str, rect: Rect, net: Option<Wire>) {
        self.shapes.push(Shape { layer: layer.to_owned(), rect, net });
    }

    /// The centre of a column's gate.
    fn gate_x(&self, column: usize) -> Coord {
        let pitch = self.rules.cell.gate_pitch.0;
        (column as Coord + Coord::from(self.rules.cell.edge_columns)) * pitch + pitch / 2
    }

    /// The part of a row between two abscissae, from its rail-side edge to `depth` further in.
    fn in_row(&self, polarity: Polarity, x0: Coord, x1: Coord, depth: Coord) -> Rect {
        let diffusion = &self.rules.diffusion;
        match polarity {
            Polarity::N => Rect::new(x0, diffusion.n_edge.0, x1, diffusion.n_edge.0 + depth),
            Polarity::P => Rect::new(x0, diffusion.p_edge.0 - depth, x1, diffusion.p_edge.0),
        }
    }

    fn template(&mut self) {
        let rules = self.rules;
        self.draw(&rules.cell.outline, Rect::new(0, 0, self.width, rules.cell.height.0), None);
        for band in &rules.template.bands {
            let rect = Rect::new(0, band.y[0].0, self.width, band.y[1].0);
            let net = band.supply.map(|supply| if supply == Supply::Power { self.power } else { self.ground });
            self.draw(&band.layer, rect, net);
            if let Some(net) = net.filter(|_| band.layer == rules.metal1.layer) {
                self.terminals.push(Terminal { net, site: Site::Drawn(Level::Metal1, rect) });
            }
        }
        let pitch = rules.cell.gate_pitch.0;
        for studs in &rules.template.studs {
            for (y, x) in
                studs.y.iter().flat_map(|y| (1..self.width / pitch).map(move |k| (y.0, k * pitch))).collect::<Vec<_>>()
            {
                self.draw(&studs.layer, Rect::around(x, y, studs.size.0, studs.size.0), None);
            }
        }
    }

    /// Draws a row's diffusion and lists its sources and drains.
    fn row(&mut self, polarity: Polarity, row: &[Option<&Finger>]) -> Result<Vec<Junction>, LayoutError> {
        let rules = self.rules;
        let diffusion = &rules.diffusion;
        let (half_pitch, half_gate) = (rules.cell.gate_pitch.0 / 2, rules.gate.length.0 / 2);
        let refuse = |why: &str| Err(LayoutError::Placement(format!("its {polarity:?} row {why}")));
        let mut junctions: Vec<Junction> = Vec::new();
        let mut narrowing = false;
        for (column, finger) in row.iter().enumerate() {
            let Some(finger) = finger else { continue };
            let (x, width) = (self.gate_x(column), width_of(finger));
            if !(diffusion.min_width.0..rules.cell.height.0).contains(&width) || width % diffusion.width_step.0 != 0 {
                return refuse(&format!("has a finger {} nm wide, which the rules do not allow", finger.width_nm));
            }
            match junctions.last_mut() {
                Some(shared) if shared.x == x - half_pitch => {
                    if shared.net != finger.left {
                        return refuse("joins two different nets");
                    }
                    if narrowing && width > shared.widest && !diffusion.notches {
                        return refuse("has a narrow finger between wider ones");
                    }
                    narrowing |= width < shared.widest;
                    (shared.narrowest, shared.widest) = (shared.narrowest.min(width), shared.widest.max(width));
                }
                last => {
                    if let Some(last) = last {
                        let gap = x - (last.x - half_pitch) - 2 * (half_gate + diffusion.end.0);
                        let between_nets = if last.net == finger.left { 0 } else { diffusion.spacing_between_nets.0 };
                        if gap < diffusion.spacing.0.max(between_nets) {
                            return refuse(&format!("has a diffusion break of only {} nm", nm(gap)));
                        }
                    }
                    narrowing = false;
                    let (net, x) = (finger.left, x - half_pitch);
                    junctions.push(Junction { net, polarity, x, narrowest: width, widest: width });
                }
            }
            junctions.push(Junction {
                net: finger.right,
                polarity,
                x: x + half_pitch,
                narrowest: width,
                widest: width,
            });
            let reach = |neighbour: Option<&Option<&Finger>>| match neighbour.copied().flatten().map(width_of) {
                None => half_gate + diffusion.end.0,
                Some(other) if other < width => half_gate + diffusion.step.0,
                Some(other) if other > width => 2 * half_pitch - half_gate - diffusion.step.0,
                Some(_) => half_pitch,
            };
            let (left, right) = (reach(row.get(column.wrapping_sub(1))), reach(row.get(column + 1)));
            let rect = self.in_row(polarity, x - left, x + right, width);
            self.diffuse(polarity, rect);
        }
        let (depth, inside) = self.well_room(polarity);
        let reach = half_gate + diffusion.end.0 - half_pitch;
        for junction in junctions.iter_mut().filter(|j| j.x - reach < inside || j.x + reach > self.width - inside) {
            junction.narrowest = junction.narrowest.min(depth);
        }
        Ok(junctions)
    }

    /// How wide a finger may be before the well boundary has to shift, and how far from the cell's sides the rest of
    /// a wider finger must stay.
    fn well_room(&self, polarity: Polarity) -> (Coord, Coord) {
        let (wells, diffusion) = (&self.rules.wells, &self.rules.diffusion);
        let edge = if polarity == Polarity::N { diffusion.n_edge } else { diffusion.p_edge };
        let inside = wells.shift_margin.unwrap_or_default().0 + wells.enclosure.0;
        ((wells.boundary.0 - edge.0).abs() - wells.enclosure.0, inside)
    }

    /// Draws a finger's diffusion and implant.
    fn diffuse(&mut self, polarity: Polarity, rect: Rect) {
        let diffusion = &self.rules.diffusion;
        let (depth, inside) = self.well_room(polarity);
        let shallow = self.in_row(polarity, rect.x0, rect.x1, depth.min(rect.y1 - rect.y0));
        let deep = Rect { x0: rect.x0.max(inside), x1: rect.x1.min(self.width - inside), ..rect };
        let implant = diffusion.implants.as_ref().map(|both| if polarity == Polarity::N { &both.n } else { &both.p });
        for layer in [&diffusion.layer].into_iter().chain(implant) {
            self.draw(layer, shallow, None);
            if shallow != rect {
                self.draw(layer, deep, None);
            }
        }
    }

    fn wells(&mut self, junctions: &[Junction]) -> Result<(), LayoutError> {
        let (wells, diffusion) = (&self.rules.wells, &self.rules.diffusion);
        let widest = |row| junctions.iter().filter(|j| j.polarity == row).map(|j| j.widest).max().unwrap_or(0);
        let lowest = diffusion.n_edge.0 + widest(Polarity::N) + wells.enclosure.0;
        let highest = diffusion.p_edge.0 - widest(Polarity::P) - wells.enclosure.0;
        let (usual, overhang) = (wells.boundary.0, wells.overhang.0);
        let inner = usual.max(lowest).min(highest);
        if lowest > highest || (inner != usual && wells.shift_margin.is_none()) {
            return Err(LayoutError::Placement("its fingers are too wide for the wells".to_owned()));
        }
        let margin = wells.shift_margin.unwrap_or_default().0;
        let stops = [-overhang, margin, self.width - margin, self.width + overhang];
        for (span, boundary) in stops.windows(2).zip([usual, inner, usual]).filter(|(span, _)| span[0] < span[1]) {
            self.draw(&wells.n, Rect::new(span[0], boundary, span[1], self.rules.cell.height.0 + overhang), None);
            if let Some(layer) = &wells.p {
                self.draw(layer, Rect::new(span[0], -overhang, span[1], boundary), None);
            }
        }
        Ok(())
    }

    fn gates(&mut self, n_row: &[Option<&Finger>], p_row: &[Option<&Finger>]) -> Result<(), LayoutError> {
        let rules = self.rules;
        let (pitch, half_gate) = (rules.cell.gate_pitch.0, rules.gate.length.0 / 2);
        for position in 0..self.width / pitch {
            let x = position * pitch + pitch / 2;
            let column = (position as usize).wrapping_sub(rules.cell.edge_columns.into());
            let fingers = [(Polarity::N, n_row), (Polarity::P, p_row)]
                .map(|(polarity, row)| row.get(column).copied().flatten().map(|finger| (polarity, finger)));
            let net = fingers.iter().flatten().next().map(|(_, finger)| finger.gate);
            if fingers.iter().flatten().any(|(_, finger)| Some(finger.gate) != net) {
                return Err(LayoutError::Placement("a column has two gate nets".to_owned()));
            }
            let landing = if let Some(grating) = &rules.gate.grating {
                self.draw(
                    &rules.gate.layer,
                    Rect::new(x - half_gate, grating.y[0].0, x + half_gate, grating.y[1].0),
                    None,
                );
                if net.is_none() {
                    let cut = Rect::new(x - pitch / 2, grating.cut_y[0].0, x + pitch / 2, grating.cut_y[1].0);
                    self.draw(&grating.cut, cut, None);
                }
                let row = rules.local.y.iter().flatten().next();
                row.zip(rules.contact.pad).map(|(y, pad)| Rect::around(x, y.0, pad[0].0, pad[1].0))
            } else {
                self.stripe(x, fingers.iter().flatten().copied())
            };
            if let Some((net, rect)) = net.zip(landing) {
                self.draw(&rules.local.layer, rect, Some(net));
                self.terminals.push(Terminal { net, site: Site::Drawn(Level::Local, rect) });
            }
        }
        Ok(())
    }

    /// A gate over a column's fingers, long enough to reach a row of the grid that is clear of their diffusion.
    fn stripe<'f>(&self, x: Coord, fingers: impl Iterator<Item = (Polarity, &'f Finger)>) -> Option<Rect> {
        let rules = self.rules;
        let (half_gate, extension) = (rules.gate.length.0 / 2, rules.gate.extension.0);
        let clear = rules.local.diffusion_spacing.unwrap_or_default().0 + rules.local.width.0 / 2;
        let over = |(polarity, finger): (Polarity, &Finger)| {
            let channel = self.in_row(polarity, x - half_gate, x + half_gate, width_of(finger));
            let gate = Rect { y0: channel.y0 - extension, y1: channel.y1 + extension, ..channel };
            let mut rows = rules.grid.y.iter().map(|y| y.0);
            let row = match polarity {
                Polarity::N => rows.find(|&y| y >= channel.y1 + clear),
                Polarity::P => rows.rfind(|&y| y <= channel.y0 - clear),
            };
            row.map_or(gate, |y| gate.hull(Rect::around(x, y, 2 * half_gate, rules.local.width.0)))
        };
        fingers.map(over).reduce(Rect::hull)
    }

    /// Makes a source or drain a terminal, or straps it to its rail.
    fn contact(&mut self, junction: &Junction) {
        let Junction { net, polarity, x, .. } = *junction;
        let rules = self.rules;
        let mut depth = junction.narrowest;
        if let Some(strap) = &rules.diffusion.strap {
            let (x0, x1) = (x - strap.width.0 / 2, x + strap.width.0 / 2);
            self.draw(&strap.trench, self.in_row(polarity, x0, x1, junction.widest), None);
            depth = junction.widest.max(strap.length.0);
            let rect = self.in_row(polarity, x0, x1, depth);
            let (supply, rail) =
                if polarity == Polarity::N { (self.ground, 0) } else { (self.power, rules.cell.height.0) };
            if net == supply {
                return self.draw(&strap.layer, rect.hull(Rect::new(x0, rail, x1, rail)), None);
            }
            self.draw(&strap.layer, rect, None);
        }
        let inset = rules.contact.size.0 / 2 + rules.diffusion.contact_enclosure.0;
        let span = self.in_row(polarity, x, x, depth);
        let centres = Rect { y0: span.y0 + inset, y1: span.y1 - inset, ..span };
        self.terminals.push(Terminal { net, site: Site::Diffusion(centres) });
    }
}
