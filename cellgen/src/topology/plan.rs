//! Splitting a function into inverting stages.
//!
//! A stage can compute any function that never rises when one of its signals does. A beam search adds small gates
//! to the inputs, and after each asks what one last stage of any shape would cost, with or without inverters
//! behind it, or two transmission gates and an inverter. Wide functions also start from a disjoint decomposition and from their
//! cofactors. A second output starts from the plans for the first, and may read any of their stages.

use celle_netlist::{CellFunction, Polarity, Truth};

use super::cover::Cover;
use super::stages::{Pass, Plan, Signal};
use super::words::{bits, mix};
use crate::limits::MAX_STACK;
use crate::{HashMap, Process};

/// Plans this much dearer than the cheapest are kept, since placement adds breaks to some and not to others.
const SLACK: u32 = 1;
/// States this much dearer than the cheapest plan are not extended.
const DETOUR: u32 = 4;
/// The most gates added to a start.
const LEVELS: usize = 7;
/// States with more signals in sight are not extended.
const MAX_VISIBLE: u32 = 10;
/// A second output is not added to a plan with more signals.
const MAX_SHARED: usize = 16;
/// Gates of four inputs are tried up to this many signals.
const FEW_SIGNALS: usize = 6;
const UNFOLDED: [u32; MAX_STACK + 1] = [1; MAX_STACK + 1];

/// The first stages of a plan, and the signals that further stages may read.
#[derive(Clone)]
struct State {
    plan: Plan,
    visible: u64,
}

/// The plans found for one function.
struct Goal {
    function: u64,
    /// Whether the last stage drives the cell's output, and so has to be strong.
    strong: bool,
    plans: Vec<Plan>,
    least: u32,
}

/// The search for one cell, and for the parts it is split into.
pub(super) struct Planner<'a> {
    inputs: usize,
    process: &'a Process,
    parts: HashMap<u64, Option<Plan>>,
}

impl<'a> Planner<'a> {
    /// Plans for `function`, cheapest first. Effort grows with `beam`.
    pub(super) fn plans(function: CellFunction, process: &'a Process, beam: usize) -> Vec<Plan> {
        let mut planner = Self { inputs: function.inputs(), process, parts: HashMap::default() };
        let Some(second) = function.second else { return planner.search(function.first, true, beam) };
        let mut plans = Vec::new();
        for [early, late] in [[function.first, second], [second, function.first]] {
            let start = |plan: Plan| {
                let (last, visible) = (1 << (plan.signals.len() - 1), u64::MAX >> (64 - plan.signals.len()));
                State { plan: Plan { other_output: last, ..plan }, visible }
            };
            let early = planner.search(early, true, beam).into_iter().filter(|plan| plan.signals.len() <= MAX_SHARED);
            plans.extend(planner.search_from(
                early.take(2 + beam / 8).map(start).collect(),
                late,
                true,
                beam.div_ceil(4),
            ));
        }
        cheapest(plans)
    }

    fn bare(&self) -> Plan {
        let input = |index| Signal { table: Truth::var(self.inputs, index).word(), reads: 0, pass: None };
        Plan { cost: 0, signals: (0..self.inputs).map(input).collect(), other_output: 0 }
    }

    fn search(&mut self, function: Truth, strong: bool, beam: usize) -> Vec<Plan> {
        let starts = self.starts(function, beam);
        self.search_from(starts, function, strong, beam)
    }

    fn search_from(&self, mut level: Vec<State>, function: Truth, strong: bool, beam: usize) -> Vec<Plan> {
        let mut goal = Goal { function: function.word(), strong, plans: Vec::new(), least: u32::MAX / 2 };
        for state in &level {
            self.close(state, &mut goal);
        }
        let mut seen: HashMap<u64, u32> = HashMap::default();
        for _ in 0..LEVELS {
            let mut next: Vec<(u32, State)> = Vec::new();
            for state in level.iter().filter(|state| state.visible.count_ones() <= MAX_VISIBLE) {
                let signals = &state.plan.signals;
                let key = signals.iter().fold(0, |key, signal| key ^ mix(signal.table));
                let unread = state.plan.unread() & state.visible;
                let mut child = state.clone();
                for_each_gate(state, |table, reads, cost| {
                    let spent = state.plan.cost + cost;
                    let trivial = [0, u64::MAX, goal.function, !goal.function].contains(&table);
                    if trivial
                        || spent + ((unread & !reads).count_ones() + 1).max(2) > goal.least + SLACK
                        || signals.iter().any(|signal| signal.table == table)
                    {
                        return;
                    }
                    let cheapest = seen.entry(key ^ mix(table)).or_insert(u32::MAX);
                    if spent >= *cheapest {
                        return;
                    }
                    *cheapest = spent;
                    child.plan.signals.truncate(signals.len());
                    child.plan.cost = state.plan.cost;
                    child.visible = state.visible | child.plan.push(table, reads, cost);
                    if let Some(score) = self.close(&child, &mut goal).filter(|&score| score <= goal.least + DETOUR) {
                        next.push((score, child.clone()));
                    }
                });
            }
            next.sort_by_key(|(score, state)| (*score, state.plan.cost));
            level = next.into_iter().take(beam).map(|(_, state)| state).collect();
        }
        cheapest(goal.plans)
    }

    /// The inputs alone; and for a wide function, its parts already built.
    fn starts(&mut self, function: Truth, beam: usize) -> Vec<State> {
        let support =
            (0..self.inputs).filter(|&input| function.depends_on(input)).fold(0, |all, input| all | 1 << input);
        let mut starts = vec![State { plan: self.bare(), visible: support }];
        let mut splits: Vec<(u64, Vec<Truth>)> = Vec::new();
        if support.count_ones() >= 4
            && let Some((bound, inner)) = decompose(function, support)
        {
            splits.extend([inner, !inner].map(|part| (support & !bound, vec![part])));
        }
        if support.count_ones() >= 5 && splits.is_empty() {
            let cofactors = |input| [false, true].map(|value| !function.cofactor(input, value));
            let literals =
                |half: Truth| half.cover().iter().map(|cube| (cube.ones | cube.zeros).count_ones()).sum::<u32>();
            let size =
                |&input: &usize| cofactors(input).map(|half| literals(half).min(literals(!half))).iter().sum::<u32>();
            splits.extend(bits(support).min_by_key(size).map(|input| (1 << input, cofactors(input).to_vec())));
        }
        for (visible, parts) in splits {
            let mut state = State { plan: self.bare(), visible };
            for part in parts.into_iter().filter(|part| part.as_constant().is_none()) {
                match self.part(part, beam) {
                    Some(plan) if state.plan.signals.len() + plan.signals.len() <= 46 + self.inputs => {
                        state.visible |= state.plan.absorb(&plan);
                    }
                    _ => state.visible |= support,
                }
            }
            starts.push(state);
        }
        starts
    }

    /// The cheapest plan for a function inside a cell, unless it is an input or an input's complement.
    fn part(&mut self, function: Truth, beam: usize) -> Option<Plan> {
        let support = (0..self.inputs).filter(|&input| function.depends_on(input)).count();
        if support < 2 {
            return None;
        }
        if let Some(plan) = self.parts.get(&function.word()) {
            return plan.clone();
        }
        let plan = self.search(function, false, if support <= 3 { 6 * beam } else { beam.min(4) }).into_iter().next();
        self.parts.insert(function.word(), plan.clone());
        plan
    }

    /// Records the plans that end `state` with one stage, and returns the cost of the cheapest ending.
    fn close(&self, state: &State, goal: &mut Goal) -> Option<u32> {
        if goal.strong {
            self.close_with_pass(state, goal);
        }
        [goal.function, !goal.function]
            .into_iter()
            .filter_map(|last| {
                self.close_with(state, last, goal).or_else(|| self.close_with_inverters(state, last, goal))
            })
            .min()
    }

    /// Ends `state` with a stage that computes `last`, which is the function or its complement.
    fn close_with(&self, state: &State, last: u64, goal: &mut Goal) -> Option<u32> {
        let (mut high, mut low) = ([0; 64], [0; 64]);
        let count = state.visible.count_ones() as usize;
        for (index, signal) in bits(state.visible).enumerate() {
            (high[index], low[index]) = (state.plan.signals[signal].table, !state.plan.signals[signal].table);
        }
        let down = Cover::greedy(!last, &high[..count], 0)?;
        let up = Cover::greedy(last, &low[..count], 0)?;
        let sizes = [up.cost(&UNFOLDED), down.cost(&UNFOLDED)];
        let weak = sizes[0].min(sizes[1]);
        let inverter = if goal.strong { self.inverter_columns() } else { 1 };
        // The cost of the last stage, and the number of inverters behind it.
        let mut endings = [Some((weak, 1)), None];
        if last == goal.function {
            let strong = if goal.strong { self.strong_cost([&up, &down], sizes) } else { weak };
            endings = [Some((strong, 0)), (strong > weak + 1).then_some((weak, 2))];
        }
        let support = up.support() | down.support();
        let reads =
            bits(state.visible).enumerate().fold(0, |reads, (index, signal)| reads | (support >> index & 1) << signal);
        let mut cheapest = u32::MAX;
        for (cost, inverters) in endings.into_iter().flatten() {
            let total = state.plan.cost + cost + [0, inverter, 1 + inverter][inverters];
            cheapest = cheapest.min(total);
            if total <= goal.least + SLACK && (state.plan.unread() & !reads) >> self.inputs == 0 {
                let mut plan = state.plan.clone();
                let (mut table, mut output) = (last, plan.push(last, reads, 0));
                for _ in 0..inverters {
                    table = !table;
                    output = plan.push(table, output, 0);
                }
                plan.cost = total;
                goal.plans.push(plan);
                goal.least = goal.least.min(total);
            }
        }
        Some(cheapest)
    }

    /// The same for a stage that needs some of its signals inverted first.
    fn close_with_inverters(&self, state: &State, last: u64, goal: &mut Goal) -> Option<u32> {
        let mut switches = [0; 64];
        let count = state.visible.count_ones() as usize;
        for (index, signal) in bits(state.visible).enumerate() {
            (switches[index], switches[count + index]) =
                (state.plan.signals[signal].table, !state.plan.signals[signal].table);
        }
        let down = Cover::greedy(!last, &switches[..2 * count], u64::MAX << count)?;
        let inverted = down.support() >> count;
        let guess = state.plan.cost + inverted.count_ones() + down.cost(&UNFOLDED) + u32::from(last != goal.function);
        if guess > goal.least + SLACK + 1 {
            return Some(guess);
        }
        let mut fuller = state.clone();
        for (_, signal) in bits(state.visible).enumerate().filter(|(index, _)| inverted >> index & 1 == 1) {
            fuller.visible |= fuller.plan.push(!state.plan.signals[signal].table, 1 << signal, 1);
        }
        self.close_with(&fuller, last, goal)
    }

    /// Ends `state` with two transmission gates and an inverter, wherever that beats every static ending so far. Such plans
    /// often need a break, so they do not make the search give up on static ones.
    fn close_with_pass(&self, state: &State, goal: &mut Goal) {
        let (signals, last) = (&state.plan.signals, !goal.function);
        let fixed = 2 + self.inverter_columns();
        if state.plan.cost + fixed > goal.least {
            return;
        }
        let is_static = |index: usize| {
            index >= self.inputs && signals[index].pass.is_none() && state.plan.other_output >> index & 1 == 0
        };
        for select in bits(state.visible) {
            // A stage that agrees with `last` where `mask` is set, or else a signal whose new inverter would.
            let data = |mask: u64| {
                let agrees = |table: u64| (table ^ last) & mask == 0;
                let own = bits(state.visible).find(|&index| is_static(index) && agrees(signals[index].table));
                own.map(Ok).or_else(|| bits(state.visible).find(|&index| agrees(!signals[index].table)).map(Err))
            };
            let mask = signals[select].table;
            let (Some(high), Some(low)) = (data(mask), data(!mask)) else { continue };
            let complement = bits(state.visible).find(|&index| signals[index].table == !mask).ok_or(select);
            let mut plan = state.plan.clone();
            let [high, low, complement] = [high, low, complement].map(|wanted| {
                wanted.unwrap_or_else(|of| plan.push(!signals[of].table, 1 << of, 1).trailing_zeros() as usize) as u8
            });
            let pass = Pass { data: [high, low], selects: [select as u8, complement] };
            let reads = pass.data.iter().chain(&pass.selects).fold(0, |reads, signal| reads | 1 << signal);
            plan.signals.push(Signal { table: last, reads, pass: Some(pass) });
            let output = plan.push(goal.function, 1 << (plan.signals.len() - 1), fixed);
            if high != low && plan.cost <= goal.least && (plan.unread() ^ output) >> self.inputs == 0 {
                goal.plans.push(plan);
            }
        }
    }

    fn inverter_columns(&self) -> u32 {
        let (p, n) = (&self.process.p, &self.process.n);
        p.unit_nm.div_ceil(p.finger_nm).max(n.unit_nm.div_ceil(n.finger_nm))
    }

    /// The columns of an output stage with these pull-up and pull-down covers, once folded.
    fn strong_cost(&self, covers: [&Cover; 2], sizes: [u32; 2]) -> u32 {
        let widest_n_nm = self.process.n.width_in_stack_nm(covers[1].depth() as u32);
        let rows = [(Polarity::P, self.process.p_finger_nm(widest_n_nm)), (Polarity::N, self.process.n.finger_nm)];
        let cost = |side: usize| {
            let (polarity, finger_nm) = rows[side];
            let device = self.process.device(polarity);
            let folded = covers[side]
                .cost(&std::array::from_fn(|height| device.width_in_stack_nm(height as u32).div_ceil(finger_nm)));
            if folded == sizes[side] { sizes[0].min(sizes[1]) } else { folded }
        };
        cost(0).max(cost(1))
    }
}

/// The distinct plans within [`SLACK`] of the cheapest, in order. Among equals, static ones come first.
fn cheapest(mut plans: Vec<Plan>) -> Vec<Plan> {
    let least = plans.iter().filter(|plan| !plan.has_pass()).map(|plan| plan.cost).min().unwrap_or(u32::MAX / 2);
    plans.retain(|plan| plan.cost <= least + SLACK);
    plans.sort_by_key(|plan| (plan.cost, plan.has_pass(), plan.signals.len()));
    let mut distinct = crate::HashSet::default();
    let key = |key: u64, signal: &Signal| key.wrapping_add(mix(signal.table) >> u8::from(signal.pass.is_some()));
    plans.retain(|plan| distinct.insert(plan.signals.iter().fold(0, key)));
    plans
}

/// Visits the small gates over a state's visible signals as (table, signals read, columns).
fn for_each_gate(state: &State, mut visit: impl FnMut(u64, u64, u32)) {
    let signals: Vec<(u64, u64)> =
        bits(state.visible).map(|index| (state.plan.signals[index].table, 1 << index)).collect();
    let mut emit = |tables: &[u64], reads, cost| tables.iter().for_each(|table| visit(!table, reads, cost));
    for (i, &(a, read_a)) in signals.iter().enumerate() {
        emit(&[a], read_a, 1);
        for (j, &(b, read_b)) in signals[..i].iter().enumerate() {
            emit(&[a & b, a | b], read_a | read_b, 2);
            for (k, &(c, read_c)) in signals[..j].iter().enumerate() {
                let reads = read_a | read_b | read_c;
                emit(&[a & b & c, a & b | c, a & c | b, b & c | a], reads, 3);
                emit(&[a | b | c, (a | b) & c, (a | c) & b, (b | c) & a], reads, 3);
                emit(&[a & b | a & c | b & c], reads, 5);
                for &(d, read_d) in signals[..k].iter().filter(|_| signals.len() <= FEW_SIGNALS) {
                    emit(&[a & b | c & d, a & c | b & d, a & d | b & c], reads | read_d, 4);
                    emit(&[(a | b) & (c | d), (a | c) & (b | d), (a | d) & (b | c)], reads | read_d, 4);
                }
            }
        }
    }
}

/// The largest proper set of two or more inputs that `function` sees only through one function of them, and that
/// function.
fn decompose(function: Truth, support: u64) -> Option<(u64, Truth)> {
    let sets = (1..support).filter(|set| set & !support == 0 && set.count_ones() >= 2);
    let through = |set: u64| {
        let rest =
            |vector: usize| bits(set).fold(function, |rest, input| rest.cofactor(input, vector >> input & 1 == 1));
        let mut rests: Vec<Truth> = (0..=set as usize).filter(|vector| vector & !set as usize == 0).map(rest).collect();
        rests.sort_unstable();
        rests.dedup();
        (rests.len() == 2).then(|| (set, Truth::from_fn(function.inputs(), |vector| rest(vector) == rests[0])))
    };
    sets.filter_map(through).max_by_key(|(set, _)| set.count_ones())
}
