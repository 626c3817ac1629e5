//! A cell's delay and power tables, in ps, fF, fJ and nW whatever the file's units.

use serde::{Deserialize, Serialize};

/// Values over input slew and output load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// Input slews, rising. One entry if the values do not depend on slew.
    pub slews_ps: Vec<f32>,
    /// Output loads, rising. One entry if the values do not depend on load.
    pub loads_ff: Vec<f32>,
    /// A row per slew and a column per load.
    pub values: Vec<f32>,
}

/// How an output edge follows an input edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sense {
    /// Rising gives rising.
    Positive,
    /// Rising gives falling.
    Negative,
    /// Either edge may give either.
    NonUnate,
}

/// A path from an input pin to the output. Arrays hold the rising output edge, then the falling one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimingArc {
    /// Which input edge causes which output edge.
    pub sense: Sense,
    /// The Liberty condition on the other pins, if any.
    pub when: Option<String>,
    /// Delay in ps.
    pub delay: [Option<Table>; 2],
    /// Output slew in ps.
    pub slew: [Option<Table>; 2],
}

/// Energy spent inside a cell on one edge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InternalPower {
    /// The Liberty condition on the other pins, if any.
    pub when: Option<String>,
    /// Energy in fJ: rising, then falling.
    pub energy: [Option<Table>; 2],
}

/// The data of one input pin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PinTiming {
    /// Capacitance in fF for a rising, then a falling input.
    pub capacitance_ff: [f32; 2],
    /// Its arcs to the output.
    pub arcs: Vec<TimingArc>,
    /// Energy per output edge that this pin causes.
    pub switching: Vec<InternalPower>,
    /// Energy per edge of this pin that leaves the output as it is.
    pub hidden: Vec<InternalPower>,
}

/// A cell's timing and power data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CellTiming {
    /// One entry per input, in the cell's pin order.
    pub pins: Vec<PinTiming>,
    /// Mean leakage.
    pub leakage_nw: f32,
    /// The largest load the output may drive.
    pub max_load_ff: Option<f32>,
}
