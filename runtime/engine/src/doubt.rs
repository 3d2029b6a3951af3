//! Commands that may or may not have been taken, and how that is settled.

use polgate_model::{Command, ServiceId, Target};

use crate::explain::{Trail, explain};
use crate::flight::{Flight, Phase, Purpose, Setback};
use crate::keys::procedure_name;
use crate::{Engine, Event, Job, Ticket};

impl Engine {
    /// The intents that the journal left open.
    pub(crate) fn recover_flights(&mut self) {
        for (target, purpose) in self.kept.intents.values().copied().collect::<Vec<_>>() {
            let job = Job::Command { target, parameters: Vec::new(), release: false };
            self.add_flight(job, purpose, Phase::InDoubt("polgate ended as it was sent".to_owned()));
        }
    }

    /// After a change from outside, a command that was taken but not seen to arrive cannot be placed any more.
    pub(crate) fn doubt_flight(&mut self, service: ServiceId, is_last_seen: bool) {
        let taken = self
            .flights
            .values_mut()
            .filter(|flight| flight.job.service() == Some(service) && flight.phase == Phase::Taken);
        for flight in taken.filter(|_| is_last_seen) {
            flight.phase = Phase::InDoubt("the service was changed from outside meanwhile".to_owned());
        }
    }

    /// Ends the flights whose fate the service's states have decided.
    pub(crate) fn settle_flights(&mut self) {
        let open = |flight: &Flight| {
            flight.job.service().is_some_and(|service| self.kept.intents.contains_key(&service))
        };
        self.flights
            .retain(|_, flight| open(flight) || !matches!(flight.phase, Phase::Taken | Phase::InDoubt(_)));
        for (ticket, target, cause) in self.unsettled_flights() {
            // Any other command does no harm the second time, since the service is still where it applies.
            if !matches!(target.command, Command::Start | Command::Restart) {
                self.flights.remove(&ticket);
                self.not_taken(target, &format!("{cause}, and its state shows no sign of it"));
            }
        }
    }

    /// Each Start or Restart whose outcome the evidence does not decide. It needs a [`Request::Settle`](crate::Request::Settle).
    pub fn doubts(&self) -> Vec<Target> {
        let targets = self.in_doubt().into_iter().map(|(_, target, _)| target);
        targets.filter(|target| matches!(target.command, Command::Start | Command::Restart)).collect()
    }

    /// Whether a service is out of sight since a Start was written to it.
    pub(crate) fn may_have_started(&self, service: ServiceId) -> bool {
        let sent = self.kept.intents.get(&service).map(|(target, _)| target.command);
        sent == Some(Command::Start) && !self.live.known.contains(&service)
    }

    /// The commands in doubt that have had their time to show.
    pub(crate) fn unsettled_flights(&mut self) -> Vec<(Ticket, Target, String)> {
        let mut doubtful = self.in_doubt();
        doubtful.retain(|(ticket, ..)| self.has_come(self.flights[ticket].may_show_until));
        doubtful
    }

    /// The commands of unknown fate whose services have been read since, and show no sign of them.
    fn in_doubt(&self) -> Vec<(Ticket, Target, String)> {
        let doubtful =
            self.flights.iter().filter_map(|(&ticket, flight)| match (&flight.phase, flight.target()) {
                (Phase::InDoubt(cause), Some(target)) => Some((ticket, target, cause.clone())),
                _ => None,
            });
        doubtful
            .filter(|(_, target, _)| {
                self.live.is_read(target.service) && self.kept.intents.contains_key(&target.service)
            })
            .collect()
    }

    /// Holds the batch for a Start or Restart that only an operator can settle, if there is one.
    pub(crate) fn hold_for_doubt(&mut self) {
        let doubts = self.unsettled_flights();
        let Some((_, target, cause)) = doubts.last() else { return };
        let (name, state) =
            (self.plant.service_name(target.service), self.kept.state.plant[target.service].state());
        self.hold(format!(
            "it is unknown whether {name} took {}: {cause}, and it is {state} now. Look at the module, then \
             settle that on the page, or resume with --taken {name} or --not-taken {name}",
            target.command
        ));
        // A Hold to the service itself would take the question from the operator.
        for (_, target, cause) in doubts {
            let setback = Setback::given_up(self.now, cause);
            self.setbacks.insert((Purpose::Batch, Some(target.service)), setback);
        }
    }

    /// At the batch's end a dependency's Start that may have been taken is pending no more, for whoever comes next.
    pub(crate) fn leave_nothing_twice(&mut self) {
        for &(target, purpose) in self.kept.intents.values() {
            if let (Command::Start | Command::Restart, Purpose::Entry(entry)) = (target.command, purpose) {
                self.kept.state.plant.pending.remove(&entry);
            }
        }
    }

    /// Makes way for a protective command. A Start or Restart then counts as taken, so that it is not repeated.
    pub(crate) fn give_up_on(&mut self, ticket: Ticket, target: Target) {
        if !self.in_doubt().iter().any(|doubtful| doubtful.0 == ticket) {
            return;
        }
        self.flights.remove(&ticket);
        if !matches!(target.command, Command::Start | Command::Restart) {
            return self.not_taken(target, "it shows no sign yet, and a more urgent command goes first");
        }
        let name = self.plant.target_name(target);
        self.record(Event::Note { message: format!("{name} counts as taken, since it may have been") });
        self.count_as_taken(target);
    }

    /// An operator's word on a Start or Restart of unknown fate.
    pub(crate) fn settle_by_hand(&mut self, service: ServiceId, taken: bool) {
        self.account();
        let Some((ticket, target, _)) =
            self.in_doubt().into_iter().find(|(_, target, _)| target.service == service)
        else {
            return;
        };
        self.flights.remove(&ticket);
        if !taken {
            return self.not_taken(target, "the operator says so");
        }
        // The model may have a way from the command back to where the service is, as Restart always has.
        let trail = Trail { seen: vec![self.kept.state.plant[service]], sent: Some(target), taken: true };
        match explain(&self.plant, &self.kept.state.plant, &self.kept.unsettled, &[(service, trail)].into()) {
            Some(account) => account.into_iter().for_each(|step| self.follow(step)),
            None => self.count_as_taken(target),
        }
    }

    fn count_as_taken(&mut self, target: Target) {
        let service = target.service;
        let Some((_, purpose)) = self.kept.intents.remove(&service) else { return };
        let event = Event::Command {
            service: self.plant.service_name(service),
            command: target.command,
            procedure: procedure_name(&self.plant, service, target.procedure),
            by: self.keys.cause(self.batch(), purpose),
        };
        if target.command == Command::Start {
            self.kept.state.chart.reached.retain(|milestone| milestone.service != service);
        }
        self.enter(self.move_of(target, purpose), &[], Some(event));
        if let Purpose::Order(order) = purpose {
            self.close_order(order, Err("it is unknown whether it was taken".to_owned()));
        }
        self.surprises += 1;
        self.recheck();
    }
}
