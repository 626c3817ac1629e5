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
//!
//! Each of these has an example:
//!
//! | To | See |
//! |---|---|
//! | Know something about each e-class | [`Analysis`] |
//! | Apply a rule under a condition | [`Runner`] |
//! | Steer growth | [`Scheduler`] |
//! | Extract by a cost of your own | [`CostFunction`] |
//! | Ask why two terms are equal | [`EGraph::explain`] |
//! | Draw an e-graph, or hand it to another extractor | [`Snapshot::to_dot`], [`Snapshot::to_json`] |

mod analysis;
mod arena;
mod egraph;
mod explain;
mod export;
mod extract;
mod hash;
mod history;
mod id;
mod index;
mod limits;
mod matcher;
mod node;
mod rebuild;
mod rule;
mod runner;
mod saturate;
mod snapshot;

pub use analysis::{Analysis, Facts};
pub use arena::Arena;
pub use egraph::EGraph;
pub use explain::Step;
pub use extract::CostFunction;
use hash::{HashMap, Hasher};
pub use history::{Reason, Term};
pub use id::{Id, Op};
pub use limits::{Limits, Report, StopReason};
pub use rule::{Pattern, Rule, RuleError};
pub use runner::{Match, Runner, Scheduler};
pub use snapshot::{ENode, Snapshot};
