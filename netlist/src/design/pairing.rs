//! Pairing the ports of two designs, so that their logic can be compared.

use super::{Design, Terminal};
use crate::{Aig, HashMap, Lit};

/// Two designs' logic with matching inputs and outputs, ready to be compared.
#[derive(Debug)]
#[non_exhaustive]
pub struct Paired {
    /// The logic of each design.
    pub circuits: [Aig; 2],
    /// The first design's name for each input.
    pub inputs: Vec<String>,
    /// The first design's name for each output.
    pub outputs: Vec<String>,
    /// Whether ports were paired by position, because the names differ.
    pub by_position: bool,
}

/// Why two designs cannot be compared.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{kind}")]
#[non_exhaustive]
pub struct PairingError {
    /// The fault.
    pub kind: PairingErrorKind,
}

/// How two designs differ outside their logic.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PairingErrorKind {
    /// A flip-flop or a black box is in one only, or has another cell or other parameters.
    #[error("the kept instance `{name}` of {cell} is not the same in both")]
    KeptInstance {
        /// The instance.
        name: String,
        /// Its cell.
        cell: String,
    },
    /// They have different numbers of inputs or of outputs.
    #[error("one has {} {what} and the other {}", counts[0], counts[1])]
    Count {
        /// `inputs` or `outputs`.
        what: &'static str,
        /// The number in each.
        counts: [usize; 2],
    },
    /// A register starts with another value, or with none.
    #[error("`{label}` has different initial values in the two")]
    Initial {
        /// Its output.
        label: String,
    },
    /// A port or a pin floats, or is on a supply, in one only.
    #[error("`{label}` floats or is on a supply in one, but not so in the other")]
    Level {
        /// The port or pin.
        label: String,
    },
    /// Drivers that share a net in one do not in the other.
    #[error("`{label}` shares its net with different drivers in the two")]
    Drivers {
        /// The port or pin.
        label: String,
    },
}

impl Design {
    /// Pairs ports and kept instances with `other`'s by name or, if the names differ, by position.
    pub fn pair(&self, other: &Self) -> Result<Paired, PairingError> {
        self.pair_as(&self.aig, other)
    }

    /// The same, with `logic` in place of this design's own.
    #[doc(hidden)]
    pub fn pair_as(&self, logic: &Aig, other: &Self) -> Result<Paired, PairingError> {
        let kept = |design: &Self| {
            let mut kept: Vec<_> = design
                .interface
                .boundaries
                .iter()
                .map(|it| (it.name.clone(), it.cell.clone(), it.parameters.clone()))
                .collect();
            kept.sort();
            kept
        };
        let (ours, theirs) = (kept(self), kept(other));
        if ours != theirs {
            let place = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
            let (name, cell, _) =
                [ours.get(place), theirs.get(place)].into_iter().flatten().min().expect("the lists differ");
            return Err(PairingError {
                kind: PairingErrorKind::KeptInstance { name: name.clone(), cell: cell.clone() },
            });
        }
        // Drivers, then readers.
        let [ours, mut theirs] = [self, other].map(|design| {
            let (drivers, readers) = design.interface.terminals().partition::<Vec<_>, _>(|terminal| terminal.2);
            [drivers, readers]
        });
        let mut by_position = false;
        for (what, (ours, theirs)) in ["inputs", "outputs"].into_iter().zip(ours.iter().zip(&mut theirs)) {
            if ours.len() != theirs.len() {
                return Err(PairingError {
                    kind: PairingErrorKind::Count { what, counts: [ours.len(), theirs.len()] },
                });
            }
            let places: HashMap<&str, usize> =
                ours.iter().enumerate().map(|(place, terminal)| (terminal.0.as_str(), place)).collect();
            if theirs.iter().all(|terminal| places.contains_key(terminal.0.as_str())) {
                theirs.sort_by_key(|terminal| places[terminal.0.as_str()]);
            } else {
                by_position = true;
            }
        }
        let level = |terminal: Terminal| if let Terminal::Fixed(level) = terminal { Some(level) } else { None };
        if let Some(((label, ..), _)) =
            ours[1].iter().zip(&theirs[1]).find(|(our, their)| level(our.1) != level(their.1))
        {
            return Err(PairingError { kind: PairingErrorKind::Level { label: label.clone() } });
        }
        let mut inputs = vec![None; other.aig.inputs()];
        let mut partners = vec![None; self.aig.inputs()];
        for ((label, our, _), (_, their, _)) in ours[0].iter().zip(&theirs[0]) {
            let (&Terminal::Source(our), &Terminal::Source(their)) = (our, their) else { continue };
            if self.interface.details.initial.get(&our) != other.interface.details.initial.get(&their) {
                return Err(PairingError { kind: PairingErrorKind::Initial { label: label.clone() } });
            }
            if *inputs[their].get_or_insert(our) != our || *partners[our].get_or_insert(their) != their {
                return Err(PairingError { kind: PairingErrorKind::Drivers { label: label.clone() } });
            }
        }
        let build = |logic: &Aig, inputs: Vec<Lit>, readers: &[(String, Terminal, bool)]| {
            let mut aig = Aig::new(self.aig.inputs());
            let outputs = aig.append(logic, &inputs);
            for (_, terminal, _) in readers {
                aig.add_output(match *terminal {
                    Terminal::Source(index) => inputs[index],
                    Terminal::Sink(index) => outputs[index],
                    Terminal::Fixed(_) => Lit::FALSE,
                });
            }
            aig
        };
        let inputs = inputs.into_iter().map(|input| input.map_or(Lit::FALSE, |input| self.aig.input(input))).collect();
        let circuits = [build(logic, self.aig.input_lits(), &ours[1]), build(&other.aig, inputs, &theirs[1])];
        let [inputs, _] = self.interface.labels();
        let [_, readers] = ours;
        Ok(Paired { circuits, inputs, outputs: readers.into_iter().map(|terminal| terminal.0).collect(), by_position })
    }
}
