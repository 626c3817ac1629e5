//! Saturation and mining of mapped netlists.
