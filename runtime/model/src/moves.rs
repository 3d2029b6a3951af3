//! How a plant moves: own changes, commands with their sync chains, and what becomes pending.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{
    Atom, Command, Condition, DependencyId, EntryId, EntryKind, Interlock, Party, Plant, ProcedureId,
    ServiceId, ServiceState, Target, Trigger,
};

/// The state of every service, and what is pending.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PlantState {
    /// By [`ServiceId`].
    pub services: Vec<ServiceState>,
    /// The entries whose commands are pending.
    pub pending: BTreeSet<EntryId>,
}

impl PlantState {
    /// Every service Idle and nothing pending.
    pub fn idle(plant: &Plant) -> Self {
        Self { services: vec![ServiceState::IDLE; plant.services.len()], pending: BTreeSet::new() }
    }

    /// The truth of an `is` atom; `None` for any other.
    pub fn answers(&self, atom: &Atom) -> Option<bool> {
        if let Atom::Is(test) = atom { Some(test.matches(self[test.service])) } else { None }
    }
}

crate::ids::index_by!(PlantState {
    ServiceId => services: ServiceState,
});

/// One service going to another state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Change {
    /// The service.
    pub service: ServiceId,
    /// The command that takes it there; `None` for its own change.
    pub command: Option<Command>,
    /// Where it goes.
    pub to: ServiceState,
}

impl Change {
    fn carries_out(self, pattern: Target) -> bool {
        self.command
            .zip(self.to.procedure())
            .is_some_and(|(command, procedure)| pattern.covers(command, procedure))
    }
}

/// One way in which a move can go. The ways of one move exclude each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    /// What it needs of the signals and the operator's answers. States and timers are already put in.
    pub needs: Condition,
    /// The services that change: first the one that the move is about, then its sync chain.
    pub changes: Vec<Change>,
}

impl Outcome {
    /// The outcome that changes no service, unless its needs are plainly not met.
    pub(crate) fn quiet(needs: Condition) -> Vec<Self> {
        if needs == Condition::FALSE { Vec::new() } else { vec![Self { needs, changes: Vec::new() }] }
    }
}

impl Plant {
    /// The target, with the default procedure put in if it is a Start that names none.
    pub fn with_selected_procedure(&self, target: Target) -> Target {
        let default = (target.command == Command::Start).then(|| self[target.service].default_procedure);
        Target { procedure: target.procedure.or(default), ..target }
    }

    /// Where the table takes the target's service from `from`, if it has the command for that state and procedure.
    pub fn table(&self, from: ServiceState, target: Target) -> Option<ServiceState> {
        let service = &self[target.service];
        let procedure = from.procedure().or(target.procedure).unwrap_or(service.default_procedure);
        let applies = target.covers(target.command, procedure)
            && target.command.applies_in(from.state(), service[procedure].self_completing)
            && !service.lacks.contains(&target.command);
        applies.then(|| ServiceState::new(target.command.leads_to(), procedure))
    }

    /// Where a service goes from `from` by itself, unless an invoke holds it.
    pub fn own_change(&self, service: ServiceId, from: ServiceState) -> Option<ServiceState> {
        let procedure = from.procedure()?;
        let next = from.state().own_change(self[service][procedure].self_completing)?;
        Some(ServiceState::new(next, procedure))
    }

    /// The pending invokes that hold a service.
    pub fn holders(&self, state: &PlantState, service: ServiceId) -> impl Iterator<Item = EntryId> {
        let outgoing = self.wiring(service).outgoing.iter().copied();
        outgoing.filter(|&entry| self[entry].kind == EntryKind::Invoke && state.pending.contains(&entry))
    }

    /// The pending commands that a service's table has now. They go before a recipe's actions on it.
    pub fn ahead_of_recipe(&self, state: &PlantState, service: ServiceId) -> impl Iterator<Item = EntryId> {
        let pending =
            self.wiring(service).incoming.iter().copied().filter(|entry| state.pending.contains(entry));
        pending.filter(move |&entry| self.table(state[service], self[entry].target).is_some())
    }

    /// The interlocks that a party must obey to give a command under a procedure.
    pub fn interlocks(
        &self,
        target: Target,
        under: ProcedureId,
        by: Party,
    ) -> impl Iterator<Item = &Interlock> {
        let interlocks = self.wiring(target.service).interlocks.iter();
        interlocks
            .filter(move |interlock| interlock.binds(by) && interlock.target.covers(target.command, under))
    }

    /// The change that one command makes, and what it needs of the signals to be accepted.
    pub(crate) fn acceptance(
        &self,
        state: &PlantState,
        target: Target,
        by: Party,
    ) -> Option<(Change, Condition)> {
        let Target { service, command, .. } = target;
        let to = self.table(state[service], target)?;
        let held = !command.is_protective() && self.holders(state, service).next().is_some();
        if held || !self[service].takes(command, by) {
            return None;
        }
        let interlocks = self.interlocks(target, to.procedure()?, by);
        let needs =
            Condition::all(interlocks.map(|interlock| interlock.allows.given(|atom| state.answers(atom))));
        (needs != Condition::FALSE).then_some((Change { service, command: Some(command), to }, needs))
    }

    /// The syncs by a module that a change sets off.
    pub(crate) fn syncs_of(&self, change: Change) -> impl Iterator<Item = DependencyId> {
        let syncs = self.wiring(change.service).module_syncs.iter();
        syncs.filter(move |(with, _)| change.carries_out(*with)).map(|&(_, dependency)| dependency)
    }

    /// The ways in which a command from a party can go, with the modules' sync chain; none if it must wait.
    ///
    /// There are several only after Stop or Abort, where a signal decides how far the chain goes.
    pub fn command_outcomes(&self, state: &PlantState, target: Target, by: Party) -> Vec<Outcome> {
        let Some((change, needs)) = self.acceptance(state, target, by) else { return Vec::new() };
        let urgent = target.command.is_urgent();
        let mut outcomes = Vec::new();
        let mut chains =
            vec![(Outcome { needs, changes: vec![change] }, self.syncs_of(change).collect::<Vec<_>>())];
        while let Some((mut chain, mut unvisited)) = chains.pop() {
            let mut refused = Vec::new();
            while let Some(sync) = unvisited.pop() {
                let target = self[sync].target;
                if chain.changes.iter().any(|change| change.service == target.service) {
                    continue;
                }
                let Some((change, needs)) = self.acceptance(state, target, Party::Module) else {
                    refused.push(target.service);
                    continue;
                };
                if urgent && needs != Condition::TRUE {
                    let needs = Condition::all([chain.needs.clone(), !needs.clone()]);
                    chains.push((Outcome { needs, changes: chain.changes.clone() }, unvisited.clone()));
                }
                chain.needs = Condition::all([chain.needs, needs]);
                chain.changes.push(change);
                unvisited.extend(self.syncs_of(change));
            }
            // Another sync may have reached a refused service, by naming the procedure that is current.
            if urgent
                || refused.iter().all(|&service| chain.changes.iter().any(|change| change.service == service))
            {
                outcomes.push(chain);
            }
        }
        outcomes
    }

    /// The outcome of a service's own change, if it has one now.
    pub fn own_outcome(&self, state: &PlantState, service: ServiceId) -> Option<Outcome> {
        let to = self
            .own_change(service, state[service])
            .filter(|_| self.holders(state, service).next().is_none())?;
        Some(Outcome { needs: Condition::TRUE, changes: vec![Change { service, command: None, to }] })
    }

    /// The outcome of a signal making a force pending, if the entry is such a force and is not pending yet.
    pub fn arming_outcomes(&self, state: &PlantState, entry: EntryId) -> Vec<Outcome> {
        match (&self[entry].trigger, self[entry].kind) {
            (Trigger::Signal(when), EntryKind::Force) if !state.pending.contains(&entry) => {
                Outcome::quiet(when.clone())
            }
            _ => Vec::new(),
        }
    }

    /// The ways in which an entry's command can be carried out now.
    pub fn delivery_outcomes(&self, state: &PlantState, entry: EntryId) -> Vec<Outcome> {
        let due = match (&self[entry].trigger, self[entry].kind) {
            (Trigger::Signal(when), EntryKind::Invoke) => when.clone(),
            _ if state.pending.contains(&entry) => Condition::TRUE,
            _ => return Vec::new(),
        };
        let mut outcomes = self.command_outcomes(state, self[entry].target, self[entry].enforced_by);
        for outcome in &mut outcomes {
            outcome.needs = Condition::all([outcome.needs.clone(), due.clone()]);
        }
        outcomes
    }

    /// Makes the changes of one move, and keeps what is pending in step with them.
    ///
    /// If the move carries out an entry, the caller takes that entry out of `pending` first.
    pub fn apply(&self, state: &mut PlantState, changes: &[Change]) {
        for &change in changes {
            state.services[change.service.index()] = change.to;
            for &id in &self.wiring(change.service).outgoing {
                let set_off = match self[id].trigger {
                    Trigger::Entering(source) => source.matches(change.to),
                    Trigger::Command(with) => change.carries_out(with),
                    Trigger::Signal(_) => false,
                };
                if set_off {
                    state.pending.insert(id);
                } else if self[id].kind == EntryKind::Invoke {
                    state.pending.remove(&id);
                }
            }
        }
        for wiring in changes.iter().map(|change| self.wiring(change.service)) {
            for &id in wiring.incoming.iter().chain(&wiring.outgoing) {
                let target = self[id].target;
                if self[id].kind == EntryKind::Sync && self.table(state[target.service], target).is_none() {
                    state.pending.remove(&id);
                }
            }
        }
    }
}
