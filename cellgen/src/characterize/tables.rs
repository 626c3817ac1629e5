//! From the responses of a cell to its Liberty tables.

use celle_netlist::{CellTiming, InternalPower, PinTiming, Sense, Table, TimingArc};

use super::events::Transition;

/// The input slews and output loads of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// Rising.
    pub slews_ps: Vec<f32>,
    /// Rising.
    pub loads_ff: Vec<f32>,
}

impl Grid {
    /// The grid of a cell's first delay table.
    pub fn of(timing: &CellTiming) -> Option<Self> {
        let table = timing.pins.first()?.arcs.first()?.delay.iter().flatten().next()?;
        Some(Self { slews_ps: table.slews_ps.clone(), loads_ff: table.loads_ff.clone() })
    }

    pub(super) fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.slews_ps.iter().flat_map(|&slew| self.loads_ff.iter().map(move |&load| (slew.into(), load.into())))
    }

    pub(super) fn table(&self, values: Vec<f32>) -> Table {
        Table { slews_ps: self.slews_ps.clone(), loads_ff: self.loads_ff.clone(), values }
    }
}

/// What one edge of an input does at one point of the grid.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Response {
    pub(super) delay_ps: f64,
    pub(super) slew_ps: f64,
    /// Without that of the load and of the input pin.
    pub(super) energy_fj: f64,
    pub(super) pin_ff: f64,
}

/// Tables from each transition's responses over the grid. An arc is the worst case over the states of the other
/// pins; energy and capacitance are means over them.
pub(super) fn tabulate(
    inputs: usize,
    grid: &Grid,
    measured: &[(Transition, Vec<Response>)],
    leakage_nw: f64,
) -> CellTiming {
    let pin = |pin: usize| {
        let chosen = |keep: &dyn Fn(&Transition) -> bool| -> Vec<&Vec<Response>> {
            measured
                .iter()
                .filter(|(transition, _)| transition.pin == pin && keep(transition))
                .map(|(_, responses)| responses)
                .collect()
        };
        let fold = |cases: &[&Vec<Response>], value: &dyn Fn(&Response) -> f64, mean: bool| {
            let at = |point: usize| {
                let values = cases.iter().map(|case| value(&case[point]));
                if mean { values.sum::<f64>() / cases.len() as f64 } else { values.fold(f64::MIN, f64::max) }
            };
            Some((0..cases.first()?.len()).map(|point| at(point) as f32).collect::<Vec<f32>>())
        };
        let arc = |sense: Sense| {
            let cases = [true, false].map(|rises| {
                chosen(&|it| it.output_rises == Some(rises) && (it.input_rises == rises) == (sense == Sense::Positive))
            });
            let worst = |value: &dyn Fn(&Response) -> f64| {
                cases.each_ref().map(|cases| fold(cases, value, false).map(|values| grid.table(values)))
            };
            (!cases[0].is_empty()).then(|| TimingArc {
                sense,
                when: None,
                delay: worst(&|it| it.delay_ps),
                slew: worst(&|it| it.slew_ps),
            })
        };
        let energy = |keep: &dyn Fn(&Transition) -> bool| fold(&chosen(keep), &|it| it.energy_fj, true);
        let switching =
            [true, false].map(|rises| energy(&|it| it.output_rises == Some(rises)).map(|values| grid.table(values)));
        // With the output still, the load does not matter.
        let by_slew = |values: Vec<f32>| Table {
            loads_ff: vec![0.0],
            ..grid.table(values.into_iter().step_by(grid.loads_ff.len()).collect())
        };
        let hidden =
            [true, false].map(|rises| energy(&|it| it.output_rises.is_none() && it.input_rises == rises).map(by_slew));
        let capacitance = |rises| {
            fold(&chosen(&|it| it.input_rises == rises), &|it| it.pin_ff, true)
                .map_or(0.0, |values| values[values.len() / 2])
        };
        PinTiming {
            capacitance_ff: [true, false].map(capacitance),
            arcs: [Sense::Positive, Sense::Negative].into_iter().filter_map(arc).collect(),
            switching: vec![InternalPower { when: None, energy: switching }],
            hidden: hidden[0].is_some().then_some(InternalPower { when: None, energy: hidden }).into_iter().collect(),
        }
    };
    CellTiming {
        pins: (0..inputs).map(pin).collect(),
        leakage_nw: leakage_nw as f32,
        max_load_ff: grid.loads_ff.last().copied(),
    }
}
