//! The engine's state, and its three entrances.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use polgate_model::{
    Batch, BatchState, Chart, EntryId, Plant, ServiceId, ServiceState, SignalId, StepId, TransitionId,
};

use crate::flight::{Flight, Purpose, Setback};
use crate::footprint::Groups;
use crate::keys::Keys;
use crate::live::Live;
use crate::memory::Durable;
use crate::mode::Mode;
use crate::tending::Ward;
use crate::{Entry, Event, Input, Job, Memory, Opening, Order, Output, Reach, Ticket, Time};

/// How long the engine waits for a module before it calls that a fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timeouts {
    /// For the rest of a change that several services make together. It has to span one poll of a link.
    pub grace: Duration,
    /// For a module that is out of reach, withholds a command, or does not do its own dependency.
    pub patience: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self { grace: Duration::from_secs(3), patience: Duration::from_secs(30) }
    }
}

/// One batch.
#[derive(Debug)]
pub struct Engine {
    pub(crate) plant: Arc<Plant>,
    pub(crate) chart: Arc<Chart>,
    pub(crate) reach: Reach,
    pub(crate) groups: Groups,
    pub(crate) keys: Keys,
    pub(crate) timeouts: Timeouts,
    /// By signal: the runtime's forces and trips that read it.
    pub(crate) watchers: BTreeMap<SignalId, Vec<EntryId>>,
    /// Those of them whose conditions may hold. Any other can come true only by a signal's next value.
    pub(crate) alert: BTreeSet<EntryId>,

    pub(crate) kept: Durable,
    /// `kept` as the journal has it.
    journalled: Option<Durable>,
    pub(crate) mode: Mode,
    pub(crate) live: Live,
    pub(crate) now: Time,

    pub(crate) flights: BTreeMap<Ticket, Flight>,
    pub(crate) tickets: u64,
    /// Releases and reports that wait for their service to be free.
    pub(crate) chores: Vec<Job>,
    pub(crate) setbacks: BTreeMap<(Purpose, Option<ServiceId>), Setback>,
    /// The runtime's trips whose condition has held and whose command is still to give.
    pub(crate) tripped: BTreeSet<EntryId>,
    /// Since when a module could have carried out each of its pending or unsettled entries.
    pub(crate) due_since: BTreeMap<EntryId, Time>,
    /// Since when each step is active, or since when the batch runs again.
    pub(crate) active_since: BTreeMap<StepId, Time>,
    /// When each transition last fired.
    pub(crate) fired_at: BTreeMap<TransitionId, Time>,
    /// The services that the batch's Hold could not reach. Each gets it once it can.
    pub(crate) owed_hold: BTreeSet<ServiceId>,
    /// How often further faults have begun the `on_fault` steps anew.
    pub(crate) restarts: u8,
    /// Whether this process has proved the recipe, and so may write.
    pub(crate) armed: bool,
    pub(crate) attended: bool,
    pub(crate) journal_failed: bool,
    /// Whether it holds for a lost link, with no other alarm and no word from an operator since.
    pub(crate) only_lacks_links: bool,
    /// The operator's own commands that are under way, and since when.
    pub(crate) orders: BTreeMap<Ticket, (Order, Time)>,
    pub(crate) surprises: u64,
    pub(crate) ward: Ward,

    pub(crate) timer: Option<Time>,
    pub(crate) outputs: VecDeque<Output>,
    /// Counts what is recorded or begun, which tells [`Engine::advance`] that there may be more to do.
    pub(crate) activity: u64,
}

impl Engine {
    /// A new batch. Its first output asks the gate.
    pub fn begin(
        plant: Arc<Plant>,
        chart: Arc<Chart>,
        opening: &Opening,
        timeouts: Timeouts,
        now: Time,
    ) -> Self {
        let mut engine = Self::at(plant, chart, opening, timeouts, now);
        let state = &engine.kept.state.plant;
        let busy = engine.reach.watched.iter().filter(|&&service| state[service] != ServiceState::IDLE);
        let states = busy.map(|&service| engine.plant.state_text(service, state[service])).collect();
        let pending = state.pending.iter().map(|&entry| format!("pending: {}", engine.keys.entry(entry)));
        let doubtful = engine
            .kept
            .unsettled
            .iter()
            .map(|&entry| format!("perhaps pending: {}", engine.keys.entry(entry)));
        engine.record(Event::Beginning { states, pending: pending.chain(doubtful).collect() });
        engine
    }

    pub(crate) fn at(
        plant: Arc<Plant>,
        chart: Arc<Chart>,
        opening: &Opening,
        timeouts: Timeouts,
        now: Time,
    ) -> Self {
        let keys = Keys::new(&plant);
        let (state, unsettled) = opening.state(&plant, &keys);
        let kept = Durable {
            state: Batch { plant: &plant, chart: &chart }.begin(state),
            unsettled,
            finished_at: BTreeMap::new(),
            clocks: BTreeMap::new(),
            intents: BTreeMap::new(),
            held: BTreeSet::new(),
            risen: BTreeSet::new(),
            departed: false,
            started: false,
            handling_fault: false,
            ending: None,
            ended: None,
        };
        let mut engine = Self::new(plant, chart, keys, kept, timeouts, now);
        engine.live.known = opening.live.keys().copied().collect();
        engine
    }

    /// An interrupted batch, held until an operator asks for more. `None` if the memory is not of this recipe
    /// on this plant.
    pub fn recover(
        plant: Arc<Plant>,
        chart: Arc<Chart>,
        memory: &Memory,
        timeouts: Timeouts,
        now: Time,
    ) -> Option<Self> {
        let keys = Keys::new(&plant);
        let kept = keys.recall(Batch { plant: &plant, chart: &chart }, memory)?;
        let mut engine = Self::new(plant, chart, keys, kept, timeouts, now);
        engine.journalled = Some(engine.kept.clone());
        engine.mode = Mode::Held { reason: "it was interrupted".to_owned(), pause: None };
        engine.recover_flights();
        Some(engine)
    }

    fn new(
        plant: Arc<Plant>,
        chart: Arc<Chart>,
        keys: Keys,
        kept: Durable,
        timeouts: Timeouts,
        now: Time,
    ) -> Self {
        let mut watchers = BTreeMap::<_, Vec<_>>::new();
        for (entry, when) in plant.signal_triggers() {
            when.signals().for_each(|signal| watchers.entry(signal).or_default().push(entry));
        }
        Self {
            reach: Reach::of(Batch { plant: &plant, chart: &chart }),
            groups: Groups::by_modules(&plant),
            plant,
            chart,
            keys,
            timeouts,
            alert: watchers.values().flatten().copied().collect(),
            watchers,
            kept,
            journalled: None,
            mode: Mode::Checking { asked: None, is_midway: false },
            live: Live::default(),
            now,
            flights: BTreeMap::new(),
            tickets: 0,
            chores: Vec::new(),
            setbacks: BTreeMap::new(),
            tripped: BTreeSet::new(),
            due_since: BTreeMap::new(),
            active_since: BTreeMap::new(),
            fired_at: BTreeMap::new(),
            owed_hold: BTreeSet::new(),
            restarts: 0,
            armed: false,
            attended: true,
            journal_failed: false,
            only_lacks_links: false,
            orders: BTreeMap::new(),
            surprises: 0,
            ward: Ward::default(),
            timer: None,
            outputs: VecDeque::new(),
            activity: 0,
        }
    }

    /// Takes note of something that happened. Give it all that is at hand before [`Engine::advance`].
    pub fn handle(&mut self, now: Time, input: Input) {
        self.now = now;
        if self.kept.ended.is_some() {
            return;
        }
        match input {
            Input::Service(service, state) => self.on_state(service, state),
            Input::Unreadable(service, shows) => self.on_unreadable(service, &shows),
            Input::Signal(signal, value) => self.on_signal(signal, value),
            Input::LinkDown(module, cause) => self.on_link_down(module, cause),
            Input::LinkUp(module) => self.on_link_up(module),
            Input::ModeLost(service, mode) => self.on_mode_lost(service, &mode),
            Input::Prepared(ticket) => self.on_prepared(ticket),
            Input::Done(ticket, done) => self.on_done(ticket, done),
            Input::Verdict(verdict) => self.on_verdict(&verdict),
            Input::Operator(user, request) => self.on_request(user, request),
            Input::NoOperator => self.attended = false,
            Input::JournalFailed(cause) => self.on_journal_failure(&cause),
            Input::Note(event) => self.record(event),
        }
    }

    /// Does all that can be done now. Call it again at [`Engine::next_timer`], if nothing happens before.
    pub fn advance(&mut self, now: Time) {
        // A long run of steps that never wait must not keep the engine from hearing of the plant.
        const ROUNDS: usize = 200;
        self.now = now;
        for _ in 0..ROUNDS {
            self.timer = None;
            let before = self.activity;
            if self.kept.ended.is_some() {
                return;
            }
            self.account();
            self.settle_flights();
            self.watch_modules();
            self.settle_orders();
            self.steer();
            self.decide();
            if self.activity == before {
                return;
            }
        }
        self.wake_in(Duration::from_millis(1));
    }

    /// The next thing to do.
    pub fn poll(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    /// When the engine has something to do even if nothing happens.
    pub fn next_timer(&self) -> Option<Time> {
        self.timer
    }

    /// The state of the plant and the recipe, as far as observations are accounted for.
    pub fn state(&self) -> &BatchState {
        &self.kept.state
    }

    /// Whether every observation is accounted for, by a move of the model or as a departure from it.
    pub fn is_up_to_date(&self) -> bool {
        self.live.unexplained.is_empty()
    }

    /// The recipe on its plant.
    pub fn batch(&self) -> Batch<'_> {
        Batch { plant: &self.plant, chart: &self.chart }
    }

    /// How far the batch reaches into the plant.
    pub fn reach(&self) -> &Reach {
        &self.reach
    }

    /// Whether the recipe has been proved since this engine was made, so that modules may be written to.
    pub fn is_armed(&self) -> bool {
        self.armed
    }

    /// Gives a recovered batch its plant with the limits and units that the modules show, before it is first proved.
    /// Says whether it was in time for that.
    pub fn commission(&mut self, plant: Arc<Plant>) -> bool {
        let is_in_time = !self.armed && matches!(self.mode, Mode::Held { .. });
        if is_in_time {
            self.plant = plant;
        }
        is_in_time
    }

    /// Journals an event, with all that has changed since the one before.
    pub(crate) fn record(&mut self, event: Event) {
        self.record_with(event, Memory::default());
    }

    /// Like [`Engine::record`], with something for the journal that has not changed but is new to it.
    pub(crate) fn record_with(&mut self, event: Event, news: Memory) {
        self.only_lacks_links &= !matches!(event, Event::Alarm { .. } | Event::Operator { .. });
        let mut memory = Memory::default();
        if self.journalled.as_ref() != Some(&self.kept) {
            memory =
                self.keys.change(self.batch(), self.journalled.as_ref(), &self.kept, &self.reach.watched);
            self.journalled = Some(self.kept.clone());
        }
        memory.services.extend(news.services);
        memory.marks.extend(news.marks);
        self.emit(Output::Record(Box::new(Entry { event, memory })));
    }

    pub(crate) fn emit(&mut self, output: Output) {
        self.activity += 1;
        self.outputs.push_back(output);
    }

    /// Whether a moment has come. If not, the engine is woken then.
    pub(crate) fn has_come(&mut self, moment: Time) -> bool {
        if moment > self.now {
            self.timer = Some(self.timer.map_or(moment, |timer| timer.min(moment)));
        }
        moment <= self.now
    }

    fn wake_in(&mut self, delay: Duration) {
        self.has_come(self.now + delay);
    }
}
