//! Exhaustive, parallel mining of frequent subcircuits in an e-graph, after gSpan.
//!
//! A pattern has one output, one e-node for each inner e-class, every pin connected and no cycle. Patterns
//! that differ only in the order of symmetric pins are one. The support of a pattern is the number of
//! e-classes at which its output occurs.
//!
//! ```
//! use celle_egraph::{Arena, EGraph, Op};
//! use celle_miner::{Graph, Params, mine};
//! use std::sync::Mutex;
//!
//! // A chain of three NANDs holds the pattern "a NAND that reads a NAND" twice.
//! let (arena, nand) = (Arena::new(), Op(0));
//! let mut egraph = EGraph::new(&arena);
//! let inputs: Vec<_> = (1..=4).map(|name| egraph.add(Op(name), &[])).collect();
//! inputs.into_iter().reduce(|chain, input| egraph.add(nand, &[chain, input]));
//! let graph = Graph::new(&egraph.snapshot(), vec![vec![vec![0, 1], vec![1, 0]]]);
//!
//! let found = Mutex::new(Vec::new());
//! mine(&graph, &Params::new(5, 3, 2), |frequent| found.lock().unwrap().push((frequent.code.size(), frequent.support)))?;
//! assert_eq!(found.into_inner().unwrap(), [(2, 2)]);
//! # Ok::<(), celle_miner::MineError>(())
//! ```

mod code;
mod error;
mod extend;
mod graph;
mod hash;
mod minimal;
mod params;
mod search;
mod store;

pub use code::{Code, Gate, MOST_CELLS, MOST_INPUTS};
pub use error::MineError;
pub use graph::{Graph, Symmetries};
use hash::HashMap;
pub use params::Params;
pub use search::{Frequent, Stats, mine};
