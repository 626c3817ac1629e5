//! The nets that a new gate could read, and the price of a gate on them.

use celle_netlist::{CellId, Lit, Truth};

use super::catalogue::{Catalogue, SLOTS, UNUSED, VARIABLES};
use super::choice::{Candidate, Choice, Source};
use super::graph::{Graph, LEVELS};
use super::paths::OldNet;

/// The newest taps of a signal that are looked at, beside its oldest and those that the gate reads now.
const TAPS: usize = 6;
/// The most that new readers may slow a net in one pass, in usual gates. What the net feeds already is not timed again, so each net of a
/// buffer tree would take the same slack, and refinement would diverge.
const CREEP: f32 = 0.7;

/// A place in [`Remapper::choices`]. The first has no candidate.
#[derive(Clone, Copy, Default)]
pub(super) struct ChoiceId(u16);

/// The choices of a signal in both phases.
pub(super) type Slot = [ChoiceId; 2];

/// What a gate is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub signal: Option<Lit>,
    pub activity: f32,
    pub load_ff: f32,
    /// The weight of the paths through the gates that make up that load.
    pub beside: f32,
    /// From its output to that of the gate being replaced.
    pub tail_ps: f32,
}

/// The best candidate so far, and its whole price for a [`Target`].
pub(super) struct Best<'a> {
    pub candidate: Option<Candidate<'a>>,
    pub price: f32,
}

/// Finds the replacement of one gate after another.
pub(super) struct Remapper<'a> {
    pub catalogue: &'a Catalogue,
    candidates: Vec<Candidate<'a>>,
    choices: Vec<Choice>,
    /// The signals whose candidates have been gathered.
    gathered: Vec<(usize, Slot)>,
    /// The nodes that the old gate reads.
    read: Vec<u32>,
    /// The arrival at the gate's output that has a lateness of 0.
    pub due_ps: f64,
    /// The usual time from a pin of the gate to its output.
    pub stage_ps: f32,
    /// Of the paths through the gate.
    weight: f32,
    /// The highest level of its replacement.
    ceiling: u32,
}

impl<'a> Remapper<'a> {
    pub fn new(catalogue: &'a Catalogue) -> Self {
        let (candidates, gathered, read) = Default::default();
        Self {
            catalogue,
            candidates,
            choices: vec![Choice::EMPTY],
            gathered,
            read,
            due_ps: 0.0,
            stage_ps: 0.0,
            ceiling: 0,
            weight: 0.0,
        }
    }

    /// Turns to the gate `old`, which drives `net` in a circuit of this delay.
    pub fn open(&mut self, graph: &Graph, old: u32, net: &OldNet, delay_ps: f64) {
        let node = &graph.nodes[old as usize];
        node.inputs().clone_into(&mut self.read);
        self.due_ps = delay_ps - net.onward_ps - f64::from(net.residual_ps);
        self.stage_ps = node.stage.own_ps[0].min(graph.model.usual_ps) + node.stage.driving(net.load_ff);
        self.weight = net.weight;
    }

    /// Forgets all candidates. From now on, none leads to a replacement above this level.
    pub fn restart(&mut self, ceiling: u32) {
        self.candidates.clear();
        self.choices.truncate(1);
        self.gathered.clear();
        self.ceiling = ceiling;
    }

    /// Tries each cell that makes `function` of the signals in `slots`.
    pub fn try_function(
        &self,
        graph: &Graph<'a>,
        function: u8,
        slots: &[Slot; SLOTS],
        target: Target,
        best: &mut Best<'a>,
    ) {
        let choices: [&Choice; 8] =
            std::array::from_fn(|literal| self.choice(slots.as_flattened().get(literal).copied().unwrap_or_default()));
        // The phases that a wiring reads cost this much at least. Its unused pins read the last literal.
        let mut least = choices.map(|choice| choice.least);
        least[usize::from(UNUSED)] = 0.0;
        for wiring in self.catalogue.wirings(function) {
            let floor = graph.prices.area * wiring.area;
            if floor >= best.price {
                break;
            }
            let literals = wiring.literals.map(|literal| usize::from(literal & UNUSED));
            if floor + least[literals[0]] + least[literals[1]] + least[literals[2]] < best.price {
                let choices = literals.map(|literal| choices[literal]);
                self.try_cell(graph, wiring.cell, &choices[..wiring.pins.into()], target, best);
            }
        }
    }

    pub fn choice(&self, id: ChoiceId) -> &Choice {
        &self.choices[usize::from(id.0)]
    }

    /// Tries one cell, each of whose pins takes the best candidate of its choice.
    #[inline(always)]
    pub fn try_cell(&self, graph: &Graph<'a>, cell: CellId, choices: &[&Choice], target: Target, best: &mut Best<'a>) {
        let (prices, stage) = (graph.prices, &graph.model.stages[cell.index()]);
        let cost = prices.gate(stage, target.activity)
            + prices.paths_per_ps * target.beside * graph.model.slew_penalty_ps(stage, target.load_ff);
        let (mut price, tail_ps) = (cost, stage.driving(target.load_ff) + target.tail_ps);
        let load = |pin: usize| [stage.capacitance_ff[pin], stage.pin_fj[pin], stage.own_ps[pin] + tail_ps];
        for (pin, choice) in choices.iter().enumerate().take(Truth::MAX_INPUTS) {
            price += choice.priced(prices, load(pin)).least();
            if price >= best.price {
                return;
            }
        }
        *best = self.wired(graph, (cell, cost), choices, load, target);
    }

    /// A cell of this cost on the cheapest candidates. `load` gives what [`Choice::priced`] needs of a pin.
    #[inline(never)]
    fn wired(
        &self,
        graph: &Graph<'a>,
        (cell, mut cost): (CellId, f32),
        choices: &[&Choice],
        load: impl Fn(usize) -> [f32; 3],
        target: Target,
    ) -> Best<'a> {
        let (prices, stage) = (graph.prices, &graph.model.stages[cell.index()]);
        let (mut late_ps, mut heaviest, mut paths, mut inputs) =
            (f32::NEG_INFINITY, f32::MIN_POSITIVE, 0.0, [0; Truth::MAX_INPUTS]);
        for (pin, choice) in choices.iter().enumerate() {
            let priced = choice.priced(prices, load(pin));
            let lane = priced.cheapest();
            (inputs[pin], cost, paths) = (choice.places[lane], cost + priced.cost[lane], paths + priced.own[lane]);
            (late_ps, heaviest) =
                (late_ps.max(priced.late_ps[lane] + stage.own_ps[pin]), priced.own[lane].max(heaviest));
        }
        late_ps += prices.blur_ps * (paths / heaviest).max(1.0).ln();
        let level = inputs[..choices.len()]
            .iter()
            .map(|&place| self.candidates[usize::from(place)].level + 1)
            .max()
            .unwrap_or(0);
        let (source, activity) = (Source::Gate(cell, inputs, target.signal), target.activity);
        let candidate =
            Candidate { source, stage, level, load_ff: 0.0, late_ps, weight: 0.0, beside: 0.0, activity, cost };
        Best { candidate: Some(candidate), price: cost + paths }
    }

    /// Gives a lane of a choice a candidate. A choice that has none yet is made.
    fn offer(
        &mut self,
        graph: &Graph<'a>,
        mut id: ChoiceId,
        lane: usize,
        candidate: Option<Candidate<'a>>,
    ) -> ChoiceId {
        let Some(candidate) = candidate.filter(|it| it.level < self.ceiling) else { return id };
        if id.0 == 0 {
            id = ChoiceId(self.choices.len() as u16);
            self.choices.push(Choice::EMPTY);
        }
        self.choices[usize::from(id.0)].set(lane, (self.candidates.len() as u16, &candidate), graph, self.weight);
        self.candidates.push(candidate);
        id
    }

    /// The choice of one candidate, or of none.
    pub fn keep(&mut self, graph: &Graph<'a>, candidate: Option<Candidate<'a>>) -> ChoiceId {
        self.offer(graph, ChoiceId::default(), 0, candidate)
    }

    /// The nodes that carry `signal` in its phase, and may have this many more readers and this much more load.
    pub fn taps<'s>(
        &'s self,
        graph: &'s Graph<'a>,
        signal: Lit,
        (readers, load_ff): (u32, f32),
    ) -> impl Iterator<Item = Candidate<'a>> + 's {
        let taps = &graph.signals.all[signal.node()].taps;
        let (older, newest) = taps.split_at(taps.len().saturating_sub(TAPS));
        let read = self.read.iter().filter(move |id| !older.is_empty() && !newest.contains(id));
        let ids = newest.iter().chain(older.first()).chain(read);
        let fits = move |&&id: &&u32| {
            let node = &graph.nodes[id as usize];
            let may_slow = || {
                node.slowed_ps(load_ff) <= CREEP * graph.model.usual_stage_ps || readers == 1 && self.read.contains(&id)
            };
            node.signal == signal
                && node.level <= self.ceiling
                && (node.readers + readers) as f32 <= node.stage.max_fanout
                && may_slow()
        };
        ids.filter(fits).map(move |&id| {
            let node = &graph.nodes[id as usize];
            Candidate {
                source: Source::Node(id),
                stage: node.stage,
                level: node.level,
                load_ff: node.load_ff,
                late_ps: (graph.arrival_with(id, 0.0) - self.due_ps) as f32,
                weight: graph.weight(node),
                beside: node.beside,
                activity: graph.activity(node),
                cost: graph.revival(id, LEVELS),
            }
        })
    }

    /// For each phase of a signal, its two best taps and the best new inverter or buffer.
    pub fn slot(&mut self, graph: &Graph<'a>, signal: usize) -> Slot {
        if let Some(&(_, choices)) = self.gathered.iter().find(|(known, _)| *known == signal) {
            return choices;
        }
        let (load_ff, tail_ps) = (graph.model.usual_pin_ff, self.stage_ps);
        let mut least = [f32::INFINITY; 2];
        let mut choices = [0, 1].map(|phase| {
            let mut best = [(f32::INFINITY, None); 2];
            for tap in self.taps(graph, Lit::new(signal, phase == 1), (1, 0.0)) {
                let entry = (tap.price(graph, load_ff, tail_ps, self.weight), Some(tap));
                if entry.0 < best[1].0 && entry.0 != best[0].0 {
                    best = if entry.0 < best[0].0 { [entry, best[0]] } else { [best[0], entry] };
                }
            }
            least[phase] = best[0].0;
            let id = self.keep(graph, best[0].1);
            self.offer(graph, id, 1, best[1].1)
        });
        let slots = [choices, Default::default(), Default::default()];
        let made = [0, 1].map(|phase| {
            let function = if phase == 0 { VARIABLES[0] } else { !VARIABLES[0] };
            let (lit, activity) = (Lit::new(signal, phase == 1), graph.signals.all[signal].activity);
            let mut best = Best { candidate: None, price: least[phase].min(f32::MAX) };
            self.try_function(
                graph,
                function,
                &slots,
                Target { signal: Some(lit), activity, load_ff, beside: 0.0, tail_ps },
                &mut best,
            );
            best.candidate
        });
        choices = [0, 1].map(|phase| self.offer(graph, choices[phase], 2, made[phase]));
        self.gathered.push((signal, choices));
        choices
    }

    /// The area that a candidate would add.
    pub fn area(&self, graph: &Graph, candidate: Candidate) -> f32 {
        match candidate.source {
            Source::Node(id) => graph.revived_area(id),
            Source::Gate(_, places, _) => {
                let inputs = places[..candidate.stage.pins]
                    .iter()
                    .map(|&place| self.area(graph, self.candidates[usize::from(place)]));
                candidate.stage.area + inputs.sum::<f32>()
            }
        }
    }

    /// The node of a candidate, with all the gates it takes.
    pub fn build(&self, graph: &mut Graph<'a>, candidate: Candidate) -> u32 {
        match candidate.source {
            Source::Node(id) => id,
            Source::Gate(cell, places, signal) => {
                let inputs = places[..candidate.stage.pins]
                    .iter()
                    .map(|&place| self.build(graph, self.candidates[usize::from(place)]));
                let inputs: Vec<u32> = inputs.collect();
                let signal = signal.unwrap_or_else(|| graph.signals.add(candidate.activity));
                graph.add(Some(cell), &inputs, signal)
            }
        }
    }
}
