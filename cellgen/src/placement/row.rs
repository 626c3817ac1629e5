//! The fingers of one row as a graph: diffusion nets are vertices, and a strip of shared diffusion is a trail.

use celle_netlist::{Polarity, Subcircuit, Transistor, Wire};

use super::Finger;
use crate::limits::{GRID_NM, MAX_FINGERS};
use crate::{Error, Process};

/// The fingers of one row. Sets of fingers and of vertices are bit masks.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Sorted, so that equal fingers are neighbours.
    pub(crate) fingers: Vec<Finger>,
    /// The vertices to the left and right of each finger.
    pub(super) ends: Vec<[u8; 2]>,
    /// The fingers at each vertex.
    pub(super) incident: Vec<u128>,
    /// The vertices of odd degree, where strips must end.
    pub(super) odd: u128,
    /// The fingers that equal the one before.
    pub(super) twins: u128,
}

impl Row {
    /// The row of these fingers, unless they are too many.
    pub(crate) fn new(mut fingers: Vec<Finger>) -> Option<Self> {
        if fingers.len() > MAX_FINGERS {
            return None;
        }
        for finger in &mut fingers {
            (finger.left, finger.right) = (finger.left.min(finger.right), finger.left.max(finger.right));
        }
        fingers.sort_unstable();
        let mut wires: Vec<Wire> = fingers.iter().flat_map(|finger| [finger.left, finger.right]).collect();
        wires.sort_unstable();
        wires.dedup();
        if wires.len() > u128::BITS as usize {
            return None;
        }
        let vertex = |wire| wires.partition_point(|&other| other < wire) as u8;
        let ends: Vec<_> = fingers.iter().map(|finger| [vertex(finger.left), vertex(finger.right)]).collect();
        let (mut incident, mut odd, mut twins) = (vec![0; wires.len()], 0, 0);
        for (index, pair) in ends.iter().enumerate() {
            for &end in pair {
                incident[usize::from(end)] |= 1 << index;
                odd ^= 1 << end;
            }
            twins |= u128::from(index > 0 && fingers[index] == fingers[index - 1]) << index;
        }
        Some(Self { fingers, ends, incident, odd, twins })
    }

    /// No placement of this row alone has fewer slots.
    pub(crate) fn least_slots(&self, process: &Process) -> usize {
        self.fingers.len() + (process.break_columns * (self.odd.count_ones() / 2).saturating_sub(1)) as usize
    }
}

/// Cuts `whole` into the fewest fingers of at most `finger_nm`, as equal as fins or the grid allow.
pub(crate) fn fold(whole: Finger, finger_nm: u32, process: &Process) -> impl Iterator<Item = Finger> + use<> {
    let (step_nm, steps) = match process.fin_nm {
        Some(fin_nm) => (fin_nm, whole.fins.unwrap_or(whole.width_nm.div_ceil(fin_nm))),
        None if whole.width_nm.is_multiple_of(GRID_NM) && finger_nm >= GRID_NM => (GRID_NM, whole.width_nm / GRID_NM),
        None => (1, whole.width_nm),
    };
    let count = steps.div_ceil(finger_nm / step_nm).max(1);
    let has_fins = process.fin_nm.is_some();
    (0..count).map(move |index| {
        let share = steps / count + u32::from(index < steps % count);
        Finger { width_nm: share * step_nm, fins: has_fins.then_some(share), ..whole }
    })
}

/// The transistors of one polarity, with those in parallel merged.
fn merged(subcircuit: &Subcircuit, polarity: Polarity) -> Vec<Finger> {
    let mut merged: Vec<Finger> = Vec::new();
    for &Transistor { gate, drain, source, width_nm, fins, .. } in
        subcircuit.transistors.iter().filter(|transistor| transistor.polarity == polarity)
    {
        let (left, right) = (drain.min(source), drain.max(source));
        match merged.iter_mut().find(|other| (other.gate, other.left, other.right) == (gate, left, right)) {
            Some(other) => {
                other.width_nm = other.width_nm.saturating_add(width_nm);
                other.fins = other.fins.zip(fins).map(|(a, b)| a.saturating_add(b));
            }
            None => merged.push(Finger { gate, left, right, width_nm, fins }),
        }
    }
    merged
}

/// The P and the N row of a subcircuit.
pub(super) fn rows(subcircuit: &Subcircuit, process: &Process) -> Result<[Row; 2], Error> {
    let too_large = || Error::Size(subcircuit.name.clone());
    if !(1..=16 * MAX_FINGERS).contains(&subcircuit.transistors.len()) {
        return Err(too_large());
    }
    let [p, n] = [Polarity::P, Polarity::N].map(|polarity| merged(subcircuit, polarity));
    let p_finger_nm = process.p_finger_nm(n.iter().map(|whole| whole.width_nm).max().unwrap_or(0));
    let row = |wholes: Vec<Finger>, finger_nm| {
        let fingers = wholes.into_iter().flat_map(|whole| fold(whole, finger_nm, process));
        Row::new(fingers.take(MAX_FINGERS + 1).collect()).ok_or_else(too_large)
    };
    Ok([row(p, p_finger_nm)?, row(n, process.n.finger_nm)?])
}

/// The wires that are rails: the process's supplies, and whatever the wells are tied to.
pub(super) fn supplies(subcircuit: &Subcircuit, process: &Process) -> Vec<Wire> {
    let named = [&process.power, &process.ground].into_iter().filter_map(|name| subcircuit.find_wire(name));
    let mut wires: Vec<Wire> = named.chain(subcircuit.transistors.iter().map(|transistor| transistor.bulk)).collect();
    wires.sort_unstable();
    wires.dedup();
    wires
}
