//! A new batch: claiming its services, checking its nodes, beginning its journal, and waiting for the gate.

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use chrono::DateTime;
use polgate_engine::{Engine, Event, Input, Outcome, Time};
use polgate_journal::{BatchId, Journal};
use polgate_model::{Batch, Chart, Plant, PlantParts, ServiceId};
use polgate_project::Sources;
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::hall::Hall;
use super::seat::{Guest, Seat};
use super::{Listing, Refusal, Shared, Started, Station};
use crate::batch::{Outfit, Running, timeouts};
use crate::field::{Field, Needs};
use crate::keep::{Kept, KeptRecipe, digests};
use crate::run::began;
use crate::{Error, Recipe, admission};

const LOOK_EVERY: Duration = Duration::from_millis(10);

/// What a batch has to itself.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Claim {
    pub services: BTreeSet<ServiceId>,
    /// Those of them that stay with the steward: today's rules tie them to a batch that began under other rules.
    pub beside: BTreeSet<ServiceId>,
    /// The process values that it writes, by name.
    pub inputs: BTreeSet<String>,
}

impl Claim {
    /// The name of something that both want.
    fn shares(&self, other: &Self, plant: &Plant) -> Option<String> {
        let service = self.services.intersection(&other.services).next().map(|&id| plant.service_name(id));
        service.or_else(|| self.inputs.intersection(&other.inputs).next().cloned())
    }
}

/// The plant with only the rules and routes that bear on a recipe.
fn narrowed(plant: &Plant, chart: &Chart) -> Plant {
    let owned = Batch { plant, chart }.owned_services();
    let others = plant.service_ids().filter(|service| !owned.contains(service)).collect();
    with_routes_for(&admission::without(plant, &others), chart)
}

/// The plant with only the routes that feed a module which the recipe needs.
pub(super) fn with_routes_for(plant: &Plant, chart: &Chart) -> Plant {
    let with = |routes| {
        Plant::new(PlantParts { routes, ..plant.to_parts() }).expect("fewer routes cannot be ill formed")
    };
    let modules = Needs::of(Batch { plant: &with(Vec::new()), chart }).modules(plant);
    with(plant.routes.iter().filter(|route| modules.contains(&plant[route.to].module)).cloned().collect())
}

/// A batch with a journal and no engine yet.
struct Arrival {
    listing: Listing,
    outfit: Outfit,
    claim: Claim,
    field: Field,
}

impl Station {
    /// Starts a batch, and returns once the gate has passed or refused it. `components` are those that it calls,
    /// and `edition` says for the record which of the user's recipes it is.
    ///
    /// It has to be independent of the batches that are not over.
    pub async fn start(
        &self,
        user: String,
        recipe: Recipe,
        components: Sources,
        edition: String,
    ) -> Result<Started, Refusal> {
        let station = self.clone();
        self.detach(async move {
            let (whole, chart) = (&*station.0.project.plant, &*recipe.chart);
            let inputs = admission::written(chart).map(|input| whole.input_name(input)).collect();
            let claim = Claim {
                services: Batch { plant: whole, chart }.owned_services(),
                beside: BTreeSet::new(),
                inputs,
            };
            let claimed = claim.clone();
            station.call(move |hall| hall.claim(claimed)).await?;
            match station.prepare(user, recipe, components, claim.clone()).await {
                Ok(arrival) => {
                    let started = station.call(move |hall| hall.welcome(arrival, &edition)).await?;
                    started.await.map_err(|_| Refusal::Closed)
                }
                Err(refusal) => {
                    station.tell(move |hall| hall.give_up(&claim)).await;
                    Err(refusal)
                }
            }
        })
        .await
    }

    async fn prepare(
        &self,
        user: String,
        recipe: Recipe,
        components: Sources,
        claim: Claim,
    ) -> Result<Arrival, Refusal> {
        let (project, chart) = (&self.0.project, Arc::clone(&recipe.chart));
        let (plant, field) = self.commissioned_for(&project.plant, &chart).await?;
        let now = self.await_quiet(&claim).await?;

        let (shared, owned, by) = (Arc::clone(&self.0), claim.services.clone(), user.clone());
        let begin = move || shared.begin(&by, &recipe, &components, &owned, now);
        let begun = tokio::task::spawn_blocking(begin).await.map_err(|_| Refusal::Closed)?;
        let (batch, journal) = begun.map_err(|cause| Refusal::Storage(cause.to_string()))?;
        let (recipe, began) = (chart.name.clone(), DateTime::UNIX_EPOCH + now);
        let outfit = Outfit::new(project, self.0.options.clone(), (batch, journal), (plant, chart));
        Ok(Arrival { listing: Listing { batch, recipe, user, began, outcome: None }, outfit, claim, field })
    }

    /// The part of a plant that bears on a recipe, checked against the modules, and the links to those.
    pub(super) async fn commissioned_for(
        &self,
        whole: &Plant,
        chart: &Chart,
    ) -> Result<(Arc<Plant>, Field), Refusal> {
        let plant = narrowed(whole, chart);
        let needs = Needs::of(Batch { plant: &plant, chart });
        let field = self.0.field.part(&plant, &needs.modules(&plant));
        let links = field.clone();
        self.call(move |hall| hall.check_links(&links)).await?;
        Ok((Arc::new(field.commission(&plant, &needs).await.map_err(Refusal::not_now)?), field))
    }

    /// Waits until the steward has no command under way to the claimed services, and says when that was.
    async fn await_quiet(&self, claim: &Claim) -> Result<Time, Refusal> {
        let deadline = Instant::now() + timeouts(&self.0.project).patience;
        while Instant::now() < deadline {
            let services = claim.services.clone();
            let look = move |hall: &mut Hall| {
                Ok(hall.steward.running.engine.is_quiet(&services).then(|| hall.clock.now()))
            };
            match self.call(look).await? {
                Some(now) => return Ok(now),
                None => tokio::time::sleep(LOOK_EVERY).await,
            }
        }
        Err(Refusal::not_now("a command to one of its services is still under way"))
    }
}

impl Shared {
    fn begin(
        &self,
        user: &str,
        recipe: &Recipe,
        components: &Sources,
        owned: &BTreeSet<ServiceId>,
        now: Time,
    ) -> Result<(BatchId, Journal), Error> {
        let _numbering = self.numbering.lock().unwrap_or_else(PoisonError::into_inner);
        let plant = &*self.project.plant;
        let names = |is_owned| {
            plant
                .service_ids()
                .filter(move |id| owned.contains(id) == is_owned)
                .map(|id| plant.service_name(id))
        };
        let kept = Kept {
            plant: self.kept_plant.clone(),
            plant_sources: digests(&plant.sources),
            recipes: vec![KeptRecipe::keep(&self.store, recipe, components)?],
            owns: names(true).collect(),
            leaves: names(false).collect(),
            watch: Some(self.watch),
        };
        Ok(self.store.begin(now, |id| began(id, Batch { plant, chart: &recipe.chart }, user, &kept))?)
    }
}

impl Hall {
    fn claim(&mut self, claim: Claim) -> Result<(), Refusal> {
        // Otherwise the steward's journal would go on to list as pending what the batch has given.
        self.steward.running.journal.flush().map_err(Refusal::journal)?;
        for (batch, guest) in &self.batches {
            if let Some(name) = claim.shares(&guest.claim, self.plant()) {
                return Err(Refusal::NotNow(format!("it needs {name}, which batch {batch} owns")));
            }
        }
        if let Some(name) = self.claims.iter().find_map(|other| claim.shares(other, self.plant())) {
            return Err(Refusal::NotNow(format!(
                "it needs {name}, and so does a batch that is being started"
            )));
        }
        self.claims.push(claim);
        self.reserve();
        Ok(())
    }

    fn give_up(&mut self, claim: &Claim) {
        self.claims.retain(|other| other != claim);
        self.reserve();
    }

    /// Refuses if one of these links is not up.
    pub fn check_links(&self, field: &Field) -> Result<(), Refusal> {
        let obstacle =
            |name: &Arc<str>| self.seen[self.steward.running.ids.module(name)?.index()].obstacle(name);
        let causes: Vec<_> = field.modules().filter_map(obstacle).collect();
        if causes.is_empty() { Ok(()) } else { Err(Refusal::NotNow(causes.join("; "))) }
    }

    /// Makes a new batch's engine from the states as they are now.
    fn welcome(&mut self, arrival: Arrival, edition: &str) -> Result<oneshot::Receiver<Started>, Refusal> {
        let (Arrival { listing, mut outfit, claim, field }, now) = (arrival, self.clock.now());
        self.give_up(&claim);
        let (batch, plant, chart) = (listing.batch, Arc::clone(&outfit.plant), Arc::clone(&outfit.chart));
        let opening =
            self.check_links(&field).and_then(|()| self.opening_for(Batch { plant: &plant, chart: &chart }));
        let opening = opening.inspect_err(|cause| {
            // If this is lost, the next start of a station closes the batch.
            outfit
                .journal
                .append(now, &Event::Ended { outcome: Outcome::Stopped, reason: Some(cause.to_string()) })
                .ok();
            self.shared.store.seal(batch, &mut outfit.journal).ok();
        })?;
        let engine = Engine::begin(plant, chart, &opening, timeouts(&self.shared.project), now);
        let mut running = Running::new(engine, outfit, self.mailbox(batch), now);
        let (user, action) = (listing.user.clone(), format!("starts {edition}"));
        running.handle(now, Input::Note(Event::Operator { user, action }));
        let mut guest =
            Guest::new(Seat::new(running, Arc::clone(&self.shared.project), field), listing, claim);
        self.replay().for_each(|(module, event)| guest.seat.observe(now, module, event));
        let (starter, started) = oneshot::channel();
        guest.starter = Some(starter);
        self.batches.insert(batch, guest);
        self.reserve();
        Ok(started)
    }

    /// The opening for a recipe on a plant with this station's modules, if every service that it watches is known.
    pub fn opening_for(
        &self,
        batch @ Batch { plant, .. }: Batch<'_>,
    ) -> Result<polgate_engine::Opening, Refusal> {
        let mut opening = self.opening();
        let live = std::mem::take(&mut opening.live);
        for service in polgate_engine::Reach::of(batch).watched {
            let ids = &self.steward.running.ids;
            let today = ids
                .module(&plant[plant[service].module].name)
                .map(|module| ids.service(module, plant[service].position));
            let unknown =
                || Refusal::NotNow(format!("the state of {} is unknown", plant.service_name(service)));
            opening.live.insert(service, *today.and_then(|today| live.get(&today)).ok_or_else(unknown)?);
        }
        Ok(opening)
    }
}
