//! Simulated modules: a pure core, and an OPC UA server round it.
//!
//! [`Core`] plays the modules' own part in a plant: their state machines and the dependencies that they
//! enforce. It has no clock and no I/O, so a dry run or a fault test can drive it in virtual time.
//! [`Simulator`] runs a core in real time behind one OPC UA server for each module.

mod plc;
mod quirks;
mod server;

pub use polgate_sim_core::{Core, Observation, Setup};
pub use quirks::Quirks;
pub use server::{Error, Simulator};
