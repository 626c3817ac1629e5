//! A kit: a library together with everything needed to add cells to it: transistors, a process and an area model.
//!
//! ```
//! use celle_kit::Kit;
//! use celle_netlist::Truth;
//!
//! let kit = Kit::builtin();
//! let majority = kit.generate(Truth::new(3, 0xe8), &[])?;
//! assert_eq!((majority.columns, majority.cell.area), (6, kit.area_of(6)));
//! # Ok::<(), celle_kit::KitError>(())
//! ```

mod area;
mod assemble;
mod base_cell;
mod builtin;
mod characterize;
mod data;
mod derive;
mod describe;
mod digest;
mod download;
pub mod drawing;
mod error;
mod generate;
mod hash;
mod kit;
mod models;
mod new_cell;
mod once;
mod pattern;
mod rebuild;
mod released;
mod shelf;
mod sources;
mod spec;
mod table_cache;
mod technology;
mod vet;
mod views;

pub use area::{AreaModel, Fit};
pub use base_cell::Skipped;
pub use characterize::{Characterize, Characterizer, TimedError};
pub use data::{Data, cache_folder, data_files};
pub use describe::{CellDescription, Description};
#[doc(hidden)]
pub use digest::sha256;
pub use error::{InputError, KitError};
pub use kit::Kit;
pub use new_cell::{GeneratedCell, Topologies};
pub use rebuild::Rebuilt;
pub use spec::KitSpec;
pub use technology::{SHIPPED, is_shipped, shipped_kits};
