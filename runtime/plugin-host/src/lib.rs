//! Runs vendors' plugins as sandboxed WebAssembly components.
//!
//! This crate bounds what a plugin can do while it runs. What it returns is still unchecked:
//! `polgate-project` checks its dependency rules, and `polgate-gate` its reductions.

mod cache;
mod error;
mod host;
mod reduction;
mod sandbox;
mod survey;
mod v1;
pub mod workshop;

pub use error::Error;
pub use host::{Host, Sandboxed};
pub use reduction::reduction_rules;
