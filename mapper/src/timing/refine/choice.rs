//! The best few nets for one signal in one phase, laid out so that a pin is priced on all of them at once.
//!
//! Times here are lateness: how much later than the circuit's delay a path would end if the signal were the gate's output.

use celle_netlist::{CellId, Lit, Truth};

use super::graph::Graph;
use super::prices::Prices;
use crate::timing::linear::{OVERLOAD, Stage};

/// Paths of less weight are not priced.
const WEIGHTLESS: f32 = 1e-9;
/// The candidates of a choice: two existing nets and a new gate, in the width of a vector instruction.
const LANES: usize = 4;

/// A net that a pin could read: a node, or a gate yet to be made.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub source: Source,
    pub stage: &'a Stage,
    pub level: u32,
    pub load_ff: f32,
    pub late_ps: f32,
    /// Of the paths that it leads already.
    pub weight: f32,
    /// Of the paths through the gates that read it already.
    pub beside: f32,
    pub activity: f32,
    /// Of making it, or of bringing it back.
    pub cost: f32,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Node(u32),
    /// With the candidates that its pins read, and its signal unless that is new.
    Gate(CellId, [u16; Truth::MAX_INPUTS], Option<Lit>),
}

impl Candidate<'_> {
    /// What a load would cost here, on a gate with paths of this weight, if those take `tail_ps` more.
    pub fn price(&self, graph: &Graph, load_ff: f32, tail_ps: f32, weight: f32) -> f32 {
        let prices = graph.prices;
        let slew_penalty = graph.slew_penalty(self.stage, [self.load_ff, load_ff], [self.beside, weight]);
        let slower_ps = self.stage.slowed(self.load_ff, load_ff);
        let others = if self.weight > WEIGHTLESS { self.weight * (prices.growth(slower_ps) - 1.0) } else { 0.0 };
        self.cost + slew_penalty + prices.paths * (others + prices.growth(self.late_ps + slower_ps + tail_ps))
    }
}

type Lanes = [f32; LANES];

/// The terms of [`Candidate::price`] for each candidate.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Choice {
    /// Less the penalty for slow edges that the net has now.
    cost: Lanes,
    ps_per_ff: Lanes,
    room_ff: Lanes,
    late_ps: Lanes,
    paths: Lanes,
    /// The delay of its load beyond a usual one, and the price of a ps of that.
    slow_ps: Lanes,
    per_slow_ps: Lanes,
    per_fj: Lanes,
    pub places: [u16; LANES],
    /// No pin costs less here.
    pub least: f32,
}

/// A pin on each candidate of a choice.
pub(super) struct Priced {
    /// To other paths, and to those through the pin.
    pub cost: Lanes,
    pub own: Lanes,
    pub late_ps: Lanes,
}

impl Choice {
    pub const EMPTY: Self = Self {
        cost: [f32::INFINITY; LANES],
        ps_per_ff: [0.0; LANES],
        room_ff: [0.0; LANES],
        late_ps: [0.0; LANES],
        paths: [0.0; LANES],
        slow_ps: [0.0; LANES],
        per_slow_ps: [0.0; LANES],
        per_fj: [0.0; LANES],
        places: [0; LANES],
        least: f32::INFINITY,
    };

    /// Gives a lane the candidate with this place, for the pins of a gate with paths of this weight.
    pub fn set(&mut self, lane: usize, (place, candidate): (u16, &Candidate), graph: &Graph, weight: f32) {
        let (Graph { prices, model, .. }, Candidate { stage, load_ff, .. }) = (graph, candidate);
        let (slow_ps, beside) = (model.slow_ps(stage, *load_ff), candidate.beside.max(0.0));
        let per_slow_ps = prices.paths_per_ps * model.slew_penalty;
        self.cost[lane] = candidate.cost - per_slow_ps * beside * slow_ps.max(0.0);
        (self.ps_per_ff[lane], self.room_ff[lane]) = (stage.ps_per_ff, (stage.max_load_ff - load_ff).max(0.0));
        self.paths[lane] = if candidate.weight > WEIGHTLESS { prices.paths * candidate.weight } else { 0.0 };
        (self.slow_ps[lane], self.per_slow_ps[lane]) = (slow_ps, per_slow_ps * (beside + weight));
        (self.late_ps[lane], self.per_fj[lane]) = (candidate.late_ps, prices.fj * candidate.activity);
        (self.places[lane], self.least) = (place, self.least.min(candidate.cost));
    }

    /// For a pin of this capacitance and energy, from which the paths take `tail_ps` more.
    #[inline(always)]
    pub fn priced(&self, prices: &Prices, [load_ff, fj, tail_ps]: [f32; 3]) -> Priced {
        let positive = |value: f32| if value > 0.0 { value } else { 0.0 };
        let mut priced = Priced { cost: [0.0; LANES], own: [0.0; LANES], late_ps: [0.0; LANES] };
        for lane in 0..LANES {
            let slower_ps = self.ps_per_ff[lane] * (load_ff + OVERLOAD * positive(load_ff - self.room_ff[lane]));
            let slow_ps = positive(self.slow_ps[lane] + self.ps_per_ff[lane] * load_ff);
            priced.cost[lane] = (self.cost[lane] + self.per_slow_ps[lane] * slow_ps + self.per_fj[lane] * fj)
                + self.paths[lane] * (prices.growth(slower_ps) - 1.0);
            priced.late_ps[lane] = self.late_ps[lane] + slower_ps;
            priced.own[lane] = prices.paths * prices.growth(priced.late_ps[lane] + tail_ps);
        }
        priced
    }
}

impl Priced {
    /// The whole price on the cheapest candidate.
    #[inline(always)]
    pub fn least(&self) -> f32 {
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        let sums: Lanes = std::array::from_fn(|lane| self.cost[lane] + self.own[lane]);
        lesser(lesser(sums[0], sums[2]), lesser(sums[1], sums[3]))
    }

    pub fn cheapest(&self) -> usize {
        let least = self.least();
        (0..LANES).position(|lane| self.cost[lane] + self.own[lane] <= least).unwrap_or(0)
    }
}
