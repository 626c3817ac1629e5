//! Delay and power as costs.
