//! The modules' own part in a plant: their state machines, and the dependencies that they enforce.
//!
//! [`Core`] has no clock and no I/O. The simulator runs it in real time, and a dry run in virtual time.

mod behaviour;
mod scenario;
mod signals;

pub use behaviour::{Core, Observation, Setup};
pub use scenario::{Course, Incident, Script, Stay};
