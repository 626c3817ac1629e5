//! Equivalence checking.
