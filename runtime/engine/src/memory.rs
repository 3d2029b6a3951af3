//! What of a batch survives a crash.
//!
//! [`Durable`] is that state as the engine works with it. [`Memory`] is the same by name, so that it means
//! the same to a later release and to the next batch on a changed plant. Each journal entry carries the
//! difference that it made, and recovery is no more than [`Memory::absorb`] over those.

use std::collections::{BTreeMap, BTreeSet};

use polgate_model::{BatchState, Command, EntryId, ServiceId, State, StepId, Target};
use serde::{Deserialize, Serialize};

use crate::flight::Purpose;
use crate::windows::StepClock;
use crate::{Cause, Outcome, Time};

/// The part of an engine that the journal keeps.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Durable {
    pub state: BatchState,
    /// The modules' entries that may or may not be pending.
    pub unsettled: BTreeSet<EntryId>,
    /// When each active step finished its actions.
    pub finished_at: BTreeMap<StepId, Time>,
    /// The clocks of the active steps that have a window.
    pub clocks: BTreeMap<StepId, StepClock>,
    /// The commands that may have been written, and are not yet known to be taken or not.
    pub intents: BTreeMap<ServiceId, (Target, Purpose)>,
    /// The services that the batch's own Hold reached.
    pub held: BTreeSet<ServiceId>,
    /// The forces from signals whose condition was true when last known. They act again on the next rise.
    pub risen: BTreeSet<EntryId>,
    /// Whether a service that the batch owns has changed outside the model since the last proof.
    pub departed: bool,
    /// Whether the recipe was verified once, after which it may have written to a module.
    pub started: bool,
    /// Whether the `on_fault` steps have taken over.
    pub handling_fault: bool,
    /// The Stop or Abort that an operator gave the batch.
    pub ending: Option<Command>,
    pub ended: Option<Outcome>,
}

/// A batch's state by name, or a change to it, in which `None` removes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) services: BTreeMap<String, (State, Option<String>)>,
    /// True where it is certain.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) pending: BTreeMap<String, Option<bool>>,
    /// The actions done, and the millisecond at which the last was.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) steps: BTreeMap<String, Option<(usize, Option<u64>)>>,
    /// The millisecond at which a step with a window became active, and whether its overrun has been a fault.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) clocks: BTreeMap<String, Option<(u64, bool)>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) intents: BTreeMap<String, Option<Intent>>,
    /// Facts that are so or not: milestones, services that the batch held or ceded, signals that have risen.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) marks: BTreeMap<String, Option<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stage: Option<Stage>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Intent {
    pub command: Command,
    pub procedure: Option<String>,
    pub by: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub started: bool,
    pub finished: bool,
    pub handling_fault: bool,
    pub ending: Option<Command>,
    pub ended: Option<Outcome>,
}

impl Memory {
    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Takes in a later change.
    pub fn absorb(&mut self, change: Self) {
        fn merge<T>(into: &mut BTreeMap<String, Option<T>>, change: BTreeMap<String, Option<T>>) {
            for (name, value) in change {
                match value {
                    Some(_) => into.insert(name, value),
                    None => into.remove(&name),
                };
            }
        }
        self.services.extend(change.services);
        merge(&mut self.pending, change.pending);
        merge(&mut self.steps, change.steps);
        merge(&mut self.clocks, change.clocks);
        merge(&mut self.intents, change.intents);
        merge(&mut self.marks, change.marks);
        self.stage = change.stage.or(self.stage);
    }

    /// Takes in the change that a line of a journal carries.
    pub fn absorb_line(&mut self, line: &[u8]) -> serde_json::Result<()> {
        #[derive(Deserialize)]
        struct Line {
            memory: Option<Memory>,
        }
        if let Some(change) = serde_json::from_slice::<Line>(line)?.memory {
            self.absorb(change);
        }
        Ok(())
    }

    /// Takes over what a later batch knew of the services that it watched, and of what is pending for them.
    pub fn hand_over(&mut self, mut later: Self) {
        later.services.retain(|service, _| !later.marks.contains_key(&ceded(service)));
        let watched = |key: &String| later.services.keys().any(|service| commands(key, service));
        self.pending.retain(|key, _| !watched(key));
        self.pending.extend(later.pending);
        self.services.extend(later.services);
    }

    /// Forgets that a command is pending if its Start or Restart may have been taken, so that none is sent twice.
    pub fn take_doubts_as_given(&mut self) {
        for Intent { command, by, .. } in self.intents.values().flatten() {
            if let (Command::Start | Command::Restart, Cause::Dependency(key)) = (command, by) {
                self.pending.remove(key);
            }
        }
    }

    /// How the batch ended, if it has.
    pub fn ended(&self) -> Option<Outcome> {
        self.stage?.ended
    }

    /// Whether the batch got as far as its first proof. Before that it wrote nothing.
    pub fn started(&self) -> bool {
        self.stage.is_some_and(|stage| stage.started)
    }

    /// Whether a command to this service, named `Module.Service`, may have been written and was not seen to arrive.
    pub fn has_open_intent(&self, service: &str) -> bool {
        self.intents.contains_key(service)
    }
}

/// The mark of a service that an engine has left to another, and so knows nothing of.
pub(crate) fn ceded(service: &str) -> String {
    format!("ceded {service}")
}

/// Whether the entry with this key gives its command to this service.
fn commands(key: &str, service: &str) -> bool {
    let target = key.split_once(' ').map_or("", |(_, rest)| rest);
    target.strip_prefix(service).is_some_and(|rest| rest.starts_with('.'))
}
