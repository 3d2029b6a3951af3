//! The conformance monitor: each observed change is held against the model.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use polgate_model::{
    Atom, Batch, Change, Command, EntryId, ModuleId, Move, Party, ServiceId, ServiceState, SignalId, State,
    Trigger,
};

use crate::explain::{Explained, Mover, Trail, explain, outside_changes, settle};
use crate::keys::procedure_name;
use crate::mode::Mode;
use crate::opening::doubt;
use crate::{Engine, Event, Job};

impl Engine {
    pub(crate) fn on_state(&mut self, service: ServiceId, state: ServiceState) {
        if let Some(shows) = self.ward.unseen.get_mut(&service) {
            *shows = Some(state);
        }
        if !self.reach.watched.contains(&service) {
            return;
        }
        self.live.known.insert(service);
        if self.last_seen(service) != state {
            self.live.unexplained.entry(service).or_insert((self.now, Vec::new())).1.push(state);
        }
    }

    pub(crate) fn on_unreadable(&mut self, service: ServiceId, shows: &str) {
        self.ward.unseen.entry(service).and_modify(|shows| *shows = None);
        if self.live.known.remove(&service) {
            self.departure(service, format!("{} shows {shows}", self.plant.service_name(service)));
        }
    }

    pub(crate) fn on_mode_lost(&mut self, service: ServiceId, mode: &str) {
        if self.reach.watched.contains(&service) {
            let name = self.plant.service_name(service);
            self.local_operation(
                service,
                format!("{name} was expected to stay in Automatic, but someone put it in {mode}"),
            );
        }
    }

    pub(crate) fn on_signal(&mut self, signal: SignalId, value: Option<f64>) {
        match value {
            Some(value) => self.live.signals.insert(signal, value),
            None => self.live.signals.remove(&signal),
        };
        // Looked at now, because a short pulse may be over by the next `advance`.
        for entry in self.watchers.get(&signal).cloned().unwrap_or_default() {
            self.alert.insert(entry);
            self.watch_trigger(entry);
        }
    }

    pub(crate) fn on_link_down(&mut self, module: ModuleId, cause: String) {
        let plant = &self.plant;
        let (services, signals) = (&self.reach.watched, &self.reach.signals);
        let is_used = services.iter().any(|&service| plant[service].module == module)
            || signals.iter().any(|&signal| plant[signal].module == module)
            || plant.routes.iter().any(|route| plant[route.from].module == module)
            || plant.inputs.iter().any(|input| input.module == module);
        self.live.known.retain(|&service| plant[service].module != module);
        self.ward.unheard.insert(module);
        self.live.signals.retain(|&signal, _| plant[signal].module != module);
        if is_used && !self.live.down.contains_key(&module) {
            self.live.down.insert(module, (self.now, cause.clone()));
            self.alarm_of_reach(cause);
        }
    }

    pub(crate) fn on_link_up(&mut self, module: ModuleId) {
        self.ward.unheard.remove(&module);
        if self.live.down.remove(&module).is_some() {
            self.record(Event::Note { message: format!("the link to {} is back", self.plant[module].name) });
        }
    }

    fn last_seen(&self, service: ServiceId) -> ServiceState {
        let unexplained = self.live.unexplained.get(&service).and_then(|(_, seen)| seen.last());
        unexplained.copied().unwrap_or(self.kept.state.plant[service])
    }

    /// A trip acts while its condition holds. A force becomes pending when its condition rises.
    pub(crate) fn watch_trigger(&mut self, id: EntryId) {
        let entry = &self.plant[id];
        let is_ours = self.kept.started && self.reach.watched.contains(&entry.target.service);
        let (true, Party::Runtime, Trigger::Signal(when)) = (is_ours, entry.enforced_by, &entry.trigger)
        else {
            return;
        };
        let truth = when.truth(|atom| self.live.answers(atom));
        if truth != Some(true) {
            self.alert.remove(&id);
        }
        let Some(holds) = truth else { return };
        if entry.is_trip() {
            self.tripped.extend(holds.then_some(id));
        } else if !holds {
            self.kept.risen.remove(&id);
            self.ward.presumed.remove(&id);
        } else if self.kept.risen.insert(id) && self.kept.state.plant.pending.insert(id) {
            self.record(Event::Pending { dependency: self.keys.entry(id).to_owned() });
        }
    }

    /// Brings the model's state up to the observations, by moves of the model where those account for them.
    pub(crate) fn account(&mut self) {
        let behind: BTreeSet<_> = self.live.unexplained.keys().copied().chain(self.taken_unseen()).collect();
        for group in self.groups.split(behind) {
            loop {
                let trails = self.trails(&group);
                if trails.is_empty() {
                    break;
                }
                if let Some(account) =
                    explain(&self.plant, &self.kept.state.plant, &self.kept.unsettled, &trails)
                {
                    account.into_iter().for_each(|step| self.follow(step));
                    break;
                }
                let since =
                    group.iter().filter_map(|service| Some(self.live.unexplained.get(service)?.0)).min();
                let may_complete = trails.keys().any(|&service| self.moves_with_others(service));
                // The rest of the change may lie in a module that is out of reach.
                let is_blind = self
                    .reach
                    .watched
                    .difference(&self.live.known)
                    .any(|&other| self.groups.of(other) == self.groups.of(group[0]));
                let wait = if is_blind { self.timeouts.patience } else { self.timeouts.grace };
                if may_complete && since.is_some_and(|since| !self.has_come(since + wait)) {
                    break;
                }
                self.adopt_one(&trails);
            }
        }
    }

    fn trails(&self, group: &[ServiceId]) -> BTreeMap<ServiceId, Trail> {
        let trail = |&service: &ServiceId| {
            let taken = self.taken_unseen().any(|other| other == service);
            let seen = match self.live.unexplained.get(&service) {
                Some((_, seen)) => seen.clone(),
                None if taken => vec![self.last_seen(service)],
                None => return None,
            };
            Some((
                service,
                Trail { seen, sent: self.kept.intents.get(&service).map(|intent| intent.0), taken },
            ))
        };
        group.iter().filter_map(trail).collect()
    }

    /// Whether a report about another service could still account for a change of this one.
    fn moves_with_others(&self, service: ServiceId) -> bool {
        let wiring = self.plant.wiring(service);
        let mut entries = wiring.incoming.iter().chain(&wiring.outgoing).map(|&entry| &self.plant[entry]);
        let has_intent = self.kept.intents.contains_key(&service);
        entries.any(|entry| entry.enforced_by == Party::Module && !entry.is_trip())
            || self.reach.internal.contains(&service)
            || has_intent && !(wiring.module_syncs.is_empty() && wiring.interlocks.is_empty())
    }

    /// Makes one move of an account.
    pub(crate) fn follow(&mut self, Explained { mover, changes }: Explained) {
        let first = changes[0];
        match mover {
            Mover::Own => self.enter(None, &changes, None),
            Mover::Runtime => self.arrive(&changes),
            Mover::Module(entry) => {
                self.kept.unsettled.remove(&entry);
                self.due_since.remove(&entry);
                let event = self.module_command(first, Some(entry));
                self.enter(Some(Move::Deliver(entry)), &changes, event);
            }
        }
    }

    fn module_command(&self, change: Change, entry: Option<EntryId>) -> Option<Event> {
        let dependency = entry.map(|entry| self.keys.entry(entry).to_owned());
        Some(Event::ModuleCommand {
            service: self.plant.service_name(change.service),
            command: change.command?,
            dependency,
        })
    }

    /// Applies and records the changes of one move. `event` tells of the first; the others are its sync chain.
    pub(crate) fn enter(&mut self, made: Option<Move>, changes: &[Change], event: Option<Event>) {
        let (plant, chart) = (Arc::clone(&self.plant), Arc::clone(&self.chart));
        let batch = Batch { plant: &plant, chart: &chart };
        match made {
            Some(made) => batch.apply(&mut self.kept.state, made, changes),
            None => batch.apply_changes(&mut self.kept.state, changes),
        }
        settle(&plant, &self.kept.state.plant, &mut self.kept.unsettled);
        for change in
            changes.iter().filter(|change| !matches!(change.to.state(), State::Holding | State::Held))
        {
            self.kept.held.remove(&change.service);
        }
        self.start_clocks();
        let chain = changes.iter().skip(1).filter_map(|&change| self.module_command(change, None));
        for event in event.into_iter().chain(chain).collect::<Vec<_>>() {
            self.record(event);
        }
        for &Change { service, to, .. } in changes {
            let inferred = !self.pass(service, to);
            let procedure = procedure_name(&plant, service, to.procedure());
            self.record(Event::State {
                service: plant.service_name(service),
                state: to.state(),
                procedure,
                inferred,
            });
            if let (State::Completed | State::Stopped | State::Aborted, Some(procedure)) =
                (to.state(), to.procedure())
            {
                self.chores.push(Job::Report(service, procedure));
            }
            if let Some(test) =
                self.mode.ruled_out().iter().find(|test| test.service == service && test.matches(to))
            {
                self.fault(format!(
                    "{}, which the proof assumed never happens",
                    plant.atom_text(&Atom::Is(*test))
                ));
            }
        }
    }

    /// Ticks off a service's next observation if it is this state, and says whether it was.
    fn pass(&mut self, service: ServiceId, state: ServiceState) -> bool {
        let Some((_, seen)) = self.live.unexplained.get_mut(&service).filter(|(_, seen)| seen[0] == state)
        else {
            return false;
        };
        seen.remove(0);
        if seen.is_empty() {
            self.live.unexplained.remove(&service);
        }
        true
    }

    /// Takes one step towards observations that the model has no account of as a whole.
    fn adopt_one(&mut self, trails: &BTreeMap<ServiceId, Trail>) {
        let next_only = |(&service, trail): (&ServiceId, &Trail)| {
            let trail = Trail {
                seen: vec![trail.seen[0]],
                sent: trail.sent,
                taken: trail.taken && trail.seen.len() == 1,
            };
            explain(
                &self.plant,
                &self.kept.state.plant,
                &self.kept.unsettled,
                &BTreeMap::from([(service, trail)]),
            )
        };
        if let Some(account) = trails.iter().find_map(next_only) {
            return account.into_iter().for_each(|step| self.follow(step));
        }
        // The cause is more likely where no module could have given a command.
        let rank = |service: &ServiceId| {
            (self.moves_with_others(*service), self.live.unexplained.get(service).map(|seen| seen.0))
        };
        let Some((&service, trail)) = trails.iter().min_by_key(|(service, _)| rank(service)) else { return };
        self.adopt(service, trail);
    }

    /// Accepts a change that lies outside the proof.
    fn adopt(&mut self, service: ServiceId, trail: &Trail) {
        let (from, to) = (self.kept.state.plant[service], trail.seen[0]);
        let changes = outside_changes(&self.plant, service, from, to);
        let ours = |change: &Change| trail.sent.is_some_and(|sent| Some(sent.command) == change.command);
        let message = self.departure_text(
            service,
            from,
            to,
            changes.iter().find(|change| ours(change)).and_then(|change| change.command),
        );
        self.kept.departed |= self.kept.started && self.reach.owned.contains(&service);
        let is_cut_short = from.state().is_active()
            && (to == ServiceState::IDLE
                || changes.iter().any(|change| change.command.is_some_and(Command::is_protective)));
        if !(self.reach.owned.contains(&service) && self.weathers(&message)) {
            match is_cut_short || changes.iter().any(ours) {
                true => self.departure(service, message),
                false => self.local_operation(service, message),
            }
        }
        for change in changes {
            if ours(&change) {
                self.arrive(&[change]);
            } else {
                self.enter(None, &[change], None);
            }
        }
        self.doubt_flight(service, trail.seen.len() == 1);
        doubt(&self.plant, &mut self.kept.state.plant, &mut self.kept.unsettled, &BTreeSet::from([service]));
        if matches!(self.mode, Mode::Tending) {
            self.withdraw_forces([service]);
        }
    }

    fn departure_text(
        &self,
        service: ServiceId,
        from: ServiceState,
        to: ServiceState,
        ours: Option<Command>,
    ) -> String {
        let name = self.plant.service_name(service);
        if let Some(command) = ours {
            return format!(
                "{name} took {command}, but its module did not keep to the syncs or interlocks declared for that"
            );
        }
        let expected = match self.plant.holders(&self.kept.state.plant, service).next() {
            Some(invoke) => format!("stay {} for `{}`", from.state(), self.keys.entry(invoke)),
            None => match self.plant.own_change(service, from) {
                Some(next) => format!("go from {} to {}", from.state(), next.state()),
                None => format!("stay {}", from.state()),
            },
        };
        format!("{}, but was expected to {expected}", self.plant.state_text(service, to))
    }

    /// Watches that modules carry out what is pending with them, and so settles what only may be pending.
    pub(crate) fn watch_modules(&mut self) {
        let state = &self.kept.state.plant;
        let is_due = |entry: &EntryId| {
            let polgate_model::Entry { enforced_by, target, .. } = self.plant[*entry];
            let waits_for_us = self.has_flight(target.service)
                || !self.armed && self.reach.internal.contains(&target.service);
            enforced_by == Party::Module
                && self.live.known.contains(&target.service)
                && !waits_for_us
                && self
                    .plant
                    .command_outcomes(state, target, Party::Module)
                    .iter()
                    .any(|way| self.holds(&way.needs))
        };
        let due: Vec<_> = state.pending.iter().chain(&self.kept.unsettled).copied().filter(is_due).collect();
        self.due_since.retain(|entry, _| due.contains(entry));
        for entry in due {
            let since = *self.due_since.entry(entry).or_insert(self.now);
            let doubtful = self.kept.unsettled.contains(&entry);
            let wait = if doubtful { self.timeouts.grace } else { self.timeouts.patience };
            if !self.has_come(since + wait) || !self.live.unexplained.is_empty() {
                continue;
            }
            self.due_since.remove(&entry);
            self.kept.unsettled.remove(&entry);
            self.kept.state.plant.pending.remove(&entry);
            let rule = self.keys.entry(entry);
            if doubtful {
                self.record(Event::Note { message: format!("not pending after all: {rule}") });
            } else {
                self.departure(
                    self.plant[entry].target.service,
                    format!("the module was expected to {rule}, but does not"),
                );
            }
        }
    }
}
