//! Checking a netlist against its circuit.

use celle_netlist::Aig;
use celle_netlist::equivalence::{Verdict, check};

pub use celle_netlist::equivalence::DEFAULT_WORK;

use super::{Equivalence, FlowError};
use crate::inputs::Circuit;

/// What [`verify`] established.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// How far the two are known to be equal.
    pub equivalence: Equivalence,
    /// Whether ports were paired by position, because their names differ.
    pub by_position: bool,
}

/// Compares two loaded circuits within `work` unit propagations. A difference is an error.
pub fn verify(circuit: &Circuit, netlist: &Circuit, work: u64) -> Result<Verified, FlowError> {
    let paired = (circuit.design.pair(&netlist.design)).map_err(|cause| {
        FlowError::Request(format!("{} and {} cannot be compared: {cause}", circuit.name, netlist.name))
    })?;
    let verdict = check(&paired.circuits[0], &paired.circuits[1], &[], work);
    let equivalence = conclude(verdict, [&circuit.name, &netlist.name], || [paired.inputs, paired.outputs])?;
    Ok(Verified { equivalence, by_position: paired.by_position })
}

/// Compares a mapping with the circuit it was made from. `steps` lie between the two, and are used only if
/// the proof fails without them.
pub(super) fn verify_mapping(
    circuit: &Circuit,
    mapped: &Aig,
    name: &str,
    steps: &[Aig],
) -> Result<Equivalence, FlowError> {
    let mut verdict = check(&circuit.design.aig, mapped, &[], DEFAULT_WORK);
    if verdict == Verdict::Simulated && !steps.is_empty() {
        verdict = check(&circuit.design.aig, mapped, &steps.iter().collect::<Vec<_>>(), DEFAULT_WORK);
    }
    conclude(verdict, [&circuit.name, name], || circuit.design.interface.labels())
}

fn conclude(
    verdict: Verdict,
    [circuit, netlist]: [&str; 2],
    labels: impl FnOnce() -> [Vec<String>; 2],
) -> Result<Equivalence, FlowError> {
    match verdict {
        Verdict::Proved => Ok(Equivalence::Proved),
        Verdict::Simulated => Ok(Equivalence::Simulated),
        Verdict::Different { output, inputs } => {
            let [names, mut outputs] = labels();
            let ones = names.into_iter().zip(inputs).filter_map(|(name, value)| value.then_some(name)).collect();
            Err(FlowError::Mismatch {
                circuit: circuit.into(),
                netlist: netlist.into(),
                output: outputs.swap_remove(output),
                ones,
            })
        }
    }
}
