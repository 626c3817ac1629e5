//! Which mapper serves which settings, and how much work each is.

use std::borrow::Cow;
use std::sync::Arc;

use celle_mapper::timing::{Deadline, DeadlineMapper, TimedMapper};
use celle_mapper::{BoundMapper, Effort, Goal, Mapper, Preparation};
use celle_netlist::{Library, Netlist, Part, Truth};

use crate::clock::Clock;
use crate::cost::Factor;
use crate::{FlowError, MapperKind, MaxDelay, Method, Settings};

#[derive(Clone)]
pub(crate) enum Engine {
    /// Every cell takes one unit of time.
    Depth(Arc<BoundMapper>),
    /// Under a cost with delay.
    Delay(Arc<TimedMapper>),
    /// Under a bound on delay.
    Deadline(Arc<DeadlineMapper>),
}

impl Engine {
    /// A measure of the work in one trial.
    pub fn weight(&self, start: usize) -> usize {
        match self {
            Self::Depth(bound) => bound.weight(start),
            Self::Delay(timed) => timed_weight(timed),
            Self::Deadline(timed) => deadline_weight(timed),
        }
    }

    /// Whether nets get buffers.
    pub fn buffers(&self) -> bool {
        !matches!(self, Self::Depth(_))
    }

    /// Where netlists are timed, the base one sets the clock and the budget, so it gets its tries first: those of five steps.
    pub fn new(
        mapper: &Arc<Mapper>,
        library: &Library,
        clock: Option<&Clock>,
        (given, given_ps): (Option<&Netlist>, Option<f64>),
        settings: &Settings,
    ) -> Result<Self, FlowError> {
        let weights = settings.cost.weights();
        let retries = |base: &Netlist, per_step: usize| {
            if base.gates().len() > SAMPLED_GATES { 0 } else { Settings::default().t * per_step - 1 }
        };
        Ok(match clock {
            Some(clock) if settings.maps_by_deadline() => {
                let deadline = match settings.bound() {
                    Some(MaxDelay::Ratio(ratio)) => {
                        given_ps.map_or(Deadline::Ratio(ratio), |ps| Deadline::Ps(ratio * ps))
                    }
                    _ => Deadline::Ps(clock.given_ps()?),
                };
                let mut timed =
                    DeadlineMapper::new(Arc::clone(mapper), library, &clock.constraints, weights, deadline, given)?;
                // The tries that end some steps are matched by those of the search for the base netlist.
                timed.retry(library, retries(timed.base(), finals(deadline_weight(&timed))));
                Self::Deadline(Arc::new(timed))
            }
            Some(clock) if weights.delay > 0.0 => {
                let mut timed =
                    TimedMapper::new(mapper, library, &clock.constraints, weights, settings.spends_savings())?;
                if settings.mapper == MapperKind::Builtin {
                    timed.retry(library, retries(timed.base(), finals(timed_weight(&timed))))?;
                }
                Self::Delay(Arc::new(timed))
            }
            _ => Self::Depth(Arc::new(BoundMapper::new(Arc::clone(mapper), library, goal(settings))?)),
        })
    }
}

/// The work that a step of selection may spend on full mappings, and the most of them. See [`Engine::weight`].
const FINALS: (usize, usize) = (400_000, 3);

/// A circuit of more gates has its trials on a sample. If it is timed, each side gets one full mapping.
pub(crate) const SAMPLED_GATES: usize = 50_000;

/// The full mappings in a step of selection on circuits of this weight.
pub(crate) fn finals(weight: usize) -> usize {
    (FINALS.0 / weight.max(1)).clamp(1, FINALS.1)
}

/// What a circuit's structures and cuts are made for. Unless netlists are timed as they are mapped, K plays no part in it, so that the base
/// netlist is the same for every K.
pub(crate) fn preparation(library: &Library, settings: &Settings) -> Preparation {
    // With ABC mapping, the built-in mapper only screens, on the structure that ABC is given.
    let effort = if settings.mapper == MapperKind::Abc || !settings.uses(Method::Restructure) {
        Effort::None
    } else {
        settings.effort
    };
    let widest = library.cells.iter().map(|cell| cell.inputs.len()).fold(2, usize::max);
    let cut_size = if settings.is_timed() { widest.max(settings.k).min(Truth::MAX_INPUTS) } else { widest };
    let mut preparation = Preparation::new(effort, cut_size);
    preparation.any_depth =
        goal(settings) == Goal::Smallest && settings.cost.exponent(Factor::Delay) == 0.0 && settings.bound().is_none();
    preparation
}

/// What the base mapping aims at, unless the cost has delay.
pub(crate) fn goal(Settings { cost, allow_deeper, .. }: &Settings) -> Goal {
    match (cost.exponent(Factor::Depth) > 0.0, *allow_deeper || cost.is_timed()) {
        (true, _) => Goal::Fastest,
        (false, true) => Goal::Smallest,
        (false, false) => Goal::Balanced,
    }
}

/// Refinement takes about eight times as long as a cover.
fn timed_weight(timed: &TimedMapper) -> usize {
    8 * timed.mapper().weight(0)
}

fn deadline_weight(timed: &DeadlineMapper) -> usize {
    6 * timed.weight()
}

/// The mapper minimises a sum over cells. Where the cost counts gates, a cell weighs partly as one gate.
pub(crate) fn weighed<'a>(library: &'a Library, settings: &Settings) -> Cow<'a, Library> {
    let [area, gates] = [Factor::Area, Factor::Gates].map(|factor| settings.cost.exponent(factor));
    let mut weighed = Cow::Borrowed(library);
    if gates > 0.0 {
        for cell in weighed.to_mut().cells.iter_mut().filter(|cell| cell.part != Part::Second) {
            cell.area = cell.area.powf(area / (area + gates));
        }
    }
    weighed
}
