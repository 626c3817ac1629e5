//! What a timed mapping minimises.

/// The exponents of delay, area and power in the product that a mapping minimises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    /// Of the critical path.
    pub delay: f64,
    /// Of the cells' area.
    pub area: f64,
    /// Of the power at one clock period.
    pub power: f64,
}

impl Weights {
    /// Within a budget, delay weighs this many times its exponent: speed is not bought at any price.
    #[doc(hidden)]
    pub const URGENCY: f64 = 10.0;
}
