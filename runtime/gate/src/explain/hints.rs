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
            let hint = self.never_ends(test.service).or_else(|| self.needs_reset(test.service));
            return hint.or_else(|| (now.state() == State::Idle).then(|| self.not_started(test)));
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

            _ if now.state() == State::Idle => Some(self.not_started(test)),
            (Some(_), Atom::Is(_)) if !in_recipe => Some(format!(
                "{subject} has been {} and moved on; give the command while it is there, or keep it there until then",
                test.state
            )),

            _ if test.procedure.is_some() && test.procedure != now.procedure() => Some(format!(
                "{name} runs another procedure; name this one in its start, as `start: {subject}`"
            )),
            _ => {
                let is_ending = matches!(test.state, State::Completing | State::Completed);
                let lacking = || {
                    format!(
                        "{name} stays {}: nothing gives it a command that leads to {}",
                        now.state(),
                        test.state
                    )
                };
                self.never_ends(test.service).filter(|_| is_ending).or_else(|| Some(lacking()))
            }
        }
    }

    /// For a command that the table does not have in the service's state.
    pub(super) fn for_refused(&self, target: Target) -> Option<String> {
        let (name, now) = (self.plant.service_name(target.service), self.state.plant[target.service]);
        let ends_alone = now.procedure().is_some_and(|each| self.plant[target.service][each].self_completing);
        match (target.command, now.state()) {
            (Command::Start, _)
                if matches!(
                    self.last_given(target.service, Some(Command::Start)),
                    Some((Move::Deliver(_), _))
                ) =>
            {
                Some(format!(
                    "a dependency can start {name} before this; leave it to that, or reset {name} once it has ended"
                ))
            }
            (Command::Start, _) => self.needs_reset(target.service).or_else(|| {
                Some(format!(
                    "{name} has been started already; it must end and be reset before it starts again"
                ))
            }),
            (command, state) if command.is_urgent() && (!state.is_active() || state.is_transient()) => {
                Some(format!(
                    "{name} need not be at work by then; write `{{{}: {name}, if: active}}`, which is left out if it is not",
                    verb(command)
                ))
            }
            (_, State::Idle) => Some(format!("{name} is not running by then; start it first")),
            _ if target.procedure.is_some() && target.procedure != now.procedure() => {
                Some(format!("{name} runs another procedure; name that one, or none"))
            }
            (Command::Complete, _) if ends_alone => Some(format!(
                "{name} is self-completing and takes no Complete; wait for `{name} is Completed`"
            )),
            (Command::Reset, State::Execute) => self.never_ends(target.service),
            (Command::Pause, State::Paused) | (Command::Hold, State::Held) => None,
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
        match self.last_given(target.service, None)? {
            (Move::Act(_), Command::Complete) if target.command == Command::Complete => {
                Some(format!("leave {name} running; {source} ends it"))
            }
            (Move::Act(_), command) if command == target.command => {
                Some(format!("do not {} {name} in the recipe; {source} does that", verb(command)))
            }
            _ => None,
        }
    }

    /// The last command that a service was given, of one kind or any, with its move.
    fn last_given(&self, service: ServiceId, kind: Option<Command>) -> Option<(Move, Command)> {
        let mut given = self.path.moves.iter().rev().flat_map(|played| {
            let changes = played.changes.iter().filter(move |change| change.service == service);
            changes.filter_map(|change| Some((played.made, change.command?)))
        });
        given.find(|(_, command)| kind.is_none_or(|kind| kind == *command))
    }

    fn not_started(&self, test: StateTest) -> String {
        let subject = self.plant.procedure_name(test.service, test.procedure);
        match self.last_given(test.service, None) {
            Some(_) => format!("{subject} has been reset by then, and nothing starts it again"),
            None => format!("nothing starts {subject} before this; add `start: {subject}`"),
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
        let mut incoming = self.plant.wiring(service).incoming.iter().map(|&entry| &self.plant[entry]);
        let remedy = match incoming.find(|entry| entry.target.command == Command::Complete) {
            Some(entry) => format!(
                "`{}` would end it, but does not come about",
                self.plant.dependency_text(&self.plant[entry.dependency])
            ),
            None => format!("add `complete: {name}` before this"),
        };
        (is_continuous && now.state() == State::Execute)
            .then(|| format!("{name} is continuous and never ends by itself; {remedy}"))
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
    let other = services.iter().find(|&&service| service != change.service);
    match last.made {
        Move::Deliver(entry)
            if plant.bypasses().iter().any(|bypass| bypass.cause == plant[entry].dependency) =>
        {
            Some(format!(
                "the module gives {target} itself, so an interlock that only the runtime enforces cannot hold it back"
            ))
        }
        Move::Deliver(_) => Some(format!(
            "no step gives {target}: a dependency does, so the recipe must not set that off here"
        )),
        Move::Act(_) if !change.command?.is_urgent() => {
            let other = plant.service_name(*other?);
            Some(format!("wait for {other} to be in a safe state before {target}, or interlock the two"))
        }
        _ => None,
    }
}
