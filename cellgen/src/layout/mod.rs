//! Routing, GDS and LEF.
