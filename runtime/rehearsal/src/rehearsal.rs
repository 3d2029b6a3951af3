//! The loop that joins an engine to simulated modules.

use std::io;
use std::sync::Arc;

use polgate_engine::{Done, Engine, Input, Job, Memory, Opening, Output, Time, Timeouts};
use polgate_model::{Chart, ModuleId, Plant};
use polgate_sim_core::Core;

use crate::field::Field;
use crate::{Fact, Surroundings};

/// A simulated plant, and the batch that runs on it. The plant outlasts batches and crashes.
#[derive(Debug)]
pub struct Rehearsal<S> {
    plant: Arc<Plant>,
    timeouts: Timeouts,
    field: Field<S>,
    batch: Option<(Engine, Arc<Chart>)>,
    /// Whether the engine has heard something since it last thought.
    has_news: bool,
    journal_failed: bool,
}

impl<S: Surroundings> Rehearsal<S> {
    /// A plant at time zero, whose modules `core` plays.
    pub fn new(plant: Arc<Plant>, core: Core, timeouts: Timeouts, surroundings: S) -> Self {
        let field = Field::new(core, surroundings);
        Self { plant, timeouts, field, batch: None, has_news: false, journal_failed: false }
    }

    /// Begins a batch from the live states, and what the batches before it left.
    pub fn begin(&mut self, chart: Arc<Chart>, before: Memory) {
        let live =
            self.plant.service_ids().map(|service| (service, self.field.core.state(service))).collect();
        let opening = Opening { live, before };
        let engine =
            Engine::begin(Arc::clone(&self.plant), Arc::clone(&chart), &opening, self.timeouts, self.now());
        self.take_up(engine, chart);
    }

    /// Takes up an interrupted batch, which stays held. False if the memory is not of this recipe.
    #[must_use]
    pub fn recover(&mut self, chart: Arc<Chart>, memory: &Memory) -> bool {
        Engine::recover(Arc::clone(&self.plant), Arc::clone(&chart), memory, self.timeouts, self.now())
            .map(|engine| self.take_up(engine, chart))
            .is_some()
    }

    fn take_up(&mut self, engine: Engine, chart: Arc<Chart>) {
        self.crash();
        self.batch = Some((engine, chart));
        ModuleId::all(self.plant.modules.len()).for_each(|module| self.field.connect(module));
        while let Some(input) = self.field.poll() {
            self.tell(input);
        }
        self.has_news = true;
    }

    /// Ends the runtime's process here and now. The modules go on.
    pub fn crash(&mut self) {
        self.batch = None;
        self.journal_failed = false;
        self.field.hang_up();
    }

    /// Tells the engine something, at once.
    pub fn tell(&mut self, input: Input) {
        if let Some((engine, _)) = &mut self.batch {
            self.field.surroundings.notice(self.field.now, Fact::Heard(&input));
            engine.handle(self.field.now, input);
            self.has_news = true;
        }
    }

    /// Puts a module out of reach.
    pub fn cut(&mut self, module: ModuleId) {
        self.field.cut(module);
    }

    /// Brings a module within reach again.
    pub fn mend(&mut self, module: ModuleId) {
        self.field.mend(module);
    }

    /// Does the one next thing that is due now: an output, an input or the engine's thinking. False if none is.
    pub fn step(&mut self) -> bool {
        let now = self.now();
        if let Some(output) = self.batch.as_mut().and_then(|(engine, _)| engine.poll()) {
            self.carry_out(output);
        } else if let Some(input) = self.field.poll() {
            self.tell(input);
        } else if let Some((engine, _)) = &mut self.batch
            && (std::mem::take(&mut self.has_news) || engine.next_timer().is_some_and(|timer| timer <= now))
        {
            engine.advance(now);
        } else {
            return false;
        }
        true
    }

    /// When something next happens by itself, once [`Rehearsal::step`] has nothing more to do.
    pub fn next_timer(&self) -> Option<Time> {
        self.engine().and_then(Engine::next_timer).into_iter().chain(self.field.next_timer()).min()
    }

    /// Moves the clock to the next thing that happens, or to `limit` if that is sooner.
    pub fn wait(&mut self, limit: Time) {
        self.field.now = self.next_timer().map_or(limit, |next| next.min(limit)).max(self.now());
        self.field.core.advance(self.field.now);
    }

    /// The virtual time.
    pub fn now(&self) -> Time {
        self.field.now
    }

    /// The engine, unless no batch has begun or its process has crashed.
    pub fn engine(&self) -> Option<&Engine> {
        self.batch.as_ref().map(|(engine, _)| engine)
    }

    /// The modules.
    pub fn core(&self) -> &Core {
        &self.field.core
    }

    /// The modules, to act on them behind the engine's back, at [`Rehearsal::now`].
    pub fn core_mut(&mut self) -> &mut Core {
        &mut self.field.core
    }

    /// The surroundings.
    pub fn surroundings(&self) -> &S {
        &self.field.surroundings
    }

    /// The surroundings, to change them.
    pub fn surroundings_mut(&mut self) -> &mut S {
        &mut self.field.surroundings
    }

    fn carry_out(&mut self, output: Output) {
        match output {
            Output::Record(entry) => {
                let written = self.field.surroundings.record(self.field.now, *entry);
                self.watch_journal(written);
            }
            Output::Begin(ticket, job) => {
                let may_write = self.may_write(Some(&job));
                self.field.begin(ticket, job);
                if !may_write {
                    self.field.end(ticket, Done::Cancelled);
                }
            }
            Output::Send(ticket) if self.may_write(self.field.job(ticket).cloned().as_ref()) => {
                self.field.send(ticket)
            }
            Output::Send(ticket) | Output::Cancel(ticket) => self.field.end(ticket, Done::Cancelled),
            Output::Verify(beginning) => {
                let Some((_, chart)) = &self.batch else { return };
                let verdict = self.field.surroundings.verify(&self.plant, chart, beginning);
                self.field.answer_afresh(Input::Verdict(Box::new(verdict)));
            }
            _ => {}
        }
    }

    /// Syncs the journal. Without it only Hold, Stop and Abort go out.
    fn may_write(&mut self, job: Option<&Job>) -> bool {
        let synced = self.field.surroundings.sync();
        self.watch_journal(synced)
            || matches!(job, Some(Job::Command { target, .. }) if target.command.is_protective())
    }

    fn watch_journal(&mut self, result: io::Result<()>) -> bool {
        if let Err(cause) = result
            && !std::mem::replace(&mut self.journal_failed, true)
        {
            self.tell(Input::JournalFailed(cause.to_string()));
        }
        !self.journal_failed
    }
}
