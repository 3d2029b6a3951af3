//! The real engine against simulated modules, in virtual time. It has no network, clock or thread.
//!
//! A [`Rehearsal`] stands where the supervisor and the links stand in a run. Its [`Surroundings`] are the
//! journal, the gate and the network: faultless in a dry run, and as bad as they can be in the fault tests.
//! [`timing`] bounds how long a batch takes, over all the durations that its plant declares.

mod dry_run;
mod field;
mod rehearsal;
mod staging;
mod surroundings;
mod timing;
mod wishes;

pub use dry_run::{
    Check, DryRun, Given, Link, Mark, ModuleUse, StepRun, Stretch, dry_run, dry_run_with, with_recipe_units,
};
pub use rehearsal::Rehearsal;
pub use staging::Staging;
pub use surroundings::{Fact, Fate, Surroundings};
pub use timing::{Overrun, Timing, timing};
pub use wishes::wishes;
