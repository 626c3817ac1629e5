//! One circuit on its way through the flow, and the figures that are reported of it.

use std::sync::Arc;

use celle_mapper::timing::broken_rules;
use celle_netlist::{Library, Netlist};

use crate::baseline::Baseline;
use crate::candidate::Rated;
use crate::clock::{Clock, measure, measure_given};
use crate::keys::BaselineKey;
use crate::memo::Measured;
use crate::summary::tidy;
use crate::warnings::{self, shortfall_ps};
use crate::{Circuit, Summary};

/// A circuit mapped to the base library, with what is known of it so far.
pub(crate) struct Prepared {
    pub circuit: Arc<Circuit>,
    pub baseline: Arc<Measured<Baseline>>,
    /// The best base netlist so far.
    pub base: Rated,
    pub key: BaselineKey,
    pub summary: Summary,
}

impl Prepared {
    /// The summary with every figure, and the constraints that they were taken under. `library` has the written tables.
    pub fn report(&self, extended: &Netlist, library: &Library) -> (Summary, Option<String>) {
        let Self { circuit, baseline, base: (base, _), summary, .. } = self;
        let (kit, tabulated) = (&baseline.builder.kit, baseline.builder.tabulated());
        let afterwards = |usual| {
            let mut clock = Clock::new(circuit, kit, (library, usual), None);
            clock.follow(base, library);
            clock
        };
        let clock = baseline.whole.clock.clone().or_else(|| tabulated.constraints.as_ref().map(afterwards));
        let measure = |netlist: &Netlist| measure(netlist, library, clock.as_ref());
        let figures = rayon::join(|| measure(base), || measure(extended));
        let mut summary = summary.clone().with_figures(&figures.0, &figures.1);
        let given = measure_given(circuit, kit, &tabulated.library, clock.as_ref());
        (summary.given_area, summary.given_delay) = (given.map(|it| tidy(it.area)), given.and_then(|it| it.delay_ps));
        summary.max_delay = baseline.whole.max_delay_ps;
        summary.shortfall = shortfall_ps(summary.delay, summary.max_delay);
        let broken = clock.as_ref().map_or(0, |clock| broken_rules(extended, library, &clock.constraints));
        summary.warnings =
            [tabulated.warnings.clone(), warnings::of_timing(&summary, broken, baseline.whole.engine.buffers())]
                .concat();
        summary.warnings.extend(clock.as_ref().filter(|clock| clock.constraints.stretches_half_cycles()).map(|_| {
            format!(
                "{} has registers on a falling edge, yet every path is given a whole cycle; give --sdc",
                circuit.name
            )
        }));
        (summary, clock.and_then(|clock| clock.sdc(circuit, kit)))
    }
}
