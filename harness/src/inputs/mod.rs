//! Circuits and data sets.
