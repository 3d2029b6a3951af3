//! Batch control after ISA-88: when the recipe may move, and what holding, stopping and aborting do.

use std::collections::BTreeSet;

use polgate_model::{Command, Party, Progress, ServiceId, State, Target};

use crate::flight::{Phase, Purpose};
use crate::mode::{Mode, Pause, Status};
use crate::{Engine, Event, Outcome, Request, Time};

/// Unhold leads to Execute, so a service that is pausing or completing is left to do that.
fn is_to_hold(state: State) -> bool {
    matches!(state, State::Starting | State::Execute | State::Resuming | State::Unholding)
}

impl Engine {
    /// How the batch stands, with the reason if it is held; `None` while it is at work.
    pub fn outcome(&self) -> Option<(Outcome, Option<&str>)> {
        match (self.kept.ended, &self.mode) {
            (Some(outcome), _) => Some((outcome, None)),
            (None, Mode::Held { reason, .. }) if self.is_at_rest() => Some((Outcome::Held, Some(reason))),
            _ => None,
        }
    }

    /// Whether no job is under way. A command of unknown fate waits for its module, and does not count.
    pub fn is_at_rest(&self) -> bool {
        self.flights.values().all(|flight| matches!(flight.phase, Phase::InDoubt(_)))
    }

    /// What the batch is doing, with the reason if it holds.
    pub fn status(&self) -> (Status, Option<&str>) {
        match &self.mode {
            Mode::Checking { .. } => (Status::Checking, None),
            Mode::Running(_) | Mode::Tending => (Status::Running, None),
            Mode::Unholding { .. } => (Status::Unholding, None),
            Mode::Holding { reason } => (Status::Holding, Some(reason)),
            Mode::Held { reason, .. } => (Status::Held, Some(reason)),
            Mode::Ending { .. } => (Status::Ending, None),
        }
    }

    pub(crate) fn switch(&mut self, mode: Mode) {
        self.activity += 1;
        self.mode = mode;
    }

    /// The state was not reached by moves of the model, so the proof no longer covers it.
    pub(crate) fn recheck(&mut self) {
        if matches!(self.mode, Mode::Running(_) | Mode::Checking { .. }) {
            self.prove_anew();
        }
    }

    pub(crate) fn prove_anew(&mut self) {
        self.switch(Mode::Checking { asked: None, is_midway: self.mode.is_midway() });
    }

    /// Something happened to a service that the gate did not cover.
    pub(crate) fn departure(&mut self, service: ServiceId, message: String) {
        self.surprises += 1;
        // Until a proof is in hand, what the plant did before is only a new state to prove from.
        if self.reach.owned.contains(&service) && self.armed || matches!(self.mode, Mode::Tending) {
            return self.fault(message);
        }
        self.record(Event::Note { message });
        self.recheck();
    }

    /// Like [`Engine::departure`], for what is an operator's ordinary work at the panel while no batch has the service.
    pub(crate) fn local_operation(&mut self, service: ServiceId, message: String) {
        if !matches!(self.mode, Mode::Tending) {
            return self.departure(service, message);
        }
        self.surprises += 1;
        self.record(Event::Note { message });
    }

    /// The recipe cannot go on as proved. Its `on_fault` steps take over, or else the batch holds.
    pub(crate) fn fault(&mut self, message: String) {
        self.record(Event::Alarm { message: message.clone() });
        let handler = self
            .chart
            .on_fault
            .filter(|_| !self.kept.handling_fault && self.kept.state.chart.progress == Progress::Running);
        match (&self.mode, handler) {
            (mode, Some(step)) if mode.is_midway() => self.take_over(step),
            // One fault often brings more. The handler is proved again from wherever they lead.
            (Mode::Checking { .. }, _) if self.kept.handling_fault => self.recheck(),
            _ => self.hold(message),
        }
    }

    pub(crate) fn hold(&mut self, reason: String) {
        if !self.kept.started {
            self.end(Outcome::Stopped, Some(reason));
        } else if !self.mode.is_halted() || self.mode.is_paused() {
            self.setbacks.retain(|(purpose, _), _| *purpose != Purpose::Batch);
            self.switch(Mode::Holding { reason });
        }
    }

    pub(crate) fn end(&mut self, outcome: Outcome, reason: Option<String>) {
        self.leave_nothing_twice();
        if self.kept.departed {
            self.withdraw_forces(self.reach.owned.clone());
        }
        self.kept.ended = Some(outcome);
        self.switch(Mode::Held { reason: String::new(), pause: None });
        self.record(Event::Ended { outcome, reason });
    }

    pub(crate) fn on_journal_failure(&mut self, cause: &str) {
        if !std::mem::replace(&mut self.journal_failed, true) {
            let message = format!("the journal cannot be written: {cause}");
            self.record(Event::Alarm { message: message.clone() });
            self.hold(message);
        }
    }

    pub(crate) fn on_request(&mut self, user: String, request: Request) {
        let action = match &request {
            Request::Confirm(question) => format!("yes to \"{question}\""),
            Request::Settle { service, taken } => {
                format!(
                    "{} {} its command",
                    self.plant.service_name(*service),
                    if *taken { "took" } else { "did not take" }
                )
            }
            Request::Unhold(service) => format!("unhold {} on resuming", self.plant.service_name(*service)),
            other => format!("{other:?}").to_lowercase(),
        };
        match request {
            Request::Abort => self.kept.ending = Some(Command::Abort),
            Request::Stop => self.kept.ending = self.kept.ending.or(Some(Command::Stop)),
            _ => {}
        }
        self.record(Event::Operator { user: user.clone(), action });
        match request {
            Request::Confirm(question) => {
                self.live.questions.entry(question).and_modify(|answer| *answer = true);
            }
            Request::Settle { service, taken } => self.settle_by_hand(service, taken),
            Request::Unhold(service) => self.adopt_hold(service),
            // A batch that was told to end does that, also when it is taken up again after a crash.
            Request::Stop | Request::Abort | Request::Resume if self.kept.ending.is_some() => {
                self.setbacks.clear();
                self.switch(Mode::Ending { since: self.now });
            }
            Request::Resume if matches!(self.mode, Mode::Held { .. }) && !self.journal_failed => {
                self.setbacks.clear();
                self.active_since.clear();
                self.owed_hold.clear();
                self.live.down.values_mut().for_each(|(since, _)| *since = self.now);
                self.prove_anew();
            }
            Request::Pause if self.kept.started && !self.mode.is_halted() => {
                let pause = if self.mode.is_midway() { Pause::Midway } else { Pause::Resuming };
                self.rest(format!("{user} paused it"), Some(pause))
            }
            Request::Pause | Request::Hold if !self.kept.started => {
                self.hold(format!("{user} ended it before it began"))
            }
            Request::Hold if matches!(self.mode, Mode::Held { .. }) => {
                self.switch(Mode::Holding { reason: format!("{user} held it") })
            }
            Request::Hold => self.hold(format!("{user} held it")),
            _ => {}
        }
    }

    /// Treats a service as held by the batch, so that the gate is asked about its Unhold before that is given.
    fn adopt_hold(&mut self, service: ServiceId) {
        let unexplained = self.live.unexplained.get(&service).and_then(|(_, states)| states.last());
        let state = unexplained.unwrap_or(&self.kept.state.plant[service]).state();
        let name = self.plant.service_name(service);
        let message = if !matches!(self.mode, Mode::Held { .. }) {
            format!("{name} gets no Unhold, since the batch is not held")
        } else if !self.reach.in_use.contains(&service) {
            format!("{name} gets no Unhold, since the batch does not use it")
        } else if !matches!(state, State::Holding | State::Held) {
            format!("{name} gets no Unhold, since it is {state}")
        } else {
            self.kept.held.insert(service);
            format!("{name} counts as held by the batch")
        };
        self.record(Event::Note { message });
    }

    fn rest(&mut self, reason: String, pause: Option<Pause>) {
        self.record(Event::Held { reason: reason.clone() });
        self.switch(Mode::Held { reason, pause });
    }

    /// The command that batch control has for a service now.
    pub(crate) fn errand(&self, service: ServiceId) -> Option<Target> {
        let state = self.kept.state.plant[service];
        let command = match (&self.mode, state.state()) {
            (Mode::Holding { .. }, now) if is_to_hold(now) => Command::Hold,
            (Mode::Held { .. }, now) if is_to_hold(now) && self.owed_hold.contains(&service) => Command::Hold,
            (Mode::Unholding { .. }, State::Held) if self.kept.held.contains(&service) => Command::Unhold,
            (Mode::Ending { .. }, active) if active.is_active() => self.kept.ending?,
            (Mode::Tending, active) if active.is_active() => *self.ward.owed.get(&service)?,
            _ => return None,
        };
        let target = Target::new(service, command);
        let applies = self.kept.started
            && self.plant[service].takes(command, Party::Runtime)
            && self.plant.table(state, target).is_some();
        applies.then_some(target)
    }

    pub(crate) fn errands(&self) -> Vec<Target> {
        let services =
            if matches!(self.mode, Mode::Unholding { .. }) { &self.kept.held } else { &self.reach.in_use };
        services.iter().chain(self.ward.owed.keys()).filter_map(|&service| self.errand(service)).collect()
    }

    /// Goes from one mode to the next when its work is done.
    pub(crate) fn steer(&mut self) {
        if !self.mode.is_halted() {
            self.hold_for_doubt();
        }
        self.try_again();
        match self.mode {
            Mode::Checking { asked: None, .. } => self.ask_gate(),
            Mode::Checking { .. } => {}
            Mode::Held { pause: Some(_), .. } => self.watch_pause(),
            Mode::Held { .. } => self.owed_hold = self.unheld(&self.owed_hold),
            Mode::Running(_) if self.kept.state.chart.progress == Progress::Finished => self.wind_up(),
            Mode::Running(_) => self.watch_steps(),
            Mode::Unholding { since } => self.await_unholding(since),
            Mode::Holding { ref reason } if self.errands_are_done() => {
                let reason = reason.clone();
                self.report_unreached(Command::Hold, is_to_hold);
                self.owed_hold = self.unheld(&self.reach.in_use);
                self.rest(reason, None);
            }
            Mode::Holding { .. } => {}
            Mode::Tending => self.keep_watch(),
            Mode::Ending { since } => self.await_ending(since),
        }
    }

    /// Those of these services that are executing, or may be.
    fn unheld(&self, services: &BTreeSet<ServiceId>) -> BTreeSet<ServiceId> {
        let may_execute = |&service: &ServiceId| {
            !self.live.is_read(service) || is_to_hold(self.kept.state.plant[service].state())
        };
        services.iter().copied().filter(may_execute).collect()
    }

    /// Whether no command is under way, and none that batch control or a dependency has can still be given.
    fn errands_are_done(&self) -> bool {
        let is_open = |target: Target, purpose| {
            let given_up =
                self.setbacks.get(&(purpose, Some(target.service))).is_some_and(|setback| setback.given_up);
            let footprint = crate::footprint::Footprint::of(&self.plant, target);
            !given_up && self.is_wanted(target, purpose) && self.can_judge(target, &footprint)
        };
        let mut entries = self.kept.state.plant.pending.iter().chain(&self.tripped);
        self.is_at_rest()
            && self.live.unexplained.is_empty()
            && !self.errands().into_iter().any(|target| is_open(target, Purpose::Batch))
            && !entries.any(|&entry| {
                is_open(self.plant.with_selected_procedure(self.plant[entry].target), Purpose::Entry(entry))
            })
    }

    fn report_unreached(&mut self, command: Command, goes_on: fn(State) -> bool) {
        let left = self.reach.in_use.iter().filter(|&&service| {
            self.kept.started
                && (goes_on(self.kept.state.plant[service].state()) || self.may_have_started(service))
        });
        let names: Vec<_> = left.map(|&service| self.plant.service_name(service)).collect();
        if !names.is_empty() {
            let names = names.join(", ");
            self.alarm_of_reach(format!("{command} did not reach {names}, which may still be at work"));
        }
    }

    fn await_unholding(&mut self, since: Time) {
        if self.kept.held.is_empty() {
            self.prove_anew();
        } else if self.has_come(since + self.timeouts.patience) {
            let names: Vec<_> =
                self.kept.held.iter().map(|&service| self.plant.service_name(service)).collect();
            self.hold(format!("{} could not be given Unhold", names.join(", ")));
        }
    }

    fn await_ending(&mut self, since: Time) {
        let command = self.kept.ending.unwrap_or(Command::Abort);
        let state = &self.kept.state.plant;
        let on_the_way = |&service: &ServiceId| {
            matches!(state[service].state(), State::Stopping | State::Aborting) || !self.live.is_read(service)
        };
        let coming_to_rest = self.kept.started && self.reach.in_use.iter().any(on_the_way);
        if self.errands_are_done() && (!coming_to_rest || self.has_come(since + self.timeouts.patience)) {
            self.report_unreached(command, |state| {
                state.is_active() && !matches!(state, State::Stopping | State::Aborting)
            });
            self.end(if command == Command::Stop { Outcome::Stopped } else { Outcome::Aborted }, None);
        }
    }

    /// After `end`, the runtime still gives the commands that are pending, or about to be.
    fn wind_up(&mut self) {
        let state = &self.kept.state.plant;
        let is_ours = |&entry: &polgate_model::EntryId| self.plant[entry].enforced_by == Party::Runtime;
        let may_lead_to_one = |&service: &ServiceId| {
            let wiring = self.plant.wiring(service);
            let for_us = wiring.outgoing.iter().any(is_ours)
                || wiring.incoming.iter().any(|entry| is_ours(entry) && state.pending.contains(entry));
            for_us && state[service].state().is_transient()
        };
        let more_to_come = self.reach.owned.iter().any(may_lead_to_one);
        let is_done = self.errands_are_done() && self.chores.is_empty();
        // No step is active any more, so the initial one's place holds the time of the end.
        let since = *self.active_since.entry(polgate_model::Chart::INITIAL).or_insert(self.now);
        let overdue = self.has_come(since + self.timeouts.patience) && self.kept.intents.is_empty();
        if is_done && !more_to_come || overdue {
            for entry in self.kept.state.plant.pending.clone() {
                self.record(Event::Note {
                    message: format!("still pending, for the next batch: {}", self.keys.entry(entry)),
                });
            }
            match self.kept.handling_fault {
                false => self.end(Outcome::Completed, None),
                true => self.end(Outcome::Stopped, Some("its on_fault steps ran to their end".to_owned())),
            }
        }
    }
}
