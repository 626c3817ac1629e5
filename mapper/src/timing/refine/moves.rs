//! The ways to make one gate's signal, of which the cheapest replaces the gate.

use celle_netlist::{CellId, Lit, Part as CellPart, Truth};

use super::bypass::{DIVISORS, Part, SIDES, bypasses};
use super::candidates::{Best, ChoiceId, Remapper, Slot, Target};
use super::catalogue::{SLOTS, VARIABLES, compose};
use super::choice::{Candidate, Source};
use super::graph::{Graph, LEVELS, Node};
use super::paths::OldNet;
use super::signals::Cut;

/// Prices and areas that differ by a smaller share are equal.
const TOLERANCE: f32 = 1e-3;
/// The least weight that other paths are taken to have.
const OTHER_PATHS: f32 = 0.02;
/// What one level less is worth on a path that is too deep, in gates.
const LEVEL: f32 = 3.0;

/// A gate that has been taken out.
#[derive(Clone, Copy)]
struct Lifted<'n> {
    id: u32,
    net: &'n OldNet,
    arrival_ps: f64,
    /// What that saved, apart from its paths, and their weight.
    cost: f32,
    weight: f32,
    /// If it leaves the other output of its cell alone.
    toll: Option<f32>,
    may_bypass: bool,
}

impl<'a> Remapper<'a> {
    /// Takes out `old`, a gate that was just added, and returns the node that is to serve its readers. Unless it `may_grow`,
    /// the circuit's area does not rise.
    pub fn replace(&mut self, graph: &mut Graph<'a>, old: u32, net: &OldNet, delay_ps: f64, may_grow: bool) -> u32 {
        let &Node { stage, level, .. } = &graph.nodes[old as usize];
        let is_paired = stage.part != CellPart::Whole;
        if stage.pins == 0 || net.readers == 0 || is_paired && stage.pins > SLOTS {
            return graph.kept(old, net);
        }
        self.open(graph, old, net, delay_ps);
        let (arrival_ps, area) = (graph.arrival_with(old, net.load_ff), graph.added_area);
        let cost = graph.slew_penalty(stage, [0.0, net.load_ff], [0.0, net.beside]) + graph.release(old, LEVELS);
        let freed_area = (area - graph.added_area) as f32;
        let toll = (is_paired && freed_area == 0.0).then_some(graph.prices.toll);
        let weight = graph.prices.growth((arrival_ps - self.due_ps) as f32);
        let gate = Lifted { id: old, net, arrival_ps, cost, weight, toll, may_bypass: graph.prices.bypass && may_grow };

        // On a path that is too deep, a replacement with fewer levels may cost more.
        let shallower =
            (level > net.ceiling).then(|| self.cheapest(graph, &Lifted { cost: cost + LEVEL, ..gate }, level - 1));
        let best = shallower.flatten().or_else(|| self.cheapest(graph, &gate, level.max(net.ceiling)));
        match best.filter(|&candidate| may_grow || self.area(graph, candidate) <= freed_area * (1.0 + TOLERANCE)) {
            Some(Candidate { source: Source::Node(id), .. }) => id,
            Some(candidate) => {
                let id = self.build(graph, candidate);
                graph.delay(id, net.residual_ps);
                id
            }
            None => graph.kept(old, net),
        }
    }

    /// The best replacement of at most this level, if any costs less than the gate.
    fn cheapest(&mut self, graph: &Graph<'a>, gate: &Lifted, ceiling: u32) -> Option<Candidate<'a>> {
        let (&Lifted { net, cost, weight, toll, .. }, prices) = (gate, graph.prices);
        let &Node { cell, signal, stage, .. } = &graph.nodes[gate.id as usize];
        // Delay is the logarithm of all paths' weight, so a large gain on heavy paths is worth more than their fall in weight says.
        let share = weight.min(1.0);
        let delay = |new: f32| prices.paths * (1.0 - (1.0 - OTHER_PATHS) * share + new).ln();
        let leap = || delay(share) - delay(0.0) - prices.paths * share;
        let exact = |found: &Best| {
            found.candidate.map_or(cost + delay(share), |it| it.cost + delay((found.price - it.cost) / prices.paths))
        };
        let price = (cost + prices.paths * weight) * (1.0 - TOLERANCE) + toll.map_or(0.0, |toll| leap() - toll);
        let mut best = Best { candidate: None, price };
        let target = Target {
            signal: Some(signal),
            activity: net.activity,
            load_ff: net.load_ff,
            beside: net.beside,
            tail_ps: 0.0,
        };
        self.restart(ceiling);
        self.try_all(graph, signal, target, &mut best);
        // Only paths that are worth more than a gate can pay for more logic.
        let is_urgent = prices.paths * share > prices.gate(&graph.model.inverter, net.activity);
        if stage.part != CellPart::Whole || is_urgent && !prices.bypass {
            let cuts = graph.signals.cuts(signal.node()).iter().map(|cut| cut.negated_if(signal.is_complemented()));
            let count = if stage.part == CellPart::Whole { usize::MAX } else { 1 };
            cuts.take(count).for_each(|cut| self.try_cofactors(graph, cut, target, &mut best));
        }
        if let Some(cell) = cell.filter(|_| stage.pins > SLOTS) {
            self.try_sizes(graph, cell, gate.id, target, &mut best);
        }
        // A net that carries the signal already may do, unless for a port, which needs a driver of its own.
        for tap in self.taps(graph, signal, (net.readers, net.load_ff)).filter(|_| !net.is_output) {
            let price = tap.price(graph, net.load_ff, -net.residual_ps, net.beside);
            if price < best.price {
                best = Best { candidate: Some(tap), price };
            }
        }
        if gate.may_bypass && is_urgent {
            let mut bypass = Best { candidate: None, price: best.price + leap() };
            self.try_bypasses(graph, signal, gate.arrival_ps, target, &mut bypass);
            if bypass.candidate.is_some() && exact(&bypass) < exact(&best) {
                best = bypass;
            }
        }
        best.candidate.filter(|_| !toll.is_some_and(|toll| exact(&best) + toll > cost + delay(share)))
    }

    /// Tries each size of a cell that is too wide for the catalogue, on the signals that the gate `old` reads.
    fn try_sizes(&mut self, graph: &Graph<'a>, cell: CellId, old: u32, target: Target, best: &mut Best<'a>) {
        let (inputs, mut choices) = (graph.nodes[old as usize].inputs(), [ChoiceId::default(); Truth::MAX_INPUTS]);
        for (choice, &input) in choices.iter_mut().zip(inputs) {
            let signal = graph.nodes[input as usize].signal;
            *choice = self.slot(graph, signal.node())[usize::from(signal.is_complemented())];
        }
        let choices = choices.map(|id| self.choice(id));
        for &size in &graph.model.sizes[cell.index()] {
            self.try_cell(graph, size, &choices[..inputs.len()], target, best);
        }
    }

    /// Tries every gate for `signal`, alone or as an inverter behind a gate for its complement.
    fn try_all(&mut self, graph: &Graph<'a>, signal: Lit, target: Target, best: &mut Best<'a>) {
        self.try_cut(graph, Cut::trivial(signal.node()).negated_if(signal.is_complemented()), target, best);
        let cuts = || graph.signals.cuts(signal.node()).iter().map(|cut| cut.negated_if(signal.is_complemented()));
        cuts().for_each(|cut| self.try_cut(graph, cut, target, best));
        self.try_inverted(graph, target, best, |remapper, target, found| {
            cuts().for_each(|cut| remapper.try_cut(graph, cut.negated_if(true), target, found));
        });
    }

    /// Tries an inverter behind the best gate that `complement` finds.
    fn try_inverted(
        &mut self,
        graph: &Graph<'a>,
        target: Target,
        best: &mut Best<'a>,
        complement: impl FnOnce(&mut Self, Target, &mut Best<'a>),
    ) {
        let inverter = &graph.model.inverter;
        let tail_ps = target.tail_ps + inverter.own_ps[0] + inverter.driving(target.load_ff);
        let inner = Target {
            signal: target.signal.map(|signal| !signal),
            load_ff: inverter.capacitance_ff[0],
            tail_ps,
            ..target
        };
        let mut opposite = Best { candidate: None, price: best.price - graph.prices.gate(inverter, target.activity) };
        complement(self, inner, &mut opposite);
        if opposite.candidate.is_some() {
            // The positive phase has no candidate, so only inverters fit.
            let slots =
                [[ChoiceId::default(), self.keep(graph, opposite.candidate)], Default::default(), Default::default()];
            self.try_function(graph, VARIABLES[0], &slots, target, best);
        }
    }

    /// Tries a gate on one leaf of a cut and on the two cofactors by that leaf. A library may have no other way to make a carry.
    fn try_cofactors(&mut self, graph: &Graph<'a>, cut: Cut, target: Target, best: &mut Best<'a>) {
        let slots = self.slots(graph, cut);
        let inner =
            Target { signal: None, load_ff: graph.model.usual_pin_ff, tail_ps: graph.model.usual_stage_ps, ..target };
        for late in 0..cut.leaves().count() {
            let others = [slots[(late + 1) % SLOTS], slots[(late + 2) % SLOTS]];
            let cofactors = [0, !0].map(|value| {
                let arguments = [value, VARIABLES[0], VARIABLES[1]];
                compose(cut.function, &[0, 1, 2].map(|slot| arguments[(slot + SLOTS - late) % SLOTS]))
            });
            let [when_0, when_1] = cofactors
                .map(|function| self.make(graph, Some(Part { divisors: 0b11, function }), &others, inner, best.price));
            let [select, low, high] = VARIABLES;
            let outer = match cofactors {
                [a, b] if a & !b == 0 => low | select & high,
                [a, b] if b & !a == 0 => high | !select & low,
                _ => select & high | !select & low,
            };
            let slots = [slots[late], when_0, when_1];
            self.try_function(graph, outer, &slots, target, best);
            self.try_inverted(graph, target, best, |remapper, target, found| {
                remapper.try_function(graph, !outer, &slots, target, found)
            });
        }
    }

    fn try_bypasses(&mut self, graph: &Graph<'a>, signal: Lit, arrival_ps: f64, target: Target, best: &mut Best<'a>) {
        for bypass in bypasses(graph, signal.node(), arrival_ps) {
            let mut divisors = [Slot::default(); DIVISORS];
            for (divisor, &side) in divisors.iter_mut().zip(&bypass.sides) {
                *divisor = self.slot(graph, side);
            }
            let inner = |levels: f32| Target {
                signal: None,
                load_ff: graph.model.usual_pin_ff,
                tail_ps: levels * graph.model.usual_stage_ps,
                ..target
            };
            for (index, skipped) in (SIDES..).zip(bypass.skipped) {
                let is_used = |part: Part| part.divisors >> index & 1 == 1;
                let skipped =
                    skipped.filter(|_| bypass.forms.iter().flat_map(|form| form.parts).flatten().any(is_used));
                divisors[index] = self.make(graph, skipped, &divisors, inner(2.0), best.price);
            }
            let late = self.slot(graph, bypass.late);
            for form in bypass.forms {
                let [a, b] = form.parts.map(|part| self.make(graph, part, &divisors, inner(1.0), best.price));
                let outer = if signal.is_complemented() { !form.outer } else { form.outer };
                self.try_function(graph, outer, &[late, a, b], target, best);
                self.try_inverted(graph, target, best, |remapper, target, found| {
                    remapper.try_function(graph, !outer, &[late, a, b], target, found);
                });
            }
        }
    }

    /// The candidates of a part in both phases, at less than `limit`.
    fn make(&mut self, graph: &Graph<'a>, part: Option<Part>, divisors: &[Slot], target: Target, limit: f32) -> Slot {
        let Some(Part { divisors: set, function }) = part else { return Default::default() };
        let mut read =
            divisors.iter().enumerate().filter(|(index, _)| set >> index & 1 == 1).map(|(_, choices)| *choices);
        let slots = [0; SLOTS].map(|_| read.next().unwrap_or_default());
        [function, !function].map(|function| {
            if [VARIABLES[0], !VARIABLES[0]].contains(&function) {
                return slots[0][usize::from(function & 1)];
            }
            let mut best = Best { candidate: None, price: limit };
            self.try_slots(graph, function, &slots, target, &mut best);
            self.try_inverted(graph, target, &mut best, |remapper, target, found| {
                remapper.try_function(graph, !function, &slots, target, found);
            });
            self.keep(graph, best.candidate)
        })
    }

    fn slots(&mut self, graph: &Graph<'a>, cut: Cut) -> [Slot; SLOTS] {
        let mut slots = [Slot::default(); SLOTS];
        for (slot, leaf) in slots.iter_mut().zip(cut.leaves()) {
            *slot = self.slot(graph, leaf);
        }
        slots
    }

    fn try_cut(&mut self, graph: &Graph<'a>, cut: Cut, target: Target, best: &mut Best<'a>) {
        let slots = self.slots(graph, cut);
        self.try_slots(graph, cut.function, &slots, target, best);
    }

    /// Tries one cell, and two.
    fn try_slots(
        &mut self,
        graph: &Graph<'a>,
        function: u8,
        slots: &[Slot; SLOTS],
        target: Target,
        best: &mut Best<'a>,
    ) {
        self.try_function(graph, function, slots, target, best);
        let least = graph.prices.gate(&graph.model.inverter, target.activity);
        for split in self.catalogue.splits(function) {
            let tail_ps = target.tail_ps + self.stage_ps;
            let inner = Target { signal: None, load_ff: graph.model.usual_pin_ff, tail_ps, ..target };
            let mut outer = *slots;
            outer[split.place] = [split.inner, !split.inner].map(|function| {
                let mut part = Best { candidate: None, price: best.price - least };
                self.try_function(graph, function, slots, inner, &mut part);
                self.keep(graph, part.candidate)
            });
            self.try_function(graph, split.outer, &outer, target, best);
        }
    }
}
