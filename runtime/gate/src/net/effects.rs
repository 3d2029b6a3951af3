//! What follows when services change: pending commands come and go, and milestones are set and cleared.

use std::collections::BTreeSet;

use polgate_model::{Command, EntryId, EntryKind, ProcedureId, ServiceId, ServiceState, State, Trigger};
use polgate_petri::{Formula, Transition};

use super::builder::Builder;
use super::places;

/// A service's change within one transition. At most one of a service's changes applies.
pub(super) struct Changing {
    pub(super) service: ServiceId,
    /// `None` for its own change.
    pub(super) command: Option<Command>,
    pub(super) procedure: ProcedureId,
    pub(super) state: State,
    /// Judged before the transition fires.
    pub(super) when: Formula,
}

impl Changing {
    fn to(&self) -> ServiceState {
        ServiceState::new(self.state, self.procedure)
    }

    fn sets_off(&self, trigger: &Trigger) -> bool {
        match trigger {
            Trigger::Entering(test) => test.matches(self.to()),
            Trigger::Command(with) => {
                self.command.is_some_and(|command| with.covers(command, self.procedure))
            }
            Trigger::Signal(_) => false,
        }
    }
}

impl Builder<'_> {
    /// The transition with the changes, and all that follows from them, as its last effects.
    pub(super) fn with_changes(&self, mut transition: Transition, changes: &[Changing]) -> Transition {
        let mut syncs = BTreeSet::new();
        for change in changes {
            let wiring = self.plant.wiring(change.service);
            let mut effects = vec![(places::unit_of(change.service), places::value_of(change.to()))];
            for &id in wiring.outgoing.iter().filter(|&&id| self.plant[id].kind != EntryKind::Sync) {
                let Some(flag) = self.flags[id.index()] else { continue };
                if change.sets_off(&self.plant[id].trigger) {
                    effects.push((flag, 1));
                } else if self.plant[id].kind == EntryKind::Invoke
                    && change.command.is_some_and(Command::is_protective)
                {
                    // No other change can happen while an invoke holds the service.
                    effects.push((flag, 0));
                }
            }
            for &(test, flag) in self.milestones.get(&change.service).into_iter().flatten() {
                if test.matches(change.to()) || change.command == Some(Command::Start) {
                    effects.push((flag, test.matches(change.to()).into()));
                }
            }
            for (unit, value) in effects {
                transition = transition.set_if(unit, value, change.when.clone());
            }
            let touched = wiring.incoming.iter().chain(&wiring.outgoing).copied();
            syncs.extend(touched.filter(|&id| self.plant[id].kind == EntryKind::Sync));
        }
        syncs.into_iter().fold(transition, |transition, sync| self.with_sync(transition, sync, changes))
    }

    /// A sync by the runtime is pending from its source's command, for as long as its target has the command.
    fn with_sync(&self, transition: Transition, id: EntryId, changes: &[Changing]) -> Transition {
        let (sync, Some(flag)) = (&self.plant[id], self.flags[id.index()]) else { return transition };
        let has = |state: ServiceState| places::has_command(self.plant, sync.target, state);
        let any = |wanted: &dyn Fn(&Changing) -> bool| {
            Formula::any(changes.iter().filter(|change| wanted(change)).map(|change| change.when.clone()))
        };
        let of_source = |change: &Changing| Some(change.service) == sync.source();
        let of_target = |change: &Changing| change.service == sync.target.service;
        let had = places::among(self.plant, sync.target.service, has);
        let stays = !any(&of_target);
        let will_have = Formula::any([
            any(&|change| of_target(change) && has(change.to())),
            Formula::all([stays.clone(), had.clone()]),
        ]);
        let moves_away = any(&|change| of_target(change) && !has(change.to()));
        // Only at the beginning can it be pending while its target lacks the command.
        let lapses = if self.begin_pending.contains(&id) {
            Formula::any([moves_away, Formula::all([any(&of_source), stays, !had])])
        } else {
            Formula::all([moves_away, had])
        };
        let set_off = any(&|change| of_source(change) && change.sets_off(&sync.trigger));
        transition.set_if(flag, 1, Formula::all([set_off, will_have])).set_if(flag, 0, lapses)
    }
}
