//! Liberty tables for transistor netlists.
