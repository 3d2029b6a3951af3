//! Safe Petri nets, their formats and their analysis on decision diagrams.

mod budget;
mod formula;
mod markings;
mod net;
mod pending;
mod values;

pub use budget::{Budget, OutOfBudget, Progress};
pub use formula::Formula;
pub use markings::Markings;
pub use net::{Effect, Marking, Net, Transition, TransitionId, Unit, UnitId};
pub use num_bigint::BigUint;
pub use pending::*;
pub use values::{Value, Values};
