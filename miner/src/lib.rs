//! Parallel gSpan subcircuit mining on e-graphs.
