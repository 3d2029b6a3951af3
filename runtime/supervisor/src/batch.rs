//! One engine with its journal: the order in which its outputs take effect.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use polgate_engine::{Done, Engine, Event, Input, Job, Output, Request, Ticket, Time, Timeouts};
use polgate_gate::{Options, Verdict};
use polgate_journal::{BatchId, Journal};
use polgate_link as link;
use polgate_model::{Beginning, Chart, Plant, ServiceId};
use polgate_project::{Project, Sources};
use tokio::sync::oneshot;

use crate::Notice;
use crate::field::{Field, Ids};
use crate::jobs::{self, Trigger};
use crate::session::Mailbox;

/// How long an observation that leads to no command may stay unsynced.
const SYNC_WITHIN: Duration = Duration::from_millis(100);
/// A batch says what it waits for after this long, and again after twice as long each time, up to the second.
const REMINDERS: (Duration, Duration) = (Duration::from_secs(5), Duration::from_secs(600));

/// Hears what happens to a batch.
pub(crate) type Notify<'a> = &'a dyn Fn(BatchId, Notice<'_>);

/// A batch at work.
pub(crate) struct Running {
    pub id: BatchId,
    pub engine: Engine,
    pub journal: Journal,
    pub plant: Arc<Plant>,
    pub chart: Arc<Chart>,
    pub ids: Ids,
    pub sources: Sources,
    pub mailbox: Mailbox,
    pub verdict: Option<Verdict>,
    /// Why the batch ended, if its last entry says.
    pub reason: Option<String>,
    /// How the operator's own commands have ended.
    pub obeyed: Vec<(Ticket, Result<(), String>)>,
    options: Options,
    auto_resume: bool,
    /// Set to withdraw the question that the gate is working on.
    withdraw: Arc<AtomicBool>,
    /// The jobs that wait for their Send, with whether they protect.
    triggers: HashMap<Ticket, (Trigger, bool)>,
    sync_at: Option<Time>,
    /// When to say next what it waits for, and the pause before that.
    reminder: (Time, Duration),
}

/// What a [`Running`] is made of besides its engine.
pub(crate) struct Outfit {
    pub id: BatchId,
    pub journal: Journal,
    pub plant: Arc<Plant>,
    pub chart: Arc<Chart>,
    pub sources: Sources,
    pub options: Options,
    pub auto_resume: bool,
}

impl Outfit {
    pub fn new(
        project: &Project,
        options: Options,
        (id, journal): (BatchId, Journal),
        (plant, chart): (Arc<Plant>, Arc<Chart>),
    ) -> Self {
        let (sources, auto_resume) = (project.sources.clone(), project.settings.auto_resume);
        Self { id, journal, plant, chart, sources, options, auto_resume }
    }
}

/// How long the engines on a plant wait for its modules.
pub(crate) fn timeouts(project: &Project) -> Timeouts {
    let mut timeouts = Timeouts::default();
    timeouts.patience = project.settings.patience.unwrap_or(timeouts.patience);
    timeouts
}

impl Running {
    pub fn new(engine: Engine, outfit: Outfit, mailbox: Mailbox, now: Time) -> Self {
        let Outfit { id, journal, plant, chart, sources, options, auto_resume } = outfit;
        Self {
            id,
            engine,
            journal,
            ids: Ids::of(&plant),
            plant,
            chart,
            sources,
            mailbox,
            verdict: None,
            reason: None,
            obeyed: Vec::new(),
            options,
            auto_resume,
            withdraw: Arc::default(),
            triggers: HashMap::new(),
            sync_at: None,
            reminder: (now + REMINDERS.0, REMINDERS.0),
        }
    }

    pub fn handle(&mut self, now: Time, input: Input) {
        match &input {
            Input::Done(ticket, _) => drop(self.triggers.remove(ticket)),
            Input::Verdict(verdict) => self.verdict = Some((**verdict).clone()),
            _ => {}
        }
        self.engine.handle(now, input);
    }

    /// What a link's event means to this engine, if anything.
    pub fn input(&self, module: &str, event: &link::Event) -> Option<Input> {
        let module = self.ids.module(module)?;
        if let link::Event::Question { service, .. } | link::Event::Position { service, .. } = event
            && !self.engine.reach().watched.contains(&self.ids.service(module, *service))
        {
            return None;
        }
        self.ids.input(&self.plant, module, event)
    }

    /// Lets the engine think, and carries out what it wants.
    pub fn advance(&mut self, now: Time, field: &Field, notify: Notify<'_>) {
        self.engine.advance(now);
        let (mut events, mut effects) = (Vec::new(), Vec::new());
        let mut written = Ok(());
        while let Some(output) = self.engine.poll() {
            if let Output::Record(entry) = output {
                written = written.and(self.journal.append(now, &entry));
                events.push(entry.event);
            } else {
                effects.push(output);
            }
        }
        let writes = |effect: &Output| {
            matches!(effect, Output::Send(_) | Output::Begin(..))
                && !matches!(effect, Output::Begin(_, Job::Report(..)))
        };
        if effects.iter().any(writes) || self.sync_at.is_some_and(|due| due <= now) {
            self.sync_at = None;
            let began = Instant::now();
            written = written.and(self.journal.sync());
            tracing::debug!(sync_micros = began.elapsed().as_micros(), "the journal is synced");
        } else if !events.is_empty() {
            self.sync_at.get_or_insert(now + SYNC_WITHIN);
            written = written.and(self.journal.flush());
        }
        if let Err(cause) = &written {
            self.sync_at = None;
            // The engine heeds only the first, so this does not feed on itself.
            self.mailbox.post(Input::JournalFailed(cause.to_string()));
        }
        effects.into_iter().for_each(|effect| self.carry_out(effect, written.is_ok(), field));
        self.tell(now, &events, notify);
        // Only now, when all that the modules showed on their return has had its chance to raise an alarm.
        if self.resumes_by_itself() && self.engine.has_its_links() && self.engine.is_up_to_date() {
            self.handle(now, Input::Operator("auto_resume".to_owned(), Request::Resume));
            self.advance(now, field, notify);
        }
    }

    /// Whether the batch is held, and will go on when its links are back.
    pub fn resumes_by_itself(&self) -> bool {
        self.auto_resume && self.engine.is_held_for_a_link()
    }

    /// Without a journal, only what protects goes out.
    fn carry_out(&mut self, effect: Output, is_durable: bool, field: &Field) {
        match effect {
            Output::Begin(ticket, job) => {
                let protects = matches!(&job, Job::Command { target, .. } if target.command.is_protective());
                if !is_durable && !protects {
                    return self.mailbox.post(Input::Done(ticket, Done::Cancelled));
                }
                self.triggers.insert(
                    ticket,
                    (jobs::spawn(field, &self.plant, ticket, job, self.mailbox.clone()), protects),
                );
            }
            Output::Send(ticket) => {
                if let Some((trigger, _)) =
                    self.triggers.remove(&ticket).filter(|&(_, protects)| is_durable || protects)
                {
                    // A job that is no longer listening has ended, and says so itself.
                    trigger.send(()).ok();
                }
            }
            Output::Cancel(ticket) => drop(self.triggers.remove(&ticket)),
            Output::Verify(beginning) => self.verify(beginning, field.clone()),
            Output::Obeyed(ticket, result) => self.obeyed.push((ticket, result)),
            other => unreachable!("the engine of this release gives no {other:?}"),
        }
    }

    /// The gate works on a thread of its own, so that trips act and links are watched meanwhile.
    fn verify(&mut self, beginning: Beginning, field: Field) {
        std::mem::take(&mut self.withdraw).store(true, Ordering::Relaxed);
        let (plant, chart, mailbox) =
            (Arc::clone(&self.plant), Arc::clone(&self.chart), self.mailbox.clone());
        let (mut options, withdrawn) = (self.options.clone(), Arc::clone(&self.withdraw));
        options.cancel = Some(Arc::clone(&withdrawn));
        let (answer, answered) = oneshot::channel();
        std::thread::spawn(move || {
            answer.send(polgate_gate::verify(&plant, &chart, beginning, &options)).ok()
        });
        tokio::spawn(async move {
            let Ok(verdict) = answered.await else {
                return mailbox.post(Input::Operator("the failure of the gate".to_owned(), Request::Hold));
            };
            field.refresh().await;
            mailbox.post_verdict(verdict, withdrawn);
        });
    }

    /// Gives a service the operator's answer, by the numbers of question and answer, once that is on record.
    pub fn answer(
        &mut self,
        now: Time,
        field: &Field,
        notify: Notify<'_>,
        service: ServiceId,
        (question, answer): (i64, i64),
    ) {
        self.sync_at = Some(now);
        self.advance(now, field, notify);
        let (link, position) =
            (Arc::clone(&field[&self.plant[self.plant[service].module].name]), self.plant[service].position);
        let (mailbox, is_durable) = (self.mailbox.clone(), self.journal.sync().is_ok());
        tokio::spawn(async move {
            if is_durable && let Err(cause) = link.answer(position, question, answer).await {
                mailbox.post(Input::Note(Event::Alarm {
                    message: format!("the answer did not arrive: {cause}"),
                }));
            }
        });
    }

    fn tell(&mut self, now: Time, events: &[Event], notify: Notify<'_>) {
        for event in events {
            if let Event::Ended { reason, .. } = event {
                self.reason.clone_from(reason);
            }
            if matches!(event, Event::Command { .. } | Event::Transition { .. } | Event::Verdict { .. }) {
                self.reminder = (now + REMINDERS.0, REMINDERS.0);
            }
            notify(self.id, Notice::Event(event));
        }
        if self.reminder.0 <= now && self.engine.outcome().is_none() {
            let pause = (self.reminder.1 * 2).min(REMINDERS.1);
            self.reminder = (now + pause, pause);
            self.engine.waits().iter().for_each(|wait| notify(self.id, Notice::Waiting(wait)));
        }
    }

    pub fn next_timer(&self) -> Option<Time> {
        let reminder = self.engine.outcome().is_none().then_some(self.reminder.0);
        [self.engine.next_timer(), self.sync_at, reminder].into_iter().flatten().min()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.withdraw.store(true, Ordering::Relaxed);
    }
}
