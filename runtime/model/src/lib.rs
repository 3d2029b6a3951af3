//! Plants, recipes and the one meaning of their moves.
//!
//! The gate, the engine and the simulator all ask this crate what can happen next, so a proof is about
//! what then runs. It has no I/O, no clock and no file format.
//!
//! A [`Plant`] and a [`Chart`] never change. A [`BatchState`] does, one [`Move`] at a time:
//! [`Batch::outcomes`] says what a move would do and what it still needs of the signals, and
//! [`Batch::apply`] does it. The gate asks whether those needs [can hold](Condition::can_hold); the
//! engine and the simulator ask whether they [do](Condition::truth).

mod batch;
mod chart;
mod comparison;
mod condition;
mod dependency;
mod fault;
mod ids;
mod moves;
mod obstacle;
mod origin;
mod parameter;
mod plant;
mod service;
mod snapshot;
mod solver;
mod time;
mod unit;
mod validate;
mod wiring;
mod words;

pub use batch::{Batch, BatchState, Beginning, ChartState, Clocks, Move, Progress};
pub use chart::{Action, ActionKind, Assignment, Chart, ChartParts, Provisos, Step, Transition};
pub use comparison::{Comparison, Linear, Relation};
pub use condition::{Atom, Condition, StateTest};
pub use dependency::{Dependency, Entry, EntryKind, Never, Party, Rule, Target, Trigger};
pub use fault::Fault;
pub use ids::{
    DependencyId, EntryId, InputId, ModuleId, ProcedureId, ServiceId, SignalId, StepId, TransitionId,
};
pub use moves::{Change, Outcome, PlantState};
pub use obstacle::Obstacle;
pub use origin::{Author, Claim, Origin, SourceDigest};
pub use parameter::{Inadmissible, Limit, Parameter, ParameterRef, Quantity, Scale, Value, ValueKind};
pub use plant::{Input, Module, Plant, PlantParts, Procedure, Route, Service, Signal};
pub use service::{Command, ServiceState, State};
pub use snapshot::Snapshot;
pub use time::{Durations, Window};
pub use unit::Unit;
pub use validate::{Bypass, PlantError, PlantFault};
pub use wiring::{Interlock, Wiring};
pub use words::{duration_text, quoted};
