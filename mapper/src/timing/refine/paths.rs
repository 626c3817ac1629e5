//! The paths of a netlist under a smooth maximum.

use celle_netlist::Part;

use super::prices::exp2;
use crate::timing::arrival::Timed;
use crate::timing::ports::{Class, finish_ps};
use crate::timing::power::activities;
use crate::timing::signal::mean;
use crate::timing::timer::{Rated, Timer};

/// The smooth maximum of two times.
#[inline]
pub(super) fn later(a_ps: f64, b_ps: f64, blur_ps: f32) -> f64 {
    let gap = ((a_ps - b_ps).abs() as f32) / blur_ps;
    let excess = |weight: f32| {
        // The series of the logarithm of 1 + weight.
        let ratio = weight / (2.0 + weight);
        let square = ratio * ratio;
        2.0 * ratio * (1.0 + square * (1.0 / 3.0 + square * (0.2 + square * (1.0 / 7.0))))
    };
    a_ps.max(b_ps) + if gap < 16.0 { f64::from(blur_ps * excess(exp2(-gap * std::f32::consts::LOG2_E))) } else { 0.0 }
}

/// A net as a pass finds it.
#[derive(Clone)]
pub(super) struct OldNet {
    pub load_ff: f32,
    pub readers: u32,
    pub is_output: bool,
    /// See [`Timer::ceilings`].
    pub ceiling: u32,
    pub activity: f32,
    /// What the tables add to the linear model's delay of its driver.
    pub residual_ps: f32,
    /// From here to the outputs.
    pub onward_ps: f64,
    /// The weight of the paths through it, and of those through the gates that read it.
    pub weight: f32,
    pub beside: f32,
}

/// A gate's pin as a pass finds it.
#[derive(Clone, Default)]
pub(super) struct OldPin {
    /// Its part of the weight of its net's paths.
    pub share: f32,
    /// From its net to the outputs, through the readers that are visited later.
    pub later_ps: f64,
}

pub(super) struct Paths {
    /// The gates by arrival, each after those it reads. The outputs of a cell are neighbours.
    pub order: Vec<u32>,
    pub nets: Vec<OldNet>,
    pins: Vec<OldPin>,
    /// Where each gate's pins start.
    starts: Vec<u32>,
}

impl Paths {
    pub fn new(Rated { netlist, signals, .. }: &Rated, timer: &Timer, blur_ps: f32) -> Self {
        let Timer { library, constraints, model, .. } = timer;
        let timed = Timed::new(netlist, library, constraints);
        let activities: Vec<f32> = if timer.aim.weights.power > 0.0 {
            activities(netlist, library).collect()
        } else {
            vec![0.0; netlist.nets()]
        };
        // The linear model charges a net's slew to its driver.
        let arrivals: Vec<f32> = (signals.iter())
            .map(|signal| mean(signal.arrival_ps) + model.ps_per_slew * (mean(signal.slew_ps) - constraints.slew_ps))
            .collect();
        let old = |((load, activity), arrival): ((&[f32; 2], f32), &f32)| OldNet {
            load_ff: mean(*load),
            readers: 0,
            is_output: false,
            ceiling: 0,
            activity,
            residual_ps: *arrival,
            onward_ps: f64::NEG_INFINITY,
            weight: 0.0,
            beside: 0.0,
        };
        let mut nets: Vec<OldNet> = timed.loads.iter().zip(activities).zip(&arrivals).map(old).collect();
        nets.iter_mut().zip(timer.ceilings(netlist)).for_each(|(net, ceiling)| net.ceiling = ceiling);
        for input in 0..netlist.inputs() {
            let net = &mut nets[netlist.input(input).index()];
            net.residual_ps -= model.input(input).0.driving(net.load_ff);
        }

        let (mut starts, mut keys) = (vec![0], arrivals.clone());
        for gate in netlist.gates() {
            let (stage, output) = (&model.stages[gate.cell.index()], gate.output.index());
            let ready = gate.inputs.iter().zip(stage.own_ps).map(|(net, own_ps)| arrivals[net.index()] + own_ps);
            // Taking the blur's excess off again keeps it from adding up along paths that fork and join.
            let smooth_ps = ready.map(f64::from).reduce(|a, b| later(a, b, blur_ps)).unwrap_or(0.0) as f32;
            nets[output].residual_ps = arrivals[output] - smooth_ps - stage.driving(nets[output].load_ff);
            for net in gate.inputs {
                nets[net.index()].readers += 1;
                keys[output] = keys[output].max(keys[net.index()]);
            }
            if stage.part == Part::Second {
                let both = keys[output].min(keys[output - 1]);
                (keys[output - 1], keys[output]) = (both, both);
            }
            starts.push(starts[starts.len() - 1] + gate.inputs.len() as u32);
        }
        let mut order: Vec<u32> = (0..netlist.gates().len() as u32).collect();
        let keys = &keys[netlist.nets() - order.len()..];
        order.sort_by(|&a, &b| keys[a as usize].total_cmp(&keys[b as usize]));

        let nets_of_ends = || timed.ports.ends.iter().map(|end| (end, end.net(netlist).index()));
        let ends = || nets_of_ends().map(|(end, net)| (net, finish_ps(end, Class::All, &signals[net]).max(0.0)));
        for (index, end_ps) in ends() {
            let net = &mut nets[index];
            (net.readers, net.is_output) = (net.readers + 1, true);
            net.onward_ps = net.onward_ps.max((end_ps - arrivals[index]).into());
        }
        // Of a cell's two outputs, one that nothing reads comes last.
        for place in 1..order.len() {
            let gate = netlist.gate(order[place] as usize);
            if model.stages[gate.cell.index()].part == Part::Second && nets[gate.output.index() - 1].readers == 0 {
                order.swap(place - 1, place);
            }
        }
        let delay_ps = ends().fold(f64::NEG_INFINITY, |all, (_, end_ps)| later(all, end_ps.into(), blur_ps)) as f32;
        ends().for_each(|(net, end_ps)| nets[net].weight += ((end_ps - delay_ps) / blur_ps).exp());
        let mut pins = vec![OldPin::default(); starts[order.len()] as usize];
        let through = |nets: &[OldNet], gate: celle_netlist::Gate, pin: usize| {
            let (stage, net) = (&model.stages[gate.cell.index()], &nets[gate.output.index()]);
            net.onward_ps + f64::from(stage.own_ps[pin] + stage.driving(net.load_ff) + net.residual_ps)
        };
        for &index in order.iter().rev() {
            let gate = netlist.gate(index as usize);
            let (stage, output) = (&model.stages[gate.cell.index()], nets[gate.output.index()].clone());
            let smooth_ps = arrivals[gate.output.index()] - output.residual_ps - stage.driving(output.load_ff);
            for (pin, input) in gate.inputs.iter().enumerate().rev() {
                let slack_ps = smooth_ps - arrivals[input.index()] - stage.own_ps[pin];
                nets[input.index()].weight += output.weight * (-slack_ps.max(0.0) / blur_ps).exp();
                nets[input.index()].beside += output.weight;
                let later_ps = nets[input.index()].onward_ps;
                pins[starts[index as usize] as usize + pin].later_ps = later_ps;
                nets[input.index()].onward_ps = later(later_ps, through(&nets, gate, pin), blur_ps);
            }
        }
        let all = netlist.gates().flat_map(|gate| (0..gate.inputs.len()).map(move |pin| (gate, pin)));
        for ((gate, pin), old) in all.zip(&mut pins) {
            let slack_ps = nets[gate.inputs[pin].index()].onward_ps - through(&nets, gate, pin);
            old.share = if slack_ps.is_finite() { (-slack_ps as f32 / blur_ps).exp() } else { 0.0 };
        }
        Self { order, nets, pins, starts }
    }

    pub fn pins(&self, gate: u32) -> &[OldPin] {
        &self.pins[self.starts[gate as usize] as usize..self.starts[gate as usize + 1] as usize]
    }
}

/// The delay of a netlist in the middle of a pass, from the nets that lead from visited gates to the others.
///
/// A deep circuit gains far more in one pass than the blur. Measured against its old delay, all later gates would seem
/// to have slack, and would give the gain away.
pub(super) struct Frontier {
    /// The length of the paths that each net still leads.
    lengths_ps: Vec<f64>,
    open: Vec<u32>,
    /// The weight of all paths, where one of `reference_ps` weighs 1.
    total: f64,
    reference_ps: f64,
    blur_ps: f64,
}

impl Frontier {
    /// The total is summed afresh outside this range, before rounding errors matter.
    const RANGE: std::ops::Range<f64> = 1e-5..1e5;

    pub fn new(nets: usize, blur_ps: f32) -> Self {
        let lengths_ps = vec![f64::NEG_INFINITY; nets];
        Self { lengths_ps, open: Vec::new(), total: 0.0, reference_ps: 0.0, blur_ps: blur_ps.into() }
    }

    fn weight(&self, length_ps: f64) -> f64 {
        ((length_ps - self.reference_ps) / self.blur_ps).exp()
    }

    pub fn set(&mut self, net: usize, length_ps: f64) {
        let old_ps = std::mem::replace(&mut self.lengths_ps[net], length_ps);
        self.open.extend((!old_ps.is_finite() && length_ps.is_finite()).then_some(net as u32));
        self.total += self.weight(length_ps) - self.weight(old_ps);
    }

    pub fn delay_ps(&mut self) -> f64 {
        if !Self::RANGE.contains(&self.total) {
            self.open.retain(|&net| self.lengths_ps[net as usize].is_finite());
            let lengths = || self.open.iter().map(|&net| self.lengths_ps[net as usize]);
            self.reference_ps = lengths().reduce(f64::max).unwrap_or(0.0);
            self.total = lengths().map(|length_ps| self.weight(length_ps)).sum::<f64>().max(1.0);
        }
        self.reference_ps + self.blur_ps * self.total.ln()
    }
}
