//! Reads and writes Module Type Packages of every edition.
//!
//! A [`Module`] is plain data: no XML leaves this crate, and no user of it needs to know how an
//! edition spells things. Ask a [`DataAssembly`] for a role ([`Attr`]) and it finds the attribute.

mod builder;
mod description;
mod guid;
mod literal;

pub use builder::{ModuleBuilder, ProcedureSpec, ServiceSpec, ValueSpec};
pub use description::*;
