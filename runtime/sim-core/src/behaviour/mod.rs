//! The modules' own part in a plant, with time as an argument.

mod script;

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::time::Duration;

use polgate_model::{
    Atom, Change, Command, Condition, EntryId, EntryKind, Outcome, ParameterRef, Party, Plant, PlantState,
    ProcedureId, Quantity, ServiceId, ServiceState, SignalId, State, Target, Value,
};

use crate::Script;
use crate::signals::Schedule;

/// No state is shorter, so that forces which set each other off cannot stop time.
const SHORTEST: Duration = Duration::from_millis(1);

/// How a simulation begins, and how fast it goes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Setup {
    /// Every duration is divided by this.
    pub speed: f64,
    /// How long a transient state lasts.
    pub transient: Duration,
    /// How long a self-completing procedure executes.
    pub execution: Duration,
    /// The services that do not begin Idle.
    pub begins: Vec<(ServiceId, ServiceState)>,
    /// The modules' commands that are pending at the beginning.
    pub pending: Vec<EntryId>,
    /// What signals show for the time of one [`Setup::execution`], before they get values that let recipes go on.
    pub readings: Vec<(SignalId, Option<f64>)>,
    /// Conditions that should come true, such as a recipe's, beside the plant's own interlocks.
    pub wanted: Vec<Condition>,
    /// What a scenario says of the modules. It goes before all the rest.
    pub script: Script,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            speed: 1.0,
            transient: Duration::from_millis(500),
            execution: Duration::from_secs(3),
            begins: Vec::new(),
            pending: Vec::new(),
            readings: Vec::new(),
            wanted: Vec::new(),
            script: Script::default(),
        }
    }
}

impl Setup {
    /// The default setup, this many times as fast.
    pub fn at_speed(speed: f64) -> Self {
        Self { speed, ..Self::default() }
    }
}

/// Something that happened in a simulation, at a time since its beginning.
#[derive(Debug, Clone, PartialEq)]
pub enum Observation {
    /// One move: a service changed, and with it those in its chain of syncs.
    Moved {
        /// When.
        at: Duration,
        /// What changed.
        changes: Vec<Change>,
    },
    /// A signal has a new value.
    Signal {
        /// When.
        at: Duration,
        /// The signal.
        signal: SignalId,
        /// `None` for bad quality.
        value: Option<f64>,
    },
}

/// All modules of a plant. Each call that takes `now` first lets all happen that was due by then.
#[derive(Debug, Clone)]
pub struct Core {
    plant: Plant,
    state: PlantState,
    now: Duration,
    setup: Setup,
    durations: HashMap<(ServiceId, ProcedureId, State), Duration>,
    /// When each service's own change is due. From then on it is in `ripe`, for as long as an invoke holds it.
    timers: BTreeSet<(Duration, ServiceId)>,
    due: Vec<Option<Duration>>,
    ripe: BTreeSet<ServiceId>,
    /// How long each service has executed since it last started, and since when it does so now.
    executed: Vec<(Duration, Duration)>,
    signals: Vec<Option<f64>>,
    schedule: Schedule,
    playing: script::Playing,
    /// The signals that a module's dependency reads.
    decisive: BTreeSet<SignalId>,
    /// The entries whose signal conditions hold.
    raised: BTreeSet<EntryId>,
    parameters: HashMap<(ServiceId, ParameterRef), Value>,
    taken: Vec<Vec<Command>>,
    observations: VecDeque<Observation>,
}

impl Core {
    /// A plant at time zero. Its signals begin with values that let recipes go on: see [`Setup::wanted`].
    pub fn new(plant: &Plant, setup: Setup) -> Self {
        let own = plant.keeping(|dependency| dependency.enforced_by == Party::Module);
        let count = own.services.len();
        let schedule = Schedule::new(plant, &setup.wanted, scaled(setup.execution, setup.speed));
        let conditions = own.dependencies.iter().filter_map(|dependency| dependency.rule.condition());
        let mut core = Self {
            state: PlantState::idle(&own),
            now: Duration::ZERO,
            durations: HashMap::new(),
            timers: BTreeSet::new(),
            due: vec![None; count],
            ripe: BTreeSet::new(),
            executed: vec![Default::default(); count],
            signals: vec![Some(0.0); own.signals.len()],
            decisive: conditions.flat_map(Condition::signals).collect(),
            raised: BTreeSet::new(),
            parameters: HashMap::new(),
            taken: vec![Vec::new(); count],
            observations: VecDeque::new(),
            plant: own,
            schedule,
            playing: script::Playing::default(),
            setup,
        };
        for (signal, value) in core.schedule.values() {
            core.signals[signal.index()] = Some(value);
        }
        for &(signal, value) in &core.setup.readings {
            if std::mem::replace(&mut core.signals[signal.index()], value) != value {
                core.schedule.owe_turn(signal);
            }
        }
        core.open_script();
        // The modules' own plant numbers its entries anew.
        for entry in core.setup.pending.iter().map(|&entry| &plant[entry]) {
            let is_it = |&own: &EntryId| {
                let own = &core.plant[own];
                (own.enforced_by, own.kind, own.target, &own.trigger)
                    == (entry.enforced_by, entry.kind, entry.target, &entry.trigger)
            };
            core.state.pending.extend(core.plant.entry_ids().filter(is_it));
        }
        for (service, state) in core.setup.begins.clone() {
            core.state.services[service.index()] = state;
            core.time(service);
        }
        core.settle();
        core
    }

    /// The plant, with only the dependencies that its modules enforce.
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// The state of a service.
    pub fn state(&self, service: ServiceId) -> ServiceState {
        self.state[service]
    }

    /// The value of a signal; `None` if its quality is bad.
    pub fn signal(&self, signal: SignalId) -> Option<f64> {
        self.signals[signal.index()]
    }

    /// The value that a parameter was last given.
    pub fn parameter(&self, service: ServiceId, at: ParameterRef) -> Option<&Value> {
        self.parameters.get(&(service, at))
    }

    /// Every command that a service has carried out, from anyone.
    pub fn taken(&self, service: ServiceId) -> &[Command] {
        &self.taken[service.index()]
    }

    /// The next thing that happened, in order.
    pub fn poll(&mut self) -> Option<Observation> {
        self.observations.pop_front()
    }

    /// When something next happens by itself.
    pub fn next_timer(&self) -> Option<Duration> {
        self.timers
            .first()
            .map(|timer| timer.0)
            .into_iter()
            .chain(self.schedule.next_turn())
            .chain(self.next_cue())
            .min()
    }

    /// Lets all happen that is due by `now`, each thing at its own time.
    pub fn advance(&mut self, now: Duration) {
        while let Some(due) = self.next_timer().filter(|&due| due <= now) {
            self.now = self.now.max(due);
            if let Some(&(_, service)) = self.timers.first().filter(|timer| timer.0 == due) {
                self.timers.pop_first();
                self.ripe.insert(service);
            } else if self.next_cue() == Some(due) {
                self.play_cue();
            } else {
                for (signal, value) in self.schedule.turn() {
                    self.show(signal, Some(value));
                }
            }
            self.settle();
        }
        self.now = self.now.max(now);
    }

    /// Whether a command from outside would be taken now. This is what CommandEn shows.
    pub fn accepts(&self, target: Target) -> bool {
        self.outcome(self.plant.command_outcomes(&self.state, target, Party::Runtime)).is_some()
    }

    /// Gives a command from outside, and says whether it was taken.
    pub fn command(&mut self, now: Duration, target: Target) -> bool {
        self.command_by(now, target, Party::Runtime)
    }

    /// Lets a module give a command by itself, as on a fault. That includes a Hold which only it can give.
    pub fn trip(&mut self, now: Duration, target: Target) -> bool {
        self.command_by(now, target, Party::Module)
    }

    /// Puts a service in a state with no command, as a restart of its controller does. That sets nothing off.
    pub fn put(&mut self, now: Duration, service: ServiceId, to: ServiceState) {
        self.advance(now);
        let wiring = self.plant.wiring(service);
        let holds =
            |entry: &EntryId| self.plant[*entry].kind == EntryKind::Invoke && wiring.outgoing.contains(entry);
        self.state.pending.retain(|entry| !wiring.incoming.contains(entry) && !holds(entry));
        self.state.services[service.index()] = to;
        self.executed[service.index()] = (Duration::ZERO, self.now);
        self.time(service);
        self.observations.push_back(Observation::Moved {
            at: self.now,
            changes: vec![Change { service, command: None, to }],
        });
        self.settle();
    }

    /// Ends a self-completing procedure now, as when it reaches its goal. Says whether one was executing.
    pub fn finish(&mut self, now: Duration, service: ServiceId) -> bool {
        self.advance(now);
        let finishes = self.state[service].state() == State::Execute && self.due[service.index()].is_some();
        if finishes {
            self.set_timer(service, None);
            self.ripe.insert(service);
            self.settle();
        }
        finishes
    }

    /// Sets how long a procedure stays in a state, before [`Setup::speed`], from the next time that it enters it.
    /// With [`Duration::MAX`] it stays until [`Core::finish`].
    pub fn set_duration(
        &mut self,
        service: ServiceId,
        procedure: ProcedureId,
        state: State,
        duration: Duration,
    ) {
        self.durations.insert((service, procedure, state), duration);
    }

    /// Gives a parameter a value in its own unit, and says whether it was within the limits and so was kept.
    pub fn set_parameter(&mut self, service: ServiceId, at: ParameterRef, value: Value) -> bool {
        let admitted = self.plant[service].parameter(at).admit(&Quantity { value, unit: None });
        admitted.ok().flatten().map(|value| self.keep_parameter(service, at, value)).is_some()
    }

    /// Gives a parameter a value that the caller has checked.
    pub fn keep_parameter(&mut self, service: ServiceId, at: ParameterRef, value: Value) {
        self.parameters.insert((service, at), value);
    }

    /// Gives a signal a value, or with `None` bad quality. It keeps that until it is set again.
    pub fn set_signal(&mut self, now: Duration, signal: SignalId, value: Option<f64>) {
        self.advance(now);
        self.schedule.leave_alone(signal);
        self.move_signals();
        let is_scripted = !(self.setup.script.courses.is_empty() && self.setup.script.stays.is_empty());
        if self.show(signal, value) && (self.is_decisive(signal) || is_scripted) {
            self.settle();
        }
    }

    /// Whether a dependency that a module enforces reads this signal.
    pub fn is_decisive(&self, signal: SignalId) -> bool {
        self.decisive.contains(&signal)
    }

    fn show(&mut self, signal: SignalId, value: Option<f64>) -> bool {
        let changes = std::mem::replace(&mut self.signals[signal.index()], value) != value;
        if changes {
            self.observations.push_back(Observation::Signal { at: self.now, signal, value });
        }
        changes
    }

    fn holds(&self, condition: &Condition) -> bool {
        let truth = condition.truth(|atom| match atom {
            Atom::Signal(comparison) => comparison.truth(|signal| self.signal(signal)),
            other => self.state.answers(other),
        });
        truth == Some(true)
    }

    /// The way that the signals pick. With one of bad quality, a Stop or an Abort still goes as far as it can.
    fn outcome(&self, outcomes: Vec<Outcome>) -> Option<Outcome> {
        let urgent = |outcome: &&Outcome| outcome.changes[0].command.is_some_and(Command::is_urgent);
        let picked = outcomes.iter().find(|outcome| self.holds(&outcome.needs));
        let shortest = || outcomes.iter().filter(urgent).min_by_key(|outcome| outcome.changes.len());
        picked.or_else(shortest).cloned()
    }

    fn command_by(&mut self, now: Duration, target: Target, by: Party) -> bool {
        self.advance(now);
        let Some(outcome) = self.outcome(self.plant.command_outcomes(&self.state, target, by)) else {
            return false;
        };
        self.apply(outcome.changes);
        self.settle();
        true
    }

    /// Makes every move that needs no time. Each leads to a state that does, or nearer to Aborting, so this ends.
    fn settle(&mut self) {
        self.move_signals();
        let triggers = self.plant.signal_triggers();
        let raised: BTreeSet<_> =
            triggers.filter(|(_, when)| self.holds(when)).map(|(entry, _)| entry).collect();
        let forces =
            raised.difference(&self.raised).filter(|&&entry| self.plant[entry].kind == EntryKind::Force);
        self.state.pending.extend(forces);
        self.raised = raised;
        loop {
            let deliverable =
                |&entry| Some((entry, self.outcome(self.plant.delivery_outcomes(&self.state, entry))?));
            let invokes = self.raised.iter().filter(|&&entry| self.plant[entry].kind == EntryKind::Invoke);
            if let Some((entry, outcome)) = self.state.pending.iter().chain(invokes).find_map(deliverable) {
                self.state.pending.remove(&entry);
                self.apply(outcome.changes);
            } else if let Some(outcome) =
                self.ripe.iter().find_map(|&service| self.plant.own_outcome(&self.state, service))
            {
                self.apply(outcome.changes);
            } else if !self.follow_script() {
                return;
            }
        }
    }

    fn apply(&mut self, changes: Vec<Change>) {
        for change in &changes {
            let (executed, since) = &mut self.executed[change.service.index()];
            match (self.state[change.service].state(), change.to.state()) {
                (_, State::Starting) => *executed = Duration::ZERO,
                (State::Execute, _) => *executed += self.now - *since,
                _ => *since = self.now,
            }
            self.taken[change.service.index()].extend(change.command);
        }
        self.plant.apply(&mut self.state, &changes);
        changes.iter().for_each(|change| self.time(change.service));
        self.observations.push_back(Observation::Moved { at: self.now, changes });
    }

    /// Sets the timer for a service that has just entered a state. A pause does not count towards its execution.
    fn time(&mut self, service: ServiceId) {
        let current = self.state[service];
        let scripted = self.scripted_stay(service);
        let timed = current.procedure().filter(|_| self.plant.own_change(service, current).is_some());
        let due = timed.map(|procedure| {
            let executes = current.state() == State::Execute;
            let usual = if executes { self.setup.execution } else { self.setup.transient };
            let whole = scripted
                .or(self.durations.get(&(service, procedure, current.state())).copied())
                .unwrap_or(usual);
            let done = if executes { self.executed[service.index()].0 } else { Duration::ZERO };
            self.now.saturating_add(scaled(whole, self.setup.speed).saturating_sub(done).max(SHORTEST))
        });
        self.ripe.remove(&service);
        self.set_timer(service, due);
    }

    fn set_timer(&mut self, service: ServiceId, due: Option<Duration>) {
        if let Some(old) = std::mem::replace(&mut self.due[service.index()], due) {
            self.timers.remove(&(old, service));
        }
        self.timers.extend(due.filter(|&due| due < Duration::MAX / 2).map(|due| (due, service)));
    }
}

fn scaled(duration: Duration, speed: f64) -> Duration {
    let scaled = Duration::try_from_secs_f64(duration.as_secs_f64() / speed).ok();
    scaled.filter(|_| duration != Duration::MAX).unwrap_or(Duration::MAX).max(SHORTEST)
}
