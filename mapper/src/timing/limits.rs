//! The kit's design rules for nets: the most capacitance, the slowest edge and the most fanout.

use celle_netlist::{Driver, Library, Net, Netlist, Part};

use super::Constraints;
use super::arrival::Timed;
use super::linear::{Model, Stage};
use super::plan::Plan;
use super::ports::Class;
use super::signal::{Signal, pins};

/// The most rounds of buffering. A net that a round leaves too slow gets more in the next.
const ROUNDS: usize = 6;
/// The share of a driver's limit on capacitance that a round fills.
const FILL: f32 = 0.9;

/// A pin or an output that can go under a buffer.
#[derive(Clone, Copy)]
struct Sink {
    /// Its place in a [`Plan`].
    id: u32,
    load_ff: f32,
    fanout: f32,
    slack_ps: f32,
}

/// A net that breaks a rule, and the capacitance and the fanout that its driver may have.
struct Violation {
    net: Net,
    room: [f32; 2],
}

/// What the pins on each net add up to.
pub(super) fn fanouts(timed: &Timed) -> Vec<f32> {
    let mut fanouts = vec![0.0; timed.netlist.nets()];
    for gate in timed.netlist.gates().filter(|gate| timed.library[gate.cell].part != Part::Second) {
        gate.inputs.iter().for_each(|net| fanouts[net.index()] += timed.library[gate.cell].limits.fanout_load);
    }
    timed.ports.ends.iter().for_each(|end| fanouts[end.net(timed.netlist).index()] += end.limits.fanout_load);
    fanouts
}

fn violations(timed: &Timed, signals: &[Signal]) -> Vec<Violation> {
    let Timed { netlist, library, ports, loads } = timed;
    let (fanouts, mut most_ps) = (fanouts(timed), vec![ports.limits.slew_ps; netlist.nets()]);
    let readers = netlist.gates().flat_map(|gate| gate.inputs.iter().map(move |&net| (net, library[gate.cell].limits)));
    for (net, limits) in readers.chain(ports.ends.iter().map(|end| (end.net(netlist), end.limits))) {
        most_ps[net.index()] = most_ps[net.index()].min(limits.input_slew_ps);
    }
    let violation = |net: Net| {
        let (max_load_ff, limits) = match netlist.driver(net) {
            Driver::Input(input) => {
                (ports.drivers[ports.driver(input)].max_load_ff, ports.drivers[ports.driver(input)].limits)
            }
            // A constant has no edges, and no buffer could help it.
            Driver::Gate(gate) if !netlist.gate(gate).inputs.is_empty() => {
                let cell = &library[netlist.gate(gate).cell];
                (cell.timing.as_ref().and_then(|timing| timing.max_load_ff), cell.limits)
            }
            _ => return None,
        };
        let (at, worst) = (net.index(), |edges: [f32; 2]| edges[0].max(edges[1]));
        let too_slow = worst(signals[at].slew_ps) / most_ps[at].min(limits.slew_ps);
        let by_slew_ff = if too_slow > 1.0 { worst(loads[at]) / too_slow } else { f32::INFINITY };
        let room = [
            max_load_ff.unwrap_or(f32::INFINITY).min(ports.max_load_ff).min(by_slew_ff),
            limits.fanout.min(ports.limits.fanout),
        ];
        (worst(loads[at]) > room[0] || fanouts[at] > room[1]).then_some(Violation { net, room })
    };
    let nets = (0..netlist.inputs()).map(|input| netlist.input(input)).chain(netlist.gates().map(|gate| gate.output));
    nets.filter_map(violation).collect()
}

/// The number of nets that break a design rule.
pub fn broken_rules(netlist: &Netlist, library: &Library, constraints: &Constraints) -> usize {
    let timed = Timed::new(netlist, library, constraints);
    violations(&timed, &timed.signals(Class::All)).len()
}

/// The sinks of each net.
fn sinks(timed: &Timed, signals: &[Signal], model: &Model, deadline_ps: f32) -> Vec<Vec<Sink>> {
    let (netlist, slacks) = (timed.netlist, timed.slacks(signals, deadline_ps));
    let (mut sinks, mut next) = (vec![Vec::new(); netlist.nets()], 0);
    let slack_of = |net: Net| slacks[net.index()][0].min(slacks[net.index()][1]);
    for gate in netlist.gates() {
        let cell = &timed.library[gate.cell];
        for ((id, net), pin) in (next..).zip(gate.inputs).zip(pins(cell)).filter(|_| cell.part != Part::Second) {
            let load_ff = pin.capacitance_ff[0].max(pin.capacitance_ff[1]);
            sinks[net.index()].push(Sink {
                id,
                load_ff,
                fanout: cell.limits.fanout_load,
                slack_ps: slack_of(gate.output),
            });
        }
        next += gate.inputs.len() as u32;
    }
    for end in &timed.ports.ends {
        let (net, load_ff) = (end.net(netlist), model.end(end, 0.0).0);
        let sink = |output| Sink {
            id: next + output as u32,
            load_ff,
            fanout: end.limits.fanout_load,
            slack_ps: f32::INFINITY,
        };
        sinks[net.index()].extend(end.output().map(sink));
    }
    sinks
}

/// Puts a net's least urgent sinks under buffers until what is left fits its driver, or nothing more is gained. `used`
/// is its capacitance and fanout.
fn relieve(
    plan: &mut Plan,
    model: &Model,
    Violation { net, room }: &Violation,
    mut used: [f32; 2],
    mut sinks: Vec<Sink>,
) {
    sinks.sort_by(|a, b| a.slack_ps.total_cmp(&b.slack_ps));
    let is_over = |used: [f32; 2]| used[0] > FILL * room[0] || used[1] > room[1];
    while is_over(used) {
        // What is left, and the number of sinks taken, if this buffer takes as many as it must and can.
        let relief = |stage: &Stage| {
            let (mut taken, mut count) = ([0.0; 2], 0);
            let left = |taken: [f32; 2]| [used[0] - taken[0] + stage.capacitance_ff[0], used[1] - taken[1] + 1.0];
            for sink in sinks.iter().rev() {
                let more = [taken[0] + sink.load_ff, taken[1] + sink.fanout];
                if !is_over(left(taken)) || more[0] > FILL * stage.max_load_ff || more[1] > stage.max_fanout {
                    break;
                }
                (taken, count) = (more, count + 1);
            }
            let helps = if used[1] > room[1] { left(taken)[1] < used[1] } else { left(taken)[0] < used[0] };
            helps.then_some((left(taken), count))
        };
        let found = model.repeaters.iter().enumerate().find_map(|(repeater, it)| Some((repeater, relief(&it.stage)?)));
        let Some((repeater, (left, count))) = found else { return };
        let id = plan.add_buffer(*net, repeater, sinks.drain(sinks.len() - count..).map(|sink| sink.id));
        let load_ff = model.repeaters[repeater].stage.capacitance_ff[0];
        sinks.insert(0, Sink { id, load_ff, fanout: 1.0, slack_ps: f32::NEG_INFINITY });
        used = left;
    }
}

/// `netlist` with buffers on the nets that break a rule, its signals, its delay, and the number of nets that still do.
pub(super) fn obeyed(
    mut netlist: Netlist,
    library: &Library,
    constraints: &Constraints,
    model: &Model,
) -> (Netlist, Vec<Signal>, f32, usize) {
    let mut round = 0;
    loop {
        let timed = Timed::new(&netlist, library, constraints);
        let signals = timed.signals(Class::All);
        let (broken, delay_ps) = (violations(&timed, &signals), timed.delay_ps(Some(&signals)));
        let mut plan = Plan::unchanged(&netlist);
        if !broken.is_empty() && round < ROUNDS {
            let (mut sinks, fanouts) = (sinks(&timed, &signals, model, delay_ps), fanouts(&timed));
            for violation in broken.iter().rev() {
                let at = violation.net.index();
                let used = [timed.loads[at][0].max(timed.loads[at][1]), fanouts[at]];
                relieve(&mut plan, model, violation, used, std::mem::take(&mut sinks[at]));
            }
        }
        if plan.buffers.is_empty() {
            return (netlist, signals, delay_ps, broken.len());
        }
        (netlist, round) = (plan.apply(&netlist, model).0, round + 1);
    }
}
