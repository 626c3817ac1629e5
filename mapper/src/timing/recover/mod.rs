//! Spending slack on area, under the true tables.
//!
//! A pass visits the gates in order, and replaces each, with the gates that only it reads, by the smallest cell that is
//! still in time: a weaker size, one wide cell for several, or no buffer at all. Early passes give a change only a little
//! of the slack for the area that it saves, so that the slack goes where it buys most. A change is timed on its own
//! nets only, so a pass can end late. It is then made again with a margin.

mod graph;
mod wirings;

use celle_netlist::proof::Claims;
use celle_netlist::{CellId, Lit, Netlist, Truth};
use graph::{Freed, Graph, Load, Node, Nodes};
use wirings::{Wiring, Wirings};

use super::arrival::Timed;
use super::limits::fanouts;
use super::linear::Stage;
use super::signal::Signal;
use super::timer::{Rated, Timer};
use super::witness::remapped;

/// For each pass, the share of a net's slack that saving an inverter's area may take.
const SHARES: [f32; 6] = [0.02, 0.08, 0.25, 0.6, 1.0, 1.0];
/// The most of its slack that a net gives up to a heavier load, as the gates that it has fed already are not timed again.
const LOAD_SHARE: f32 = 0.5;
/// What a ps of slew costs the paths onward, over what it costs the next inverter.
const SLEW_COST: f32 = 1.5;
/// The passes that may be made again.
const RETRIES: usize = 5;
/// A change that saves no area must gain this share of a usual gate's delay.
const LEAST_GAIN: f32 = 0.02;
/// With a slack of so many usual gates, none such is looked for.
const IDLE: f32 = 3.0;

/// The smallest netlist that passes make of `start` without being later than `deadline_ps`, or than it is.
pub(super) fn recover(start: Rated, timer: &Timer, deadline_ps: f64) -> Rated {
    let (wirings, deadline_ps) = (Wirings::new(timer.library), deadline_ps.max(start.delay_ps));
    let (mut best, mut margin_ps, mut retries, mut shares) = (start, 0.0, 0, SHARES.iter().peekable());
    while let Some(&&share) = shares.peek() {
        let next = timer.rate(pass(&best, timer, &wirings, (deadline_ps - margin_ps) as f32, share)).at(best.rates);
        if next.delay_ps > deadline_ps && next.area < best.area && retries < RETRIES {
            (margin_ps, retries) = (1.5 * margin_ps + 1.5 * (next.delay_ps - deadline_ps), retries + 1);
            continue;
        }
        if next.delay_ps <= deadline_ps && next.area <= best.area && !next.is_worse_in_rules(&best) {
            (best, margin_ps) = (next, margin_ps / 2.0);
        }
        shares.next();
    }
    best
}

/// What a gate's readers ask of its signal.
struct Demand {
    load: Load,
    /// When each edge is due, if it has these slews.
    due: Signal,
    /// See [`Timer::ceilings`].
    ceiling: u32,
    is_output: bool,
}

/// A replacement for a gate. With no cell, its readers read the one leaf.
struct Change {
    leaves: Nodes,
    cell: Option<(CellId, Wiring)>,
    gain: f32,
    late_ps: f32,
}

struct Pass<'a> {
    graph: Graph<'a>,
    wirings: &'a Wirings,
    inverter: Option<CellId>,
    share: f32,
    cuts: Vec<Nodes>,
}

fn pass(
    Rated { netlist, signals, .. }: &Rated,
    timer: &Timer,
    wirings: &Wirings,
    deadline_ps: f32,
    share: f32,
) -> Netlist {
    let Timer { library, constraints, model, .. } = timer;
    let timed = Timed::new(netlist, library, constraints);
    let (slacks, fanouts, ceilings) = (timed.slacks(signals, deadline_ps), fanouts(&timed), timer.ceilings(netlist));
    let (mut readers, mut is_output) = (vec![0; netlist.nets()], vec![false; netlist.nets()]);
    netlist.gates().flat_map(|gate| gate.inputs).chain(netlist.outputs()).for_each(|net| readers[net.index()] += 1);
    netlist.outputs().iter().for_each(|net| is_output[net.index()] = true);
    let load = |net: usize| Load { readers: readers[net], fanout: fanouts[net], ff: timed.loads[net] };
    let slack_ps = |net: usize| slacks[net][0].min(slacks[net][1]);
    let source = |net: usize| Node {
        cell: None,
        stage: net.checked_sub(2).map_or(&model.inverter, |input| model.input(input).0),
        inputs: Nodes::default(),
        level: 0,
        load: load(net),
        signal: signals[net],
        slack_ps: slack_ps(net),
        inverter: None,
    };
    let graph = Graph { nodes: (0..netlist.nets() - netlist.gates().len()).map(source).collect(), library, model };
    let mut images: Vec<u32> = (0..graph.nodes.len() as u32).collect();
    let mut pass = Pass { graph, wirings, inverter: library.smallest(!Truth::var(1, 0)), share, cuts: Vec::new() };
    for gate in netlist.gates() {
        let Some(inputs) = Nodes::of(gate.inputs.iter().map(|net| images[net.index()])) else { return netlist.clone() };
        let net = gate.output.index();
        let due =
            Signal { arrival_ps: [0, 1].map(|edge| signals[net].arrival_ps[edge] + slacks[net][edge]), ..signals[net] };
        let old = pass.graph.add(gate.cell, inputs, load(net), slack_ps(net));
        images
            .push(pass.visit(old, &Demand { load: load(net), due, ceiling: ceilings[net], is_output: is_output[net] }));
    }
    let (new, nets) = pass.graph.netlist(netlist.inputs(), netlist.outputs().iter().map(|net| images[net.index()]));
    let pairs = images.iter().enumerate().map(|(old, &node)| (nets[node as usize], Lit::new(old, false)));
    remapped(new, (netlist, library), pairs, |_| Claims::default())
}

impl Pass<'_> {
    fn late_ps(&self, signal: &Signal, Demand { due, .. }: &Demand) -> f32 {
        let per_slew = SLEW_COST * self.graph.model.ps_per_slew;
        let late = |edge: usize| {
            signal.arrival_ps[edge] - due.arrival_ps[edge] + per_slew * (signal.slew_ps[edge] - due.slew_ps[edge])
        };
        // A constant is never late.
        late(0).max(late(1)).max(-1e9)
    }

    fn can_drive(stage: &Stage, load: Load) -> bool {
        load.fanout <= stage.max_fanout && load.ff[0].max(load.ff[1]) <= stage.max_load_ff
    }

    /// The signal on a node whose load changes, unless it has no room or no time for that.
    fn loaded(&self, id: u32, change: Load, share: f32) -> Option<Signal> {
        let (node, slower_ps) = (self.graph.node(id), self.graph.slowed_ps(id, change));
        let grows = change.fanout > 0.0 || slower_ps > 1e-3;
        let fits = Self::can_drive(node.stage, node.load.plus(change, 1))
            && slower_ps <= (LOAD_SHARE * share * node.slack_ps).max(1e-3);
        (!grows || fits).then(|| node.signal.delayed(slower_ps))
    }

    /// The inverter on a node that stays when `freed` goes.
    fn inverter_on(&self, leaf: u32, freed: &Freed) -> Option<u32> {
        self.graph.node(leaf).inverter.filter(|id| self.graph.node(*id).load.readers > 0 && !freed.gates.contains(id))
    }

    /// The signal of a cell on `leaves`, unless one of those cannot take its pin.
    fn wired(
        &self,
        (cell, wiring): (CellId, Wiring),
        leaves: &[u32],
        freed: &Freed,
        load: Load,
        share: f32,
    ) -> Option<Signal> {
        let mut inputs = [Signal::STILL; Truth::MAX_INPUTS];
        for (pin, input) in inputs.iter_mut().enumerate().take(leaves.len()) {
            let (leaf, own) = (leaves[usize::from(wiring.leaves[pin])], self.graph.pin(cell, pin));
            let read = |id: u32, pin: Load| self.loaded(id, pin.plus(freed.load(id), -1), share);
            *input = match (wiring.inverted >> wiring.leaves[pin] & 1 == 1).then(|| self.inverter_on(leaf, freed)) {
                None => read(leaf, own)?,
                Some(Some(inverter)) => read(inverter, own)?,
                Some(None) => {
                    self.graph.signal(self.inverter?, [read(leaf, self.graph.pin(self.inverter?, 0))?].into_iter(), own)
                }
            };
        }
        Some(self.graph.signal(cell, inputs.into_iter(), load))
    }

    /// The node that serves the readers of the gate `old`.
    fn visit(&mut self, old: u32, demand: &Demand) -> u32 {
        let (model, late_ps) = (self.graph.model, self.late_ps(&self.graph.node(old).signal, demand));
        self.graph.nodes[old as usize].slack_ps = -late_ps;
        if !self.graph.is_simple(old) {
            return old;
        }
        let (mut cuts, even) = (std::mem::take(&mut self.cuts), 1e-4 * model.inverter.area);
        let mut best = Change {
            leaves: Nodes::default(),
            cell: None,
            gain: 0.0,
            late_ps: late_ps - LEAST_GAIN * model.usual_stage_ps,
        };
        let least_gain = if -late_ps > IDLE * model.usual_stage_ps { 2.0 * even } else { 0.0 };
        let ceiling = demand.ceiling.max(self.graph.node(old).level);
        self.graph.cuts(old, &mut cuts);
        for &leaves in &cuts {
            let (truth, mut freed) = (self.graph.truth(old, &leaves), Freed::default());
            let wirings = self.wirings.of(truth);
            if wirings.is_empty() && leaves.len() > 1 {
                continue;
            }
            self.graph.free(old, &leaves, &mut freed);
            let lacking = (0..leaves.len()).filter(|&leaf| self.inverter_on(leaves[leaf], &freed).is_none());
            let (lacking, least_gain) = (lacking.fold(0, |bits, leaf| bits | 1 << leaf), best.gain.max(least_gain));
            // The leaves that are too deep to be read through an inverter.
            let is_deep = |leaf: &usize| self.graph.node(leaves[*leaf]).level + 2 > ceiling;
            let deep = (0..leaves.len()).filter(is_deep).fold(0, |bits, leaf| bits | 1 << leaf);
            let mut offer = |cell: Option<(CellId, Wiring)>, gain: f32| {
                let share = (self.share * gain / model.inverter.area).clamp(0.0, 1.0);
                let signal = || match cell {
                    Some(cell) => self.wired(cell, &leaves, &freed, demand.load, share),
                    None => self
                        .loaded(leaves[0], demand.load.plus(freed.load(leaves[0]), -1), share)
                        .map(|it| Signal { slew_ps: demand.due.slew_ps, ..it }),
                };
                let late = (gain > best.gain - even).then(signal).flatten().map(|signal| self.late_ps(&signal, demand));
                let is_better = |&late: &f32| {
                    late <= late_ps + share * (-late_ps).max(0.0) && (gain > best.gain + even || late < best.late_ps)
                };
                late.filter(is_better).inspect(|&late_ps| best = Change { leaves, cell, gain, late_ps }).is_some()
            };
            if truth == Truth::var(1, 0) && !demand.is_output {
                offer(None, freed.area);
            }
            let small = wirings.iter().take_while(|wiring| wiring.area + least_gain < freed.area + even);
            for &wiring in small.filter(|wiring| wiring.inverted & deep == 0) {
                let room = freed.area - (wiring.inverted & lacking).count_ones() as f32 * model.inverter.area;
                let sizes = self.wirings.sizes[usize::from(wiring.function)]
                    .iter()
                    .map(|&cell| (cell, &model.stages[cell.index()]));
                for (cell, stage) in sizes.take_while(|(_, stage)| stage.area + least_gain < room + even) {
                    if Self::can_drive(stage, demand.load) {
                        offer(Some((cell, wiring)), room - stage.area);
                    }
                }
            }
        }
        self.cuts = cuts;
        if best.leaves.is_empty() { old } else { self.apply(old, &best, demand) }
    }

    fn apply(&mut self, old: u32, change: &Change, demand: &Demand) -> u32 {
        let (mut freed, slack_ps) = (Freed::default(), -change.late_ps);
        self.graph.free(old, &change.leaves, &mut freed);
        self.graph.nodes[old as usize].load = Load::default();
        let Some((cell, wiring)) = change.cell else {
            self.graph.remove(&freed);
            self.read(change.leaves[0], demand.load, slack_ps);
            return change.leaves[0];
        };
        let existing: Vec<Option<u32>> = change.leaves.iter().map(|&leaf| self.inverter_on(leaf, &freed)).collect();
        self.graph.remove(&freed);
        let mut input = |pin: usize| {
            let (place, own) = (usize::from(wiring.leaves[pin]), self.graph.pin(cell, pin));
            let id = match (wiring.inverted >> place & 1 == 1, existing[place], self.inverter) {
                (true, Some(inverter), _) => inverter,
                (true, None, Some(inverter)) => {
                    self.read(change.leaves[place], self.graph.pin(inverter, 0), slack_ps);
                    self.graph.add(
                        inverter,
                        Nodes::of([change.leaves[place]]).unwrap_or_default(),
                        Load::default(),
                        slack_ps,
                    )
                }
                _ => change.leaves[place],
            };
            self.read(id, own, slack_ps);
            id
        };
        let inputs = Nodes::of((0..change.leaves.len()).map(&mut input)).unwrap_or_default();
        self.graph.add(cell, inputs, demand.load, slack_ps)
    }

    /// Hangs a load with this slack on a node.
    fn read(&mut self, id: u32, load: Load, slack_ps: f32) {
        self.graph.load(id, load, 1);
        let node = &mut self.graph.nodes[id as usize];
        node.slack_ps = node.slack_ps.min(slack_ps);
    }
}
