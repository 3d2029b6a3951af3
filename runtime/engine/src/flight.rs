//! Jobs that are under way, and above all a command between its decision and its proof of arrival.

use std::time::Duration;

use polgate_model::{Change, Command, EntryId, Move, ParameterRef, ServiceId, StepId, Target, Value};

use crate::footprint::Footprint;
use crate::keys::procedure_name;
use crate::mode::Mode;
use crate::{Done, Engine, Event, Job, Output, Setting, Ticket, Time};

/// How often a command that the module provably ignored is sent in all.
const ATTEMPTS: u32 = 3;
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// Failures further apart than this are not one streak.
const STREAK_GAP: Duration = Duration::from_secs(60);

/// What a job is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    Step(StepId),
    Entry(EntryId),
    /// Batch control, and chores.
    Batch,
    /// An operator's own command.
    Order(Ticket),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Phase {
    Preparing,
    Prepared,
    Cancelled,
    /// The write may have happened.
    Sent,
    /// The link says that it was taken, and the states that show so are still to be accounted for.
    Taken,
    /// The link cannot say, for this reason. The service's next states will, or else an operator.
    InDoubt(String),
}

#[derive(Debug)]
pub(crate) struct Flight {
    pub job: Job,
    pub purpose: Purpose,
    pub phase: Phase,
    pub footprint: Footprint,
    /// Until then a command whose reply was lost may still show in its service's state.
    pub may_show_until: Time,
    /// The `on_fault` steps have taken over since it began, so its step is no longer at its action.
    pub is_overtaken: bool,
}

impl Flight {
    pub fn target(&self) -> Option<Target> {
        if let Job::Command { target, .. } = self.job { Some(target) } else { None }
    }

    pub fn is_unsent(&self) -> bool {
        matches!(self.phase, Phase::Preparing | Phase::Prepared)
    }
}

/// A run of failures of one job.
#[derive(Debug)]
pub(crate) struct Setback {
    first: Time,
    pub last: Time,
    ignored: u32,
    pub cause: String,
    /// It is not tried again until the batch is resumed, unless [`Engine::try_again`] says so.
    pub given_up: bool,
}

impl Setback {
    fn new(now: Time) -> Self {
        Self { first: now, last: now, ignored: 0, cause: String::new(), given_up: false }
    }

    pub fn given_up(now: Time, cause: String) -> Self {
        Self { cause, given_up: true, ..Self::new(now) }
    }
}

impl Engine {
    pub(crate) fn add_flight(&mut self, job: Job, purpose: Purpose, phase: Phase) -> Ticket {
        self.tickets += 1;
        let footprint = if let Job::Command { target, .. } = job {
            Footprint::of(&self.plant, target)
        } else {
            Footprint::default()
        };
        self.flights.insert(
            Ticket(self.tickets),
            Flight { job, purpose, phase, footprint, may_show_until: Time::ZERO, is_overtaken: false },
        );
        Ticket(self.tickets)
    }

    pub(crate) fn launch(&mut self, job: Job, purpose: Purpose) {
        if let Some(event) = self.set_event(&job, purpose, false) {
            self.record(event);
        }
        let phase = if matches!(job, Job::Command { .. }) { Phase::Preparing } else { Phase::Sent };
        let ticket = self.add_flight(job.clone(), purpose, phase);
        self.emit(Output::Begin(ticket, job));
    }

    pub(crate) fn has_flight(&self, service: ServiceId) -> bool {
        self.flights.values().any(|flight| flight.job.service() == Some(service))
    }

    /// The commands that may have been written and have not been seen to arrive.
    pub(crate) fn on_their_way(&self) -> impl Iterator<Item = &Flight> {
        self.flights
            .values()
            .filter(|flight| flight.target().is_some_and(|to| self.kept.intents.contains_key(&to.service)))
    }

    /// Whether a job that failed before may be tried now.
    pub(crate) fn may_try(&mut self, purpose: Purpose, service: Option<ServiceId>) -> bool {
        match self.setbacks.get(&(purpose, service)) {
            Some(setback) => !setback.given_up && self.has_come(setback.last + RETRY_AFTER),
            None => true,
        }
    }

    /// What protects is given up only so that the batch can come to rest. With no batch, no resume will come either.
    pub(crate) fn try_again(&mut self) {
        let wait = |purpose: Purpose| match (purpose, &self.mode) {
            (Purpose::Entry(entry), Mode::Held { .. } | Mode::Tending)
                if self.plant[entry].target.command.is_protective() =>
            {
                Some(self.timeouts.grace)
            }
            (_, Mode::Tending) => Some(self.timeouts.patience),
            _ => None,
        };
        let given_up = self.setbacks.iter().filter(|(_, setback)| setback.given_up);
        let due: Vec<_> =
            given_up.filter_map(|(&key, setback)| Some((key, setback.last + wait(key.0)?))).collect();
        for (key, moment) in due {
            if self.has_come(moment) {
                self.setbacks.remove(&key);
            }
        }
    }

    pub(crate) fn on_prepared(&mut self, ticket: Ticket) {
        if let Some(flight) = self.flights.get_mut(&ticket).filter(|flight| flight.phase == Phase::Preparing)
        {
            flight.phase = Phase::Prepared;
        }
    }

    pub(crate) fn cancel(&mut self, ticket: Ticket) {
        if let Some(flight) = self.flights.get_mut(&ticket).filter(|flight| flight.is_unsent()) {
            flight.phase = Phase::Cancelled;
            self.emit(Output::Cancel(ticket));
        }
    }

    pub(crate) fn send(&mut self, ticket: Ticket) {
        let Some(Flight { job: Job::Command { target, parameters, .. }, purpose, .. }) =
            self.flights.get(&ticket)
        else {
            return;
        };
        let (target, purpose) = (*target, *purpose);
        let event = Event::Intent {
            service: self.plant.service_name(target.service),
            command: target.command,
            procedure: procedure_name(&self.plant, target.service, target.procedure),
            parameters: self.settings(target.service, parameters),
            by: self.keys.cause(self.batch(), purpose),
        };
        self.flights.entry(ticket).and_modify(|flight| flight.phase = Phase::Sent);
        self.kept.intents.insert(target.service, (target, purpose));
        self.record(event);
        self.emit(Output::Send(ticket));
    }

    /// The services whose command the link reports as taken, and the model has not seen arrive.
    pub(crate) fn taken_unseen(&self) -> impl Iterator<Item = ServiceId> {
        let taken = self.flights.values().filter(|flight| flight.phase == Phase::Taken);
        taken
            .filter_map(|flight| flight.job.service())
            .filter(|service| self.kept.intents.contains_key(service))
    }

    /// The command that was on its way to the first change's service is carried out.
    pub(crate) fn arrive(&mut self, changes: &[Change]) {
        let service = changes[0].service;
        let Some((target, purpose)) = self.kept.intents.remove(&service) else {
            return self.enter(None, changes, None);
        };
        let made = self.move_of(target, purpose);
        // Between the check and the arrival the plant may have moved so that the model would not allow it now.
        let is_model_move = made.is_some_and(|made| {
            self.batch()
                .possible_outcomes(&self.kept.state, made)
                .iter()
                .any(|outcome| outcome.changes == changes)
        });
        if (purpose, target.command) == (Purpose::Batch, Command::Hold) {
            self.kept.held.extend(
                changes
                    .iter()
                    .filter(|change| change.command == Some(Command::Hold))
                    .map(|change| change.service),
            );
        }
        self.setbacks.remove(&(purpose, Some(service)));
        let event = Event::Command {
            service: self.plant.service_name(service),
            command: target.command,
            procedure: procedure_name(&self.plant, service, changes[0].to.procedure()),
            by: self.keys.cause(self.batch(), purpose),
        };
        self.enter(made, changes, Some(event));
        if let Purpose::Order(order) = purpose {
            self.close_order(order, Ok(()));
        }
        if !is_model_move {
            self.surprises += 1;
            self.recheck();
        }
    }

    /// The move that a command is. A step that `on_fault` has ended meanwhile makes none.
    pub(crate) fn move_of(&self, target: Target, purpose: Purpose) -> Option<Move> {
        match purpose {
            Purpose::Step(step) => {
                let next = self.batch().next_action(&self.kept.state.chart, step)?.target()?;
                (self.plant.with_selected_procedure(next) == target).then_some(Move::Act(step))
            }
            Purpose::Entry(entry) => Some(Move::Deliver(entry)),
            Purpose::Batch | Purpose::Order(_) => None,
        }
    }

    pub(crate) fn on_done(&mut self, ticket: Ticket, done: Done) {
        // The states that the link saw before this result decide whether the command has arrived already.
        self.account();
        let Some(mut flight) = self.flights.remove(&ticket) else { return };
        let open = flight.target().filter(|target| self.kept.intents.contains_key(&target.service));
        let has_arrived = flight.target().is_some() && flight.phase == Phase::Sent && open.is_none();
        let cause = match &done {
            Done::Ok | Done::Unknown(_) if open.is_some() => {
                flight.phase =
                    if let Done::Unknown(cause) = done { Phase::InDoubt(cause) } else { Phase::Taken };
                // A Stop, an Abort or a trip is sent again at once.
                let is_trip = matches!(flight.purpose, Purpose::Entry(entry) if self.plant[entry].is_trip());
                if open.is_some_and(|target| !target.command.is_urgent()) && !is_trip {
                    flight.may_show_until = self.now + self.timeouts.grace;
                }
                self.flights.insert(ticket, flight);
                return;
            }
            Done::Ok => return self.finish(&flight),
            Done::Failed(cause) if has_arrived => return self.fault(cause.clone()),
            _ if has_arrived => return,
            Done::Cancelled => "it was withdrawn before it was written",
            Done::NotYet(cause) | Done::Ignored(cause) | Done::Failed(cause) | Done::Unknown(cause) => cause,
        };
        if let Some(target) = open {
            self.not_taken(target, cause);
        }
        if done != Done::Cancelled {
            self.set_back(&flight, &done, cause);
        }
    }

    pub(crate) fn not_taken(&mut self, Target { service, command, .. }: Target, cause: &str) {
        self.kept.intents.remove(&service);
        self.record(Event::NotTaken {
            service: self.plant.service_name(service),
            command,
            cause: cause.to_owned(),
        });
    }

    fn finish(&mut self, Flight { job, purpose, is_overtaken, .. }: &Flight) {
        self.activity += 1;
        if let (Some(event), &Purpose::Step(step)) = (self.set_event(job, *purpose, true), purpose) {
            self.setbacks.remove(&(*purpose, job.service()));
            let next = self.batch().next_action(&self.kept.state.chart, step);
            self.enter(
                next.is_some_and(|action| action.target().is_none() && !is_overtaken)
                    .then_some(Move::Act(step)),
                &[],
                Some(event),
            );
        }
    }

    fn set_back(&mut self, Flight { job, purpose, .. }: &Flight, done: &Done, cause: &str) {
        if let Job::Report(..) = job {
            return self.record(Event::Alarm {
                message: format!("report values are missing from this record: {cause}"),
            });
        }
        if let Purpose::Order(order) = *purpose {
            return self.close_order(order, Err(cause.to_owned()));
        }
        let now = self.now;
        let afresh = || Setback::new(now);
        let setback = self.setbacks.entry((*purpose, job.service())).or_insert_with(afresh);
        if now.saturating_sub(setback.last) > STREAK_GAP {
            *setback = afresh();
        }
        (setback.last, setback.cause) = (now, cause.to_owned());
        setback.ignored += u32::from(matches!(done, Done::Ignored(_)));
        let message = match done {
            Done::Failed(_) => cause.to_owned(),
            Done::Ignored(_) if setback.ignored >= ATTEMPTS => {
                format!("{cause}; it was sent {ATTEMPTS} times")
            }
            // Holding, stopping and aborting do not wait long for one service.
            Done::NotYet(_) if *purpose == Purpose::Batch && now >= setback.first + self.timeouts.grace => {
                cause.to_owned()
            }
            _ if now >= setback.first + self.timeouts.patience => cause.to_owned(),
            _ => return self.chores.extend(matches!(job, Job::Release(_)).then(|| job.clone())),
        };
        setback.given_up = true;
        self.fault(message);
    }

    fn settings(&self, service: ServiceId, parameters: &[(ParameterRef, Value)]) -> Vec<Setting> {
        parameters.iter().map(|(at, value)| setting(self.plant[service].parameter(*at), value)).collect()
    }

    /// The entry for a `set` action, before or after it is written.
    fn set_event(&self, job: &Job, purpose: Purpose, written: bool) -> Option<Event> {
        let Purpose::Step(step) = purpose else { return None };
        let (target, parameters) = match job {
            Job::Set { service, parameters, .. } => {
                (self.plant.service_name(*service), self.settings(*service, parameters))
            }
            Job::Write(input, value) => {
                (self.plant.input_name(*input), vec![setting(&self.plant[*input].parameter, value)])
            }
            _ => return None,
        };
        let step = self.chart[step].name.clone();
        Some(if written {
            Event::Set { target, parameters, step }
        } else {
            Event::SetIntent { target, parameters, step }
        })
    }
}

fn setting(parameter: &polgate_model::Parameter, value: &Value) -> Setting {
    let listed = parameter.texts.iter().find(|(number, _)| value.as_number() == Some(*number as f64));
    let unit = listed
        .map(|(_, text)| format!("({text})"))
        .or_else(|| parameter.scale.unit().map(|unit| unit.to_string()));
    Setting { name: parameter.name.clone(), value: Some(value.clone()), unit }
}
