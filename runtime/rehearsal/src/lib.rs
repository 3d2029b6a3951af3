//! The real engine against simulated modules, in virtual time. It has no network, clock or thread.
//!
//! A [`Rehearsal`] stands where the supervisor and the links stand in a run. Its [`Surroundings`] are the
//! journal, the gate and the network: faultless in a dry run, and as bad as they can be in the fault tests.

mod field;
mod rehearsal;
mod surroundings;
mod wishes;

pub use rehearsal::Rehearsal;
pub use surroundings::{Fact, Fate, Surroundings};
pub use wishes::wishes;
