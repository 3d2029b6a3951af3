//! Safe Petri nets, their formats and their analysis on decision diagrams.
//!
//! A [`Net`] is the compact form that is built and checked: units that hold one token each, and
//! transitions with any [`Formula`] as a guard. A [`Space`] holds its reachable markings and answers
//! questions about them within a [`Budget`]. A [`PlainNet`] has only places, transitions and arcs, and
//! is what files hold.
//!
//! Nothing here knows what a service is, and nothing here does I/O.

mod analysis;
mod budget;
mod dd;
mod format;
mod formula;
mod markings;
mod net;
mod order;
mod plain;
mod race;
mod reachability;
mod space;
mod trace;
mod values;

pub use analysis::Analysis;
pub use budget::{Budget, OutOfBudget, Progress};
pub use format::{PnmlError, PnmlProblem, TooLarge};
pub use formula::Formula;
pub use markings::Markings;
pub use net::{Effect, Marking, Net, Transition, TransitionId, Unit, UnitId};
pub use num_bigint::BigUint;
pub use plain::{ArcKind, FlattenError, NotSafe, Place, PlainNet, PlainTransition, PlainUnit, Stats};
pub use reachability::ReachabilityGraph;
pub use space::{Set, Space};
pub use trace::Trace;
pub use values::{Value, Values};
