//! An arena e-graph with equality saturation.
