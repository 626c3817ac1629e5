//! An arena e-graph with equality saturation. It knows nothing of circuits: operators are numbers.
//!
//! ```
//! use celle_egraph::{Arena, EGraph, Limits, Op, Pattern, Rule, StopReason};
//!
//! let (x, not) = (Op(0), Op(1));
//! let negated = |inner| Pattern::Node(not, vec![inner]);
//! let involution = Rule::new(negated(negated(Pattern::Var(0))), Pattern::Var(0))?;
//!
//! let arena = Arena::new();
//! let mut egraph = EGraph::new(&arena);
//! let leaf = egraph.add(x, &[]);
//! let once = egraph.add(not, &[leaf]);
//! let twice = egraph.add(not, &[once]);
//! assert_eq!(egraph.saturate(&[involution], Limits::default()).stop_reason, StopReason::Saturated);
//! assert_eq!(egraph.find(twice), egraph.find(leaf));
//! # Ok::<(), celle_egraph::RuleError>(())
//! ```

mod egraph;
mod hash;
mod id;
mod matcher;
mod rule;
mod saturate;
mod snapshot;
mod union_find;

pub use egraph::{Arena, EGraph};
use hash::Hasher;
pub use id::{Id, Op};
pub use rule::{Pattern, Rule, RuleError};
pub use saturate::{Limits, Report, StopReason};
pub use snapshot::{ENode, Snapshot};
