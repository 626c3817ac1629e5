//! Power from simulated switching activity. Gates have no delay in the simulation, so glitches are not counted.

use celle_netlist::{Expanded, InternalPower, Library, Netlist, Rng};

use super::Constraints;
use super::arrival::Timed;
use super::ports::Class;
use super::signal::{Signal, mean, pins};

/// Words of 64 random input vectors, one vector to a clock cycle.
const WORDS: usize = 32;
const SEED: u64 = 0x0070_6f77_6572;

/// A netlist's power by its causes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Power {
    /// Charging the nets that gates drive.
    pub switching_uw: f64,
    /// Spent inside cells when their pins change.
    pub internal_uw: f64,
    /// Spent at rest.
    pub leakage_uw: f64,
}

impl Power {
    pub(super) fn total_uw(self) -> f64 {
        self.switching_uw + self.internal_uw + self.leakage_uw
    }
}

/// The mean energy of an edge. The conditions count as equally likely.
pub(super) fn energy_fj(conditions: &[InternalPower], slew_ps: f32, load_ff: f32) -> f64 {
    let tables = conditions.iter().flat_map(|condition| condition.energy.iter().flatten());
    tables.map(|table| f64::from(table.lookup(slew_ps, load_ff))).sum::<f64>() / (2 * conditions.len().max(1)) as f64
}

/// For each net, the cycles in which it changes. The cycles of a word form a ring.
fn changes<const WORDS: usize>(netlist: &Netlist, library: &Library) -> Vec<[u64; WORDS]> {
    const BLOCK: usize = 4;
    let (mut rng, mut changes) = (Rng::new(SEED), vec![[0; WORDS]; netlist.nets()]);
    let Expanded { logic, places, .. } = Expanded::new(netlist, library);
    let mut values = Vec::with_capacity(logic.nodes());
    values.resize(1 + netlist.inputs(), [0; BLOCK]);
    for first in (0..WORDS).step_by(BLOCK) {
        for word in 0..BLOCK {
            values[1..=netlist.inputs()].iter_mut().for_each(|input| input[word] = rng.word());
        }
        logic.simulate(&mut values);
        for (changes, place) in changes.iter_mut().zip(&places) {
            changes[first..first + BLOCK].copy_from_slice(&values[place.node()].map(|word| word ^ word.rotate_left(1)));
        }
    }
    changes
}

/// A rough share of the cycles in which each net changes.
pub(super) fn activities(netlist: &Netlist, library: &Library) -> impl Iterator<Item = f32> + use<> {
    let share = |words: [u64; 4]| words.map(u64::count_ones).iter().sum::<u32>() as f32 / (64 * words.len()) as f32;
    changes(netlist, library).into_iter().map(share)
}

/// The power when every input takes a new random value each `period_ps`.
pub fn power(netlist: &Netlist, library: &Library, constraints: &Constraints, period_ps: f64) -> Power {
    let timed = Timed::new(netlist, library, constraints);
    of_timed(&timed, &timed.signals(Class::All), constraints, period_ps)
}

/// The same for a netlist with these signals.
pub(super) fn of_timed(timed: &Timed, signals: &[Signal], constraints: &Constraints, period_ps: f64) -> Power {
    let Timed { netlist, library, loads, .. } = timed;
    let changes = changes::<WORDS>(netlist, library);
    let rate = |a: &[u64; WORDS], b: &[u64; WORDS]| {
        f64::from(a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum::<u32>()) / (64 * WORDS) as f64
    };
    let rates: Vec<f64> = changes.iter().map(|net| rate(net, net)).collect();
    let (mut switching_fj, mut internal_fj, mut leakage_nw) = (0.0, 0.0, 0.0);
    for gate in netlist.gates() {
        let (cell, output) = (&library[gate.cell], &changes[gate.output.index()]);
        let (activity, load_ff) = (rates[gate.output.index()], mean(loads[gate.output.index()]));
        switching_fj += activity * f64::from(load_ff) * constraints.volts.powi(2) / 2.0;
        // An output edge is shared among the inputs that changed with it.
        let (mut causes, mut caused_fj) = (0.0, 0.0);
        for (pin, net) in pins(cell).iter().zip(gate.inputs) {
            let (input, slew_ps) = (&changes[net.index()], mean(signals[net.index()].slew_ps));
            let together = rate(input, output);
            causes += together;
            caused_fj += together * energy_fj(&pin.switching, slew_ps, load_ff);
            // With no condition, an input's own energy is spent on each of its edges.
            let is_always = pin.hidden.iter().all(|power| power.when.is_none());
            internal_fj += (rates[net.index()] - if is_always { 0.0 } else { together })
                * energy_fj(&pin.hidden, slew_ps, load_ff);
        }
        if causes > 0.0 {
            internal_fj += caused_fj * activity / causes;
        }
        leakage_nw += cell.timing.as_ref().map_or(0.0, |timing| f64::from(timing.leakage_nw));
    }
    // A femtojoule each picosecond is a milliwatt. A circuit with no gates has no delay to take a period from.
    let uw = |fj: f64| if period_ps > 0.0 { 1e3 * fj / period_ps } else { 0.0 };
    Power { switching_uw: uw(switching_fj), internal_uw: uw(internal_fj), leakage_uw: leakage_nw / 1e3 }
}

/// The sum of all that [`power`] finds.
pub fn power_uw(netlist: &Netlist, library: &Library, constraints: &Constraints, period_ps: f64) -> f64 {
    power(netlist, library, constraints, period_ps).total_uw()
}
