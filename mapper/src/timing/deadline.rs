//! Mapping for the least area by a deadline.
//!
//! A cover knows no loads, so its own deadline is not the netlist's. The base mapping tries several, each followed by
//! buffering, refinement and recovery, and keeps the one that ends smallest in time. Further tries, with the base library or
//! an extension, cover by that deadline or by others around it. A finished netlist is a second start, so no extension ends worse than it.

use std::sync::Arc;

use celle_netlist::{Library, Netlist};
use rayon::prelude::*;

use super::apart::taken_apart;
use super::arrival::assign_pins;
use super::recover::recover;
use super::refine::{refine_anew, refine_finely};
use super::timer::{Aim, Rated, Timer, Work};
use super::{Constraints, Weights};
use crate::{BoundMapper, Goal, MapError, MapParams, Mapper, Mapping};

/// The passes of refinement of each netlist, and of a draft.
const PASSES: Work = Work { gates: 100_000, least: 7, most: 14 };
const DRAFT: Work = Work { gates: 12_000, least: 2, most: 4 };
/// What the buffers of each aim at: see [`Timer::buffer_lightly`].
const BUFFERED: [f32; 2] = [1.0, 1.05];
/// What a ratio is of: the stock mapping with the least area times this power of its delay.
const SPEED: f64 = 0.6;
/// The factor from one deadline of the cover to the next, and the most that are tried.
const STRIDE: f32 = 1.12;
const STRIDES: usize = 5;
/// The strides from the best deadline that tries take in turn. The loosest cover has the most cells with two outputs.
const TRIES: [i32; 4] = [0, 1, 6, -1];
/// The most times that a late netlist is hurried.
const HURRIES: usize = 5;
/// The best netlist is polished again up to so many times, while that gains this share of its cost.
const POLISHES: (usize, f64) = (3, 0.002);
/// A new cover is polished again, if it is within this share of the best area.
const NEAR: f64 = 0.01;

/// How late a netlist may be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Deadline {
    /// This many times the delay of a fast mapping to the base library.
    Ratio(f64),
    /// A time.
    Ps(f64),
}

/// A circuit ready to be mapped by a deadline, to a library or to any extension of it.
pub struct DeadlineMapper {
    bound: BoundMapper,
    constraints: Constraints,
    aim: Aim,
    recipe: Recipe,
    /// The least delay of a cover of each start.
    least_ps: Vec<f32>,
    base: Netlist,
}

/// What a cover is asked for.
#[derive(Clone, Copy)]
struct Recipe {
    start: usize,
    within_ps: f32,
    /// Whether its netlist is first refined with no deadline, at the one rate that the reference is.
    is_steady: bool,
}

impl Recipe {
    fn new(start: usize, within_ps: f32) -> Self {
        Self { start, within_ps, is_steady: false }
    }

    fn cover(self, bound: &BoundMapper, timer: &Timer, quick: bool) -> Mapping {
        let pin_delays = timer.model.pin_delays();
        let (goal, start) = (Goal::Within(self.within_ps), Some(self.start));
        bound.map(timer.library, &MapParams { goal, pin_delays: Some(&pin_delays), start, quick, seed: timer.aim.seed })
    }

    /// The same on the start whose quick cover is smallest by then, if any can be in time.
    fn on_best_start(self, bound: &BoundMapper, timer: &Timer, least_ps: &[f32]) -> Self {
        let in_time = (0..least_ps.len()).into_par_iter().filter(|&start| least_ps[start] <= self.within_ps);
        let covers: Vec<Mapping> = in_time.map(|start| Self { start, ..self }.cover(bound, timer, true)).collect();
        Self { start: covers.iter().min_by(|a, b| a.area.total_cmp(&b.area)).map_or(self.start, |it| it.start), ..self }
    }

    /// A quick cover with buffers and a little refinement.
    fn draft(self, bound: &BoundMapper, timer: &Timer) -> Rated {
        refine_finely(timer.buffer_lightly(&self.cover(bound, timer, true).netlist, BUFFERED[1]), timer, DRAFT)
    }

    fn fit(self, bound: &BoundMapper, timer: &Timer) -> Fit {
        let cover = self.cover(bound, timer, false);
        let polished_under = |timer| polish(Timer::buffer_lightly(timer, &cover.netlist, BUFFERED[0]), timer);
        let mut rated = if self.is_steady {
            let steady = Timer::new(timer.library, timer.constraints, Aim { deadline_ps: None, ..timer.aim });
            polished(timer.rate(polished_under(&steady).netlist), timer)
        } else {
            polished_under(timer)
        };
        for _ in 0..HURRIES {
            let Some(next) = hurried(&rated, timer) else { break };
            rated = next;
        }
        Fit { rated, recipe: self }
    }
}

/// A late netlist polished again if that gains anything. Once cheap area has failed, its wide cells are taken apart first.
fn hurried(late: &Rated, timer: &Timer) -> Option<Rated> {
    let deadline_ps = timer.aim.deadline_ps.filter(|_| !late.is_within())?;
    let start = match late.rates.is_lavish().then(|| taken_apart(late, timer, deadline_ps as f32)).flatten() {
        Some(netlist) => timer.rate(netlist).at(late.rates.eased()),
        None => late.clone(),
    };
    let next = polish(start, timer);
    // What was learnt of the rates holds even where the netlist is no better.
    (next.beats(late) || !late.rates.is_lavish()).then(|| late.clone().at(next.rates).better(next))
}

/// A netlist, and the cover that it came from.
struct Fit {
    rated: Rated,
    recipe: Recipe,
}

/// Refinement gets a netlist near its deadline, and recovery spends what is left, if anything is.
fn polish(start: Rated, timer: &Timer) -> Rated {
    let refined = refine_anew(start, timer, PASSES);
    let assigned = timer.rate(assign_pins(&refined.netlist, timer.library, timer.constraints)).at(refined.rates);
    let refined = if assigned.delay_ps < refined.delay_ps && !refined.beats(&assigned) { assigned } else { refined };
    if refined.is_within() { recover(refined, timer, timer.aim.deadline_ps.unwrap_or(0.0)) } else { refined }
}

/// The better of a netlist and what polishing makes of it.
fn polished(start: Rated, timer: &Timer) -> Rated {
    let next = polish(start.clone(), timer);
    // Recovery alone can bring in a cell that the netlist has not seen.
    if next.beats(&start) { next } else { recover(start, timer, timer.aim.deadline_ps.unwrap_or(0.0)) }
}

fn finish(mut best: Rated, timer: &Timer) -> Rated {
    for _ in 0..POLISHES.0 {
        let before = best.clone();
        best = polished(best, timer);
        if best.gain_over(&before) < POLISHES.1 {
            break;
        }
    }
    if best.is_within() { best } else { recover(best, timer, 0.0) }
}

fn best(fits: impl IntoIterator<Item = Fit>) -> Fit {
    fits.into_iter().reduce(|a, b| if b.rated.beats(&a.rated) { b } else { a }).expect("there is always a start")
}

fn bind(mapper: Arc<Mapper>, timer: &Timer) -> Result<BoundMapper, MapError> {
    BoundMapper::with(
        mapper,
        timer.library,
        &MapParams { pin_delays: Some(&timer.model.pin_delays()), ..MapParams::default() },
    )
}

impl DeadlineMapper {
    /// Maps `mapper`'s circuit to `library`, all of whose cells need tables. `weights` are those of area and power.
    /// `given` is a netlist of the same circuit, than which no result is worse if that is in time.
    pub fn new(
        mapper: Arc<Mapper>,
        library: &Library,
        constraints: &Constraints,
        weights: Weights,
        deadline: Deadline,
        given: Option<&Netlist>,
    ) -> Result<Self, MapError> {
        let (starts, delay) = (mapper.starts(), SPEED * (weights.area + weights.power));
        let mut timer = Timer::new(library, constraints, Aim::new(Weights { delay, ..weights }));
        let bound = bind(mapper, &timer)?;
        let fastest: Vec<Mapping> =
            (0..starts).into_par_iter().map(|start| Recipe::new(start, 0.0).cover(&bound, &timer, true)).collect();
        timer.set_clock(&fastest[0].netlist);
        let least_ps: Vec<f32> = fastest.into_iter().map(|cover| cover.delay).collect();
        let draft = |(start, strides): (usize, i32)| {
            let recipe = Recipe::new(start, least_ps[start] * STRIDE.powi(strides));
            Fit { rated: recipe.draft(&bound, &timer), recipe }
        };
        let drafts = (0..starts).flat_map(|start| [0, 1, 2].map(|strides| (start, strides))).collect::<Vec<_>>();
        let fast = best(drafts.into_par_iter().map(draft).collect::<Vec<_>>()).recipe.fit(&bound, &timer);

        let deadline_ps = match deadline {
            Deadline::Ratio(ratio) => ratio * fast.rated.delay_ps,
            Deadline::Ps(ps) => ps,
        };
        let is_tight = deadline_ps < fast.rated.delay_ps;
        timer.aim = Aim { deadline_ps: Some(deadline_ps), period_ps: deadline_ps, bypass: is_tight, ..timer.aim };
        let within_ps = fast.recipe.within_ps * (deadline_ps / fast.rated.delay_ps.max(1e-3)) as f32;
        let found = search(&bound, &timer, &least_ps, Recipe { within_ps, ..fast.recipe });
        // Refinement takes no cell of more than six inputs.
        let given = given.filter(|given| given.gates().all(|gate| library[gate.cell].wide.is_none()));
        let others: Vec<Netlist> = [fast.rated.netlist].into_iter().chain(given.cloned()).collect();
        let others: Vec<Rated> = others.into_par_iter().map(|netlist| polished(timer.rate(netlist), &timer)).collect();
        // Later tries go the way that did best.
        let recipe =
            if others[0].beats(&found.rated) { Recipe { is_steady: true, ..fast.recipe } } else { found.recipe };
        let base = finish(others.into_iter().fold(found.rated, Rated::better), &timer).netlist;
        Ok(Self { bound, constraints: constraints.clone(), aim: timer.aim, recipe, least_ps, base })
    }

    /// Gives the base mapping this many more tries, as selection will give extended libraries.
    pub fn retry(&mut self, library: &Library, tries: usize) {
        let timer = Timer::new(library, &self.constraints, self.aim);
        let tried: Vec<Netlist> =
            (1..=tries as u64).into_par_iter().map(|seed| self.map(library, seed, &self.base)).collect();
        self.base = tried
            .into_iter()
            .map(|netlist| timer.rate(netlist))
            .fold(timer.rate(self.base.clone()), Rated::better)
            .netlist;
    }

    /// Keeps later mappings within this delay, and within this depth.
    pub fn tighten(&mut self, deadline_ps: f64, most_depth: u32) {
        self.aim = Aim { deadline_ps: Some(deadline_ps), most_depth, ..self.aim };
    }

    /// The deadline.
    pub fn deadline_ps(&self) -> f64 {
        self.aim.deadline_ps.unwrap_or(f64::INFINITY)
    }

    /// The mapping to the library that the circuit was prepared with.
    pub fn base(&self) -> &Netlist {
        &self.base
    }

    /// The structure that is covered.
    #[doc(hidden)]
    pub fn start(&self) -> usize {
        self.recipe.start
    }

    /// A measure of the work in one quick cover.
    #[doc(hidden)]
    pub fn weight(&self) -> usize {
        self.bound.weight(self.recipe.start)
    }

    fn covered(&self, timer: &Timer) -> Rated {
        let strides = TRIES[timer.aim.seed as usize % TRIES.len()];
        // A looser cover has to be steered, or it ends late.
        let (within_ps, is_steady) =
            (self.recipe.within_ps * STRIDE.powi(strides), self.recipe.is_steady && strides <= 0);
        let recipe = Recipe { within_ps, is_steady, ..self.recipe };
        let recipe = if strides == 0 { recipe } else { recipe.on_best_start(&self.bound, timer, &self.least_ps) };
        // Most netlists lose the levels of their first buffers unasked, and holding the depth from the start costs area.
        let free = Timer::new(timer.library, timer.constraints, Aim { most_depth: u32::MAX, ..timer.aim });
        let Rated { netlist, rates, .. } = recipe.fit(&self.bound, &free).rated;
        timer.rate(netlist).at(rates)
    }

    /// Maps in full. `library` is the prepared one, with any cells added at its end. Each seed is another try, and `known` is a
    /// finished netlist of that library to go on from.
    pub fn map(&self, library: &Library, seed: u64, known: &Netlist) -> Netlist {
        let timer = Timer::new(library, &self.constraints, Aim { seed, ..self.aim });
        let (covered, known) = (self.covered(&timer), timer.rate(known.clone()));
        let is_near = covered.area < (1.0 + NEAR) * known.area || covered.beats(&known);
        // The first try of a library is the only one in which its cells are new to the known netlist.
        let (renews, finished) =
            (seed == 0 && !covered.beats(&known), |it, is_due| if is_due { finish(it, &timer) } else { it });
        let (known, covered) = rayon::join(|| finished(known, renews), || finished(covered, is_near));
        known.better(covered).netlist
    }

    /// A quick cover with no buffers, to compare libraries by. With buffers and refinement, it would tell more of their luck.
    pub fn cover(&self, library: &Library) -> Netlist {
        self.recipe.cover(&self.bound, &Timer::new(library, &self.constraints, self.aim), true).netlist
    }

    /// The same for a sample of its structure, which is given as much more than its least delay as the whole is.
    #[doc(hidden)]
    pub fn sample(&self, sample: Arc<Mapper>, library: &Library) -> Result<Self, MapError> {
        let constraints = self.constraints.usual();
        let timer = Timer::new(library, &constraints, self.aim);
        let bound = bind(sample, &timer)?;
        let least_ps = |bound, start| Recipe::new(start, 0.0).cover(bound, &timer, true).delay;
        let within_ps =
            self.recipe.within_ps * least_ps(&bound, 0) / least_ps(&self.bound, self.recipe.start).max(1e-3);
        let recipe = Recipe::new(0, within_ps);
        Ok(Self {
            bound,
            constraints: constraints.clone(),
            aim: self.aim,
            recipe,
            least_ps: Vec::new(),
            base: Netlist::new(0),
        })
    }
}

/// The best netlist over the cover's deadline, which moves from that of `first` for as long as that gains.
fn search(bound: &BoundMapper, timer: &Timer, least_ps: &[f32], first: Recipe) -> Fit {
    let at = |within_ps: f32| Recipe { within_ps, ..first }.on_best_start(bound, timer, least_ps).fit(bound, timer);
    let (first, later) = rayon::join(|| at(first.within_ps), || at(first.within_ps * STRIDE));
    let stride = if later.rated.beats(&first.rated) { STRIDE } else { 1.0 / STRIDE };
    let mut found = best([first, later]);
    for _ in 2..STRIDES {
        if stride < 1.0 && found.recipe.within_ps <= least_ps[found.recipe.start] {
            break;
        }
        let next = at(found.recipe.within_ps * stride);
        if !next.rated.beats(&found.rated) {
            break;
        }
        found = next;
    }
    found
}
