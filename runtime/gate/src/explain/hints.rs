//! What to do about the common mistakes.

use std::collections::BTreeSet;

use polgate_model::{
    Atom, BatchState, Command, EntryId, EntryKind, Move, Plant, ServiceId, State, StateTest, Target,
};

use super::story::verb;
use crate::Path;

/// What a hint is drawn from: how the batch got stuck, and where.
pub(super) struct Hints<'a> {
    pub(super) plant: &'a Plant,
    pub(super) path: &'a Path,
    pub(super) state: &'a BatchState,
}

impl Hints<'_> {
    /// For a state that is waited for and does not come, or that does not end.
    pub(super) fn for_unmet(&self, atom: &Atom, wanted: bool, in_recipe: bool) -> Option<String> {
        let (Atom::Is(test) | Atom::Reached(test)) = *atom else { return None };
        let (name, now) = (self.plant.service_name(test.service), self.state.plant[test.service]);
        if !wanted {
            return self.never_ends(test.service).or_else(|| self.needs_reset(test.service));
        }
        let subject = self.plant.procedure_name(test.service, test.procedure);
        match (self.history(test), atom) {
            _ if test.state == State::Idle => {
                self.needs_reset(test.service).or_else(|| self.never_ends(test.service))
            }
            (Some(false), Atom::Is(_)) if in_recipe => Some(format!(
                "{subject} has been {state} and moved on; write `{subject} reached {state}`, which cannot be missed",
                state = test.state
            )),
            (Some(true), Atom::Reached(_)) => {
                Some(format!("Start clears `reached`: wait for it before {name} is started again"))
            }
            (Some(_), Atom::Is(_)) if !in_recipe => Some(format!(
                "{subject} has been {} and moved on; give the command while it is there, or keep it there until then",
                test.state
            )),
            _ if now.state() == State::Idle => {
                Some(format!("nothing starts {subject} before this; add `start: {subject}`"))
            }
            _ if test.procedure.is_some() && test.procedure != now.procedure() => Some(format!(
                "{name} runs another procedure; name this one in its start, as `start: {subject}`"
            )),
            _ if matches!(test.state, State::Completing | State::Completed) => self.never_ends(test.service),
            _ => None,
        }
    }

    /// For a command that the table does not have in the service's state.
    pub(super) fn for_refused(&self, target: Target) -> Option<String> {
        let (name, now) = (self.plant.service_name(target.service), self.state.plant[target.service]);
        let ends_alone = now.procedure().is_some_and(|each| self.plant[target.service][each].self_completing);
        match (target.command, now.state()) {
            (Command::Start, _) => self.needs_reset(target.service).or_else(|| {
                Some(format!(
                    "{name} has been started already; it must end and be reset before it starts again"
                ))
            }),
            (_, State::Idle) => {
                Some(format!("{name} is not running here; start it first, or take this command out"))
            }
            _ if target.procedure.is_some() && target.procedure != now.procedure() => {
                Some(format!("{name} runs another procedure; name that one, or none"))
            }
            (Command::Complete, _) if ends_alone => Some(format!(
                "{name} is self-completing and takes no Complete; wait for `{name} is Completed`"
            )),
            (Command::Reset, State::Execute) => self.never_ends(target.service),
            (_, State::Paused) => Some(format!("add `resume: {name}` first")),
            (_, State::Held) => Some(format!("add `unhold: {name}` first")),
            (command, State::Completed) if ends_alone => {
                Some(format!("{name} can end by itself before the recipe gets to {} it", verb(command)))
            }
            _ => None,
        }
    }

    /// For an invoke whose command the recipe has already given.
    pub(super) fn for_held(&self, invoke: EntryId) -> Option<String> {
        let (target, source) = (self.plant[invoke].target, self.plant[invoke].source()?);
        let (name, source) = (self.plant.service_name(target.service), self.plant.service_name(source));
        let mut commands = self.path.moves.iter().rev().flat_map(|played| {
            let given = played.changes.iter().filter(|change| change.service == target.service);
            given.filter_map(|change| Some((played.made, change.command?)))
        });
        match commands.next()? {
            (Move::Act(_), Command::Complete) if target.command == Command::Complete => {
                Some(format!("leave {name} running; {source} ends it"))
            }
            (Move::Act(_), command) if command == target.command => {
                Some(format!("do not {} {name} in the recipe; {source} does that", verb(command)))
            }
            _ => None,
        }
    }

    fn needs_reset(&self, service: ServiceId) -> Option<String> {
        let (name, now) = (self.plant.service_name(service), self.state.plant[service].state());
        Command::Reset
            .applies_in(now, false)
            .then(|| format!("{name} stays {now} until it is reset; add `reset: {name}` before this"))
    }

    fn never_ends(&self, service: ServiceId) -> Option<String> {
        let (name, now) = (self.plant.service_name(service), self.state.plant[service]);
        let is_continuous = !self.plant[service][now.procedure()?].self_completing;
        (is_continuous && now.state() == State::Execute).then(|| {
            format!("{name} is continuous and never ends by itself; add `complete: {name}` before this")
        })
    }

    /// `None` if the service has never met the test; or else whether it has been started since it last did.
    fn history(&self, test: StateTest) -> Option<bool> {
        let changes = self.path.moves.iter().flat_map(|played| &played.changes);
        let at_first = test.matches(self.path.start.plant[test.service]).then_some(false);
        changes.filter(|change| change.service == test.service).fold(at_first, |started, change| {
            if test.matches(change.to) {
                Some(false)
            } else {
                started.map(|since| since || change.command == Some(Command::Start))
            }
        })
    }
}

/// For a forbidden state. `last_command` is the position of the last move that commands a service in it.
pub(super) fn for_forbidden(
    plant: &Plant,
    path: &Path,
    end: &BatchState,
    services: &BTreeSet<ServiceId>,
    last_command: Option<usize>,
) -> Option<String> {
    let mut pending = end.plant.pending.iter().map(|&entry| &plant[entry]);
    if let Some(sync) =
        pending.find(|entry| entry.kind == EntryKind::Sync && services.contains(&entry.target.service))
    {
        let target = plant.target_name(sync.target);
        return Some(format!(
            "a sync by the runtime is a second write, so {target} comes a moment later; give it first"
        ));
    }
    let Some(last) = last_command.map(|at| &path.moves[at]) else {
        return path.moves.is_empty().then(|| "the plant is like this before the recipe begins".to_owned());
    };
    let change = last.changes.iter().find(|change| services.contains(&change.service))?;
    let target = plant.target_name(Target::new(change.service, change.command?));
    let other = plant.service_name(*services.iter().find(|&&service| service != change.service)?);
    match last.made {
        Move::Deliver(entry)
            if plant.bypasses().iter().any(|bypass| bypass.cause == plant[entry].dependency) =>
        {
            Some(format!(
                "the module gives {target} itself, so an interlock that only the runtime enforces cannot hold it back"
            ))
        }
        Move::Act(_) if !change.command?.is_urgent() => {
            Some(format!("wait for {other} to be in a safe state before {target}, or interlock the two"))
        }
        _ => None,
    }
}
