//! The engine without a recipe, which keeps the plant's rules for the services that no batch has.
//!
//! It gives the runtime's trips, syncs and forces and the operator's own commands, and never holds. A service goes
//! from it to a batch in two stages: *reserved*, it still gets what protects; *ceded*, it is out of sight.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use polgate_model::{
    Chart, ChartParts, Command, Entry, EntryId, ModuleId, Never, Party, Plant, ServiceId, ServiceState,
    SignalId, Step, Target,
};

use crate::memory::ceded;
use crate::mode::Mode;
use crate::opening::{catch_up, doubt};
use crate::{Engine, Event, Memory, Opening, Time, Timeouts};

/// What only an engine without a recipe knows.
#[derive(Debug, Default)]
pub(crate) struct Ward {
    /// What others knew of the services that it has yet to see.
    before: Memory,
    /// Those services, each with what it shows once it has.
    pub unseen: BTreeMap<ServiceId, Option<ServiceState>>,
    /// The modules that have not yet reported all their services.
    pub unheard: BTreeSet<ModuleId>,
    /// The services whose history was unknown when they were first seen.
    strange: BTreeSet<ServiceId>,
    reserved: BTreeSet<ServiceId>,
    /// The forces from signals that count as risen only because their signals have not been seen low.
    pub presumed: BTreeSet<EntryId>,
    /// The Stop or Abort of a batch that ended before it reached these services.
    pub owed: BTreeMap<ServiceId, Command>,
    /// The positions of the `never`s that are true.
    broken: BTreeSet<usize>,
}

impl Engine {
    /// An engine with no recipe, for every service of a plant. `before` is what earlier engines left.
    pub fn tend(plant: Arc<Plant>, before: Memory, timeouts: Timeouts, now: Time) -> Self {
        let steps = vec![Step { name: "no batch".to_owned(), ..Step::default() }];
        let chart =
            Arc::new(Chart::new(ChartParts { name: "no recipe".to_owned(), steps, ..ChartParts::default() }));
        let mut engine = Self::at(plant, chart, &Opening::default(), timeouts, now);
        engine.ward = Ward {
            before,
            unseen: engine.plant.service_ids().map(|service| (service, None)).collect(),
            unheard: ModuleId::all(engine.plant.modules.len()).collect(),
            ..Ward::default()
        };
        engine.reach.watched.clear();
        // Only a signal that is seen to rise starts anything; one that is high from the first may have been served.
        engine.kept.risen = engine.plant.signal_triggers().map(|(entry, _)| entry).collect();
        engine.ward.presumed.clone_from(&engine.kept.risen);
        (engine.mode, engine.kept.started, engine.armed) = (Mode::Tending, true, true);
        engine
    }

    /// What this engine knows of the plant, for the one that comes after it.
    pub fn memory(&self) -> Memory {
        let mut memory = self.ward.before.clone();
        memory.hand_over(self.keys.change(self.batch(), None, &self.kept, &self.reach.watched));
        memory
    }

    /// Makes these the services that a batch is about to have. They get only Hold, Stop and Abort from here.
    pub fn reserve(&mut self, services: BTreeSet<ServiceId>) {
        self.ward.reserved = services;
    }

    /// Says whether a comparison of these signals, in the order of its terms, has a meaning. If not, it is unknown.
    pub fn set_comparable(&mut self, signals: Vec<SignalId>, is_comparable: bool) {
        self.alert.extend(signals.iter().filter_map(|signal| self.watchers.get(signal)).flatten());
        match is_comparable {
            true => self.live.incomparable.remove(&signals),
            false => self.live.incomparable.insert(signals),
        };
    }

    /// Whether nothing is under way to these services.
    pub fn is_quiet(&self, services: &BTreeSet<ServiceId>) -> bool {
        let is_ordered = self.orders.values().any(|(order, _)| services.contains(&order.target.service));
        !is_ordered && !services.iter().any(|&service| self.has_flight(service))
    }

    /// Leaves services to a batch, with all that is pending for them.
    pub fn cede(&mut self, now: Time, services: &BTreeSet<ServiceId>, batch: u64) {
        self.now = now;
        self.forget(services);
        let names: Vec<_> = services.iter().map(|&service| self.plant.service_name(service)).collect();
        let marks = names.iter().map(|name| (ceded(name), Some(true))).collect();
        let note = Event::Note { message: format!("left to batch {batch}: {}", names.join(", ")) };
        self.record_with(note, Memory { marks, ..Memory::default() });
    }

    fn forget(&mut self, services: &BTreeSet<ServiceId>) {
        let (plant, stays) = (Arc::clone(&self.plant), |service: &ServiceId| !services.contains(service));
        for entries in [&mut self.kept.state.plant.pending, &mut self.kept.unsettled, &mut self.tripped] {
            entries.retain(|&entry| stays(&plant[entry].target.service));
        }
        self.reach.watched.retain(stays);
        self.live.known.retain(stays);
        self.live.unexplained.retain(|service, _| stays(service));
        self.ward.unseen.retain(|service, _| stays(service));
        self.ward.owed.retain(|service, _| stays(service));
        self.chores.retain(|chore| chore.service().is_none_or(|service| stays(&service)));
    }

    /// Takes services back from a batch that is over. Report their states again afterwards.
    pub fn take_back(&mut self, services: &BTreeSet<ServiceId>, batch: &Self) {
        self.forget(services);
        self.ward.before.hand_over(batch.memory());
        self.ward.unseen.extend(services.iter().map(|&service| (service, None)));
        self.ward.strange.retain(|service| !services.contains(service));
        let (plant, served) = (Arc::clone(&self.plant), batch.served());
        for (entry, _) in
            plant.signal_triggers().filter(|&(id, _)| services.contains(&plant[id].target.service))
        {
            self.kept.risen.insert(entry);
            match served.contains(self.keys.entry(entry)) {
                true => self.ward.presumed.remove(&entry),
                false => self.ward.presumed.insert(entry),
            };
        }
        let Some(ending) = batch.kept.ending.filter(|_| batch.kept.started) else { return };
        let in_use: BTreeSet<_> = batch.reach.in_use.iter().map(|&id| batch.plant.service_name(id)).collect();
        let told = services.iter().filter(|&&service| in_use.contains(&plant.service_name(service)));
        self.ward.owed.extend(told.map(|&service| (service, ending)));
    }

    /// The keys of the forces whose signals are still high from a rise that has been acted on.
    fn served(&self) -> BTreeSet<&str> {
        let risen = self.kept.risen.difference(&self.ward.presumed);
        let served = risen.filter(|entry| !self.kept.state.plant.pending.contains(entry));
        served.map(|&entry| self.keys.entry(entry)).collect()
    }

    /// Keeps a batch that has not begun from acting again on a rise that the steward has acted on.
    pub fn inherit_rises(&mut self, steward: &Self) {
        if !self.kept.started {
            let (served, forces) = (steward.served(), self.plant.signal_triggers().map(|(entry, _)| entry));
            self.kept.risen = forces.filter(|&entry| served.contains(self.keys.entry(entry))).collect();
        }
    }

    /// Whether a dependency's command that does not protect goes out although no recipe runs.
    pub(crate) fn tends(&self, target: Target) -> bool {
        let is_clear = |&tied: &ServiceId| {
            self.live.is_read(tied) && (tied == target.service || !self.kept.intents.contains_key(&tied))
        };
        matches!(self.mode, Mode::Tending)
            && !self.ward.reserved.contains(&target.service)
            && self.plant.tied_to([target.service]).iter().all(is_clear)
            && self.forbids(target).is_none()
    }

    /// After a change outside the model, with no proof to come, nothing is started for what went before.
    /// Otherwise a force that had been waiting would start its target after a power cut.
    pub(crate) fn withdraw_forces(&mut self, changed: impl IntoIterator<Item = ServiceId>) {
        let (plant, tied) = (Arc::clone(&self.plant), self.plant.tied_to(changed));
        let is_void = |&id: &EntryId| {
            let Entry { enforced_by, target, .. } = plant[id];
            let is_sent =
                self.kept.intents.get(&target.service).is_some_and(|sent| sent.0.command == target.command);
            enforced_by == Party::Runtime
                && !target.command.is_protective()
                && tied.contains(&target.service)
                && !is_sent
        };
        for entry in self.kept.state.plant.pending.iter().copied().filter(is_void).collect::<Vec<_>>() {
            self.kept.state.plant.pending.remove(&entry);
            let message = format!(
                "`{}` is dropped, since the plant has changed by other hands",
                self.keys.entry(entry)
            );
            self.record(Event::Alarm { message });
        }
    }

    pub(crate) fn keep_watch(&mut self) {
        self.meet_newcomers();
        // Nobody is asked about a Start in doubt, as a batch would; it is only never sent again.
        for (ticket, target, cause) in self.unsettled_flights() {
            let name = self.plant.target_name(target);
            self.record(Event::Alarm { message: format!("it is unknown whether {name} was taken: {cause}") });
            self.give_up_on(ticket, target);
        }
        let is_owed = |&service: &ServiceId| !self.live.is_read(service) || self.errand(service).is_some();
        self.ward.owed =
            self.ward.owed.iter().filter(|(id, _)| is_owed(id)).map(|(&id, &owed)| (id, owed)).collect();
        self.watch_nevers();
    }

    /// With no proof, a module or its operator can bring about what must never be.
    fn watch_nevers(&mut self) {
        let plant = Arc::clone(&self.plant);
        for (position, Never { condition, .. }) in plant.nevers.iter().enumerate() {
            let is_in_view = condition.services().all(|service| self.live.is_read(service));
            let truth = condition
                .truth(|atom| self.kept.state.plant.answers(atom).or_else(|| self.live.answers(atom)));
            if is_in_view && truth == Some(false) {
                self.ward.broken.remove(&position);
            } else if is_in_view && truth == Some(true) && self.ward.broken.insert(position) {
                let message = format!("`{}` is true, and must never be", plant.condition_text(condition));
                self.record(Event::Alarm { message });
            }
        }
    }

    /// A state that is there at first sight was not entered now, so it sets nothing off.
    fn meet_newcomers(&mut self) {
        let (plant, Ward { before, unseen, unheard, strange, .. }) =
            (Arc::clone(&self.plant), &mut self.ward);
        let is_heard = |service: &ServiceId| !unheard.contains(&plant[*service].module);
        let shown = unseen.extract_if(.., |service, shows| shows.is_some() && is_heard(service));
        let live: BTreeMap<_, _> = shown.filter_map(|(service, shows)| Some((service, shows?))).collect();
        if live.is_empty() {
            return;
        }
        let (state, unsettled) = (&mut self.kept.state.plant, &mut self.kept.unsettled);
        let mut doubtful = catch_up(&plant, &self.keys, before, &live, state, unsettled);
        strange.extend(&doubtful);
        // An entry between two modules can be judged only now that both are in view.
        for entry in plant.entries() {
            let ends = [entry.source().unwrap_or(entry.target.service), entry.target.service];
            if ends.iter().any(|end| live.contains_key(end)) {
                doubtful.extend(ends.iter().filter(|end| strange.contains(end)));
            }
        }
        doubt(&plant, state, unsettled, &doubtful);
        self.reach.watched.extend(live.keys());
        self.live.known.extend(live.keys());
        self.alert.extend(self.watchers.values().flatten());
        let states: Vec<_> = live.iter().map(|(&service, &state)| plant.state_text(service, state)).collect();
        let mut met = self.keys.states(&plant, &self.kept.state.plant, live.keys());
        met.marks = met.services.keys().map(|name| (ceded(name), None)).collect();
        self.record_with(Event::Note { message: format!("with no batch: {}", states.join(", ")) }, met);
        self.withdraw_forces(doubtful);
    }
}
