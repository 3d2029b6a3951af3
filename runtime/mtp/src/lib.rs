//! Reads and writes Module Type Packages of every edition.
//!
//! A [`Module`] is plain data: no XML leaves this crate, and no user of it needs to know how an
//! edition spells things. Ask a [`DataAssembly`] for a role ([`Attr`]) and it finds the attribute.
//!
//! Reading loads what is sound, marks what is not as `unusable` and warns of it. Only a file that
//! holds no readable manifest is an error. Nothing in a file makes the reader open another path.

mod builder;
mod description;
mod guid;
pub mod lint;
mod literal;
mod read;
mod write;

pub use builder::{ModuleBuilder, PictureSpec, ProcedureSpec, ServiceSpec, ValueSpec};
pub use description::*;
pub use read::{Limit, Problem, ReadError, read, read_bytes};
pub use write::WriteError;
