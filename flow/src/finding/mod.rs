//! Finding candidate cells: a mapped netlist becomes an e-graph, which is saturated and mined.
//!
//! ```
//! use celle_flow::finding::{MineParams, RuleSet, Saturated};
//! use celle_kit::Kit;
//! use celle_netlist::{Netlist, Truth};
//!
//! // Two copies of NAND(a, NOT b).
//! let library = Kit::builtin().library;
//! let (not, nand) = (library.find("INVX1").unwrap(), library.find("NAND2X1").unwrap());
//! let mut netlist = Netlist::new(4);
//! for first in [0, 2] {
//!     let inverted = netlist.add_gate(not, &[netlist.input(first)]);
//!     let output = netlist.add_gate(nand, &[inverted, netlist.input(first + 1)]);
//!     netlist.add_output(output);
//! }
//! let found = Saturated::new(&netlist, &library, &RuleSet::parse("paper")?).mine(&MineParams::new(5, 3, 2))?;
//! assert_eq!((found.groups[0].function, found.groups[0].support), (Truth::new(2, 0xb), 2));
//! # Ok::<(), celle_flow::finding::FindError>(())
//! ```

mod choices;
mod cones;
mod derived;
mod error;
mod export;
mod groups;
mod language;
mod minimise;
mod normal;
mod patterns;
mod rule_set;
mod rule_text;
mod saturated;
mod serialize;
mod survey;

pub use celle_egraph::StopReason;
pub use celle_miner::Params as MineParams;
pub(crate) use choices::Restructuring;
pub use error::FindError;
pub use export::{blif, drawing, nested};
pub use groups::Group;
pub use minimise::expression;
pub use rule_set::{RuleSet, SHIPPED};
pub use saturated::{BoundRules, Found, Saturated};
pub use survey::{Opportunity, Survey};
