//! The runtime's own moves: trips, pending commands, actions and transitions, in that order.

use std::borrow::Cow;
use std::sync::Arc;

use polgate_model::{
    Action, ActionKind, Assignment, BatchState, Clocks, Command, Condition, Move, Outcome, Parameter,
    ParameterRef, Party, Quantity, ServiceId, StepId, Target, Value,
};

use crate::flight::{Flight, Phase, Purpose};
use crate::footprint::Footprint;
use crate::{Engine, Event, Job};

impl Engine {
    pub(crate) fn decide(&mut self) {
        self.watch_trips();
        for ticket in self.flights.keys().copied().collect::<Vec<_>>() {
            let Some(flight) = self.flights.get(&ticket) else { continue };
            let Some(target) = flight.target().filter(|_| flight.is_unsent()) else { continue };
            if !self.is_wanted(target, flight.purpose) || !self.can_judge(target, &flight.footprint) {
                self.cancel(ticket);
            } else if flight.phase == Phase::Prepared
                && self.is_clear(target, &flight.footprint, flight.purpose)
            {
                self.send(ticket);
            }
        }
        let entries = self.tripped.iter().chain(&self.kept.state.plant.pending);
        let mut orders: Vec<_> =
            entries.map(|&entry| (self.plant[entry].target, Purpose::Entry(entry))).collect();
        orders.extend(self.errands().into_iter().map(|target| (target, Purpose::Batch)));
        orders.extend(self.open_orders().into_iter().map(|(order, target)| (target, Purpose::Order(order))));
        // A service that a more urgent command has just cleared must not go back to the one that it displaced.
        orders.sort_by_key(|(target, _)| std::cmp::Reverse(urgency(target.command)));
        for (target, purpose) in orders {
            self.command(target, purpose, &[]);
        }
        self.do_chores();
        let moves = if self.mode.is_running() {
            self.batch().recipe_moves(&self.kept.state.chart)
        } else {
            Vec::new()
        };
        for candidate in moves {
            match candidate {
                Move::Act(step) => self.act(step),
                Move::Fire(transition) => self.try_to_fire(transition),
                _ => {}
            }
        }
    }

    /// Whether the signals and answers make a condition true now. Unknown is not true.
    pub(crate) fn holds(&self, needs: &Condition) -> bool {
        needs.truth(|atom| self.live.answers(atom)) == Some(true)
    }

    /// The state with all that may be pending taken as pending, which is when the runtime may do least.
    pub(crate) fn cautious_state(&self) -> Cow<'_, BatchState> {
        let mut state = Cow::Borrowed(&self.kept.state);
        if !self.kept.unsettled.is_empty() {
            state.to_mut().plant.pending.extend(&self.kept.unsettled);
        }
        state
    }

    fn watch_trips(&mut self) {
        for entry in self.alert.clone() {
            self.watch_trigger(entry);
        }
        let (plant, state) = (&self.plant, &self.kept.state.plant);
        self.tripped
            .retain(|&trip| plant.table(state[plant[trip].target.service], plant[trip].target).is_some());
    }

    /// Whether the batch may give a command now and the model accepts it, by what was last observed.
    pub(crate) fn is_wanted(&self, target: Target, purpose: Purpose) -> bool {
        let protective = target.command.is_protective();
        let may_write = protective || !self.journal_failed;
        if !may_write || !self.live.known.contains(&target.service) {
            return false;
        }
        let state = self.cautious_state();
        let accepted = |outcomes: Vec<Outcome>| outcomes.iter().any(|outcome| self.holds(&outcome.needs));
        let in_itself = || accepted(self.plant.command_outcomes(&state.plant, target, Party::Runtime));
        match purpose {
            Purpose::Step(step) => {
                self.mode.is_running() && !self.batch().skips(&state, step) && self.can_act(&state, step)
            }
            Purpose::Entry(entry) if self.plant[entry].is_trip() => {
                self.tripped.contains(&entry) && in_itself()
            }
            Purpose::Entry(entry) => {
                self.plant[entry].enforced_by == Party::Runtime
                    && (self.mode.is_running() || self.kept.started && protective || self.tends(target))
                    && accepted(self.plant.delivery_outcomes(&state.plant, entry))
            }
            Purpose::Batch => self.errand(target.service) == Some(target) && in_itself(),
            Purpose::Order(order) => {
                self.orders.get(&order).is_some_and(|(order, _)| self.order_hindrance(order).is_none())
                    && in_itself()
            }
        }
    }

    /// Whether the services that a command depends on are within reach. Stop and Abort depend on none.
    pub(crate) fn can_judge(&self, target: Target, footprint: &Footprint) -> bool {
        target.command.is_urgent() || footprint.reads.is_subset(&self.live.known)
    }

    /// Whether all that a command depends on is known, and no command on its way could change that.
    pub(crate) fn is_clear(&self, target: Target, footprint: &Footprint, purpose: Purpose) -> bool {
        if target.command.is_urgent() && !matches!(purpose, Purpose::Step(_)) {
            return true;
        }
        // A change that is not accounted for may be a fault, so only what protects goes out meanwhile.
        let protects = target.command.is_protective() && !matches!(purpose, Purpose::Step(_));
        // Only an operator may be able to settle a command in doubt, and a Hold cannot wait for that.
        let counts = |other: &&Flight| !(protects && matches!(other.phase, Phase::InDoubt(_)));
        (self.live.unexplained.is_empty() || protects)
            && footprint.reads.iter().all(|&service| self.live.is_read(service))
            && !self.on_their_way().filter(counts).any(|other| other.footprint.conflicts(footprint))
    }

    /// Begins to prepare a command, if it is wanted and its service is free.
    fn command(&mut self, target: Target, purpose: Purpose, assignments: &[Assignment]) {
        let target = self.plant.with_selected_procedure(target);
        let service = target.service;
        if self.flights.values().any(|flight| (flight.purpose, flight.target()) == (purpose, Some(target)))
            || !self.is_wanted(target, purpose)
            || !self.may_try(purpose, Some(service))
        {
            return;
        }
        let is_trip = matches!(purpose, Purpose::Entry(entry) if self.plant[entry].is_trip());
        // A module can take a sync's target along only while that rests in Automatic-Internal, so not beside a job on it.
        let footprint = Footprint::of(&self.plant, target);
        if !self.can_judge(target, &footprint) {
            return;
        }
        let chain = footprint.chain;
        let in_the_way = self.flights.iter().filter(|(_, flight)| {
            flight.job.service().is_some_and(|other| chain.contains(&other))
                || flight.footprint.chain.contains(&service)
        });
        let in_the_way: Vec<_> =
            in_the_way.map(|(&ticket, flight)| (ticket, flight.target(), flight.phase.clone())).collect();
        let outranks = |other: Target| urgency(target.command) > urgency(other.command);
        let mut free = true;
        for (ticket, other, phase) in in_the_way {
            match (other.filter(|&other| outranks(other) && !matches!(purpose, Purpose::Step(_))), phase) {
                (Some(other), Phase::InDoubt(_)) if other.service != service => continue,
                // The batch's Hold can wait the moment in which a lost reply may still show.
                (Some(_), Phase::InDoubt(_))
                    if (purpose, target.command) == (Purpose::Batch, Command::Hold)
                        && self.flights[&ticket].may_show_until > self.now => {}
                (Some(other), Phase::InDoubt(_)) => self.give_up_on(ticket, other),
                (Some(_), _) => self.cancel(ticket),
                (None, _) => {}
            }
            free = false;
        }
        let has_chore =
            self.chores.iter().any(|chore| chore.service().is_some_and(|other| chain.contains(&other)));
        if !free || has_chore && !target.command.is_protective() {
            return;
        }
        let parameters = match purpose {
            Purpose::Order(order) => self.orders.get(&order).map(|(order, _)| order.parameters.clone()),
            _ => self.values(service, assignments),
        };
        let Some(parameters) = parameters else { return };
        self.launch(
            Job::Command { target, parameters, release: self.reach.internal.contains(&service) },
            purpose,
        );
        if let (Purpose::Entry(trip), true) = (purpose, is_trip) {
            let message = format!("trip: {}", self.keys.entry(trip));
            if self.reach.owned.contains(&service) && self.weathers(&message) {
                return;
            }
            // Unlike a change that is found on resuming, a trip is a fault before the proof too.
            if self.reach.owned.contains(&service) {
                self.fault(message)
            } else {
                self.departure(service, message)
            }
        }
    }

    fn do_chores(&mut self) {
        for chore in std::mem::take(&mut self.chores) {
            let Some(service) = chore.service() else { continue };
            let is_release = matches!(chore, Job::Release(_));
            if self.has_flight(service) || is_release && !self.may_try(Purpose::Batch, Some(service)) {
                self.chores.push(chore);
            } else {
                self.launch(chore, Purpose::Batch);
            }
        }
    }

    fn act(&mut self, step: StepId) {
        let (chart, purpose) = (Arc::clone(&self.chart), Purpose::Step(step));
        let Some(action) =
            self.kept.state.chart.active.get(&step).and_then(|&done| chart[step].actions.get(done))
        else {
            return;
        };
        if self.flights.values().any(|flight| flight.purpose == purpose) {
            return;
        }
        let job = match &action.kind {
            ActionKind::Command(target, _) if self.batch().skips(&self.kept.state, step) => {
                return self.skip(step, *target);
            }
            ActionKind::Command(target, assignments) => return self.command(*target, purpose, assignments),
            _ if !self.may_set(step, action) => return,
            ActionKind::Set(service, assignments) => self.values(*service, assignments).map(|parameters| {
                Job::Set { service: *service, parameters, release: self.reach.internal.contains(service) }
            }),
            ActionKind::Write(input, quantity) => {
                let parameter = self.plant[*input].parameter.clone();
                self.value(&parameter, quantity).map(|value| Job::Write(*input, value))
            }
        };
        job.into_iter().for_each(|job| self.launch(job, purpose));
    }

    /// Leaves out a command that is for an active service only, once it is sure that the service is not.
    fn skip(&mut self, step: StepId, Target { service, command, .. }: Target) {
        if self.mode.is_running() && self.live.unexplained.is_empty() && self.is_sure_of(service) {
            let state = self.plant.state_text(service, self.kept.state.plant[service]);
            let message = format!("step {} leaves out its {command}: {state}", self.chart[step].name);
            self.setbacks.remove(&(Purpose::Step(step), Some(service)));
            self.enter(Some(Move::Act(step)), &[], Some(Event::Note { message }));
        }
    }

    fn may_set(&mut self, step: StepId, action: &Action) -> bool {
        let is_free = |service| {
            let in_a_chain = self.flights.values().any(|flight| flight.footprint.chain.contains(&service));
            self.live.known.contains(&service) && !self.has_flight(service) && !in_a_chain
        };
        self.mode.is_running()
            && !self.journal_failed
            && self.live.unexplained.is_empty()
            && action.service().is_none_or(is_free)
            && !self.batch().outcomes(&self.cautious_state(), Move::Act(step), Clocks::Any).is_empty()
            && self.may_try(Purpose::Step(step), action.service())
    }

    /// The values to write. A name that several procedures have means the current one's, where that has it.
    fn values(
        &mut self,
        service: ServiceId,
        assignments: &[Assignment],
    ) -> Option<Vec<(ParameterRef, Value)>> {
        let plant = Arc::clone(&self.plant);
        let current = self.kept.state.plant[service].procedure();
        let is_current =
            |assignment: &Assignment| current.is_some() && assignment.parameter.procedure == current;
        let is_meant = |this: &&Assignment| {
            is_current(this)
                || !assignments.iter().any(|other| other.origin == this.origin && is_current(other))
        };
        let value = |each: &Assignment| {
            Some((each.parameter, self.value(plant[service].parameter(each.parameter), &each.quantity)?))
        };
        assignments.iter().filter(is_meant).map(value).collect()
    }

    fn value(&mut self, parameter: &Parameter, quantity: &Quantity) -> Option<Value> {
        let cause = match parameter.admit(quantity) {
            Ok(Some(value)) => return Some(value),
            Ok(None) => "its unit was not read from the module".to_owned(),
            Err(cause) => cause.to_string(),
        };
        self.fault(format!("{} cannot be set to {quantity}: {cause}", parameter.name));
        None
    }
}

/// A more urgent command takes the place of one that is still being prepared.
pub(crate) fn urgency(command: Command) -> Option<usize> {
    [Command::Hold, Command::Stop, Command::Abort].iter().position(|&protective| protective == command)
}
