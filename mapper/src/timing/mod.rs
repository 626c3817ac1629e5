//! Static timing, power, and mapping for delay. Wires have no capacitance or resistance here.
//!
//! [`Constraints`] fix what drives the inputs and loads the outputs. [`delay_ps`] and [`power_uw`] measure a netlist
//! from its cells' tables, and [`map`] makes a fast one. All take time close to linear in the number of gates.

mod arrival;
mod buffering;
mod constraints;
mod linear;
mod power;
mod signal;

use celle_netlist::{Library, Netlist};
use rayon::prelude::*;

pub use self::arrival::delay_ps;
pub use self::constraints::{Constraints, TimingError};
use self::linear::Model;
pub use self::power::{Power, power, power_uw};
use crate::{Goal, MapError, MapParams, Mapper};

/// The delays, as multiples of the least, within which a full mapping also tries to save area.
const RELAXED: [f32; 1] = [1.04];

/// A finished netlist, and its delay squared times its area.
struct Rated {
    netlist: Netlist,
    cost: f64,
}

impl Rated {
    fn new(netlist: Netlist, library: &Library, constraints: &Constraints) -> Self {
        Self { cost: delay_ps(&netlist, library, constraints).powi(2) * netlist.area(library), netlist }
    }

    fn better(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

/// Maps for delay, then sizes gates, buffers nets and assigns pins. Of the netlists it tries, it keeps the one with the
/// least delay² × area.
///
/// `start` and `quick` are those of [`MapParams`]. Every cell needs tables: see [`Constraints::for_library`].
pub fn map(
    mapper: &Mapper,
    library: &Library,
    constraints: &Constraints,
    start: Option<usize>,
    quick: bool,
) -> Result<Netlist, MapError> {
    let model = Model::new(library, constraints);
    let pin_delays = model.pin_delays();
    let map_start = |start| {
        let params = MapParams { goal: Goal::Fastest, pin_delays: Some(&pin_delays), start: Some(start), quick };
        let fastest = mapper.map(library, &params)?;
        let mut best = finish(&fastest.netlist, library, constraints, &model, quick);
        for factor in RELAXED.into_iter().filter(|_| !quick) {
            let relaxed = mapper.map(library, &MapParams { goal: Goal::Within(fastest.delay * factor), ..params })?;
            best = best.better(finish(&relaxed.netlist, library, constraints, &model, quick));
        }
        Ok(best)
    };
    let starts = start.map_or(0..mapper.starts(), |start| start..start + 1);
    let rated: Vec<Rated> = starts.into_par_iter().map(map_start).collect::<Result<_, MapError>>()?;
    Ok(rated.into_iter().reduce(Rated::better).expect("there is always a start").netlist)
}

/// Sizes the gates of any mapped netlist, buffers its nets and assigns its pins, as [`map`] does.
pub fn optimize(netlist: &Netlist, library: &Library, constraints: &Constraints) -> Netlist {
    finish(netlist, library, constraints, &Model::new(library, constraints), false).netlist
}

fn finish(netlist: &Netlist, library: &Library, constraints: &Constraints, model: &Model, quick: bool) -> Rated {
    let rate =
        |netlist: &Netlist| Rated::new(arrival::assign_pins(netlist, library, constraints), library, constraints);
    // The linear model errs a little, so a deadline tighter than it can meet often gives the better true delay.
    let deadlines: &[f32] = if quick { &[0.99] } else { &[0.9, 0.96, 0.99, 1.01] };
    let fastest = buffering::fastest(netlist, model);
    let rated = deadlines.iter().map(|factor| rate(&buffering::cheapest(netlist, model, &fastest, *factor)));
    rated.reduce(Rated::better).expect("there is always a deadline")
}
