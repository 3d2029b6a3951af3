//! Beginning batches and taking them up again: all that comes before the first proof.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use polgate_engine::{Engine, Entry, Event, Memory, Opening, Outcome, Reach, Request, Setting, Timeouts};
use polgate_journal::{BatchId, Journal, Store};
use polgate_link as link;
use polgate_model::{Batch, Chart, Plant};
use polgate_project::Project;
use tokio::sync::mpsc;

use crate::batch::{Outfit, Running};
use crate::clock::Clock;
use crate::field::{Field, Ids, Needs, Wanted};
use crate::history::{History, Summary};
use crate::keep::{Kept, KeptRecipe, digests, keep_plant};
use crate::session::{Mailbox, Message, Session};
use crate::{Console, Ending, Error, Instruction, Loader, Notice, Recipe, admission};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What to do with interrupted batches.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Resumption {
    /// Resume, Stop or Abort.
    pub request: Request,
    /// The one batch to take up; `None` for all.
    pub only: Option<BatchId>,
    /// An operator's word on commands of unknown outcome: the service, and whether it took its command.
    pub settled: Vec<(String, bool)>,
}

impl Default for Resumption {
    fn default() -> Self {
        Self { request: Request::Resume, only: None, settled: Vec::new() }
    }
}

/// A batch with an open journal and no link yet.
struct Candidate {
    outfit: Outfit,
    needs: Needs,
    timeouts: Timeouts,
    /// Empty unless it is taken up again.
    memory: Memory,
}

/// What the starts of `run` and `resume` have in common.
struct Start<'a> {
    store: Store,
    console: &'a mut Console,
    clock: Clock,
    wanted: Wanted,
    candidates: Vec<Candidate>,
}

/// Runs recipes side by side until each is over or held.
pub async fn run(
    project: &Project,
    recipes: &[Recipe],
    data: &Path,
    loader: &dyn Loader,
    console: &mut Console,
) -> Result<Vec<Ending>, Error> {
    let charts: Vec<_> = recipes.iter().map(|recipe| Arc::clone(&recipe.chart)).collect();
    let groups = admission::groups(&project.plant, &charts);
    let mut wanted = Wanted::default();
    let mut admitted = Vec::new();
    for (position, group) in groups.iter().enumerate() {
        let chart =
            admission::together(&group.recipes.iter().map(|&at| Arc::clone(&charts[at])).collect::<Vec<_>>());
        // The first batch also sees to the rules about services that no recipe has to do with.
        let others = groups[1..].iter().flat_map(|other| &other.owned).collect::<BTreeSet<_>>();
        let is_left = |service: &_| {
            if position == 0 { others.contains(service) } else { !group.owned.contains(service) }
        };
        let left: BTreeSet<_> = project.plant.service_ids().filter(is_left).collect();
        let plant = admission::without(&project.plant, &left);
        let needs = Needs::of(Batch { plant: &plant, chart: &chart });
        wanted.add(project, project, &needs)?;
        admitted.push((group, left, plant, chart, needs));
    }

    let mut start =
        Start { store: Store::open(data)?, console, clock: Clock::start(), wanted, candidates: Vec::new() };
    let history = History::read(&start.store)?;
    let names = |services: &BTreeSet<_>| {
        services.iter().map(|&id| project.plant.service_name(id)).collect::<BTreeSet<_>>()
    };
    let watched =
        admitted.iter().flat_map(|(_, _, plant, chart, _)| Reach::of(Batch { plant, chart }).owned).collect();
    start.make_room(&history, &names(&watched))?;
    let kept_plant = keep_plant(&start.store, project)?;
    for (group, left, plant, chart, needs) in admitted {
        let kept = Kept {
            plant: kept_plant.clone(),
            plant_sources: digests(&project.plant.sources),
            recipes: group
                .recipes
                .iter()
                .map(|&at| KeptRecipe::keep(&start.store, &recipes[at]))
                .collect::<Result<_, _>>()?,
            owns: names(&group.owned),
            leaves: names(&left),
        };
        let (id, journal) = start.begin(&plant, &chart, &kept)?;
        start.add(project, loader, (id, journal), (plant, chart), needs, Memory::default());
    }
    start.go(&history, None).await
}

/// Takes up the interrupted batches of a data folder. `plant` says where the modules are reached today.
pub async fn resume(
    plant: &Path,
    data: &Path,
    how: &Resumption,
    loader: &dyn Loader,
    console: &mut Console,
) -> Result<Vec<Ending>, Error> {
    let current = loader.plant(plant)?;
    if !data.exists() {
        return Ok(Vec::new());
    }
    let mut start = Start {
        store: Store::open(data)?,
        console,
        clock: Clock::start(),
        wanted: Wanted::default(),
        candidates: Vec::new(),
    };
    let history = History::read(&start.store)?;
    let chosen: Vec<_> =
        history.interrupted.iter().filter(|(id, _)| how.only.is_none_or(|only| only == *id)).collect();
    let is_open = |service: &str| chosen.iter().any(|(_, summary)| summary.memory.has_open_intent(service));
    if let Some((service, _)) = how.settled.iter().find(|(service, _)| !is_open(service)) {
        return Err(Error::NothingToSettle(service.clone()));
    }
    for &&(id, ref summary) in &chosen {
        let kept = summary
            .kept
            .as_ref()
            .ok_or_else(|| Error::Unrecoverable(id, "its journal has no first entry".to_owned()))?;
        let mut project = kept.load_plant(&start.store, id, plant, loader)?;
        let charts = kept.recipes.iter().map(|recipe| recipe.load(&start.store, id, &mut project));
        let chart = admission::together(&charts.collect::<Result<Vec<_>, _>>()?);
        let left = project
            .plant
            .service_ids()
            .filter(|&service| kept.leaves.contains(&project.plant.service_name(service)));
        let own = admission::without(&project.plant, &left.collect());
        let needs = Needs::of(Batch { plant: &own, chart: &chart });
        start.wanted.add(&project, &current, &needs)?;

        // The summary may come from the index; what a batch goes on from comes from its journal alone.
        let mut replayed = Summary::default();
        let (mut journal, scan) = start.store.reopen(id, |line| replayed.absorb(line))?;
        let recovered = Event::Recovered {
            user: start.console.user.clone(),
            polgate: VERSION.to_owned(),
            torn_bytes: scan.torn_bytes,
        };
        start.write(id, &mut journal, recovered);
        if project.plant.sources != current.plant.sources {
            let message = "the plant's files have changed; the batch keeps its own, and takes only how modules are reached from the new";
            start.write(id, &mut journal, Event::Note { message: message.to_owned() });
        }
        project.settings = current.settings.clone();
        start.add(&project, loader, (id, journal), (own, chart), needs, replayed.memory);
    }
    if start.candidates.is_empty() { Ok(Vec::new()) } else { start.go(&history, Some(how)).await }
}

impl Start<'_> {
    /// An interrupted batch keeps its services. One that never got as far as its proof is closed instead.
    fn make_room(&self, history: &History, needed: &BTreeSet<String>) -> Result<(), Error> {
        for &(batch, ref summary) in &history.interrupted {
            let Some(service) = summary.kept.as_ref().and_then(|kept| kept.owns.intersection(needed).next())
            else {
                continue;
            };
            if summary.memory.started() {
                return Err(Error::Owned { batch, service: service.clone() });
            }
            let (mut journal, _) = self.store.reopen(batch, |_| Ok(()))?;
            let reason =
                Some("it was interrupted before it began, and another batch took its place".to_owned());
            self.write(batch, &mut journal, Event::Ended { outcome: Outcome::Stopped, reason });
            self.store.seal(batch, &mut journal)?;
        }
        Ok(())
    }

    fn begin(&self, plant: &Plant, chart: &Chart, kept: &Kept) -> Result<(BatchId, Journal), Error> {
        let setting = |(name, quantity): &(String, polgate_model::Quantity)| Setting {
            name: name.clone(),
            value: Some(quantity.value.clone()),
            unit: quantity.unit.map(|unit| unit.to_string()),
        };
        let began = |id: BatchId| Event::Began {
            batch: id.0,
            recipe: chart.name.clone(),
            plant: plant.name.clone(),
            user: self.console.user.clone(),
            polgate: VERSION.to_owned(),
            parameters: chart.parameters.iter().map(setting).collect(),
            sources: plant.sources.iter().chain(&chart.sources).cloned().collect(),
            kept: serde_json::json!(kept),
        };
        let (id, journal) = self.store.begin(self.clock.now(), began)?;
        (self.console.notify)(id, Notice::Event(&began(id)));
        Ok((id, journal))
    }

    fn add(
        &mut self,
        project: &Project,
        loader: &dyn Loader,
        (id, journal): (BatchId, Journal),
        (plant, chart): (Plant, Arc<Chart>),
        needs: Needs,
        memory: Memory,
    ) {
        let mut timeouts = Timeouts::default();
        timeouts.patience = project.settings.patience.unwrap_or(timeouts.patience);
        let outfit = Outfit {
            id,
            journal,
            plant: Arc::new(plant),
            chart,
            sources: project.sources.clone(),
            options: loader.options(project),
        };
        self.candidates.push(Candidate { outfit, needs, timeouts, memory });
    }

    /// Journals an event while there is no engine. A failure stays with the journal, and shows at its next sync.
    fn write(&self, batch: BatchId, journal: &mut Journal, event: Event) {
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

    async fn go(mut self, history: &History, resumption: Option<&Resumption>) -> Result<Vec<Ending>, Error> {
        let (sender, mut messages) = mpsc::unbounded_channel();
        let field = match std::mem::take(&mut self.wanted).connect(&sender).await {
            Ok(field) => field,
            Err(causes) => {
                return Ok(
                    self.give_up(&causes.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))
                );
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
                return Ok(self.give_up(&cause));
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
        for instruction in
            resumption.map(|how| instructions(how, &session.batches, &is_fresh)).unwrap_or_default()
        {
            session.obey(instruction);
        }
        let batches = session.run(messages).await;
        field.close().await;
        Ok(batches.into_iter().map(|batch| self.conclude(batch)).collect())
    }

    /// Checks the nodes, reads live limits and units, and takes back commands that a crash left standing.
    async fn commission(&mut self, field: &Field) -> Result<(), link::Error> {
        for Candidate { outfit, needs, memory, .. } in &mut self.candidates {
            let plant = field.commission(&outfit.plant, needs).await?;
            for service in
                plant.service_ids().filter(|&service| memory.has_open_intent(&plant.service_name(service)))
            {
                field[&plant[plant[service].module].name].withdraw(plant[service].position).await?;
            }
            outfit.plant = Arc::new(plant);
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

/// What the operator's `resume` says to each batch. One that begins afresh needs no word to go on.
fn instructions(how: &Resumption, batches: &[Running], is_fresh: &[bool]) -> Vec<Instruction> {
    let mut instructions = Vec::new();
    for (batch, &is_fresh) in batches.iter().zip(is_fresh) {
        let named = |name: &str| {
            batch.engine.reach().watched.iter().copied().find(|&id| batch.plant.service_name(id) == name)
        };
        let settled = how
            .settled
            .iter()
            .filter_map(|(name, taken)| Some(Request::Settle { service: named(name)?, taken: *taken }));
        let request = Some(how.request.clone()).filter(|request| !is_fresh || *request != Request::Resume);
        instructions
            .extend(settled.chain(request).map(|request| Instruction::Request(Some(batch.id), request)));
    }
    instructions
}
