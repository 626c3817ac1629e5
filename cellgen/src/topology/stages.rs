//! A cell as a list of stages, before they have transistors.

use super::words::bits;

/// A signal: an input, or a stage's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signal {
    /// Its truth table over the cell's inputs.
    pub(super) table: u64,
    /// The earlier signals that its stage reads; none for an input.
    pub(super) reads: u64,
    /// Set if its stage is two transmission gates.
    pub(super) pass: Option<Pass>,
}

/// A multiplexer of two transmission gates, which drive it only as hard as the stages before them do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pass {
    /// The signals passed, which are outputs of static stages.
    pub(super) data: [u8; 2],
    /// For each, the signal that is 1 when it passes. The two are complements.
    pub(super) selects: [u8; 2],
}

/// The inputs and then the stages of a cell; the last is an output.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Plan {
    /// The columns it should take, breaks apart.
    pub(super) cost: u32,
    pub(super) signals: Vec<Signal>,
    /// A bit for the signal that is its other output, if it has two.
    pub(super) other_output: u64,
}

impl Plan {
    pub(super) fn push(&mut self, table: u64, reads: u64, cost: u32) -> u64 {
        self.signals.push(Signal { table, reads, pass: None });
        self.cost += cost;
        1 << (self.signals.len() - 1)
    }

    pub(super) fn has_pass(&self) -> bool {
        self.signals.iter().any(|signal| signal.pass.is_some())
    }

    pub(super) fn unread(&self) -> u64 {
        self.signals
            .iter()
            .fold(u64::MAX >> (64 - self.signals.len()) & !self.other_output, |unread, signal| unread & !signal.reads)
    }

    /// Adds the stages of `other` that this plan lacks, and returns the signal that is its output.
    pub(super) fn absorb(&mut self, other: &Self) -> u64 {
        let mut places: Vec<u64> = Vec::new();
        self.cost += other.cost;
        for signal in &other.signals {
            places.push(match self.signals.iter().position(|own| own.table == signal.table && own.pass.is_none()) {
                Some(index) => {
                    self.cost -= signal.reads.count_ones();
                    1 << index
                }
                None => {
                    let moved = |signals: [u8; 2]| signals.map(|old| places[usize::from(old)].trailing_zeros() as u8);
                    let pass = signal.pass.map(|pass| Pass { data: moved(pass.data), selects: moved(pass.selects) });
                    let reads = bits(signal.reads).fold(0, |reads, read| reads | places[read]);
                    self.signals.push(Signal { table: signal.table, reads, pass });
                    1 << (self.signals.len() - 1)
                }
            });
        }
        places[places.len() - 1]
    }
}
