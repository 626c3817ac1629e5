//! Signals: the nets that are equal or opposite, and the small cuts that determine them.

use celle_netlist::{Lit, Truth};

use super::catalogue::{SLOTS, VARIABLES, compose};
use crate::HashMap;

/// The most cuts kept of a signal.
const CUTS: usize = 8;
const UNUSED: u32 = u32::MAX;

/// A function of some signals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cut {
    /// Sorted.
    leaves: [u32; SLOTS],
    pub function: u8,
}

impl Cut {
    /// The cut of a signal that is the signal itself.
    pub fn trivial(signal: usize) -> Self {
        Self { leaves: [signal as u32, UNUSED, UNUSED], function: VARIABLES[0] }
    }

    pub fn leaves(&self) -> impl Iterator<Item = usize> {
        self.leaves.into_iter().take_while(|&leaf| leaf != UNUSED).map(|leaf| leaf as usize)
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self { function: if negate { !self.function } else { self.function }, ..self }
    }

    /// `leaves` and this cut's, unless they are too many.
    fn joined(&self, mut leaves: [u32; SLOTS]) -> Option<[u32; SLOTS]> {
        for leaf in self.leaves().map(|leaf| leaf as u32) {
            if !leaves.contains(&leaf) {
                (std::mem::replace(&mut leaves[SLOTS - 1], leaf) == UNUSED).then_some(())?;
                leaves.sort_unstable();
            }
        }
        Some(leaves)
    }

    /// The function over more leaves.
    fn over(&self, leaves: [u32; SLOTS]) -> u8 {
        let variable = |leaf| leaves.iter().position(|&it| it == leaf).map_or(0, |slot| VARIABLES[slot]);
        compose(self.function, &self.leaves.map(variable))
    }
}

pub(super) struct Signal {
    /// The nodes that carry it, in either phase.
    pub taps: Vec<u32>,
    pub activity: f32,
    cuts: std::ops::Range<usize>,
}

#[derive(Default)]
pub(super) struct Signals {
    pub all: Vec<Signal>,
    cuts: Vec<Cut>,
    /// The signal of each cut, in the phase that is 0 where all leaves are.
    known: HashMap<Cut, Lit>,
    found: Vec<Cut>,
    /// The signal of each old net, in the order that they are met.
    pub of_nets: Vec<Lit>,
    /// The places there of the gates that share a cut with an earlier one, each with that cut.
    pub repeats: Vec<(usize, Cut)>,
}

impl Signals {
    pub fn cuts(&self, signal: usize) -> &[Cut] {
        &self.cuts[self.all[signal].cuts.clone()]
    }

    /// A signal of which nothing is known.
    pub fn add(&mut self, activity: f32) -> Lit {
        self.all.push(Signal { taps: Vec::new(), activity, cuts: self.cuts.len()..self.cuts.len() });
        Lit::new(self.all.len() - 1, false)
    }

    /// The signal of a gate. It is new unless the gate only repeats one, or shares a cut with one.
    pub fn of_gate(&mut self, function: Truth, inputs: &[Lit], activity: f32) -> Lit {
        match *inputs {
            [input] if function.uses_all_inputs() => {
                return Lit::new(input.node(), input.is_complemented() != function.value(0));
            }
            _ if !(2..=SLOTS).contains(&inputs.len()) => return self.add(activity),
            _ => {}
        }
        let mut found = std::mem::take(&mut self.found);
        found.clear();
        self.enumerate(function.bits() as u8, inputs, &mut [Cut::trivial(0); SLOTS], 0, [UNUSED; SLOTS], &mut found);
        let normal = |cut: &Cut| (cut.negated_if(cut.function & 1 == 1), cut.function & 1 == 1);
        let same = found.iter().map(normal).find_map(|(cut, negated)| {
            let lit = *self.known.get(&cut)? ^ negated;
            self.repeats.push((self.of_nets.len(), cut));
            Some(lit)
        });
        let lit = same.unwrap_or_else(|| {
            let lit = self.add(activity);
            self.known.extend(found.iter().map(normal).map(|(cut, negated)| (cut, Lit::new(lit.node(), negated))));
            self.cuts.extend(&found);
            self.all[lit.node()].cuts.end = self.cuts.len();
            lit
        });
        self.found = found;
        lit
    }

    /// Finds cuts by choosing one of each input from `pin` on.
    fn enumerate(
        &self,
        table: u8,
        inputs: &[Lit],
        chosen: &mut [Cut; SLOTS],
        pin: usize,
        leaves: [u32; SLOTS],
        found: &mut Vec<Cut>,
    ) {
        let Some(input) = inputs.get(pin) else {
            let arguments: [u8; SLOTS] = std::array::from_fn(|at| if at < pin { chosen[at].over(leaves) } else { 0 });
            let cut = Cut { leaves, function: compose(table, &arguments[..pin]) };
            return found.extend((!found.contains(&cut)).then_some(cut));
        };
        for cut in [&Cut::trivial(input.node())].into_iter().chain(self.cuts(input.node())) {
            if let Some(leaves) = cut.joined(leaves).filter(|_| found.len() < CUTS) {
                chosen[pin] = cut.negated_if(input.is_complemented());
                self.enumerate(table, inputs, chosen, pin + 1, leaves, found);
            }
        }
    }
}
