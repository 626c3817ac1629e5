//! The routing graph, and the piece of geometry behind each of its steps.
//!
//! Points lie on three wiring layers. A *piece* is what using a step draws: a length of wire, a cut with its pad, or
//! the cap by which a wire runs past a cut. Two nets clash when they hold pieces that are too close, so the graph
//! itself knows nothing of pitches, and its tracks may be as fine as the rules file likes.

use std::cell::OnceCell;

use celle_netlist::Wire;

use super::devices::{Devices, Site};
use super::geometry::{Coord, Rect};
use super::rules::{Clearance, Cut, Level, Rules, Wiring};

/// The price of a gate pitch of the cheapest wire.
pub(super) const UNIT: u32 = 64;

/// The ways out of a point. Opposite ways differ in their last bit.
pub(super) mod way {
    pub const WEST: usize = 0;
    pub const EAST: usize = 1;
    pub const SOUTH: usize = 2;
    pub const NORTH: usize = 3;
    pub const DOWN: usize = 4;
    pub const UP: usize = 5;
    /// Into a terminal that holds the point, drawing nothing.
    pub const INTO: usize = 6;
    pub const COUNT: usize = 7;
}

/// A set of ways, a bit each.
pub(super) type Ways = u8;
pub(super) const HORIZONTAL: Ways = 1 << way::WEST | 1 << way::EAST;
pub(super) const VERTICAL: Ways = 1 << way::SOUTH | 1 << way::NORTH;
pub(super) const CUTS: Ways = 1 << way::DOWN | 1 << way::UP;

/// The caps of a point come in three lengths: for the cut below, for the cut above, and for a pad with no wire.
const CAP_KINDS: usize = 3;

pub(super) type PieceId = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Point(u32),
    Terminal(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub to: Target,
    pub piece: Option<PieceId>,
}

pub(super) struct Point {
    pub level: Level,
    pub x: Coord,
    pub y: Coord,
    pub steps: [Option<Step>; way::COUNT],
    /// The first of the point's caps, if it can take a cut.
    caps: Option<PieceId>,
}

/// Who may use a piece, given the shapes that are already drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Permit {
    Anyone,
    Only(Wire),
    Nobody,
}

pub(super) struct Piece {
    pub level: Level,
    pub rect: Rect,
    /// A contact's landing on the local layer.
    pub pad: Option<Rect>,
    /// The way a cap points.
    tip: Option<usize>,
    pub cost: u32,
    pub permit: Permit,
    clashes: OnceCell<Vec<PieceId>>,
}

impl Piece {
    pub fn shapes(&self) -> impl Iterator<Item = (Level, Rect)> {
        [(self.level, self.rect)].into_iter().chain(self.pad.map(|pad| (Level::Local, pad)))
    }
}

pub(super) struct Grid<'a> {
    pub rules: &'a Rules,
    width: Coord,
    pub points: Vec<Point>,
    pub pieces: Vec<Piece>,
    /// For each terminal, the points that step into it, and by which way.
    pub entries: Vec<Vec<(u32, usize)>>,
    /// For each level, the shapes already drawn.
    pub fixed: [Vec<(Rect, Option<Wire>)>; 5],
    diffusion: Vec<Rect>,
    clearances: [Clearance; 5],
    /// For each level, its shapes from left to right, and the widest of them.
    sorted: [(Vec<(Rect, PieceId)>, Coord); 5],
}

/// Whether two shapes of different nets are too close. Each comes with the way it points, if it is a cap.
fn clash(rule: &Clearance, is_cut: bool, a: (Rect, Option<usize>), b: (Rect, Option<usize>)) -> bool {
    let (dx, dy) = a.0.gaps(b.0);
    if a.0.nearer_than(b.0, if is_cut && dx >= 0 && dy >= 0 { rule.corner } else { rule.spacing }) {
        return true;
    }
    let Some(tip) = rule.tip else { return false };
    [(a, b), (b, a)].into_iter().any(|((cap, points), (other, other_points))| {
        let Some(points) = points else { return false };
        let ahead = [cap.x0 - other.x1, other.x0 - cap.x1, cap.y0 - other.y1, other.y0 - cap.y1][points];
        let in_line = if points <= way::EAST { dy < 0 } else { dx < 0 };
        ahead >= 0
            && match (in_line, other_points == Some(points ^ 1)) {
                (true, true) => ahead < tip.to_tip.0,
                (true, false) => ahead < tip.to_side.0,
                (false, opposed) => opposed && cap.nearer_than(other, rule.corner),
            }
    })
}

impl<'a> Grid<'a> {
    /// The graph over `devices`. Without `metal2`, that layer only serves to keep the pins reachable.
    pub fn new(devices: &Devices<'a>, metal2: bool) -> Self {
        let rules = devices.rules;
        let on = |layer: &'a str| devices.shapes.iter().filter(move |shape| shape.layer == layer);
        let mut grid = Self {
            rules,
            width: devices.width,
            points: Vec::new(),
            pieces: Vec::new(),
            entries: Vec::new(),
            fixed: Level::ALL.map(|level| on(rules.layer_of(level)).map(|shape| (shape.rect, shape.net)).collect()),
            diffusion: on(&rules.diffusion.layer).map(|shape| shape.rect).collect(),
            clearances: Level::ALL.map(|level| rules.clearance(level)),
            sorted: Default::default(),
        };
        let pitch = rules.cell.gate_pitch.0;
        let xs: Vec<Coord> =
            (0..devices.width / pitch).flat_map(|k| rules.grid.x.iter().map(move |x| k * pitch + x.0)).collect();
        let local = grid.plane(Level::Local, &rules.local, &xs, true);
        let first = grid.plane(Level::Metal1, &rules.metal1, &xs, true);
        let second = grid.plane(Level::Metal2, &rules.metal2, &xs, metal2);
        for (level, cut, below, above) in
            [(Level::Contact, &rules.contact, &local, &first), (Level::Via, &rules.via, &first, &second)]
        {
            for (below, above) in below.iter().zip(above).filter_map(|(below, above)| below.zip(*above)) {
                let piece = grid.cut(level, cut, above, level == Level::Contact);
                grid.join(below, way::UP, above, piece);
            }
        }
        for (index, terminal) in devices.terminals.iter().enumerate() {
            let entries = (0..grid.points.len() as u32)
                .filter_map(|point| grid.enter(point, index as u32, terminal.site))
                .collect();
            grid.entries.push(entries);
        }
        for point in 0..grid.points.len() {
            grid.add_caps(point);
        }
        for (id, piece) in grid.pieces.iter().enumerate().filter(|(_, piece)| piece.permit != Permit::Nobody) {
            for (level, rect) in piece.shapes() {
                let (shapes, widest) = &mut grid.sorted[level as usize];
                shapes.push((rect, id as PieceId));
                *widest = (*widest).max(rect.x1 - rect.x0);
            }
        }
        grid.sorted.iter_mut().for_each(|(shapes, _)| shapes.sort_unstable_by_key(|&(rect, id)| (rect.x0, id)));
        grid
    }

    pub fn clearance(&self, level: Level) -> &Clearance {
        &self.clearances[level as usize]
    }

    /// Adds a layer's points and wires. Returns the point at each crossing of the tracks.
    fn plane(&mut self, level: Level, wiring: &Wiring, xs: &[Coord], wired: bool) -> Vec<Option<u32>> {
        let pitch = self.rules.cell.gate_pitch.0;
        let mut plane = Vec::new();
        let mut south: Vec<Option<u32>> = vec![None; xs.len()];
        for y in &self.rules.grid.y {
            let row_allowed = wiring.y.as_ref().is_none_or(|rows| rows.contains(y));
            let mut west = None;
            for (column, &x) in xs.iter().enumerate() {
                let square = Rect::around(x, y.0, wiring.width.0, wiring.width.0);
                let here = (row_allowed && self.permit(level, square, None) != Permit::Nobody).then(|| {
                    self.points.push(Point { level, x, y: y.0, steps: [None; way::COUNT], caps: None });
                    self.points.len() as u32 - 1
                });
                for (from, onward, price) in
                    [(west, way::EAST, wiring.cost.horizontal), (south[column], way::NORTH, wiring.cost.vertical)]
                {
                    if let (Some(from), Some(here), Some(price), true) = (from, here, price, wired) {
                        let start = &self.points[from as usize];
                        let length = (x - start.x + y.0 - start.y) as u64;
                        let rect = square.hull(Rect::around(start.x, start.y, wiring.width.0, wiring.width.0));
                        let cost = (length * u64::from(price.max(1)) * u64::from(UNIT)).div_ceil(pitch as u64) as u32;
                        let piece = self.piece(level, rect, None, None, cost);
                        self.join(from, onward, here, piece);
                    }
                }
                west = here;
                if row_allowed {
                    south[column] = here;
                }
                plane.push(here);
            }
        }
        plane
    }

    fn permit(&self, level: Level, rect: Rect, tip: Option<usize>) -> Permit {
        let wiring = self.rules.wiring(level);
        if let Some(wiring) = wiring {
            // What leaves the frame could meet a neighbouring cell. Only the rails may.
            let top = self.rules.cell.height.0 - wiring.margin.0;
            let on_rail = self.fixed[level as usize].iter().any(|(fixed, net)| net.is_some() && fixed.touches(rect));
            let outside = rect.x0 < wiring.margin.0
                || rect.x1 > self.width - wiring.margin.0
                || (!on_rail && (rect.y0 < wiring.margin.0 || rect.y1 > top));
            let near = |spacing: Coord| self.diffusion.iter().any(|active| active.nearer_than(rect, spacing));
            if outside || wiring.diffusion_spacing.is_some_and(|spacing| near(spacing.0)) {
                return Permit::Nobody;
            }
        }
        let near = self.fixed[level as usize]
            .iter()
            .filter(|(fixed, _)| clash(self.clearance(level), wiring.is_none(), (rect, tip), (*fixed, None)));
        near.fold(Permit::Anyone, |permit, (_, net)| permit.and(net.map_or(Permit::Nobody, Permit::Only)))
    }

    fn piece(&mut self, level: Level, rect: Rect, pad: Option<Rect>, tip: Option<usize>, cost: u32) -> PieceId {
        let permit =
            pad.map_or(Permit::Anyone, |pad| self.permit(Level::Local, pad, None)).and(self.permit(level, rect, tip));
        self.pieces.push(Piece { level, rect, pad, tip, cost, permit, clashes: OnceCell::new() });
        self.pieces.len() as PieceId - 1
    }

    fn cut(&mut self, level: Level, cut: &Cut, at: u32, padded: bool) -> PieceId {
        let Point { x, y, .. } = self.points[at as usize];
        let pad = cut.pad.filter(|_| padded).map(|pad| Rect::around(x, y, pad[0].0, pad[1].0));
        self.piece(level, Rect::around(x, y, cut.size.0, cut.size.0), pad, None, u32::from(cut.cost) * UNIT)
    }

    fn join(&mut self, from: u32, onward: usize, to: u32, piece: PieceId) {
        if self.pieces[piece as usize].permit != Permit::Nobody {
            self.points[from as usize].steps[onward] = Some(Step { to: Target::Point(to), piece: Some(piece) });
            self.points[to as usize].steps[onward ^ 1] = Some(Step { to: Target::Point(from), piece: Some(piece) });
        }
    }

    /// Lets `point` step into a terminal, if it lies on the terminal's site.
    fn enter(&mut self, point: u32, terminal: u32, site: Site) -> Option<(u32, usize)> {
        let Point { level, x, y, .. } = self.points[point as usize];
        let (spot, tracks) = (Rect::new(x, y, x, y), &self.rules.grid);
        let (way, piece) = match site {
            Site::Drawn(drawn, rect) if drawn == level && rect.contains(spot) => (way::INTO, None),
            Site::Diffusion(rect) if level == Level::Metal1 && rect.contains(spot) => {
                (way::DOWN, Some(self.cut(Level::Contact, &self.rules.contact, point, false)))
            }
            Site::Access if level == Level::Metal2 => {
                let on_track =
                    tracks.access_x.is_none_or(|t| t.passes(x)) && tracks.access_y.is_none_or(|t| t.passes(y));
                on_track.then_some((way::INTO, None))?
            }
            _ => return None,
        };
        self.points[point as usize].steps[way] = Some(Step { to: Target::Terminal(terminal), piece });
        Some((point, way))
    }

    /// How far a cap of each kind reaches from its point.
    fn cap_lengths(&self, level: Level) -> [Coord; CAP_KINDS] {
        let (rules, rule) = (self.rules, self.clearance(level));
        let (below, above) = match level {
            Level::Metal1 => (&rules.contact, rules.via.size.0 / 2 + rules.via.end_below.0),
            _ => (&rules.via, 0),
        };
        let below = (below.size.0 / 2 + below.end_above.0).max(rule.width / 2);
        let for_area = (rule.min_area as u64).div_ceil(2 * rule.width as u64).next_multiple_of(4) as Coord;
        let for_area = if 2 * i64::from(below) * i64::from(rule.width) >= rule.min_area { 0 } else { for_area };
        [below, above.max(below), above.max(below).max(for_area)]
    }

    fn add_caps(&mut self, point: usize) {
        let Point { level, x, y, steps, .. } = self.points[point];
        if level == Level::Local || (steps[way::DOWN].is_none() && steps[way::UP].is_none()) {
            return;
        }
        self.points[point].caps = Some(self.pieces.len() as PieceId);
        let width = self.clearance(level).width;
        for length in self.cap_lengths(level) {
            for (tip, (dx, dy)) in [(-1, 0), (1, 0), (0, -1), (0, 1)].into_iter().enumerate() {
                let beyond = length - width / 2;
                let rect =
                    Rect::around(x, y, width, width).hull(Rect::around(x + dx * beyond, y + dy * beyond, width, width));
                self.piece(level, rect, None, Some(tip), 1);
            }
        }
    }

    /// The sets of caps that could finish a point with a cut, whose steps in use are `ways`: one set for each axis
    /// along which the wire could enclose the cut. There is none if the rules forbid such a junction.
    pub fn caps(&self, point: u32, ways: Ways) -> impl Iterator<Item = impl Iterator<Item = PieceId> + Clone> {
        let Point { level, caps, .. } = self.points[point as usize];
        let arms = ways & (HORIZONTAL | VERTICAL);
        let turns = arms & HORIZONTAL != 0 && arms & VERTICAL != 0;
        let below = if level == Level::Metal1 { &self.rules.contact } else { &self.rules.via };
        let forbidden = turns && below.straight && ways & 1 << way::DOWN != 0;
        let kind = if arms == 0 { 2 } else { PieceId::from(ways & 1 << way::UP != 0) };
        let prices = self.rules.wiring(level).map(|wiring| wiring.cost);
        let axes = [(way::WEST, prices.and_then(|p| p.horizontal)), (way::SOUTH, prices.and_then(|p| p.vertical))];
        axes.into_iter()
            .filter(move |&(low, price)| !forbidden && price.is_some() && (arms == 0 || arms & 3 << low != 0))
            .map(move |(low, _)| {
                let open = [low, low + 1].into_iter().filter(move |tip| arms & 1 << tip == 0);
                open.filter_map(move |tip| Some(caps? + 4 * kind + tip as PieceId))
            })
    }

    /// The pieces that no other net may hold beside this one, itself included.
    pub fn clashes(&self, id: PieceId) -> &[PieceId] {
        let piece = &self.pieces[id as usize];
        piece.clashes.get_or_init(|| {
            let mut found = Vec::new();
            for (level, rect) in piece.shapes() {
                let (rule, is_cut) = (self.clearance(level), self.rules.wiring(level).is_none());
                let (shapes, widest) = &self.sorted[level as usize];
                let zone = rect.grown(rule.reach());
                let from = shapes.partition_point(|(other, _)| other.x1.max(other.x0 + widest) < zone.x0);
                for &(other, id) in shapes[from..].iter().take_while(|(other, _)| other.x0 < zone.x1) {
                    if zone.touches(other)
                        && clash(rule, is_cut, (rect, piece.tip), (other, self.pieces[id as usize].tip))
                    {
                        found.push(id);
                    }
                }
            }
            found
        })
    }
}

impl Permit {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Anyone, permit) | (permit, Self::Anyone) => permit,
            _ if self == other => self,
            _ => Self::Nobody,
        }
    }

    pub fn admits(self, net: Wire) -> bool {
        self == Self::Anyone || self == Self::Only(net)
    }
}
