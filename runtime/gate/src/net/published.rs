//! The net of a plant as the published method builds it, for comparison. The gate never uses it.
//!
//! It differs from what the modules and the runtime do: an invoke acts when its source state is left, a force is
//! buffered when its source state is left, and a sync makes even a Stop wait. Who enforces a rule plays no part.

use polgate_model::{
    Command, EntryId, EntryKind, Move, Plant, ProcedureId, Rule, ServiceId, ServiceState, State, Target,
    Trigger,
};
use polgate_petri::{Budget, Formula, OutOfBudget, Transition, UnitId, Value, Values};
use rustc_hash::FxHashMap;

use super::builder::{Builder, entry_name};
use super::{Cause, PlantNet, places};

/// One of the 45 transitions of a procedure.
#[derive(Clone, Copy)]
struct Event {
    service: ServiceId,
    procedure: ProcedureId,
    from: State,
    /// `None` for its own change.
    command: Option<Command>,
    to: State,
}

impl Event {
    fn is(self, target: Target) -> bool {
        self.command.is_some_and(|command| target.covers(command, self.procedure))
    }
}

/// What takes the target of a sync or an invoke along.
#[derive(Clone)]
struct Coupling {
    source: Trigger,
    target: Target,
}

struct Published<'a> {
    plant: &'a Plant,
    builder: Builder<'a>,
    /// By the service of the source, and by that of the target.
    outgoing: FxHashMap<ServiceId, Vec<Coupling>>,
    incoming: FxHashMap<ServiceId, Vec<Coupling>>,
}

impl PlantNet {
    /// The published net, with each service in the state that `begins` gives it or else Idle.
    pub(crate) fn published(
        plant: &Plant,
        begins: &[(ServiceId, ServiceState)],
        budget: &Budget,
    ) -> Result<Self, OutOfBudget> {
        let builder = Builder::new(plant, budget, |entry| plant[entry].kind == EntryKind::Force);
        let mut net =
            Published { plant, builder, outgoing: FxHashMap::default(), incoming: FxHashMap::default() };
        net.add_couplings();
        plant.service_ids().for_each(|service| net.add_idle_places(service));
        for service in plant.service_ids() {
            events(plant, service).into_iter().for_each(|event| net.add_event(event));
            net.add_procedure_changes(service);
            budget.check()?;
        }
        plant.entry_ids().for_each(|entry| net.add_entry(entry));
        let mut built = net.builder.built;
        for &(service, state) in begins {
            built.net.units[service.index()].initial = places::value_of(state).into();
        }
        Ok(built)
    }
}

fn events(plant: &Plant, service: ServiceId) -> Vec<Event> {
    let mut events = Vec::new();
    for procedure in plant[service].procedure_ids() {
        let ends_alone = plant[service][procedure].self_completing;
        for from in State::ALL {
            let event = |command, to| Event { service, procedure, from, command, to };
            let commands = Command::ALL.into_iter().filter(|command| !plant[service].lacks.contains(command));
            let commands = commands.filter(|command| command.applies_in(from, ends_alone));
            events.extend(commands.map(|command| event(Some(command), command.leads_to())));
            events.extend(from.own_change(ends_alone).map(|to| event(None, to)));
        }
    }
    events
}

impl Published<'_> {
    fn add_couplings(&mut self) {
        let syncs = self.plant.dependencies.iter().filter_map(|dependency| match dependency.rule {
            Rule::Sync(with) => Some((Some(with.service), Trigger::Command(with), dependency.target)),
            _ => None,
        });
        let invokes = self.plant.entries().iter().filter(|entry| entry.kind == EntryKind::Invoke);
        let invokes = invokes.map(|entry| (entry.source(), entry.trigger.clone(), entry.target));
        // One transition cannot move a service's token twice.
        for (from, source, target) in syncs.chain(invokes).filter(|each| each.0 != Some(each.2.service)) {
            let coupling = Coupling { source, target };
            from.into_iter().for_each(|from| self.outgoing.entry(from).or_default().push(coupling.clone()));
            self.incoming.entry(target.service).or_default().push(coupling);
        }
    }

    /// The unit's first place becomes the default procedure's Idle, and those of the others follow at the end.
    fn add_idle_places(&mut self, id: ServiceId) {
        let service = &self.plant[id];
        let name = |procedure| Some(format!("{}_Idle", places::prefix(self.plant, id, Some(procedure))));
        let unit = &mut self.builder.built.net.units[id.index()];
        unit.places[0] = name(service.default_procedure);
        unit.places
            .extend(service.procedure_ids().filter(|&each| each != service.default_procedure).map(name));
    }

    fn value(&self, service: ServiceId, procedure: ProcedureId, state: State) -> Value {
        let default = self.plant[service].default_procedure;
        if state != State::Idle || procedure == default {
            return places::value_of(ServiceState::new(state, procedure));
        }
        places::count(self.plant, service) + procedure.0 - Value::from(procedure > default)
    }

    /// One of the events' input places is marked.
    fn inputs(&self, service: ServiceId, wanted: impl Fn(Event) -> bool) -> Formula {
        let inputs = events(self.plant, service).into_iter().filter(|&event| wanted(event));
        let values: Values = inputs.map(|event| self.value(service, event.procedure, event.from)).collect();
        Formula::is(places::unit_of(service), values)
    }

    fn source_marked(&mut self, source: &Trigger) -> Formula {
        match source {
            Trigger::Command(with) => self.inputs(with.service, |event| event.is(*with)),
            Trigger::Entering(test) => {
                self.builder.built.with_every_idle(self.plant, &places::meets(self.plant, *test))
            }
            Trigger::Signal(when) => self.builder.formula(when),
        }
    }

    fn add(&mut self, transition: Transition, cause: Cause) {
        self.builder.built.causes.push(cause);
        self.builder.built.net.add_transition(transition);
    }

    fn add_event(&mut self, event: Event) {
        let Event { service, procedure, from, command, .. } = event;
        let prefix = places::prefix(self.plant, service, Some(procedure));
        let (name, cause) = match command {
            Some(command) => {
                let target = Target { service, procedure: Some(procedure), command };
                (places::command_name(&prefix, command, from), Cause::Command(target))
            }
            None => (format!("{prefix}_SC_{from}"), Cause::Move(Move::Own(service))),
        };
        let mut inhibitors = Vec::new();
        for coupling in self.incoming.get(&service).cloned().unwrap_or_default() {
            if event.is(coupling.target) && !coupling.target.command.is_urgent() {
                inhibitors.push(!self.source_marked(&coupling.source));
            }
        }
        for &entry in &self.plant.wiring(service).incoming {
            let is_rival = |forced: Event| {
                forced.is(self.plant[entry].target) && (forced.procedure, forced.from) == (procedure, from)
            };
            if events(self.plant, service).into_iter().any(is_rival) {
                inhibitors.push(!self.builder.pending(entry));
            }
        }
        let transition = self.with_event(Transition::new(name, Formula::all(inhibitors)), event);
        self.add(transition, cause);
    }

    /// The transition, doing an event too: with its interlocks, and taking along what goes with it.
    fn with_event(&mut self, mut transition: Transition, event: Event) -> Transition {
        let Event { service, procedure, from, to, .. } = event;
        let mut guard = vec![
            Formula::is(places::unit_of(service), self.value(service, procedure, from)),
            transition.guard,
        ];
        for interlock in self.plant.wiring(service).interlocks.iter().filter(|each| event.is(each.target)) {
            let allows = self.builder.formula(&interlock.allows);
            guard.push(self.builder.built.with_every_idle(self.plant, &allows));
        }
        transition.guard = Formula::all(guard);
        transition = self.filling_buffers(
            transition.set(places::unit_of(service), self.value(service, procedure, to)),
            service,
        );
        let goes_along = |coupling: &&Coupling| match coupling.source {
            Trigger::Command(with) => event.is(with),
            Trigger::Entering(test) => test.matches(ServiceState::new(from, procedure)),
            Trigger::Signal(_) => false,
        };
        let couplings = self.outgoing.get(&service).into_iter().flatten().filter(goes_along);
        couplings.fold(transition, |transition, coupling| self.moving_target(transition, coupling.target))
    }

    /// The transition, moving a target's token too. It waits until that lies on an input of the target.
    fn moving_target(&self, mut transition: Transition, target: Target) -> Transition {
        let service = target.service;
        transition.guard = Formula::all([transition.guard, self.inputs(service, |event| event.is(target))]);
        for procedure in self.plant[service].procedure_ids() {
            let to = self.value(service, procedure, target.command.leads_to());
            let under_it = self.inputs(service, |event| event.is(target) && event.procedure == procedure);
            transition = transition.set_if(places::unit_of(service), to, under_it);
        }
        self.filling_buffers(transition, service)
    }

    /// The transition, which moves a service's token, marking the buffer of each force from the state that it leaves.
    fn filling_buffers(&self, mut transition: Transition, service: ServiceId) -> Transition {
        for &entry in &self.plant.wiring(service).outgoing {
            if let (Some(buffer), Trigger::Entering(test)) =
                (self.builder.flags[entry.index()], &self.plant[entry].trigger)
            {
                let leaves =
                    self.builder.built.with_every_idle(self.plant, &places::meets(self.plant, *test));
                transition = transition.set_if(buffer, 1, leaves);
            }
        }
        transition
    }

    fn add_procedure_changes(&mut self, service: ServiceId) {
        let procedures = self.plant[service].procedure_ids();
        let unit = places::unit_of(service);
        for (from, to) in procedures.clone().flat_map(|from| procedures.clone().map(move |to| (from, to))) {
            if from != to {
                let name = format!(
                    "{}_ProcedureChange_{}to{}",
                    places::prefix(self.plant, service, None),
                    from.0,
                    to.0
                );
                let change =
                    Transition::new(name, Formula::is(unit, self.value(service, from, State::Starting)));
                let change = change.set(unit, self.value(service, to, State::Starting));
                self.add(change, Cause::Move(Move::Own(service)));
            }
        }
    }

    /// The copies of a force's target, and what a signal condition sets off as it ceases to hold.
    fn add_entry(&mut self, id: EntryId) {
        let (entry, buffer, name) =
            (&self.plant[id], self.builder.flags[id.index()], entry_name(self.plant, id));
        let cause = Cause::Move(Move::Deliver(id));
        if let Trigger::Signal(when) = &entry.trigger {
            let holds = self.builder.formula(when);
            match buffer {
                Some(buffer) => self.fill_on_ceasing(&holds, buffer),
                None => {
                    let ceasing = ceasing(&holds).into_iter();
                    let bare = ceasing
                        .fold(Transition::new(&name, holds), |bare, (unit, value)| bare.set(unit, value));
                    self.add(self.moving_target(bare, entry.target), cause);
                }
            }
        }
        let Some(buffer) = buffer else { return };
        for event in
            events(self.plant, entry.target.service).into_iter().filter(|event| event.is(entry.target))
        {
            let prefix = places::prefix(self.plant, event.service, Some(event.procedure));
            let copy =
                Transition::new(format!("{name}_FROM_{prefix}_{}", event.from), Formula::is(buffer, 1));
            let copy = self.with_event(copy.set(buffer, 0), event);
            self.add(copy, cause);
        }
    }

    fn fill_on_ceasing(&mut self, holds: &Formula, buffer: UnitId) {
        let built = &mut self.builder.built;
        for (toggle, _) in
            built.net.transitions.iter_mut().zip(&built.causes).filter(|each| *each.1 == Cause::Signal)
        {
            if toggle.effects.first().map(|effect| (effect.unit, effect.value)) == ceasing(holds) {
                *toggle = toggle.clone().set(buffer, 1);
            }
        }
    }
}

/// The change by which a test of one signal condition ceases to hold.
fn ceasing(holds: &Formula) -> Option<(UnitId, Value)> {
    match holds {
        Formula::In(unit, _) => Some((*unit, 0)),
        Formula::NotIn(unit, _) => Some((*unit, 1)),
        Formula::All(_) | Formula::Any(_) => None,
    }
}
