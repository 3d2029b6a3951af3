//! What a dry run shows. In JSON every time is in seconds from the beginning.

use std::time::Duration;

use polgate_engine::Outcome;
use polgate_model::Command;
use serde::{Serialize, Serializer};

use crate::Timing;

/// What a dry run shows. It displays as text.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DryRun {
    /// The recipe's name.
    pub recipe: String,
    /// How it ends. One that cannot finish is held.
    pub outcome: Outcome,
    /// Why, unless it completes.
    pub reason: Option<String>,
    /// How long it takes.
    #[serde(serialize_with = "seconds")]
    pub duration: Duration,
    /// Each time that a step was active, in the order of beginning.
    pub steps: Vec<StepRun>,
    /// What happens beside the steps: dependencies' commands, alarms and the operator.
    pub events: Vec<Mark>,
    /// Every command of the runtime's that is carried out, in order.
    pub commands: Vec<Given>,
    /// The steps that set the duration, from first to last.
    pub critical_path: Vec<Link>,
    /// The modules that are used.
    pub modules: Vec<ModuleUse>,
    /// What neither the plant nor the scenario says, a sentence each.
    pub made_up: Vec<String>,
    /// The scenario's expectations.
    pub expectations: Vec<Check>,
    /// How long it can take, if the plant declares durations or the recipe has windows. No scenario bears on this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timing: Option<Timing>,
}

/// One time that a step was active.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StepRun {
    /// The step's name, and when it was active.
    #[serde(flatten)]
    pub stretch: Stretch,
    /// What it commands and waits for.
    pub timeline: Vec<Mark>,
}

/// Something at one moment.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Mark {
    /// When.
    #[serde(serialize_with = "seconds")]
    pub at: Duration,
    /// What.
    pub text: String,
}

/// A command that is carried out.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Given {
    /// When.
    #[serde(serialize_with = "seconds")]
    pub at: Duration,
    /// The service, as `Module.Service`.
    pub service: String,
    /// The command.
    pub command: Command,
}

/// Something from one moment to another.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Stretch {
    /// The step, or the service with its procedure.
    pub name: String,
    /// From when.
    #[serde(serialize_with = "seconds")]
    pub begins: Duration,
    /// Until when.
    #[serde(serialize_with = "seconds")]
    pub ends: Duration,
}

/// A part of the critical path.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The step, from its beginning to that of the next link.
    #[serde(flatten)]
    pub stretch: Stretch,
    /// Its position in [`DryRun::steps`].
    pub step: usize,
}

/// What one module does.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ModuleUse {
    /// Its name.
    pub name: String,
    /// For how long any of its services is at work.
    #[serde(serialize_with = "seconds")]
    pub busy: Duration,
    /// Each run of a service, in the order of beginning.
    pub runs: Vec<Stretch>,
}

/// An expectation, and what came of it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What the scenario expects.
    pub expected: String,
    /// Whether that is so.
    pub met: bool,
    /// What the run shows.
    pub found: String,
}

impl Stretch {
    /// How long it lasts.
    pub fn length(&self) -> Duration {
        self.ends.saturating_sub(self.begins)
    }
}

pub(crate) fn seconds<S: Serializer>(time: &Duration, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_f64(time.as_secs_f64())
}
