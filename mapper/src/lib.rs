//! Logic optimisation, technology mapping, timing and power analysis.
//!
//! A [`Mapper`] restructures a circuit and enumerates its cuts once. It can then be mapped to any number of libraries.
//!
//! ```
//! use celle_mapper::{Effort, MapParams, Mapper, Preparation};
//! use celle_netlist::{Aig, Cell, Library, Truth};
//!
//! let mut aig = Aig::new(2);
//! let xor = aig.xor(aig.input(0), aig.input(1));
//! aig.add_output(xor);
//! let mapper = Mapper::new(&aig, Preparation::new(Effort::None, 3));
//!
//! let mut library = Library::new("example", vec![Cell::new("NAND2", Truth::new(2, 0x7), 2.0)]);
//! assert!(mapper.map(&library, &MapParams::default())?.netlist.gates().len() >= 4);
//! library.add(Cell::new("XOR2", Truth::new(2, 0x6), 5.0));
//! assert_eq!(mapper.map(&library, &MapParams::default())?.area, 5.0);
//! # Ok::<(), celle_mapper::MapError>(())
//! ```

mod bound;
mod choices;
mod cover;
mod cuts;
mod error;
mod goal;
mod hash;
mod lists;
mod mapper;
mod matching;
mod ports;
mod remap;
mod restructure;
mod structures;
pub mod timing;
mod vectors;

pub use bound::BoundMapper;
pub use error::MapError;
pub use goal::{Goal, MapParams, Mapping};
use hash::HashMap;
pub use mapper::{Mapper, Preparation};
pub use matching::PinDelays;
#[doc(hidden)]
pub use remap::{Choices, remap};
pub use structures::{Effort, Structures};
