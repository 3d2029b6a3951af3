//! Runs engines against links and the journal.
//!
//! The engines decide and the links act. This crate only carries between them, and keeps one rule on the way:
//! what an engine has recorded is durable before the job that follows it begins.

mod admission;
mod batch;
mod clock;
mod console;
mod error;
mod field;
mod history;
mod jobs;
mod keep;
mod look;
mod questions;
mod reach;
mod record;
mod resume;
mod routes;
mod run;
mod session;
mod start;
pub mod station;

pub use console::{Console, Ending, Instruction, Notice};
pub use error::Error;
pub use keep::{Loader, Recipe};
pub use look::{LookError, look};
pub use reach::{ReachError, link_config};
pub use record::{Record, Span};
pub use resume::{Resumption, resume};
pub use run::run;
