//! The entries of a batch's journal. This is a stored format: add to it, and rename nothing.

use std::fmt;

use polgate_model::{Command, SourceDigest, State, Value};
use serde::{Deserialize, Serialize};

use crate::Memory;

/// One event, and what it changed of the batch's memory.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// What happened, for people.
    #[serde(flatten)]
    pub event: Event,
    /// What changed, for recovery. The first entry of a move has all of it, so a crash cannot split a move.
    #[serde(default, skip_serializing_if = "Memory::is_empty")]
    pub memory: Memory,
}

/// How a batch stands when nothing more will happen without an operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// The recipe reached its end.
    Completed,
    /// The gate refused it.
    Refused,
    /// The gate came to no end.
    Undecided,
    /// It can be resumed.
    Held,
    /// An operator stopped it, its `on_fault` steps ran, or it could not begin.
    Stopped,
    /// An operator aborted it.
    Aborted,
}

/// Why a command is given.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Cause {
    /// An action of this step.
    Step(String),
    /// This force, invoke, sync or trip.
    Dependency(String),
    /// Hold, resume, stop or abort of the batch, or an operator's own command.
    Batch,
}

/// A parameter or a report value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    /// Its name.
    pub name: String,
    /// Its value; `None` if that could not be read.
    pub value: Option<Value>,
    /// Its unit, or the text that an enumerated value stands for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
}

/// What happened. Services are named `Module.Service`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "docs/records.md lists the fields")]
pub enum Event {
    /// Always the first entry.
    Began {
        batch: u64,
        recipe: String,
        plant: String,
        user: String,
        polgate: String,
        parameters: Vec<Setting>,
        sources: Vec<SourceDigest>,
        /// What the caller needs to load the same plant and recipe again.
        kept: serde_json::Value,
    },
    /// Another process took the batch up.
    Recovered { user: String, polgate: String, torn_bytes: u64 },
    /// The live states that the batch begins from, without those that are Idle.
    Beginning { states: Vec<String>, pending: Vec<String> },
    /// The gate's answer.
    Verdict { verdict: String, digest: Option<String>, findings: Vec<String>, assumptions: Vec<String> },
    /// A step became active.
    Step { step: String },
    /// A transition fired.
    Transition { from: Vec<String>, to: Vec<String>, when: Option<String> },
    /// A command is about to be written.
    Intent {
        service: String,
        command: Command,
        procedure: Option<String>,
        parameters: Vec<Setting>,
        by: Cause,
    },
    /// A command of the runtime's was carried out.
    Command { service: String, command: Command, procedure: Option<String>, by: Cause },
    /// A command was not carried out.
    NotTaken { service: String, command: Command, cause: String },
    /// A module carried out a command for one of its own dependencies.
    ModuleCommand { service: String, command: Command, dependency: Option<String> },
    /// Parameters or a process value are about to be written.
    SetIntent { target: String, parameters: Vec<Setting>, step: String },
    /// Parameters or a process value were written.
    Set { target: String, parameters: Vec<Setting>, step: String },
    /// A service entered a state. An inferred one was too short to be seen.
    State { service: String, state: State, procedure: Option<String>, inferred: bool },
    /// A signal made a force pending.
    Pending { dependency: String },
    /// The report values of a service that has ended.
    Report { service: String, values: Vec<Setting> },
    /// The recipe, or the service that is named, asks the operator.
    Question { question: String, service: Option<String> },
    /// An operator did something.
    Operator { user: String, action: String },
    /// Something is wrong.
    Alarm { message: String },
    /// Anything else worth knowing later.
    Note { message: String },
    /// The recipe stands still, and can be resumed.
    Held { reason: String },
    /// The batch is over.
    Ended { outcome: Outcome, reason: Option<String> },
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(step) => write!(f, "step {step}"),
            Self::Dependency(dependency) => f.write_str(dependency),
            Self::Batch => f.write_str("batch or manual control"),
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{} = {value}", self.name)?,
            None => write!(f, "{} is unknown", self.name)?,
        }
        self.unit.iter().try_for_each(|unit| write!(f, " {unit}"))
    }
}

/// The event in one line, without its time. The line holds users' text as it is.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with = |lead: &str, settings: &[Setting]| match settings {
            [] => String::new(),
            _ => format!("{lead}{}", settings.iter().map(Setting::to_string).collect::<Vec<_>>().join(", ")),
        };
        let aside =
            |text: &Option<String>| text.as_ref().map(|text| format!(" ({text})")).unwrap_or_default();
        match self {
            Self::Began { batch, recipe, plant, user, parameters, .. } => {
                write!(f, "batch {batch}: {user} runs {recipe} on {plant}{}", with(" with ", parameters))
            }
            Self::Recovered { user, torn_bytes: 0, .. } => write!(f, "{user} takes the batch up again"),
            Self::Recovered { user, torn_bytes, .. } => {
                write!(
                    f,
                    "{user} takes the batch up again; a torn last entry of {torn_bytes} bytes was repaired"
                )
            }
            Self::Beginning { states, pending } if states.is_empty() && pending.is_empty() => {
                f.write_str("every service is Idle")
            }
            Self::Beginning { states, pending } => {
                write!(f, "at the beginning {}", [&states[..], pending].concat().join(", "))
            }
            Self::Verdict { verdict, findings, .. } if findings.is_empty() => {
                write!(f, "{verdict} from the live states")
            }
            Self::Verdict { verdict, findings, .. } => {
                write!(f, "{verdict} from the live states: {}", findings.join("; "))
            }
            Self::Step { step } => write!(f, "step {step}"),
            Self::Transition { from, to, when } => {
                write!(f, "{} -> {}{}", from.join(", "), to.join(", "), aside(when))
            }
            Self::Intent { service, command, procedure, parameters, .. } => {
                write!(f, "sending {command} to {service}{}{}", aside(procedure), with(" with ", parameters))
            }
            Self::Command { service, command, by, .. } => write!(f, "{service} took {command}, for {by}"),
            Self::NotTaken { service, command, cause } => {
                write!(f, "{service} did not take {command}: {cause}")
            }
            Self::ModuleCommand { service, command, dependency } => {
                write!(f, "{service} got {command} from its module{}", aside(dependency))
            }
            Self::SetIntent { target, parameters, .. } => {
                write!(f, "setting {target}{}", with(": ", parameters))
            }
            Self::Set { target, parameters, .. } => write!(f, "{target} is set{}", with(": ", parameters)),
            Self::State { service, state, inferred: false, .. } => write!(f, "{service} is {state}"),
            Self::State { service, state, inferred: true, .. } => {
                write!(f, "{service} is {state} (inferred)")
            }
            Self::Pending { dependency } => write!(f, "pending: {dependency}"),
            Self::Report { service, values } => write!(f, "{service} reports{}", with(" ", values)),
            Self::Question { question, service } => write!(f, "question{}: {question}", aside(service)),
            Self::Operator { user, action } => write!(f, "{user}: {action}"),
            Self::Alarm { message } => write!(f, "ALARM: {message}"),
            Self::Note { message } => f.write_str(message),
            Self::Held { reason } => write!(f, "held: {reason}"),
            Self::Ended { outcome, reason } => write!(f, "{outcome}{}", aside(reason)),
        }
    }
}
