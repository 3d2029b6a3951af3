//! The five kinds of dependency, and `never`.

use serde::{Deserialize, Serialize};

use crate::{Claim, Command, Condition, DependencyId, ProcedureId, ServiceId, StateTest};

/// A command to one service.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Target {
    /// The service.
    pub service: ServiceId,
    /// Start selects this procedure, or the default. Any other command applies only while it is current.
    pub procedure: Option<ProcedureId>,
    /// The command.
    pub command: Command,
}

impl Target {
    /// The command with no procedure named.
    pub fn new(service: ServiceId, command: Command) -> Self {
        Self { service, procedure: None, command }
    }

    /// Whether a rule about this target is about `command` under `procedure`. Naming none covers them all.
    pub fn covers(self, command: Command, procedure: ProcedureId) -> bool {
        self.command == command && self.procedure.is_none_or(|named| named == procedure)
    }
}

/// Who makes a dependency true, or who gives a command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Party {
    /// Polgate.
    Runtime,
    /// The module's own controller.
    Module,
}

/// What a dependency does to its target.
#[derive(Debug, Clone, PartialEq)]
pub enum Rule {
    /// The target is accepted only while this holds.
    Enable(Condition),
    /// The target is not accepted while this holds.
    Disable(Condition),
    /// The target goes with this other command.
    Sync(Target),
    /// The target becomes pending when one of the alternatives comes true.
    Force(Condition),
    /// Like force, and the source service is held until the target is carried out.
    Invoke(Condition),
}

impl Rule {
    /// Its key in a plant file.
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Enable(_) => "enable",
            Self::Disable(_) => "disable",
            Self::Sync(_) => "sync",
            Self::Force(_) => "force",
            Self::Invoke(_) => "invoke",
        }
    }

    /// Its `when`; a sync has none.
    pub fn condition(&self) -> Option<&Condition> {
        match self {
            Self::Enable(when) | Self::Disable(when) | Self::Force(when) | Self::Invoke(when) => Some(when),
            Self::Sync(_) => None,
        }
    }
}

/// One rule on one target. A list of targets in a file is one of these each.
#[derive(Debug, Clone, PartialEq)]
pub struct Dependency {
    /// The command that the rule is about.
    pub target: Target,
    /// The rule.
    pub rule: Rule,
    /// Who makes it true.
    pub enforced_by: Party,
    /// Who says so.
    pub claim: Claim,
}

impl Dependency {
    /// The services that it names, its target first.
    pub fn services(&self) -> Vec<ServiceId> {
        let with = if let Rule::Sync(with) = self.rule { Some(with.service) } else { None };
        let sources = self.rule.condition().into_iter().flat_map(|when| when.services());
        [self.target.service].into_iter().chain(with).chain(sources).collect()
    }
}

/// A condition that no reachable state may meet.
#[derive(Debug, Clone, PartialEq)]
pub struct Never {
    /// The condition.
    pub condition: Condition,
    /// The equipment that two services would both hold, if that is what this is about.
    pub equipment: Option<String>,
    /// Who says so.
    pub claim: Claim,
}

/// What sets an [`Entry`] off.
#[derive(Debug, Clone, PartialEq)]
pub enum Trigger {
    /// A service enters a state.
    Entering(StateTest),
    /// A condition on signals holds.
    Signal(Condition),
    /// A command is carried out.
    Command(Target),
}

/// The kinds of dependency that leave a command pending.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    /// Pending until carried out.
    Force,
    /// Pending until carried out, or until its held source leaves. From a signal it is never pending.
    Invoke,
    /// A sync by the runtime: pending until carried out, or until the target can no longer take it.
    Sync,
}

/// One source and one target of a force, an invoke or a sync by the runtime. It is pending at most once.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    /// The dependency that it is part of.
    pub dependency: DependencyId,
    /// The kind.
    pub kind: EntryKind,
    /// The source.
    pub trigger: Trigger,
    /// The command.
    pub target: Target,
    /// Who gives the command.
    pub enforced_by: Party,
}

impl Entry {
    /// Whether a signal triggers Hold, Stop or Abort. That is a fault, not a part of the plan.
    pub fn is_trip(&self) -> bool {
        matches!(self.trigger, Trigger::Signal(_)) && self.target.command.is_protective()
    }

    /// The service whose state or command sets it off.
    pub fn source(&self) -> Option<ServiceId> {
        match &self.trigger {
            Trigger::Entering(test) => Some(test.service),
            Trigger::Command(with) => Some(with.service),
            Trigger::Signal(_) => None,
        }
    }
}
