//! Logic optimisation, technology mapping, timing and power analysis.

pub mod timing;
