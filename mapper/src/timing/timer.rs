//! Judging and improving netlists of one library under one aim.

use celle_netlist::{Library, Netlist};

use super::arrival::Timed;
use super::buffering::Fastest;
use super::linear::Model;
use super::rates::Rates;
use super::signal::Signal;
use super::{Constraints, Weights, arrival, buffering, limits, power};

/// Area never weighs less than this share of delay, or nothing would stop gates that gain next to nothing.
const LEAST_AREA: f64 = 0.02;

/// The shares of the linear model's least delay that a cover's buffers aim at. The model errs a little, so a deadline that
/// it cannot meet often gives the better true delay. A quick mapping tries the first.
const DEADLINES: [f32; 3] = [0.99, 0.96, 0.9];

/// What is asked of a netlist.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub weights: Weights,
    /// The clock that power is taken at.
    pub period_ps: f64,
    /// The area and the power that may be spent on speed.
    pub budget: Option<(f64, f64)>,
    /// If given, delay costs nothing up to here, and no netlist may be later.
    pub deadline_ps: Option<f64>,
    /// No netlist may be deeper.
    pub most_depth: u32,
    /// Whether logic may be added to let late signals skip gates.
    pub bypass: bool,
    /// Of its covers.
    pub seed: u64,
}

impl Aim {
    /// The least product, with no bypasses.
    pub fn new(weights: Weights) -> Self {
        Self { weights, period_ps: 0.0, budget: None, deadline_ps: None, most_depth: u32::MAX, bypass: false, seed: 0 }
    }
}

/// A finished netlist with its figures.
#[derive(Clone)]
pub(super) struct Rated {
    pub netlist: Netlist,
    /// Of all its paths.
    pub signals: Vec<Signal>,
    pub delay_ps: f64,
    pub area: f64,
    /// Only if it has a weight.
    pub power_uw: f64,
    /// The logarithm of the budget over what is spent, in area and in power. Under a deadline, both are that of the delay
    /// over the deadline. Either way, the more there is, the more should be spent on speed.
    pub spare: [f64; 2],
    /// Those of the pass that made it, from which more refinement goes on.
    pub rates: Rates,
    /// The nets that break a design rule, how far it is over its budget or its deadline, and the levels that it is too deep.
    faults: (usize, f64, u32),
    cost: f64,
}

impl Rated {
    pub fn beats(&self, other: &Self) -> bool {
        (self.faults, self.cost) < (other.faults, other.cost)
    }

    /// By how much its cost's logarithm is below the other's. With fewer faults it is without limit.
    pub fn gain_over(&self, other: &Self) -> f64 {
        match self.beats(other) {
            true if self.faults != other.faults => f64::INFINITY,
            true => other.cost - self.cost,
            false => 0.0,
        }
    }

    /// Whether more of its nets break a design rule, or it is further over its depth.
    pub fn is_worse_in_rules(&self, other: &Self) -> bool {
        self.faults.0 > other.faults.0 || self.faults.2 > other.faults.2
    }

    /// Whether it is within its budget or its deadline.
    pub fn is_within(&self) -> bool {
        self.faults.1 == 0.0
    }

    pub fn at(self, rates: Rates) -> Self {
        Self { rates, ..self }
    }

    pub fn better(self, other: Self) -> Self {
        if other.beats(&self) { other } else { self }
    }
}

pub(super) struct Timer<'a> {
    pub library: &'a Library,
    pub constraints: &'a Constraints,
    pub model: Model,
    pub aim: Aim,
}

impl<'a> Timer<'a> {
    pub fn new(library: &'a Library, constraints: &'a Constraints, mut aim: Aim) -> Self {
        aim.weights.area = aim.weights.area.max(LEAST_AREA * aim.weights.delay);
        Self { library, constraints, model: Model::new(library, constraints), aim }
    }

    /// Adds the buffers that the design rules ask for, and measures the result.
    pub fn rate(&self, netlist: Netlist) -> Rated {
        let Self { library, constraints, aim: Aim { weights, period_ps, budget, deadline_ps, most_depth, .. }, .. } =
            *self;
        let (netlist, signals, delay_ps, broken) = limits::obeyed(netlist, library, constraints, &self.model);
        let (delay_ps, area) = (f64::from(delay_ps), netlist.area(library));
        let power_uw = if weights.power > 0.0 {
            power::of_timed(&Timed::new(&netlist, library, constraints), &signals, constraints, period_ps).total_uw()
        } else {
            0.0
        };
        let log = |figure: f64| figure.max(1e-30).ln();
        let (spare, excess, urgency) = match (deadline_ps, budget) {
            (Some(most_ps), _) => ([log(delay_ps) - log(most_ps); 2], log(delay_ps) - log(most_ps), 0.0),
            (None, Some((most_area, most_uw))) => {
                let spare = [log(most_area) - log(area), log(most_uw) - log(power_uw)];
                (spare, -spare[0].min(spare[1]), Weights::URGENCY)
            }
            (None, None) => ([0.0; 2], 0.0, 1.0),
        };
        let cost = urgency * weights.delay * log(delay_ps) + weights.area * log(area) + weights.power * log(power_uw);
        let faults = (broken, excess.max(0.0), netlist.depth().saturating_sub(most_depth));
        Rated { netlist, signals, delay_ps, area, power_uw, spare, rates: Rates::FIRST, faults, cost }
    }

    /// Sizes the gates of a cover, buffers its nets and assigns its pins.
    pub fn buffer(&self, cover: &Netlist, quick: bool) -> Rated {
        let fastest = buffering::fastest(cover, &self.model, self.constraints);
        let within = |&deadline: &f32| self.buffered(cover, &fastest, deadline);
        DEADLINES[1..].iter().filter(|_| !quick).map(within).fold(within(&DEADLINES[0]), Rated::better)
    }

    /// The same as a start for refinement toward a deadline. The last of the speed costs less there, so buffers aim at no less than
    /// `least` times the linear model's least delay.
    pub fn buffer_lightly(&self, cover: &Netlist, least: f32) -> Rated {
        let fastest = buffering::fastest(cover, &self.model, self.constraints);
        let loose = self.aim.deadline_ps.map_or(0.0, |ps| DEADLINES[0] * ps as f32 / fastest.delay_ps.max(1e-3));
        self.buffered(cover, &fastest, loose.max(least))
    }

    fn buffered(&self, cover: &Netlist, fastest: &Fastest, share: f32) -> Rated {
        let buffered = buffering::cheapest(cover, &self.model, fastest, share);
        self.rate(arrival::assign_pins(&buffered, self.library, self.constraints))
    }

    /// The highest level that each net of a netlist may have, if the gates after it stay.
    pub fn ceilings(&self, netlist: &Netlist) -> Vec<u32> {
        let mut ceilings = vec![self.aim.most_depth; netlist.nets()];
        for gate in netlist.gates().rev() {
            let below = ceilings[gate.output.index()].saturating_sub(1);
            gate.inputs.iter().for_each(|net| ceilings[net.index()] = ceilings[net.index()].min(below));
        }
        ceilings
    }

    /// Takes power at the delay of a cover once it is buffered.
    pub fn set_clock(&mut self, cover: &Netlist) {
        self.aim.period_ps = self.buffer(cover, true).delay_ps;
    }
}

/// A number of repeats: as many as visit `gates` gates, within limits.
#[derive(Clone, Copy)]
pub(super) struct Work {
    pub gates: usize,
    pub least: usize,
    pub most: usize,
}

impl Work {
    pub fn count(self, gates: usize) -> usize {
        (self.gates / gates.max(1)).clamp(self.least, self.most)
    }
}
