//! Runs engines against links and the journal.

mod reach;

pub use reach::{ReachError, link_config};
