//! The modules and the links to them: jobs in, the engine's inputs out.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use polgate_engine::{Done, Input, Job, Ticket, Time};
use polgate_model::{ModuleId, ServiceId, SignalId};
use polgate_sim_core::{Core, Observation};

use crate::{Fact, Fate, Surroundings};

/// How soon a link reads a service whose change it has missed.
const POLL: Duration = Duration::from_millis(500);

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "nearly every task is a message")]
enum Task {
    /// A message gets to the engine.
    Tell(Input),
    /// A job gets to its module.
    Work(Ticket),
    /// A command gets to its module.
    Write(Ticket),
    Poll(ServiceId),
}

/// Messages keep their order within a lane, and only there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Lane {
    Service(ServiceId),
    Signal(SignalId),
    Inputs(ModuleId),
}

#[derive(Debug)]
pub(crate) struct Field<S> {
    pub core: Core,
    pub surroundings: S,
    pub now: Time,
    agenda: BTreeMap<(Time, u64), Task>,
    tasks: u64,
    /// When the last message of each lane arrives.
    lanes: BTreeMap<Lane, Time>,
    /// The jobs that have not ended, and whether each one's command has left.
    jobs: BTreeMap<Ticket, (Job, bool)>,
    down: BTreeSet<ModuleId>,
}

impl<S: Surroundings> Field<S> {
    pub fn new(core: Core, surroundings: S) -> Self {
        Self {
            core,
            surroundings,
            now: Time::ZERO,
            agenda: BTreeMap::new(),
            tasks: 0,
            lanes: BTreeMap::new(),
            jobs: BTreeMap::new(),
            down: BTreeSet::new(),
        }
    }

    pub fn next_timer(&self) -> Option<Time> {
        self.agenda.keys().next().map(|due| due.0).into_iter().chain(self.core.next_timer()).min()
    }

    /// Does what is due, up to the next message for the engine.
    pub fn poll(&mut self) -> Option<Input> {
        loop {
            self.observe();
            match self.agenda.first_entry().filter(|first| first.key().0 <= self.now)?.remove() {
                Task::Tell(input) => return Some(input),
                Task::Work(ticket) => self.work(ticket),
                Task::Write(ticket) => self.write(ticket),
                Task::Poll(service) => self.report(service),
            }
        }
    }

    pub fn begin(&mut self, ticket: Ticket, job: Job) {
        self.jobs.insert(ticket, (job, false));
        let delay = self.surroundings.delay();
        self.plan(self.now + delay, Task::Work(ticket));
    }

    pub fn job(&self, ticket: Ticket) -> Option<&Job> {
        self.jobs.get(&ticket).map(|(job, _)| job)
    }

    pub fn send(&mut self, ticket: Ticket) {
        let Some((Job::Command { target, .. }, sent)) = self.jobs.get_mut(&ticket) else { return };
        *sent = true;
        self.surroundings.notice(self.now, Fact::Sent(*target));
        let delay = self.surroundings.delay();
        self.plan(self.now + delay, Task::Write(ticket));
    }

    pub fn end(&mut self, ticket: Ticket, done: Done) {
        if let Some((job, _)) = self.jobs.remove(&ticket) {
            self.post(self.lane(&job), Input::Done(ticket, done));
        }
    }

    /// Reads every module that is within reach, and then gives the engine this in place of any earlier verdict.
    pub fn answer_afresh(&mut self, answer: Input) {
        self.observe();
        self.agenda.retain(|_, task| !matches!(task, Task::Tell(Input::Verdict(_))));
        self.core.plant().service_ids().for_each(|service| self.report(service));
        let last = self.lanes.values().copied().fold(self.now, Time::max);
        self.plan(last, Task::Tell(answer));
    }

    /// Forgets all that was under way, as when the runtime's process ends.
    pub fn hang_up(&mut self) {
        self.observe();
        self.agenda.clear();
        self.lanes.clear();
        self.jobs.clear();
    }

    /// What a new process first hears of a module.
    pub fn connect(&mut self, module: ModuleId) {
        if self.down.contains(&module) {
            return self.plan(self.now, Task::Tell(Input::LinkDown(module, self.loss(module))));
        }
        let plant = self.core.plant();
        let services = plant.service_ids().filter(|&service| plant[service].module == module);
        let signals = SignalId::all(plant.signals.len()).filter(|&signal| plant[signal].module == module);
        let reports: Vec<_> = (services.map(|service| Input::Service(service, self.core.state(service))))
            .chain(signals.map(|signal| Input::Signal(signal, self.core.signal(signal))))
            .chain([Input::LinkUp(module)])
            .collect();
        reports.into_iter().for_each(|report| self.plan(self.now, Task::Tell(report)));
    }

    pub fn cut(&mut self, module: ModuleId) {
        self.observe();
        if !self.down.insert(module) {
            return;
        }
        let (plant, loss) = (self.core.plant(), self.loss(module));
        self.agenda.retain(|_, task| match *task {
            Task::Tell(Input::Service(service, _)) => plant[service].module != module,
            Task::Tell(Input::Signal(signal, _)) => plant[signal].module != module,
            Task::Tell(Input::LinkUp(other)) => other != module,
            _ => true,
        });
        self.connect(module);
        let sent = self.jobs.iter().filter(|(_, (job, sent))| *sent && self.module(job) == module);
        for ticket in sent.map(|(&ticket, _)| ticket).collect::<Vec<_>>() {
            self.end(ticket, Done::Unknown(loss.clone()));
        }
    }

    pub fn mend(&mut self, module: ModuleId) {
        self.observe();
        if self.down.remove(&module) {
            self.connect(module);
        }
    }

    fn loss(&self, module: ModuleId) -> String {
        format!("the link to {} is down", self.core.plant()[module].name)
    }

    fn lane(&self, job: &Job) -> Lane {
        match *job {
            Job::Command { target, .. } => Lane::Service(target.service),
            Job::Set { service, .. } | Job::Release(service) | Job::Report(service, _) => {
                Lane::Service(service)
            }
            Job::Write(input, _) => Lane::Inputs(self.core.plant()[input].module),
        }
    }

    fn module(&self, job: &Job) -> ModuleId {
        self.module_of(self.lane(job))
    }

    fn module_of(&self, lane: Lane) -> ModuleId {
        match lane {
            Lane::Service(service) => self.core.plant()[service].module,
            Lane::Signal(signal) => self.core.plant()[signal].module,
            Lane::Inputs(module) => module,
        }
    }

    fn plan(&mut self, due: Time, task: Task) {
        self.tasks += 1;
        self.agenda.insert((due, self.tasks), task);
    }

    fn post(&mut self, lane: Lane, input: Input) {
        let earliest = self.now + self.surroundings.delay();
        let due = *self.lanes.entry(lane).and_modify(|last| *last = earliest.max(*last)).or_insert(earliest);
        self.plan(due, Task::Tell(input));
    }

    fn publish(&mut self, lane: Lane, input: Input) {
        if !self.down.contains(&self.module_of(lane)) {
            self.post(lane, input);
        }
    }

    fn report(&mut self, service: ServiceId) {
        self.publish(Lane::Service(service), Input::Service(service, self.core.state(service)));
    }

    fn observe(&mut self) {
        while let Some(observation) = self.core.poll() {
            match observation {
                Observation::Signal { signal, value, .. } => {
                    self.publish(Lane::Signal(signal), Input::Signal(signal, value));
                }
                Observation::Moved { changes, .. } => {
                    self.surroundings.notice(self.now, Fact::Moved(&changes));
                    for change in changes {
                        if self.surroundings.misses_state() {
                            self.plan(self.now + POLL, Task::Poll(change.service));
                        } else {
                            self.publish(
                                Lane::Service(change.service),
                                Input::Service(change.service, change.to),
                            );
                        }
                    }
                }
            }
        }
    }

    fn work(&mut self, ticket: Ticket) {
        let Some(job) = self.job(ticket).cloned() else { return };
        if self.down.contains(&self.module(&job)) {
            return self.end(ticket, Done::NotYet(self.loss(self.module(&job))));
        }
        if let (Job::Command { parameters, .. } | Job::Set { parameters, .. }, Some(service)) =
            (&job, job.service())
        {
            for (at, value) in parameters {
                if !self.core.set_parameter(service, *at, value.clone()) {
                    let name = &self.core.plant()[service].parameter(*at).name;
                    return self.end(
                        ticket,
                        Done::Failed(format!("the module dropped the value {value} for {name}")),
                    );
                }
            }
        }
        match job {
            Job::Command { target, .. } if self.core.accepts(target) => {
                self.post(Lane::Service(target.service), Input::Prepared(ticket));
            }
            Job::Command { target, .. } => {
                let refusal = format!("{} is not enabled", self.core.plant().target_name(target));
                self.end(ticket, Done::NotYet(refusal));
            }
            _ => self.end(ticket, Done::Ok),
        }
    }

    fn write(&mut self, ticket: Ticket) {
        let Some(&Job::Command { target, .. }) = self.job(ticket) else { return };
        let (module, name) =
            (self.core.plant()[target.service].module, self.core.plant().target_name(target));
        if self.down.contains(&module) {
            return self.end(ticket, Done::NotYet(self.loss(module)));
        }
        let fate = self.surroundings.fate(target);
        let taken = matches!(fate, Fate::Answered | Fate::ReplyLost) && self.core.command(self.now, target);
        if fate != Fate::RequestLost {
            self.surroundings.notice(self.now, Fact::Received { target, taken });
        }
        if matches!(fate, Fate::ReplyLost | Fate::RequestLost) {
            return self.end(ticket, Done::Unknown(format!("no reply came to {name}")));
        }
        self.observe();
        self.report(target.service);
        self.end(
            ticket,
            match fate {
                _ if taken => Done::Ok,
                Fate::Ignored => Done::Ignored(format!("the module ignored {name}")),
                _ => Done::NotYet(format!("{name} is not enabled")),
            },
        );
    }
}
