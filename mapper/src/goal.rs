//! What is asked of one mapping, and what comes of it.

use celle_netlist::Netlist;

use crate::PinDelays;

/// What a mapping aims at.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The least delay, then the least area at that delay.
    #[default]
    Fastest,
    /// The least area within the delay of one starting structure's [`Goal::Fastest`] mapping: the one
    /// whose area times the fourth root of its delay is least.
    Balanced,
    /// The least area within this delay, or [`Goal::Fastest`] if it cannot be met.
    Within(f32),
    /// The least area at any delay.
    Smallest,
}

/// The parameters of one mapping.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MapParams<'a> {
    /// What to aim at.
    pub goal: Goal,
    /// One entry per cell of the library. Without them every cell takes 1, so delay is depth.
    pub pin_delays: Option<&'a [PinDelays]>,
    /// Map only this starting structure, below [`Mapper::starts`](crate::Mapper::starts), instead of keeping the best of all.
    pub start: Option<usize>,
    /// Make few recovery passes: enough to compare libraries.
    pub quick: bool,
    /// Full mappings with different seeds are different tries, of which any may be the smallest.
    pub seed: u64,
}

/// A mapped circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mapping {
    /// The cells and their nets.
    pub netlist: Netlist,
    /// The netlist's area.
    pub area: f64,
    /// The longest path in the unit of the pin delays, without the buffers that separate ports.
    pub delay: f32,
    /// The starting structure it came from.
    pub start: usize,
}
