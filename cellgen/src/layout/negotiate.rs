//! Negotiated routing: nets may overlap at first, and contested pieces grow dearer until every net has its own.

use celle_netlist::{Rng, Wire};

use super::check::{is_crooked, violations};
use super::devices::{Devices, Site};
use super::geometry::{Rect, coalesce};
use super::grid::{Grid, Permit, Piece, UNIT};
use super::maze::{BEND, Maze, Net, Prices, Tree};
use super::rules::Level;
use super::ways::{HORIZONTAL, PieceId, VERTICAL, way};

/// What a piece gains in price for each round that it ends in a clash.
const GRUDGE: u32 = UNIT / 2;
/// Rounds after which a tenth of each grudge is forgiven, so that old disputes do not drown the present ones.
const FORGIVE_EVERY: u32 = 8;
/// The price of clashing with one net in the first round, and the most it rises to.
const FIRST_TOLL: u32 = UNIT / 4;
const LAST_TOLL: u32 = 8 * UNIT;
/// Rounds after which the nets that clash with nobody are routed again too, in case they are in the way.
const STIR_EVERY: u32 = 4;

/// A net's tree, with all that it draws.
#[derive(Clone, Default)]
struct Route {
    tree: Tree,
    pieces: Vec<PieceId>,
    /// Pieces that break a rule without any other net's help.
    faults: Vec<PieceId>,
}

/// All that the price of a piece depends on.
struct Lot {
    cost: u32,
    permit: Permit,
    grudge: u32,
    /// The nets that hold a piece clashing with it.
    rivals: u16,
}

/// The state of the market for pieces.
struct Market {
    lots: Vec<Lot>,
    /// The price of a clash, or none if clashes are forbidden and grudges forgotten.
    toll: Option<u32>,
}

/// The market as one net sees it.
struct Quote<'a>(&'a Market, Wire);

impl Prices for Quote<'_> {
    #[inline(always)]
    fn of(&self, id: PieceId) -> Option<u32> {
        let Self(market, net) = self;
        let piece = &market.lots[id as usize];
        let (rivals, grudge) = (u32::from(piece.rivals), piece.grudge);
        if !piece.permit.admits(*net) {
            return None;
        }
        match market.toll {
            Some(toll) => Some(piece.cost + grudge + rivals * (toll + grudge)),
            None => (rivals == 0).then_some(piece.cost),
        }
    }
}

/// One attempt to route one placement.
pub(super) struct Router<'a> {
    grid: &'a Grid<'a>,
    maze: Maze<'a>,
    nets: Vec<Net>,
    routes: Vec<Route>,
    market: Market,
    /// For each piece, the last visit that counted it.
    seen: Vec<u32>,
    visit: u32,
    rng: Rng,
}

impl<'a> Router<'a> {
    pub fn new(devices: &Devices, grid: &'a Grid<'a>, seed: u64) -> Self {
        let mut nets: Vec<Net> = Vec::new();
        for (index, terminal) in devices.terminals.iter().enumerate() {
            let at = nets.iter().position(|net| net.wire == terminal.net).unwrap_or_else(|| {
                nets.push(Net { wire: terminal.net, terminals: Vec::new(), is_pin: false, may_be_local: false });
                nets.len() - 1
            });
            match terminal.site {
                Site::Access => nets[at].is_pin = true,
                _ => nets[at].terminals.push(index as u32),
            }
            nets[at].may_be_local |= matches!(terminal.site, Site::Drawn(Level::Local, _));
        }
        let lot = |&Piece { cost, permit, .. }: &Piece| Lot { cost, permit, grudge: 0, rivals: 0 };
        Self {
            grid,
            maze: Maze::new(grid),
            routes: vec![Route::default(); nets.len()],
            nets,
            market: Market { lots: grid.pieces.iter().map(lot).collect(), toll: Some(FIRST_TOLL) },
            seen: vec![0; grid.pieces.len()],
            visit: 0,
            rng: Rng::new(seed),
        }
    }

    /// The work done so far, in search states.
    pub fn work(&self) -> u64 {
        self.maze.work
    }

    /// Negotiates for at most `rounds`, or until `work` is spent. On failure, tells the fewest pieces that were ever in trouble.
    pub fn negotiate(&mut self, rounds: u32, work: u64) -> Result<(), usize> {
        let mut order: Vec<usize> = (0..self.nets.len()).collect();
        let mut troubled = vec![true; self.nets.len()];
        let mut fewest = usize::MAX;
        for round in 1..=rounds {
            for index in (1..order.len()).rev() {
                order.swap(index, self.rng.below(index + 1));
            }
            for &net in order.iter().filter(|&&net| troubled[net] || round % STIR_EVERY == 0) {
                self.replace(net, Route::default());
                let route = self.search(net).ok_or(usize::MAX)?;
                self.replace(net, route);
            }
            let trouble = self.trouble();
            if trouble.is_empty() {
                return Ok(());
            }
            fewest = fewest.min(trouble.len());
            if self.work() > work {
                break;
            }
            if round % FORGIVE_EVERY == 0 {
                self.market.lots.iter_mut().for_each(|lot| lot.grudge -= lot.grudge / 10);
            }
            troubled.fill(false);
            for (net, piece) in trouble {
                troubled[net] = true;
                self.market.lots[piece as usize].grudge += GRUDGE;
            }
            self.market.toll = self.market.toll.map(|toll| (toll + toll / 6).min(LAST_TOLL));
        }
        Err(fewest)
    }

    fn search(&mut self, net: usize) -> Option<Route> {
        let first = self.rng.below(self.nets[net].terminals.len().max(1));
        self.search_from(net, first)
    }

    fn search_from(&mut self, net: usize, first: usize) -> Option<Route> {
        self.nets[net].terminals.get(first)?;
        let tree = self.maze.route(&self.nets[net], first, &Quote(&self.market, self.nets[net].wire))?;
        Some(self.complete(net, tree))
    }

    /// Lists what a tree draws, and checks it alone. The net must hold nothing meanwhile.
    fn complete(&self, net: usize, tree: Tree) -> Route {
        let quote = Quote(&self.market, self.nets[net].wire);
        let (mut pieces, mut faults) = (Vec::new(), Vec::new());
        for &(point, ways) in &tree {
            let steps = self.grid.points[point as usize].steps.iter().enumerate();
            let own =
                steps.filter(|(way, _)| ways & 1 << way != 0).filter_map(|(_, step)| step.and_then(|step| step.piece));
            pieces.extend(own.clone());
            match quote.caps(&self.grid.points[point as usize], ways) {
                Some((_, caps)) => pieces.extend(caps.into_iter().flatten()),
                None => faults.extend(own),
            }
        }
        pieces.sort_unstable();
        pieces.dedup();
        faults.extend(self.offenders(&pieces, Some(self.nets[net].wire)));
        if self.grid.rules.contact.straight {
            faults.extend(self.crooked_contacts(&pieces));
        }
        Route { tree, pieces, faults }
    }

    /// The contacts that have metal beside them along both axes, with that metal.
    fn crooked_contacts(&self, pieces: &[PieceId]) -> Vec<PieceId> {
        let rect = |id: PieceId| self.grid.pieces[id as usize].rect;
        let on = |level| pieces.iter().copied().filter(move |&id| self.grid.pieces[id as usize].level == level);
        let crooked = on(Level::Contact).filter(|&contact| is_crooked(rect(contact), on(Level::Metal1).map(rect)));
        let with_metal =
            |contact| on(Level::Metal1).filter(move |&id| rect(id).touches(rect(contact))).chain([contact]);
        crooked.flat_map(with_metal).collect()
    }

    /// Those of `pieces` that lie at a broken rule, when drawn with the fixed shapes of one net or of all.
    fn offenders(&self, pieces: &[PieceId], net: Option<Wire>) -> Vec<PieceId> {
        let mut found = Vec::new();
        for level in Level::ALL {
            let shapes =
                pieces.iter().flat_map(|&id| self.grid.pieces[id as usize].shapes().map(move |shape| (id, shape)));
            let shapes: Vec<_> =
                shapes.filter(|(_, shape)| shape.0 == level).map(|(id, shape)| (id, shape.1)).collect();
            if shapes.is_empty() {
                continue;
            }
            let fixed = self.grid.fixed[level as usize].iter().filter(|fixed| net.is_none() || fixed.1 == net);
            let rects: Vec<Rect> = shapes.iter().map(|shape| shape.1).chain(fixed.map(|fixed| fixed.0)).collect();
            for place in violations(&rects, self.grid.clearance(level)) {
                found.extend(shapes.iter().filter(|shape| shape.1.touches(place)).map(|shape| shape.0));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Gives a net another route, and returns the one it had.
    fn replace(&mut self, net: usize, route: Route) -> Route {
        for (pieces, change) in [(&self.routes[net].pieces, -1), (&route.pieces, 1)] {
            self.visit += 1;
            for &piece in pieces {
                for &other in self.grid.clashes(piece) {
                    let is_first = std::mem::replace(&mut self.seen[other as usize], self.visit) != self.visit;
                    let rivals = &mut self.market.lots[other as usize].rivals;
                    *rivals = rivals.wrapping_add_signed(change * i16::from(is_first));
                }
            }
        }
        std::mem::replace(&mut self.routes[net], route)
    }

    /// Every piece that stands in the way of a clean layout, with its net.
    fn trouble(&self) -> Vec<(usize, PieceId)> {
        let held = || {
            self.routes.iter().enumerate().flat_map(|(net, route)| route.pieces.iter().map(move |&piece| (net, piece)))
        };
        // A net counts as a rival for its own pieces.
        let mut trouble: Vec<_> = held().filter(|&(_, piece)| self.market.lots[piece as usize].rivals > 1).collect();
        for (net, route) in self.routes.iter().enumerate() {
            trouble.extend(route.faults.iter().map(|&piece| (net, piece)));
        }
        if trouble.is_empty() {
            let offenders = self.offenders(&held().map(|(_, piece)| piece).collect::<Vec<_>>(), None);
            trouble.extend(held().filter(|(_, piece)| offenders.binary_search(piece).is_ok()));
        }
        trouble
    }

    /// The length, cuts and corners of a route, as the maze prices them.
    fn price(&self, route: &Route) -> u32 {
        let corners = route.tree.iter().filter(|(_, ways)| ways & HORIZONTAL != 0 && ways & VERTICAL != 0).count();
        route.pieces.iter().map(|&piece| self.grid.pieces[piece as usize].cost).sum::<u32>() + BEND * corners as u32
    }

    /// Routes some nets again in this order, and keeps the result if it is clean and cheaper. `first` picks the terminal
    /// that each tree grows from.
    fn improve(&mut self, nets: &[usize], first: usize) -> bool {
        let old: Vec<Route> = nets.iter().map(|&net| self.replace(net, Route::default())).collect();
        let mut left: u32 = old.iter().map(|route| self.price(route)).sum();
        let is_cheaper = nets.iter().all(|&net| {
            let route = self.search_from(net, first % self.nets[net].terminals.len().max(1));
            let Some(route) = route.filter(|route| self.price(route) < left) else { return false };
            left -= self.price(&route);
            self.replace(net, route);
            true
        });
        let is_kept = is_cheaper && self.trouble().is_empty();
        for (&net, route) in nets.iter().zip(old).filter(|_| !is_kept) {
            self.replace(net, route);
        }
        is_kept
    }

    /// Takes out the detours that negotiation left in a clean layout: each net alone from each of its terminals, and
    /// then each net before another that may be in its way.
    pub fn straighten(&mut self) {
        const PASSES: usize = 4;
        self.market.toll = None;
        self.market.lots.iter_mut().for_each(|lot| lot.grudge = 0);
        for pass in 0..PASSES {
            let mut gained = false;
            for net in 0..self.nets.len() {
                for first in 0..self.nets[net].terminals.len() {
                    gained |= self.improve(&[net], first);
                }
                for other in self.in_the_way(net) {
                    gained |= self.improve(&[net, other], pass);
                }
            }
            if !gained {
                break;
            }
        }
    }

    /// The nets that a shorter route of this one would run into.
    fn in_the_way(&mut self, net: usize) -> Vec<usize> {
        let old = self.replace(net, Route::default());
        self.market.toll = Some(1);
        let shorter = self.search_from(net, 0).filter(|route| self.price(route) < self.price(&old)).unwrap_or_default();
        self.market.toll = None;
        let crossed: Vec<PieceId> =
            shorter.pieces.iter().flat_map(|&piece| self.grid.clashes(piece)).copied().collect();
        let is_crossed = |other: &usize| crossed.iter().any(|it| self.routes[*other].pieces.binary_search(it).is_ok());
        let others = (0..self.nets.len()).filter(is_crossed).collect();
        self.replace(net, old);
        others
    }

    /// What each net draws, and where a pin is entered. A via that only proves a pin reachable is left out.
    pub fn wiring(&self) -> Vec<Wired> {
        let wired = |(net, route): (&Net, &Route)| {
            let on_top = |&&(point, ways): &&(u32, _)| {
                self.grid.points[point as usize].level == Level::Metal2 && ways & 1 << way::INTO != 0
            };
            let access = route.tree.iter().find(on_top).map(|&(point, ways)| {
                let point = &self.grid.points[point as usize];
                let level = if ways & (HORIZONTAL | VERTICAL) == 0 { Level::Metal1 } else { Level::Metal2 };
                (level, Rect::new(point.x, point.y, point.x, point.y))
            });
            let spare = |level, rect: Rect| {
                level > Level::Metal1 && access.is_some_and(|(top, spot)| top == Level::Metal1 && rect.contains(spot))
            };
            let mut shapes = Vec::new();
            for level in Level::ALL {
                let all = route.pieces.iter().flat_map(|&piece| self.grid.pieces[piece as usize].shapes());
                let rects =
                    coalesce(all.filter(|&shape| shape.0 == level && !spare(level, shape.1)).map(|shape| shape.1));
                shapes.extend(rects.into_iter().map(|rect| (level, rect)));
            }
            Wired { net: net.wire, shapes, access }
        };
        self.nets.iter().zip(&self.routes).map(wired).collect()
    }
}

/// A routed net.
pub(super) struct Wired {
    pub net: Wire,
    pub shapes: Vec<(Level, Rect)>,
    /// For a pin, the metal and the spot at which the chip's router can reach it.
    pub access: Option<(Level, Rect)>,
}
