//! The cheapest tree for one net at given prices, grown a terminal at a time by A* search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use celle_netlist::Wire;

use super::geometry::{Coord, Rect};
use super::grid::{Grid, Point, Target, UNIT};
use super::rules::Level;
use super::ways::{CUTS, HORIZONTAL, PieceId, VERTICAL, Ways, way};

/// The price of a corner, which keeps wires from becoming staircases.
pub(super) const BEND: u32 = UNIT / 4;
/// The price of leading a signal through a gate or a diffusion, from one contact to another.
const FEED_THROUGH: u32 = UNIT;
/// The way a search state was entered, when its point is on the tree.
const FROM_TREE: usize = way::COUNT;
const STATES: usize = way::COUNT + 1;
const NO_STATE: u32 = u32::MAX;

/// What one net has to join.
pub(super) struct Net {
    pub wire: Wire,
    /// Its gates, sources, drains and rails.
    pub terminals: Vec<u32>,
    /// Whether it is a pin, and must reach the chip's routing grid.
    pub is_pin: bool,
    /// Whether it may run on the local layer, which is too resistive for supplies and outputs.
    pub may_be_local: bool,
}

/// The steps that a net uses at each of its points.
pub(super) type Tree = Vec<(u32, Ways)>;

/// What each piece costs at the moment, or nothing if it cannot be had.
pub(super) trait Prices {
    fn of(&self, piece: PieceId) -> Option<u32>;

    /// The caps along one axis with their price.
    #[inline(always)]
    fn both(&self, caps: Option<[Option<PieceId>; 2]>) -> Option<(u32, [Option<PieceId>; 2])> {
        let mut price = 0;
        for cap in caps?.into_iter().flatten() {
            price += self.of(cap)?;
        }
        Some((price, caps?))
    }

    /// The cheapest caps for a point whose steps in use are `ways`, and their price.
    #[inline(always)]
    fn caps(&self, point: &Point, ways: Ways) -> Option<(u32, [Option<PieceId>; 2])> {
        let Some(caps) = point.caps.as_ref().filter(|_| ways & CUTS != 0) else { return Some((0, [None; 2])) };
        if let Some(escapes) = caps.escapes(ways) {
            return escapes.filter_map(|escape| Some((self.of(escape)?, [Some(escape), None]))).min();
        }
        match (self.both(caps.along(way::WEST, ways)), self.both(caps.along(way::SOUTH, ways))) {
            (Some(lying), Some(standing)) => Some(if standing.0 < lying.0 { standing } else { lying }),
            (lying, standing) => lying.or(standing),
        }
    }
}

/// A search's working memory. A state is a point with the way it was entered, since caps depend on both ways.
pub(super) struct Maze<'a> {
    grid: &'a Grid<'a>,
    bounds: Vec<Rect>,
    /// For each state: the search that last reached it, at what price, and from which state.
    reached: Vec<(u32, u32, u32)>,
    /// For each point: the search that last reached it, and its [bound](Self::remaining) in that.
    remaining: Vec<(u32, u32)>,
    search: u32,
    queue: BinaryHeap<Reverse<u64>>,
    ways: Vec<Ways>,
    points: Vec<u32>,
    /// States expanded so far: the measure of work.
    pub work: u64,
}

impl<'a> Maze<'a> {
    pub fn new(grid: &'a Grid<'a>) -> Self {
        let spot = |&(point, _): &(u32, usize)| {
            let point = &grid.points[point as usize];
            Rect::new(point.x, point.y, point.x, point.y)
        };
        let bounds = |entries: &Vec<_>| entries.iter().map(spot).reduce(Rect::hull).unwrap_or(Rect::new(0, 0, 0, 0));
        Self {
            grid,
            bounds: grid.entries.iter().map(bounds).collect(),
            reached: vec![(0, 0, NO_STATE); grid.points.len() * STATES],
            remaining: vec![(0, 0); grid.points.len()],
            search: 0,
            queue: BinaryHeap::new(),
            ways: vec![0; grid.points.len()],
            points: Vec::new(),
            work: 0,
        }
    }

    /// Joins the net's terminals, beginning with the one at `first`. Fails if one is walled in.
    pub fn route(&mut self, net: &Net, first: usize, prices: &impl Prices) -> Option<Tree> {
        let mut waiting = net.terminals.clone();
        let mut joined = vec![waiting.swap_remove(first)];
        let mut complete = true;
        while complete && !waiting.is_empty() {
            let distance = |terminal: u32| {
                joined.iter().map(|&other| span(self.bounds[terminal as usize], self.bounds[other as usize])).min()
            };
            let nearest = (0..waiting.len()).min_by_key(|&index| distance(waiting[index]))?;
            let goal = waiting.swap_remove(nearest);
            complete = self.extend(net, &joined, Some(goal), prices);
            joined.push(goal);
        }
        complete = complete && (!net.is_pin || self.extend(net, &joined, None, prices));
        let tree = self.points.drain(..).map(|point| (point, std::mem::take(&mut self.ways[point as usize]))).collect();
        complete.then_some(tree)
    }

    /// Adds the cheapest path from the tree to the terminal `goal`, or else to the chip's routing grid.
    fn extend(&mut self, net: &Net, joined: &[u32], goal: Option<u32>, prices: &impl Prices) -> bool {
        let grid = self.grid;
        let target = goal.map(|goal| self.bounds[goal as usize]);
        self.search += 1;
        self.queue.clear();
        for index in 0..self.points.len() {
            self.reach(self.points[index], FROM_TREE, 0, NO_STATE, target);
        }
        let detour = if self.points.is_empty() { 0 } else { FEED_THROUGH };
        for &(point, way) in joined.iter().flat_map(|&terminal| &grid.entries[terminal as usize]) {
            let piece = grid.points[point as usize].steps[way].and_then(|step| step.piece);
            if let Some(price) = piece.map_or(Some(0), |piece| prices.of(piece))
                && self.ways[point as usize] & 1 << way == 0
            {
                self.reach(point, way, price + detour, NO_STATE, target);
            }
        }
        let mut best: Option<(u32, u32, usize)> = None;
        while let Some(Reverse(entry)) = self.queue.pop() {
            let (estimate, state) = ((entry >> 32) as u32, entry as u32);
            if best.is_some_and(|(price, ..)| price <= estimate) {
                break;
            }
            let (point, entered) = (state / STATES as u32, state as usize % STATES);
            let so_far = self.reached[state as usize].1;
            if so_far + self.remaining[point as usize].1 < estimate {
                continue;
            }
            self.work += 1;
            let here = &grid.points[point as usize];
            let used = self.ways[point as usize] | if entered == FROM_TREE { 0 } else { 1 << entered };
            for (way, step) in here.steps.iter().enumerate() {
                let Some(step) = step.filter(|_| used & 1 << way == 0) else { continue };
                let wanted = match step.to {
                    Target::Point(next) => {
                        let local = grid.points[next as usize].level == Level::Local;
                        self.ways[next as usize] == 0 && (net.may_be_local || !local)
                    }
                    Target::Terminal(terminal) => goal.map_or(here.level == Level::Metal2, |goal| goal == terminal),
                };
                if !wanted {
                    continue;
                }
                let ways = used | 1 << way;
                let Some(price) = step.piece.map_or(Some(0), |piece| prices.of(piece)) else { continue };
                let bend = if ways & HORIZONTAL != 0 && ways & VERTICAL != 0 { BEND } else { 0 };
                if matches!(step.to, Target::Point(next) if !self.is_new(next, way ^ 1, so_far + price + bend)) {
                    continue;
                }
                let Some((caps, _)) = prices.caps(here, ways) else { continue };
                let total = so_far + price + caps + bend;
                match step.to {
                    Target::Point(next) => self.reach(next, way ^ 1, total, state, target),
                    Target::Terminal(_) if best.is_none_or(|(price, ..)| total < price) => {
                        best = Some((total, state, way))
                    }
                    Target::Terminal(_) => {}
                }
            }
        }
        let Some((_, mut state, mut onward)) = best else { return false };
        while state != NO_STATE {
            let (point, entered) = (state as usize / STATES, state as usize % STATES);
            if self.ways[point] == 0 {
                self.points.push(point as u32);
            }
            self.ways[point] |= 1 << onward | if entered == FROM_TREE { 0 } else { 1 << entered };
            (state, onward) = (self.reached[state as usize].2, entered ^ 1);
        }
        true
    }

    /// A lower bound on the price from a point to the target.
    #[inline]
    fn remaining(&mut self, point: u32, target: Option<Rect>) -> u32 {
        let (known, point) = (&mut self.remaining[point as usize], &self.grid.points[point as usize]);
        if known.0 != self.search {
            let length = target.map_or(0, |target| span(target, Rect::new(point.x, point.y, point.x, point.y)));
            *known = (self.search, length as u32 * UNIT / self.grid.rules.cell.gate_pitch.0 as u32);
        }
        known.1
    }

    /// Whether this is the least price yet of a state.
    #[inline]
    fn is_new(&self, point: u32, entered: usize, price: u32) -> bool {
        let (search, known, _) = self.reached[point as usize * STATES + entered];
        (search != self.search) | (price < known)
    }

    #[inline(always)]
    fn reach(&mut self, point: u32, entered: usize, price: u32, from: u32, target: Option<Rect>) {
        let state = point as usize * STATES + entered;
        if self.is_new(point, entered, price) {
            self.reached[state] = (self.search, price, from);
            let estimate = price + self.remaining(point, target);
            self.queue.push(Reverse(u64::from(estimate) << 32 | state as u64));
        }
    }
}

/// The length of the shortest wire between two rectangles.
fn span(a: Rect, b: Rect) -> Coord {
    let (dx, dy) = a.gaps(b);
    dx.max(0) + dy.max(0)
}
