//! The batches that an earlier process left. They keep their services, and stay held until an operator resumes them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use polgate_engine::{Engine, Event, Input, Memory, Outcome, Reach, Request};
use polgate_journal::{BatchId, Store};
use polgate_link as link;
use polgate_model::{Batch, ModuleId, Plant, ServiceId};
use polgate_project::Project;

use super::hall::Hall;
use super::seat::{Guest, Seat};
use super::starting::{Claim, with_routes_for};
use super::{ITSELF, Listing, Refusal, Station};
use crate::batch::{Outfit, Running, timeouts};
use crate::clock::Clock;
use crate::field::Needs;
use crate::history::{History, Summary};
use crate::start::VERSION;
use crate::{Error, Loader, admission};

const RETRY_AFTER: Duration = Duration::from_millis(200);

pub(super) struct Interrupted {
    listing: Listing,
    project: Project,
    engine: Engine,
    outfit: Outfit,
    memory: Memory,
}

/// Loads the interrupted batches from their own files, and closes those that never began.
pub(super) fn load(
    store: &Store,
    history: &History,
    current: &Project,
    loader: &dyn Loader,
    clock: Clock,
) -> Result<Vec<Interrupted>, Error> {
    let mut batches = Vec::new();
    for &(batch, ref summary) in &history.interrupted {
        let (replayed, mut journal, scan) = summary.reopen(store, batch)?;
        // A failure stays with the journal, and shows at its next sync.
        let mut write = |event: Event| drop(journal.append(clock.now(), &event));
        if !replayed.memory.started() {
            let reason = Some("it was interrupted before it began".to_owned());
            write(Event::Ended { outcome: Outcome::Stopped, reason });
            store.seal(batch, &mut journal)?;
            continue;
        }
        let file = Path::new(&current.plant.sources[0].file);
        let (mut project, plant, chart) = summary.kept(batch)?.load(store, batch, file, loader)?;
        let plant = Arc::new(with_routes_for(&plant, &chart));
        let unfit =
            |cause: &str| Error::Unrecoverable(batch, format!("{cause}; end it with `polgate resume` first"));
        misfit(&project, Batch { plant: &plant, chart: &chart }, current)
            .map_or(Ok(()), |cause| Err(unfit(&cause)))?;
        project.settings = current.settings.clone();
        let Summary { recipe, user, began, memory, .. } = replayed;
        let engine =
            Engine::recover(Arc::clone(&plant), Arc::clone(&chart), &memory, timeouts(&project), clock.now());
        let engine =
            engine.ok_or_else(|| unfit("its journal names steps or rules that its files do not have"))?;
        write(Event::Recovered {
            user: ITSELF.to_owned(),
            polgate: VERSION.to_owned(),
            torn_bytes: scan.torn_bytes,
        });
        journal.flush().ok();
        let outfit = Outfit::new(&project, loader.options(&project), (batch, journal), (plant, chart));
        let listing = Listing { batch, recipe, user, began, outcome: None };
        batches.push(Interrupted { listing, project, engine, outfit, memory });
    }
    Ok(batches)
}

/// Why a batch cannot be taken up on the links to today's plant.
fn misfit(own: &Project, batch @ Batch { plant, .. }: Batch<'_>, current: &Project) -> Option<String> {
    let needs = Needs::of(batch);
    let has_changed = |module: &ModuleId| {
        let today = current.plant.modules.iter().position(|other| other.name == plant[*module].name);
        today
            .is_none_or(|today| current.modules[today].description != own.modules[module.index()].description)
    };
    if let Some(module) = needs.modules(plant).into_iter().find(has_changed) {
        return Some(format!(
            "the plant no longer has {} with the MTP that it began with",
            plant[module].name
        ));
    }
    // The journal names a pending force with the unit, which is known only once the module answers.
    let forces = plant.signal_triggers().filter(|&(entry, _)| !plant[entry].is_trip());
    let mut triggers = forces.flat_map(|(_, when)| when.signals());
    let unknown = triggers.find(|&signal| needs.reads_unit(&plant[signal]))?;
    Some(format!("a force reads {}, whose unit only the module knows", plant.signal_name(unknown)))
}

impl Hall {
    /// Seats the interrupted batches, and takes back the commands that they or the last watch may have left standing.
    pub fn take_up(&mut self, station: &Station, batches: Vec<Interrupted>, last_watch: &Memory) {
        let plant = Arc::clone(self.plant());
        for service in plant.service_ids() {
            let mut memories = batches.iter().map(|batch| &batch.memory).chain([last_watch]);
            if memories.any(|memory| memory.has_open_intent(&plant.service_name(service))) {
                self.seen[plant[service].module.index()].unwithdrawn.push(plant[service].position);
            }
        }
        for (module, seen) in ModuleId::all(self.seen.len()).zip(&self.seen) {
            if !seen.unwithdrawn.is_empty() {
                self.shared.runtime.spawn(station.clone().withdraw(module, seen.unwithdrawn.clone()));
            }
        }
        for Interrupted { listing, project, engine, outfit, .. } in batches {
            let (batch, now) = (listing.batch, self.clock.now());
            let claim = claim_on(&plant, engine.batch());
            let field =
                self.shared.field.part(&outfit.plant, &Needs::of(engine.batch()).modules(&outfit.plant));
            self.steward.running.engine.cede(now, &(&claim.services - &claim.beside), batch.0);
            let mut running = Running::new(engine, outfit, self.mailbox(batch), now);
            for rule in rules_lacking(&running.plant, &plant, &(&claim.services - &claim.beside)) {
                let message =
                    format!("`{rule}` is not in force until this batch is over, which began without it");
                running.handle(now, Input::Note(Event::Alarm { message }));
            }
            let mut guest = Guest::new(Seat::new(running, Arc::new(project), field), listing, claim);
            guest.has_services = true;
            self.batches.insert(batch, guest);
        }
        self.reserve();
    }
}

/// Today's rules for these services that a batch's own plant does not have.
fn rules_lacking(own: &Plant, today: &Plant, services: &BTreeSet<ServiceId>) -> Vec<String> {
    let rules = |plant: &Plant| {
        let dependencies =
            plant.dependencies.iter().map(|rule| (plant.dependency_text(rule), vec![rule.target.service]));
        let nevers = plant.nevers.iter().map(|never| &never.condition);
        let nevers = nevers
            .map(|never| (format!("never {}", plant.condition_text(never)), never.services().collect()));
        dependencies.chain(nevers).collect::<BTreeMap<_, _>>()
    };
    let known = rules(own);
    let is_lacking = |(text, of): &(String, Vec<ServiceId>)| {
        !known.contains_key(text) && of.iter().any(|id| services.contains(id))
    };
    rules(today).into_iter().filter(is_lacking).map(|(text, _)| text).collect()
}

/// What a batch on its own plant takes of today's: all that it watches, and what today's rules tie to that.
fn claim_on(today: &Plant, batch @ Batch { plant, chart }: Batch<'_>) -> Claim {
    let names: BTreeSet<_> =
        Reach::of(batch).watched.iter().map(|&service| plant.service_name(service)).collect();
    let watched: BTreeSet<_> =
        today.service_ids().filter(|&id| names.contains(&today.service_name(id))).collect();
    let services = today.tied_to(watched.iter().copied());
    Claim {
        beside: &services - &watched,
        services,
        inputs: admission::written(chart).map(|input| plant.input_name(input)).collect(),
    }
}

impl Station {
    async fn withdraw(self, module: ModuleId, services: Vec<usize>) {
        let link = &self.0.field[&self.0.project.plant[module].name];
        for service in services {
            // Any other failure is of a service that cannot be commanded at all.
            while link.withdraw(service).await.as_ref().is_err_and(link::Error::is_passing) {
                tokio::time::sleep(RETRY_AFTER).await;
            }
        }
        self.tell(move |hall| hall.admit(module)).await;
    }

    /// Resumes a held batch. One that was interrupted is first checked against the modules, as a new one is.
    pub(super) async fn resume(self, user: String, batch: BatchId) -> Result<(), Refusal> {
        let unchecked = self.call(move |hall| {
            let Guest { seat: Seat { running, field, .. }, is_under_way, .. } = hall.guest(batch)?;
            let unchecked = (!*is_under_way)
                .then(|| (Arc::clone(&running.plant), Needs::of(running.engine.batch()), field.clone()));
            unchecked.iter().try_for_each(|(.., field)| hall.check_links(field))?;
            Ok(unchecked)
        });
        let commissioned = match unchecked.await? {
            Some((plant, needs, field)) => {
                Some(field.commission(&plant, &needs).await.map_err(Refusal::not_now)?)
            }
            None => None,
        };
        self.call(move |hall| {
            let running = &mut hall.guest(batch)?.seat.running;
            if let Some(plant) =
                commissioned.map(Arc::new).filter(|plant| running.engine.commission(Arc::clone(plant)))
            {
                running.plant = plant;
            }
            hall.control(user, batch, Request::Resume)
        })
        .await
    }
}
