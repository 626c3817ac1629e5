//! Checking a netlist against its circuit.

use std::convert::Infallible;
use std::time::Instant;

pub use celle_netlist::equivalence::DEFAULT_WORK;
use celle_netlist::equivalence::{Verdict, check};
use celle_netlist::formats::{Keep, Reading, Source, read_design_as};
use celle_netlist::{Aig, Catalog, Expanded, Library, Netlist};

use crate::keys::LogicKey;
use crate::memo::Memo;
use crate::{Circuit, Equivalence, FlowError, ViewFault};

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
    let equivalence = conclude(verdict, [&circuit.name, &netlist.name], [paired.inputs, paired.outputs])?;
    Ok(Verified { equivalence, by_position: paired.by_position })
}

/// The two sides of a comparison. A verdict is reused only for the very same logic.
#[derive(PartialEq, Eq, Hash)]
struct MiterKey([LogicKey; 2]);

/// A netlist as it is to be written.
#[derive(Clone)]
pub(crate) struct NetlistView {
    pub file: &'static str,
    pub text: String,
}

/// Checks written netlists.
#[derive(Default)]
pub(crate) struct Verifier(Memo<MiterKey, Verdict>);

impl Verifier {
    /// Reads `view` back with the cells of `catalog`, which has those of `library` as they are, and compares it with `circuit`. Also gives the seconds of reading and proving.
    ///
    /// The short way leads through the netlist that was written: its witness shows it to equal the circuit, and the file has the
    /// same gates. Failing that, the solver compares the file with the circuit, and last of all with the help of `steps` between the two.
    pub fn check(
        &self,
        circuit: &Circuit,
        view: &NetlistView,
        catalog: &Catalog,
        (netlist, library, steps): (&Netlist, &Library, &[Aig]),
    ) -> Result<(Equivalence, f64), FlowError> {
        let (start, file, design) = (Instant::now(), view.file, &circuit.design);
        let read = || {
            let reading = Reading::new(Some(design.interface.module()), Keep::Like(&design.interface));
            let source = Source::new(file, view.text.clone());
            source.and_then(|source| read_design_as(&source, library, catalog, reading))
        };
        let proved = || Expanded::new(netlist, library).is_proved(&design.aig).then(|| netlist.to_aig(library));
        let (read, proved) = rayon::join(read, proved);
        let read = read.map_err(|error| FlowError::View { file, fault: ViewFault::Unreadable(error) })?;
        let paired = (design.pair_as(proved.as_ref().unwrap_or(&design.aig), &read))
            .map_err(|error| FlowError::View { file, fault: ViewFault::Ports(error) })?;
        let (key, reading) = (MiterKey(paired.circuits.each_ref().map(LogicKey::of)), start.elapsed());
        let Ok(verdict) = self.0.get(key, || {
            let [given, mapped] = &paired.circuits;
            Ok::<_, Infallible>(match check(given, mapped, &[], DEFAULT_WORK) {
                Verdict::Simulated if !steps.is_empty() => check(given, mapped, &Vec::from_iter(steps), DEFAULT_WORK),
                verdict => verdict,
            })
        });
        let equivalence = conclude(verdict.value.clone(), [&circuit.name, file], [paired.inputs, paired.outputs])?;
        Ok((equivalence, reading.as_secs_f64() + verdict.seconds))
    }
}

fn conclude(
    verdict: Verdict,
    [circuit, netlist]: [&str; 2],
    [names, mut outputs]: [Vec<String>; 2],
) -> Result<Equivalence, FlowError> {
    match verdict {
        Verdict::Proved => Ok(Equivalence::Proved),
        Verdict::Simulated => Ok(Equivalence::Simulated),
        Verdict::Different { output, inputs } => {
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

#[cfg(test)]
mod tests {
    use celle_kit::{Data, Kit};
    use celle_netlist::formats::write_verilog;

    use super::*;
    use crate::{Session, Settings};

    #[test]
    fn a_verdict_is_not_lent_to_a_corrupted_second_netlist() {
        let kit = Kit::builtin().into();
        let Kit { library, .. } = &*std::sync::Arc::<Kit>::clone(&kit);
        let circuit = Circuit::load("gen:adder:4", library, kit.catalog(), &Data::new(None, true)).unwrap().into();
        let netlist = Session::new().base(&circuit, &kit, &Settings::default()).unwrap();
        let (text, verifier) = (write_verilog(&netlist, library, &circuit.design.interface), Verifier::default());
        let check = |text: String| {
            verifier.check(&circuit, &NetlistView { file: "base.v", text }, kit.catalog(), (&netlist, library, &[]))
        };
        assert_eq!(check(text.clone()).unwrap().0, Equivalence::Proved);
        // The same cells, as many of each, with one pin moved.
        assert!(matches!(check(text.replacen("(a1)", "(a2)", 1)), Err(FlowError::Mismatch { .. })));
        // Writers that lose a port, and the end of the file.
        let fault = |text| match check(text) {
            Err(FlowError::View { file: "base.v", fault }) => fault,
            other => panic!("{other:?}"),
        };
        assert!(matches!(fault(text.replace("input a0;", "wire a0 = a1;").replace("(a0, ", "(")), ViewFault::Ports(_)));
        assert!(matches!(fault(text.replace("endmodule", "")), ViewFault::Unreadable(_)));
        assert_eq!(check(text).unwrap().0, Equivalence::Proved);
    }
}
