//! From batches with open journals to their endings: connecting, making the engines, and sealing afterwards.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use polgate_engine::{Engine, Entry, Event, Memory, Opening, Outcome, Reach, Request, Timeouts};
use polgate_journal::{BatchId, Journal, Store};
use polgate_link as link;
use polgate_model::{Batch, Chart, Plant};
use polgate_project::Project;
use tokio::sync::mpsc;

use crate::batch::{Outfit, Running, timeouts};
use crate::clock::Clock;
use crate::field::{Field, Ids, Needs, Wanted};
use crate::history::History;
use crate::session::{Mailbox, Message, Session};
use crate::{Console, Ending, Error, Instruction, Loader, Notice};

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A batch with an open journal and no link yet.
struct Candidate {
    outfit: Outfit,
    needs: Needs,
    timeouts: Timeouts,
    /// Empty unless it is taken up again.
    memory: Memory,
}

/// What the starts of `run` and `resume` have in common.
pub(crate) struct Start<'a> {
    pub store: Store,
    pub console: &'a mut Console,
    pub clock: Clock,
    pub wanted: Wanted,
    /// Whether the batches are only to be stopped or aborted, which no module that is out of reach may prevent.
    pub is_ending: bool,
    candidates: Vec<Candidate>,
}

impl<'a> Start<'a> {
    pub fn open(data: &Path, console: &'a mut Console, wanted: Wanted) -> Result<Self, Error> {
        Ok(Self {
            store: Store::open(data)?,
            console,
            clock: Clock::start(),
            wanted,
            is_ending: false,
            candidates: Vec::new(),
        })
    }

    pub fn add(
        &mut self,
        project: &Project,
        loader: &dyn Loader,
        journal: (BatchId, Journal),
        (plant, chart): (Plant, Arc<Chart>),
        needs: Needs,
        memory: Memory,
    ) {
        let outfit = Outfit::new(project, loader.options(project), journal, (Arc::new(plant), chart));
        self.candidates.push(Candidate { outfit, needs, timeouts: timeouts(project), memory });
    }

    /// Journals an event while there is no engine. A failure stays with the journal, and shows at its next sync.
    pub fn write(&self, batch: BatchId, journal: &mut Journal, event: Event) {
        (self.console.notify)(batch, Notice::Event(&event));
        if let Err(cause) = journal.append(self.clock.now(), &Entry { event, memory: Memory::default() }) {
            self.alarm(batch, &cause);
        }
    }

    fn alarm(&self, batch: BatchId, cause: &dyn std::fmt::Display) {
        (self.console.notify)(
            batch,
            Notice::Event(&Event::Alarm { message: format!("the journal cannot be written: {cause}") }),
        );
    }

    /// `opening` gives the operator's first requests to a batch, which is told whether it begins afresh.
    pub async fn go(
        mut self,
        history: &History,
        opening: impl Fn(&Running, bool) -> Vec<Request>,
    ) -> Vec<Ending> {
        if self.candidates.is_empty() {
            return Vec::new();
        }
        if self.is_ending {
            self.wanted.make_do();
        }
        let (sender, mut messages) = mpsc::unbounded_channel();
        let field = match std::mem::take(&mut self.wanted).connect(&sender).await {
            Ok(field) => field,
            Err(causes) => {
                return self.give_up(&causes.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "));
            }
        };
        let commissioned = self.commission(&field).await;
        let seen: Vec<_> = std::iter::from_fn(|| messages.try_recv().ok()).collect();
        let engines =
            commissioned.map_err(|cause| cause.to_string()).and_then(|()| self.engines(history, &seen));
        let engines = match engines {
            Ok(engines) => engines,
            Err(cause) => {
                field.close().await;
                return self.give_up(&cause);
            }
        };
        let is_fresh: Vec<_> = self.candidates.iter().map(|candidate| !candidate.memory.started()).collect();
        let running = |(batch, (candidate, engine)): (usize, (Candidate, Engine))| {
            Running::new(
                engine,
                candidate.outfit,
                Mailbox { batch, messages: sender.clone() },
                self.clock.now(),
            )
        };
        let batches =
            std::mem::take(&mut self.candidates).into_iter().zip(engines).enumerate().map(running).collect();
        let mut session = Session::new(batches, &field, self.console, self.clock);
        seen.into_iter().for_each(|message| session.catch_up(message, &is_fresh));
        for (position, &is_fresh) in is_fresh.iter().enumerate() {
            let batch = &session.batches[position];
            let (id, requests) = (batch.id, opening(batch, is_fresh));
            requests.into_iter().for_each(|request| session.obey(Instruction::Request(Some(id), request)));
        }
        let batches = session.run(messages).await;
        field.close().await;
        batches.into_iter().map(|batch| self.conclude(batch)).collect()
    }

    /// Checks the nodes, reads live limits and units, and takes back commands that a crash left standing.
    async fn commission(&mut self, field: &Field) -> Result<(), link::Error> {
        let heeded = |cause| if self.is_ending { Ok(()) } else { Err(cause) };
        for Candidate { outfit, needs, memory, .. } in &mut self.candidates {
            let commissioned = field.commission(&outfit.plant, needs).await;
            commissioned.map(|plant| outfit.plant = Arc::new(plant)).or_else(heeded)?;
            let plant = &outfit.plant;
            for service in
                plant.service_ids().filter(|&service| memory.has_open_intent(&plant.service_name(service)))
            {
                field[&plant[plant[service].module].name]
                    .withdraw(plant[service].position)
                    .await
                    .map(drop)
                    .or_else(heeded)?;
            }
        }
        Ok(())
    }

    fn engines(&self, history: &History, seen: &[Message]) -> Result<Vec<Engine>, String> {
        let engine = |Candidate { outfit, timeouts, memory, .. }: &Candidate| {
            let (plant, chart, now) =
                (Arc::clone(&outfit.plant), Arc::clone(&outfit.chart), self.clock.now());
            if memory.started() {
                let recovered = Engine::recover(plant, chart, memory, *timeouts, now);
                return recovered.ok_or_else(|| {
                    "the journal names steps or rules that the batch's own files do not have".to_owned()
                });
            }
            let opening = Opening {
                live: live_states(Batch { plant: &plant, chart: &chart }, seen)?,
                before: history.before.clone(),
            };
            Ok(Engine::begin(plant, chart, &opening, *timeouts, now))
        };
        self.candidates.iter().map(engine).collect()
    }

    /// No engine ran. A new batch is over, and an interrupted one stays as it is.
    fn give_up(mut self, cause: &str) -> Vec<Ending> {
        let candidates = std::mem::take(&mut self.candidates);
        let end = |Candidate { outfit: Outfit { id, mut journal, chart, sources, .. }, memory, .. }| {
            let reason = cause.to_owned();
            let (outcome, event) = match memory.started() {
                true => (Outcome::Held, Event::Held { reason: reason.clone() }),
                false => (
                    Outcome::Stopped,
                    Event::Ended { outcome: Outcome::Stopped, reason: Some(reason.clone()) },
                ),
            };
            self.write(id, &mut journal, event);
            self.store.seal(id, &mut journal).unwrap_or_else(|cause| self.alarm(id, &cause));
            Ending {
                batch: id,
                recipe: chart.name.clone(),
                outcome,
                reason: Some(reason),
                verdict: None,
                sources,
            }
        };
        candidates.into_iter().map(end).collect()
    }

    fn conclude(&self, mut batch: Running) -> Ending {
        let (mut outcome, held_for) =
            batch.engine.outcome().expect("a session returns only when every batch has an outcome");
        let mut reason = held_for.map(str::to_owned).or(batch.reason.take());
        if let Err(cause) = self.store.seal(batch.id, &mut batch.journal) {
            self.alarm(batch.id, &cause);
            // What the journal does not have has not happened: the next `resume` finds the batch interrupted.
            if batch.journal.sync().is_err() && outcome == Outcome::Completed {
                (outcome, reason) = (Outcome::Held, Some(format!("the journal cannot be written: {cause}")));
            }
        }
        Ending {
            batch: batch.id,
            recipe: batch.chart.name.clone(),
            outcome,
            reason,
            verdict: batch.verdict.take(),
            sources: batch.sources.clone(),
        }
    }
}

/// The latest state of every service that a batch watches.
fn live_states(
    batch: Batch<'_>,
    seen: &[Message],
) -> Result<BTreeMap<polgate_model::ServiceId, polgate_model::ServiceState>, String> {
    let ids = Ids::of(batch.plant);
    let mut latest = BTreeMap::new();
    for message in seen {
        let Message::Link(name, event) = message else { continue };
        match (ids.module(name), event) {
            (Some(module), link::Event::Service { service, state }) => {
                latest.insert(ids.service(module, *service), Ok(*state))
            }
            (Some(module), link::Event::UnknownState { service, shows }) => {
                latest.insert(ids.service(module, *service), Err(shows.as_str()))
            }
            _ => None,
        };
    }
    let state = |service| match latest.get(&service).copied().unwrap_or(Err("no state")) {
        Ok(state) => Ok((service, state)),
        Err(shows) => Err(format!("{} shows {shows}", batch.plant.service_name(service))),
    };
    Reach::of(batch).watched.into_iter().map(state).collect()
}
