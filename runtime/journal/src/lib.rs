//! The durable log of each batch, and the index beside it.
//!
//! A batch's truth is one append-only file of JSON lines, each chained to the one before by a hash and made
//! durable with a real `fdatasync`. The sled index only saves reading those files, and is rebuilt from them
//! whenever it is missing or behind. This crate does not know what the entries mean.

mod chain;
mod error;
mod folder;
mod index;
mod reader;
mod store;
mod writer;

pub use chain::Head;
pub use error::{Damage, Error};
pub use folder::{BatchFolder, BatchId, DataFolder};
pub use reader::{Scan, Stamped, scan};
pub use store::Store;
pub use writer::{Disk, Journal};

/// The version of the journal's format. Every journal states its own in its first entry.
pub const FORMAT: u32 = 1;
